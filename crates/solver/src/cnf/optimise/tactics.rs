//! Minimises with the tactics of `search::minimise`.

use super::Contest;
use crate::cnf::budget::Halt;
use crate::cnf::encoding::Encoding;
use crate::cnf::model::Model;
use crate::cnf::search::{Effort, Start};

/// One number has no cores to speak of, and the proof that it cannot be less is one hard search, at which CaDiCaL is
/// better. So it gets only this many ticks, which is a few seconds.
const TICKS_FOR_ONE_TERM: u64 = 60_000_000;

impl Encoding {
    /// It may end before the contest is over.
    pub(super) fn apply_tactics(&mut self, contest: &mut Contest, effort: &Effort) -> Result<(), Halt> {
        let Some(brief) = (!contest.is_over()).then(|| self.encoder.brief(contest.sum)).flatten() else {
            return Ok(());
        };
        let circuit = &mut self.encoder.circuit;
        let assumed: Vec<_> = circuit.selectors.iter().map(|selector| selector.0).collect();
        let (values, mut clauses) = (contest.best.literals().to_vec(), std::mem::take(&mut circuit.clauses));
        let ticks = if contest.sum.terms.len() == 1 { TICKS_FOR_ONE_TERM } else { u64::MAX };
        let start = Start { brief, assumed: &assumed, values: &values, low: contest.low, ticks };
        let result =
            self.search.minimise(&mut clauses, start, (&self.encoder.circuit.budget, effort), &mut |values, low| {
                values.into_iter().for_each(|values| contest.offer(Model::read(&self.encoder, values)));
                contest.raise(low);
            });
        self.encoder.circuit.clauses = clauses;
        result
    }
}
