//! Makes plans that are safe to run: their assumptions about the data have been checked.

use std::time::Instant;

use groundswell_planner::plan::{Block, Check, Kept, Plan, Reason, Step};
use groundswell_planner::{Budget, Trust};

use crate::error::Error;
use crate::formula::Job;
use crate::stage::{Attempt, Context};

/// When the script stays quantified anyway, a quantifier takes at most this many values from
/// unguarded sorts. The solver has to instantiate in any case, and is hindered by a long expansion.
const ENUMERATION_IN_QUANTIFIED_SCRIPT: f64 = 1024.0;
/// Once so many operators of a formula have failed their checks, none is trusted.
const MAX_DOUBTS: usize = 16;
/// With more estimated instances, whatever may wait for a model does.
pub(crate) const MAX_EAGER: f64 = 1e8;
/// What waits although it is over every budget has no variable with a longer range.
const MAX_RANGE: f64 = 2e7;

/// The plan of one formula, accounted for.
pub(crate) fn plan(cx: &mut Context, job: Job) -> Result<Plan, Error> {
    let plan = plans(cx, &[job])?.swap_remove(0);
    cx.runner.account(&cx.stack.pool, job, &plan).map(|()| plan)
}

/// The plans for the formulas of one check, before the variables that they remove and keep are accounted for.
pub(crate) fn plans(cx: &mut Context, jobs: &[Job]) -> Result<Vec<Plan>, Error> {
    let budget = cx.runner.budget;
    let mut plans = jobs.iter().map(|&job| within(cx, job, budget)).collect::<Result<Vec<_>, _>>()?;
    let stays = !cx.runner.stats.borrow().kept.is_empty() || plans.iter().any(|plan| !plan.kept.is_empty());
    for (&job, plan) in jobs.iter().zip(&mut plans) {
        if has_aggregate(cx, plan) {
            return Err(refusal(cx, job, plan));
        }
        if stays && cx.runner.is_thrifty && plan.enumerated > ENUMERATION_IN_QUANTIFIED_SCRIPT {
            let thrifty = within(cx, job, Budget { enumeration: ENUMERATION_IN_QUANTIFIED_SCRIPT, ..budget })?;
            if !has_aggregate(cx, &thrifty) {
                *plan = thrifty;
            }
        }
    }
    Ok(plans)
}

/// The checked plan of a job over the tables of a model.
pub(crate) fn over_model(cx: &mut Context, job: Job, budget: Budget) -> Result<Plan, Error> {
    let attempt = Attempt { budget, expects_misses: true, ..cx.first_attempt() };
    checked(cx, job, attempt, |cx, attempt| cx.draft(job, attempt))
}

fn within(cx: &mut Context, job: Job, budget: Budget) -> Result<Plan, Error> {
    checked(cx, job, Attempt { budget, ..cx.first_attempt() }, |cx, attempt| draft(cx, job, attempt))
}

/// A plan that only tells the size of a job.
pub(crate) fn estimate(cx: &mut Context, job: Job) -> Plan {
    let attempt = cx.first_attempt();
    draft(cx, job, &attempt)
}

/// What may wait is planned whole even if that is over the budget, as only some of it will be run.
fn draft(cx: &mut Context, job: Job, attempt: &Attempt) -> Plan {
    let plan = cx.draft(job, attempt);
    let is_over = |kept: &Kept| matches!(kept.reason, Reason::OverBudget(_));
    if !job.may_wait || !plan.kept.iter().chain(&plan.ungrouped).any(is_over) {
        return plan;
    }
    // Every sort that the planner enumerates must fit a cell.
    let budget = Budget { instances: 2f64.powi(62), materialized: 2f64.powi(62), ..attempt.budget };
    let whole = cx.draft(job, &Attempt { budget, doubts: attempt.doubts.clone(), ..*attempt });
    let is_narrow = whole.size() <= Budget::default().instances || whole.blocks().all(is_narrow);
    if whole.is_ground() && is_narrow { Plan { is_over_budget: true, ..whole } } else { plan }
}

/// Whether a block is large as a product, and not as one range, which the other stages and SMT solvers do better on.
fn is_narrow(block: &Block) -> bool {
    let before = std::iter::once(1.0).chain(block.query.iter().map(|stage| stage.rows));
    let counts = |step: &Step| matches!(step, Step::Range { .. } | Step::Enumerate { .. });
    block.query.iter().zip(before).all(|(stage, before)| !counts(&stage.step) || stage.rows <= MAX_RANGE * before)
        && block.groups().all(is_narrow)
}

fn has_aggregate(Context { stack, .. }: &Context, plan: &Plan) -> bool {
    stack.pool.has_aggregates() && plan.templates().into_iter().any(|term| !stack.pool.aggregates(term).is_empty())
}

/// No solver takes an aggregate, so one that cannot be expanded ends the run.
fn refusal(cx: &Context, job: Job, plan: &Plan) -> Error {
    let place = cx.runner.place(job.position);
    let Some(&Kept { var, reason }) = plan.ungrouped.first().or(plan.kept.first()) else {
        return Error::Mismatch(format!("{place}: an aggregate cannot be expanded"));
    };
    let message = format!("{place}: an aggregate cannot be expanded over `{}`: {reason}", cx.stack.pool.var_name(var));
    match reason {
        Reason::Unrestricted => Error::Mismatch(format!(
            "{message}; restrict it in the aggregate's formula by a table or by two known bounds, which may use only \
             variables that are restricted themselves"
        )),
        Reason::NotPlanned => {
            Error::Mismatch(format!("{message}; it takes `tables` among the --passes, and no recursive definition"))
        }
        _ => Error::Limit(message),
    }
}

/// Plans a job again with less trust until its checks hold.
pub(crate) fn checked(
    cx: &mut Context,
    job: Job,
    mut attempt: Attempt,
    draft: impl Fn(&mut Context, &Attempt) -> Plan,
) -> Result<Plan, Error> {
    let (runner, mut plan) = (cx.runner, draft(cx, &attempt));
    while !plan.checks.is_empty() {
        let started = Instant::now();
        // It would take as long as the grounding that is to be spared.
        let is_too_long = |check: &&Check| {
            let most = if check.fallback == Trust::Guards { MAX_EAGER } else { Budget::default().instances };
            job.may_wait && check.query.iter().any(|stage| stage.rows > most)
        };
        let failed = match plan.checks.iter().find(is_too_long) {
            Some(check) => Some(check.clone()),
            None => runner.executor.start(&cx.stack.pool, &plan).failed_check().map_err(|e| runner.failure(job, e))?,
        };
        runner.stats.borrow_mut().executing += started.elapsed();
        let Some(check) = failed else { break };
        match check.doubts.is_empty() || attempt.doubts.len() >= MAX_DOUBTS {
            true => attempt.trust = check.fallback,
            false => attempt.doubts.extend(check.doubts),
        }
        tracing::debug!("{}: an assumption about the data fails; planning again", runner.place(job.position));
        plan = draft(cx, &attempt);
    }
    Ok(plan)
}
