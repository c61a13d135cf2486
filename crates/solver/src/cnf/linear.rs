//! Linear sums of unknown numbers, and their comparisons with zero.
//!
//! Every unknown that is not a formula is a number: an Int is itself, and any other value is its cell.

use num_integer::Integer;
use smallvec::{SmallVec, smallvec};

use super::budget::Unfit;
use super::domain::Domain;

/// With values of 64 bits, these keep every sum of fewer than 2^28 terms within an `i128`.
const MAX_COEFFICIENT: i128 = 1 << 34;
const MAX_CONSTANT: i128 = 1 << 100;

/// An unknown number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Num(pub u32);

impl Num {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Linear {
    /// Once merged: in order of number, each number once, and no coefficient zero.
    pub terms: SmallVec<[(Num, i64); 2]>,
    pub constant: i128,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Relation {
    AtMost,
    Equal,
    Unequal,
}

/// `sum relation 0`, with the sum merged.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Comparison {
    pub sum: Linear,
    pub relation: Relation,
}

/// `a · b`, if that is a coefficient that a sum may have.
pub(super) fn coefficient(a: i128, b: i128) -> Result<i64, Unfit> {
    let fits = |product: &i128| (-MAX_COEFFICIENT..=MAX_COEFFICIENT).contains(product);
    match a.checked_mul(b).filter(fits) {
        Some(product) => Ok(product as i64),
        None => Err(Unfit::LargeNumber),
    }
}

/// `value / divisor`, if that is whole.
#[inline]
pub(super) fn quotient(value: i128, divisor: i64) -> Option<i128> {
    match divisor {
        1 => Some(value),
        -1 => Some(-value),
        _ => (value % i128::from(divisor) == 0).then(|| value / i128::from(divisor)),
    }
}

/// The `x` with `factor · x ≤ limit`.
pub(super) fn at_most(factor: i64, limit: i128) -> Domain {
    let bound = if factor.abs() == 1 { limit } else { limit.div_euclid(factor.abs().into()) };
    if factor > 0 { Domain::between(None, Some(bound)) } else { Domain::between(Some(-bound), None) }
}

/// The least value of a term, if it has one.
pub(super) fn least((num, factor): (Num, i64), domains: &[Domain]) -> Option<i128> {
    let domain = &domains[num.index()];
    Some(if factor > 0 { domain.low()? } else { domain.high()? } * i128::from(factor))
}

impl Linear {
    pub fn of(num: Num) -> Self {
        Self { terms: smallvec![(num, 1)], constant: 0 }
    }

    pub fn constant(constant: impl Into<i128>) -> Self {
        Self { terms: SmallVec::new(), constant: constant.into() }
    }

    pub fn numbers(&self) -> impl Iterator<Item = Num> + Clone {
        self.terms.iter().map(|term| term.0)
    }

    /// `self - num`, for a number that the sum does not hold.
    pub fn minus(&self, num: Num) -> Self {
        let mut difference = self.clone();
        difference.terms.insert(self.terms.partition_point(|term| term.0 < num), (num, -1));
        difference
    }

    /// Adds `factor · value`.
    pub fn add_constant(&mut self, value: i128, factor: i64) -> Result<(), Unfit> {
        let sum = value.checked_mul(factor.into()).and_then(|product| product.checked_add(self.constant));
        match sum.filter(|sum| (-MAX_CONSTANT..=MAX_CONSTANT).contains(sum)) {
            Some(sum) => self.constant = sum,
            None => return Err(Unfit::LargeNumber),
        }
        Ok(())
    }

    /// Adds `factor · other`, and leaves the sum to be merged.
    pub fn add(&mut self, other: &Linear, factor: i64) -> Result<(), Unfit> {
        for &(num, own) in &other.terms {
            self.terms.push((num, coefficient(own.into(), factor.into())?));
        }
        self.add_constant(other.constant, factor)
    }

    pub fn merge(&mut self) -> Result<(), Unfit> {
        self.terms.sort_unstable();
        self.terms.dedup_by(|later, first| {
            if later.0 == first.0 {
                first.1 = first.1.saturating_add(later.1);
            }
            later.0 == first.0
        });
        self.terms.retain(|term| term.1 != 0);
        self.terms.iter().try_for_each(|term| coefficient(term.1.into(), 1).map(drop))
    }

    pub fn negated(&self) -> Self {
        Self { terms: self.terms.iter().map(|&(num, factor)| (num, -factor)).collect(), constant: -self.constant }
    }

    /// The sum with the numbers that have one value put in.
    pub fn reduced(&self, domains: &[Domain]) -> Self {
        let mut reduced = Self::constant(self.constant);
        for &(num, factor) in &self.terms {
            match domains[num.index()].fixed() {
                Some(value) => reduced.constant += value * i128::from(factor),
                None => reduced.terms.push((num, factor)),
            }
        }
        reduced
    }

    /// At least the values that the sum can take.
    pub fn image(&self, domains: &[Domain]) -> Domain {
        if let [(num, 1)] = self.terms[..] {
            return domains[num.index()].shifted(self.constant);
        }
        Domain::between(self.extreme(1, domains), self.extreme(-1, domains))
    }

    /// The least value of the sum for a sign of 1, and the greatest for -1.
    fn extreme(&self, sign: i64, domains: &[Domain]) -> Option<i128> {
        let terms = self.terms.iter().map(|&(num, factor)| least((num, sign * factor), domains));
        Some(self.constant + i128::from(sign) * terms.sum::<Option<i128>>()?)
    }
}

impl Comparison {
    pub fn equal(sum: Linear) -> Self {
        Self { sum, relation: Relation::Equal }
    }

    /// `sum + offset ≤ 0`.
    pub fn at_most(mut sum: Linear, offset: i128) -> Self {
        sum.constant += offset;
        Self { sum, relation: Relation::AtMost }
    }

    /// The comparison if `positive`, else its negation.
    pub fn signed(self, positive: bool) -> Self {
        match self.relation {
            _ if positive => self,
            Relation::AtMost => Self::at_most(self.sum.negated(), 1),
            Relation::Equal => Self { relation: Relation::Unequal, ..self },
            Relation::Unequal => Self::equal(self.sum),
        }
    }

    /// An equivalent comparison whose coefficients have no common factor.
    pub fn divided(mut self) -> Self {
        let divisor = self.sum.terms.iter().fold(0, |divisor: i64, term| divisor.gcd(&term.1));
        if divisor > 1 {
            self.sum.terms.iter_mut().for_each(|term| term.1 /= divisor);
            match quotient(self.sum.constant, divisor) {
                Some(constant) => self.sum.constant = constant,
                None if self.relation == Relation::AtMost => {
                    self.sum.constant = self.sum.constant.div_euclid(divisor.into()) + 1
                }
                None => self.sum = Linear::constant(1),
            }
        }
        self
    }

    /// If the comparison is of one number: that number, and the values on which it holds.
    pub fn solutions(&self) -> Option<(Num, Domain)> {
        let [(num, factor)] = self.sum.terms[..] else { return None };
        let domain = match (self.relation, quotient(-self.sum.constant, factor)) {
            (Relation::AtMost, _) => at_most(factor, -self.sum.constant),
            (Relation::Equal, root) => root.map(Domain::only).unwrap_or_default(),
            (Relation::Unequal, root) => root.map_or_else(Domain::all, Domain::except),
        };
        Some((num, domain))
    }

    /// The truth of the comparison, if a glance at the domains shows it.
    pub fn truth(&self, domains: &[Domain]) -> Option<bool> {
        if let [(num, factor)] = self.sum.terms[..]
            && self.relation != Relation::AtMost
        {
            let domain = &domains[num.index()];
            let possible = quotient(-self.sum.constant, factor).is_some_and(|root| domain.contains(root));
            return (!possible || domain.fixed().is_some()).then_some(possible == (self.relation == Relation::Equal));
        }
        let is_equal = self.relation == Relation::Equal;
        match (self.relation, self.sum.extreme(1, domains), self.sum.extreme(-1, domains)) {
            (Relation::AtMost, Some(1..), _) => Some(false),
            (Relation::AtMost, _, high) => high.is_some_and(|high| high <= 0).then_some(true),
            (_, Some(1..), _) | (_, _, Some(..0)) => Some(!is_equal),
            (_, Some(0), Some(0)) => Some(is_equal),
            _ => None,
        }
    }
}
