//! A memory pool in which no operator can starve another.
//!
//! DataFusion's fair pool lets the first sort of a sort-merge join take what the later ones need to
//! start, and the query then fails although all of them could spill.

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering};

use datafusion::common::{Result, resources_err};
use datafusion::execution::memory_pool::{MemoryConsumer, MemoryPool, MemoryReservation};

/// Each reservation may take an equal share, by the number of operators that can spill.
#[derive(Debug)]
pub(super) struct EqualShares {
    bytes: usize,
    spillers: AtomicUsize,
    reserved: AtomicUsize,
}

impl EqualShares {
    pub fn new(bytes: usize) -> Self {
        Self { bytes, spillers: AtomicUsize::new(0), reserved: AtomicUsize::new(0) }
    }
}

impl MemoryPool for EqualShares {
    fn name(&self) -> &str {
        "equal shares"
    }

    fn register(&self, consumer: &MemoryConsumer) {
        self.spillers.fetch_add(consumer.can_spill().into(), Ordering::Relaxed);
    }

    fn unregister(&self, consumer: &MemoryConsumer) {
        self.spillers.fetch_sub(consumer.can_spill().into(), Ordering::Relaxed);
    }

    fn grow(&self, _: &MemoryReservation, more: usize) {
        self.reserved.fetch_add(more, Ordering::Relaxed);
    }

    fn shrink(&self, _: &MemoryReservation, less: usize) {
        self.reserved.fetch_sub(less, Ordering::Relaxed);
    }

    fn try_grow(&self, reservation: &MemoryReservation, more: usize) -> Result<()> {
        let share = self.bytes / self.spillers.load(Ordering::Relaxed).max(1);
        if reservation.size().saturating_add(more) > share {
            return resources_err!("{} wants more than its {} kB", reservation.consumer().name(), share >> 10);
        }
        self.grow(reservation, more);
        Ok(())
    }

    fn reserved(&self) -> usize {
        self.reserved.load(Ordering::Relaxed)
    }
}

impl fmt::Display for EqualShares {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {} bytes", self.name(), self.bytes)
    }
}
