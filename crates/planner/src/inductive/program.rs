//! The plan of a least fixpoint: rules whose steps are in order, over predicates that only grow.

use groundswell_logic::{Sort, Terms, Var};

use crate::plan::{Plan, Slot, Step};

#[derive(Debug, Default)]
pub struct Program {
    /// The sorts of each predicate: first those of the definitions, then the program's own. One with no argument
    /// has a column that is always `true`.
    pub predicates: Vec<Vec<Sort>>,
    /// How many are those of the definitions.
    pub defined: usize,
    pub rules: Vec<Rule>,
    pub universals: Vec<Universal>,
    /// The checks and the functions of the steps.
    pub plan: Plan,
    /// Whether the result is that of the definitions themselves, and not only a bound.
    pub is_exact: bool,
}

/// Adds a tuple to `head` for each row of its actions. One that reads any predicate starts from [`Rows::New`].
#[derive(Debug)]
pub struct Rule {
    pub head: usize,
    pub outputs: Terms,
    pub actions: Vec<Action>,
    /// Whether it may feed on values that it has computed, and so never end.
    pub invents: bool,
}

#[derive(Debug)]
pub enum Action {
    /// Unlike in a query, an expression may have no value. The whole program then has no result.
    Known(Step),
    Read {
        predicate: usize,
        slots: Vec<Slot>,
        rows: Rows,
    },
}

/// The tuples of a predicate that a round reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rows {
    /// Those that the last round added.
    New,
    Old,
    All,
}

/// Adds to `holds` each tuple of `asked` for which all the tuples of `members` that start with it are in `passed`.
/// A tuple gets all its members in the round after its own, and only members pass.
#[derive(Clone, Copy, Debug)]
pub struct Universal {
    pub asked: usize,
    pub members: usize,
    pub passed: usize,
    pub holds: usize,
}

/// Why a definition has no program.
#[derive(Clone, Copy, Debug)]
pub enum Obstacle {
    /// Nothing known gives this variable a finite range.
    Unrestricted(Var),
    /// One rule is estimated at this many rows.
    OverBudget(f64),
    TooComplex,
}
