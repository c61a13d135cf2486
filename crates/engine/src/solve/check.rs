//! Decides the stack with the back end that fits, and does what the user asked for with each model.

use std::time::{Duration, Instant};

use groundswell_logic::Term;
use groundswell_parser::Position;

use super::options::Task;
use super::session::{Answer, Reply, Session, Source};
use super::solvers::{Request, Which};
use crate::back_end::{Question, Verdict};
use crate::deadline::Deadline;
use crate::error::Error;
use crate::objective::{Goal, goals};
use crate::outlook::Outlook;
use crate::pipe::Preamble;
use crate::runner::Laziness;
use crate::stage::Keeps;

/// A solver that has been told of `:timeout` gets this long to give up by itself, which keeps its state.
const LEEWAY: Duration = Duration::from_millis(100);

impl Session<'_> {
    pub fn check(&mut self, assumptions: Vec<(String, Term)>, position: Position) -> Result<Reply, Error> {
        (self.answer, self.model, self.exports) = (None, None, None);
        self.checks_left = self.checks_left.map(|left| left - 1);
        if self.checks_left.is_none()
            && let Err(error) = self.data.check_all_used()
        {
            tracing::warn!("{error} so far");
        }
        let terms: Vec<Term> = assumptions.iter().map(|assumption| assumption.1).collect();
        let started = Instant::now();
        if self.held.is_none() {
            self.clock.work_on(Task::Check { is_last: self.checks_left == Some(0) });
        }
        let goals = goals(&mut self.grounder.stack);
        let decided = self.decide(&terms, &goals, position);
        self.clock.work_on(Task::Other);
        *self.grounder.runner.stats.get_mut().checking.get_or_insert_default() += started.elapsed();
        let (verdict, source) = match decided {
            Err(Error::Timeout) => {
                if self.clock.is_up() || self.settings.timeout().is_none() && goals.is_empty() {
                    tracing::warn!("{}: {}", self.grounder.runner.place(position), Error::Timeout);
                }
                (Verdict::Unknown, Source::Timeout)
            }
            Ok((verdict, _))
                if self.grounder.keeps() < Keeps::Satisfiability
                    && (verdict == Verdict::Sat || verdict == Verdict::Unknown && !goals.is_empty()) =>
            {
                (Verdict::Unknown, Source::Weakened)
            }
            other => other.map(|(verdict, which)| (verdict, Source::Solver(which)))?,
        };
        let standings = self.standings(&goals, verdict, source);
        if self.answer.insert(Answer { verdict, assumptions, source, standings }).has_model() {
            if verdict == Verdict::Unknown {
                self.settle_for_less(position);
            }
            self.use_model(&terms, &goals, position).inspect_err(|_| (self.answer, self.model) = (None, None))?;
        }
        let word = match verdict {
            Verdict::Sat => "sat",
            Verdict::Unsat => "unsat",
            Verdict::Unknown => "unknown",
        };
        if verdict == Verdict::Sat && self.follows_z3() && self.settings.is_on("dump_models") {
            self.say(word)?;
            return self.get_model();
        }
        Ok(Reply::Text(word.into()))
    }

    fn use_model(&mut self, assumptions: &[Term], goals: &[Goal], position: Position) -> Result<(), Error> {
        let solving = self.solving;
        if solving.check_model {
            let formulas: Vec<_> = self.assertions().chain(assumptions.iter().map(|&term| (term, position))).collect();
            self.in_model(|model| model.verify(&formulas))?;
            self.verify_values(goals)?;
        }
        if !solving.exports.is_empty() && self.checks_left.is_none_or(|left| left == 0) {
            self.exports = Some(self.export(assumptions)?);
        }
        Ok(())
    }

    pub fn decide(
        &mut self,
        assumptions: &[Term],
        goals: &[Goal],
        position: Position,
    ) -> Result<(Verdict, Which), Error> {
        if self.clock.is_up() {
            return Err(Error::Timeout);
        }
        let preamble = Preamble {
            keeps_core: self.outlook.asks_core,
            keeps_assumptions: self.asks_assumptions || self.settings.is_on("produce-unsat-assumptions"),
            options: self.settings.forwarded(),
            logic: self.settings.logic.clone().filter(|logic| self.outlook.logic(logic) == logic),
        };
        // The model is put together here, so the solver need only evaluate what it is given.
        let asks_values = self.outlook.asks_values
            || self.outlook.asks_model
            || self.checks_left.is_none()
            || self.solving.check_model
            || !goals.is_empty()
            || !self.solving.exports.is_empty();
        let lazily = self.options.laziness != Laziness::Never;
        let outlook = Outlook { asks_values, asks_model: false, lazily, ..self.outlook };
        let (assumptions, is_followed) = (Some(assumptions).filter(|all| !all.is_empty()), self.checks_left > Some(0));
        let question = Question { assumptions, queried: &[], goals, position, is_followed };
        let request = Request { question, solver: &self.solving.solver, options: self.options, preamble, outlook };
        let deadline = Deadline::after(self.settings.timeout().map(|limit| limit + LEEWAY), self.options.stop.clone());
        let mut decide = || self.solvers.decide(&mut self.grounder, &request);
        let decision = match goals {
            [] => decide(),
            _ => self.options.progress.while_optimising(position.line, self.options.stop.clone(), decide),
        };
        drop(deadline);
        self.was_stopped = self.clock.is_up();
        self.clock.restore_flag();
        decision
    }
}
