//! Binds an Int variable that has a lower and an upper bound, given or implied.
//!
//! The bounds may use bound variables, so a range can be finite only in its context (the paper's
//! dynamic guards), and `x < y ≤ n` generates half a square instead of filtering a whole one.

use groundswell_logic::{Sort, Term, Var};

use super::Move;
use crate::expansion::Planner;
use crate::expansion::estimate::Spread;
use crate::expansion::scope::Scope;
use crate::guards::inequality::{self, Inequality};
use crate::guards::words::{self, Reading};
use crate::plan::Step;

/// An open conjunct that is a conjunction of inequalities over keys and wanted variables.
struct Given {
    at: usize,
    inequalities: Vec<Inequality>,
    /// The wanted variables in it, and the readings of words that are as good as such.
    open: Vec<Term>,
}

/// What the given inequalities say of one open term.
pub(super) struct Limits {
    pub lower: Vec<Term>,
    pub upper: Vec<Term>,
    /// A move with no step yet, which enforces the conjuncts that say nothing else.
    pub start: Move,
}

impl Planner<'_> {
    pub(in crate::expansion) fn ranges(&mut self, scope: &Scope) -> Vec<Move> {
        let ints: Vec<Var> =
            scope.wanted.iter().copied().filter(|&var| self.guards.pool.var_sort(var) == Sort::INT).collect();
        if ints.is_empty() {
            return Vec::new();
        }
        let given: Vec<Given> = scope.guards().filter_map(|(at, guard)| self.given(scope, at, guard)).collect();
        ints.into_iter().filter_map(|var| self.range(scope, &given, var)).collect()
    }

    /// Ranges of bit-vectors, which count as enumerations of their sorts.
    pub(in crate::expansion) fn word_ranges(&mut self, scope: &Scope) -> Vec<Move> {
        let pool = &mut *self.guards.pool;
        let is_word = |&var: &Var| {
            let term = pool.var(var);
            words::width(pool, term).is_some()
        };
        if !scope.wanted.iter().any(is_word) {
            return Vec::new();
        }
        let given: Vec<Given> = scope.guards().filter_map(|(at, guard)| self.given(scope, at, guard)).collect();
        let mut targets: Vec<Term> = given.iter().flat_map(|given| &given.open).copied().collect();
        targets.sort_unstable();
        targets.dedup();
        let range = |target| {
            let (reading, limits) = (Reading::of(self.guards.pool, target)?, self.limits(&given, target)?);
            self.word_range(scope, reading, limits)
        };
        targets.into_iter().filter_map(range).collect()
    }

    fn given(&mut self, scope: &Scope, at: usize, guard: Term) -> Option<Given> {
        let pool = &mut *self.guards.pool;
        let (mut pending, mut inequalities) = (Inequality::of(pool, guard)?, Vec::new());
        while let Some(inequality) = pending.pop() {
            match inequality.split_abs(pool, |pool, abs| !scope.covers(pool, abs)) {
                Some(halves) if inequalities.len() + pending.len() < 16 => pending.extend(halves),
                _ => inequalities.push(inequality),
            }
        }
        let mut open = Vec::new();
        for &(term, _) in inequalities.iter().flat_map(|inequality| &inequality.terms) {
            let is_open = match Reading::of(self.guards.pool, term) {
                Some(Reading { word, .. }) => self.invert(scope, word, word).is_some(),
                None => self.guards.pool.as_var(term).is_some_and(|var| scope.wanted.contains(&var)),
            };
            match is_open {
                true if !open.contains(&term) => open.push(term),
                false if !self.is_key(scope, term) => return None,
                _ => {}
            }
        }
        Some(Given { at, inequalities, open })
    }

    fn limits(&mut self, given: &[Given], target: Term) -> Option<Limits> {
        // The variables linked to this one, nearest first.
        let (mut linked, mut next) = (vec![target], 0);
        while let Some(&current) = linked.get(next) {
            for &other in given.iter().filter(|g| g.open.contains(&current)).flat_map(|g| &g.open) {
                if !linked.contains(&other) {
                    linked.push(other);
                }
            }
            next += 1;
        }
        let mut system = Vec::new();
        for given in given.iter().filter(|g| g.open.iter().any(|open| linked.contains(open))) {
            given.inequalities.iter().for_each(|inequality| inequality::insert(&mut system, inequality.clone()));
        }
        for &other in linked[1..].iter().rev() {
            self.spend(system.len()).then_some(())?;
            system = inequality::eliminate(system, other);
        }
        let pool = &mut *self.guards.pool;
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for inequality in system.iter().filter(|inequality| inequality.coefficient(target) != 0) {
            let side = if inequality.coefficient(target) < 0 { &mut lower } else { &mut upper };
            side.push(inequality.bound(pool, target));
        }
        let exact = |g: &&Given| g.open == [target] && g.inequalities.iter().all(|i| i.coefficient(target) != 0);
        let enforced = given.iter().filter(exact).map(|given| given.at).collect();
        let trusted = [&lower[..], &upper].concat();
        let guard = given.iter().find(|given| given.open.contains(&target)).map(|given| given.at);
        Some(Limits { lower, upper, start: Move { guard, enforced, trusted, ..Move::default() } })
    }

    fn range(&mut self, scope: &Scope, given: &[Given], var: Var) -> Option<Move> {
        let target = self.guards.pool.var(var);
        let Limits { lower, upper, start } = self.limits(given, target)?;
        let pool = &*self.guards.pool;
        let mean = |&bound: &Term| scope.spread(pool, bound).mean;
        let (low, high) = (lower.iter().map(mean).reduce(f64::max)?, upper.iter().map(mean).reduce(f64::min)?);
        let width = (high - low + 1.0).clamp(1.0, f64::MAX);
        let width = if width.is_nan() { f64::MAX } else { width };
        let moving = lower.iter().chain(&upper).map(|&bound| scope.spread(pool, bound).distinct).fold(1.0, f64::max);
        // Bounds that cross leave few rows, and a far one must not inflate the ranges that start from them.
        let mean = if low <= high { f64::midpoint(low, high) } else { 0f64.max(high).min(low) };
        let spread = Spread { mean, distinct: width + moving - 1.0 };
        Some(Move {
            steps: vec![(Step::Range { var, lower, upper }, width)],
            bound: vec![(var, spread)],
            cost: width,
            ..start
        })
    }
}
