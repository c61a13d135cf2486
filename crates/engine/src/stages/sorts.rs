//! Gives declared sorts a size for one check, for a back end that takes only finite ones.
//!
//! A sort that an axiom closes has at most as many elements as the axiom lists, and at least as many as must
//! differ. Each choice of sizes is one *case* of the check, and the check is unsatisfiable once all are. Any
//! other sort gets an element for each of its terms, if no quantifier is left. A sort with a size is an
//! enumeration to the planner, the solver and the model, so nothing is translated and nothing needs repair.

use std::ops::RangeInclusive;

use groundswell_executor::read_back;
use groundswell_logic::{Func, Sort, SortKind, Term};
use groundswell_planner::plan::{Plan, Reason};
use groundswell_planner::sorts::{Closure, Differences, Labelling, closures, ground_terms};
use groundswell_planner::unfold::Inliner;

use crate::check::{Case, Check, Turn};
use crate::formula::{Form, Formula, Job};
use crate::options::Options;
use crate::outlook::Sizing;
use crate::planning;
use crate::stack::{Kind, Stack};
use crate::stage::{Context, Keeps, News, Stage};

/// How many instances are read back to find their terms.
const MAX_READ_BACK: usize = 200_000;
/// The limits without another solver to turn to, and with one. Its congruence closure needs no sizes.
const MAX_CASES: [usize; 2] = [4096, 64];
const MAX_TERMS: [usize; 2] = [2048, 32];

#[derive(Default)]
struct Sorts {
    has_sized: bool,
    /// The sizes of each closed sort, as the first case of the check found them.
    sizes: Vec<(Sort, RangeInclusive<usize>)>,
}

pub(super) fn start(_: &Options) -> Box<dyn Stage> {
    Box::new(Sorts::default())
}

/// A closed sort.
struct Closed {
    closure: Closure,
    /// The name of the axiom.
    label: Option<Func>,
    /// Terms that must differ.
    clique: Vec<Term>,
}

impl Closed {
    fn sizes(&self) -> RangeInclusive<usize> {
        self.clique.len().clamp(1, self.closure.terms.len())..=self.closure.terms.len()
    }
}

impl Stage for Sorts {
    fn keeps(&self, _: &Stack) -> Keeps {
        if self.has_sized { Keeps::Satisfiability } else { Keeps::Equivalence }
    }

    fn absorb(&mut self, cx: &mut Context, _: &News) {
        if std::mem::take(&mut self.has_sized) {
            cx.stack.pool_mut().forget_sizes();
        }
    }

    fn revise(&mut self, cx: &mut Context, check: &mut Check) -> Turn {
        let Some(sizing) = check.outlook.sizing.filter(|_| cx.stack.pool.has_uninterpreted_sort()) else {
            return Turn::Done;
        };
        // A recursive definition is an axiom too, which may say anything of a sort.
        if declared(cx.stack).is_empty() || cx.stack.items.values().any(|item| matches!(item.kind, Kind::Recursive(_)))
        {
            return Turn::Done;
        } else if check.can_restart {
            return Turn::Restart;
        }
        self.has_sized = size(cx, check, sizing, &mut self.sizes).is_some();
        if !self.has_sized {
            cx.stack.pool_mut().forget_sizes();
        }
        Turn::Done
    }
}

/// The uninterpreted sorts of the stack that have no size.
fn declared(stack: &mut Stack) -> Vec<Sort> {
    let symbols =
        stack.items.values().filter_map(|item| if let Kind::Sort(symbol) = item.kind { Some(symbol) } else { None });
    let (symbols, pool): (Vec<_>, _) = (symbols.collect(), stack.pool_mut());
    let is_open = |symbol| pool.sort_decl(symbol).arity == 0 && pool.sort_decl(symbol).constructors.is_empty();
    let open: Vec<_> = symbols.into_iter().filter(|&symbol| is_open(symbol)).collect();
    open.into_iter().map(|symbol| pool.intern_sort(SortKind::Declared { symbol, args: Vec::new() })).collect()
}

fn assume_size(stack: &mut Stack, sort: Sort, size: usize) -> Option<()> {
    let symbol = stack.pool.uninterpreted(sort)?;
    stack.pool_mut().assume_size(symbol, size);
    Some(())
}

/// Revises the check, or leaves it as it is if sizes would not make it finite.
fn size(
    cx: &mut Context,
    check: &mut Check,
    Sizing { case, has_fallback }: Sizing,
    sizes: &mut Vec<(Sort, RangeInclusive<usize>)>,
) -> Option<()> {
    let formulas = check.formulas();
    let (mut jobs, mut differences) = (Vec::new(), Differences::default());
    for formula in &formulas {
        let term = source(cx, check, formula)?;
        if formula.label.is_none() || !check.outlook.asks_core {
            differences.add(cx.stack.pool_mut(), term);
        }
        jobs.push(Job { term, may_wait: false, ..formula.job });
    }
    let closed = closed(cx.stack, &formulas, &jobs, &differences);
    // The best model of one case need not be the best of all.
    let is_single = check.outlook.lists_atoms || cx.stack.objectives().next().is_some();
    let most = if is_single { 1 } else { MAX_CASES[usize::from(has_fallback)] };
    if case == 0 {
        *sizes = closed.iter().map(|each| (each.closure.sort, each.sizes())).collect();
    }
    let cases = sizes.iter().try_fold(1, |cases, (_, all)| Some(cases * all.clone().count()).filter(|&n| n <= most))?;

    let (mut labelling, mut rest) = (Labelling::default(), case);
    for (sort, all) in sizes.iter() {
        let Closed { closure, clique, .. } = closed.iter().find(|each| each.closure.sort == *sort)?;
        assume_size(cx.stack, *sort, all.end() - rest % all.clone().count())?;
        labelling.add(cx.stack.pool_mut(), *sort, clique, &closure.terms);
        rest /= all.clone().count();
    }
    let mut plans: Vec<Plan> = formulas.iter().map(|formula| formula.plan.clone()).collect();
    if !closed.is_empty() {
        jobs.iter_mut().for_each(|job| job.term = labelling.apply(cx.stack.pool_mut(), job.term));
        plans = planning::plans(cx, &jobs).ok()?;
    }
    plans.iter().all(|plan| plan.kept.is_empty()).then_some(())?;
    if !declared(cx.stack).is_empty() {
        for (sort, terms) in open_terms(cx, check, &plans, &labelling).unwrap_or_default() {
            (terms.len() <= MAX_TERMS[usize::from(has_fallback)]).then_some(())?;
            assume_size(cx.stack, sort, terms.len())?;
            let clique = differences.clique(&cx.stack.pool, sort);
            labelling.add(cx.stack.pool_mut(), sort, &clique, &terms);
        }
    }
    cx.stack.pool.sized_sorts().first()?;

    let (position, items): (_, Vec<_>) =
        (jobs.first().map(|job| job.position), formulas.iter().map(|of| of.item).collect());
    check.claim(cx.stack, items.iter().flatten().copied().collect(), &[]).then_some(())?;
    let mut all: Vec<&mut Formula> = check.due.iter_mut().flat_map(|due| &mut due.formula).collect();
    all.sort_by_key(|formula| formula.item);
    all.into_iter().chain(&mut check.revision.added).zip(plans).for_each(|(formula, plan)| {
        formula.job.may_wait &= closed.is_empty();
        formula.plan = plan;
    });
    let term = cx.stack.pool_mut().and(&labelling.formulas);
    let (job, plan) = (
        Job::new(term, Form::Assertions, position.unwrap_or_default()),
        Plan::unchanged(&cx.stack.pool, term, Reason::NotPlanned),
    );
    check.revision.added.push(Formula { item: None, label: None, defines: Vec::new(), job, plan });
    let premises = closed.iter().filter_map(|sort| sort.label).collect();
    check.revision.case = Case { is_followed: case + 1 < cases, premises };
    Some(())
}

/// What a formula says, with its quantifiers if no stage has rewritten it for this check.
fn source(cx: &mut Context, check: &Check, formula: &Formula) -> Option<Term> {
    if formula.item.is_none_or(|id| check.revision.items.contains(&id)) {
        return read_back(&cx.runner.executor, &mut cx.stack.pool, &formula.plan, &mut { MAX_READ_BACK });
    }
    let (pool, definitions) = cx.stack.parts();
    Some(definitions.expand(pool, formula.job.term))
}

/// For each closed sort, its shortest axiom.
fn closed(stack: &mut Stack, formulas: &[&Formula], jobs: &[Job], differences: &Differences) -> Vec<Closed> {
    let (pool, mut found) = (stack.pool_mut(), Vec::new());
    for (formula, job) in formulas.iter().zip(jobs) {
        found.extend(closures(pool, job.term).into_iter().map(|closure| (closure, formula.label)));
    }
    found.sort_by_key(|(closure, _)| (closure.sort, closure.terms.len()));
    found.dedup_by_key(|(closure, _)| closure.sort);
    let close =
        |(closure, label): (Closure, _)| Closed { clique: differences.clique(pool, closure.sort), closure, label };
    found.into_iter().map(close).collect()
}

/// The terms of each sort that is still open, in all that the back end is to get.
fn open_terms(
    cx: &mut Context,
    check: &Check,
    plans: &[Plan],
    labelling: &Labelling,
) -> Option<Vec<(Sort, Vec<Term>)>> {
    let (mut terms, mut room) = ([check.assumptions, &labelling.formulas].concat(), MAX_READ_BACK);
    for plan in plans {
        terms.push(read_back(&cx.runner.executor, &mut cx.stack.pool, plan, &mut room)?);
    }
    let mut inliner = Inliner::new(cx.stack.parts()).with(check.revision.repairs.iter());
    let terms: Vec<Term> = terms.into_iter().map(|term| inliner.term(term).ok()).collect::<Option<_>>()?;
    Some(ground_terms(&cx.stack.pool, &terms)?.into_iter().collect())
}
