//! Checks the stack again with more formulas, once its own check has found a model.

use groundswell_logic::Term;
use groundswell_parser::{Command, Position};

use crate::back_end::Verdict;
use crate::error::Error;
use crate::solve::session::{Session, Source};

impl Session<'_> {
    /// Opens a level for formulas that the script does not have.
    pub(super) fn enter(&mut self, formulas: &[Term]) {
        let stack = &mut self.grounder.stack;
        stack.level += 1;
        formulas.iter().for_each(|&formula| stack.assert(formula, stack.level, Position::default()));
    }

    pub(super) fn leave(&mut self) {
        self.grounder.stack.pop(1);
        self.solvers.change_level(&mut self.grounder, &Command::Pop(1), Position::default());
    }

    /// Whether there is a model, unless the solver gives up. The session's model is then that one.
    pub(super) fn recheck(&mut self) -> Result<Option<bool>, Error> {
        // As another check follows, the solver keeps what it has.
        (self.checks_left, self.model) = (Some(1), None);
        let (verdict, which) = self.decide(&[], &[], Position::default())?;
        self.answer.iter_mut().for_each(|answer| answer.source = Source::Solver(which));
        match verdict {
            Verdict::Unknown if self.was_stopped => Err(Error::Timeout),
            Verdict::Unknown => Ok(None),
            _ => Ok(Some(verdict == Verdict::Sat)),
        }
    }
}
