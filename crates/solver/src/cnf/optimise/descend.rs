//! Minimises where the integers are wide: the objective is one more of them, whose bounds `lcg` moves together.

use super::Contest;
use crate::cnf::budget::Halt;
use crate::cnf::encoding::Encoding;
use crate::cnf::lcg::{Goal, MAX_RANGE};
use crate::cnf::model::Model;
use crate::cnf::search::Effort;

impl Encoding {
    pub(super) fn descend(&mut self, contest: &mut Contest, effort: &Effort) -> Result<(), Halt> {
        let range = i64::try_from(contest.cost - contest.low).ok();
        let Some(range) = range.filter(|range| (1..=MAX_RANGE).contains(range)) else {
            return self.tighten(contest, effort);
        };
        let (terms, constant) = self.encoder.operands(contest.sum)?;
        self.lazy.take(&mut self.encoder.circuit.clauses, std::mem::take(&mut self.encoder.integers.statement));
        let (goal, circuit) = (Goal { terms, constant, low: contest.low, range }, &self.encoder.circuit);
        let assumed: Vec<_> = circuit.selectors.iter().map(|selector| selector.0).collect();
        self.lazy.minimise(&circuit.clauses, &goal, (&assumed, &circuit.budget, effort), &mut |values, low| {
            values.into_iter().for_each(|values| contest.offer(Model::of_lazy(&self.encoder, values)));
            contest.raise(low);
        })
    }
}
