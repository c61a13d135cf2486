//! Remainders by constants, in one normal form. They are the only leaves that hide a variable:
//! `div`, rounding and divisibility are all written with them.

use std::collections::BTreeMap;
use std::rc::Rc;

use groundswell_logic::{Linear, Op, Sort, Term};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::formula::{Algebra, Form, Formula, constant, leaf, plus};
use super::set::Set;

/// `dividend mod modulus`. The coefficients are whole, and the least that will do.
pub(super) struct Remainder {
    pub dividend: Linear,
    pub modulus: BigInt,
    pub weight: u32,
}

/// The same value modulo `modulus`, with small coefficients. They must all be whole.
fn reduced(linear: &Linear, modulus: &BigInt) -> Linear {
    let least = |coefficient: &BigRational| {
        let rest = coefficient.numer().mod_floor(modulus);
        BigRational::from(if &rest * 2 > *modulus { rest - modulus } else { rest })
    };
    let mut terms: BTreeMap<Term, BigRational> = linear.terms.iter().map(|(&leaf, c)| (leaf, least(c))).collect();
    terms.retain(|_, coefficient| !coefficient.is_zero());
    Linear { terms, constant: linear.constant.numer().mod_floor(modulus).into() }
}

impl Algebra<'_> {
    /// `value - modulus · ⌊value / modulus⌋`, for a positive modulus and Int leaves.
    pub fn modulo(&mut self, value: &Linear, modulus: &BigInt) -> Option<Linear> {
        self.pay_for(value)?;
        let scale = value.terms.values().fold(value.constant.denom().clone(), |scale, c| scale.lcm(c.denom()));
        let modulus = modulus * &scale;
        let mut dividend = reduced(&value.scaled(&scale.clone().into()), &modulus);
        // `c · (t mod n)` is `c · t` modulo any divisor of `c · n`.
        while let Some((inner, remainder)) = dividend.terms.iter().find_map(|(leaf, c)| {
            let remainder = self.remainders.get(leaf)?;
            (c.numer() * &remainder.modulus).is_multiple_of(&modulus).then(|| (*leaf, remainder.clone()))
        }) {
            let factor = dividend.terms.remove(&inner)?.to_integer();
            dividend = reduced(&plus(dividend, factor, &remainder.dividend), &modulus);
            self.pay_for(&dividend)?;
        }
        let common = dividend.terms.values().fold(modulus.clone(), |common, c| common.gcd(c.numer()));
        let (quotient, rest) = dividend.constant.numer().div_mod_floor(&common);
        let mut result = constant(rest);
        if let Some(negative) = dividend.terms.values().next().map(Signed::is_negative) {
            let modulus = modulus / &common;
            dividend = dividend.scaled(&BigRational::new(BigInt::one(), common.clone()));
            dividend.constant = quotient.into();
            let remainder = if negative {
                // `t mod m` is `m - 1 - (-1 - t) mod m`.
                let mirrored = self.remainder(&plus(constant(-BigInt::one()), -1, &dividend), &modulus);
                plus(constant(modulus - 1), -1, &leaf(mirrored))
            } else {
                leaf(self.remainder(&dividend, &modulus))
            };
            result = plus(result, common, &remainder);
        }
        Some(result.scaled(&BigRational::new(BigInt::one(), scale)))
    }

    /// `⌈value⌉` if `up`, and otherwise `⌊value⌋`, for Int leaves.
    pub fn round(&mut self, value: &Linear, up: bool) -> Option<Linear> {
        let sign = if up { -1 } else { 1 };
        let fraction = self.modulo(&plus(Linear::default(), sign, value), &BigInt::one())?;
        Some(plus(value.clone(), -sign, &fraction))
    }

    /// The formula that a value with Int leaves is whole.
    pub fn is_whole(&mut self, value: &Linear) -> Option<Formula> {
        let fraction = self.modulo(value, &BigInt::one())?;
        self.atom(&fraction, &Set::only(BigRational::zero()))
    }

    fn remainder(&mut self, dividend: &Linear, modulus: &BigInt) -> Term {
        let dividend = reduced(dividend, modulus);
        let args = [dividend.to_term(self.pool, Sort::INT), self.pool.int(modulus.clone())];
        let term = self.pool.raw_app(Op::Mod, &args, Sort::INT);
        let weight = self.weight(dividend.terms.keys().copied());
        self.remainders
            .entry(term)
            .or_insert_with(|| Rc::new(Remainder { dividend, modulus: modulus.clone(), weight }));
        term
    }

    /// `remainder ∈ set`. The constant moves from the dividend to the set, and a congruence is
    /// divided by its first coefficient, so that more atoms share their form.
    pub fn residues(&mut self, remainder: &Remainder, set: &Set) -> Formula {
        let Remainder { dividend, modulus, .. } = remainder;
        let (all, one) = (Set::up_to(modulus.clone()), BigRational::one());
        let held = set.join(&all, true);
        let wrapped = held.transformed(&(&dividend.constant - modulus), &one);
        let mut set = held.transformed(&dividend.constant, &one).join(&wrapped, false).restrict(&all);
        let mut dividend = Linear { terms: dividend.terms.clone(), ..Linear::default() };
        let first = dividend.terms.values().next().filter(|first| !first.is_one());
        if let Some(inverse) = first.and_then(|first| first.numer().modinv(modulus))
            && let Some((residue, inside)) = only_residue(&set, modulus)
        {
            let only = Set::only((residue * &inverse).mod_floor(modulus).into()).rounded();
            set = if inside { only } else { only.complement() }.restrict(&all);
            dividend = dividend.scaled(&inverse.into());
        }
        let terms = vec![(self.remainder(&dividend, modulus), BigInt::one())];
        let form = self.intern_form(Form { terms, sort: Sort::INT });
        self.member(form, set)
    }

    /// The remainder that is the whole of a form.
    pub fn as_remainder(&self, form: &Form) -> Option<Rc<Remainder>> {
        if let [(only, _)] = form.terms[..] { self.remainders.get(&only).cloned() } else { None }
    }
}

/// The only residue inside a set, with true, or else the only one outside it, with false.
pub(super) fn only_residue(set: &Set, modulus: &BigInt) -> Option<(BigInt, bool)> {
    let only = |set: &Set| Some(set.join(&Set::up_to(modulus.clone()), true).point(true, true)?.to_integer());
    only(set).map(|residue| (residue, true)).or_else(|| Some((only(&set.complement())?, false)))
}
