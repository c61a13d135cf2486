//! Reads a sheet of an Excel or OpenDocument workbook. Its header, titles and blank rows are found as in a text.

mod book;
mod cells;
mod limits;
mod xls_limits;

use std::iter::Peekable;

use groundswell_columns::memory::Buffer;

use self::book::{Book, Cells};
use self::cells::Cell;
use super::error::{LoadError, Position, Problem};
use super::files::Input;
use super::naming::Member;
use super::panics::contain;
use super::request::Request;
use super::rows::Part;
use super::scalars::{Scalar, Sink};
use super::text::{self, Layout, Passed, Skip};
use super::{Header, stamp};

const FORMAT: &str = "workbook";

/// The cells of a row that hold something, from left to right, each with its column.
struct Row {
    /// Counts from 1.
    number: usize,
    cells: Vec<(usize, Cell)>,
}

/// The names of the sheets that hold anything.
pub(super) fn sheets(bytes: &Buffer<u8>) -> Result<Vec<String>, LoadError> {
    contain(FORMAT, || Book::open(bytes)?.filled_sheets())
}

pub(super) fn read<'a>(
    bytes: &Buffer<u8>,
    input: &Input,
    header: Header,
    sink: &mut impl Sink<'a>,
) -> Result<(), LoadError> {
    contain(FORMAT, || {
        let (mut book, request) = (Book::open(bytes)?, sink.request());
        let choose = |names: &[String]| {
            Member::Sheet.choose(names, input.table.as_deref(), &request.symbol).map(|at| names[at].clone())
        };
        let sheet = match choose(&book.sheets()) {
            // A new workbook may come with spare sheets.
            Err(problem) if input.table.is_none() => choose(&book.filled_sheets()?).map_err(|_| problem)?,
            chosen => chosen?,
        };
        let (source, stamp) = (format!("{}#{sheet}", input.path.display()), book.property(&stamp::property(&sheet)));
        let read = book.with_cells(&sheet, |cells| read_sheet(cells, &source, stamp, header, sink));
        read.map_err(|error| error.in_rows().in_source(&source))
    })
}

fn next_row(cells: &mut Peekable<Cells>) -> Result<Option<Row>, LoadError> {
    let Some((row, column, cell)) = cells.next().transpose()? else { return Ok(None) };
    let mut found = vec![(column, cell)];
    while let Some(next) = cells.next_if(|next| !next.as_ref().is_ok_and(|next| next.0 > row)) {
        let (next_row, column, cell) = next?;
        if next_row < row || column <= found[found.len() - 1].0 {
            return Err(Problem::damaged(FORMAT, "its cells are out of order").into());
        }
        found.push((column, cell));
    }
    Ok(Some(Row { number: row + 1, cells: found }))
}

impl Row {
    fn is_blank(&self, request: &Request) -> bool {
        self.filled(request).next().is_none()
    }

    /// Spaces are a value only where every column takes any text.
    fn filled(&self, request: &Request) -> impl Iterator<Item = &(usize, Cell)> {
        let keeps_spaces = request.is_all_text();
        self.cells.iter().filter(move |(_, cell)| !cell.is_blank(keeps_spaces))
    }
}

/// Finds the table among the first rows, and returns its leftmost column too.
fn arrange(first: &[Row], request: &Request, header: Header) -> Result<(Layout, usize), LoadError> {
    let columns = || first.iter().flat_map(|row| row.filled(request)).map(|(column, _)| *column);
    let (left, right) = columns().min().zip(columns().max()).ok_or(Problem::EmptySheet)?;
    let texts = |row: &Row| {
        let mut texts = vec![String::new(); right + 1 - left];
        row.filled(request).for_each(|(column, cell)| texts[column - left] = cell.shown());
        (row.number, texts)
    };
    let grid: Vec<_> = first.iter().map(texts).collect();
    Ok((text::sniff_grid(&grid, request, header)?, left))
}

fn read_sheet<'a>(
    cells: Cells,
    source: &str,
    stamp: Option<String>,
    header: Header,
    sink: &mut impl Sink<'a>,
) -> Result<(), LoadError> {
    let (request, mut cells, mut last) = (sink.request(), cells.peekable(), 0);
    let all = std::iter::from_fn(|| next_row(&mut cells).transpose());
    let all = all.inspect(|row| last = row.as_ref().map_or(last, |row| row.number));
    let mut rows = all.filter(|row| !row.as_ref().is_ok_and(|row| row.is_blank(request)));
    let first: Vec<Row> = rows.by_ref().take(text::SAMPLE).collect::<Result<_, _>>()?;
    let (layout, left) = arrange(&first, request, header)?;
    layout.announce(&source, "row");
    let mut part = Part::new(source.into(), layout.selection.clone(), Some(Position::Row(layout.heading)));
    stamp.inspect(|stamp| stamp::apply(stamp, &mut part));
    sink.start(part)?;

    let (width, mut next, mut passed) = (layout.width.least, layout.start.1, Passed::default());
    for row in first.into_iter().skip(layout.start.0).map(Ok).chain(rows) {
        let row = row?;
        (next..row.number).for_each(|blank| passed.note(Skip::Nulls, blank));
        next = row.number + 1;
        let is_outside = |(column, _): &&(usize, Cell)| !(left..left + width).contains(column);
        if let Some((column, _)) = row.filled(request).find(is_outside).filter(|_| request.picks.is_none()) {
            return Err(Problem::Outside.at_cell(row.number, *column));
        }
        sink.push(Position::Row(row.number), |column| {
            let found = row.cells.binary_search_by_key(&(left + column), |(column, _)| *column);
            found.map_or(Ok(Scalar::Missing(Problem::EmptyOrMerged)), |at| row.cells[at].1.scalar())
        })?;
    }
    (next..=last).for_each(|blank| passed.note(Skip::Nulls, blank));
    passed.announce(&source, "row", width);
    Ok(())
}
