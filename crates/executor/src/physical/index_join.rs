//! Joins, semi-joins and anti-joins that probe a sorted relation.
//!
//! A join on one new column and the semi-joins on that column run as one intersection, which walks
//! the shortest of the sorted lists and searches the others. This is the step of a worst-case
//! optimal join, so a triangle query never lists the pairs of a hub's neighbours.

use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::buffer::ScalarBuffer;
use datafusion::error::Result;
use datafusion::physical_expr::PhysicalExpr;
use groundswell_logic::{Cell, Relation};

use super::intersect::{Marks, append_common};
use super::lateral::{Cursor, Lateral, Rows, evaluate};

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

impl Probe {
    /// The matching rows for each input row. Finding them all first lets the cache misses overlap.
    fn matches(&self, input: &RecordBatch) -> Result<Vec<Range<usize>>> {
        let keys: Vec<ScalarBuffer<Cell>> = evaluate(&self.keys, input)?;
        Ok(match &keys[..] {
            [key] => key.iter().map(|&cell| self.relation.find([cell])).collect(),
            _ => (0..input.num_rows()).map(|row| self.relation.find(keys.iter().map(|key| key[row]))).collect(),
        })
    }

    fn new_columns(&self) -> &[Vec<Cell>] {
        &self.relation.columns()[self.keys.len()..]
    }
}

impl IndexJoin {
    fn probes(&self) -> impl Iterator<Item = &Probe> {
        std::iter::once(&self.probe).chain(if let Mode::Intersect(others) = &self.mode { &others[..] } else { &[] })
    }
}

impl Lateral for IndexJoin {
    fn width(&self) -> usize {
        self.probe.new_columns().len()
    }

    fn open(self: Arc<Self>, input: &RecordBatch) -> Result<Box<dyn Cursor>> {
        let matches = self.probes().map(|probe| probe.matches(input)).collect::<Result<_>>()?;
        Ok(Box::new(JoinCursor { join: self, matches, row: 0 }))
    }
}

struct JoinCursor {
    join: Arc<IndexJoin>,
    /// For each probe and input row, the matching rows that are yet to be output.
    matches: Vec<Vec<Range<usize>>>,
    row: usize,
}

impl Cursor for JoinCursor {
    fn fill(&mut self, rows: &mut Rows) -> bool {
        match self.join.mode {
            Mode::Inner => self.extend(rows),
            Mode::Intersect(_) => self.intersect(rows),
            Mode::Member { present } => {
                let kept = (0..).zip(&self.matches[0]).filter(|(_, found)| found.is_empty() != present);
                rows.parents.extend(kept.map(|(row, _)| row));
                self.row = self.matches[0].len();
            }
        }
        self.row < self.matches[0].len()
    }
}

impl JoinCursor {
    fn extend(&mut self, rows: &mut Rows) {
        let sources = self.join.probe.new_columns();
        while let Some(found) = self.matches[0].get_mut(self.row)
            && rows.room() > 0
        {
            let taken = found.start..found.end.min(found.start + rows.room());
            for (column, source) in rows.columns.iter_mut().zip(sources) {
                column.extend_from_slice(&source[taken.clone()]);
            }
            rows.assign(self.row);
            found.start = taken.end;
            self.row += usize::from(found.start == found.end);
        }
    }

    fn intersect(&mut self, rows: &mut Rows) {
        let columns: Vec<&[Cell]> = self.join.probes().map(|probe| &probe.new_columns()[0][..]).collect();
        let (mut lists, mut common): (Vec<&[Cell]>, Vec<Cell>) = Default::default();
        let mut marks = Marks::default();
        while self.row < self.matches[0].len() && rows.room() > 0 {
            lists.clear();
            lists.extend(columns.iter().zip(&self.matches).map(|(column, found)| &column[found[self.row].clone()]));
            let output = &mut rows.columns[0];
            if let [a, b] = lists[..] {
                // Sorted input gives runs of rows with one key, such as the edges out of one node.
                let repeats = |found: &[Range<usize>]| found.get(self.row + 2) == Some(&found[self.row]);
                match [0, 1].into_iter().find(|&side| marks.holds(lists[side]) || repeats(&self.matches[side])) {
                    Some(side) => marks.append_common(lists[side], lists[1 - side], output),
                    None => append_common(a, b, output),
                }
            } else {
                lists.sort_unstable_by_key(|list| list.len());
                let start = output.len();
                append_common(lists[0], lists[1], output);
                for list in &lists[2..] {
                    common.clear();
                    common.extend(output.drain(start..));
                    append_common(&common, list, output);
                }
            }
            rows.assign(self.row);
            self.row += 1;
        }
    }
}
