//! The script as it is written, with only its tables put in, for a solver to work on beside the ground one.
//!
//! No rule can tell for sure when instances help a solver and when they drown it. With this rival, an answer
//! that the solver would have found alone is never lost.

use groundswell_parser::{Command, Position};
use groundswell_planner::plan::{Block, Plan, Step};
use groundswell_solver::external::Program;

use crate::back_end::{Answers, BackEnd, Question, Verdict};
use crate::error::Error;
use crate::external::{self, External};
use crate::feed::Feed;
use crate::formula::{Form, Formula};
use crate::grounder::Grounder;
use crate::options::Options;
use crate::outlook::Outlook;
use crate::pipe::{Pipe, Preamble};
use crate::race::Winner;
use crate::stack::Stack;
use crate::stage::Context;

/// With larger tables a solver has no chance alone, and would only take memory.
const MAX_TABLE_ROWS: usize = 250_000;
/// In the solver's own units of work. Z3 takes a few tenths of a second for this many.
const FIRST_TURN: u64 = 500_000;

pub(super) struct Rival {
    /// It has no stage, and has the pool only while it is posed a check.
    grounder: Grounder,
    pub feed: Feed<External>,
}

/// Whether the stages did more to a formula than join its tables.
pub(super) fn is_gamble(Formula { job, plan, .. }: &Formula) -> bool {
    job.form != Form::Verbatim && (!plan.kept.is_empty() || plan.eliminated > 0 && plan.blocks().next().is_none())
        || unguarded(plan) > 0.0
}

/// The estimated instances of the blocks that count through ranges or sorts.
pub(super) fn unguarded(plan: &Plan) -> f64 {
    fn counts(block: &Block) -> bool {
        let mut steps = block.query.iter().map(|stage| &stage.step);
        steps.any(|step| matches!(step, Step::Range { .. } | Step::Enumerate { .. })) || block.groups().any(counts)
    }
    plan.blocks().filter(|block| counts(block)).map(Block::total_rows).sum()
}

/// Has a solver that holds a check work on it for one short turn, and gives its answer if it finds one.
pub(super) fn first_turn(solver: &mut External, cx: &mut Context, question: &Question) -> Option<Verdict> {
    turn(solver, cx, question, FIRST_TURN).ok().filter(|&verdict| verdict != Verdict::Unknown)
}

fn turn(solver: &mut External, cx: &mut Context, question: &Question, work: u64) -> Result<Verdict, Error> {
    solver.limit_work(work)?;
    solver.pose(cx, question)?;
    solver.verdict(cx)
}

impl Rival {
    pub fn has_a_chance(script: &Stack) -> bool {
        script.pool.table_rows() <= MAX_TABLE_ROWS
            && !script.pool.has_aggregates()
            && script.objectives().next().is_none()
            && !script.pool.has_inductives()
    }

    pub fn new(name: &str, options: &Options, program: &Program, preamble: Preamble) -> Result<Self, Error> {
        // One that takes turns waits on this thread, and one that races is called off by a flag of its own.
        let stop = if options.memory.threads(options.threads) == 1 { options.stop.clone() } else { Default::default() };
        let mut grounder = Grounder::new(name, &Options { passes: Some(Vec::new()), ..options.resources() });
        let feed = external::open(Pipe::standing_by(program, preamble, stop), &mut grounder)?;
        Ok(Self { grounder, feed })
    }

    pub fn pose(&mut self, script: &mut Stack, outlook: Outlook, question: &Question) -> Result<(), Error> {
        self.grounder.stack.follow(script);
        std::mem::swap(&mut self.grounder.stack.pool, &mut script.pool);
        self.feed.outlook = outlook;
        let posed = self.feed.check(&mut self.grounder, question);
        std::mem::swap(&mut self.grounder.stack.pool, &mut script.pool);
        posed
    }

    /// Follows a `pop`.
    pub fn pop_to(&mut self, script: &Stack) -> Result<(), Error> {
        let levels = self.grounder.stack.level.saturating_sub(script.level);
        self.grounder.stack.pop(levels);
        self.feed.command(&mut self.grounder, &Command::Pop(levels), Position::default())
    }

    /// Gives the two solvers ever longer turns, the rival first. They are measured in work and not in time,
    /// so the same one wins in every run. `pose` gives our solver its instances, when its first turn comes.
    pub fn take_turns(
        &mut self,
        cx: &mut Context,
        ours: &mut Feed<External>,
        pose: impl FnOnce(&mut Context, &mut Feed<External>) -> Result<(), Error>,
        question: &Question,
    ) -> Winner {
        let (mut pose, mut work, mut rival_goes_on, mut our_result) = (Some(pose), FIRST_TURN, true, None);
        loop {
            let limit = |is_alone| if is_alone { 0 } else { work.min(u32::MAX.into()) };
            if rival_goes_on {
                match turn(&mut self.feed.back_end, cx, question, limit(our_result.is_some())) {
                    Ok(Verdict::Unknown) => rival_goes_on = our_result.is_none() && self.feed.back_end.is_out_of_work(),
                    Ok(verdict) => return Winner::Rival(verdict),
                    Err(_) => rival_goes_on = false,
                }
            }
            if let Some(result) = our_result {
                return Winner::Ours(result);
            }
            let posed = ours.back_end.limit_work(limit(!rival_goes_on)).and_then(|()| match pose.take() {
                Some(pose) => pose(cx, ours),
                None => ours.back_end.pose(cx, question),
            });
            match posed.and_then(|()| ours.back_end.verdict(cx)) {
                Ok(Verdict::Unknown) if rival_goes_on && ours.back_end.is_out_of_work() => {
                    work = work.saturating_mul(4)
                }
                result @ (Ok(Verdict::Sat | Verdict::Unsat) | Err(Error::Timeout)) => return Winner::Ours(result),
                result => our_result = Some(result),
            }
        }
    }
}
