//! Extends each row with the Ints between its bounds.

use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::buffer::ScalarBuffer;
use datafusion::error::Result;
use datafusion::physical_expr::PhysicalExpr;
use groundswell_logic::{Cell, Literal, Sort, Value, has_handle};
use num_bigint::BigInt;

use super::lateral::{Cursor, Lateral, Rows, evaluate};
use crate::logical::nodes::ById;
use crate::values::Values;

/// There is at least one bound on each side. Both ends are included.
#[derive(Debug)]
pub(super) struct Ranges {
    pub lower: Vec<Arc<dyn PhysicalExpr>>,
    pub upper: Vec<Arc<dyn PhysicalExpr>>,
    pub values: ById<Values>,
}

impl Lateral for Ranges {
    fn width(&self) -> usize {
        1
    }

    fn open(self: Arc<Self>, input: &RecordBatch) -> Result<Box<dyn Cursor>> {
        let (lower, upper) = (evaluate(&self.lower, input)?, evaluate(&self.upper, input)?);
        let big = lower.iter().chain(&upper).any(|cells| has_handle(cells));
        Ok(Box::new(RangeCursor { values: self.values.0.clone(), lower, upper, big, row: 0, done: 0 }))
    }
}

struct RangeCursor {
    values: Arc<Values>,
    lower: Vec<ScalarBuffer<Cell>>,
    upper: Vec<ScalarBuffer<Cell>>,
    /// Whether any bound is too large for a cell.
    big: bool,
    row: usize,
    /// How many values of this row have been output.
    done: u64,
}

impl Cursor for RangeCursor {
    fn fill(&mut self, rows: &mut Rows) -> bool {
        while self.row < self.lower[0].len() && rows.room() > 0 {
            let (before, room) = (rows.columns[0].len(), rows.room());
            match self.big {
                true => self.extend_big(&mut rows.columns[0], room),
                false => self.extend(&mut rows.columns[0], room),
            }
            rows.assign(self.row);
            let added = rows.columns[0].len() - before;
            (self.row, self.done) = if added < room { (self.row + 1, 0) } else { (self.row, self.done + added as u64) };
        }
        self.row < self.lower[0].len()
    }
}

impl RangeCursor {
    #[inline]
    fn extend(&self, column: &mut Vec<Cell>, room: usize) {
        let low = self.lower.iter().fold(Cell::MIN, |low, cells| low.max(cells[self.row]));
        let high = self.upper.iter().fold(Cell::MAX, |high, cells| high.min(cells[self.row]));
        let next = i128::from(low) + i128::from(self.done);
        let count = (i128::from(high) - next + 1).clamp(0, room as i128) as Cell;
        column.extend((0..count).map(|offset| next as Cell + offset));
    }

    fn extend_big(&self, column: &mut Vec<Cell>, room: usize) {
        let Values { pool, scratch, .. } = &*self.values;
        let int = |cells: &ScalarBuffer<Cell>| match scratch.decode(pool, cells[self.row], Sort::INT) {
            Some(Value::Literal(Literal::Int(value))) => value,
            _ => unreachable!("a bound is an Int"),
        };
        let (low, high) = (self.lower.iter().map(int).max(), self.upper.iter().map(int).min());
        let values = std::iter::successors(low.map(|low| low + self.done), |value: &BigInt| Some(value + 1));
        let inside = values.take_while(|value| Some(value) <= high.as_ref()).take(room);
        column.extend(inside.map(|value| scratch.encode(pool, Value::Literal(Literal::Int(value)), Sort::INT)));
    }
}
