//! The loop: solve, query the model for violated instances, add them, and solve again.
//!
//! A rule is ground in full once waiting has cost as much as that would, so laziness at most doubles the work. Costs
//! are counted and not timed, so that the model is the same in every run.

use std::sync::atomic::Ordering;

use groundswell_logic::{Definition, Func, Table};

use super::batch::{drop_other_reasons, drop_repeated_doubts};
use super::candidate::Candidate;
use super::query::Query;
use super::waiting::{MIN_SPARSE, Waiting};
use crate::back_end::Verdict;
use crate::error::Error;
use crate::formula::Formula;
use crate::planning::MAX_EAGER;
use crate::runner::Laziness;
use crate::stage::Context;

/// What a round, a row of a query, a row of a model and a conflict cost, in instances.
const ROUND: f64 = 4096.0;
const QUERY_ROW: f64 = 0.125;
const MODEL_ROW: f64 = 1.0;
const CONFLICT: f64 = 128.0;
/// Where the user has asked for laziness, a rule may cost this much, however small it is.
const MIN_PATIENCE: f64 = 64.0 * ROUND;
/// A rule gains at most so many instances in a round: the least, how many for each that it has or that the model
/// has rows, and the most.
const BATCH: (f64, f64, f64) = (16_384.0, 4.0, 4e6);
/// A model grows if it has this many rows for each of the last.
const GROWTH: f64 = 1.02;
/// With objectives, a rule with no more instances waits only for the first model.
const MAX_FOR_SEARCH: f64 = 2e7;

/// A back end that lacks some rules.
pub(crate) trait Relaxed {
    fn waiting(&mut self) -> &mut Waiting;

    /// Decides the check on what it has, for the first time or again.
    fn attempt(&mut self, cx: &mut Context, is_first: bool) -> Result<Verdict, Error>;

    /// After `sat`, definitions of these symbols and of any that they need, as its model will have them.
    fn candidate(&mut self, cx: &mut Context, unknowns: Vec<Func>) -> Result<Vec<Definition>, Error>;

    /// Takes some more of an assertion, on its top level.
    fn strengthen(&mut self, cx: &mut Context, formula: Formula) -> Result<(), Error>;

    /// Whether an attempt that failed so might not, with more formulas.
    fn may_recover(&self, _error: &Error) -> bool {
        false
    }
}

/// What a model shows of a rule.
enum Finding {
    Holds,
    Instances(Box<Formula>),
    /// Laziness cannot help, or no longer does.
    Whole,
}

/// The verdict on the check that is posed, with all its rules.
pub(crate) fn decide(solver: &mut impl Relaxed, cx: &mut Context) -> Result<Verdict, Error> {
    let mut is_first = true;
    loop {
        let (open, conflicts) = (solver.waiting().open(), cx.runner.progress.conflicts());
        let attempt = solver.attempt(cx, std::mem::take(&mut is_first));
        if open.is_empty() {
            return attempt;
        }
        cx.runner.stats.borrow_mut().lazy.get_or_insert_default().rounds += 1;
        let cost = ROUND + CONFLICT * (cx.runner.progress.conflicts() - conflicts) as f64;
        let goes_on = match attempt {
            Ok(Verdict::Sat) => refine(solver, cx, cost)?,
            Err(ref error) if solver.may_recover(error) => release_smallest(solver, cx)?,
            _ => false,
        };
        if !goes_on {
            return attempt;
        }
    }
}

/// Whether the model that a stopped search has left satisfies every rule. The run's stop is put off to tell.
pub(crate) fn confirm(solver: &mut impl Relaxed, cx: &mut Context) -> bool {
    let was_stopped = cx.runner.stop.swap(false, Ordering::Relaxed);
    let holds = solver.waiting().is_empty() || matches!(refine(solver, cx, 0.0), Ok(false));
    cx.runner.stop.fetch_or(was_stopped, Ordering::Relaxed);
    holds
}

/// Grounds every rule in full, if they are all small. Says whether none waits any more.
pub(crate) fn release_small(solver: &mut impl Relaxed, cx: &mut Context) -> Result<bool, Error> {
    let waiting = solver.waiting();
    if waiting.open().into_iter().all(|at| waiting.rules[at].size < MIN_SPARSE) {
        while release_smallest(solver, cx)? {}
    }
    Ok(solver.waiting().is_empty())
}

/// Grounds in full what costs less than a search for an optimum is likely to, unless bounds have made it small. The better
/// models of that search are of use only if they violate nothing.
pub(crate) fn release_for_search(solver: &mut impl Relaxed, cx: &mut Context) -> Result<(), Error> {
    for at in if cx.runner.laziness == Laziness::Auto { solver.waiting().open() } else { Vec::new() } {
        let held = &solver.waiting().rules[at];
        if held.is_affordable && held.size <= MAX_FOR_SEARCH && !held.history.is_within_bounds {
            let formula = solver.waiting().release(cx, at)?;
            solver.strengthen(cx, formula)?;
        }
    }
    Ok(())
}

/// Grounds in full the rule with the fewest instances, and says whether any could be.
fn release_smallest(solver: &mut impl Relaxed, cx: &mut Context) -> Result<bool, Error> {
    let waiting = solver.waiting();
    let affordable = waiting.open().into_iter().filter(|&at| waiting.rules[at].is_affordable);
    let Some(at) = affordable.min_by(|&a, &b| waiting.rules[a].size.total_cmp(&waiting.rules[b].size)) else {
        return Ok(false);
    };
    let formula = waiting.release(cx, at)?;
    solver.strengthen(cx, formula).map(|()| true)
}

/// Adds what makes the model go, and says whether it had to. If not, every rule holds in the model.
fn refine(solver: &mut impl Relaxed, cx: &mut Context, cost: f64) -> Result<bool, Error> {
    let ((defined, unknowns), older) = (solver.waiting().symbols(cx.stack), cx.stack.pool.table_count());
    let values = [solver.candidate(cx, unknowns)?, solver.waiting().repairs()].concat();
    let candidate = Candidate::new(cx.stack, values, defined, older);
    let (rows, mut is_violated) = (candidate.rows(cx.stack) as f64, false);
    for at in solver.waiting().open() {
        let waiting = solver.waiting();
        waiting.rules[at].history.spent += cost + MODEL_ROW * rows;
        let formula = examine(waiting, cx, at, (&candidate, rows)).and_then(|finding| match finding {
            Finding::Holds => Ok(None),
            Finding::Instances(formula) => Ok(Some(*formula)),
            Finding::Whole => waiting.release(cx, at).map(Some),
        });
        if let Some(formula) = formula.inspect_err(|_| waiting.rules[at].history.doubtful.clear())? {
            solver.strengthen(cx, formula)?;
            is_violated = true;
        }
    }
    candidate.discard(cx.stack);
    Ok(is_violated)
}

fn examine(
    waiting: &mut Waiting,
    cx: &mut Context,
    at: usize,
    (candidate, model_rows): (&Candidate, f64),
) -> Result<Finding, Error> {
    let (job, held, rows) = (waiting.job_of(at), &mut waiting.rules[at], cx.runner.progress.rows());
    let Some(known) = candidate.apply(cx.stack, &held.rule) else { return Ok(Finding::Whole) };
    let args = known.args(cx.stack.pool_mut());
    let Some(query) = Query::new(cx, &known, &args, job)? else { return Ok(Finding::Whole) };
    // Half of the user's limit leaves room for a wrong estimate.
    let most =
        (BATCH.1 * held.history.made.max(model_rows)).clamp(BATCH.0, BATCH.2).min(cx.runner.budget.instances / 2.0);
    let limit = (most / held.weight).max(1.0) as usize;
    let Some(mut found) = query.run(cx, limit)? else { return Ok(Finding::Whole) };
    // How far a query has run when it is cut short depends on the threads.
    let is_cut = found.is_sure.len() >= limit;
    held.history.spent += if is_cut { 0.0 } else { QUERY_ROW * (cx.runner.progress.rows() - rows) as f64 };
    let are_sure = drop_repeated_doubts(&mut found, &mut held.history.doubtful, limit);
    if found.is_sure.is_empty() {
        return Ok(Finding::Holds);
    }
    tracing::info!("line {}: the model violates {} instances", job.position.line, found.is_sure.len());
    // Where the model has stopped growing, the atoms are contested, and the solver needs every reason to weigh them.
    if model_rows > GROWTH * std::mem::replace(&mut held.history.model_rows, model_rows) && are_sure {
        drop_other_reasons(&mut found, &cx.stack.pool, &held.rule);
    }
    let instances = found.is_sure.len() as f64 * held.weight;
    let floor = if cx.runner.laziness == Laziness::Always { MIN_PATIENCE } else { 0.0 };
    let has_lost =
        held.history.spent + held.history.made + 2.0 * instances >= held.size.max(floor) && held.is_affordable;
    if args.is_empty() || has_lost || held.history.made > MAX_EAGER {
        return Ok(Finding::Whole);
    }
    let domain = args.iter().map(|&arg| cx.stack.pool.sort(arg)).collect();
    let tuples = Table::set(domain, found.columns, cx.runner.threads);
    let instances = tuples.rows.len() as f64 * held.weight;
    held.history.made += instances;
    cx.runner.stats.borrow_mut().lazy.get_or_insert_default().made += instances;
    let formula = waiting.instances(cx, at, tuples, are_sure)?;
    Ok(formula.map_or(Finding::Whole, |formula| Finding::Instances(formula.into())))
}
