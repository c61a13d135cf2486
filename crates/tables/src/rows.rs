//! The rows read so far, as columns of cells, with the file and line that each came from.

use std::sync::Arc;

use groundswell_columns::memory::{Buffer, Memory};
use groundswell_logic::{Cell, Pool};

use super::LoadOptions;
use super::error::{Column, Columns, Excerpt, LoadError, Place, Position, Problem};
use super::partition::{self, Key};
use super::request::{Counter, Implied, Request, Selection, Shape};
use super::value::{self, Encoder, Mark};

/// No disk holds more rows, so a file that claims them is damaged.
const MAX_ROWS: usize = 1 << 40;

pub(super) struct Rows<'a> {
    pub request: &'a Request<'a>,
    pub memory: Arc<Memory>,
    pub columns: Vec<Buffer<Cell>>,
    /// One for each thread.
    pub encoders: Vec<Encoder>,
    pub parts: Vec<Part>,
    /// In order of rows.
    pub runs: Vec<Run>,
    /// Whether a guessed column of truth values was seen to hold more than numbers.
    pub has_truth_words: bool,
    /// Those of the file that the next part comes from.
    pub keys: Vec<Key>,
}

/// A file or a query result.
pub(super) struct Part {
    pub source: String,
    pub selection: Selection,
    /// The line that shows which columns a text file has.
    pub heading: Option<Position>,
    /// What an export says of the arguments that no row lists.
    pub elsewhere: Option<Elsewhere>,
    first_row: usize,
    keys: Vec<Key>,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Elsewhere {
    Unknown,
    /// Spelled like a cell.
    Value(String),
}

/// From `row` until the next run, rows come from consecutive positions of one part.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub row: usize,
    pub part: usize,
    pub position: Position,
}

/// Room for some rows: a slice of each column.
pub(super) type Block<'a> = Vec<&'a mut [Cell]>;

impl<'a> Rows<'a> {
    pub fn new(request: &'a Request<'a>, options: &LoadOptions) -> Self {
        let memory = options.memory.clone();
        let encoders = (0..options.threads).map(|thread| Encoder::new(thread, request.domains.len())).collect();
        Self {
            request,
            memory,
            columns: Vec::new(),
            encoders,
            parts: Vec::new(),
            runs: Vec::new(),
            has_truth_words: false,
            keys: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.columns.first().map_or(0, |column| column.len())
    }

    /// Adds a part, which must have the same columns as those before it, and returns its index.
    /// It will follow `pending` rows that have no room yet.
    pub fn begin(&mut self, part: Part, pending: usize) -> Result<usize, LoadError> {
        let found = part.selection.describe();
        let first = self.parts.iter().find(|part| !part.selection.names.is_empty()).or(self.parts.first());
        if let Some(first) = first {
            let expected = first.selection.describe();
            let differ = |(a, b): (&String, &String)| a.to_lowercase() != b.to_lowercase();
            if found.count != expected.count || found.names.iter().zip(&expected.names).any(differ) {
                let problem = Problem::OtherColumns { found, first: first.source.clone(), expected };
                return Err(problem.at(part.place(part.heading, None)));
            }
        } else {
            part.announce_columns(self.request);
        }
        self.columns.resize_with(found.count, || Buffer::new(&self.memory));
        self.parts.push(Part { first_row: self.len().saturating_add(pending), keys: self.keys.clone(), ..part });
        Ok(self.parts.len() - 1)
    }

    /// Where a row is, with the selected column at `position`.
    pub fn place(&self, row: usize, position: usize) -> Place {
        let run = self.runs[self.runs.partition_point(|run| run.row <= row) - 1];
        self.parts[run.part].place(Some(run.position.advance(row - run.row)), Some(position))
    }

    /// Fills the columns that no file stores, and makes the checks and notices that need every row.
    pub fn finish(&mut self, source: &dyn std::fmt::Display) -> Result<(), LoadError> {
        if self.parts.is_empty() {
            return Err(Problem::EmptyFile.in_source(source));
        }
        (0..self.parts.len()).try_for_each(|part| self.fill_implied(part))?;
        self.warn_of_damage();
        if let Some(part) = self.parts.iter().find(|part| part.selection.guessed_truth) {
            let last = self.columns.len() - 1;
            let place = part.place(part.heading, Some(last));
            // A column of ones is as likely to hold weights.
            if !self.has_truth_words && !self.columns[last].contains(&0) {
                return Err(Problem::MaybeTruth(self.request.spare(&part.selection).into()).at(place));
            }
            tracing::warn!(
                "{place}: taking this column as the truth value of `{0}`, which stays unknown where no row gives it; \
                 `--default {0}=false` makes it false there",
                self.request.symbol
            );
        }
        if self.len() == 0 {
            tracing::warn!("{source}: the table has no rows");
        }
        Ok(())
    }

    fn fill_implied(&mut self, part: usize) -> Result<(), LoadError> {
        let end = self.parts.get(part + 1).map_or(self.len(), |next| next.first_row);
        let (part, encoder) = (&self.parts[part], &mut self.encoders[0]);
        for (position, implied) in part.selection.implied().filter(|_| end > part.first_row) {
            let (domain, cells) = (self.request.domain(position), &mut self.columns[position][part.first_row..end]);
            let blame = |row: usize, why| part.blame(self.request, Position::Row(row + 1), position, why);
            encoder.set_mark(Mark::Point);
            match *implied {
                Implied::Key(ref name) => {
                    let text = partition::value(&part.keys, name).ok_or_else(|| blame(0, Problem::NoKey))?;
                    self.has_truth_words |= position == self.request.wanted() && text.starts_with(char::is_alphabetic);
                    cells.fill(encoder.text(domain, text).map_err(|why| blame(0, *why))?);
                }
                Implied::Counter(Counter { start, stop, step, .. }) => {
                    let [start, stop, step] = [start, stop, step].map(i128::from);
                    let count = ((stop - start + step - step.signum()) / step).max(0);
                    if count != cells.len() as i128 {
                        return Err(Problem::LostIndex(count, cells.len()).at(part.place(None, Some(position))));
                    }
                    for (row, cell) in cells.iter_mut().enumerate() {
                        *cell = encoder.int(domain, start + row as i128 * step).map_err(|why| blame(row, *why))?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Names one text for each way in which texts may not be what was meant.
    fn warn_of_damage(&self) {
        for (suspicion, text, handles) in value::suspects(&self.encoders) {
            let first = |(position, cells): (usize, &Buffer<Cell>)| {
                Some((cells.iter().position(|cell| handles.contains(cell))?, position))
            };
            if let Some((row, position)) = self.columns.iter().enumerate().filter_map(first).min() {
                tracing::warn!("{}: taking {text} as it is, though {}", self.place(row, position), suspicion.reason());
            }
        }
    }

    /// What all the parts record of the arguments that no row lists.
    pub fn elsewhere(&self) -> Option<&Elsewhere> {
        let first = self.parts.first()?.elsewhere.as_ref()?;
        self.parts.iter().all(|part| part.elsewhere.as_ref() == Some(first)).then_some(first)
    }

    /// Gives the cells that refer to their values their final form. No more rows may be added.
    pub fn intern(&mut self, pool: &mut Pool) {
        value::intern(pool, &mut self.encoders, &mut self.columns);
    }

    /// The distinct texts of all cells, for a request of names.
    pub fn into_names(self) -> Vec<String> {
        value::distinct_texts(self.encoders)
    }
}

/// Appends a block of each size to the columns, for threads to fill.
pub(super) fn reserve<'a>(columns: &'a mut [Buffer<Cell>], sizes: &[usize]) -> Result<Vec<Block<'a>>, Problem> {
    let added = sizes.iter().try_fold(0, |sum: usize, &size| sum.checked_add(size));
    let added = added.filter(|&added| added <= MAX_ROWS).ok_or(Problem::TooLarge)?;
    let mut blocks: Vec<Block<'a>> = sizes.iter().map(|_| Vec::new()).collect();
    for column in columns {
        let mut rest = column.grow(added)?;
        for (block, &size) in blocks.iter_mut().zip(sizes) {
            let (cells, later) = rest.split_at_mut(size);
            block.push(cells);
            rest = later;
        }
    }
    Ok(blocks)
}

impl Part {
    pub fn new(source: String, selection: Selection, heading: Option<Position>) -> Self {
        Self { source, selection, heading, elsewhere: None, first_row: 0, keys: Vec::new() }
    }

    /// Says which columns are read, if they are not simply all of them.
    fn announce_columns(&self, request: &Request) {
        let (source, selection, read) = (&self.source, &self.selection, self.selection.describe());
        match selection.order_doubt.filter(|_| request.shape != Shape::Everything) {
            Some(doubt) if read.names.is_empty() => tracing::warn!("{source}: {doubt}"),
            Some(doubt) => {
                tracing::warn!(
                    "{source}: reading the columns in the order {}, since {doubt}; pick them by name to be sure",
                    read.listed()
                )
            }
            None if selection.columns.iter().copied().ne(0..selection.names.len()) && !read.names.is_empty() => {
                tracing::info!("{source}: reading {read} of the columns {}", Columns::named(selection.names.clone()))
            }
            None => {}
        }
    }

    /// The slices of a block that the file itself fills, each after its position.
    pub fn stored<'b>(&self, block: Block<'b>) -> impl Iterator<Item = (usize, &'b mut [Cell])> {
        block.into_iter().enumerate().filter(|(at, _)| self.selection.stored().any(|(position, _)| position == *at))
    }

    /// `position` is that of a column in the selection.
    pub fn place(&self, at: Option<Position>, position: Option<usize>) -> Place {
        let column = position.map(|position| self.selection.columns[position]);
        let column = column.map(|index| Column { index, name: self.selection.names.get(index).cloned() });
        Place { source: Some(self.source.clone()), position: at, column }
    }

    /// The error for a bad cell.
    pub fn blame(&self, request: &Request, at: Position, position: usize, problem: Problem) -> LoadError {
        let is_guess = self.selection.guessed_truth && position == request.wanted();
        let not_truth = |text: Excerpt| Problem::NotTruth(text, request.spare(&self.selection).into());
        let problem = match problem {
            Problem::Value { text, .. } if is_guess => not_truth(text),
            Problem::ColumnType { .. } if is_guess => request.spare(&self.selection),
            problem => problem,
        };
        problem.at(self.place(Some(at), Some(position)))
    }
}
