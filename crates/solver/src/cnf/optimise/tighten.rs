//! Minimises by asking the whole search for a model under one bound after another.
//!
//! The steps down from the best model double until one is too long, and then halve what is left.

use super::Contest;
use crate::cnf::budget::Halt;
use crate::cnf::encoding::{Encoding, Verdict};
use crate::cnf::search::Effort;

impl Encoding {
    pub(super) fn tighten(&mut self, contest: &mut Contest, effort: &Effort) -> Result<(), Halt> {
        let mut stride = 1;
        while !contest.is_over() {
            let limit = match std::mem::take(&mut contest.was_optimum) {
                true => contest.low,
                false => (contest.cost - stride).max(contest.low + (contest.cost - contest.low) / 2),
            };
            let selector = self.encoder.circuit.selector();
            let verdict = self.encoder.cap(selector, contest.sum, limit).map(|()| self.solve(effort));
            self.encoder.circuit.retire(selector);
            match verdict? {
                Verdict::Sat(model) => contest.offer(model),
                Verdict::Unsat(_) => contest.raise(limit + 1),
                Verdict::Stopped => return Err(Halt::Stopped),
            }
            stride = stride.saturating_mul(2).min(contest.cost - contest.low);
        }
        Ok(())
    }
}
