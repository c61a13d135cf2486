//! Computes the aggregates whose parts are all known, before the formula around them is planned.
//!
//! One with no free variable becomes a value. Any other becomes a table from its free variables to its value, and
//! so a guard or a bound like any table. If its condition restricts those variables too, as `(edge a b)` does in a
//! count of `b`, one `GROUP BY` gives the whole table. Otherwise the table is computed at just the arguments that the
//! formula's instances apply it to, which is all that the formula can depend on.

use std::cell::RefCell;

use groundswell_executor::group_by;
use groundswell_executor::mentions::Mentions;
use groundswell_logic::{
    Aggregate, Cell, Fold, FuncDecl, Op, Pool, Quantifier, Relation, Rest, Sort, Table, Term, Terms, Var,
};
use groundswell_planner::Planner;
use groundswell_planner::plan::Plan;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::formula::{Form, Job};
use crate::planning;
use crate::stage::{Attempt, Context};

/// With more tuples than this, a table is computed only where it is needed, if that can be told.
const MAX_TUPLES_UNASKED: f64 = 5e7;

/// Has a planner of the stage's kind do some work.
pub(super) type Planning<'a> = &'a dyn Fn(&mut Context, &Attempt, &dyn Fn(Planner) -> Option<Plan>) -> Option<Plan>;

/// What each formula and each aggregate has become, under the definitions as they are.
#[derive(Default)]
pub(super) struct Known(RefCell<FxHashMap<Term, Term>>);

impl Known {
    /// The term with its known aggregates computed. One whose query fails is left to the planner.
    pub fn compute(&self, cx: &mut Context, job: Job, planning: Planning) -> Term {
        if !cx.stack.pool.has_aggregates() {
            return job.term;
        } else if let Some(&done) = self.0.borrow().get(&job.term) {
            return done;
        }
        let (pool, definitions) = cx.stack.parts();
        let (mut term, mut failed, mut is_changed) = (definitions.expand(pool, job.term), FxHashSet::default(), false);
        while let Some(aggregate) = cx.stack.pool.aggregates(term).into_iter().find(|&found| {
            let (pool, definitions) = cx.stack.parts();
            let parts = pool.children(found)[0];
            definitions.is_known(pool, parts) && !failed.contains(&found)
        }) {
            let Some(value) = self.value(cx, Job { term, ..job }, aggregate, planning) else {
                failed.insert(aggregate);
                continue;
            };
            (term, is_changed) = (cx.stack.pool_mut().replace_everywhere(term, aggregate, value), true);
            // This one may be the bound that another's arguments were waiting for.
            failed.clear();
        }
        *self.0.borrow_mut().entry(job.term).or_insert(if is_changed { term } else { job.term })
    }

    fn value(&self, cx: &mut Context, around: Job, term: Term, planning: Planning) -> Option<Term> {
        if let Some(&done) = self.0.borrow().get(&term).filter(|&&done| done != term) {
            return Some(done);
        }
        let pool = cx.stack.pool_mut();
        let (written, keys) = (pool.as_aggregate(term)?, pool.free_vars(pool.children(term)[0]).to_vec());
        let aggregate = pool.with_fresh_vars(&written);
        if aggregate.fold == Fold::Distinct {
            let counts = counts(pool, &aggregate);
            let formula = pool.eq(counts[0], counts[1]);
            let around = Job { term: pool.replace_everywhere(around.term, term, formula), ..around };
            let [tuples, values] = counts.map(|count| self.value(cx, around, count, planning));
            return Some(cx.stack.pool_mut().eq(tuples?, values?));
        }
        let whole = tuples(cx, &aggregate, &keys, Term::TRUE, planning);
        let needed = match &whole {
            Some(plan) if plan.size() <= MAX_TUPLES_UNASKED || keys.is_empty() => None,
            _ => arguments(cx, around, term, &keys, planning)
                .and_then(|listed| tuples(cx, &aggregate, &keys, listed, planning)),
        };
        let (is_whole, pool) = (needed.is_none(), &cx.stack.pool);
        let sorts: Vec<Sort> = keys.iter().map(|&key| pool.var_sort(key)).chain([pool.sort(term)]).collect();
        let rows =
            group_by(&cx.runner.executor, &mut cx.stack.pool, &needed.or(whole)?, aggregate.fold, &sorts).ok()??;
        tracing::info!("line {}: {} has {} groups", around.position.line, aggregate.fold.name(), rows.len());
        let value = look_up(cx.stack.pool_mut(), rows, &keys, &sorts, aggregate.otherwise)?;
        self.0.borrow_mut().extend(is_whole.then_some((term, value)));
        Some(value)
    }
}

/// How many tuples there are, and how many values. The values all differ if these are equal.
fn counts(pool: &mut Pool, Aggregate { vars, condition, value, .. }: &Aggregate) -> [Term; 2] {
    let (var, one) = (pool.auxiliary_var(pool.sort(*value)), pool.int(1));
    let column = pool.var(var);
    let is_value = pool.eq(column, *value);
    let takes = pool.and(&[*condition, is_value]);
    let is_taken = pool.quantified(Quantifier::Exists, vars, takes, &[]);
    [(vars.clone(), *condition), (vec![var], is_taken)].map(|(vars, condition)| {
        pool.aggregate(&Aggregate { fold: Fold::Sum, vars, condition, value: one, otherwise: None })
    })
}

/// The checked plan for an aggregate's keys and values, where the keys satisfy `listed`.
fn tuples(cx: &mut Context, aggregate: &Aggregate, keys: &[Var], listed: Term, planning: Planning) -> Option<Plan> {
    let pool = cx.stack.pool_mut();
    let (vars, condition) = ([keys, &aggregate.vars].concat(), pool.and(&[listed, aggregate.condition]));
    let outputs: Terms = keys.iter().map(|&key| pool.var(key)).chain([aggregate.value]).collect();
    let draft = |cx: &mut Context, attempt: &Attempt| {
        planning(cx, attempt, &|planner| planner.tuples(&vars, condition, &outputs)).unwrap_or_default()
    };
    let job = Job::new(condition, Form::Term, Default::default());
    planning::checked(cx, job, cx.first_attempt(), draft).ok().filter(|plan| !plan.roots.is_empty())
}

/// The formula that says that `keys` are among the arguments that an aggregate has in the instances of a job.
fn arguments(cx: &mut Context, job: Job, aggregate: Term, keys: &[Var], planning: Planning) -> Option<Term> {
    let pool = cx.stack.pool_mut();
    // The marker stands for the whole aggregate, so it also takes the variables of what an empty group gives.
    let mut vars = keys.to_vec();
    vars.extend(pool.free_vars(aggregate).iter().filter(|var| !keys.contains(var)));
    let (domain, args): (Vec<Sort>, Terms) = vars.iter().map(|&var| (pool.var_sort(var), pool.var(var))).unzip();
    let decl = FuncDecl { name: pool.intern_name("x-aggregate"), domain: domain.clone(), range: pool.sort(aggregate) };
    let marker = pool.declare_func(decl);
    let call = pool.call(marker, &args);
    let marked = pool.replace_everywhere(job.term, aggregate, call);
    let draft = |cx: &mut Context, attempt: &Attempt| {
        let plan = |planner: Planner| {
            Some(if matches!(job.form, Form::Assertions | Form::Clauses) {
                planner.assertion(marked)
            } else {
                planner.term(marked)
            })
        };
        planning(cx, attempt, &plan).unwrap_or_default()
    };
    let (plan, mut found) = (planning::checked(cx, job, cx.first_attempt(), draft).ok()?, Mentions::default());
    found.add(&cx.runner.executor, &mut cx.stack.pool, &plan, &FxHashSet::from_iter([marker])).ok()?;
    let (pool, mut columns) = (cx.stack.pool_mut(), vec![Vec::<Cell>::new(); keys.len()]);
    for &call in &found.calls {
        for (column, &arg) in columns.iter_mut().zip(pool.children(call)) {
            column.push(pool.is_value(arg).then(|| pool.cell(arg))?);
        }
    }
    let listed = (!found.is_partial && !keys.is_empty())
        .then(|| pool.add_table(Table::set(domain[..keys.len()].into(), columns, 1)))?;
    Some(pool.look_up(listed, &args[..keys.len()]))
}

/// The term that reads the groups at `keys`. Where there is no group it is `otherwise`, or 0.
fn look_up(pool: &mut Pool, rows: Relation, keys: &[Var], sorts: &[Sort], otherwise: Option<Term>) -> Option<Term> {
    let (&range, domain) = sorts.split_last()?;
    let zero = pool.number(Default::default(), range);
    let otherwise = otherwise.unwrap_or(zero);
    if rows.is_empty() || keys.is_empty() {
        return Some(rows.columns()[keys.len()].first().map_or(otherwise, |&cell| pool.cell_term(cell, range)));
    }
    let args: Terms = keys.iter().map(|&key| pool.var(key)).collect();
    let rest = Rest::Default(pool.cell(if pool.is_value(otherwise) { otherwise } else { zero }));
    let table = Table { domain: domain.into(), range, rows: rows.into(), rest, symbol: None };
    let listed = (!pool.is_value(otherwise)).then(|| table.rows.project_anyhow(&Vec::from_iter(0..keys.len())));
    let id = pool.add_table(table.clone());
    let value = pool.raw_app(Op::Table(id), &args, range);
    let Some(rows) = listed else { return Some(value) };
    let listed = pool.add_table(Table { range: Sort::BOOL, rows, rest: Rest::False, ..table });
    let is_listed = pool.look_up(listed, &args);
    Some(pool.ite(is_listed, value, otherwise))
}
