//! The threads and the memory that queries share, and the sizes of their work.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64};

use groundswell_columns::memory::Memory;

/// About this many rows of work make one morsel.
pub(crate) const MORSEL_ROWS: f64 = 32_768.0;
/// A batch of this many rows, and its text, stay in the cache.
const BATCH_ROWS: usize = 8192;
/// The bytes that a row takes on its way through the joins of a sweep, roughly.
const SWEPT_ROW_BYTES: usize = 128;
const MAX_SWEPT_ROWS: usize = 1 << 21;

/// Running totals, which another thread may watch.
#[derive(Debug, Default)]
pub struct Counters {
    /// The rows that all joins and ranges have made.
    pub rows: AtomicU64,
    /// The rows of root blocks that have been rendered.
    pub instances: AtomicU64,
}

#[derive(Clone)]
pub(crate) struct Resources {
    pub threads: usize,
    pub memory: Arc<Memory>,
    pub stop: Arc<AtomicBool>,
    pub counters: Arc<Counters>,
}

impl Resources {
    /// The rows in a batch. A sweep costs about the same for any number of keys, so it gets all that fit.
    pub fn batch_rows(&self, sweeps: bool) -> usize {
        let fitting = self.memory.allowance() / self.threads / SWEPT_ROW_BYTES;
        if sweeps { fitting.clamp(BATCH_ROWS, MAX_SWEPT_ROWS) } else { BATCH_ROWS }
    }
}
