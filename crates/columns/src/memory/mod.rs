//! The memory limit of a run, and arrays that move to disk to keep to it.
//!
//! Whatever grows with the data is a [`Buffer`]. Buffers share half of the limit; one that does not
//! fit lives in a temporary file, which is mapped, so that its readers need not know. They only have
//! to take it in order to be fast. The other half is for the work in hand, in four equal allowances:
//! the run being sorted, the batches of the joins, the output that waits, and the mapped pages.

mod buffer;
mod mapping;
pub mod system;

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

pub use self::buffer::Buffer;
use self::mapping::Mappings;

/// An array of fewer bytes than this is never worth a file.
const ALWAYS_HELD: usize = 1 << 16;
const MIN_ALLOWANCE: usize = 1 << 18;
const THREAD_BYTES: usize = 32 << 20;
const MIN_THREADS: usize = 2;

#[derive(Debug)]
pub struct Memory {
    limit: usize,
    held: AtomicUsize,
    spilled: AtomicU64,
    mappings: Arc<Mappings>,
}

/// Neither memory nor the disk has room for an array.
#[derive(Debug, thiserror::Error)]
#[error(
    "{} MB do not fit in memory (--memory-limit), and cannot be spilled to {} (TMPDIR): {cause}",
    .bytes.div_ceil(1 << 20),
    .folder.display()
)]
pub struct SpillError {
    bytes: usize,
    folder: PathBuf,
    cause: std::io::Error,
}

/// A part of the buffers' half of the limit, which is given back when this is dropped.
pub struct Reservation {
    memory: Arc<Memory>,
    bytes: usize,
}

impl Memory {
    pub fn new(limit: usize) -> Arc<Self> {
        let (held, spilled) = Default::default();
        Arc::new(Self { limit, held, spilled, mappings: Arc::new(Mappings::new(limit / 8)) })
    }

    /// The limit that a user asks for, or else the default, and never more than there is.
    pub fn within(asked: Option<usize>) -> Arc<Self> {
        let share = system::total().map_or(usize::MAX, |total| total / 4 * 3);
        Self::new(asked.map_or(share, |asked| asked.min(share)))
    }

    /// For data that is in memory already.
    pub fn unlimited() -> Arc<Self> {
        static UNLIMITED: LazyLock<Arc<Memory>> = LazyLock::new(|| Memory::new(usize::MAX));
        UNLIMITED.clone()
    }

    /// The bytes for one kind of work in hand, on all threads together.
    pub fn allowance(&self) -> usize {
        (self.limit / 8).max(MIN_ALLOWANCE)
    }

    /// How many of these threads there is room for, as each has a stack and a heap of its own.
    pub fn threads(&self, wanted: usize) -> usize {
        wanted.clamp(1, (self.limit / THREAD_BYTES).max(MIN_THREADS))
    }

    /// The bytes that have gone to disk.
    pub fn spilled(&self) -> u64 {
        self.spilled.load(Ordering::Relaxed)
    }

    pub fn reserve(self: &Arc<Self>, bytes: usize) -> Option<Reservation> {
        let mut reservation = Reservation { memory: self.clone(), bytes: 0 };
        reservation.grow_to(bytes).then_some(reservation)
    }

    /// Gives the mapped pages back to the system if they are over their allowance. A thread does that
    /// every few milliseconds, which is too seldom for a reader that skips through a file.
    pub fn shed(&self) {
        self.mappings.shed();
    }
}

impl Reservation {
    /// Returns whether there is room.
    fn grow_to(&mut self, bytes: usize) -> bool {
        if bytes < ALWAYS_HELD || bytes <= self.bytes {
            return true;
        }
        let Memory { limit, held, .. } = &*self.memory;
        let with_more = |held: usize| held.checked_add(bytes - self.bytes).filter(|&held| held <= limit / 2);
        let has_room = held.fetch_update(Ordering::Relaxed, Ordering::Relaxed, with_more).is_ok();
        if has_room {
            self.bytes = bytes;
        }
        has_room
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        if self.bytes > 0 {
            self.memory.held.fetch_sub(self.bytes, Ordering::Relaxed);
        }
    }
}
