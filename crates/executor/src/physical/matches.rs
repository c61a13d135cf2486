//! The rows of a relation that a batch of keys matches.
//!
//! A spilled relation is not probed at random but *swept*, as in a sort-merge join: the keys are
//! sorted, and their rows copied out in one pass. The join then runs on the copies in the order of
//! its input, so its result is the same as in memory.

use std::ops::Range;

use datafusion::arrow::buffer::ScalarBuffer;
use groundswell_logic::{Cell, Relation};

use super::intersect::CACHED_CELLS;
use crate::sweep::sweep;

/// This many rows together are worth a read of their own, and are not copied.
const LONG: usize = 4096;

pub(super) struct Matches {
    /// For each input row, the matching rows that are yet to be output. Those past the end of the relation are copies.
    pub rows: Vec<Range<usize>>,
    /// By column of the relation, but for the keys.
    copies: Vec<Vec<Cell>>,
}

impl Matches {
    /// Finding them all first lets the cache misses overlap.
    pub fn find(relation: &Relation, keys: &[ScalarBuffer<Cell>], count: usize) -> Self {
        let find = |row: usize| relation.find(keys.iter().map(|key| key[row]));
        let rows = match keys {
            [first, ..] if relation.is_spilled() => {
                let mut rows = vec![0..0; count];
                sweep(relation, first.iter().copied().zip(0..), |row| {
                    rows[row] = find(row);
                    rows[row].start
                });
                rows
            }
            [key] => key.iter().map(|&cell| relation.find([cell])).collect(),
            _ => (0..count).map(find).collect(),
        };
        Self { rows, copies: vec![Vec::new(); relation.columns().len() - keys.len()] }
    }

    /// Where to end a window of input rows that starts at `start`, so that it copies about `cells` at most.
    pub fn window_end(&self, relation: &Relation, start: usize, cells: usize) -> usize {
        if !relation.is_spilled() {
            return self.rows.len();
        }
        let mut room = cells / self.copies.len().max(1);
        let is_full = |&row: &usize| {
            let rows = &self.rows[row];
            let is_new = row == start || *rows != self.rows[row - 1];
            room = room.saturating_sub(if is_new && rows.len() < LONG { rows.len() } else { 0 });
            room == 0
        };
        (start..self.rows.len()).find(is_full).map_or(self.rows.len(), |last| last + 1)
    }

    /// Copies the matches of a window of input rows, if they are on disk. Those of earlier windows are then gone.
    pub fn fetch(&mut self, relation: &Relation, window: Range<usize>) {
        if !relation.is_spilled() {
            return;
        }
        let sources = &relation.columns()[relation.columns().len() - self.copies.len()..];
        let (rows, copies) = (&mut self.rows[window], &mut self.copies);
        copies.iter_mut().for_each(Vec::clear);
        let short = rows.iter().zip(0..).filter(|(rows, _)| (1..LONG).contains(&rows.len()));
        let short: Vec<(usize, usize)> = short.map(|(rows, row)| (rows.start, row)).collect();
        let (mut last, mut end) = (0..0, relation.len());
        sweep(relation, short.into_iter(), |row| {
            if rows[row] != last {
                last = rows[row].clone();
                copies.iter_mut().zip(sources).for_each(|(copy, source)| copy.extend_from_slice(&source[last.clone()]));
                end += last.len();
            }
            rows[row] = end - last.len()..end;
            last.start
        });
    }

    /// The columns after the keys, to read fetched rows from.
    pub fn columns<'a>(&'a self, relation: &'a Relation) -> impl Iterator<Item = Column<'a>> {
        let sources = &relation.columns()[relation.columns().len() - self.copies.len()..];
        sources.iter().zip(&self.copies).map(|(source, copy)| Column { source, copy })
    }
}

pub(super) struct Column<'a> {
    source: &'a [Cell],
    copy: &'a [Cell],
}

impl<'a> Column<'a> {
    /// Reads the ends of some fetched rows, so that their cache misses overlap.
    pub fn warm(&self, rows: &[Range<usize>]) {
        if self.source.len() > CACHED_CELLS {
            let ends = |cells: &[Cell]| cells.first().unwrap_or(&0) ^ cells.last().unwrap_or(&0);
            std::hint::black_box(rows.iter().fold(0, |all, rows| all ^ ends(self.get(rows.clone()))));
        }
    }

    #[inline]
    pub fn get(&self, rows: Range<usize>) -> &'a [Cell] {
        match rows.start.checked_sub(self.source.len()) {
            None => &self.source[rows],
            Some(start) => &self.copy[start..start + rows.len()],
        }
    }
}
