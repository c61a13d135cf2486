//! Finite unions of intervals, each in one canonical form.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed};

/// The place just before a number, or just after it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Cut {
    pub value: BigRational,
    pub after: bool,
}

/// Membership starts as `below`, and flips at each cut. In a set of Ints, every cut is before an Int.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Set {
    pub below: bool,
    pub cuts: Vec<Cut>,
}

/// The numbers between two cuts. A missing one is infinitely far.
pub(super) type Interval<'a> = [Option<&'a Cut>; 2];

impl Cut {
    pub fn before(value: impl Into<BigRational>) -> Self {
        Self { value: value.into(), after: false }
    }
}

/// The only number of an interval, or its only Int if `whole`.
pub(super) fn point(interval: Interval<'_>, whole: bool) -> Option<&BigRational> {
    let (low, high) = (&interval[0]?.value, &interval[1]?.value);
    (if whole { (high.numer() - low.numer()).is_one() } else { low == high }).then_some(low)
}

impl Set {
    pub fn constant(full: bool) -> Self {
        Self { below: full, cuts: Vec::new() }
    }

    pub fn of(interval: Interval) -> Self {
        Self { below: interval[0].is_none(), cuts: interval.into_iter().flatten().cloned().collect() }
    }

    pub fn only(value: BigRational) -> Self {
        Self { below: false, cuts: vec![Cut::before(value.clone()), Cut { value, after: true }] }
    }

    /// From 0 up to `limit`, which is left out.
    pub fn up_to(limit: BigInt) -> Self {
        Self { below: false, cuts: vec![Cut::before(BigInt::ZERO), Cut::before(limit)] }
    }

    pub fn complement(&self) -> Self {
        Self { below: !self.below, cuts: self.cuts.clone() }
    }

    /// Whether it holds the numbers that are past exactly this many cuts.
    pub fn holds_past(&self, cuts: usize) -> bool {
        self.below != (cuts % 2 == 1)
    }

    pub fn contains(&self, value: &BigRational) -> bool {
        self.holds_past(self.cuts.partition_point(|cut| (&cut.value, cut.after) <= (value, false)))
    }

    /// The intervals inside it, or those outside.
    pub fn intervals(&self, inside: bool) -> impl Iterator<Item = Interval<'_>> {
        let interval = |at: usize| [at.checked_sub(1).map(|at| &self.cuts[at]), self.cuts.get(at)];
        (0..=self.cuts.len()).filter(move |&at| self.holds_past(at) == inside).map(interval)
    }

    /// The only number inside it, or the only one outside.
    pub fn point(&self, inside: bool, whole: bool) -> Option<&BigRational> {
        self.intervals(inside).next().filter(|_| self.cuts.len() == 2).and_then(|interval| point(interval, whole))
    }

    /// Each stretch between the cuts of two sets: where it starts, and whether each set holds it.
    fn stretches<'a>(&'a self, other: &'a Set) -> impl Iterator<Item = (Option<&'a Cut>, bool, bool)> {
        let (mut i, mut j) = (0, 0);
        std::iter::once((None, self.below, other.below)).chain(std::iter::from_fn(move || {
            let (a, b) = (self.cuts.get(i), other.cuts.get(j));
            let cut = a.into_iter().chain(b).min()?;
            (i, j) = (i + usize::from(a == Some(cut)), j + usize::from(b == Some(cut)));
            Some((Some(cut), self.holds_past(i), other.holds_past(j)))
        }))
    }

    /// The intersection if `both`, and otherwise the union.
    pub fn join(&self, other: &Set, both: bool) -> Self {
        let holds = |a, b| if both { a && b } else { a || b };
        let mut joined = Self::constant(holds(self.below, other.below));
        for (cut, a, b) in self.stretches(other) {
            if holds(a, b) != joined.holds_past(joined.cuts.len()) {
                joined.cuts.extend(cut.cloned());
            }
        }
        joined
    }

    /// A set with as few of these cuts as can be, which agrees with this one on `care`.
    pub fn restrict(&self, care: &Set) -> Self {
        let (mut restricted, mut last, mut edge) = (Self::constant(false), None, None);
        for (cut, holds, matters) in self.stretches(care) {
            if last == Some(!holds) {
                edge = edge.or(cut);
            }
            if matters {
                match last.replace(holds) {
                    None => restricted.below = holds,
                    Some(held) => restricted.cuts.extend(edge.take().filter(|_| held != holds).cloned()),
                }
            }
        }
        restricted
    }

    /// The numbers `(v - shift) * factor` for its numbers `v`.
    pub fn transformed(&self, shift: &BigRational, factor: &BigRational) -> Self {
        let reversed = factor.is_negative();
        let moved = |cut: &Cut| Cut { value: (&cut.value - shift) * factor, after: cut.after != reversed };
        match reversed {
            false => Self { below: self.below, cuts: self.cuts.iter().map(moved).collect() },
            true => Self { below: self.holds_past(self.cuts.len()), cuts: self.cuts.iter().rev().map(moved).collect() },
        }
    }

    /// The same Ints, as a set of Ints.
    pub fn rounded(&self) -> Self {
        self.moved(|cut| Cut::before(if cut.after { cut.value.floor() + BigInt::one() } else { cut.value.ceil() }))
    }

    /// The numbers whose neighbours just above are in it if `up`, and otherwise those just below.
    pub fn beside(&self, up: bool) -> Self {
        self.moved(|cut| Cut { value: cut.value.clone(), after: !up })
    }

    /// Moves each cut, keeping their order. Two that meet cancel.
    fn moved(&self, to: impl Fn(&Cut) -> Cut) -> Self {
        let mut cuts = Vec::with_capacity(self.cuts.len());
        for cut in self.cuts.iter().map(to) {
            if cuts.pop_if(|last| *last == cut).is_none() {
                cuts.push(cut);
            }
        }
        Self { below: self.below, cuts }
    }
}
