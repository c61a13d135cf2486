//! Writes the instances of the vGT stage, which hold for one check only.
//!
//! The items that the stage *affects* are those that it rewrites, and those that depend on a symbol
//! that it repairs. They go in a level of their own, and are due again once that is popped. The
//! script's last check needs no such level, which spares a solver its incremental mode.

use groundswell_logic::print::Printer;
use groundswell_logic::{Definition, Func, Term, grow};
use groundswell_planner::plan::Plan;
use groundswell_planner::tables::{Definitions, Level, symbols};
use groundswell_planner::vgt::{Models, Outcome, Stage};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Due, Output, Transcript};
use crate::grounder::{Form, Grounder, Job};
use crate::stack::{ItemId, Kind, Stack};
use crate::stages::vgt::{self, Analysis, Check};
use crate::{Error, Pass};

#[derive(Default)]
pub(super) struct State {
    stage: Stage,
    /// The plans that assertions were last written with, unless verbatim.
    plans: FxHashMap<ItemId, Plan>,
    instances: Option<Placement>,
    /// Whether a check has followed one that seemed to be the last.
    is_incremental: bool,
    skolem_functions: bool,
    repairs: Vec<Definition>,
}

/// Where the instances of the last check are.
#[derive(Clone, Copy)]
enum Placement {
    Above(Level),
    AmongTheRest,
}

impl State {
    pub fn note_logic(&mut self, logic: &str) {
        self.skolem_functions = logic.contains("UF") || logic.contains("ALL");
    }

    pub fn note_plan(&mut self, grounder: &Grounder, id: ItemId, planned: Option<&(Job, Plan)>) {
        match planned.filter(|_| grounder.options.runs(Pass::Vgt)) {
            Some((job, plan)) if job.form != Form::Verbatim => _ = self.plans.insert(id, plan.clone()),
            Some(_) => _ = self.plans.remove(&id),
            None => {}
        }
    }

    pub fn holds_instances(&self, level: Level) -> bool {
        self.instances.is_some_and(|placement| !matches!(placement, Placement::Above(base) if level <= base))
    }
}

impl<W: Output> Transcript<W> {
    /// The definitions that the last check put in place of declared symbols, and those that they use.
    pub fn repairs(&self) -> &[Definition] {
        &self.vgt.repairs
    }

    /// Takes the last check's instances out of the output, where they could mislead.
    pub(super) fn drop_instances(&mut self, for_check: bool) -> Result<(), Error> {
        self.vgt.repairs.clear();
        match self.vgt.instances.take_if(|placement| for_check || matches!(placement, Placement::Above(_))) {
            Some(Placement::Above(level)) => self.pop_to(level),
            Some(Placement::AmongTheRest) => {
                self.vgt.is_incremental |= !self.written.is_empty();
                self.restart()
            }
            None => Ok(()),
        }
    }

    pub(super) fn write_for_check(
        &mut self,
        grounder: &mut Grounder,
        mut due: Vec<Due>,
        assumptions: &[(String, Term)],
    ) -> Result<(), Error> {
        if !due.iter().flat_map(|due| &due.2).any(|(job, plan)| vgt::has_work(grounder, *job, plan)) {
            return self.write(grounder, due);
        }
        let Some(Analysis { items, mut outcome, has_large }) = self.analyse(grounder, &due, assumptions) else {
            return self.write_unchanged(grounder, due);
        };
        let changed = items.iter().zip(&outcome.formulas).filter(|(_, formula)| formula.plan.is_some());
        let affected = affected(&grounder.stack, &changed.map(|(&id, _)| id).collect(), &outcome.repairs);
        if due.iter().filter(|due| affected.contains(&due.1)).count() < affected.len() {
            // The output holds an affected item at a level that stays, so it has to start afresh.
            if has_large || self.written.is_empty() {
                return self.write_unchanged(grounder, due);
            }
            self.pending.extend(due.iter().map(|due| due.1));
            self.restart()?;
            return self.flush_for(grounder, Some(assumptions));
        }
        grounder.stats.vgt.get_or_insert_default().add(&outcome);
        let mut rewritten: FxHashMap<ItemId, _> = items.into_iter().zip(outcome.formulas.drain(..)).collect();
        for (_, id, planned) in &mut due {
            if let Some(((_, plan), formula)) = planned.as_mut().zip(rewritten.remove(id)) {
                vgt::revise(plan, formula.plan, formula.kept);
            }
        }
        if affected.is_empty() {
            self.write(grounder, due)
        } else {
            self.write_instances(grounder, due, &affected, &outcome)
        }
    }

    fn analyse(&mut self, grounder: &mut Grounder, due: &[Due], assumptions: &[(String, Term)]) -> Option<Analysis> {
        let State { stage, plans, skolem_functions, .. } = &mut self.vgt;
        plans.retain(|id, _| grounder.stack.items.contains_key(id));
        let due = due.iter().filter_map(|(_, id, planned)| Some((*id, &planned.as_ref()?.1)));
        let plans = plans.iter().map(|(&id, plan)| (id, plan)).chain(due).collect();
        // Solvers leave defined symbols out of the models that they print, but do evaluate them.
        let models = match self.outlook {
            outlook if outlook.asks_model => Models::Exact,
            outlook if outlook.asks_values => Models::Repaired,
            _ => Models::Unseen,
        };
        vgt::analyse(grounder, stage, &Check { plans, assumptions, skolem_functions: *skolem_functions, models })
    }

    fn write_unchanged(&mut self, grounder: &mut Grounder, mut due: Vec<Due>) -> Result<(), Error> {
        due.iter_mut().flat_map(|due| &mut due.2).for_each(|(_, plan)| vgt::give_up(plan));
        self.write(grounder, due)
    }

    fn write_instances(
        &mut self,
        grounder: &mut Grounder,
        mut due: Vec<Due>,
        affected: &FxHashSet<ItemId>,
        outcome: &Outcome,
    ) -> Result<(), Error> {
        // Definitions have been put in, so they are written only where something still calls them.
        let is_definition = |due: &mut Due| matches!(grounder.stack.items[&due.1].kind, Kind::Definition(_));
        self.pending.extend(due.extract_if(.., is_definition).map(|due| due.1));
        let (mut late, early): (Vec<Due>, Vec<Due>) = due.into_iter().partition(|due| affected.contains(&due.1));
        self.write(grounder, early)?;
        let base = self.level;
        let is_last = !self.outlook.checks_again && !self.vgt.is_incremental;
        self.vgt.instances = Some(if is_last { Placement::AmongTheRest } else { Placement::Above(base) });
        self.push_to(base + Level::from(!is_last))?;
        outcome.symbols.iter().try_for_each(|&func| self.ensure(grounder, func))?;
        for definition in outcome.projections.iter().chain(&outcome.repairs) {
            self.ensure_symbols(grounder, definition.body)?;
            self.mark(definition.func);
            self.vgt.repairs.push(definition.clone());
            let mut printer = Printer::new(&grounder.stack.pool);
            printer.out.push_str("(define-fun ");
            printer.signature(definition);
            printer.out.push(' ');
            printer.term(definition.body);
            printer.out.push_str(")\n");
            self.put(&printer.out)?;
        }
        late.iter_mut().for_each(|due| due.0 = self.level);
        self.write(grounder, late)
    }
}

/// The changed assertions, and the items that depend on their names or on a repaired function.
fn affected(stack: &Stack, changed: &FxHashSet<ItemId>, repairs: &[Definition]) -> FxHashSet<ItemId> {
    let label = |id| if let Kind::Assertion(assertion) = &stack.items[id].kind { assertion.label } else { None };
    let roots = repairs.iter().map(|repair| repair.func).chain(changed.iter().filter_map(label));
    let mut known: FxHashMap<Func, bool> = roots.map(|func| (func, true)).collect();
    let mut affected = changed.clone();
    if known.is_empty() {
        return affected;
    }
    for (&id, item) in &stack.items {
        let funcs = match &item.kind {
            Kind::Sort(_) | Kind::Datatypes(_) => continue,
            // The declaration of a symbol that is defined for now writes nothing.
            &Kind::Declaration(func) if stack.origin(func).is_some() => continue,
            &(Kind::Declaration(func) | Kind::Definition(func) | Kind::Label(func) | Kind::Interpretation(func)) => {
                vec![func]
            }
            Kind::Recursive(funcs) => funcs.clone(),
            Kind::Assertion(assertion) => symbols(&stack.pool, assertion.written),
        };
        if funcs.into_iter().any(|func| depends(&stack.definitions, &mut known, func)) {
            affected.insert(id);
        }
    }
    affected
}

/// Whether a symbol leads to one that is `known` to. A recursive definition never does, as all that
/// it leads to is pinned, so the guess that ends its cycle is right.
fn depends(definitions: &Definitions, known: &mut FxHashMap<Func, bool>, func: Func) -> bool {
    if let Some(&answer) = known.get(&func) {
        return answer;
    }
    known.insert(func, false);
    let answer = grow(|| definitions.mentioned_by(func).iter().any(|&part| depends(definitions, known, part)));
    known.insert(func, answer);
    answer
}
