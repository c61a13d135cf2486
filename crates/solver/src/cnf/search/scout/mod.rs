//! A plain CDCL solver that makes the first attempt at a check, before any CaDiCaL is loaded.
//!
//! Most ordinary models have millions of clauses and need a few hundred conflicts. Loading them into CaDiCaL, with an
//! allocation for each, takes longer than the whole search here. There is no inprocessing, so a hard problem is better
//! left to CaDiCaL, and an attempt is limited by counts that are the same in every run.

mod analyse;
mod deciding;
mod loops;
mod order;
mod phases;
mod propagate;
mod steer;
mod store;
#[cfg(test)]
mod tests;
mod trail;
mod watches;

use std::sync::atomic::{AtomicBool, Ordering};

use self::analyse::Analysis;
use self::order::Order;
use self::phases::Phases;
use self::store::Store;
use self::trail::{Reason, Trail, var};
use super::Answer;
use super::numbering::Batch;
use super::sums::Sums;
use super::unfounded::Unfounded;
use crate::cnf::lit::{Lit, split};
use crate::cnf::luby::luby;

/// When the search changes course.
#[derive(Clone, Copy)]
struct Tuning {
    /// The conflicts between restarts are this times a term of Luby's sequence.
    restart: u64,
    /// Those before the first reduction of the learnt clauses. The intervals grow from there.
    reduce: u64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { restart: 100, reduce: 2000 }
    }
}

/// An attempt ends once it has used up both.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub conflicts: u64,
    /// About one for each cache line that is read.
    pub ticks: u64,
}

#[derive(Default)]
pub(super) struct Scout {
    tuning: Tuning,
    variables: usize,
    /// That of all its batches.
    size: u64,
    store: Store,
    sums: Option<Sums>,
    unfounded: Option<Unfounded>,
    trail: Trail,
    order: Order,
    analysis: Analysis,
    phases: Phases,
    /// The assumptions of the last attempt, whose levels may still be on the trail.
    assumed: Vec<u32>,
    is_refuted: bool,
    pub conflicts: u64,
    pub ticks: u64,
    reductions: u64,
    next_reduction: u64,
}

impl Scout {
    pub fn load(&mut self, batch: &Batch) {
        if batch.size() == 0 && batch.variables == self.variables {
            return;
        }
        self.backtrack(0);
        self.size += batch.size() as u64;
        let is_first = std::mem::replace(&mut self.variables, batch.variables) == 0;
        if is_first {
            (self.store, self.next_reduction) = (Store::new(batch), self.tuning.reduce);
        }
        self.store.resize(batch.variables);
        self.trail.resize(batch.variables);
        self.order.resize(batch.variables);
        self.analysis.resize(batch.variables);
        self.phases.resize(batch.variables);
        batch.sums.iter().for_each(|sum| self.sums.get_or_insert_default().add(sum, batch.variables));
        batch.loops.iter().for_each(|loops| self.unfounded.get_or_insert_default().add(loops, batch.variables));
        let others = batch.pairs.as_flattened().chunks(2).chain(split(&batch.long)).take_while(|_| !is_first);
        let mut open = Vec::new();
        for clause in batch.units.chunks(1).chain(others) {
            open.clear();
            open.extend(clause.iter().map(|lit| lit.index()).filter(|&lit| self.trail.value(lit) >= 0));
            match open[..] {
                _ if open.iter().any(|&lit| self.trail.value(lit) > 0) => {}
                [] => self.is_refuted = true,
                [unit] => self.trail.assign(unit, Reason::None),
                _ => _ = self.store.add(&open, 0),
            }
        }
    }

    /// The limit of a first attempt, which is a few times what it would cost to load CaDiCaL.
    pub fn first_attempt(&self) -> Limit {
        Limit { conflicts: 300, ticks: 1_500_000 + 8 * self.size }
    }

    /// There is no answer if the limit is reached first, or `stop` is set.
    pub fn solve(&mut self, assumed: &[Lit], limit: Limit, stop: &AtomicBool) -> Option<Answer> {
        let before = std::mem::replace(&mut self.assumed, assumed.iter().map(|lit| lit.index()).collect());
        self.backtrack(before.iter().zip(&self.assumed).take_while(|(old, new)| old == new).count());
        let (conflicts, ticks) =
            (self.conflicts.saturating_add(limit.conflicts), self.ticks.saturating_add(limit.ticks));
        let (mut runs, mut next_restart) = (1, self.conflicts + self.tuning.restart);
        while !self.is_refuted {
            if let Err(conflict) = self.propagate() {
                self.phases.note(&self.trail);
                match self.analyse(conflict) {
                    Some(glue) => self.learn(glue),
                    None => self.is_refuted = true,
                }
            } else if self.conflicts >= conflicts && self.ticks >= ticks || stop.load(Ordering::Relaxed) {
                return None;
            } else if self.conflicts >= next_restart {
                runs += 1;
                next_restart = self.conflicts + self.tuning.restart * luby(runs);
                self.phases.restart();
                self.restart();
            } else if self.conflicts >= self.next_reduction {
                self.reductions += 1;
                self.next_reduction = self.conflicts + self.tuning.reduce + self.tuning.reduce * self.reductions / 8;
                self.backtrack(0);
                self.store.reduce();
            } else if let Some(answer) = self.decide() {
                return Some(answer);
            }
        }
        Some(Answer::Failed(Vec::new()))
    }

    /// Opens a level, unless there is an answer.
    fn decide(&mut self) -> Option<Answer> {
        let lit = match self.assumed.get(self.trail.level()) {
            Some(&lit) if self.trail.value(lit) < 0 => return Some(Answer::Failed(self.refuting(lit))),
            Some(&lit) => lit,
            None => match self.order.next(|var| self.trail.values[2 * var] == 0) {
                Some(var) => self.phases.literal(var),
                None => {
                    self.phases.settle();
                    return Some(Answer::Values(self.trail.values.iter().step_by(2).map(|&value| value > 0).collect()));
                }
            },
        };
        self.trail.starts.push(self.trail.lits.len());
        self.sums.iter_mut().for_each(Sums::new_level);
        self.unfounded.iter_mut().for_each(Unfounded::new_level);
        if self.trail.value(lit) == 0 {
            self.trail.assign(lit, Reason::None);
        }
        None
    }

    /// Adds the clause of the last analysis, and goes back to where it implies its first literal.
    fn learn(&mut self, glue: u32) {
        self.conflicts += 1;
        let clause = std::mem::take(&mut self.analysis.clause);
        self.backtrack(clause.get(1).map_or(0, |&lit| self.trail.level_of(lit)));
        let reason = match clause.get(1) {
            Some(&other) => self.store.add(&clause, glue).map_or(Reason::Binary(other), Reason::Clause),
            None => Reason::None,
        };
        self.trail.assign(clause[0], reason);
        self.analysis.clause = clause;
    }

    /// Keeps the decisions that would be made again (van der Tak et al.).
    fn restart(&mut self) {
        let Some(next) = self.order.next(|var| self.trail.values[2 * var] == 0) else { return };
        let activity = |level: usize| self.order.activity(var(self.trail.lits[self.trail.starts[level]]));
        let first = (self.assumed.len()..self.trail.level()).find(|&level| activity(level) < self.order.activity(next));
        first.into_iter().for_each(|level| self.backtrack(level));
    }

    fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.trail.starts.get(level) else { return };
        for lit in self.trail.lits.drain(start..) {
            (self.trail.values[lit as usize], self.trail.values[lit as usize ^ 1]) = (0, 0);
            self.phases.save(lit);
            self.order.release(var(lit));
        }
        self.trail.starts.truncate(level);
        self.trail.head = self.trail.head.min(start);
        self.sums.iter_mut().for_each(|sums| sums.backtrack(level));
        self.unfounded.iter_mut().for_each(|check| check.backtrack(level));
    }
}
