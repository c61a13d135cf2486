//! The ways to bind a variable, one to a file. Each proposes a [`Move`], and the search takes the cheapest.

mod equation;
mod range;
mod subquery;
mod table;
mod universe;
mod word;

use groundswell_logic::{Pool, Term, Var};

use super::estimate::Spread;
use super::scope::{Conjunct, Scope};
use crate::plan::{Check, Step};

/// Steps that extend a query, and what they do to its scope.
#[derive(Default)]
pub(super) struct Move {
    /// The position of the first conjunct that it comes from.
    pub guard: Option<usize>,
    /// Each step, with the rows that it makes of one.
    pub steps: Vec<(Step, f64)>,
    pub bound: Vec<(Var, Spread)>,
    /// The positions of the open conjuncts that are equivalent to `added` on the new rows.
    pub enforced: Vec<usize>,
    pub added: Vec<Conjunct>,
    /// The expressions that must have a value on every row that the move starts from.
    pub trusted: Vec<Term>,
    pub checks: Vec<Check>,
    /// The work for each row that the move starts from.
    pub cost: f64,
    /// See the fields of the same names in the scope.
    pub peak: f64,
    pub enumerated_bits: f64,
    pub bit_vector_bits: f64,
}

impl Move {
    fn of(step: Step, fan_out: f64, bound: Vec<(Var, Spread)>) -> Self {
        Self { steps: vec![(step, fan_out)], bound, cost: fan_out, ..Self::default() }
    }

    /// The variable to bind to the value of `term`, a part of the conjunct at `at`. It is the term
    /// itself if that is a new wanted variable, and otherwise a fresh one that must equal the term.
    fn var_for(&mut self, pool: &mut Pool, scope: &Scope, at: usize, term: Term) -> Var {
        let new = pool.as_var(term).filter(|var| scope.wanted.contains(var) && !self.binds().any(|b| b == *var));
        new.unwrap_or_else(|| {
            let var = pool.auxiliary_var(pool.sort(term));
            let column = pool.var(var);
            self.added.push(Conjunct { term: pool.eq(column, term), role: scope.open[at].role });
            var
        })
    }

    pub fn binds(&self) -> impl Iterator<Item = Var> {
        self.bound.iter().map(|bound| bound.0)
    }
}
