//! Rewrites the atoms that mention a variable: for a value of it, or to leave only Ints beside it.

use groundswell_logic::{Linear, Op, Sort, Term, Var, grow};
use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::FxHashMap;

use super::formula::{Algebra, Form, FormId, Formula, Shape, constant, leaf, plus};
use super::set::{Cut, Set};

/// A value for a variable. Only the first kind may be given to one that a remainder holds.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Point {
    At(Linear),
    /// Just above a Real if true, and otherwise just below: closer than any other bound.
    Beside(Linear, bool),
    /// Above every bound if true, and otherwise below.
    Infinite(bool),
}

/// The values of the leaves that mention the variable.
pub(super) type Leaves = FxHashMap<Term, Linear>;

impl Algebra<'_> {
    fn map_atoms(
        &mut self,
        formula: Formula,
        var: Var,
        done: &mut FxHashMap<Formula, Formula>,
        map: &mut impl FnMut(&mut Self, FormId, &Set) -> Option<Formula>,
    ) -> Option<Formula> {
        if !self.mentions(formula, var) {
            return Some(formula);
        }
        if let Some(&result) = done.get(&formula) {
            return Some(result);
        }
        let result = match &*self.shape(formula) {
            Shape::Atom(form, set) => map(self, *form, set)?,
            Shape::Junction(all, parts) => {
                let mut mapped = Vec::new();
                for &part in parts {
                    mapped.push(grow(|| self.map_atoms(part, var, done, map))?);
                    if mapped.last() == Some(&Formula::from(!all)) {
                        break;
                    }
                }
                self.junction(*all, &mapped)?
            }
        };
        done.insert(formula, result);
        Some(result)
    }

    pub fn substitute(&mut self, formula: Formula, var: Var, point: &Point) -> Option<Formula> {
        let term = self.pool.var(var);
        let rises = |form: &Form, up: bool| Some(form.coefficient(term)?.is_positive() == up);
        match point {
            Point::At(value) => self.replace(formula, var, Leaves::from_iter([(term, value.clone())])),
            Point::Beside(value, up) => {
                let mut leaves = Leaves::from_iter([(term, value.clone())]);
                self.map_atoms(formula, var, &mut FxHashMap::default(), &mut |algebra, form, set| {
                    let form = algebra.form(form);
                    let value = algebra.evaluate(&form.linear(), var, &mut leaves)?;
                    algebra.atom(&value, &set.beside(rises(&form, *up)?))
                })
            }
            Point::Infinite(up) => {
                self.map_atoms(formula, var, &mut FxHashMap::default(), &mut |algebra, form, set| {
                    Some(set.holds_past(if rises(&algebra.form(form), *up)? { set.cuts.len() } else { 0 }).into())
                })
            }
        }
    }

    /// Replaces the variable, which must be among the leaves, and any remainders that are too.
    pub fn replace(&mut self, formula: Formula, var: Var, mut leaves: Leaves) -> Option<Formula> {
        self.map_atoms(formula, var, &mut FxHashMap::default(), &mut |algebra, form, set| {
            let value = algebra.evaluate(&algebra.form(form).linear(), var, &mut leaves)?;
            algebra.atom(&value, set)
        })
    }

    fn evaluate(&mut self, linear: &Linear, var: Var, leaves: &mut Leaves) -> Option<Linear> {
        let mut result = linear.clone();
        result.terms.retain(|&leaf, _| !self.pool.mentions(leaf, var));
        for (&leaf, coefficient) in &linear.terms {
            if !self.pool.mentions(leaf, var) {
                continue;
            }
            if !leaves.contains_key(&leaf) {
                let remainder = self.remainders.get(&leaf)?.clone();
                let dividend = grow(|| self.evaluate(&remainder.dividend, var, leaves))?;
                leaves.insert(leaf, self.modulo(&dividend, &remainder.modulus)?);
            }
            self.pay_for(&leaves[&leaf])?;
            result.add(&leaves[&leaf], coefficient);
        }
        Some(result)
    }

    /// Rounds the Real parameters of each atom that has an Int variable: for an Int `i`, `i > r` is
    /// `i > ⌊r⌋`, and `i ≥ r` is `i ≥ -⌊-r⌋`.
    pub fn round_parameters(&mut self, formula: Formula, var: Var) -> Option<Formula> {
        self.map_atoms(formula, var, &mut FxHashMap::default(), &mut |algebra, id, set| {
            let form = algebra.form(id);
            if form.sort == Sort::INT {
                return Some(algebra.member(id, set.clone()));
            }
            let (mut ints, mut reals) = (form.linear(), form.linear());
            ints.terms.retain(|&leaf, _| algebra.pool.sort(leaf) == Sort::INT);
            reals.terms.retain(|&leaf, _| algebra.pool.sort(leaf) == Sort::REAL);
            let past = |algebra: &mut Self, cut: &Cut| {
                let sign = if cut.after { 1 } else { -1 };
                let bound = plus(Linear::default(), sign, &plus(constant(cut.value.clone()), -1, &reals));
                let bound = bound.to_term(algebra.pool, Sort::REAL);
                let floor = leaf(algebra.pool.app(Op::ToInt, &[bound], Sort::INT));
                let above = Cut { value: BigInt::ZERO.into(), after: cut.after };
                algebra.atom(&plus(ints.clone(), -sign, &floor), &Set::of([Some(&above), None]))
            };
            algebra.any(set.intervals(true), |algebra, [low, high]| {
                let low = low.map_or(Some(true.into()), |cut| past(algebra, cut))?;
                let high = high.map_or(Some(false.into()), |cut| past(algebra, cut))?;
                let high = algebra.not(high);
                algebra.and(&[low, high])
            })
        })
    }
}
