//! The upward phase: which parts of a formula are known, and what they say about its variables.

mod facts;
pub(crate) mod inequality;
mod knowledge;
mod relations;
pub(crate) mod shapes;
pub(crate) mod words;

pub use facts::Facts;
use groundswell_logic::eval::Functions;
use groundswell_logic::{Pool, TableId, Term};
pub(crate) use knowledge::Knowledge;
use rustc_hash::FxHashMap;

use crate::tables::{Definitions, Level};

/// The analysis of one formula, with its results remembered by term.
pub(crate) struct Guards<'a> {
    pub pool: &'a mut Pool,
    pub definitions: &'a mut Definitions,
    /// The definitions that the terms found known so far may call.
    pub functions: Functions,
    /// The asserted bounds, and the deepest level whose bounds may be used.
    pub facts: Option<(&'a Facts, Level)>,
    /// Whether a variable has been compared with a closed term that the solver decides.
    pub wants_facts: bool,
    /// The deepest level of the facts that have been used.
    pub level: Level,
    knowledge: FxHashMap<Term, Knowledge>,
    relations: FxHashMap<Term, Term>,
    listed: FxHashMap<TableId, TableId>,
}

impl<'a> Guards<'a> {
    pub fn new(pool: &'a mut Pool, definitions: &'a mut Definitions) -> Self {
        let (functions, knowledge, relations, listed) = Default::default();
        Self { pool, definitions, functions, facts: None, wants_facts: false, level: 0, knowledge, relations, listed }
    }
}
