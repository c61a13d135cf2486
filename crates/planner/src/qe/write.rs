//! Writes a formula as a term, with as few comparisons as its atoms allow.

use groundswell_logic::{Op, Pool, Sort, Term, Terms, grow};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::formula::{Algebra, Form, Formula, Shape};
use super::set::{Cut, Interval, Set, point};

impl Algebra<'_> {
    /// The term for a formula if `positive`, and otherwise for its negation.
    pub fn write(&mut self, formula: Formula, positive: bool) -> Term {
        let formula = self.signed(formula, positive);
        match &*self.shape(formula) {
            Shape::Junction(all, parts) => {
                let parts: Terms = grow(|| parts.iter().map(|&part| self.write(part, true)).collect());
                junction(self.pool, *all, &parts)
            }
            Shape::Atom(form, set) => {
                let form = self.form(*form);
                match self.as_remainder(&form) {
                    _ if form.sort == Sort::BOOL => self.pool.signed(form.terms[0].0, !set.below),
                    Some(remainder) => member(self.pool, &form, set, &Set::up_to(remainder.modulus.clone())),
                    None => member(self.pool, &form, set, &Set::constant(true)),
                }
            }
        }
    }
}

fn junction(pool: &mut Pool, all: bool, parts: &[Term]) -> Term {
    if all { pool.and(parts) } else { pool.or(parts) }
}

/// Lists the intervals inside the set, or denies those outside. The form is known to be in `range`.
fn member(pool: &mut Pool, form: &Form, set: &Set, range: &Set) -> Term {
    let only = |interval| point(interval, form.sort == Sort::INT).cloned();
    let sides = [set.join(range, true), set.complement().join(range, true)];
    let needed = |cut: &&Cut| !range.cuts.contains(cut);
    let ends = |interval: Interval| interval.into_iter().flatten().filter(needed).count();
    let cost = |side: usize| sides[side].intervals(true).map(|i| only(i).map_or(3 * ends(i), |_| 2)).sum::<usize>();
    let inside = cost(0) <= cost(1);
    let mut parts = Terms::new();
    for interval in sides[usize::from(!inside)].intervals(true) {
        parts.push(match only(interval) {
            Some(value) => {
                let [left, right] = two_sides(pool, form, value);
                let equation = pool.eq(left, right);
                pool.signed(equation, inside)
            }
            None => {
                let cuts = interval.into_iter().zip([inside, !inside]);
                let ends = cuts.filter_map(|(cut, past)| Some(compare(pool, form, cut.filter(needed)?, past)));
                let ends: Terms = ends.collect();
                junction(pool, inside, &ends)
            }
        });
    }
    junction(pool, !inside, &parts)
}

/// That the form is past a cut, or that it is not.
fn compare(pool: &mut Pool, form: &Form, cut: &Cut, past: bool) -> Term {
    let (mut value, mut strict) = (cut.value.clone(), cut.after == past);
    // Over Ints, a bound is strict only where that saves the constant.
    if form.sort == Sort::INT {
        let two_sided = form.terms.iter().any(|term| term.1.is_negative());
        if if past { two_sided && value.is_one() } else { !(two_sided && value.is_zero()) } {
            (value, strict) = (value - BigInt::one(), !strict);
        }
    }
    let [left, right] = two_sides(pool, form, value);
    pool.app(if strict { Op::Lt } else { Op::Le }, &if past { [right, left] } else { [left, right] }, Sort::BOOL)
}

/// Two sums that differ by `form - value`, with no minus sign if it can be helped.
fn two_sides(pool: &mut Pool, form: &Form, value: BigRational) -> [Term; 2] {
    let (mut sides, sort) = ([Terms::new(), Terms::new()], form.sort);
    for (leaf, coefficient) in &form.terms {
        let leaf = if pool.sort(*leaf) == sort { *leaf } else { pool.app(Op::ToReal, &[*leaf], sort) };
        let factor = pool.number(coefficient.abs().into(), sort);
        sides[usize::from(coefficient.is_negative())].push(pool.app(Op::Mul, &[factor, leaf], sort));
    }
    match value.is_negative() && !sides[1].is_empty() {
        true => sides[0].push(pool.number(-value, sort)),
        false => sides[1].push(pool.number(value, sort)),
    }
    sides.map(|side| pool.app(Op::Add, &side, sort))
}
