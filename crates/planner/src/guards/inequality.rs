//! Linear inequalities over the Ints, and the bounds that they imply for one variable.
//!
//! In `0 < x < y < 10` nothing bounds `x` from above until `y` is eliminated. Fourier-Motzkin
//! elimination does that. Each inequality that it derives is a positive combination of given ones,
//! so it is implied by them, and dropping any is sound.

use groundswell_logic::{Linear, Node, Op, Pool, Sort, Term};
use num_integer::Integer;
use num_traits::ToPrimitive;
use smallvec::SmallVec;

use super::words;

/// Elimination keeps at most this many inequalities.
const MAX_INEQUALITIES: usize = 64;

/// `constant + Σ coefficient · term ≤ 0`, with the terms in order of id.
#[derive(Clone, Debug)]
pub(crate) struct Inequality {
    pub terms: SmallVec<[(Term, i64); 3]>,
    pub constant: i128,
}

impl Inequality {
    /// The inequalities whose conjunction is a literal, if it compares Ints or bit-vectors.
    pub fn of(pool: &mut Pool, literal: Term) -> Option<SmallVec<[Self; 2]>> {
        if let Some(comparisons) = words::as_comparisons(pool, literal) {
            return comparisons
                .into_iter()
                .map(|(small, large, strict)| Self::below(pool, small, large, strict))
                .collect();
        }
        let (atom, positive) = pool.unsigned(literal);
        let Node::App(op, &[a, b]) = pool.node(atom) else { return None };
        let (small, large, strict) = match (op, positive) {
            _ if pool.sort(a) != Sort::INT => return None,
            (Op::Eq, true) => {
                return [(a, b), (b, a)].into_iter().map(|(a, b)| Self::below(pool, a, b, false)).collect();
            }
            (Op::Le, true) | (Op::Gt, false) => (a, b, false),
            (Op::Lt, true) | (Op::Ge, false) => (a, b, true),
            (Op::Ge, true) | (Op::Lt, false) => (b, a, false),
            (Op::Gt, true) | (Op::Le, false) => (b, a, true),
            _ => return None,
        };
        Some([Self::below(pool, small, large, strict)?].into_iter().collect())
    }

    fn below(pool: &mut Pool, small: Term, large: Term, strict: bool) -> Option<Self> {
        let side = |pool: &mut Pool, term: Term| -> Option<Self> {
            match pool.node(term) {
                Node::Var(_) => return Some(Self { terms: [(term, 1)].into_iter().collect(), constant: 0 }),
                Node::Literal(groundswell_logic::Literal::Int(n)) if let Some(n) = n.to_i64() => {
                    return Some(Self { terms: SmallVec::new(), constant: n.into() });
                }
                _ => {}
            }
            let linear = Linear::of(pool, term);
            let terms = linear.terms.iter().map(|(&term, c)| Some((term, c.to_integer().to_i64()?)));
            let mut sum = Self { terms: terms.collect::<Option<_>>()?, constant: 0 };
            match linear.constant.to_integer().to_i64() {
                Some(constant) => sum.constant = constant.into(),
                None => {
                    let large = (pool.number(linear.constant, Sort::INT), 1);
                    sum.terms.insert(sum.terms.partition_point(|term| *term < large), large);
                }
            }
            Some(sum)
        };
        let mut difference = side(pool, small)?.combine(1, &side(pool, large)?, -1)?;
        difference.constant += i128::from(strict);
        Some(difference.tightened())
    }

    pub fn coefficient(&self, term: Term) -> i64 {
        self.terms.iter().find(|entry| entry.0 == term).map_or(0, |entry| entry.1)
    }

    /// `a · self + b · other`, unless it overflows.
    fn combine(&self, a: i64, other: &Self, b: i64) -> Option<Self> {
        let mut names: SmallVec<[Term; 6]> = self.terms.iter().chain(&other.terms).map(|entry| entry.0).collect();
        names.sort_unstable();
        names.dedup();
        let mut terms = SmallVec::new();
        for term in names {
            let sum = self.coefficient(term).checked_mul(a)?.checked_add(other.coefficient(term).checked_mul(b)?)?;
            if sum.checked_abs()? != 0 {
                terms.push((term, sum));
            }
        }
        let constant = self.constant.checked_mul(a.into())?.checked_add(other.constant.checked_mul(b.into())?)?;
        (constant.unsigned_abs() < 1 << 120).then_some(Self { terms, constant })
    }

    /// Divides by the greatest common divisor of the coefficients. Over the Ints this is an equivalence.
    fn tightened(mut self) -> Self {
        let divisor = self.terms.iter().fold(0i64, |divisor, entry| divisor.gcd(&entry.1));
        if divisor > 1 {
            self.terms.iter_mut().for_each(|entry| entry.1 /= divisor);
            self.constant = Integer::div_ceil(&self.constant, &divisor.into());
        }
        self
    }

    /// If `|t|` occurs with a positive coefficient and `splits` it, the inequalities with `t` and
    /// with `-t` in its place. Together they are equivalent to this one.
    pub fn split_abs(&self, pool: &mut Pool, splits: impl Fn(&Pool, Term) -> bool) -> Option<[Self; 2]> {
        let &(abs, factor) =
            self.terms.iter().find(|&&(t, c)| c > 0 && pool.op(t) == Some(Op::Abs) && splits(pool, t))?;
        let inner = pool.children(abs)[0];
        let negated = pool.app(Op::Neg, &[inner], Sort::INT);
        // `±t - |t|` has a coefficient of -1, so tightening leaves it as it is.
        let mut with = |signed: Term| self.combine(1, &Self::below(pool, signed, abs, false)?, factor);
        Some([with(inner)?, with(negated)?])
    }

    /// The bound that the inequality puts on `var`: a lower one if its coefficient is negative.
    pub fn bound(&self, pool: &mut Pool, var: Term) -> Term {
        let coefficient = self.coefficient(var);
        let (sign, divisor) = (-coefficient.signum(), i128::from(coefficient).abs());
        // `d·x ≥ r` is `x ≥ (r + d - 1) div d`, and `d·x ≤ r` is `x ≤ r div d`.
        let constant = self.constant * i128::from(sign) + if coefficient < 0 { divisor - 1 } else { 0 };
        if self.terms.len() == 1 {
            return pool.int(constant.div_euclid(divisor));
        }
        let whole = |n: i128| num_rational::BigRational::from_integer(n.into());
        let others = self.terms.iter().filter(|entry| entry.0 != var);
        let rest =
            Linear { terms: others.map(|&(t, c)| (t, whole((c * sign).into()))).collect(), constant: whole(constant) };
        let rest = rest.to_term(pool, Sort::INT);
        if divisor == 1 {
            return rest;
        }
        let divisor = pool.int(divisor);
        pool.app(Op::Div, &[rest, divisor], Sort::INT)
    }
}

/// Adds an inequality, keeping the stronger of two that differ only in their constants.
pub(crate) fn insert(system: &mut Vec<Inequality>, new: Inequality) {
    match system.iter_mut().find(|old| old.terms == new.terms) {
        Some(old) => old.constant = old.constant.max(new.constant),
        None => system.push(new),
    }
}

/// Consequences of `system` that do not mention `var`.
pub(crate) fn eliminate(system: Vec<Inequality>, var: Term) -> Vec<Inequality> {
    let (with, mut without): (Vec<_>, Vec<_>) = system.into_iter().partition(|i| i.coefficient(var) != 0);
    let limit = without.len() + MAX_INEQUALITIES;
    for upper in with.iter().filter(|i| i.coefficient(var) > 0) {
        for lower in with.iter().filter(|i| i.coefficient(var) < 0) {
            if without.len() < limit
                && let Some(sum) = upper.combine(-lower.coefficient(var), lower, upper.coefficient(var))
                && !sum.terms.is_empty()
            {
                insert(&mut without, sum.tightened());
            }
        }
    }
    without
}
