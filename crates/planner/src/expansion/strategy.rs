//! The strategies to compare with the guarded one. All three yield equivalent instances.
//!
//! Both start from a *domain* for each variable: its sort if that is finite, and otherwise the values
//! that it takes in the guarded query, which is the only way to make an Int finite at all.
//! A domain holds every value that matters, so a query over more rows than the guarded one is sound.

use std::sync::Arc;

use groundswell_logic::{Node, Op, Rest, Term, Var, grow};

use super::Planner;
use super::scope::{Conjunct, Role, Scope};
use crate::guards::{Knowledge, shapes};
use crate::plan::{Derived, Query, Slot, Source, Step};

/// A larger known formula is not taken apart, but filters the product of its variables' domains.
const MAX_TAKEN_APART: u32 = 500;

/// How the instances of a quantifier are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strategy {
    /// Relations go up, and contexts come down into them.
    #[default]
    Guarded,
    /// Each subformula's relation is built whole from its children's, and knows nothing of its context.
    BottomUp,
    /// The product of the domains, with every instance then simplified.
    Naive,
}

/// In which order a guarded query takes its guards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum JoinOrder {
    /// The one that multiplies the rows least, first.
    #[default]
    Cost,
    Written,
}

/// A stored relation.
#[derive(Clone)]
struct Stored {
    source: Source,
    columns: Vec<Var>,
    rows: f64,
}

/// Builds relations over the variables that a guarded query binds.
struct Builder<'a, 'p> {
    planner: &'a mut Planner<'p>,
    guarded: &'a Scope,
    domains: Vec<(Var, Step, f64)>,
    /// The most rows in any relation so far.
    peak: f64,
}

impl Planner<'_> {
    /// The scope that the strategy has in place of `guarded`, which the search made of `start`.
    pub(super) fn restate(&mut self, start: &Scope, guarded: Scope) -> Scope {
        if self.strategy == Strategy::Guarded || start.wanted.len() == guarded.wanted.len() {
            return guarded;
        }
        let own: Vec<Var> = start.wanted.iter().copied().filter(|&var| guarded.is_bound(var)).collect();
        let mut scope = Scope { stages: start.stages.clone(), open: start.open.clone(), peak: 0.0, ..guarded.clone() };
        scope.bound.retain(|var, _| start.is_bound(*var) || own.contains(var));
        let strategy = self.strategy;
        let mut builder = Builder { planner: self, guarded: &guarded, domains: Vec::new(), peak: guarded.peak };
        if strategy == Strategy::Naive {
            own.iter().for_each(|&var| builder.extend(&mut scope, var));
        } else {
            let mut parts = Vec::new();
            for Conjunct { term, role } in std::mem::take(&mut scope.open) {
                let guards = &mut builder.planner.guards;
                let stored = role != Role::Residual
                    && scope.covers(guards.pool, term)
                    && !guards.pool.has_quantifier(term)
                    && guards.knowledge(term) == Knowledge::Total
                    && guards.pool.free_vars(term).iter().any(|var| own.contains(var));
                if stored { parts.push(builder.relation(term)) } else { scope.open.push(Conjunct { term, role }) }
            }
            let whole = builder.conjunction(parts, &own);
            let context: f64 =
                whole.columns.iter().filter_map(|var| start.bound.get(var)).map(|s| s.distinct).product();
            let join = builder.join(&whole, |var| start.is_bound(var));
            scope.push(join, whole.rows / context);
        }
        // What is stored is held whole, for which the budget is smaller.
        let budget = builder.planner.budget;
        let held = if strategy == Strategy::BottomUp && builder.peak > budget.materialized {
            budget.instances + 1.0
        } else {
            0.0
        };
        Scope { peak: scope.peak.max(builder.peak).max(held), ..scope }
    }
}

impl Builder<'_, '_> {
    /// Extends each row of a scope with every value of a variable's domain.
    fn extend(&mut self, scope: &mut Scope, var: Var) {
        if !self.domains.iter().any(|domain| domain.0 == var) {
            let stages = &self.guarded.stages;
            let whole =
                self.planner.enumerate(var).filter(|all| all.bit_vector_bits.exp2() <= self.planner.budget.bit_vectors);
            let (step, size) = whole.and_then(|mut all| all.steps.pop()).unwrap_or_else(|| {
                let binder =
                    stages.iter().rposition(|stage| stage.step.binds().contains(&var)).unwrap_or(stages.len() - 1);
                let values = Derived { columns: vec![var], branches: vec![stages[..=binder].to_vec()] };
                let step = Step::Join { source: Source::Derived(Arc::new(values)), slots: vec![Slot::Bind(var)] };
                (step, self.guarded.bound[&var].distinct)
            });
            self.domains.push((var, step, size));
        }
        self.domains.iter().filter(|domain| domain.0 == var).for_each(|domain| scope.push(domain.1.clone(), domain.2));
    }

    fn join(&mut self, stored: &Stored, is_bound: impl Fn(Var) -> bool) -> Step {
        let pool = &mut *self.planner.guards.pool;
        let keys: Vec<Term> = stored.columns.iter().filter(|&&var| is_bound(var)).map(|&var| pool.var(var)).collect();
        if keys.len() == stored.columns.len() {
            return Step::Member { source: stored.source.clone(), keys, present: true };
        }
        let slot = |&var: &Var| if is_bound(var) { Slot::Key(pool.var(var)) } else { Slot::Bind(var) };
        Step::Join { source: stored.source.clone(), slots: stored.columns.iter().map(slot).collect() }
    }

    fn store(&mut self, columns: Vec<Var>, branches: Vec<Scope>) -> Stored {
        let rows = branches.iter().map(Scope::rows).sum();
        self.peak = branches.iter().map(|branch| branch.peak).fold(self.peak.max(rows), f64::max);
        let branches: Vec<Query> = branches.into_iter().map(|branch| branch.stages).collect();
        Stored { source: Source::Derived(Arc::new(Derived { columns: columns.clone(), branches })), columns, rows }
    }

    /// The join of some relations, extended with the domains of those of `vars` that they lack.
    fn product(&mut self, parts: &[Stored], vars: &[Var]) -> (Scope, Vec<Var>) {
        let (mut scope, mut columns) = (Scope::default(), Vec::new());
        for part in parts {
            let shared = part.columns.iter().filter(|var| columns.contains(*var));
            let keys: f64 = shared.map(|var| self.guarded.bound[var].distinct).product();
            let join = self.join(part, |var| columns.contains(&var));
            let fan_out =
                if matches!(join, Step::Member { .. }) { (part.rows / keys).min(1.0) } else { part.rows / keys };
            columns.extend(join.binds());
            scope.push(join, fan_out);
        }
        for &var in vars {
            if !columns.contains(&var) {
                self.extend(&mut scope, var);
                columns.push(var);
            }
        }
        (scope, columns)
    }

    fn conjunction(&mut self, parts: Vec<Stored>, vars: &[Var]) -> Stored {
        let (scope, columns) = self.product(&parts, vars);
        self.store(columns, vec![scope])
    }

    /// The rows on which a total formula with some variables is true.
    fn relation(&mut self, formula: Term) -> Stored {
        let pool = &mut *self.planner.guards.pool;
        let vars = pool.free_vars(formula).to_vec();
        if let Node::App(Op::Table(table), args) = pool.node(formula)
            && pool.table(table).rest == Rest::False
            && let Some(columns) = args.iter().map(|&arg| pool.as_var(arg)).collect::<Option<Vec<Var>>>()
            && columns.len() == vars.len()
        {
            return Stored { source: Source::Table(table), columns, rows: pool.table(table).rows.len() as f64 };
        }
        let (conjuncts, cases) = (shapes::conjuncts(pool, formula), shapes::cases(pool, formula).unwrap_or_default());
        let splits = |parts: &[Term]| {
            parts.len() > 1
                && pool.tree_size(formula) <= MAX_TAKEN_APART
                && parts.iter().all(|&p| !pool.free_vars(p).is_empty())
        };
        let (joins, unites) = (splits(&conjuncts), splits(&cases));
        if joins && self.planner.spend(100) {
            let parts = conjuncts.into_iter().map(|part| grow(|| self.relation(part))).collect();
            return self.conjunction(parts, &vars);
        }
        let mut branches = Vec::new();
        if unites && self.planner.spend(100) {
            for case in cases {
                let part = grow(|| self.relation(case));
                branches.push(self.product(&[part], &vars).0);
            }
        } else {
            let mut scope = self.product(&[], &vars).0;
            scope.push(Step::Filter(formula), self.guarded.selectivity(self.planner.guards.pool, formula));
            branches.push(scope);
        }
        self.store(vars, branches)
    }
}
