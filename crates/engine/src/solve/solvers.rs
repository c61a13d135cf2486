//! The back ends of a session, and which of them gets a check.

use groundswell_parser::{Command, Position};
use groundswell_planner::tables::Level;

use super::options::Solver;
use crate::back_end::{Answers, Question, Verdict};
use crate::builtin::Builtin;
use crate::error::Error;
use crate::external::{self, External, INSTALL, Preamble};
use crate::feed::Feed;
use crate::grounder::Grounder;
use crate::outlook::Outlook;

/// Each starts when it is first needed, and again after it has failed.
#[derive(Default)]
pub(super) struct Solvers {
    builtin: Option<Feed<Builtin>>,
    external: Option<Feed<External>>,
    /// A level that holds assertions that the builtin solver could not take.
    unfit_at: Option<Level>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Which {
    Builtin,
    External,
}

impl Solvers {
    pub fn get(&mut self, which: Which) -> Option<&mut Feed<dyn Answers>> {
        self.external.take_if(|feed| !feed.back_end.out.is_sound());
        match which {
            Which::Builtin => self.builtin.as_mut().map(|feed| feed as _),
            Which::External => self.external.as_mut().map(|feed| feed as _),
        }
    }

    /// Follows a `push` or a `pop`.
    pub fn change_level(&mut self, grounder: &mut Grounder, command: &Command, position: Position) {
        self.unfit_at.take_if(|level| *level > grounder.stack.level);
        self.builtin.take_if(|feed| feed.command(grounder, command, position).is_err());
        self.external.take_if(|feed| feed.command(grounder, command, position).is_err());
    }

    pub fn decide(
        &mut self,
        grounder: &mut Grounder,
        (solver, preamble): (&Solver, Preamble),
        outlook: Outlook,
        question: &Question,
    ) -> Result<(Verdict, Which), Error> {
        let (program, mut unfit) = (solver.program(), String::new());
        // While what did not fit is still there, the running solver keeps what it has learnt.
        let stays_external = self.unfit_at.is_some() && self.get(Which::External).is_some();
        if !matches!(solver, Solver::External(_)) && !stays_external {
            let mut feed = self.builtin.take().unwrap_or_else(|| Feed::new(Builtin::default(), outlook));
            (feed.back_end.wants_core, feed.back_end.has_fallback) = (outlook.asks_core, program.is_some());
            // A quantifier that stayed at another check, or before another solver, says nothing of this one.
            let mut stats = grounder.runner.stats.borrow_mut();
            let (kept, eliminated) = (std::mem::take(&mut stats.kept), stats.eliminated);
            drop(stats);
            let verdict = ask(&mut feed, grounder, outlook, question);
            let stats = grounder.runner.stats.get_mut();
            stats.kept = kept;
            match verdict {
                Err(error @ Error::Unfit(_)) => (unfit, stats.eliminated) = (error.to_string(), eliminated),
                verdict => {
                    return verdict.map(|verdict| (verdict, Which::Builtin)).inspect(|_| self.builtin = Some(feed));
                }
            }
            tracing::info!("{unfit}");
            self.unfit_at = question.assumptions.is_none().then_some(grounder.stack.level);
        }
        let Some(program) = program else {
            let advice = if matches!(solver, Solver::Builtin) { "try --solver auto" } else { INSTALL };
            return Err(Error::Solver(format!("{unfit}; {advice}")));
        };
        tracing::info!("solving with {}", program.name);
        let running = self.external.take().filter(|feed| feed.back_end.out.preamble == preamble);
        let mut feed = running.map_or_else(|| external::start(&program, preamble, grounder), Ok)?;
        let verdict = ask(&mut feed, grounder, outlook, question)?;
        self.external = Some(feed);
        Ok((verdict, Which::External))
    }

    pub fn end_processes(&mut self) {
        self.external = None;
    }
}

fn ask(
    feed: &mut Feed<dyn Answers>,
    grounder: &mut Grounder,
    outlook: Outlook,
    question: &Question,
) -> Result<Verdict, Error> {
    feed.outlook = outlook;
    feed.check(grounder, question)?;
    feed.back_end.verdict(&mut grounder.context())
}
