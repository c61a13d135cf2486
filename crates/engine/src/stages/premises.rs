//! What one assertion may take from the others: their bounds, and the axioms that close a sort.
//!
//! The plan is then equivalent to its formula only while those hold, so it goes on the deepest of their
//! levels. An assertion that a core may have to name gives nothing, as no core would name it for that.

use std::cell::{Cell, OnceCell};

use groundswell_logic::Term;
use groundswell_planner::Facts;
use groundswell_planner::plan::Plan;
use groundswell_planner::sorts::{self, Closure};
use groundswell_planner::tables::{Level, symbols};

use crate::formula::Job;
use crate::stack::{Kind, Stack};
use crate::stage::{Attempt, Context};

/// An asserted bound may be that of a machine integer, which the solver handles better than its instances.
/// A formula gets this many instances from premises, or so many for each that it has without them.
const MAX_INSTANCES: (f64, f64) = (30_000.0, 128.0);
/// A ground plan with no more instances is not worth making again.
const FEW_INSTANCES: f64 = 16.0;
/// The nodes after which no further check is given premises, as each one reads the whole stack again.
const FUEL: u64 = 4_000_000;
const MAX_CHARGE: u32 = 10_000;

/// Plans a job with the tables alone, or with some facts too.
pub(super) type Planning<'a> = &'a dyn Fn(&mut Context, Job, Option<(&Facts, Level)>) -> Plan;

/// They are read when a plan first needs them.
#[derive(Default)]
pub(super) struct Premises {
    asks_core: bool,
    facts: OnceCell<Facts>,
    closures: OnceCell<Vec<(Closure, Level)>>,
    spent: Cell<u64>,
}

impl Premises {
    /// Forgets what it has read, as the stack has changed.
    pub fn renew(&mut self, asks_core: bool) {
        *self = Self { asks_core, spent: self.spent.clone(), ..Self::default() };
    }

    /// Whether there is fuel to try a plan that may not be used. The trial is paid for.
    pub fn may_try(&self, stack: &Stack, job: Job) -> bool {
        let has_fuel = self.spent.get() < FUEL / 16;
        self.charge(stack, job.term, if has_fuel { 20 } else { 0 });
        has_fuel
    }

    fn charge(&self, stack: &Stack, term: Term, times: u64) {
        self.spent.update(|spent| spent + times * u64::from(stack.pool.tree_size(term).min(MAX_CHARGE)));
    }

    fn formulas(&self, stack: &Stack) -> Vec<(Term, Level)> {
        if self.spent.get() > FUEL {
            return Vec::new();
        }
        let usable = stack.items.values().filter_map(|item| match &item.kind {
            Kind::Assertion(assertion) if assertion.label.is_none() || !self.asks_core => {
                Some((assertion.rest, item.level))
            }
            _ => None,
        });
        usable.inspect(|&(term, _)| self.charge(stack, term, 1)).collect()
    }

    /// The best plan of a job, with or without premises.
    pub fn plan(&self, cx: &mut Context, mut job: Job, attempt: &Attempt, planning: Planning) -> Plan {
        let mut plan = planning(cx, job, None);
        let Some(deepest) = job.relies_up_to else { return plan };
        let most = if cx.runner.is_thrifty { MAX_INSTANCES.0 } else { attempt.budget.instances };
        let (mut level, mut instantiated) = (0, 0);
        if let Some((term, used)) = self.closed(cx.stack, job.term, &plan, deepest, most) {
            let closed = planning(cx, Job { term, ..job }, None);
            if closed.kept.len() < plan.kept.len() {
                (instantiated, level, job.term, plan) = (plan.kept.len() - closed.kept.len(), used, term, closed);
            }
        }
        if plan.wants_facts && (!plan.kept.is_empty() || plan.size() > FEW_INSTANCES) {
            let facts = self.facts.get_or_init(|| {
                let (formulas, (pool, definitions)) = (self.formulas(cx.stack), cx.stack.parts());
                Facts::new(pool, definitions, &formulas)
            });
            let mut bounded = planning(cx, job, Some((facts, deepest)));
            let (size, before) = (bounded.size(), plan.size());
            let fits = size <= most.max(MAX_INSTANCES.1 * before) && size <= before + attempt.budget.enumeration;
            if bounded.kept.len() < plan.kept.len() && fits {
                bounded.enumerated = bounded.enumerated.max(size - before);
                plan = bounded;
            } else if bounded.kept.len() == plan.kept.len() && 2.0 * size < before {
                plan = bounded;
            }
        }
        Plan { level: plan.level.max(level), eliminated: plan.eliminated + instantiated, ..plan }
    }

    /// The formula without the variables of closed sorts that its plan keeps, and the level of their axioms.
    fn closed(&self, stack: &mut Stack, term: Term, plan: &Plan, deepest: Level, most: f64) -> Option<(Term, Level)> {
        let mut kept: Vec<_> = plan.kept.iter().map(|kept| stack.pool.var_sort(kept.var)).collect();
        kept.retain(|&sort| stack.pool.uninterpreted(sort).is_some());
        kept.first()?;
        let all = self.closures.get_or_init(|| {
            let (formulas, (pool, definitions)) = (self.formulas(stack), stack.parts());
            let mut all = Vec::new();
            for (formula, level) in formulas {
                let level = level.max(definitions.level(&symbols(pool, formula)));
                let expanded = definitions.expand(pool, formula);
                all.extend(sorts::closures(pool, expanded).into_iter().map(|closure| (closure, level)));
            }
            all.sort_by_key(|(closure, level)| (*level, closure.terms.len()));
            all
        });
        let usable = |&sort| all.iter().find(|(closure, level)| closure.sort == sort && *level <= deepest);
        let (closures, levels): (Vec<_>, Vec<Level>) =
            kept.iter().filter_map(usable).map(|each| (&each.0, each.1)).unzip();
        let (level, (pool, definitions)) = (levels.into_iter().max()?, stack.parts());
        let expanded = definitions.expand(pool, term);
        // Two terms may name one element, which an aggregate would count twice.
        pool.aggregates(expanded).is_empty().then_some(())?;
        Some((sorts::instantiate(pool, expanded, &closures, most.min(FUEL as f64))?, level))
    }
}
