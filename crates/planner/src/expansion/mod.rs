//! The downward phase: each quantifier becomes a query and a template (section 3.4 of the paper).
//!
//! Everything here works on existentials; `∀x̄.φ` is `¬∃x̄.¬φ`. `pieces` pushes a quantifier inward
//! until its matrix is a conjunction, `search` chooses steps that bind the variables and enforce
//! the known conjuncts, `template` makes a template of the other conjuncts, and `blocks` joins the two.

mod aggregates;
mod binders;
mod blocks;
mod branches;
mod candidates;
mod estimate;
mod fixpoint;
mod naming;
mod pieces;
mod scope;
mod search;
mod strategy;
mod template;
#[cfg(test)]
mod tests;

use groundswell_logic::{Op, Pool, Quantifier, Sort, TableId, Term};
use rustc_hash::FxHashMap;

use self::pieces::Place;
use self::scope::Scope;
pub use self::strategy::{JoinOrder, Strategy};
use self::template::Holes;
use crate::guards::{Facts, Guards, shapes};
use crate::plan::{Hole, Plan, Reason, Root};
use crate::structure::{self, Failure};
use crate::tables::{Definitions, Level};

/// An expansion whose instances each keep a quantifier that is over the budget is of little use,
/// so it is made only up to this size.
const MAX_INSTANCES_AROUND_OVER_BUDGET: f64 = 100_000.0;
/// Fewer tuples than this that differ are left as their pairs.
const MIN_MEMBERS: f64 = 16.0;

/// How much the planner may ask the executor to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Budget {
    /// The estimated rows of any one query.
    pub instances: f64,
    /// The estimated rows of any relation or nested expansion, which is held whole.
    pub materialized: f64,
    /// The combinations of values taken from sorts that no guard restricts.
    pub enumeration: f64,
    /// The same, counting bit-vectors only. Solvers reason about wide ones better than we list them.
    pub bit_vectors: f64,
}

impl Default for Budget {
    fn default() -> Self {
        Self { instances: 4e9, materialized: 2e8, enumeration: f64::INFINITY, bit_vectors: 65_536.0 }
    }
}

/// Which assumptions about the data a plan may make. Each comes with a check, and if one fails the
/// formula is planned again with less trust.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trust {
    Nothing,
    /// That the keys and bounds of guards have values, and that no default satisfies a guard.
    Guards,
    /// Also that the look-ups in templates have values, so that their tables need not be printed.
    Templates,
}

/// Plans one formula.
pub struct Planner<'a> {
    guards: Guards<'a>,
    budget: Budget,
    trust: Trust,
    doubts: &'a [Op],
    strategy: Strategy,
    join_order: JoinOrder,
    leaves_look_ups: bool,
    expects_misses: bool,
    plan: Plan,
    /// Bounds the work of planning, which case splits and subqueries could make exponential.
    fuel: u64,
    /// Whether the search for the current query gave up on a subquery that it needed.
    gave_up: bool,
    /// How many blocks and subqueries enclose the one being planned.
    depth: u32,
    /// The table of all the values of each finite datatype with fields.
    universes: FxHashMap<Sort, TableId>,
}

impl<'a> Planner<'a> {
    pub fn new(pool: &'a mut Pool, definitions: &'a mut Definitions, budget: Budget, trust: Trust) -> Self {
        let guards = Guards::new(pool, definitions);
        let (strategy, join_order, plan, universes) = Default::default();
        Self {
            guards,
            budget,
            trust,
            doubts: &[],
            strategy,
            join_order,
            leaves_look_ups: false,
            expects_misses: false,
            plan,
            fuel: 0,
            gave_up: false,
            depth: 0,
            universes,
        }
    }

    pub fn using(self, strategy: Strategy, join_order: JoinOrder) -> Self {
        Self { strategy, join_order, ..self }
    }

    /// Also takes guards from the bounds that the levels up to the given one assert.
    pub fn knowing(mut self, facts: Option<(&'a Facts, Level)>) -> Self {
        self.guards.facts = facts;
        self
    }

    /// Assumes nothing about these operators, which come from checks that failed.
    pub fn doubting(self, doubts: &'a [Op]) -> Self {
        Self { doubts, ..self }
    }

    /// If set, a key with more values than its column is estimated to miss, and not to be among those.
    pub fn expecting_misses(self, expects_misses: bool) -> Self {
        Self { expects_misses, ..self }
    }

    /// For a solver that has the tables: leaves it the look-ups of unknowns that it does better than a query.
    /// It also takes the `structure` of an assertion.
    pub fn leaving_look_ups(self) -> Self {
        Self { leaves_look_ups: true, ..self }
    }

    /// Plans an assertion. Each instance of a root ∀ block may be asserted on its own.
    pub fn assertion(mut self, written: Term) -> Plan {
        let formula = self.prepare(written);
        for part in shapes::conjuncts(self.guards.pool, formula) {
            let failure = self.leaves_look_ups.then(|| Failure::of(self.guards.pool, part)).flatten();
            if !failure.is_some_and(|failure| self.add_structure(&failure)) {
                self.attempt(part, |planner| planner.add_roots(part));
            }
        }
        self.finish(written, formula)
    }

    fn add_roots(&mut self, formula: Term) {
        let (scope, mut holes) = (Scope::default(), Holes::default());
        let negation = self.guards.pool.not(formula);
        let piece = self.split(Vec::new(), negation, &scope, Place::Top, false);
        let template = match piece.makes_progress() {
            true => self.assemble(piece, Quantifier::Forall, &[], &scope, &mut holes),
            false => self.residual(formula, &scope, &mut holes),
        };
        for conjunct in shapes::conjuncts(self.guards.pool, template) {
            self.add_root(conjunct, &holes);
        }
    }

    /// Plans an assertion by its structure, if it has any.
    fn add_structure(&mut self, failure: &Failure) -> bool {
        let is_large = |root: &Root| matches!(root, Root::Block(block) if block.nested_rows() >= MIN_MEMBERS);
        let apart = structure::apart(&mut self.guards, failure).and_then(|formula| self.whole_plan(formula));
        let plan = apart
            .filter(|plan| plan.roots.iter().any(is_large))
            .or_else(|| structure::one_of_each(self.guards.pool, failure).and_then(|formula| self.whole_plan(formula)));
        plan.map(|plan| self.adopt(Plan { eliminated: plan.eliminated.max(failure.variables()), ..plan })).is_some()
    }

    /// The plan of an assertion, if nothing stays in it.
    fn whole_plan(&mut self, formula: Term) -> Option<Plan> {
        let outer = std::mem::take(&mut self.plan);
        self.add_roots(formula);
        Some(std::mem::replace(&mut self.plan, outer)).filter(|plan| plan.kept.is_empty() && plan.ungrouped.is_empty())
    }

    /// Plans a term of any sort as a single root. Its free variables stay.
    pub fn term(mut self, written: Term) -> Plan {
        let term = self.prepare(written);
        self.attempt(term, |planner| {
            let mut holes = Holes::default();
            let template = planner.residual(term, &Scope::default(), &mut holes);
            planner.add_root(template, &holes);
        });
        self.finish(written, term)
    }

    fn prepare(&mut self, written: Term) -> Term {
        let term = self.guards.definitions.expand(self.guards.pool, written);
        let pool = &*self.guards.pool;
        let size = if pool.tree_size(term) < 10_000 { 0 } else { pool.postorder(term, |_| true).len() };
        self.fuel = 2_000_000 + 20 * size as u64;
        term
    }

    /// Takes from the fuel, and says whether there was enough.
    fn spend(&mut self, amount: usize) -> bool {
        self.fuel = self.fuel.saturating_sub(amount as u64);
        self.fuel > 0
    }

    /// Runs `work` on one part in `share` of the fuel, and says whether that ran out.
    fn with_share_of_fuel<T>(&mut self, share: u64, work: impl FnOnce(&mut Self) -> T) -> (T, bool) {
        let spare = self.fuel - self.fuel / share;
        self.fuel -= spare;
        let (result, ran_out) = (work(self), self.fuel == 0);
        self.fuel += spare;
        (result, ran_out)
    }

    /// Adds the roots that `build` makes for `term`, unless it is better left as it is.
    fn attempt(&mut self, term: Term, build: impl FnOnce(&mut Self)) {
        if !self.guards.pool.has_quantifier(term) {
            return self.plan.roots.push(Root::Term(term));
        }
        let outer = std::mem::take(&mut self.plan);
        build(self);
        let mut plan = std::mem::replace(&mut self.plan, outer);
        if let Some(over) = plan.kept.iter().find(|kept| matches!(kept.reason, Reason::OverBudget(_)))
            && plan.size() > MAX_INSTANCES_AROUND_OVER_BUDGET
        {
            plan = Plan::unchanged(self.guards.pool, term, over.reason);
        }
        self.adopt(plan);
    }

    fn adopt(&mut self, plan: Plan) {
        self.plan.roots.extend(plan.roots);
        self.plan.checks.extend(plan.checks);
        self.plan.kept.extend(plan.kept);
        self.plan.ungrouped.extend(plan.ungrouped);
        self.plan.eliminated += plan.eliminated;
        self.plan.enumerated = self.plan.enumerated.max(plan.enumerated);
    }

    /// Adds the root for a template over no variable. One that is just a group streams as that group.
    fn add_root(&mut self, template: Term, holes: &Holes) {
        let mut block = self.block(Quantifier::Forall, Vec::new(), Vec::new(), holes, template);
        let root = match (block.holes.len(), self.guards.pool.op(block.template)) {
            (0, _) => Root::Term(block.template),
            (1, Some(Op::Hole(_)))
                if block.groups().all(|group| group.fold.is_none())
                    && let Some(Hole::Group(group)) = block.holes.pop() =>
            {
                Root::Block(group)
            }
            _ => Root::Block(block),
        };
        self.plan.roots.push(root);
    }

    /// A quantified formula that gave nothing up passes through as it was written.
    fn finish(mut self, written: Term, expanded: Term) -> Plan {
        let pool = &*self.guards.pool;
        let untouched = self.plan.eliminated == 0 && self.plan.roots.iter().all(|root| matches!(root, Root::Term(_)));
        if untouched && pool.has_quantifier(written) && !self.plan.kept.is_empty() {
            let variables = |term| Plan::unchanged(pool, term, Reason::Unrestricted).kept.len();
            if variables(expanded) >= variables(written) {
                self.plan.roots = vec![Root::Term(written)];
            }
        }
        (self.plan.wants_facts, self.plan.level) = (self.guards.wants_facts, self.guards.level);
        self.plan.functions = self.guards.functions;
        self.plan
    }
}
