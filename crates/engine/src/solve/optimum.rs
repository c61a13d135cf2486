//! What a session does with the objectives of a check, once a solver has answered.

use groundswell_logic::Literal;
use groundswell_parser::Position;
use num_bigint::BigInt;

use super::session::{Reply, Session, Source};
use crate::back_end::Verdict;
use crate::error::Error;
use crate::objective::{Goal, Standing};

impl Session<'_> {
    pub(super) fn standings(&mut self, goals: &[Goal], verdict: Verdict, source: Source) -> Vec<Standing> {
        let known = match (source, &self.solvers.tightened) {
            _ if verdict == Verdict::Unsat => return Vec::new(),
            (Source::Solver(_), Some(tightened)) => Some(&tightened.standings[..]),
            (Source::Solver(which), None) => self.solvers.get(which).and_then(|feed| feed.back_end.standings()),
            _ => None,
        };
        known.map_or_else(|| goals.iter().map(Standing::open).collect(), <[Standing]>::to_vec)
    }

    /// Goes on with a model that is not proven best.
    pub(super) fn settle_for_less(&mut self, position: Position) {
        let cause = match self.clock.is_up() {
            true => Error::Timeout.to_string(),
            false if self.was_stopped => "the search is stopped".into(),
            false => "the solver cannot prove an optimum".into(),
        };
        self.clock.reprieve();
        let mut standings = self.answer.iter().flat_map(|answer| &answer.standings);
        if let Some(open) = standings.find(|standing| !standing.is_proven) {
            let place = self.grounder.runner.place(position);
            tracing::warn!("{place}: {cause}; the best model so far is kept, and the optimum is in {}", open.reply());
        }
    }

    /// Fails unless each goal has the value in the model that the solver gave for it.
    pub(super) fn verify_values(&mut self, goals: &[Goal]) -> Result<(), Error> {
        let costs = Vec::from_iter(self.answer.iter().flat_map(|answer| &answer.standings).map(|at| at.cost.clone()));
        for (goal, cost) in goals.iter().zip(costs) {
            let term = self.in_model(|model| model.evaluate(goal.term, goal.position))?;
            let value = match self.grounder.stack.pool.as_literal(term) {
                Some(Literal::BitVec { bits, .. }) => Some(BigInt::from(bits.clone()).into()),
                literal => literal.and_then(Literal::to_rational),
            };
            let place = self.grounder.runner.place(goal.position);
            match value.zip(cost.map(|cost| goal.signed(cost))) {
                Some((value, claimed)) if value == claimed => tracing::info!("{place}: the objective is {value}"),
                Some((value, claimed)) => {
                    let cause = format!("this objective is {value} in it, and not {claimed}");
                    return Err(Error::Solver(format!("{place}: the model is wrong: {cause}")));
                }
                None => tracing::warn!("{place}: the value of this objective could not be checked"),
            }
        }
        Ok(())
    }

    pub fn get_objectives(&self) -> Reply {
        let answer = self.answer.as_ref().filter(|answer| answer.verdict != Verdict::Unsat);
        if answer.is_none() && self.grounder.stack.objectives().next().is_some() {
            return Reply::Refusal(
                "there is no optimum: that takes a check of the current assertions that is not `unsat`",
            );
        }
        let line = |standing: &Standing| format!(" ({} {})\n", standing.name, standing.reply());
        let lines: String = answer.iter().flat_map(|answer| &answer.standings).map(line).collect();
        Reply::Text(format!("(objectives\n{lines})"))
    }
}
