//! Decides the stack with the back end that fits, and does what the user asked for with each model.

use std::time::Instant;

use groundswell_logic::{Func, Term};
use groundswell_parser::Position;

use super::external::{External, INSTALL, Preamble, Verdict};
use super::session::{Reply, Session};
use super::{Solver, Task};
use crate::Error;
use crate::builtin::Outcome;
use crate::stages::{qe, tables};

/// The result of a check.
pub(super) struct Answer {
    pub verdict: Verdict,
    pub assumptions: Vec<(String, Term)>,
    pub source: Source,
}

pub(super) enum Source {
    /// After `unsat`, the names and the positions of the assumptions that the refutation uses.
    Builtin {
        labels: Vec<Func>,
        assumptions: Vec<usize>,
    },
    /// With what the solver was told to keep.
    External {
        has_core: bool,
        has_assumptions: bool,
    },
    Timeout,
    /// A model was found, but of fewer formulas than the script has.
    Weakened,
}

impl Answer {
    pub fn is_external(&self) -> bool {
        matches!(self.source, Source::External { .. })
    }
}

impl Session<'_> {
    pub fn check(&mut self, assumptions: Vec<(String, Term)>, position: Position) -> Result<Reply, Error> {
        (self.answer, self.model, self.exports) = (None, None, None);
        self.checks_left = self.checks_left.map(|left| left - 1);
        if self.checks_left.is_none()
            && let Err(error) = self.grounder.data.check_all_used()
        {
            tracing::warn!("{error} so far");
        }
        let terms: Vec<Term> = assumptions.iter().map(|assumption| assumption.1).collect();
        let started = Instant::now();
        if self.held.is_none() {
            self.clock.work_on(Task::Check { is_last: self.checks_left == Some(0) });
        }
        let decided = self.decide(&terms, position);
        self.clock.work_on(Task::Other);
        *self.grounder.stats.checking.get_or_insert_default() += started.elapsed();
        // The transcript may have been cut off anywhere.
        self.external.take_if(|_| decided.is_err());
        let (verdict, source) = match decided {
            Err(Error::Timeout) => {
                tracing::warn!("{}: {}", self.grounder.place(position), Error::Timeout);
                (Verdict::Unknown, Source::Timeout)
            }
            Ok((Verdict::Sat, _)) if self.grounder.sub.weakens(&self.grounder.stack) => {
                (Verdict::Unknown, Source::Weakened)
            }
            other => other?,
        };
        self.answer = Some(Answer { verdict, assumptions, source });
        if verdict == Verdict::Sat {
            self.use_model(&terms, position).inspect_err(|_| (self.answer, self.model) = (None, None))?;
        }
        let word = match verdict {
            Verdict::Sat => "sat",
            Verdict::Unsat => "unsat",
            Verdict::Unknown => "unknown",
        };
        Ok(Reply::Text(word.into()))
    }

    fn use_model(&mut self, assumptions: &[Term], position: Position) -> Result<(), Error> {
        let solving = self.solving;
        if solving.check_model {
            let formulas: Vec<_> = self.assertions().chain(assumptions.iter().map(|&term| (term, position))).collect();
            self.in_model(|model| model.verify(&formulas))?;
        }
        if !solving.exports.is_empty() && self.checks_left.is_none_or(|left| left == 0) {
            self.exports = Some(self.export(assumptions)?);
        }
        Ok(())
    }

    fn decide(&mut self, assumptions: &[Term], position: Position) -> Result<(Verdict, Source), Error> {
        if self.clock.is_up() {
            return Err(Error::Timeout);
        }
        let solver = &self.solving.solver;
        // While what did not fit is still there, the running solver keeps what it has learnt.
        let stays_external = self.unfit_at.is_some() && self.external.is_some();
        let program = solver.program();
        let mut unfit = String::new();
        if !matches!(solver, Solver::External(_)) && !stays_external {
            self.find_definitions();
            let (want_core, stop) = (self.outlook.asks_core, &self.clock.stop);
            let builtin = |labels, assumptions| Source::Builtin { labels, assumptions };
            match self.builtin.check(&mut self.grounder, assumptions, want_core, program.is_some(), stop)? {
                Outcome::Sat => return Ok((Verdict::Sat, builtin(Vec::new(), Vec::new()))),
                Outcome::Unsat { labels, assumptions } => return Ok((Verdict::Unsat, builtin(labels, assumptions))),
                Outcome::Stopped => return Err(Error::Timeout),
                Outcome::Unfit(reason) => unfit = format!("the builtin solver cannot take this problem: {reason}"),
            }
            tracing::info!("{unfit}");
            self.unfit_at = assumptions.is_empty().then_some(self.grounder.stack.level);
        }
        let Some(program) = program else {
            let advice = if matches!(solver, Solver::Builtin) { "try --solver auto" } else { INSTALL };
            return Err(Error::Solver(format!("{unfit}; {advice}")));
        };
        let has_core = self.outlook.asks_core;
        let has_assumptions = self.asks_assumptions || self.settings.is_on("produce-unsat-assumptions");
        let preamble = self.preamble(has_core, has_assumptions);
        let running = self.external.take().filter(|external| external.preamble == preamble);
        tracing::info!("solving with {}", program.name);
        let external = running.map_or_else(|| External::start(&program, preamble, &self.clock.stop), Ok)?;
        let external = self.external.insert(external);
        let outlook = &mut external.transcript.outlook;
        *outlook = self.outlook;
        // The model is put together here, so the solver need only evaluate what it is given.
        outlook.asks_values |= std::mem::take(&mut outlook.asks_model)
            || self.checks_left.is_none()
            || self.solving.check_model
            || !self.solving.exports.is_empty();
        outlook.checks_again = self.checks_left.is_some_and(|left| left > 0);
        let verdict = external.check(&mut self.grounder, assumptions, position)?;
        Ok((verdict, Source::External { has_core, has_assumptions }))
    }

    fn preamble(&self, cores: bool, assumptions: bool) -> Preamble {
        let mut options = String::new();
        for (what, is_on) in [("models", true), ("unsat-cores", cores), ("unsat-assumptions", assumptions)] {
            options.extend(is_on.then(|| format!("(set-option :produce-{what} true)\n")));
        }
        options.push_str(&self.settings.forwarded());
        let logic = self.outlook.logic(self.settings.logic.as_deref().unwrap_or("ALL"));
        Preamble { options, logic: qe::logic(self.grounder.options, logic) }
    }

    /// Takes the new assertions that are definitions as such, for the builtin solver.
    fn find_definitions(&mut self) {
        let searched = std::mem::replace(&mut self.searched, self.grounder.stack.next_id());
        let new = self.grounder.stack.items.range(searched..).map(|(&id, _)| id).collect();
        let found = tables::find_definitions(
            &mut self.grounder,
            new,
            tables::Precedence::Tables,
            self.outlook.asks_core,
            |_, _| false,
        );
        // A running solver may have been told that the function is unknown.
        self.external.take_if(|_| found.iter().any(|&func| !self.grounder.stack.pool.func(func).domain.is_empty()));
    }
}
