//! Bounds a sum of three or more terms, in whichever way its size allows.
//!
//! Every term is a ladder of weighted literals. A bound that one clause can say, or "at most one",
//! is encoded as that. Any other gets a totalizer if that is small and the bound is not sparse, and is
//! else left to the solver's propagator, which costs no clauses. DIMACS has no propagator, so there it
//! is always a totalizer.

use std::collections::BTreeSet;

use super::Encoder;
use crate::cnf::budget::Halt;
use crate::cnf::circuit::Purpose;
use crate::cnf::clauses::{Ladder, Sum};
use crate::cnf::linear::Linear;
use crate::cnf::lit::Lit;

/// A totalizer may have this many clauses for each rung of its ladders, and a few for nothing.
const CLAUSES_PER_RUNG: f64 = 24.0;
const FREE_CLAUSES: f64 = 256.0;
/// A bound that lets in fewer than one term in so many seldom acts, and the variables of a totalizer only distract the search.
const SPARSE: i128 = 24;

fn top(ladder: &Ladder) -> i128 {
    ladder[ladder.len() - 1].0
}

/// Whether a totalizer is sure to be large, which spares laying it out: the terms have many weights,
/// and several of the heaviest fit between the bound and the nearer end of the sum's range.
fn is_hopeless(ladders: &[Ladder], margin: i128) -> bool {
    const MANY_WEIGHTS: usize = 48;
    let weights: BTreeSet<i128> = ladders.iter().map(top).collect();
    weights.len() >= MANY_WEIGHTS && weights.last().is_some_and(|&heaviest| margin >= 2 * heaviest)
}

impl Encoder {
    /// The ladders of a sum's terms, and the least value of the sum.
    pub(super) fn ladders(&mut self, sum: &Linear) -> Result<(Vec<Ladder>, i128), Halt> {
        let (mut ladders, mut least) = (Vec::new(), sum.constant);
        for &term in &sum.terms {
            let (ladder, own) = self.ladder(term)?;
            self.circuit.budget.spend(ladder.len() / 4)?;
            least += own;
            ladders.push(ladder);
        }
        Ok((ladders, least))
    }

    /// Encodes `guard ∨ sum ≤ 0`.
    pub(super) fn long_sum(&mut self, guard: &[Lit], sum: &Linear) -> Result<(), Halt> {
        let (mut ladders, least) = self.ladders(sum)?;
        let (slack, total) = (-least, ladders.iter().map(top).sum::<i128>());
        // One half of an equation may be decided where the equation is not.
        if !(0..total).contains(&slack) {
            return self.emit(guard, &[Lit::constant(slack >= 0)]);
        }
        if ladders.iter().all(|ladder| ladder.len() == 2) {
            let lightest = ladders.iter().map(top).min().unwrap_or(0);
            let offs: Vec<[Lit; 1]> = ladders.iter().map(|ladder| [!ladder[1].1]).collect();
            if total - lightest <= slack {
                return self.emit(guard, offs.as_flattened());
            }
            if 2 * lightest > slack && ladders.iter().all(|ladder| top(ladder) <= slack) {
                self.circuit.clauses.at_most_one_false(guard, &offs);
                return self.circuit.budget.spend(2 * offs.len());
            }
        }
        let rungs: usize = ladders.iter().map(|ladder| ladder.len() - 1).sum();
        let must = self.circuit.purpose == Purpose::Writing;
        let margin = slack.min(total - slack);
        // At the mean weight, `margin / total` of the terms fit.
        let is_sparse = margin > total / ladders.len() as i128 && margin < total / SPARSE;
        if must || !(is_sparse || is_hopeless(&ladders, margin)) {
            // A sum and its negation share a totalizer, so that its two bounds work together.
            let is_upper = sum.terms[0].1 > 0;
            let (root, bound) = match is_upper {
                true => (self.totalizer(sum)?, slack + 1),
                false => (self.totalizer(&sum.negated())?, total - slack),
            };
            let clauses = self.totalizers.estimate(root, bound, bound);
            if must || clauses <= FREE_CLAUSES + CLAUSES_PER_RUNG * rungs as f64 {
                self.circuit.budget.afford(clauses as usize)?;
                self.totalizers.bounded.insert(root);
                self.circuit.clauses.has_totalizers = true;
                return self.bound(guard, root, bound, !is_upper);
            }
        }
        // A literal of the guard that is false takes away the room that it would give.
        let room = total - slack;
        ladders.extend(guard.iter().map(|&lit| vec![(0, Lit::TRUE), (room, !lit)]));
        self.circuit.clauses.literals += (rungs + guard.len()) as u64;
        self.circuit.clauses.sums.push(Sum { ladders, limit: slack + room * guard.len() as i128 });
        self.circuit.budget.spend(rungs)
    }
}
