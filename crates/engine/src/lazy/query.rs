//! Finds the tuples that satisfy a known condition.

use groundswell_executor::marked::Marked;
use groundswell_logic::{Func, FuncDecl, Term};
use groundswell_planner::Budget;
use groundswell_planner::lazy::Rule;
use groundswell_planner::plan::Plan;

use crate::error::Error;
use crate::formula::{Form, Job};
use crate::planning;
use crate::stage::Context;

/// A user's limit on the instances of an assertion is none on the queries that save them.
pub(super) fn budget(cx: &Context) -> Budget {
    let (given, default) = (cx.runner.budget, Budget::default());
    if given.instances < default.instances { Budget { bit_vectors: given.bit_vectors, ..default } } else { given }
}

/// The values of some terms, for each tuple that violates a rule whose conjuncts are known.
pub(super) struct Query {
    job: Job,
    plan: Plan,
    marker: Func,
}

impl Query {
    /// It is `None` if a variable has no finite range within the budget.
    pub fn new(cx: &mut Context, rule: &Rule, outputs: &[Term], around: Job) -> Result<Option<Self>, Error> {
        let pool = cx.stack.pool_mut();
        let (name, domain) = (pool.intern_name("x-marked"), outputs.iter().map(|&term| pool.sort(term)).collect());
        let marker = pool.declare_func(FuncDecl { name, domain, range: groundswell_logic::Sort::BOOL });
        let (mut marking, call) = (rule.clone(), pool.call(marker, outputs));
        marking.conjuncts.push(pool.not(call));
        let job = Job::new(marking.formula(pool), Form::Assertions, around.position);
        let plan = unless_over_limit(planning::over_model(cx, job, budget(cx)))?;
        Ok(plan.filter(Plan::is_ground).map(|plan| Self { job, plan, marker }))
    }

    /// The estimated rows.
    pub fn size(&self) -> f64 {
        self.plan.size()
    }

    /// The first so many. It is `None` if they cannot be listed.
    pub fn run(&self, cx: &mut Context, limit: usize) -> Result<Option<Marked>, Error> {
        let started = std::time::Instant::now();
        let found = Marked::find(&cx.runner.executor, &mut cx.stack.pool, &self.plan, self.marker, limit);
        cx.runner.stats.borrow_mut().executing += started.elapsed();
        Ok(unless_over_limit(found.map_err(|error| cx.runner.failure(self.job, error)))?.flatten())
    }
}

fn unless_over_limit<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(Error::Limit(cause)) => {
            tracing::debug!("{cause}");
            Ok(None)
        }
        other => other.map(Some),
    }
}
