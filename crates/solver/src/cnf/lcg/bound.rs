//! The one kind of literal: a lower bound on a variable, or on its negation. A Boolean is a variable from 0 to 1.

use std::ops::Not;

const VIEW_BITS: u32 = 24;
/// No more variables fit in a bound.
pub(in crate::cnf) const MAX_VARIABLES: usize = 1 << (VIEW_BITS - 1);
/// A variable ranges from zero to at most this. Any value beyond says the same of it as the next one.
pub(in crate::cnf) const MAX_RANGE: i64 = (1 << (63 - VIEW_BITS)) - 4;

/// A variable, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct View(u32);

/// `view ≥ value`, with the value in the high bits: of two bounds on one view, the greater is the stronger.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bound(i64);

impl View {
    pub fn of_var(var: usize) -> Self {
        Self(2 * var as u32)
    }

    pub fn var(self) -> usize {
        self.0 as usize / 2
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_positive(self) -> bool {
        self.0.is_multiple_of(2)
    }

    /// Its value, given that of each variable.
    pub fn value_in(self, values: &[i64]) -> i64 {
        if self.is_positive() { values[self.var()] } else { -values[self.var()] }
    }

    #[inline]
    pub fn at_least(self, value: i64) -> Bound {
        Bound(value.clamp(-MAX_RANGE - 1, MAX_RANGE + 2) << VIEW_BITS | i64::from(self.0))
    }

    #[inline]
    pub fn at_most(self, value: i64) -> Bound {
        (!self).at_least(-value)
    }
}

impl Not for View {
    type Output = View;

    fn not(self) -> View {
        View(self.0 ^ 1)
    }
}

impl Bound {
    /// The first variable is zero.
    pub const TRUE: Bound = Bound(0);
    pub const FALSE: Bound = Bound(1 << VIEW_BITS | 1);
    /// Less than any bound.
    pub const NONE: Bound = Bound(i64::MIN);

    #[inline]
    pub fn view(self) -> View {
        View(self.0 as u32 & ((1 << VIEW_BITS) - 1))
    }

    #[inline]
    pub fn value(self) -> i64 {
        self.0 >> VIEW_BITS
    }

    pub fn holds_in(self, values: &[i64]) -> bool {
        self.view().value_in(values) >= self.value()
    }

    /// Two counts in the place of a bound, to head a list of them.
    pub fn header(first: usize, second: u32) -> Self {
        Self((first as i64) << 32 | i64::from(second))
    }

    #[inline]
    pub fn counts(self) -> (usize, u32) {
        ((self.0 >> 32) as usize, self.0 as u32)
    }
}

impl Not for Bound {
    type Output = Bound;

    #[inline]
    fn not(self) -> Bound {
        Bound((1 - self.value()) << VIEW_BITS | i64::from((!self.view()).0))
    }
}

/// Cuts the bounds on a view into a few runs of equal length, and numbers those.
#[derive(Clone, Copy, Default)]
pub(super) struct Buckets {
    first: u32,
    shift: u32,
    least: i64,
}

impl Buckets {
    /// At most `most` for the bounds that a view from `low` to `high` can gain, numbered from `next`, which is advanced.
    pub fn new(low: i64, high: i64, most: i64, next: &mut usize) -> Self {
        let last = (high - low - 1).max(0);
        let shift = (0..).find(|shift| last >> shift < most).unwrap_or(0);
        let first = std::mem::replace(next, *next + (last >> shift) as usize + 1) as u32;
        Self { first, shift, least: low + 1 }
    }

    #[inline]
    pub fn of(&self, value: i64) -> usize {
        self.first as usize + ((value - self.least) >> self.shift) as usize
    }
}
