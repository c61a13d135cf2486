//! What occupies a resource for a time.

use super::bound::{Bound, View};
use super::trail::Trail;

/// If it is present, it runs for `length` from `start + offset`.
#[derive(Clone, Copy)]
pub(super) struct Task {
    pub start: View,
    pub offset: i64,
    pub length: i64,
    pub demand: i64,
    pub present: Bound,
}

impl Task {
    /// The task with time running backwards, so that one rule moves both of its ends.
    pub fn mirrored(&self) -> Self {
        Self { start: !self.start, offset: -self.offset - self.length, ..*self }
    }

    #[inline]
    pub fn earliest(&self, trail: &Trail) -> i64 {
        trail.low(self.start) + self.offset
    }

    #[inline]
    pub fn latest(&self, trail: &Trail) -> i64 {
        trail.high(self.start) + self.offset
    }

    #[inline]
    pub fn starts_from(&self, time: i64) -> Bound {
        self.start.at_least(time - self.offset)
    }

    #[inline]
    pub fn starts_by(&self, time: i64) -> Bound {
        self.start.at_most(time - self.offset)
    }

    pub fn ends_by(&self, time: i64) -> Bound {
        self.starts_by(time - self.length)
    }
}
