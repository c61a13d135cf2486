//! Eliminates a variable that no remainder holds, by comparing its bounds.
//!
//! A conjunction of bounds has a solution just if each lower bound is within each upper one: that is
//! the method of Fourier and Motzkin. It is exact for Ints too once the bounds are rounded, which
//! remainders can say. In any formula, a solution can be lowered until it meets a lower bound or
//! passes them all, so it is enough to try those points (Cooper; Loos and Weispfenning).

use groundswell_logic::{Linear, Sort, Var};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed};
use rustc_hash::FxHashSet;

use super::formula::{Algebra, Form, FormId, Formula, constant, plus};
use super::set::Set;
use super::substitute::Point;

/// One end of an interval of an atom.
struct Bound {
    form: FormId,
    /// All that is on the inner side of it.
    half: Set,
    lower: bool,
    /// The absolute value of the variable's coefficient.
    step: BigInt,
}

impl Algebra<'_> {
    /// The value of the variable at which a form takes a given value.
    pub fn solve(&mut self, form: &Form, var: Var, value: BigRational) -> Option<Linear> {
        let mut rest = form.linear();
        let coefficient = rest.terms.remove(&self.pool.var(var))?;
        self.pay_for(&rest)?;
        Some(plus(constant(value), -1, &rest).scaled(&coefficient.recip()))
    }

    /// The lower and the upper bounds.
    fn bounds(&mut self, var: Var, formula: Formula) -> Option<(Vec<Bound>, Vec<Bound>)> {
        let (term, mut bounds) = (self.pool.var(var), Vec::new());
        for (form, set) in self.atoms(formula, &[var])? {
            let coefficient = self.form(form).coefficient(term)?.clone();
            for (at, cut) in set.cuts.iter().enumerate() {
                let half = Set { below: set.holds_past(at), cuts: vec![cut.clone()] };
                bounds.push(Bound {
                    form,
                    lower: half.below == coefficient.is_negative(),
                    half,
                    step: coefficient.abs(),
                });
            }
        }
        Some(bounds.into_iter().partition(|bound| bound.lower))
    }

    /// The outermost value of the variable that is within a bound.
    fn limit(&mut self, var: Var, bound: &Bound) -> Option<Point> {
        let (form, cut) = (self.form(bound.form), &bound.half.cuts[0]);
        if form.sort == Sort::INT {
            let last = if bound.half.below { &cut.value - BigInt::one() } else { cut.value.clone() };
            let value = self.solve(&form, var, last)?;
            return self.round(&value, bound.lower).map(Point::At);
        }
        let value = self.solve(&form, var, cut.value.clone())?;
        Some(if cut.after == bound.half.below { Point::At(value) } else { Point::Beside(value, bound.lower) })
    }

    /// `∃var. formula`, for a conjunction of atoms that each have one interval.
    pub fn pair_bounds(&mut self, var: Var, formula: Formula) -> Option<Formula> {
        let (lower, upper) = self.bounds(var, formula)?;
        self.spend(lower.len() * upper.len())?;
        let mut pairs = Vec::new();
        for (low, high) in lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high))) {
            // The smaller coefficient gives the smaller modulus, or none.
            let (tried, other) = if low.step <= high.step { (low, high) } else { (high, low) };
            let (point, other) = (self.limit(var, tried)?, self.member(other.form, other.half.clone()));
            pairs.push(self.substitute(other, var, &point)?);
        }
        self.and(&pairs)
    }

    /// `∃var. formula`, as its instances at the lower bounds or at the upper ones.
    pub fn try_bounds(&mut self, var: Var, formula: Formula) -> Option<Formula> {
        let (lower, upper) = self.bounds(var, formula)?;
        let is_int = self.pool.var_sort(var) == Sort::INT;
        let cost = |side: &[Bound]| side.iter().map(|b| 2 + usize::from(is_int && !b.step.is_one())).sum::<usize>();
        let up = cost(&upper) < cost(&lower);
        if self.substitute(formula, var, &Point::Infinite(!up))? == true.into() {
            return Some(true.into());
        }
        let (mut points, mut seen) = (vec![Point::Infinite(up)], FxHashSet::default());
        for bound in if up { &upper } else { &lower } {
            points.extend(Some(self.limit(var, bound)?).filter(|point| seen.insert(point.clone())));
        }
        self.any(points, |algebra, point| algebra.substitute(formula, var, &point))
    }
}
