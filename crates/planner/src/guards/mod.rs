//! The upward phase: which parts of a formula are known, and what they say about its variables.

mod knowledge;
mod relations;
pub(crate) mod shapes;

use groundswell_logic::eval::Functions;
use groundswell_logic::{Pool, TableId, Term};
pub(crate) use knowledge::Knowledge;
use rustc_hash::FxHashMap;

use crate::tables::Definitions;

/// The analysis of one formula, with its results remembered by term.
pub(crate) struct Guards<'a> {
    pub pool: &'a mut Pool,
    pub definitions: &'a mut Definitions,
    /// The definitions that the terms found known so far may call.
    pub functions: Functions,
    knowledge: FxHashMap<Term, Knowledge>,
    relations: FxHashMap<Term, Term>,
    listed: FxHashMap<TableId, TableId>,
}

impl<'a> Guards<'a> {
    pub fn new(pool: &'a mut Pool, definitions: &'a mut Definitions) -> Self {
        let (functions, knowledge, relations, listed) = Default::default();
        Self { pool, definitions, functions, knowledge, relations, listed }
    }
}
