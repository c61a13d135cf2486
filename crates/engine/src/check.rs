//! One check as the stages see it: all its formulas, and what has been changed for its sake alone.

use std::rc::Rc;

use groundswell_logic::{Definition, Func, Term, grow};
use groundswell_planner::tables::{Definitions, Level, symbols};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::formula::Formula;
use crate::outlook::Outlook;
use crate::stack::{ItemId, Kind, Stack};

pub struct Check<'a> {
    /// The formulas that the back end has from earlier checks.
    pub(crate) held: &'a [(Level, Rc<Formula>)],
    pub(crate) due: &'a mut Vec<Due>,
    /// Formulas that count like the others and cannot be changed. Each objective is among them, as an opaque one.
    pub(crate) assumptions: &'a [Term],
    pub(crate) outlook: Outlook,
    /// Whether the back end holds anything that [`Turn::Restart`] would make due.
    pub(crate) can_restart: bool,
    pub(crate) revision: Revision,
}

/// An item that the back end is about to get.
pub(crate) struct Due {
    pub level: Level,
    pub id: ItemId,
    pub formula: Option<Formula>,
}

/// What the back end holds for one check only.
#[derive(Default)]
pub(crate) struct Revision {
    /// The items that were rewritten, and those that depend on them or on a repaired symbol.
    pub items: FxHashSet<ItemId>,
    pub added: Vec<Formula>,
    /// The symbols that the plans print though their templates may not hold them.
    pub symbols: Vec<Func>,
    /// The script's symbols, and others, in terms of those that the back end solves for. Each comes
    /// after those that it uses.
    pub repairs: Vec<Definition>,
    pub case: Case,
}

/// What `unsat` means, if a revision is only one of some cases of its check.
#[derive(Clone, Default)]
pub(crate) struct Case {
    /// Whether the next case has to be refuted too.
    pub is_followed: bool,
    /// The names of the assertions by which there are no other cases.
    pub premises: Vec<Func>,
}

pub enum Turn {
    Done,
    /// The stage has to change what the back end holds. It gets the check again, with every item due.
    Restart,
}

impl Check<'_> {
    /// The formulas that the back end has not got yet. Those of claimed items may be changed at will.
    pub(crate) fn fresh(&mut self) -> impl Iterator<Item = &mut Formula> {
        self.due.iter_mut().flat_map(|due| &mut due.formula)
    }

    /// Every formula, in the order of the script.
    pub(crate) fn formulas(&self) -> Vec<&Formula> {
        let mut all: Vec<&Formula> = self.held.iter().map(|held| &*held.1).collect();
        all.extend(self.due.iter().flat_map(|due| &due.formula));
        all.sort_by_key(|formula| formula.item);
        all.into_iter().chain(&self.revision.added).collect()
    }

    /// Says that these assertions are to change and these symbols to be repaired. It fails, with no
    /// effect, if the back end holds any item that depends on them.
    pub(crate) fn claim(&mut self, stack: &Stack, changed: FxHashSet<ItemId>, repairs: &[Definition]) -> bool {
        let affected = affected(stack, changed, repairs);
        let is_due = self.due.iter().filter(|due| affected.contains(&due.id)).count() == affected.len();
        if is_due {
            self.revision.items.extend(affected);
            self.revision.repairs.splice(..0, repairs.iter().cloned());
        }
        is_due
    }
}

/// The changed assertions, and the items that depend on their names or on a repaired function.
fn affected(stack: &Stack, mut affected: FxHashSet<ItemId>, repairs: &[Definition]) -> FxHashSet<ItemId> {
    let label = |id| if let Kind::Assertion(assertion) = &stack.items[id].kind { assertion.label } else { None };
    let roots = repairs.iter().map(|repair| repair.func).chain(affected.iter().filter_map(label));
    let mut known: FxHashMap<Func, bool> = roots.map(|func| (func, true)).collect();
    if known.is_empty() {
        return affected;
    }
    for (&id, item) in &stack.items {
        let funcs = match &item.kind {
            // The declaration of a symbol that is defined for now writes nothing.
            &Kind::Declaration(func) if stack.origin(func).is_some() => continue,
            &Kind::Interpretation(func) => vec![func],
            Kind::Assertion(assertion) => symbols(&stack.pool, assertion.written),
            Kind::Objective(objective) => symbols(&stack.pool, objective.term),
            Kind::Inductive(inductive) => [symbols(&stack.pool, inductive.formula()), inductive.funcs.clone()].concat(),
            kind => kind.symbols().to_vec(),
        };
        if funcs.into_iter().any(|func| depends(&stack.definitions, &mut known, func)) {
            affected.insert(id);
        }
    }
    // Objectives rank in the order that a back end gets them.
    let later = Vec::from_iter(stack.objectives().map(|each| each.0).skip_while(|id| !affected.contains(id)));
    affected.extend(later);
    affected
}

/// Whether a symbol leads to one that is `known` to. A recursive definition never does, as nothing that
/// it leads to may be repaired, so the guess that ends its cycle is right.
fn depends(definitions: &Definitions, known: &mut FxHashMap<Func, bool>, func: Func) -> bool {
    if let Some(&answer) = known.get(&func) {
        return answer;
    }
    known.insert(func, false);
    let answer = grow(|| definitions.mentioned_by(func).iter().any(|&part| depends(definitions, known, part)));
    known.insert(func, answer);
    answer
}
