//! The values that a number may take, as a union of intervals.

use smallvec::{SmallVec, smallvec};

/// An end at this distance from zero stands for no end. No sum of a [`Linear`](super::linear::Linear) comes near it.
const INFINITE: i128 = i128::MAX - 1;

/// Closed intervals in ascending order, with a gap between each two.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Domain(SmallVec<[(i128, i128); 1]>);

impl Domain {
    pub fn all() -> Self {
        Self::between(None, None)
    }

    pub fn between(low: Option<i128>, high: Option<i128>) -> Self {
        let (low, high) = (low.unwrap_or(-INFINITE), high.unwrap_or(INFINITE));
        if low <= high { Self(smallvec![(low, high)]) } else { Self::default() }
    }

    pub fn only(value: i128) -> Self {
        Self(smallvec![(value, value)])
    }

    pub fn except(value: i128) -> Self {
        Self(smallvec![(-INFINITE, value - 1), (value + 1, INFINITE)])
    }

    pub fn of_values(values: impl IntoIterator<Item = i64>) -> Self {
        let mut values: Vec<i64> = values.into_iter().collect();
        values.sort_unstable();
        Self::of_sorted(values.into_iter().map(|value| (value.into(), value.into())))
    }

    pub fn union<'a>(domains: impl IntoIterator<Item = &'a Domain>) -> Self {
        let mut intervals: Vec<_> = domains.into_iter().flat_map(|domain| &domain.0).copied().collect();
        intervals.sort_unstable();
        Self::of_sorted(intervals)
    }

    fn of_sorted(intervals: impl IntoIterator<Item = (i128, i128)>) -> Self {
        let mut merged = Self::default();
        for (low, high) in intervals {
            match merged.0.last_mut() {
                Some(last) if low <= last.1 + 1 => last.1 = last.1.max(high),
                _ => merged.0.push((low, high)),
            }
        }
        merged
    }

    pub fn intersection(&self, other: &Domain) -> Self {
        let (mut common, mut ours, mut theirs) = (Self::default(), &self.0[..], &other.0[..]);
        while let ([a, ..], [b, ..]) = (ours, theirs) {
            if a.0.max(b.0) <= a.1.min(b.1) {
                common.0.push((a.0.max(b.0), a.1.min(b.1)));
            }
            if a.1 < b.1 { ours = &ours[1..] } else { theirs = &theirs[1..] }
        }
        common
    }

    pub fn complement(&self) -> Self {
        let lows = [-INFINITE].into_iter().chain(self.0.iter().map(|interval| interval.1 + 1));
        let highs = self.0.iter().map(|interval| interval.0 - 1).chain([INFINITE]);
        Self(lows.zip(highs).filter(|(low, high)| low <= high).collect())
    }

    pub fn intervals(&self) -> &[(i128, i128)] {
        &self.0
    }

    /// Each value plus `offset`.
    pub fn shifted(&self, offset: i128) -> Self {
        let shift = |end: i128| if end.abs() == INFINITE { end } else { end + offset };
        Self(self.0.iter().map(|&(low, high)| (shift(low), shift(high))).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn low(&self) -> Option<i128> {
        self.0.first().map(|first| first.0).filter(|&low| low != -INFINITE)
    }

    pub fn high(&self) -> Option<i128> {
        self.0.last().map(|last| last.1).filter(|&high| high != INFINITE)
    }

    /// The value, if there is just one.
    pub fn fixed(&self) -> Option<i128> {
        if let [(low, high)] = self.0[..] { (low == high).then_some(low) } else { None }
    }

    pub fn contains(&self, value: i128) -> bool {
        self.0.get(self.0.partition_point(|interval| interval.1 < value)).is_some_and(|interval| interval.0 <= value)
    }

    /// Whether every end is infinite or an `i64`, as holds for the domain of every number.
    pub fn is_small(&self) -> bool {
        let fits = |end: i128| end.abs() == INFINITE || i64::try_from(end).is_ok();
        self.0.iter().all(|&(low, high)| fits(low) && fits(high))
    }

    /// How many values there are, up to `u64::MAX`.
    pub fn size(&self) -> u64 {
        let size = |&(low, high): &(i128, i128)| u64::try_from(high.abs_diff(low) + 1).unwrap_or(u64::MAX);
        self.0.iter().map(size).fold(0, u64::saturating_add)
    }

    /// The values of a small, finite domain, in ascending order.
    pub fn values(&self) -> impl Iterator<Item = i64> {
        self.0.iter().flat_map(|&(low, high)| low as i64..=high as i64)
    }

    /// The value of a small domain that is nearest to zero.
    pub fn nearest_zero(&self) -> i64 {
        self.0.iter().map(|&(low, high)| 0.clamp(low, high)).min_by_key(|value| value.abs()).unwrap_or(0) as i64
    }
}
