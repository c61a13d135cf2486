//! Checks a model against the assertions as the script wrote them.

use groundswell_logic::Term;
use groundswell_parser::Position;

use super::state::Model;
use crate::back_end::Verdict;
use crate::error::Error;

impl Model {
    /// Fails if a formula is false in the model, and warns if that cannot be told.
    pub fn verify(&mut self, formulas: &[(Term, Position)]) -> Result<(), Error> {
        let mut open = Vec::new();
        for &(formula, position) in formulas {
            match self.truth(formula, position) {
                Ok(Some(true)) => {}
                Ok(Some(false)) => return Err(self.wrong(position, "this formula is false in it")),
                Ok(None) | Err(Error::Limit(_) | Error::Timeout) => open.push((formula, position)),
                Err(error) => return Err(error),
            }
        }
        let (readable, unreadable): (Vec<_>, Vec<_>) =
            open.into_iter().partition(|open| self.unreadable(&[open.0]).is_none());
        let unreadable_cause = unreadable.first().and_then(|first| self.unreadable(&[first.0]));
        let readable_cause = self.ask_solver(&readable)?;
        for (formulas, cause) in [(&readable, &readable_cause), (&unreadable, &unreadable_cause)] {
            let (Some(&(_, position)), Some(cause)) = (formulas.first(), cause) else { continue };
            let more = if formulas.len() > 1 { format!(" and {} more", formulas.len() - 1) } else { String::new() };
            let place = self.grounder.runner.place(position);
            tracing::warn!("{place}: the model could not be checked against this formula{more}: {cause}");
        }
        if readable_cause.or(unreadable_cause).is_none() {
            tracing::info!("the model satisfies all {} formulas", formulas.len());
        }
        Ok(())
    }

    /// Has a solver check the formulas together: they must agree on what SMT-LIB leaves unspecified,
    /// such as a division by zero. Returns why they stay unchecked, if they do.
    fn ask_solver(&mut self, open: &[(Term, Position)]) -> Result<Option<String>, Error> {
        let Some(&(_, position)) = open.first() else { return Ok(None) };
        if self.program.is_none() {
            return Ok(Some("that takes an external solver".into()));
        }
        let formulas: Vec<Term> = open.iter().map(|open| open.0).collect();
        let pool = self.grounder.stack.pool_mut();
        let all = pool.and(&formulas);
        let negation = pool.not(all);
        // Refuting the negation needs no model of a quantifier, so it often works where the other fails.
        let verdict = self.satisfy(&[negation], position).and_then(|verdict| match verdict {
            Verdict::Unsat => Ok(Verdict::Sat),
            _ => self.satisfy(&formulas, position),
        });
        match verdict {
            Ok(Verdict::Sat) => Ok(None),
            Ok(Verdict::Unsat) if open.len() == 1 => Err(self.wrong(position, "this formula is false in it")),
            Ok(Verdict::Unsat) => Err(self.wrong(position, "this formula or a later one is false in it")),
            Ok(Verdict::Unknown) => Ok(Some("the solver answers `unknown`".into())),
            Err(error @ (Error::Solver(_) | Error::Limit(_) | Error::Timeout)) => Ok(Some(error.to_string())),
            Err(error) => Err(error),
        }
    }

    fn wrong(&self, position: Position, cause: &str) -> Error {
        Error::Solver(format!("{}: the model is wrong: {cause}", self.grounder.runner.place(position)))
    }
}
