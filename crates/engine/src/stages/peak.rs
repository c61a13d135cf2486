//! Lets the `symmetry` stage order the values of a function whose greatest value is minimised, as colours are.
//!
//! Such an objective tells the values apart. But if the order is by some of the applications that it counts, sorting
//! can move the values that those all have to the start of their class, and that never raises the greatest.

use groundswell_executor::read_back;
use groundswell_logic::{Aggregate, Fold, Func, Op, Pool, Quantifier, Sort, Term};
use groundswell_planner::plan::Root;
use groundswell_planner::symmetry::{Class, classes};
use rustc_hash::FxHashSet;

use crate::formula::{Form, Job};
use crate::objective::MINIMIZE;
use crate::planning;
use crate::stage::Context;

const MAX_CALLS: usize = 20_000;

/// An objective `(minimize (x-max VARS KNOWN (f KNOWN...) KNOWN))`: its function, and the applications that it counts.
pub(super) struct Peak {
    func: Func,
    calls: FxHashSet<Term>,
}

impl Peak {
    /// The first among some formulas, with the classes of its function's values if nothing else tells those apart.
    pub fn among(cx: &mut Context, formulas: &[Term], fuel: &mut usize) -> Option<(Self, Vec<Class>)> {
        let (at, term) = (0..formulas.len()).find_map(|at| Some((at, maximum(cx, formulas[at])?)))?;
        let Aggregate { vars, condition, value, .. } = cx.stack.pool.as_aggregate(term)?;
        let (Op::Func(func), mut formulas) = (cx.stack.pool.op(value)?, formulas.to_vec()) else { return None };
        formulas.iter_mut().for_each(|formula| *formula = with_numerals(cx, *formula));
        let (pool, definitions) = cx.stack.parts();
        // The binder alone has the tuples, and does not compare their values.
        formulas[at] = pool.children(term)[0];
        let (mut classes, carrier) = (classes(pool, definitions, &formulas, fuel), (func, pool.children(value).len()));
        classes.iter_mut().for_each(|class| class.carriers.retain(|&other| other == carrier));
        classes.retain(|class| !class.carriers.is_empty());
        classes.iter_mut().for_each(|class| class.narrows = true);
        classes.first()?;
        let marked = [pool.not(condition), pool.theory_app(MINIMIZE, &[], &[value], Sort::BOOL)];
        let body = pool.or(&marked);
        let job = Job::new(pool.quantified(Quantifier::Forall, &vars, body, &[]), Form::Assertions, Default::default());
        let plan = planning::plans(cx, &[job]).ok()?.pop().filter(|plan| plan.kept.is_empty())?;
        let marks = read_back(&cx.runner.executor, &mut cx.stack.pool, &plan, &mut { MAX_CALLS })?;
        let pool = &cx.stack.pool;
        let marks = conjuncts(pool, &[marks]).into_iter().filter(|&part| pool.theory_name(part) == Some(MINIMIZE));
        Some((Self { func, calls: marks.map(|mark| pool.children(mark)[0]).collect() }, classes))
    }

    /// Leaves, of the instances to choose the order from, those whose applications the objective counts.
    pub fn confine(&self, pool: &Pool, instances: &mut Vec<Term>) {
        let counts = |part: Term| pool.op(part) != Some(Op::Func(self.func)) || self.calls.contains(&part);
        *instances = conjuncts(pool, instances);
        instances.retain(|&instance| pool.postorder(instance, |_| true).into_iter().all(counts));
    }
}

fn conjuncts(pool: &Pool, formulas: &[Term]) -> Vec<Term> {
    let (mut open, mut seen, mut found) =
        (Vec::from_iter(formulas.iter().rev().copied()), FxHashSet::default(), Vec::new());
    while let Some(formula) = open.pop() {
        match pool.op(formula) {
            Some(Op::And) => open.extend(pool.children(formula).iter().rev().filter(|&&part| seen.insert(part))),
            _ => found.push(formula),
        }
    }
    found
}

fn maximum(cx: &mut Context, formula: Term) -> Option<Term> {
    let (pool, definitions) = cx.stack.parts();
    let written = (pool.theory_name(formula) == Some(MINIMIZE)).then(|| pool.children(formula)[0])?;
    let term = definitions.expand(pool, written);
    let Aggregate { fold: Fold::Max, condition, value, otherwise, .. } = pool.as_aggregate(term)? else { return None };
    let is_unknown = matches!(pool.op(value), Some(Op::Func(func)) if definitions.get(func).is_none());
    let mut rest = pool.args(value).into_iter().chain([condition]).chain(otherwise);
    (is_unknown && pool.sort(value) == Sort::INT && rest.all(|part| definitions.is_known(pool, part))).then_some(term)
}

/// A formula with the values of its closed, known aggregates, such as a count of the nodes that bounds the colours.
fn with_numerals(cx: &mut Context, formula: Term) -> Term {
    let (pool, definitions) = cx.stack.parts();
    let mut formula = definitions.expand(pool, formula);
    let mut known = pool.aggregates(formula);
    known.retain(|&term| pool.free_vars(term).is_empty() && definitions.is_known(pool, term));
    for term in known.into_iter().rev() {
        let plan = planning::plans(cx, &[Job::new(term, Form::Term, Default::default())]).unwrap_or_default().pop();
        if let Some([Root::Term(value)]) = plan.as_ref().map(|plan| &plan.roots[..]) {
            formula = cx.stack.pool_mut().replace_everywhere(formula, term, *value);
        }
    }
    formula
}
