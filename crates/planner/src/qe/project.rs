//! Removes existential variables one at a time, the cheapest first.
//!
//! ∃ goes into each disjunct, and past the conjuncts without its variable. An equation is solved and
//! substituted. Otherwise the disjunctive normal form is enumerated one disjunction at a time, and a
//! contradictory branch is cut at once. That can be exponential where trying each bound is not, so
//! both get a share of the fuel, and the smaller result is kept.

use groundswell_logic::{Sort, Var, grow};
use num_traits::{Signed, ToPrimitive};
use rustc_hash::FxHashMap;

use super::formula::{Algebra, Formula, Shape};
use super::set::Set;
use super::substitute::Point;

/// With at most this many conjunctions in the normal form, enumerating them is tried first.
const FEW_CONJUNCTIONS: u32 = 8;

/// How a variable occurs, for the estimate of what eliminating it costs.
#[derive(Clone, Copy, Default)]
struct Occurrences {
    /// The lower and the upper bounds, each counted double if it must be rounded.
    bounds: [f64; 2],
    /// The sum of the moduli of the remainders that hold it.
    moduli: f64,
}

impl Algebra<'_> {
    /// `∃vars. formula`.
    pub fn exists(&mut self, vars: &[Var], formula: Formula) -> Option<Formula> {
        let vars: Vec<Var> = vars.iter().copied().filter(|&var| self.mentions(formula, var)).collect();
        self.spend(1 + vars.len() / 4)?;
        match (&vars[..], self.parts(formula, false)) {
            ([], _) => Some(formula),
            (_, disjuncts) if disjuncts.len() > 1 => self.any(disjuncts, |algebra, part| algebra.exists(&vars, part)),
            _ => {
                let var = if let [only] = vars[..] { only } else { self.cheapest(&vars, formula)? };
                let projection = self.project(var, formula)?;
                grow(|| self.exists(&vars, projection))
            }
        }
    }

    /// Reals go before Ints, as a Real variable cannot be rounded.
    fn cheapest(&mut self, vars: &[Var], formula: Formula) -> Option<Var> {
        let mut all: FxHashMap<Var, Occurrences> = vars.iter().map(|&var| (var, Occurrences::default())).collect();
        for (form, set) in self.atoms(formula, vars)? {
            let form = self.form(form);
            for (leaf, coefficient) in &form.terms {
                for var in self.pool.free_vars(*leaf) {
                    let Some(found) = all.get_mut(var) else { continue };
                    if let Some(remainder) = self.remainders.get(leaf) {
                        found.moduli += remainder.modulus.to_f64().unwrap_or(f64::MAX);
                        continue;
                    }
                    let weight = if form.sort == Sort::INT && coefficient.bits() > 1 { 2.0 } else { 1.0 };
                    for at in 0..set.cuts.len() {
                        found.bounds[usize::from(set.holds_past(at) != coefficient.is_negative())] += weight;
                    }
                }
            }
        }
        let cost = |var: Var| {
            let Occurrences { bounds: [lower, upper], moduli } = all[&var];
            let cost = match self.equation(var, formula) {
                Some((bits, _)) => 1.0 - 1.0 / bits as f64,
                None => (lower * upper + moduli) * (1.0 + moduli),
            };
            (self.pool.var_sort(var) == Sort::INT, cost.to_bits())
        };
        let cheapest = vars.iter().copied().min_by_key(|&var| cost(var));
        self.spend(vars.len() * self.parts(formula, true).len() / 32)?;
        cheapest
    }

    /// The conjunct that is an equation with the shortest coefficient for the variable, and that length.
    fn equation(&self, var: Var, formula: Formula) -> Option<(u64, Formula)> {
        let equation = |part: Formula| {
            let (form, set) = self.as_atom(part).filter(|_| self.mentions(part, var))?;
            let form = self.form(form);
            set.point(true, form.sort == Sort::INT)?;
            self.is_plain_in(form.terms.iter().map(|term| &term.0), var).then_some(())?;
            Some((form.terms.iter().find(|term| self.pool.as_var(term.0) == Some(var))?.1.bits(), part))
        };
        self.parts(formula, true).into_iter().filter_map(equation).min()
    }

    /// `∃var. formula`.
    pub fn project(&mut self, var: Var, formula: Formula) -> Option<Formula> {
        if !self.mentions(formula, var) {
            return Some(formula);
        }
        if let disjuncts @ [_, _, ..] = &self.parts(formula, false)[..] {
            return self.any(disjuncts, |algebra, &part| algebra.project(var, part));
        }
        let (inside, mut outside): (Vec<_>, Vec<_>) =
            self.parts(formula, true).into_iter().partition(|&part| self.mentions(part, var));
        let (inside, depth) = (self.and(&inside)?, self.context.len());
        let known: Vec<Formula> = outside.iter().copied().filter(|&part| self.as_atom(part).is_some()).collect();
        self.context.extend(known);
        let projection = grow(|| self.eliminate(var, inside)).and_then(|projection| self.simplify(projection));
        self.context.truncate(depth);
        outside.push(projection?);
        self.and(&outside)
    }

    /// `∃var. formula`, where each conjunct mentions the variable.
    fn eliminate(&mut self, var: Var, formula: Formula) -> Option<Formula> {
        let is_int = self.pool.var_sort(var) == Sort::INT;
        let rounded = if is_int { self.round_parameters(formula, var)? } else { formula };
        if rounded != formula || self.parts(formula, false).len() > 1 {
            return self.project(var, rounded);
        }
        if let Some((_, equation)) = self.equation(var, formula) {
            let (form, set) = self.as_atom(equation)?;
            let value = self.solve(&self.form(form), var, set.cuts[0].value.clone())?;
            let exists = if is_int { self.is_whole(&value)? } else { true.into() };
            let instance = self.substitute(formula, var, &Point::At(value))?;
            return self.and(&[exists, instance]);
        }
        let remainders = if is_int { self.remainders_of(var, formula)? } else { Vec::new() };
        if !remainders.is_empty()
            && let Some(solved) = self.solve_congruence(var, formula)?
        {
            return self.project(var, solved);
        }
        let conjunctions = self.conjunctions(var, formula);
        let whole = |algebra: &mut Self| match conjunctions {
            _ if !remainders.is_empty() => algebra.periodic(var, formula, &remainders),
            1 => algebra.pair_bounds(var, formula),
            _ => algebra.try_bounds(var, formula),
        };
        let split = |algebra: &mut Self| algebra.split(var, formula);
        match conjunctions {
            1 => whole(self),
            _ if self.splitting => split(self),
            ..=FEW_CONJUNCTIONS => self.smaller(split, whole),
            _ => self.smaller(whole, split),
        }
    }

    /// How many conjunctions the disjunctive normal form has, as far as the variable is concerned.
    fn conjunctions(&self, var: Var, formula: Formula) -> u32 {
        match &*self.shape(formula) {
            _ if !self.mentions(formula, var) => 1,
            Shape::Atom(form, _) if self.as_remainder(&self.form(*form)).is_some() => 1,
            Shape::Atom(_, set) => set.intervals(true).count() as u32,
            Shape::Junction(all, parts) => {
                let counts = parts.iter().map(|&part| grow(|| self.conjunctions(var, part)));
                counts.reduce(if *all { u32::saturating_mul } else { u32::saturating_add }).unwrap_or(1)
            }
        }
    }

    /// `∃var. formula`, by cases on the conjunct that has the fewest.
    fn split(&mut self, var: Var, formula: Formula) -> Option<Formula> {
        self.spend(self.size(formula) as usize / 16)?;
        let mut conjuncts = self.parts(formula, true);
        let counts = conjuncts.iter().map(|&part| self.conjunctions(var, part)).zip(0..);
        let (_, at) = counts.filter(|&(count, _)| count > 1).min()?;
        let cases = match &*self.shape(conjuncts[at]) {
            Shape::Atom(form, set) => set.intervals(true).map(|case| self.member(*form, Set::of(case))).collect(),
            Shape::Junction(_, parts) => parts.clone(),
        };
        let outer = std::mem::replace(&mut self.splitting, true);
        let result = self.any(cases, |algebra, case| {
            conjuncts[at] = case;
            let branch = algebra.and(&conjuncts)?;
            let branch = algebra.simplify(branch)?;
            algebra.project(var, branch)
        });
        self.splitting = outer;
        result
    }

    /// The smaller of two equivalent results. If the first is found, the second gets about as much fuel.
    pub fn smaller(
        &mut self,
        first: impl FnOnce(&mut Self) -> Option<Formula>,
        second: impl FnOnce(&mut Self) -> Option<Formula>,
    ) -> Option<Formula> {
        let before = self.fuel;
        let first = self.within(before - before / 4, first);
        let allowed = match first {
            Some(result) if self.size(result) <= 4 => return first,
            Some(_) => (2 * (before - self.fuel) + 200).min(self.fuel / 4),
            None => self.fuel,
        };
        let second = self.within(allowed, second);
        first.into_iter().chain(second).min_by_key(|&result| self.size(result))
    }

    /// A simplified result, if it can be had with this much of the fuel.
    fn within(&mut self, allowed: u64, attempt: impl FnOnce(&mut Self) -> Option<Formula>) -> Option<Formula> {
        let reserve = std::mem::replace(&mut self.fuel, allowed) - allowed;
        let result = attempt(self).and_then(|result| self.simplify(result));
        self.fuel += reserve;
        result
    }
}
