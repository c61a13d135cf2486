//! The interface of a stage. Its methods differ in how long their results last.

use groundswell_logic::{Func, Op};
use groundswell_planner::plan::{Plan, Reason};
use groundswell_planner::{Budget, Trust};

use crate::check::{Check, Turn};
use crate::error::Error;
use crate::formula::{Form, Job};
use crate::outlook::Outlook;
use crate::runner::Runner;
use crate::stack::{ItemId, Stack};

/// What a stage's result has in common with its input. Each implies those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Keeps {
    /// If the result has no model, nor has the input.
    Unsat,
    /// Either both have a model or neither has. One of the result, once repaired, is one of the input.
    Satisfiability,
    /// The stack as a whole has the same models.
    Models,
    /// Each formula is equivalent to what it was, under the definitions.
    Equivalence,
}

pub trait Stage {
    /// The promise that holds of the stack as it is now.
    fn keeps(&self, stack: &Stack) -> Keeps;

    /// Reads the items that a back end is about to get, and may define symbols or add assertions.
    /// Those last until their level is popped, and every back end gets them.
    fn absorb(&mut self, _cx: &mut Context, _news: &News) {}

    /// Defines the symbols whose meaning has to be computed, once all stages have absorbed the news. A meaning lasts
    /// as long as the definitions that it rests on.
    fn define(&mut self, _cx: &mut Context, _unknowns: Unknowns) -> Result<(), Error> {
        Ok(())
    }

    /// Plans one formula. [`Context::draft`] gives what the earlier stages make of any formula.
    fn plan(&self, cx: &mut Context, job: Job, attempt: &Attempt) -> Plan {
        cx.draft(job, attempt)
    }

    /// Rewrites the planned formulas for one check alone, and says how to repair its model.
    fn revise(&mut self, _cx: &mut Context, _check: &mut Check) -> Turn {
        Turn::Done
    }

    /// Whether its plans have definitions and tables put in, so that a back end needs only those still called.
    fn unfolds_definitions(&self) -> bool {
        false
    }

    /// A logic that covers its results, given one that covers its input.
    fn logic(&self, logic: String) -> String {
        logic
    }

    /// Its lines of `--stats`.
    fn figures(&self) -> Vec<(&'static str, String)> {
        Vec::new()
    }
}

/// Whether a solver has yet to see the stack, or the stack is a model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unknowns {
    Open,
    Chosen,
}

/// The items that a back end lacks.
pub struct News<'a> {
    pub(crate) items: &'a [ItemId],
    pub(crate) outlook: Outlook,
    /// Whether to define a symbol now would undo much of the back end's work.
    pub(crate) is_costly: &'a dyn Fn(&Stack, Func) -> bool,
}

/// How much a plan may cost, and what it may assume of the data.
pub struct Attempt {
    pub(crate) budget: Budget,
    pub(crate) trust: Trust,
    pub(crate) doubts: Vec<Op>,
    /// Whether the tables are those of a model, which most values of a range are not in.
    pub(crate) expects_misses: bool,
}

/// The stack, with the means to plan and run a formula. A stage plans with the stages before it, and a
/// back end with all of them. Neither can see or change them.
pub struct Context<'a> {
    pub stack: &'a mut Stack,
    pub(crate) runner: &'a Runner,
    stages: &'a [Box<dyn Stage>],
}

impl<'a> Context<'a> {
    pub(crate) fn new(stack: &'a mut Stack, runner: &'a Runner, stages: &'a [Box<dyn Stage>]) -> Self {
        Self { stack, runner, stages }
    }

    /// A plan whose assumptions about the data have not been checked.
    pub fn draft(&mut self, job: Job, attempt: &Attempt) -> Plan {
        match self.stages.split_last().filter(|_| job.form != Form::Verbatim) {
            Some((last, earlier)) => last.plan(&mut Context::new(self.stack, self.runner, earlier), job, attempt),
            None => Plan::unchanged(&self.stack.pool, job.term, Reason::NotPlanned),
        }
    }

    pub(crate) fn first_attempt(&self) -> Attempt {
        Attempt { budget: self.runner.budget, trust: Trust::Templates, doubts: Vec::new(), expects_misses: false }
    }

    pub(crate) fn unfolds_definitions(&self) -> bool {
        self.stages.iter().any(|stage| stage.unfolds_definitions())
    }

    pub(crate) fn logic(&self, logic: &str) -> String {
        self.stages.iter().fold(logic.into(), |logic, stage| stage.logic(logic))
    }
}
