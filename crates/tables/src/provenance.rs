//! Remembers where the rows of a table came from, which sorting them forgets.

use groundswell_columns::memory::Buffer;
use groundswell_logic::Cell;

use crate::error::{LoadError, Position, Problem};
use crate::rows::{Rows, Run};

/// Where a row was read. Lines and rows count from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    /// A file, perhaps with its sheet or table, or else what messages call the source.
    pub source: String,
    pub line: Option<usize>,
    /// For a source with no lines.
    pub row: Option<usize>,
}

/// The rows of a table in the order in which they were read.
pub struct Provenance {
    columns: Vec<Buffer<Cell>>,
    runs: Vec<Run>,
    sources: Vec<String>,
}

impl std::fmt::Debug for Provenance {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(&self.sources).finish()
    }
}

impl Provenance {
    /// The rows must have been interned.
    pub(super) fn of(rows: &Rows) -> Result<Self, LoadError> {
        let columns: Result<_, _> = rows.columns.iter().map(Buffer::try_clone).collect();
        let columns = columns.map_err(|error| Problem::from(error).in_source(&rows.request.symbol))?;
        let sources = rows.parts.iter().map(|part| part.source.clone()).collect();
        Ok(Self { columns, runs: rows.runs.clone(), sources })
    }

    /// Where each list of arguments first occurs, in one pass over the rows.
    pub fn locate(&self, wanted: &[&[Cell]]) -> Vec<Option<Location>> {
        let mut first: rustc_hash::FxHashMap<&[Cell], Option<usize>> = wanted.iter().map(|&key| (key, None)).collect();
        let mut key = vec![0; wanted.first().map_or(0, |key| key.len())];
        for row in 0..self.columns.first().map_or(0, |column| column.len()) {
            key.iter_mut().zip(&self.columns).for_each(|(cell, column)| *cell = column[row]);
            first.get_mut(&key[..]).into_iter().for_each(|found| _ = found.get_or_insert(row));
        }
        wanted.iter().map(|key| self.location(first[key]?)).collect()
    }

    fn location(&self, row: usize) -> Option<Location> {
        let run = self.runs[..self.runs.partition_point(|run| run.row <= row)].last()?;
        let (line, row) = match run.position.advance(row - run.row) {
            Position::Line(line) => (Some(line), None),
            Position::Row(row) => (None, Some(row)),
        };
        Some(Location { source: self.sources[run.part].clone(), line, row })
    }
}
