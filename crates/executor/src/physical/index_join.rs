//! Joins, semi-joins and anti-joins that probe a sorted relation.
//!
//! A join on one new column and the semi-joins on that column run as one intersection, which walks
//! the shortest of the sorted lists and searches the others. This is the step of a worst-case
//! optimal join, so a triangle query never lists the pairs of a hub's neighbours.

use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::error::Result;
use datafusion::physical_expr::PhysicalExpr;
use groundswell_logic::{Cell, Relation};

use super::intersect::{Marks, append_common, foresee};
use super::lateral::{Cursor, Lateral, Rows, evaluate};
use super::matches::{Column, Matches};

/// A sweep copies up to this many cells for each row that a batch may have.
const WINDOW: usize = 8;
/// The lists of this many rows are brought into the cache together.
const WARMED: usize = 128;

/// A relation, and the expressions that its leading columns must equal.
#[derive(Debug)]
pub(super) struct Probe {
    pub relation: Arc<Relation>,
    pub keys: Vec<Arc<dyn PhysicalExpr>>,
}

#[derive(Debug)]
pub(super) enum Mode {
    Inner,
    Member {
        present: bool,
    },
    /// Every relation has one column after its keys, and a value must be in them all.
    Intersect(Vec<Probe>),
}

#[derive(Debug)]
pub(super) struct IndexJoin {
    pub probe: Probe,
    pub mode: Mode,
}

impl IndexJoin {
    fn probes(&self) -> impl Iterator<Item = &Probe> {
        std::iter::once(&self.probe).chain(if let Mode::Intersect(others) = &self.mode { &others[..] } else { &[] })
    }
}

impl Lateral for IndexJoin {
    fn width(&self) -> usize {
        self.probe.relation.columns().len() - self.probe.keys.len()
    }

    fn open(self: Arc<Self>, input: &RecordBatch) -> Result<Box<dyn Cursor>> {
        let find = |probe: &Probe| Ok(Matches::find(&probe.relation, &evaluate(&probe.keys, input)?, input.num_rows()));
        let matches = self.probes().map(find).collect::<Result<_>>()?;
        Ok(Box::new(JoinCursor { join: self, matches, window: 0..0 }))
    }
}

struct JoinCursor {
    join: Arc<IndexJoin>,
    /// For each probe.
    matches: Vec<Matches>,
    /// The input rows whose matches have been fetched and not all output.
    window: Range<usize>,
}

impl Cursor for JoinCursor {
    fn fill(&mut self, rows: &mut Rows) -> bool {
        let count = self.matches[0].rows.len();
        if let Mode::Member { present } = self.join.mode {
            let kept = (0..).zip(&self.matches[0].rows).filter(|(_, found)| found.is_empty() != present);
            rows.parents.extend(kept.map(|(row, _)| row));
            return false;
        }
        while self.window.start < count && rows.room() > 0 {
            if self.window.is_empty() {
                self.fetch(WINDOW * rows.batch_rows);
            }
            if matches!(self.join.mode, Mode::Inner) { self.extend(rows) } else { self.intersect(rows) }
        }
        self.window.start < count
    }
}

impl JoinCursor {
    fn fetch(&mut self, cells: usize) {
        let end = |(probe, matches): (&Probe, &Matches)| matches.window_end(&probe.relation, self.window.start, cells);
        self.window.end = self.join.probes().zip(&self.matches).map(end).fold(usize::MAX, usize::min);
        for (probe, matches) in self.join.probes().zip(&mut self.matches) {
            matches.fetch(&probe.relation, self.window.clone());
        }
    }

    fn extend(&mut self, rows: &mut Rows) {
        let mut matches = std::mem::take(&mut self.matches[0].rows);
        let sources: Vec<Column> = self.matches[0].columns(&self.join.probe.relation).collect();
        while !self.window.is_empty() && rows.room() > 0 {
            let found = &mut matches[self.window.start];
            let taken = found.start..found.end.min(found.start + rows.room());
            for (column, source) in rows.columns.iter_mut().zip(&sources) {
                column.extend_from_slice(source.get(taken.clone()));
            }
            rows.assign(self.window.start);
            found.start = taken.end;
            self.window.start += usize::from(found.start == found.end);
        }
        self.matches[0].rows = matches;
    }

    fn intersect(&mut self, rows: &mut Rows) {
        let probes = self.join.probes().zip(&self.matches);
        let columns: Vec<Column> = probes.flat_map(|(probe, matches)| matches.columns(&probe.relation)).collect();
        let (mut lists, mut common): (Vec<&[Cell]>, Vec<Cell>) = Default::default();
        let mut marks = Marks::default();
        while rows.room() > 0
            && let Some(row) = self.window.next()
        {
            if row.is_multiple_of(WARMED) {
                let next = row..self.window.end.min(row + WARMED);
                columns
                    .iter()
                    .zip(&self.matches)
                    .for_each(|(column, matches)| column.warm(&matches.rows[next.clone()]));
                let list = |probe: usize, row: usize| columns[probe].get(self.matches[probe].rows[row].clone());
                std::hint::black_box(next.fold(0, |all, row| all ^ foresee(list(0, row), list(1, row))));
            }
            let list = |probe: usize| columns[probe].get(self.matches[probe].rows[row].clone());
            let output = &mut rows.columns[0];
            if columns.len() == 2 {
                let lists = [list(0), list(1)];
                // Sorted input gives runs of rows with one key, such as the edges out of one node.
                let repeats = |Matches { rows, .. }: &Matches| rows.get(row + 2) == Some(&rows[row]);
                match [0, 1].into_iter().find(|&side| marks.holds(lists[side]) || repeats(&self.matches[side])) {
                    Some(side) => marks.append_common(lists[side], lists[1 - side], output),
                    None => append_common(lists[0], lists[1], output),
                }
            } else {
                lists.clear();
                lists.extend((0..columns.len()).map(list));
                lists.sort_unstable_by_key(|list| list.len());
                let start = output.len();
                append_common(lists[0], lists[1], output);
                for list in &lists[2..] {
                    common.clear();
                    common.extend(output.drain(start..));
                    append_common(&common, list, output);
                }
            }
            rows.assign(row);
        }
    }
}
