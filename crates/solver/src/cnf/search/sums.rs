//! Enforces large sums during a search, with no clauses for them.
//!
//! Each sum counts the highest true rung of its ladders, and makes false any rung for which there is
//! no room. A reason is worked out only when the solver asks for it, and follows from the sum alone.

use std::cmp::Reverse;

use crate::cnf::clauses::{Ladder, Sum};
use crate::cnf::lit::Lit;

/// A rung that has raised its ladder.
#[derive(Clone, Copy)]
struct Rise {
    ladder: usize,
    lit: Lit,
    by: i128,
}

struct State {
    /// The highest first.
    ladders: Vec<Ladder>,
    limit: i128,
    /// By ladder.
    heights: Vec<i128>,
    total: i128,
    rises: Vec<Rise>,
    is_queued: bool,
    /// No ladder before this one has a rung to make false.
    next: usize,
}

/// A rung of this weight is too much for a sum, after its first so many rises.
#[derive(Clone, Copy, Default)]
struct Reason {
    sum: usize,
    rises: usize,
    ladder: usize,
    weight: i128,
}

#[derive(Default)]
pub(super) struct Sums {
    sums: Vec<State>,
    /// By literal: the sum, ladder and weight of each rung that it is; whether it is true; and why.
    rungs: Vec<Vec<(usize, usize, i128)>>,
    holds: Vec<bool>,
    reasons: Vec<Reason>,
    /// By variable.
    observed: Vec<bool>,
    /// The true literals, and the sum of each rise, with the lengths of both at each decision.
    assigned: Vec<Lit>,
    risen: Vec<usize>,
    levels: Vec<(usize, usize)>,
    queue: Vec<usize>,
}

fn top(ladder: &Ladder) -> i128 {
    ladder.last().map_or(0, |rung| rung.0)
}

impl Sums {
    /// Adds a sum. Its variables must be observed afterwards. The solver may be at any level, so
    /// what holds already counts from the next time that it is assigned, or if it is fixed, from now.
    pub fn add(&mut self, sum: &Sum, variables: usize) {
        let (mut ladders, at) = (sum.ladders.clone(), self.sums.len());
        ladders.sort_by_key(|ladder| Reverse(top(ladder)));
        let literals = 2 * variables + 2;
        self.rungs.resize(literals, Vec::new());
        self.holds.resize(literals, false);
        self.reasons.resize(literals, Reason::default());
        self.observed.resize(variables + 1, false);
        ladders.iter().flatten().for_each(|rung| self.observed[rung.1.var()] = true);
        let fixed = &self.assigned[..self.levels.first().map_or(self.assigned.len(), |level| level.0)];
        let fixed: rustc_hash::FxHashSet<Lit> = fixed.iter().copied().collect();
        let (mut heights, mut rises) = (vec![0; ladders.len()], Vec::new());
        for (place, ladder) in ladders.iter().enumerate() {
            ladder.iter().for_each(|&(weight, lit)| self.rungs[lit.index() as usize].push((at, place, weight)));
            if let Some(&(by, lit)) = ladder.iter().rfind(|rung| fixed.contains(&rung.1)) {
                heights[place] = by;
                rises.push(Rise { ladder: place, lit, by });
            }
        }
        let total = heights.iter().sum();
        self.sums.push(State { ladders, limit: sum.limit, heights, total, rises, is_queued: true, next: 0 });
        self.queue.push(at);
    }

    /// Lowers the limit of the sum that was added last. No decision may have been made.
    pub fn lower_last(&mut self, limit: i128) {
        let Some(state) = self.sums.last_mut() else { return };
        (state.limit, state.next) = (limit, 0);
        if !std::mem::replace(&mut state.is_queued, true) {
            self.queue.push(self.sums.len() - 1);
        }
    }

    /// A rung of a sum that must be false and is not, with the reason.
    fn excess(&mut self, sum: usize) -> Option<(Lit, Reason)> {
        let state = &mut self.sums[sum];
        let (room, rises) = (state.limit - state.total, state.rises.len());
        if room < 0 {
            let last = state.rises.last()?;
            return Some((
                last.lit,
                Reason { sum, rises: rises - 1, ladder: last.ladder, weight: state.heights[last.ladder] },
            ));
        }
        while let Some(ladder) = state.ladders.get(state.next).filter(|ladder| top(ladder) > room) {
            let most = room + state.heights[state.next];
            if let Some(&(weight, lit)) = ladder.get(ladder.partition_point(|rung| rung.0 <= most))
                && !self.holds[(!lit).index() as usize]
            {
                state.next += 1;
                return Some((lit, Reason { sum, rises, ladder: state.next - 1, weight }));
            }
            state.next += 1;
        }
        None
    }

    /// Whether a literal or its negation is a rung.
    #[inline]
    pub fn observes(&self, lit: Lit) -> bool {
        self.observed.get(lit.var()).is_some_and(|&is_observed| is_observed)
    }

    /// Takes note of an observed literal that has become true.
    pub fn assign(&mut self, lit: Lit) {
        if std::mem::replace(&mut self.holds[lit.index() as usize], true) {
            return;
        }
        self.assigned.push(lit);
        for &(sum, ladder, weight) in &self.rungs[lit.index() as usize] {
            let state = &mut self.sums[sum];
            let by = weight - state.heights[ladder];
            if by > 0 {
                (state.heights[ladder], state.total, state.next) = (weight, state.total + by, 0);
                state.rises.push(Rise { ladder, lit, by });
                self.risen.push(sum);
                if !std::mem::replace(&mut state.is_queued, true) {
                    self.queue.push(sum);
                }
            }
        }
    }

    pub fn new_level(&mut self) {
        self.levels.push((self.assigned.len(), self.risen.len()));
    }

    pub fn backtrack(&mut self, level: usize) {
        let Some(&(assigned, risen)) = self.levels.get(level) else { return };
        self.levels.truncate(level);
        self.assigned.drain(assigned..).for_each(|lit| self.holds[lit.index() as usize] = false);
        for sum in self.risen.drain(risen..) {
            let state = &mut self.sums[sum];
            if let Some(rise) = state.rises.pop() {
                state.heights[rise.ladder] -= rise.by;
                state.total -= rise.by;
            }
        }
        self.queue.iter().for_each(|&sum| self.sums[sum].next = 0);
    }

    /// A literal that must hold. If it is false, its reason is a conflict.
    pub fn propagate(&mut self) -> Option<Lit> {
        while let Some(&sum) = self.queue.last() {
            if let Some((rung, reason)) = self.excess(sum) {
                self.reasons[(!rung).index() as usize] = reason;
                return Some(!rung);
            }
            self.sums[sum].is_queued = false;
            self.queue.pop();
        }
        None
    }

    /// The other literals of the clause that implies `lit`. The latest rises are left out, for as long as the others are
    /// still too much.
    pub fn explain(&self, lit: Lit, mut push: impl FnMut(Lit)) {
        let reason = self.reasons[lit.index() as usize];
        let state = &self.sums[reason.sum];
        let rises = state.rises.iter().take(reason.rises).filter(|rise| rise.ladder != reason.ladder);
        let rises: smallvec::SmallVec<[&Rise; 32]> = rises.collect();
        let mut spare = rises.iter().map(|rise| rise.by).sum::<i128>() + reason.weight - state.limit - 1;
        let mut kept = rustc_hash::FxHashSet::default();
        for rise in rises.into_iter().rev() {
            let has_one_rung = state.ladders[rise.ladder].len() == 1;
            if !has_one_rung && kept.contains(&rise.ladder) {
                continue;
            }
            if rise.by <= spare {
                spare -= rise.by;
                continue;
            }
            kept.extend((!has_one_rung).then_some(rise.ladder));
            push(!rise.lit);
        }
    }

    /// A clause that follows from a sum, and that a model breaks.
    pub fn broken(&self, holds: impl Fn(Lit) -> bool) -> Option<Vec<Lit>> {
        let highest = |ladder: &Ladder| ladder.iter().rfind(|rung| holds(rung.1)).copied();
        let is_broken =
            |state: &&State| state.ladders.iter().filter_map(highest).map(|rung| rung.0).sum::<i128>() > state.limit;
        let clause = |state: &State| state.ladders.iter().filter_map(highest).map(|rung| !rung.1).collect();
        self.sums.iter().find(is_broken).map(clause)
    }
}
