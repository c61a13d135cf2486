//! Runs simplification by unification at each check, and puts its conclusions on the stack.
//!
//! A conclusion is an assertion at the deepest level of its premises, so it goes with the first of
//! them to be popped, and the other stages take it like any other.

use std::fmt;
use std::time::{Duration, Instant};

use groundswell_logic::{Func, Term};
use groundswell_planner::sub::{Conclusion, Simplifier, clauses};
use groundswell_planner::tables::symbols;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Pass;
use crate::grounder::{Form, Grounder, Job};
use crate::stack::{Assertion, Item, ItemId, Kind, Stack};

/// A stack has only one of these, however often it is written out. Conclusions are then never taken
/// as premises, so the levels of the premises never fall, and those that are popped are the last.
#[derive(Default)]
pub(crate) struct Sub {
    simplifier: Option<Simplifier>,
    /// The simplifier's premises, each with the assertion that it is a conjunct of.
    premises: Vec<(ItemId, Term)>,
    /// The first item that has not been looked at.
    seen: ItemId,
    /// The defined symbols that hide a quantifier.
    quantified: FxHashSet<Func>,
    /// The oldest assertion on the stack from which something was deleted.
    weakened: Option<ItemId>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Figures {
    time: Duration,
    derived: usize,
    deleted: usize,
}

impl fmt::Display for Figures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:<22}{:.6} s", "sub", self.time.as_secs_f64())?;
        writeln!(f, "{:<22}{}", "sub: derived", self.derived)?;
        writeln!(f, "{:<22}{}", "sub: deleted", self.deleted)
    }
}

/// Derives what the assertions since the last check allow, and returns the items that it adds.
/// If a core may be asked for, named assertions take no part: a core could not name them for it.
pub(crate) fn run(grounder: &mut Grounder, asks_core: bool) -> Vec<ItemId> {
    if !grounder.options.runs(Pass::Sub) {
        return Vec::new();
    }
    let mut sub = std::mem::take(&mut grounder.sub);
    let added = sub.derive(grounder, asks_core);
    grounder.sub = sub;
    added
}

impl Sub {
    /// Whether the stack lacks a deleted formula, so that it may have models that the script has not.
    pub fn weakens(&self, stack: &Stack) -> bool {
        self.weakened.is_some_and(|id| stack.items.contains_key(&id))
    }

    fn derive(&mut self, grounder: &mut Grounder, asks_core: bool) -> Vec<ItemId> {
        let started = Instant::now();
        let mut simplifier = self.simplifier.take().unwrap_or_else(|| Simplifier::new(grounder.options.sub_variant));
        let stack = &mut grounder.stack;
        while self.premises.pop_if(|premise| !stack.items.contains_key(&premise.0)).is_some() {}
        simplifier.truncate(self.premises.len());
        self.weakened = self.weakened.filter(|id| stack.items.contains_key(id));
        let mut deletable = self.admit(stack, &mut simplifier, asks_core);
        if !grounder.options.sub_delete {
            deletable.clear();
        }
        let conclusions = simplifier.derive(stack.pool_mut());
        self.simplifier = Some(simplifier);

        let (mut added, mut deleted) = (Vec::new(), FxHashMap::<ItemId, FxHashSet<Term>>::default());
        for chain in conclusions.chunk_by(|a, b| a.source == b.source) {
            let (id, term) = self.premises[chain[0].source];
            let Item { level, position, .. } = grounder.stack.items[&id];
            if grounder.tables_suffice(Job { term, form: Form::Assertions, position }) {
                continue;
            }
            let level_of = |stack: &Stack, step: &Conclusion| stack.items[&self.premises[step.latest].0].level;
            // A formula is deleted only for a conclusion that lasts as long as it would have.
            if deletable.contains_key(&id) && level_of(&grounder.stack, &chain[0]) == level {
                deleted.entry(id).or_default().insert(term);
            }
            for (at, step) in chain.iter().enumerate() {
                let (stack, formula) = (&mut grounder.stack, step.formula);
                let level = level_of(stack, step);
                if grounder.options.sub_delete && chain.get(at + 1).is_some_and(|next| level_of(stack, next) == level) {
                    continue;
                }
                let assertion = Assertion { written: formula, label: None, defines: Vec::new(), rest: formula };
                added.push(stack.next_id());
                let top = std::mem::replace(&mut stack.level, level);
                stack.add(Kind::Assertion(assertion), Vec::new(), position);
                stack.level = top;
            }
        }
        self.seen = grounder.stack.next_id();
        deletable.retain(|id, _| deleted.contains_key(id));
        for (id, mut clauses) in deletable {
            clauses.retain(|clause| !deleted[&id].contains(clause));
            self.weaken(&mut grounder.stack, id, &clauses);
        }
        let figures = grounder.stats.sub.get_or_insert_default();
        if figures.deleted == 0 && !deleted.is_empty() {
            tracing::warn!("--sub-delete has left formulas out: only unsat can be trusted");
        }
        figures.derived += added.len();
        figures.deleted += deleted.values().map(FxHashSet::len).sum::<usize>();
        figures.time += started.elapsed();
        added
    }

    /// Takes the new assertions as premises. Returns the clauses of those that have no name.
    fn admit(&mut self, stack: &mut Stack, simplifier: &mut Simplifier, cores: bool) -> FxHashMap<ItemId, Vec<Term>> {
        let mut unnamed = FxHashMap::default();
        let new: Vec<ItemId> = stack.items.range(self.seen..).map(|(&id, _)| id).collect();
        for id in new {
            let Item { level, kind, .. } = &stack.items[&id];
            let (level, mut formula, named) = match *kind {
                Kind::Assertion(Assertion { rest, label, .. }) if label.is_none() || !cores => (*level, rest, label),
                Kind::Definition(func) | Kind::Label(func) => {
                    self.note_definition(stack, func);
                    continue;
                }
                _ => continue,
            };
            named.into_iter().for_each(|label| self.note_definition(stack, label));
            let (pool, definitions) = stack.parts();
            let used = if self.quantified.is_empty() { Vec::new() } else { symbols(pool, formula) };
            if used.iter().any(|func| self.quantified.contains(func)) && definitions.level(&used) <= level {
                formula = definitions.expand(pool, formula);
            }
            if pool.has_quantifier(formula) {
                let clauses = clauses(pool, formula);
                self.premises.extend(clauses.iter().filter(|&&c| simplifier.add(pool, c)).map(|&c| (id, c)));
                unnamed.extend(named.is_none().then_some((id, clauses)));
            }
        }
        unnamed
    }

    fn note_definition(&mut self, stack: &Stack, func: Func) {
        let Stack { pool, definitions, .. } = stack;
        if definitions.get(func).is_some_and(|definition| pool.has_quantifier(definition.body))
            || definitions.mentioned_by(func).iter().any(|other| self.quantified.contains(other))
        {
            self.quantified.insert(func);
        }
    }

    /// Leaves an assertion with only these clauses.
    fn weaken(&mut self, stack: &mut Stack, id: ItemId, clauses: &[Term]) {
        let rest = stack.pool_mut().and(clauses);
        if let Some(Item { kind: Kind::Assertion(assertion), .. }) = stack.items.get_mut(&id) {
            assertion.rest = rest;
        }
        self.weakened = Some(self.weakened.map_or(id, |oldest| oldest.min(id)));
    }
}
