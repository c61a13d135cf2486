//! Computes what may be true before the first round, and grounds the rules that this makes small.
//!
//! A predicate's bound is the least set that has the atom of each [`Need`] whose context may hold. See
//! `planner/lazy/bounds.rs`. The rules go on waiting, so an objective or a later formula may still need other atoms.

use groundswell_logic::{Cell, Func, Op, Table, TableId, Term};
use groundswell_planner::lazy::{Need, Rule, weaken};
use rustc_hash::FxHashMap;

use super::query::Query;
use super::waiting::{MIN_SPARSE, Waiting};
use crate::error::Error;
use crate::formula::{Formula, Job};
use crate::objective::goals;
use crate::stage::Context;

/// The queries for the bounds may list this many atoms in all, with repeats.
const MAX_ATOMS: f64 = 2e7;
/// So many instances for each atom in the bounds cost less than the rounds would.
const INSTANCES_PER_ATOM: f64 = 8.0;
/// What a query costs to set up, in atoms.
const QUERY: f64 = 16_384.0;

type Bounds = FxHashMap<Func, TableId>;

/// The instances within the bounds, of the rules that have not been tried yet.
pub(crate) fn within_bounds(waiting: &mut Waiting, cx: &mut Context) -> Result<Vec<Formula>, Error> {
    let fresh = waiting.unbounded();
    let Some(&first) = fresh.first() else { return Ok(Vec::new()) };
    let size: f64 = fresh.iter().map(|&at| waiting.rules[at].size).sum();
    let mut search = Search { room: (size / 8.0).clamp(16.0 * QUERY, MAX_ATOMS), job: waiting.job_of(first) };
    let mut asserted = waiting.asserted();
    for goal in goals(cx.stack) {
        asserted.push(goal.at_most(cx.stack.pool_mut(), Default::default(), false));
    }
    let bounds = search.bounds(cx, waiting.predicates(cx.stack), &asserted)?;
    let atoms: usize = bounds.values().map(|&table| cx.stack.pool.table(table).rows.len()).sum();
    let mut formulas = Vec::new();
    for at in fresh {
        let whole = waiting.rules[at].rule.formula(cx.stack.pool_mut());
        let weakened = Some(weaken(cx.stack.pool_mut(), whole, &bounds)).filter(|&weakened| weakened != whole);
        let Some(formula) = weakened.map(|term| waiting.lemma(cx, at, term)).transpose()?.flatten() else { continue };
        let (size, held) = (formula.plan.size(), &mut waiting.rules[at]);
        let most = (MIN_SPARSE + INSTANCES_PER_ATOM * atoms as f64).min(cx.runner.budget.instances / 2.0);
        tracing::info!("line {}: about {size:.0} instances are within the bounds", formula.job.position.line);
        if size <= most.min(held.size / 2.0) {
            (held.history.made, held.history.is_within_bounds) = (held.history.made + size, true);
            cx.runner.stats.borrow_mut().lazy.get_or_insert_default().made += size;
            formulas.push(formula);
        }
    }
    Ok(formulas)
}

struct Search {
    /// How many more atoms may be listed.
    room: f64,
    job: Job,
}

impl Search {
    /// The bounds of those predicates that have one.
    fn bounds(&mut self, cx: &mut Context, funcs: Vec<Func>, asserted: &[Term]) -> Result<Bounds, Error> {
        let (mut needs, mut bounds) = (Vec::new(), Bounds::default());
        for &formula in asserted.iter().filter(|_| !funcs.is_empty()) {
            let (pool, definitions) = cx.stack.parts();
            let Some(more) = Need::all(pool, definitions, formula, &funcs) else { return Ok(bounds) };
            needs.extend(more);
        }
        // What a predicate needs of itself, the rounds derive at no greater cost.
        let mut open = funcs;
        while let Some(at) = open.iter().position(|&func| is_ready(cx, func, &needs, &open)) {
            let func = open.remove(at);
            if let Some(table) = self.bound(cx, func, &needs, &bounds)? {
                tracing::info!("{} atoms of `{}` may be true", table.rows.len(), cx.stack.pool.func_name(func));
                bounds.insert(func, cx.stack.pool_mut().add_table(table));
            }
        }
        Ok(bounds)
    }

    fn bound(&mut self, cx: &mut Context, func: Func, needs: &[Need], bounds: &Bounds) -> Result<Option<Table>, Error> {
        let domain = cx.stack.pool.func(func).domain.clone();
        let mut columns = vec![Vec::new(); domain.len()];
        for need in needs.iter().filter(|need| need.func == func) {
            let Some(more) = self.atoms(cx, need, bounds)? else { return Ok(None) };
            columns.iter_mut().zip(more).for_each(|(column, more)| column.extend(more));
        }
        Ok(Some(Table::set(domain, columns, cx.runner.threads)))
    }

    fn atoms(&mut self, cx: &mut Context, need: &Need, bounds: &Bounds) -> Result<Option<Vec<Vec<Cell>>>, Error> {
        let (Some(args), (pool, definitions)) = (&need.args, cx.stack.parts()) else { return Ok(None) };
        if args.iter().all(|&arg| pool.is_value(arg)) {
            return Ok(Some(args.iter().map(|&arg| vec![pool.cell(arg)]).collect()));
        }
        let within = |&conjunct: &Term| match pool.op(conjunct) {
            Some(Op::Func(func)) if definitions.get(func).is_none() => {
                bounds.get(&func).map(|&table| pool.look_up(table, &pool.args(conjunct)))
            }
            _ => Some(conjunct),
        };
        let conjuncts = need.context.conjuncts.iter().filter_map(within).collect();
        let query = Query::new(cx, &Rule { vars: need.context.vars.clone(), conjuncts }, args, self.job)?;
        self.room -= QUERY;
        let Some(query) = query.filter(|query| query.size() <= self.room) else { return Ok(None) };
        let found = query.run(cx, self.room as usize)?;
        self.room -= found.as_ref().map_or(0, |found| found.is_sure.len()) as f64;
        Ok(found.filter(|_| self.room >= 1.0).map(|found| found.columns))
    }
}

/// Whether no need of a predicate has an atom of an `open` one in its context.
fn is_ready(cx: &Context, func: Func, needs: &[Need], open: &[Func]) -> bool {
    let mut contexts = needs.iter().filter(|need| need.func == func).flat_map(|need| &need.context.conjuncts);
    !contexts.any(|&conjunct| matches!(cx.stack.pool.op(conjunct), Some(Op::Func(other)) if open.contains(&other)))
}
