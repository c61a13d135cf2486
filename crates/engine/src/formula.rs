//! A formula on its way from the stack to a back end.

use groundswell_logic::{Func, Term};
use groundswell_parser::Position;
use groundswell_planner::plan::Plan;
use groundswell_planner::tables::Level;

use crate::stack::ItemId;

/// A term to be ground, and where it comes from.
#[derive(Clone, Copy)]
pub struct Job {
    pub term: Term,
    pub form: Form,
    pub position: Position,
    /// For an assertion of the stack, the deepest level whose other assertions its plan may rely on.
    pub relies_up_to: Option<Level>,
    /// Whether the back end may take only the instances that its models violate. The plan must say what the term does.
    pub may_wait: bool,
}

impl Job {
    /// For a term whose plan must be right whatever is asserted.
    pub fn new(term: Term, form: Form, position: Position) -> Self {
        Self { term, form, position, relies_up_to: None, may_wait: false }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// Any number of assertions.
    Assertions,
    /// The same, for a back end that looks up unknown arguments in a table by itself.
    Clauses,
    /// One term.
    Term,
    /// The same, for a back end that looks up unknown arguments in a table by itself.
    Number,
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
