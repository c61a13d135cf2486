//! Inductive definitions as the stack keeps them: what was written, and what it has been found to mean.

use std::sync::Arc;
use std::time::Duration;

use groundswell_logic::{Definition, Func, Term};
use groundswell_planner::inductive::{Axioms, Demand};
use groundswell_planner::tables::Level;

#[derive(Clone)]
pub(crate) struct Inductive {
    pub funcs: Vec<Func>,
    pub written: Arc<[Definition]>,
    /// While there is none, the predicates have no definition, and nothing may be planned.
    pub meaning: Option<Arc<Meaning>>,
}

#[derive(Clone)]
pub(crate) struct Meaning {
    /// Each predicate by its tables and, where those leave it open, by a hidden one. Then come any tables with names.
    pub definitions: Vec<Definition>,
    /// They are right at these arguments.
    pub demand: Demand,
    /// Every symbol that they rest on, with the body that it had, and the deepest level of those.
    pub basis: Vec<(Func, Option<Term>)>,
    pub level: Level,
    pub axioms: Axioms,
    /// What a back end must be told of the hidden predicates.
    pub formula: Term,
    pub rounds: Vec<Rounds>,
}

/// How one fixpoint was reached.
#[derive(Clone)]
pub(crate) struct Rounds {
    /// As in "10 tuples hold".
    pub verb: &'static str,
    pub sizes: Vec<u64>,
    pub time: Duration,
}

impl Inductive {
    pub fn new(written: Vec<Definition>) -> Self {
        Self { funcs: written.iter().map(|member| member.func).collect(), written: written.into(), meaning: None }
    }

    pub fn formula(&self) -> Term {
        self.meaning.as_ref().map_or(Term::TRUE, |meaning| meaning.formula)
    }

    /// The predicates that a solver chooses on their behalf.
    pub fn hidden(&self) -> impl Iterator<Item = Func> {
        let open = self.meaning.iter().filter(|meaning| meaning.formula != Term::TRUE);
        open.flat_map(|meaning| &meaning.axioms.group).map(|member| member.func)
    }
}
