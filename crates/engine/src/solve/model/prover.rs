//! Has a second run of a solver decide what evaluation leaves open, under the model's definitions.

use groundswell_logic::Term;
use groundswell_parser::Position;

use super::state::Model;
use crate::back_end::{Answers, Question, Verdict};
use crate::error::Error;
use crate::external::{self, External};
use crate::feed::Feed;
use crate::pipe::{Pipe, Preamble};

impl Model {
    /// Whether these formulas can hold.
    pub(super) fn satisfy(&mut self, formulas: &[Term], position: Position) -> Result<Verdict, Error> {
        let prover = self.prover.take();
        let verdict;
        (verdict, self.prover) = self.check(prover, formulas, position)?;
        Ok(verdict)
    }

    /// Poses a check to a solver, which is started if need be and if there is one.
    pub(super) fn check(
        &mut self,
        running: Option<Feed<External>>,
        formulas: &[Term],
        position: Position,
    ) -> Result<(Verdict, Option<Feed<External>>), Error> {
        let (Some(program), grounder) = (&self.program, &mut self.grounder) else {
            return Ok((Verdict::Unknown, None));
        };
        let start =
            || external::open(Pipe::start(program, Preamble::default(), grounder.runner.stop.clone())?, grounder);
        let (mut solver, assumptions) = (running.map_or_else(start, Ok)?, Some(formulas).filter(|all| !all.is_empty()));
        solver.check(grounder, &Question { assumptions, position, ..Question::default() })?;
        Ok((solver.back_end.verdict(&mut grounder.context())?, Some(solver)))
    }

    /// Says which symbol of these terms has a value that we could not read, if any has.
    pub(super) fn unreadable(&self, terms: &[Term]) -> Option<String> {
        let stack = &self.grounder.stack;
        let is_used = |func| terms.iter().any(|&term| stack.definitions.depends_on(&stack.pool, term, func));
        let func = self.undefined.iter().copied().find(|&func| is_used(func))?;
        Some(format!(
            "the solver's value for `{}` is in a form that Groundswell does not read",
            stack.pool.func_name(func)
        ))
    }
}
