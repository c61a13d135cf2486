//! Reads the rows of a long table that are spelled like the last one, on all threads.
//!
//! A *stencil* is a row with its values cut out. Bytes that match it, with a plain value in each gap,
//! have the same tokens as that row and so are a row too. A thread can only guess where its first row
//! starts, so its rows count only once the scanner has come to exactly that byte.

use std::collections::VecDeque;
use std::ops::Range;

use groundswell_columns::parallel;
use groundswell_logic::Cell;

use super::cells::{Column, Plain};
use crate::lexer::{Kind, Token, is_in_word};

/// A shorter table is not worth a stencil.
const MIN_BYTES: usize = 1 << 10;
/// The bytes for one thread at a time.
const PIECE: usize = 1 << 18;
const PIECES_PER_THREAD: usize = 16;

/// The rows that have been read ahead of the scanner.
pub(super) struct Ahead {
    list: Range<usize>,
    threads: usize,
    runs: VecDeque<Run>,
    /// Where the latest look ahead ended.
    until: usize,
}

struct Run {
    bytes: Range<usize>,
    columns: Vec<Column>,
}

enum Task<'a, 'b> {
    Read(Range<usize>),
    MakeRoom(&'a mut [&'b mut Column]),
}

struct Stencil<'a> {
    /// The text before each value, and the value's column.
    gaps: Vec<(&'a [u8], usize)>,
    tail: &'a [u8],
}

impl Ahead {
    pub fn new(list: Token, threads: usize) -> Self {
        Self { list: list.start..list.end, threads, runs: VecDeque::new(), until: list.start + MIN_BYTES }
    }

    /// Whether there is anything to do after a row that ends here.
    #[inline]
    pub fn is_due(&self, at: usize) -> bool {
        at >= self.runs.front().map_or(self.until, |run| run.bytes.start)
    }

    /// Adds the rows that follow `row`, which has these values for these columns. Returns where they end.
    pub fn take(
        &mut self,
        plain: Plain,
        row: Range<usize>,
        values: &[(Token, usize)],
        columns: &mut [&mut Column],
    ) -> usize {
        let (mut at, stencil) = (row.end, Stencil::of(plain.text.bytes, row.clone(), values));
        while self.is_due(at) {
            match (self.runs.pop_front(), &stencil) {
                (Some(run), _) if run.bytes.start == at => {
                    columns.iter_mut().zip(run.columns).for_each(|(all, more)| all.cells.extend(more.cells));
                    at = run.bytes.end;
                }
                (Some(_), _) => {}
                (None, Some(stencil)) => self.look(plain, stencil, at, row.len(), columns),
                (None, None) => self.until = at + MIN_BYTES,
            }
        }
        at
    }

    /// The scanner may give up at any row, so this goes only a few times as far as it has come.
    fn look(&mut self, plain: Plain, stencil: &Stencil, at: usize, row_bytes: usize, columns: &mut [&mut Column]) {
        let reach = (8 * (at - self.list.start)).min(self.threads * PIECES_PER_THREAD * PIECE);
        self.until = self.list.end.min(at + reach).max(at + 1);
        if reach > PIECE {
            let expected = (self.list.end - at) / row_bytes;
            columns
                .iter_mut()
                .filter(|column| column.cells.capacity() < PIECE)
                .for_each(|column| column.cells.reserve(expected + expected / 4));
        }
        let (bytes, blank): (_, Vec<Column>) =
            (plain.text.bytes, columns.iter().map(|column| column.blank()).collect());
        let guess = |from: usize| {
            Some(from + memchr::memmem::find(&bytes[from..self.until.min(from + PIECE)], stencil.gaps[0].0)?)
        };
        let guesses = (at + PIECE..self.until).step_by(PIECE).filter_map(guess);
        let starts: Vec<usize> = [at].into_iter().chain(guesses).chain([self.until]).collect();
        let (limit, rows) = (self.list.end, (self.until - at) / row_bytes);
        let mut tasks = Vec::from_iter((starts.len() > 2).then_some(Task::MakeRoom(columns)));
        tasks.extend(starts.windows(2).map(|ends| Task::Read(ends[0]..ends[1])));
        let run = |task| match task {
            Task::Read(piece) => Some(stencil.read(plain, limit.min(piece.end + PIECE), piece, &blank, row_bytes)),
            Task::MakeRoom(columns) => {
                columns.iter_mut().for_each(|column| touch(&mut column.cells, rows));
                None
            }
        };
        self.runs = parallel::map(self.threads, tasks, run).into_iter().flatten().collect();
    }
}

/// Fresh memory is slow to touch, so that is done while other threads read.
fn touch(cells: &mut Vec<Cell>, more: usize) {
    let length = cells.len();
    cells.resize(length + more, 0);
    std::hint::black_box(cells).truncate(length);
}

impl<'a> Stencil<'a> {
    fn of(bytes: &'a [u8], row: Range<usize>, values: &[(Token, usize)]) -> Option<Self> {
        let mut from = row.start;
        let gap = |&(value, column): &(Token, usize)| {
            let before = &bytes[std::mem::replace(&mut from, value.end)..value.start];
            // Another value could become the end of that word.
            before.last().is_some_and(|&last| !is_in_word(last)).then_some((before, column))
        };
        Some(Self { gaps: values.iter().map(gap).collect::<Option<_>>()?, tail: &bytes[from..row.end] })
    }

    /// The rows that start in `piece`, up to the first that does not match. No byte from `limit` on is read.
    fn read(&self, plain: Plain, limit: usize, piece: Range<usize>, blank: &[Column], row_bytes: usize) -> Run {
        let (mut columns, mut at, mut rows): (Vec<Column>, _, _) =
            (blank.iter().map(Column::blank).collect(), piece.start, 0);
        columns.iter_mut().for_each(|column| column.cells.reserve(piece.len() / row_bytes * 5 / 4));
        while at < piece.end
            && let Some(end) = self.row(plain, at, limit, &mut columns)
        {
            (at, rows) = (end, rows + 1);
        }
        columns.iter_mut().for_each(|column| column.cells.truncate(rows));
        Run { bytes: piece.start..at, columns }
    }

    #[inline]
    fn row(&self, plain: Plain, mut at: usize, limit: usize, columns: &mut [Column]) -> Option<usize> {
        let bytes = &plain.text.bytes[..limit];
        for &(before, column) in &self.gaps {
            let column = &mut columns[column];
            at = after(bytes, at, before)?;
            let (cell, end) = column.numeral(bytes, at).or_else(|| {
                let item = plain.text.lexer(Token { kind: Kind::List, start: at, end: limit }).item();
                Some((plain.cell(item, column)?, item.end))
            })?;
            column.cells.push(cell);
            at = end;
        }
        let end = after(bytes, at, self.tail)?;
        // The row of a chain ends in the next `ite`.
        (!is_in_word(bytes[end - 1]) || !is_in_word(*bytes.get(end)?)).then_some(end)
    }
}

/// Where `text` ends, if it stands at `at`.
#[inline]
fn after(bytes: &[u8], at: usize, text: &[u8]) -> Option<usize> {
    let (found, end) = (bytes.get(at..at + text.len())?, at + text.len());
    // The texts are short, and a call to compare them costs more than the comparison.
    let same = match text.len() {
        4..8 => ends::<4>(found) == ends::<4>(text),
        8..=16 => ends::<8>(found) == ends::<8>(text),
        ..4 => found.iter().zip(text).all(|(a, b)| a == b),
        _ => found == text,
    };
    same.then_some(end)
}

#[inline]
fn ends<const N: usize>(bytes: &[u8]) -> Option<([u8; N], [u8; N])> {
    Some((*bytes.first_chunk()?, *bytes.last_chunk()?))
}
