//! Drops the constraints that their context makes redundant or contradictory.
//!
//! A part of a conjunction matters only where its siblings are true, and a part of a disjunction
//! only where they are false. Parts are replaced one at a time, so each step is an equivalence
//! wherever the context holds.

use std::rc::Rc;

use groundswell_logic::{Sort, grow};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::formula::{Algebra, EFFORT_PER_FUEL, FALSE, Form, Formula, Shape, TRUE};
use super::set::{Cut, Interval, Set};
use super::simplex::{self, Inequality};

/// At most this many inequalities of the context, the innermost, go to the simplex method.
const MAX_INEQUALITIES: usize = 48;
/// The fuel that is added for the last simplification.
const TIDY_FUEL: u64 = 50_000;

/// The ends of an interval, leaving out any whose numbers are large.
fn inequalities(form: &Form, [low, high]: Interval) -> impl Iterator<Item = Inequality> {
    let end = |cut: &Cut, sign: i64| {
        let (scale, whole) = (cut.value.denom().to_i64()?.checked_mul(sign)?, form.sort == Sort::INT);
        let term = |(leaf, coefficient): &(_, BigInt)| Some((*leaf, coefficient.to_i64()?.checked_mul(scale)?));
        let constant = cut.value.numer().to_i64()?.checked_mul(-sign)?.checked_sub((whole && sign < 0).into())?;
        let terms = form.terms.iter().map(term).collect::<Option<_>>()?;
        Some(Inequality { terms, constant, strict: !whole && cut.after == (sign > 0) })
    };
    [low.and_then(|cut| end(cut, 1)), high.and_then(|cut| end(cut, -1))].into_iter().flatten()
}

impl Algebra<'_> {
    /// Simplifies a result with fuel of its own, so that it is never lost at the last step.
    pub fn tidy(&mut self, formula: Formula) -> Formula {
        let left = std::mem::replace(&mut self.fuel, TIDY_FUEL);
        self.effort = TIDY_FUEL * EFFORT_PER_FUEL;
        let tidy = self.simplify(formula).unwrap_or(formula);
        self.fuel = left.saturating_sub(TIDY_FUEL - self.fuel);
        tidy
    }

    pub fn simplify(&mut self, formula: Formula) -> Option<Formula> {
        self.spend(1)?;
        let shape = self.shape(formula);
        let Shape::Junction(all, parts) = &*shape else { return Some(self.tighten(formula)) };
        let depth = self.context.len();
        let simplified = self.simplify_parts(*all, parts);
        self.context.truncate(depth);
        let (parts, has_new_atoms) = simplified?;
        let formula = self.junction(*all, &parts)?;
        if has_new_atoms { grow(|| self.simplify(formula)) } else { self.factor(*all, formula) }
    }

    /// The parts of a junction, and whether any that was compound now adds to the context of the others.
    fn simplify_parts(&mut self, all: bool, parts: &[Formula]) -> Option<(Vec<Formula>, bool)> {
        self.spend(parts.len() / 2)?;
        let (atoms, compound): (Vec<Formula>, Vec<Formula>) = parts.iter().partition(|&&p| self.as_atom(p).is_some());
        let (depth, mut simplified, mut has_new_atoms) = (self.context.len(), Vec::new(), false);
        for atom in atoms {
            let fact = self.signed(atom, all);
            self.context.push(fact);
        }
        for at in (depth..self.context.len()).rev() {
            let fact = std::mem::replace(&mut self.context[at], TRUE);
            self.context[at] = self.tighten(fact);
            if self.context[at] == FALSE {
                return Some((vec![Formula::from(!all)], false));
            }
            simplified.push(self.signed(self.context[at], all));
        }
        for part in compound {
            let part = grow(|| self.simplify(part))?;
            has_new_atoms |= self.parts(part, all).into_iter().any(|part| self.as_atom(part).is_some());
            simplified.push(part);
        }
        Some((simplified, has_new_atoms))
    }

    /// Takes out what several parts share: `(a ∧ b) ∨ (a ∧ c)` is `a ∧ (b ∨ c)`.
    fn factor(&mut self, all: bool, formula: Formula) -> Option<Formula> {
        let (parts, mut counts) = (self.parts(formula, all), FxHashMap::<Formula, u64>::default());
        parts.iter().flat_map(|&part| self.parts(part, !all)).for_each(|inner| *counts.entry(inner).or_default() += 1);
        self.spend(counts.len() / 8)?;
        let saving = |(inner, count): (Formula, u64)| ((count - 1) * u64::from(self.size(inner)), inner);
        let Some((1.., shared)) = counts.into_iter().map(saving).max() else { return Some(formula) };
        let (mut with, mut without) = (Vec::new(), Vec::new());
        for part in parts {
            let mut inner = self.parts(part, !all);
            match inner.iter().position(|&inner| inner == shared).map(|at| inner.remove(at)) {
                Some(_) => with.push(self.junction(!all, &inner)?),
                None => without.push(part),
            }
        }
        let rest = self.junction(all, &with)?;
        let rest = grow(|| self.factor(all, rest))?;
        without.push(self.junction(!all, &[shared, rest])?);
        let factored = self.junction(all, &without)?;
        grow(|| self.factor(all, factored))
    }

    /// An atom without the cuts that the context makes needless.
    fn tighten(&mut self, atom: Formula) -> Formula {
        let shape = self.shape(atom);
        let Shape::Atom(id, set) = &*shape else { return atom };
        if self.effort == 0 {
            return atom;
        }
        self.effort = self.effort.saturating_sub(20 + 4 * self.context.len() as u64);
        let form = self.form(*id);
        let mut care = self.as_remainder(&form).map_or(Set::constant(true), |r| Set::up_to(r.modulus.clone()));
        let (mut hulls, mut related) = (Vec::new(), false);
        for at in (0..self.context.len()).rev() {
            let Some((other, known)) = self.as_atom(self.context[at]) else { continue };
            if other == *id {
                care = care.join(known, true);
            }
            if form.sort != Sort::BOOL && hulls.len() < MAX_INEQUALITIES {
                let hull = self.hull(self.context[at]);
                let shares = |inequality: &Inequality| inequality.terms.iter().any(|t| form.coefficient(t.0).is_some());
                related |= other != *id && hull.iter().any(shares);
                hulls.extend((!hull.is_empty()).then_some(hull));
            }
        }
        let mut tight = set.restrict(&care);
        let known: Vec<&Inequality> = hulls.iter().flat_map(|hull| hull.iter()).take(MAX_INEQUALITIES).collect();
        let is_bounded = |&(leaf, _): &(_, BigInt)| {
            self.remainders.contains_key(&leaf) || known.iter().any(|known| known.terms.iter().any(|t| t.0 == leaf))
        };
        let is_sum_of_remainders =
            || form.terms.len() > 1 && form.terms.iter().all(|t| self.remainders.contains_key(&t.0));
        if !tight.cuts.is_empty() && (related || is_sum_of_remainders()) && form.terms.iter().all(is_bounded) {
            for interval in tight.intervals(true).chain(tight.intervals(false)) {
                if self.excludes(&known, &form, interval) {
                    care = care.join(&Set::of(interval).complement(), true);
                }
            }
            tight = tight.restrict(&care);
        }
        // An equation is worth more than the bound that would do in its place.
        let is_equation = [true, false].into_iter().any(|inside| set.point(inside, form.sort == Sort::INT).is_some());
        if is_equation && !tight.cuts.is_empty() { atom } else { self.member(*id, tight) }
    }

    /// The bounds that an atom implies.
    fn hull(&mut self, atom: Formula) -> Rc<[Inequality]> {
        if let Some(hull) = self.hulls.get(&atom) {
            return hull.clone();
        }
        let hull =
            self.as_atom(atom).map(|(form, set)| (self.form(form), set)).filter(|atom| atom.0.sort != Sort::BOOL);
        let hull: Rc<[Inequality]> = hull.map_or_else(Rc::default, |(form, set)| {
            let last = set.cuts.last().filter(|_| !set.holds_past(set.cuts.len()));
            inequalities(&form, [set.cuts.first().filter(|_| !set.below), last]).collect()
        });
        self.hulls.insert(atom, hull.clone());
        hull
    }

    /// Whether the known inequalities keep a form out of an interval.
    fn excludes(&mut self, known: &[&Inequality], form: &Form, interval: Interval) -> bool {
        let ends: Vec<Inequality> = inequalities(form, interval).collect();
        let all: Vec<&Inequality> = known.iter().copied().chain(&ends).collect();
        let modulus = |leaf| self.remainders.get(&leaf)?.modulus.to_i64();
        simplex::is_infeasible(&all, modulus, &mut self.effort)
    }
}
