//! Takes an Int variable out of the remainders that hold it.
//!
//! Every remainder is periodic in the variable. So with `p` a common period, writing `x` as
//! `p·x' + r` for each residue `r` leaves `x'` in no remainder: that is the case split of Cooper's
//! method. It is avoided where the value of a remainder is known, or can be given a name.

use groundswell_logic::{Linear, Sort, Term, Var, grow};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};
use rustc_hash::FxHashSet;

use super::formula::{Algebra, Formula, constant, leaf, plus};
use super::remainder::only_residue;
use super::set::Set;
use super::substitute::{Leaves, Point};

/// Eliminating a name can make new remainders, so names nest only this deep.
const MAX_NAMED: u32 = 3;
const MAX_CASES: usize = 4096;

impl Algebra<'_> {
    /// The remainders that hold the variable, innermost first.
    pub fn remainders_of(&mut self, var: Var, formula: Formula) -> Option<Vec<Term>> {
        let (mut found, mut seen, mut stack) = (Vec::new(), FxHashSet::default(), Vec::new());
        for (form, _) in self.atoms(formula, &[var])? {
            stack.extend(self.form(form).terms.iter().map(|term| term.0));
        }
        while let Some(leaf) = stack.pop() {
            if let Some(remainder) = self.remainders.get(&leaf).filter(|_| self.pool.mentions(leaf, var))
                && seen.insert(leaf)
            {
                found.push(leaf);
                stack.extend(remainder.dividend.terms.keys());
            }
        }
        found.sort_unstable();
        self.spend(found.len()).map(|()| found)
    }

    /// If a conjunct gives the value of a remainder, an equisolvable formula without that remainder.
    pub fn solve_congruence(&mut self, var: Var, formula: Formula) -> Option<Option<Formula>> {
        let congruence = self.parts(formula, true).into_iter().find_map(|part| {
            let (form, set) = self.as_atom(part)?;
            let form = self.form(form);
            let remainder = self.as_remainder(&form)?;
            let (residue, inside) = only_residue(set, &remainder.modulus)?;
            (inside && self.is_plain_in(remainder.dividend.terms.keys(), var)).then_some((form.terms[0].0, residue))
        });
        congruence.map_or(Some(None), |(term, residue)| self.fix(var, formula, term, constant(residue)).map(Some))
    }

    /// Whether the variable is one of these leaves, and inside none of the others.
    pub fn is_plain_in<'t>(&self, leaves: impl Iterator<Item = &'t Term>, var: Var) -> bool {
        let mut holders = leaves.filter(|&&leaf| self.pool.mentions(leaf, var));
        holders.next().is_some_and(|&leaf| self.pool.as_var(leaf).is_some()) && holders.next().is_none()
    }

    /// Restricts the variable to the solutions of `(c·x + t) mod m = value`. With `g = gcd(c, m)`
    /// there are some just if `g` divides `value - t`, and they are `m/g` apart.
    fn fix(&mut self, var: Var, formula: Formula, term: Term, value: Linear) -> Option<Formula> {
        let (remainder, x) = (self.remainders.get(&term)?.clone(), self.pool.var(var));
        let mut rest = remainder.dividend.clone();
        let coefficient = rest.terms.remove(&x)?.to_integer();
        let common = coefficient.gcd(&remainder.modulus);
        let step = &remainder.modulus / &common;
        let inverse = (coefficient / &common).modinv(&step)?;
        let inverse = if &inverse * 2 > step { inverse - &step } else { inverse };
        let quotient = plus(value.clone(), -1, &rest).scaled(&BigRational::new(BigInt::one(), common));
        let solution = plus(leaf(x).scaled(&step.into()), inverse, &quotient);
        let leaves = Leaves::from_iter([(x, solution), (term, value)]);
        let parts = [self.is_whole(&quotient)?, self.replace(formula, var, leaves)?];
        self.and(&parts)
    }

    /// `∃var. formula`, where these remainders hold the variable.
    pub fn periodic(&mut self, var: Var, formula: Formula, remainders: &[Term]) -> Option<Formula> {
        let x = self.pool.var(var);
        let period = remainders.iter().fold(BigInt::one(), |period, term| {
            let remainder = &self.remainders[term];
            let coefficient = remainder.dividend.terms.get(&x).map_or(BigInt::ZERO, BigRational::to_integer);
            period.lcm(&(&remainder.modulus / coefficient.gcd(&remainder.modulus)))
        });
        // A variable with fewer values than residues takes each value instead.
        let range = self.parts(formula, true).into_iter().find_map(|part| {
            let (form, set) = self.as_atom(part)?;
            let finite = matches!(self.form(form).terms[..], [(only, _)] if only == x) && !set.below;
            let (first, end) = (set.cuts.first()?.value.to_integer(), set.cuts.last()?.value.to_integer());
            (finite && set.cuts.len() % 2 == 0 && &end - &first <= period).then(|| (end - &first, BigInt::ZERO, first))
        });
        let (count, step, first) = range.unwrap_or((period.clone(), period, BigInt::ZERO));
        let cases = |algebra: &mut Self| {
            algebra.any(0..count.to_usize().filter(|&count| count <= MAX_CASES)?, |algebra, at| {
                let point = Point::At(plus(constant(&first + at), step.clone(), &leaf(x)));
                let case = algebra.substitute(formula, var, &point)?;
                let case = algebra.simplify(case)?;
                algebra.project(var, case)
            })
        };
        match self.named < MAX_NAMED {
            true if count > BigInt::from(4) => self.smaller(|algebra| algebra.name(var, formula, remainders[0]), cases),
            true if remainders.len() == 1 => self.smaller(cases, |algebra| algebra.name(var, formula, remainders[0])),
            _ => cases(self),
        }
    }

    /// `∃var. formula`, with a new variable for the value of an innermost remainder.
    fn name(&mut self, var: Var, formula: Formula, term: Term) -> Option<Formula> {
        let name = self.pool.auxiliary_var(Sort::INT);
        let value = leaf(self.pool.var(name));
        let range = Set::up_to(self.remainders.get(&term)?.modulus.clone());
        let parts = [self.atom(&value, &range)?, self.fix(var, formula, term, value)?];
        let named = self.and(&parts)?;
        self.named += 1;
        let result = grow(|| self.exists(&[var, name], named));
        self.named -= 1;
        result
    }
}
