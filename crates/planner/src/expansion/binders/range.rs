//! Binds an Int variable that has a lower and an upper bound, given or implied.
//!
//! The bounds may use bound variables, so a range can be finite only in its context (the paper's
//! dynamic guards), and `x < y ≤ n` generates half a square instead of filtering a whole one.

use groundswell_logic::{Sort, Term, Var};

use super::Move;
use super::bounds::{self, Inequality};
use crate::expansion::Planner;
use crate::expansion::estimate::Spread;
use crate::expansion::scope::Scope;
use crate::plan::Step;

/// An open conjunct that is a conjunction of inequalities over keys and wanted variables.
struct Given {
    at: usize,
    inequalities: Vec<Inequality>,
    /// The wanted variables in it.
    open: Vec<Term>,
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
            match self.guards.pool.as_var(term).filter(|var| scope.wanted.contains(var)) {
                Some(_) if !open.contains(&term) => open.push(term),
                None if !self.is_key(scope, term) => return None,
                _ => {}
            }
        }
        Some(Given { at, inequalities, open })
    }

    fn range(&mut self, scope: &Scope, given: &[Given], var: Var) -> Option<Move> {
        let target = self.guards.pool.var(var);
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
            given.inequalities.iter().for_each(|inequality| bounds::insert(&mut system, inequality.clone()));
        }
        for &other in linked[1..].iter().rev() {
            self.spend(system.len()).then_some(())?;
            system = bounds::eliminate(system, other);
        }
        let pool = &mut *self.guards.pool;
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for inequality in system.iter().filter(|inequality| inequality.coefficient(target) != 0) {
            let side = if inequality.coefficient(target) < 0 { &mut lower } else { &mut upper };
            side.push(inequality.bound(pool, target));
        }
        let mean = |&bound: &Term| scope.spread(pool, bound).mean;
        let (low, high) = (lower.iter().map(mean).reduce(f64::max)?, upper.iter().map(mean).reduce(f64::min)?);
        let width = (high - low + 1.0).clamp(1.0, f64::MAX);
        let width = if width.is_nan() { f64::MAX } else { width };
        let moving = lower.iter().chain(&upper).map(|&bound| scope.spread(pool, bound).distinct).fold(1.0, f64::max);
        // Bounds that cross leave few rows, and a far one must not inflate the ranges that start from them.
        let mean = if low <= high { f64::midpoint(low, high) } else { 0f64.max(high).min(low) };
        let spread = Spread { mean, distinct: width + moving - 1.0 };
        let exact = |g: &&Given| g.open == [target] && g.inequalities.iter().all(|i| i.coefficient(target) != 0);
        let enforced = given.iter().filter(exact).map(|given| given.at).collect();
        let trusted = [&lower[..], &upper].concat();
        let guard = given.iter().find(|given| given.open.contains(&target)).map(|given| given.at);
        Some(Move {
            guard,
            enforced,
            trusted,
            ..Move::of(Step::Range { var, lower, upper }, width, vec![(var, spread)])
        })
    }
}
