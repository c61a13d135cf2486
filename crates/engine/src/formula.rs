//! A formula on its way from the stack to a back end.

use groundswell_logic::{Func, Term};
use groundswell_parser::Position;
use groundswell_planner::plan::Plan;

use crate::stack::ItemId;

/// A term to be ground, and where it comes from.
#[derive(Clone, Copy)]
pub struct Job {
    pub term: Term,
    pub form: Form,
    pub position: Position,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// Any number of assertions.
    Assertions,
    /// One term.
    Term,
    /// The term as it is written.
    Verbatim,
}

/// An assertion with its plan.
pub struct Formula {
    /// `None` for one that a stage has added for one check.
    pub item: Option<ItemId>,
    pub label: Option<Func>,
    /// The symbols that the assertion's other conjuncts define.
    pub defines: Vec<Func>,
    pub job: Job,
    pub plan: Plan,
}
