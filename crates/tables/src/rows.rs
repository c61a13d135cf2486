//! The rows read so far, as columns of cells, with the file and line that each came from.

use std::sync::Arc;

use groundswell_columns::memory::{Buffer, Memory};
use groundswell_logic::{Cell, Pool};

use super::LoadOptions;
use super::error::{Column, Excerpt, LoadError, Place, Position, Problem};
use super::request::{Request, Selection};
use super::value::{self, Encoder};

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
}

/// A file or a query result.
pub(super) struct Part {
    pub source: String,
    pub selection: Selection,
    /// The line that shows which columns a text file has.
    pub heading: Option<Position>,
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
        }
    }

    pub fn len(&self) -> usize {
        self.columns.first().map_or(0, |column| column.len())
    }

    /// Adds a part, which must have the same columns as those before it, and returns its index.
    pub fn begin(&mut self, part: Part) -> Result<usize, LoadError> {
        let found = part.selection.describe();
        let first = self.parts.iter().find(|part| !part.selection.names.is_empty()).or(self.parts.first());
        if let Some(first) = first {
            let expected = first.selection.describe();
            let differ = |(a, b): (&String, &String)| a.to_lowercase() != b.to_lowercase();
            if found.count != expected.count || found.names.iter().zip(&expected.names).any(differ) {
                let problem = Problem::OtherColumns { found, first: first.source.clone(), expected };
                return Err(problem.at(part.place(part.heading, None)));
            }
        }
        self.columns.resize_with(found.count, || Buffer::new(&self.memory));
        self.parts.push(part);
        Ok(self.parts.len() - 1)
    }

    /// Adds a part whose rows are numbered from 1, and will follow `pending` rows that have no room yet.
    pub fn begin_typed(&mut self, source: String, names: &[String], pending: usize) -> Result<usize, LoadError> {
        let selection = self.request.select(names, names.len()).map_err(|problem| problem.in_source(&source))?;
        let part = self.begin(Part { source, selection, heading: None })?;
        self.runs.push(Run { row: self.len().saturating_add(pending), part, position: Position::Row(1) });
        Ok(part)
    }

    /// Where a row is, with the selected column at `position`.
    pub fn place(&self, row: usize, position: usize) -> Place {
        let run = self.runs[self.runs.partition_point(|run| run.row <= row) - 1];
        self.parts[run.part].place(Some(run.position.advance(row - run.row)), Some(position))
    }

    /// The checks and notices that need every row.
    pub fn check_whole(&self, source: &dyn std::fmt::Display) -> Result<(), LoadError> {
        if self.parts.is_empty() {
            return Err(Problem::EmptyFile.in_source(source));
        }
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
