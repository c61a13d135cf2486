//! Eliminates the arithmetic variables that a table plan keeps, and plans the rest again.
//!
//! The elimination works on the formula before it is expanded, so it is done once for all instances.

use std::collections::BTreeMap;
use std::fmt;
use std::time::{Duration, Instant};

use groundswell_logic::{Pool, Sort, Term, Var};
use groundswell_planner::plan::{Plan, Reason};
use groundswell_planner::qe::eliminate;
use groundswell_planner::tables::symbols;
use rustc_hash::FxHashSet;

use crate::grounder::{Form, Grounder, Job};
use crate::{Options, Pass};

#[derive(Clone, Debug, Default)]
pub(crate) struct Figures {
    time: Duration,
    /// For each formula, however often it was planned: how many variables went, and a line for
    /// each that is over the budget.
    formulas: BTreeMap<Term, (usize, Vec<String>)>,
}

impl fmt::Display for Figures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let over_budget = self.formulas.values().flat_map(|formula| &formula.1);
        writeln!(f, "{:<22}{:.6} s", "qe", self.time.as_secs_f64())?;
        writeln!(f, "{:<22}{}", "qe: eliminated", self.formulas.values().map(|formula| formula.0).sum::<usize>())?;
        writeln!(f, "{:<22}{}", "qe: over budget", over_budget.clone().count())?;
        over_budget.into_iter().try_for_each(|line| writeln!(f, "  {line}"))
    }
}

/// A logic that covers the results of the stage: they need not be differences.
pub(crate) fn logic(options: &Options, declared: &str) -> String {
    match options.runs(Pass::Qe) && !declared.starts_with("QF_") {
        true => declared.replace("IDL", "LIA").replace("RDL", "LRA"),
        false => declared.to_owned(),
    }
}

/// The Int and Real variables that a plan keeps.
fn numbers(pool: &Pool, plan: &Plan) -> FxHashSet<Var> {
    let vars = plan.kept.iter().map(|kept| kept.var);
    vars.filter(|&var| matches!(pool.var_sort(var), Sort::INT | Sort::REAL)).collect()
}

/// The plan for a job, with `tables` to plan a formula by the table stage alone.
pub(crate) fn plan(grounder: &mut Grounder, job: Job, tables: impl Fn(&mut Grounder, Job) -> Plan) -> Plan {
    let mut plan = tables(grounder, job);
    if !grounder.options.runs(Pass::Qe) || job.form == Form::Verbatim {
        return plan;
    }
    let mut wanted = numbers(&grounder.stack.pool, &plan);
    if wanted.is_empty() {
        return plan;
    }
    let started = Instant::now();
    let (pool, definitions) = grounder.stack.parts();
    let has_definitions = symbols(pool, job.term).into_iter().any(|func| definitions.get(func).is_some());
    let mut term = if has_definitions { definitions.expand(pool, job.term) } else { job.term };
    let (mut eliminated, mut over_budget, mut not_linear) = (0, Vec::new(), Vec::new());
    // A variable that tables can remove is left to them, unless it stands in the way of one that they
    // cannot, as `j` does in `∀i. ∃j. 0 ≤ j ≤ 9 ∧ i + j > n`. The second round finds that out.
    for is_last in [false, true] {
        let outcome = eliminate(grounder.stack.pool_mut(), term, |var| wanted.contains(&var));
        let simpler = outcome.eliminated > 0 || !grounder.stack.pool.has_quantifier(outcome.term);
        let next = simpler.then(|| tables(grounder, Job { term: outcome.term, ..job }));
        if let Some(next) = next.filter(|next| !is_last || next.kept.len() < plan.kept.len()) {
            (term, plan, eliminated) = (outcome.term, next, eliminated + outcome.eliminated);
        }
        if !is_last {
            (over_budget, not_linear) = (outcome.over_budget, outcome.not_linear);
        }
        let pool = &grounder.stack.pool;
        let (kept, all) = (numbers(pool, &plan), numbers(pool, &Plan::unchanged(pool, term, Reason::NotPlanned)));
        if kept.is_empty() || all.is_subset(&wanted) || !over_budget.is_empty() {
            break;
        }
        wanted = all;
    }
    for kept in &mut plan.kept {
        match kept.reason {
            Reason::OverBudget(_) => {}
            _ if over_budget.binary_search(&kept.var).is_ok() => kept.reason = Reason::LargeProjection,
            Reason::NotPlanned if not_linear.binary_search(&kept.var).is_ok() => kept.reason = Reason::NotLinear,
            _ => {}
        }
    }
    plan.eliminated += eliminated;
    let line = |&var| format!("{}: `{}`", grounder.place(job.position), grounder.stack.pool.var_name(var));
    let lines = over_budget.iter().map(line).collect();
    let figures = grounder.stats.qe.get_or_insert_default();
    figures.formulas.insert(job.term, (eliminated, lines));
    figures.time += started.elapsed();
    plan
}
