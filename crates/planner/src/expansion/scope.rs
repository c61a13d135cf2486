//! A query under construction, with the conjuncts that it has yet to enforce.

use groundswell_logic::{Pool, Term, Var};
use rustc_hash::FxHashMap;

use super::estimate::Spread;
use crate::Trust;
use crate::plan::{Check, Query, Stage, Step};

#[derive(Clone, Copy, Debug)]
pub(super) struct Conjunct {
    pub term: Term,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// Known, and part of the matrix: the query enforces it, or the template must hold it.
    Required,
    /// Known, and implied by the rest. The query may use it, and the template ignores it.
    Hint,
    /// For the template only.
    Residual,
}

#[derive(Clone, Default)]
pub(super) struct Scope {
    /// The steps of the enclosing blocks and then this one's, so a query that needs no context.
    pub stages: Query,
    pub bound: FxHashMap<Var, Spread>,
    /// The variables that the query is to bind, and has not.
    pub wanted: Vec<Var>,
    pub open: Vec<Conjunct>,
    pub checks: Vec<Check>,
    /// The atoms, each saying that a table lists some arguments, that this query or an enclosing
    /// union has already used. Splitting a guard on one again would never end.
    pub listed: Vec<Term>,
    /// In a case of a union, the hints that come from around the union. They are not split here.
    pub siblings: Vec<Term>,
    /// A known formula, without which the term being planned does not matter on a row.
    pub condition: Option<Term>,
    /// Whether the steps read a predicate that a fixpoint is still adding to, so that no other query can repeat them.
    pub is_growing: bool,
    /// The most rows in any step, those of derived relations included.
    pub peak: f64,
    /// The base-2 logarithms of the combinations taken from unguarded sorts, and from bit-vectors.
    pub enumerated_bits: f64,
    pub bit_vector_bits: f64,
}

impl Scope {
    /// A scope for a quantifier inside this one.
    pub fn nested(&self, wanted: Vec<Var>) -> Self {
        let (stages, bound) = (self.stages.clone(), self.bound.clone());
        let (enumerated_bits, bit_vector_bits) = (self.enumerated_bits, self.bit_vector_bits);
        let mut nested = Self { stages, bound, wanted, enumerated_bits, bit_vector_bits, ..Self::default() };
        if let Some(condition) = self.condition {
            nested.push(Step::Filter(condition), 1.0);
        }
        nested
    }

    pub fn rows(&self) -> f64 {
        self.stages.last().map_or(1.0, |stage| stage.rows)
    }

    pub fn is_bound(&self, var: Var) -> bool {
        self.bound.contains_key(&var)
    }

    /// Whether every variable of the term is bound.
    pub fn covers(&self, pool: &Pool, term: Term) -> bool {
        pool.free_vars(term).iter().all(|&var| self.is_bound(var))
    }

    /// The variables of the term that are still wanted.
    pub fn wanted_in(&self, pool: &Pool, term: Term) -> Vec<Var> {
        pool.free_vars(term).iter().copied().filter(|var| self.wanted.contains(var)).collect()
    }

    /// The bound variables of some terms, in order of id.
    pub fn bound_in(&self, pool: &Pool, terms: impl IntoIterator<Item = Term>) -> Vec<Var> {
        let all = terms.into_iter().flat_map(|term| pool.free_vars(term)).copied();
        let mut vars: Vec<Var> = all.filter(|&var| self.is_bound(var)).collect();
        vars.sort_unstable();
        vars.dedup();
        vars
    }

    /// The known conjuncts that are still open, with their positions.
    pub fn guards(&self) -> impl Iterator<Item = (usize, Term)> {
        self.open.iter().enumerate().filter(|(_, c)| c.role != Role::Residual).map(|(i, c)| (i, c.term))
    }

    /// The conjuncts that the template must hold.
    pub fn residuals(&self) -> impl Iterator<Item = Term> {
        self.open.iter().filter(|conjunct| conjunct.role != Role::Hint).map(|conjunct| conjunct.term)
    }

    /// Whether a step beyond those of `outer` may make several rows that differ only in such variables.
    pub fn multiplies(&self, outer: &Scope, is_spare: impl Fn(&Var) -> bool) -> bool {
        let mut own = self.stages[outer.stages.len()..].iter().map(|stage| &stage.step);
        own.any(|step| !matches!(step, Step::Bind { .. }) && step.binds().iter().any(&is_spare))
    }

    /// Adds a step that is estimated to turn each row into `fan_out` rows.
    pub fn push(&mut self, step: Step, fan_out: f64) {
        let rows = (self.rows() * fan_out).clamp(1.0, f64::MAX);
        self.peak = self.peak.max(rows);
        self.stages.push(Stage { step, rows });
    }

    /// The check that no row so far passes `step`.
    pub fn check(&self, step: Step, fallback: Trust) -> Check {
        let last = Stage { step, rows: self.rows() };
        Check { query: self.stages.iter().cloned().chain([last]).collect(), fallback, doubts: Vec::new() }
    }
}
