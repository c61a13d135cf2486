//! Large-neighbourhood search: keeps most of the best schedule, and looks for a better one among the rest.
//!
//! What is kept is the order of the tasks and not their times, so they can all move up. It is only assumed, so what
//! is learnt stays true. A neighbourhood grows when it is exhausted and shrinks when it is not.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::bound::{Bound, View};
use super::solver::Solver;

const FIRST_SHARE: f64 = 0.2;
const GROWTH: f64 = 1.08;

pub(super) struct Neighbourhoods {
    seed: u64,
    /// By kind, the share of the tasks that are set free: those in a stretch of time, or any.
    shares: [f64; 2],
    kind: usize,
}

impl Neighbourhoods {
    pub fn new(seed: usize) -> Self {
        Self { seed: (seed as u64) << 32, shares: [FIRST_SHARE; 2], kind: 0 }
    }

    fn below(&mut self, count: usize) -> usize {
        self.seed += 1;
        let mixed = FxBuildHasher.hash_one(self.seed);
        (FxBuildHasher.hash_one(mixed ^ mixed >> 31) >> 8) as usize % count
    }

    /// The bounds that keep the rest of a model.
    pub fn next(&mut self, solver: &Solver, model: &[i64]) -> Vec<Bound> {
        let (trail, decisions) = (&solver.state.trail, &solver.decisions);
        let mut tasks: Vec<View> = match decisions.starts.is_empty() {
            true => decisions.integers.clone(),
            false => decisions.starts.iter().map(|task| task.0).collect(),
        };
        tasks.sort_unstable_by_key(|task| (model[task.var()], *task));
        tasks.dedup();
        self.kind = usize::from(self.below(3) == 0);
        let count = ((self.shares[self.kind] * tasks.len() as f64) as usize + 1).min(tasks.len());
        if self.kind == 0 {
            let first = self.below(tasks.len() + count / 2).saturating_sub(3 * count / 4).min(tasks.len() - count);
            tasks.drain(first..first + count);
        } else {
            (0..count).for_each(|_| _ = tasks.swap_remove(self.below(tasks.len())));
        }
        let (mut is_kept, mut is_ordered) = (vec![false; model.len()], vec![false; model.len()]);
        tasks.iter().for_each(|task| is_kept[task.var()] = true);
        let mut kept = Vec::new();
        for (guard, ends) in
            solver.state.orders().map(|edge| (edge.guard, [edge.from, edge.to])).filter(|order| order.0 != Bound::TRUE)
        {
            ends.iter().for_each(|end| is_ordered[end.var()] = true);
            if ends.iter().all(|end| is_kept[end.var()]) && guard.holds_in(model) {
                kept.push(guard);
            }
        }
        kept.extend(
            decisions.starts.iter().filter(|task| is_kept[task.0.var()] && task.1.holds_in(model)).map(|task| task.1),
        );
        // No Boolean orders the tasks of a cumulative resource, so they start no later than they did.
        kept.extend(tasks.iter().filter(|task| !is_ordered[task.var()]).map(|task| task.at_most(task.value_in(model))));
        kept.retain(|&bound| trail.is_open(bound));
        kept
    }

    pub fn judge(&mut self, is_exhausted: bool) {
        let share = &mut self.shares[self.kind];
        *share = if is_exhausted { *share * GROWTH } else { *share / GROWTH }.clamp(0.01, 0.95);
    }
}
