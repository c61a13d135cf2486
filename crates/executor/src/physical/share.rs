//! Keeps one share of the rows, so that the shares of a query can run anywhere and add up to it.
//!
//! Rows are told by their position, which is the same on every run because every operator keeps its order.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use datafusion::arrow::array::RecordBatch;
use datafusion::error::Result;

use super::lateral::{Cursor, Lateral, Rows};
use crate::logical::Share;

/// It must be below the cut, where the batches come one after another.
#[derive(Debug)]
pub(super) struct Dealer {
    pub share: Share,
    /// How many rows in a row go to the same share.
    pub stripe: u64,
    pub seen: AtomicU64,
}

struct Kept(Vec<u32>);

impl Lateral for Dealer {
    fn width(&self) -> usize {
        0
    }

    fn open(self: Arc<Self>, input: &RecordBatch) -> Result<Box<dyn Cursor>> {
        let (Share { index, of }, rows) = (self.share, input.num_rows() as u64);
        let first = self.seen.fetch_add(rows, Ordering::Relaxed);
        let stripes = (first / self.stripe..(first + rows).div_ceil(self.stripe)).filter(|at| at % of == index);
        let positions =
            stripes.flat_map(|at| (at * self.stripe).max(first)..((at + 1) * self.stripe).min(first + rows));
        Ok(Box::new(Kept(positions.map(|position| (position - first) as u32).collect())))
    }
}

impl Cursor for Kept {
    fn fill(&mut self, rows: &mut Rows) -> bool {
        rows.parents = std::mem::take(&mut self.0);
        false
    }
}
