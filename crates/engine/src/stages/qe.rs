//! Eliminates the arithmetic variables that a table plan keeps, and plans the rest again.
//!
//! The elimination works on the formula before it is expanded, so it is done once for all instances.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use groundswell_logic::{Pool, Sort, Term, Var};
use groundswell_planner::plan::{Plan, Reason};
use groundswell_planner::qe::eliminate;
use groundswell_planner::tables::symbols;
use rustc_hash::FxHashSet;

use crate::formula::Job;
use crate::options::Options;
use crate::stack::Stack;
use crate::stage::{Attempt, Context, Keeps, Stage};
use crate::stats::seconds;

/// For each formula, however often it was planned.
#[derive(Default)]
struct Qe(RefCell<BTreeMap<Term, Figures>>);

#[derive(Default)]
struct Figures {
    time: Duration,
    eliminated: usize,
    /// A line for each variable that is over the budget.
    over_budget: Vec<String>,
}

pub(super) fn start(_: &Options) -> Box<dyn Stage> {
    Box::new(Qe::default())
}

impl Stage for Qe {
    fn keeps(&self, _: &Stack) -> Keeps {
        Keeps::Equivalence
    }

    fn plan(&self, cx: &mut Context, job: Job, attempt: &Attempt) -> Plan {
        let plan = cx.draft(job, attempt);
        if numbers(&cx.stack.pool, &plan).is_empty() {
            return plan;
        }
        project(cx, job, attempt, plan, self.0.borrow_mut().entry(job.term).or_default())
    }

    /// Its results need not be differences.
    fn logic(&self, logic: String) -> String {
        if logic.starts_with("QF_") { logic } else { logic.replace("IDL", "LIA").replace("RDL", "LRA") }
    }

    fn figures(&self) -> Vec<(&'static str, String)> {
        let all = self.0.borrow();
        let over_budget: Vec<&str> = all.values().flat_map(|each| &each.over_budget).map(String::as_str).collect();
        let figures = vec![
            ("qe", seconds(all.values().map(|each| each.time).sum())),
            ("qe: eliminated", all.values().map(|each| each.eliminated).sum::<usize>().to_string()),
            ("qe: over budget", format!("{}{}", over_budget.len(), over_budget.concat())),
        ];
        if all.is_empty() { Vec::new() } else { figures }
    }
}

/// The Int and Real variables that a plan keeps.
fn numbers(pool: &Pool, plan: &Plan) -> FxHashSet<Var> {
    let vars = plan.kept.iter().map(|kept| kept.var);
    vars.filter(|&var| matches!(pool.var_sort(var), Sort::INT | Sort::REAL)).collect()
}

/// A plan for the job that keeps fewer numbers than `plan`, if there is one.
fn project(cx: &mut Context, job: Job, attempt: &Attempt, mut plan: Plan, figures: &mut Figures) -> Plan {
    let (started, mut wanted) = (Instant::now(), numbers(&cx.stack.pool, &plan));
    let (pool, definitions) = cx.stack.parts();
    let has_definitions = symbols(pool, job.term).into_iter().any(|func| definitions.get(func).is_some());
    let mut term = if has_definitions { definitions.expand(pool, job.term) } else { job.term };
    if !pool.aggregates(term).is_empty() {
        return plan;
    }
    let (mut eliminated, mut over_budget, mut not_linear) = (0, Vec::new(), Vec::new());
    // A variable that tables can remove is left to them, unless it stands in the way of one that they
    // cannot, as `j` does in `∀i. ∃j. 0 ≤ j ≤ 9 ∧ i + j > n`. The second round finds that out.
    for is_last in [false, true] {
        let outcome = eliminate(cx.stack.pool_mut(), term, |var| wanted.contains(&var));
        let simpler = outcome.eliminated > 0 || !cx.stack.pool.has_quantifier(outcome.term);
        let next = simpler.then(|| cx.draft(Job { term: outcome.term, ..job }, attempt));
        if let Some(next) = next.filter(|next| !is_last || next.kept.len() < plan.kept.len()) {
            (term, plan, eliminated) = (outcome.term, next, eliminated + outcome.eliminated);
        }
        if !is_last {
            (over_budget, not_linear) = (outcome.over_budget, outcome.not_linear);
        }
        let pool = &cx.stack.pool;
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
    let line = |&var| format!("\n  {}: `{}`", cx.runner.place(job.position), cx.stack.pool.var_name(var));
    (figures.eliminated, figures.over_budget) = (eliminated, over_budget.iter().map(line).collect());
    figures.time += started.elapsed();
    plan
}
