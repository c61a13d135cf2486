//! Solves clauses together with wide integers, by lazy clause generation (Ohrimenko, Stuckey and Codish).
//!
//! An integer is two bounds on the `trail`, and a literal is any `bound`, so no value has a variable. `clauses`,
//! `edges`, `sums`, `disjoint` and `cumulative` propagate, and explain each step by earlier bounds; `state` runs
//! them. A `solver` learns from conflicts by `analysis` and makes `decisions`, and a `team` of those shares the work.

mod activity;
mod analysis;
mod bound;
mod clauses;
mod cumulative;
mod decisions;
mod disjoint;
mod edges;
mod load;
mod neighbourhood;
mod solver;
mod state;
mod statement;
mod sums;
mod task;
mod team;
mod trail;

use std::sync::Arc;
use std::sync::atomic::Ordering;

pub(super) use self::bound::{MAX_RANGE, MAX_VARIABLES};
use self::load::Loaded;
pub(super) use self::statement::{Activity, Inequality, Int, Operand, Resource, Sharing, Statement};
use self::team::Team;
use super::budget::{Budget, Halt};
use super::clauses::Clauses;
use super::lit::Lit;
use super::search::Effort;

/// About what a copy of the solver comes to take for a word of its clauses, and for a variable.
const BYTES_PER_WORD: usize = 48;
const BYTES_PER_VARIABLE: usize = 600;
const MAX_MEMBERS: usize = 8;

/// A model.
pub(super) struct Values {
    /// By variable of the clauses.
    pub variables: Vec<bool>,
    pub integers: Vec<i64>,
}

/// A sum to minimise. No model costs less than `low`, and one is known that costs `range` more.
pub(super) struct Goal {
    pub terms: Vec<(Operand, i128)>,
    pub constant: i128,
    pub low: i128,
    pub range: i64,
}

#[derive(Default)]
pub(super) struct Engine {
    loaded: Loaded,
    /// The last model, by variable of the solver.
    model: Option<Arc<[i64]>>,
}

impl Engine {
    /// Takes the clauses that are new, which leaves only their units.
    pub fn take(&mut self, clauses: &mut Clauses, statement: Statement) {
        self.loaded.take(clauses, statement);
    }

    /// Finds a model, or the assumptions that cannot hold together.
    pub fn solve(
        &mut self,
        clauses: &Clauses,
        assumed: &[Lit],
        budget: &Budget,
        effort: &Effort,
    ) -> Result<Result<Values, Vec<Lit>>, Halt> {
        let bounds: Vec<_> = assumed.iter().map(|&lit| self.loaded.bound(lit, clauses)).collect();
        let team = Team { assumed: &bounds, ..self.team(budget, effort) };
        let solver = &mut self.loaded.solver;
        solver.state.extend();
        solver.begin_greedily();
        let findings = team.run(solver, None, &mut |_| {});
        tracing::debug!("searched with bounds on the trail, with {} conflicts so far", solver.conflicts);
        self.model = findings.model;
        match (&self.model, findings.failed) {
            (Some(model), _) => Ok(Ok(self.values(model, clauses))),
            (None, Some(mut failed)) => {
                failed.sort_unstable();
                let pairs = assumed.iter().zip(&bounds).filter(|pair| failed.binary_search(pair.1).is_ok());
                Ok(Err(pairs.map(|pair| *pair.0).collect()))
            }
            (None, None) => Err(Halt::Stopped),
        }
    }

    /// Looks for cheaper models than the last one, under the same assumptions, until the least is proven. `report`
    /// hears of each, and of a cost that none of the others is below. A copy of the solver does the work, so nothing
    /// that it learns has to be taken back.
    pub fn minimise(
        &mut self,
        clauses: &Clauses,
        goal: &Goal,
        (assumed, budget, effort): (&[Lit], &Budget, &Effort),
        report: &mut dyn FnMut(Option<Values>, i128),
    ) -> Result<(), Halt> {
        let assumed: Vec<_> = assumed.iter().map(|&lit| self.loaded.bound(lit, clauses)).collect();
        let (mut terms, constant) = self.loaded.terms(&goal.terms, clauses);
        self.loaded.solver.state.extend();
        let mut solver = self.loaded.solver.clone();
        assumed.into_iter().for_each(|bound| solver.require(bound));
        let objective = solver.add_objective(&mut terms, goal.low - goal.constant - constant, goal.range);
        // It only guides the search, so it need not have the latest variables right.
        let mut known = self.model.as_deref().unwrap_or_default().to_vec();
        known.resize(objective.var(), 0);
        let mut known: Arc<[i64]> = known.into_iter().chain([goal.range]).collect();
        let team = Team { objective: Some(objective), ..self.team(budget, effort) };
        let findings = team.run(&mut solver, Some(known.clone()), &mut |findings| {
            let best = findings.model.clone().filter(|best| !Arc::ptr_eq(best, &known));
            let values = best.map(|best| {
                known = best;
                self.values(&known, clauses)
            });
            let low = if findings.failed.is_some() { Some(objective.value_in(&known)) } else { findings.low };
            report(values, goal.low + i128::from(low.unwrap_or(0)));
        });
        tracing::debug!("minimised with {} conflicts so far", effort.conflicts.load(Ordering::Relaxed));
        self.model = Some(known[..objective.var()].into());
        findings.failed.map(drop).ok_or(Halt::Stopped)
    }

    fn team<'a>(&self, budget: &'a Budget, effort: &'a Effort) -> Team<'a> {
        let state = &self.loaded.solver.state;
        let bytes = BYTES_PER_WORD * state.clauses.words() + BYTES_PER_VARIABLE * state.trail.variables();
        let members = effort.threads.min(MAX_MEMBERS).min(effort.memory / bytes);
        Team { assumed: &[], objective: None, members, stop: &budget.stop, conflicts: &effort.conflicts }
    }

    fn values(&self, model: &[i64], clauses: &Clauses) -> Values {
        let value = |(var, bound): (usize, &Option<bound::Bound>)| match bound {
            Some(bound) => bound.holds_in(model),
            None => clauses.value(Lit::of_var(var)) == Some(true),
        };
        let variables = self.loaded.bounds.iter().enumerate().map(value).collect();
        Values { variables, integers: self.loaded.integers.iter().map(|view| view.value_in(model)).collect() }
    }
}
