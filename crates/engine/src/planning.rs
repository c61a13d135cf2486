//! Makes plans that are safe to run: their assumptions about the data have been checked.

use std::time::Instant;

use groundswell_planner::Budget;
use groundswell_planner::plan::Plan;

use crate::error::Error;
use crate::formula::Job;
use crate::stage::{Attempt, Context};

/// When the script stays quantified anyway, a quantifier takes at most this many values from
/// unguarded sorts. The solver has to instantiate in any case, and is hindered by a long expansion.
const ENUMERATION_IN_QUANTIFIED_SCRIPT: f64 = 1024.0;
/// Once so many operators of a formula have failed their checks, none is trusted.
const MAX_DOUBTS: usize = 16;

/// The plan of one formula, accounted for.
pub(crate) fn plan(cx: &mut Context, job: Job) -> Result<Plan, Error> {
    let plan = plans(cx, &[job])?.swap_remove(0);
    cx.runner.account(&cx.stack.pool, job, &plan).map(|()| plan)
}

/// The plans for the formulas of one check, before the variables that they remove and keep are accounted for.
pub(crate) fn plans(cx: &mut Context, jobs: &[Job]) -> Result<Vec<Plan>, Error> {
    let budget = cx.runner.budget;
    let mut plans = jobs.iter().map(|&job| checked(cx, job, budget)).collect::<Result<Vec<_>, _>>()?;
    let stays = !cx.runner.stats.borrow().kept.is_empty() || plans.iter().any(|plan| !plan.kept.is_empty());
    for (&job, plan) in jobs.iter().zip(&mut plans) {
        if stays && cx.runner.is_thrifty && plan.enumerated > ENUMERATION_IN_QUANTIFIED_SCRIPT {
            *plan = checked(cx, job, Budget { enumeration: ENUMERATION_IN_QUANTIFIED_SCRIPT, ..budget })?;
        }
    }
    Ok(plans)
}

/// Plans a job again with less trust until its checks hold.
fn checked(cx: &mut Context, job: Job, budget: Budget) -> Result<Plan, Error> {
    let (runner, mut attempt) = (cx.runner, Attempt { budget, ..cx.first_attempt() });
    let mut plan = cx.draft(job, &attempt);
    while !plan.checks.is_empty() {
        let started = Instant::now();
        let failed = runner.executor.start(&cx.stack.pool, &plan).failed_check().map_err(|e| runner.failure(job, e))?;
        runner.stats.borrow_mut().executing += started.elapsed();
        let Some(check) = failed else { break };
        match check.doubts.is_empty() || attempt.doubts.len() >= MAX_DOUBTS {
            true => attempt.trust = check.fallback,
            false => attempt.doubts.extend(check.doubts),
        }
        tracing::debug!("{}: an assumption about the data fails; planning again", runner.place(job.position));
        plan = cx.draft(job, &attempt);
    }
    Ok(plan)
}
