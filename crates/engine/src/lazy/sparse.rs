//! Makes a predicate false wherever an SMT solver was not asked about it.
//!
//! A solver's model gives those arguments whichever value is shortest to print. If that is `true`, nearly every instance
//! of a rule can be violated. No formula that the solver has depends on them, so all of those still hold.

use std::rc::Rc;

use groundswell_executor::mentions::Mentions;
use groundswell_logic::eval::Interpreter;
use groundswell_logic::{Cell, Definition, Func, Pool, Scratch, Table, TableId, Term, Var};
use groundswell_planner::plan::Plan;
use groundswell_planner::tables::{Level, head};
use groundswell_planner::unfold::Inliner;
use rustc_hash::{FxHashMap, FxHashSet};

use super::waiting::Waiting;
use crate::error::Error;
use crate::formula::{Formula, Job};
use crate::stack::{Kind, Stack};
use crate::stage::Context;

/// What a solver has been told.
#[derive(Default)]
pub(crate) struct Sparse {
    told: Vec<(Level, Rc<Formula>)>,
    /// The predicates that were looked for, in how many of those, and where each is applied unless that is not known.
    sought: Vec<Func>,
    read: usize,
    applied: FxHashMap<Func, Option<Vec<Vec<Cell>>>>,
    /// Those of the latest model.
    pub supports: Supports,
}

/// The tuples outside which each of some predicates is false.
#[derive(Clone, Default)]
pub(crate) struct Supports(Vec<(Func, TableId)>);

impl Sparse {
    pub fn note(&mut self, level: Level, formula: Rc<Formula>) {
        self.told.push((level, formula));
    }

    pub fn go_to(&mut self, level: Level) {
        while self.told.pop_if(|told| told.0 > level).is_some() {
            self.sought.clear();
        }
    }

    /// Takes a term that the solver has been given in another way than as an assertion.
    pub fn note_plan(&mut self, level: Level, job: Job, plan: &Plan) {
        self.note(level, Rc::new(Formula { item: None, label: None, defines: Vec::new(), job, plan: plan.clone() }));
    }

    /// Finds where the solver has been asked about the predicates of the rules that wait.
    pub fn confine(&mut self, cx: &mut Context, waiting: &Waiting) -> Result<(), Error> {
        let (funcs, pool) = (waiting.predicates(cx.stack), &cx.stack.pool);
        if funcs.is_empty() || cx.stack.items.values().any(|item| matches!(item.kind, Kind::Recursive(_))) {
            return Ok(());
        } else if funcs != self.sought {
            let none = |&func: &Func| (func, Some(vec![Vec::new(); pool.func(func).domain.len()]));
            (self.applied, self.read, self.sought) = (funcs.iter().map(none).collect(), 0, funcs);
        }
        let repairs = waiting.repairs();
        while let Some((_, formula)) = self.told.get(self.read).cloned() {
            self.read_formula(cx, &formula, &repairs)?;
            self.read += 1;
        }
        for &func in &self.sought {
            if let Some(columns) = &self.applied[&func] {
                let table = Table::set(cx.stack.pool.func(func).domain.clone(), columns.clone(), cx.runner.threads);
                self.supports.0.push((func, cx.stack.pool_mut().add_table(table)));
            }
        }
        Ok(())
    }

    fn read_formula(&mut self, cx: &mut Context, formula: &Formula, repairs: &[Definition]) -> Result<(), Error> {
        let (mut plan, mut found) = ([formula.plan.clone()], Mentions::default());
        let is_unfolded = Inliner::new(cx.stack.parts()).with(repairs.iter()).plans(&mut plan).is_ok();
        let sought: FxHashSet<Func> = self.sought.iter().copied().collect();
        let added = found.add(&cx.runner.executor, &mut cx.stack.pool, &plan[0], &sought);
        added.map_err(|error| cx.runner.failure(formula.job, error))?;
        if !is_unfolded || found.is_partial || !formula.plan.kept.is_empty() {
            self.applied.values_mut().for_each(|columns| *columns = None);
        }
        let pool = &*cx.stack.pool;
        for call in found.calls {
            let Some(applied) = head(pool, call).and_then(|func| self.applied.get_mut(&func)) else { continue };
            applied.take_if(|_| !pool.children(call).iter().all(|&arg| pool.is_value(arg)));
            applied
                .iter_mut()
                .flatten()
                .zip(pool.children(call))
                .for_each(|(column, &arg)| column.push(pool.cell(arg)));
        }
        Ok(())
    }
}

impl Supports {
    /// Whether the model differs from the solver's own on a symbol.
    pub fn alters(&self, func: Func) -> bool {
        self.0.iter().any(|support| support.0 == func)
    }

    /// Makes the solver's definitions those of the model.
    pub fn apply(&self, stack: &mut Stack, definitions: &mut FxHashMap<Func, Definition>) {
        for &(func, support) in &self.0 {
            let Some(Definition { params, body, .. }) = definitions.get_mut(&func) else { continue };
            let (pool, known) = stack.parts();
            let args: Vec<Term> = params.iter().map(|&param| pool.var(param)).collect();
            let chosen = known.expand(pool, *body);
            *body = match within(pool, support, params, chosen) {
                Some(table) => pool.look_up(table, &args),
                None => {
                    let is_listed = pool.look_up(support, &args);
                    pool.and(&[is_listed, chosen])
                }
            };
        }
    }
}

/// The rows of a table on which a formula holds, if it has a value on each.
fn within(pool: &mut Pool, table: TableId, params: &[Var], formula: Term) -> Option<TableId> {
    let (table, scratch, functions) = (pool.table(table).clone(), Scratch::default(), Default::default());
    let (mut interpreter, mut kept) = (Interpreter::new(pool, &scratch, &functions), vec![Vec::new(); params.len()]);
    for row in 0..table.rows.len() {
        let cells: Vec<Cell> = table.rows.columns().iter().map(|column| column[row]).collect();
        if interpreter.evaluate(formula, params, &cells)? != 0 {
            kept.iter_mut().zip(cells).for_each(|(column, cell)| column.push(cell));
        }
    }
    Some(pool.add_table(Table::set(table.domain.clone(), kept, 1)))
}
