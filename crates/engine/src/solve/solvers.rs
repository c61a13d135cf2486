//! The back ends of a session, and which of them gets a check.

use std::time::Duration;

use groundswell_parser::{Command, Position};
use groundswell_planner::tables::Level;
use groundswell_solver::cnf::Unfit;
use groundswell_solver::external::{Failure, Program};

use super::forgotten::Forgotten;
use super::options::Solver;
use super::rival::{Rival, first_turn, is_gamble, unguarded};
use super::tighten::{Tightened, tighten};
use crate::back_end::{Answers, Question, Verdict};
use crate::builtin::Builtin;
use crate::error::Error;
use crate::external::{self, External};
use crate::feed::{Batch, Feed};
use crate::grounder::Grounder;
use crate::lazy;
use crate::options::Options;
use crate::outlook::{Outlook, Sizing};
use crate::pipe::{INSTALL, Pipe, Preamble};
use crate::race::{Race, Winner};
use crate::stage::Context;

/// Most checks are over by then. They start no second solver, and have the same model in every run.
const HEAD_START: Duration = Duration::from_millis(250);
/// With so many instances that no table guards, the builtin solver has a rival, for so long.
const LONG_EXPANSION: (f64, Duration) = (1e7, Duration::from_secs(3));
/// What an instance costs as text in our memory, and then in an SMT solver's.
const BYTES_PER_INSTANCE: f64 = 4096.0;

/// Each starts when it is first needed, and again after it has failed.
#[derive(Default)]
pub(super) struct Solvers {
    builtin: Option<Feed<Builtin>>,
    external: Option<Feed<External>>,
    rival: Option<Rival>,
    /// The solvers that can be turned to, once they have been looked for. The first is in use.
    programs: Option<Vec<Program>>,
    /// A level that holds assertions that the builtin solver could not take.
    unfit_at: Option<Level>,
    forgotten: Forgotten,
    /// What the external solver has made of the goals of the last check.
    pub tightened: Option<Tightened>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Which {
    Builtin,
    External,
    Rival,
}

/// A check, with all that bears on how it is decided.
pub(super) struct Request<'a> {
    pub question: Question<'a>,
    pub solver: &'a Solver,
    pub options: &'a Options,
    pub preamble: Preamble,
    pub outlook: Outlook,
}

type Decision = Result<(Verdict, Which), Error>;

impl Solvers {
    pub fn get(&mut self, which: Which) -> Option<&mut Feed<dyn Answers>> {
        let is_sound = |feed: &&mut Feed<External>| feed.back_end.out.failure().is_none();
        match which {
            Which::Builtin => self.builtin.as_mut().map(|feed| feed as _),
            Which::External => self.external.as_mut().filter(is_sound).map(|feed| feed as _),
            Which::Rival => self.rival.as_mut().map(|rival| &mut rival.feed).filter(is_sound).map(|feed| feed as _),
        }
    }

    /// The external solver to turn to.
    pub fn program(&mut self, solver: &Solver) -> Option<Program> {
        self.programs.get_or_insert_with(|| solver.programs()).first().cloned()
    }

    /// Follows a `push` or a `pop`.
    pub fn change_level(&mut self, grounder: &mut Grounder, command: &Command, position: Position) {
        self.unfit_at.take_if(|level| *level > grounder.stack.level);
        self.builtin.take_if(|feed| feed.command(grounder, command, position).is_err());
        self.external.take_if(|feed| feed.command(grounder, command, position).is_err());
        self.rival.take_if(|rival| rival.pop_to(&grounder.stack).is_err());
    }

    pub fn end_processes(&mut self) {
        (self.external, self.rival) = (None, None);
    }

    /// The stop flag may be left set.
    pub fn decide(&mut self, grounder: &mut Grounder, request: &Request) -> Decision {
        let (program, mut unfit) = (self.program(request.solver), String::new());
        self.tightened = None;
        // While what did not fit is still there, the running solver keeps what it has learnt.
        let stays_external = self.unfit_at.is_some() && (self.get(Which::External).is_some() || self.rival.is_some());
        if !matches!(request.solver, Solver::External(_)) && !stays_external {
            // A quantifier that stayed at another check, or before another solver, says nothing of this one.
            let stats = grounder.runner.stats.get_mut();
            let (kept, eliminated) = (std::mem::take(&mut stats.kept), stats.eliminated);
            let decision = self.by_cases(grounder, request, program.as_ref());
            let stats = grounder.runner.stats.get_mut();
            stats.kept = kept;
            let Err(error @ Error::Unfit(_)) = decision else { return decision };
            (unfit, stats.eliminated) = (error.to_string(), eliminated);
            tracing::info!("{unfit}");
            self.unfit_at = request.question.assumptions.is_none().then_some(grounder.stack.level);
        }
        let Some(program) = program else {
            let advice = if matches!(request.solver, Solver::Builtin) { "try --solver auto" } else { INSTALL };
            return Err(Error::Solver(format!("{unfit}; {advice}")));
        };
        let (decision, is_refused) = self.with_external(grounder, request, &program);
        // Each solver has theories and spellings of its own.
        for other in self.programs.clone().into_iter().flatten().skip(1).filter(|_| is_refused) {
            if let (Ok(decision), _) = self.with_external(grounder, request, &other) {
                self.programs = Some(vec![other, program]);
                return Ok(decision);
            }
        }
        decision
    }

    /// The builtin solver takes a declared sort one size at a time, and a refutation needs them all.
    fn by_cases(&mut self, grounder: &mut Grounder, request: &Request, fallback: Option<&Program>) -> Decision {
        let (mut sizing, mut premises) = (Sizing { case: 0, has_fallback: fallback.is_some() }, Default::default());
        loop {
            let running = self.builtin.take().filter(|_| grounder.stack.pool.sized_sorts().is_empty());
            let mut feed = running.unwrap_or_else(|| Feed::new(Builtin::default(), request.outlook));
            feed.outlook.sizing = Some(sizing);
            let batch = self.prepare(&mut feed, grounder, request)?;
            let case = batch.case();
            let decision = self.with_builtin(feed, batch, grounder, request, fallback);
            let Some(Feed { back_end, .. }) = &mut self.builtin else {
                grounder.stack.pool_mut().forget_sizes();
                return decision;
            };
            back_end.premises = premises;
            back_end.premises.0.extend(case.premises.iter().map(|&label| grounder.stack.pool.func_name(label).into()));
            if !case.is_followed || !matches!(decision, Ok((Verdict::Unsat, _))) {
                return decision;
            }
            let (core, failed) = (back_end.core(&grounder.stack)?, back_end.failed(&grounder.stack, &[])?);
            (sizing.case, premises) = (sizing.case + 1, (core.unwrap_or_default(), failed.unwrap_or_default()));
        }
    }

    fn with_builtin(
        &mut self,
        mut feed: Feed<Builtin>,
        batch: Batch,
        grounder: &mut Grounder,
        request: &Request,
        fallback: Option<&Program>,
    ) -> Decision {
        let Request { question, outlook, .. } = request;
        (feed.back_end.wants_core, feed.back_end.has_fallback) = (outlook.asks_core, fallback.is_some());
        let eager = batch.formulas().filter(|formula| !lazy::is_sparse(&mut grounder.context(), formula));
        let is_long = eager.map(|formula| unguarded(&formula.plan)).sum::<f64>() > LONG_EXPANSION.0;
        let rival = fallback.filter(|_| is_long).and_then(|program| self.rival(grounder, request, program));
        let (stop, cx) = (&grounder.runner.stop.clone(), &mut grounder.context());
        let winner = match rival {
            Some(rival) if cx.runner.threads > 1 => {
                let race = Race {
                    rival: &mut rival.feed.back_end.out,
                    stop,
                    head_start: HEAD_START,
                    patience: Some(LONG_EXPANSION.1),
                };
                race.run(|| ask(&mut feed, cx, batch, question))
            }
            rival => match rival.and_then(|rival| first_turn(&mut rival.feed.back_end, cx, question)) {
                Some(verdict) => Winner::Rival(verdict),
                None => Winner::Ours(ask(&mut feed, cx, batch, question)),
            },
        };
        // An SMT solver cannot work beside sorts that have sizes.
        let decision = match (winner, fallback.filter(|_| grounder.stack.pool.sized_sorts().is_empty())) {
            (Winner::Ours(Err(Error::Unfit(cause @ (Unfit::Size | Unfit::Cliff(_))))), Some(program)) => {
                self.despite_size(&mut feed, grounder, request, (program, &cause))
            }
            (winner, _) => decision(winner, Which::Builtin, Which::Rival),
        };
        if matches!(decision, Ok((_, Which::Rival | Which::External))) {
            self.unfit_at = question.assumptions.is_none().then_some(grounder.stack.level);
        }
        self.builtin = matches!(decision, Ok((_, Which::Builtin))).then_some(feed);
        decision
    }

    /// A large encoding often beats an SMT solver all the same, so both are tried if there is room.
    fn despite_size(
        &mut self,
        feed: &mut Feed<Builtin>,
        grounder: &mut Grounder,
        request: &Request,
        (program, cause): (&Program, &Unfit),
    ) -> Decision {
        let Request { question, options, preamble, outlook, .. } = request;
        let instances: f64 = feed.formulas().map(|formula| formula.plan.size()).sum();
        let has_room = instances * BYTES_PER_INSTANCE < options.memory.allowance() as f64;
        let (stop, name, is_alone) = (grounder.runner.stop.clone(), &program.name, grounder.runner.threads == 1);
        feed.back_end.has_fallback = false;
        if !has_room || !question.goals.is_empty() {
            tracing::warn!("{cause}; the builtin solver goes on, and `{name}` takes over if it cannot");
            return Ok((again(feed, grounder, question)?, Which::Builtin));
        }
        tracing::warn!("{cause}; both `{name}` and the builtin solver try it");
        let pipe =
            Pipe::standing_by(program, preamble.clone(), if is_alone { stop.clone() } else { Default::default() });
        let mut other = external::open(pipe, grounder)?;
        other.outlook = *outlook;
        other.check(grounder, question)?;
        let winner = if is_alone {
            let verdict = first_turn(&mut other.back_end, &mut grounder.context(), question);
            verdict.map_or_else(|| Winner::Ours(again(feed, grounder, question)), Winner::Rival)
        } else {
            let race = Race { rival: &mut other.back_end.out, stop: &stop, head_start: Duration::ZERO, patience: None };
            race.run(|| again(feed, grounder, question))
        };
        self.external = matches!(winner, Winner::Rival(_)).then_some(other);
        decision(winner, Which::Builtin, Which::External)
    }

    /// The decision, and whether the solver has refused the script.
    fn with_external(&mut self, grounder: &mut Grounder, request: &Request, program: &Program) -> (Decision, bool) {
        tracing::info!("solving with {}", program.name);
        let running =
            self.external.take().filter(|feed| fits(feed, program, request) && !feed.back_end.out.stands_by());
        let start = || {
            let pipe = Pipe::start(program, request.preamble.clone(), grounder.runner.stop.clone())?;
            external::open(pipe, grounder)
        };
        let mut feed = match running.map_or_else(start, Ok) {
            Ok(feed) => feed,
            Err(error) => return (Err(error), false),
        };
        let winner = self.prepare(&mut feed, grounder, request).map(|batch| {
            let is_gamble = batch.has_revision() || feed.formulas().chain(batch.formulas()).any(is_gamble);
            let rival = if is_gamble { self.rival(grounder, request, program) } else { None };
            let (question, cx) = (&request.question, &mut grounder.context());
            match rival {
                None => Winner::Ours(feed.back_end.limit_work(0).and_then(|()| ask(&mut feed, cx, batch, question))),
                Some(rival) if cx.runner.threads == 1 => {
                    rival.take_turns(cx, &mut feed, |cx, feed| feed.pose(cx, batch, question), question)
                }
                Some(rival) => {
                    let race = Race {
                        rival: &mut rival.feed.back_end.out,
                        stop: &cx.runner.stop.clone(),
                        head_start: HEAD_START,
                        patience: None,
                    };
                    race.run(|| ask(&mut feed, cx, batch, question))
                }
            }
        });
        let winner = winner.map(|winner| match winner {
            Winner::Ours(Ok(Verdict::Sat)) if !request.question.goals.is_empty() => {
                let tightened = tighten(&mut feed, &mut grounder.context(), &request.question);
                Winner::Ours(tightened.map(|tightened| self.tightened.insert(tightened).verdict()))
            }
            winner => winner,
        });
        let is_refused = matches!(feed.back_end.out.failure(), Some(Failure::Error(_)));
        // One that has failed or lost may have been cut off anywhere.
        self.external = matches!(winner, Ok(Winner::Ours(Ok(_)))).then_some(feed);
        let decision = winner.and_then(|winner| decision(winner, Which::External, Which::Rival));
        let is_refused = is_refused && decision.is_err();
        (decision, is_refused)
    }

    fn prepare(
        &mut self,
        feed: &mut Feed<dyn Answers>,
        grounder: &mut Grounder,
        request: &Request,
    ) -> Result<Batch, Error> {
        feed.outlook = Outlook { sizing: feed.outlook.sizing, ..request.outlook };
        let batch = feed.prepare(grounder, Some(&request.question))?;
        self.forgotten.point_out(
            &grounder.context(),
            &batch,
            !request.options.tables.is_empty() || !request.options.catalogs.is_empty(),
        );
        Ok(batch)
    }

    /// The rival, posed the check, if it is worth having.
    fn rival(&mut self, grounder: &mut Grounder, request: &Request, program: &Program) -> Option<&mut Rival> {
        let has_stages = request.options.passes.as_ref().is_none_or(|passes| !passes.is_empty());
        if !has_stages || !matches!(request.solver, Solver::Auto) || !Rival::has_a_chance(&grounder.stack) {
            return None;
        }
        let running = self.rival.take().filter(|rival| fits(&rival.feed, program, request));
        let start = || Rival::new(&grounder.runner.script, request.options, program, request.preamble.clone()).ok();
        let mut rival = running.or_else(start)?;
        rival.pose(&mut grounder.stack, request.outlook, &request.question).ok()?;
        Some(self.rival.insert(rival))
    }
}

/// Whether a solver that has had earlier checks can take this one.
fn fits(feed: &Feed<External>, program: &Program, request: &Request) -> bool {
    let pipe = &feed.back_end.out;
    pipe.failure().is_none() && pipe.program == *program && pipe.preamble == request.preamble
}

fn ask(feed: &mut Feed<dyn Answers>, cx: &mut Context, batch: Batch, question: &Question) -> Result<Verdict, Error> {
    feed.pose(cx, batch, question)?;
    feed.back_end.verdict(cx)
}

/// Poses a check once more, to a back end that holds all of it.
fn again(feed: &mut Feed<dyn Answers>, grounder: &mut Grounder, question: &Question) -> Result<Verdict, Error> {
    feed.back_end.pose(&mut grounder.context(), question)?;
    feed.back_end.verdict(&mut grounder.context())
}

fn decision(winner: Winner, ours: Which, rival: Which) -> Decision {
    match winner {
        Winner::Ours(verdict) => Ok((verdict?, ours)),
        Winner::Rival(verdict) => Ok((verdict, rival)),
    }
}
