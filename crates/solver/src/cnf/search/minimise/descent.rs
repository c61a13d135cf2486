//! Finds better models, by a sum that lets in only those.
//!
//! Every other turn searches the whole problem, which proves the optimum if it fails. The turns between are a
//! large-neighbourhood search (Shaw): most unknowns are assumed to keep their values in the best model. A neighbourhood
//! grows if it is soon refuted, and shrinks if it is not. Only true atoms are kept, so that a free one can move anywhere.

use std::sync::Arc;

use fastrand::Rng;

use super::board::Board;
use super::solver::Solver;
use super::tactic::Tactic;
use super::task::Task;
use crate::cnf::clauses::Sum;
use crate::cnf::lit::Lit;
use crate::cnf::search::Answer;

/// The conflicts for one neighbourhood, and one more for each so many that have failed since the last gain.
const CONFLICTS: (u64, u64) = (100, 4);
const GROWTH: f64 = 1.1;

/// Which unknowns are free together.
#[derive(Clone, Copy)]
enum Kind {
    Scattered,
    /// Those that the script mentions one after the other, such as the days of one person.
    Adjacent,
    /// Those with some few values, such as the items of two bins.
    Alike,
}

pub(super) struct Descent<'a> {
    solver: Solver<'a>,
    rng: Rng,
    /// The best model, the limit that it gives, and for each unknown the place and the literals of its value.
    best: Arc<[bool]>,
    limit: i64,
    chosen: Vec<(usize, [Lit; 2])>,
    /// For each kind, the share of the unknowns that are free.
    kinds: [(Kind, f64); 3],
    searches_all: bool,
    turns: u64,
    failures: u64,
    gains: usize,
    last_gain: u64,
}

impl<'a> Descent<'a> {
    /// Only the one with seed 0 searches the whole problem.
    pub fn new(task: &'a Task, board: &'a Board, seed: u64) -> Self {
        let ladders = task.ladders();
        let mut solver = Solver::new(task, board, Some(Sum { ladders, limit: board.limit().max(0).into() }));
        task.softs.iter().for_each(|soft| solver.scout.hasten(soft.1));
        let kinds = [Kind::Scattered, Kind::Adjacent, Kind::Alike].map(|kind| (kind, 0.2));
        let (best, chosen, turns, failures, gains, last_gain) = Default::default();
        let (rng, searches_all) = (Rng::with_seed(seed), seed == 0);
        Self { solver, rng, best, limit: i64::MAX, chosen, kinds, searches_all, turns, failures, gains, last_gain }
    }

    /// Takes the board's model if it is better, and says whether it is.
    fn catch_up(&mut self) -> bool {
        let limit = self.solver.board.limit().max(0);
        if limit == self.limit {
            return false;
        }
        (self.limit, self.best, self.failures) = (limit, self.solver.board.state().0, 0);
        self.solver.scout.lower_limit(limit.into());
        let holds = |lit: &Lit| self.best[lit.var()] == lit.is_positive();
        let value = |choices: &Vec<[Lit; 2]>| choices.iter().copied().enumerate().find(|both| both.1.iter().all(holds));
        self.chosen = self.solver.task.brief.unknowns.iter().filter_map(value).collect();
        true
    }

    /// Has the decisions follow the best model, but for the soft literals if it is to be greedy.
    fn steer(&mut self, is_greedy: bool) {
        (1..self.best.len()).for_each(|var| self.solver.prefer(Lit::of_var(var).signed(self.best[var])));
        self.solver.task.softs.iter().filter(|_| is_greedy).for_each(|soft| self.solver.prefer(!soft.1));
        self.solver.charge(self.best.len());
    }

    fn neighbourhood(&mut self, kind: Kind, share: f64) -> Vec<Lit> {
        let (count, salt) = (self.chosen.len(), self.rng.u64(..));
        let key = |(at, &(place, _)): (usize, &(usize, _))| match kind {
            Kind::Scattered => (self.rng.u64(..), 0, at),
            Kind::Adjacent => ((at as u64 + salt / 2) % count as u64, 0, at),
            Kind::Alike => (Rng::with_seed(salt ^ place as u64).u64(..), self.rng.u32(..), at),
        };
        let mut order: Vec<_> = self.chosen.iter().enumerate().map(key).collect();
        order.sort_unstable();
        self.solver.charge(16 * count);
        let kept = order.into_iter().skip((share * count as f64).ceil() as usize);
        let mut lits: Vec<Lit> = kept.flat_map(|entry| self.chosen[entry.2].1).collect();
        lits.dedup();
        lits
    }

    fn search_near(&mut self) -> Option<Answer> {
        let (at, is_greedy) = (self.rng.usize(..self.kinds.len()), self.rng.bool());
        let (kind, share) = self.kinds[at];
        let assumed = self.neighbourhood(kind, share);
        self.steer(is_greedy);
        let answer = self.solver.solve(&assumed, CONFLICTS.0 + self.failures / CONFLICTS.1, 0);
        self.failures += 1;
        self.kinds[at].1 = match answer {
            Some(Answer::Values(_)) => share,
            Some(Answer::Failed(_)) => (share * GROWTH).min(1.0),
            None => (share / GROWTH).max(1e-3),
        };
        answer
    }
}

impl Tactic for Descent<'_> {
    fn work(&mut self, until: u64) -> bool {
        let (is_whole, mut is_first) = (self.searches_all && self.turns.is_multiple_of(2), true);
        self.turns += 1;
        self.solver.catch_up();
        while self.ticks() < until && !self.solver.board.is_over() {
            if (self.catch_up() | std::mem::take(&mut is_first)) && is_whole {
                self.steer(true);
            }
            let ticks = until.saturating_sub(self.ticks());
            let answer = if is_whole { self.solver.solve(&[], CONFLICTS.0, ticks) } else { self.search_near() };
            if let Some(Answer::Values(_)) = answer {
                (self.gains, self.last_gain) = (self.gains + 1, self.ticks());
            }
        }
        true
    }

    fn ticks(&self) -> u64 {
        self.solver.ticks()
    }

    fn promise(&self) -> f64 {
        if self.last_gain > self.ticks() / 2 { 2.0 } else { 1.0 }
    }

    fn summary(&self) -> String {
        format!("descent: {} better models", self.gains)
    }
}
