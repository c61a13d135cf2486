//! Runs simplification by unification at each check, and puts its conclusions on the stack.
//!
//! A conclusion is an assertion at the deepest level of its premises, so it goes with the first of
//! them to be popped, and the other stages take it like any other.

use std::time::{Duration, Instant};

use groundswell_logic::{Func, Term};
use groundswell_planner::sub::{Conclusion, Simplifier, clauses};
use groundswell_planner::tables::symbols;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::formula::{Form, Job};
use crate::options::Options;
use crate::stack::{Assertion, Item, ItemId, Kind, Stack};
use crate::stage::{Context, Keeps, News, Stage};
use crate::stats::seconds;

/// Conclusions are never taken as premises, so the levels of the premises never fall, and those that
/// are popped are the last.
struct Sub {
    simplifier: Simplifier,
    deletes: bool,
    /// The simplifier's premises, each with the assertion that it is a conjunct of.
    premises: Vec<(ItemId, Term)>,
    /// The first item that has not been looked at.
    seen: ItemId,
    /// The defined symbols that hide a quantifier.
    quantified: FxHashSet<Func>,
    /// The oldest assertion on the stack from which something was deleted.
    weakened: Option<ItemId>,
    time: Duration,
    derived: usize,
    deleted: usize,
}

pub(super) fn start(options: &Options) -> Box<dyn Stage> {
    let (simplifier, deletes) = (Simplifier::new(options.sub_variant), options.sub_delete);
    let (premises, seen, quantified, weakened, time, derived, deleted) = Default::default();
    Box::new(Sub { simplifier, deletes, premises, seen, quantified, weakened, time, derived, deleted })
}

impl Stage for Sub {
    /// A stack that lacks a deleted formula may have models that the script has not.
    fn keeps(&self, stack: &Stack) -> Keeps {
        if self.weakened.is_some_and(|id| stack.items.contains_key(&id)) { Keeps::Unsat } else { Keeps::Models }
    }

    fn figures(&self) -> Vec<(&'static str, String)> {
        let (derived, deleted) = (self.derived.to_string(), self.deleted.to_string());
        vec![("sub", seconds(self.time)), ("sub: derived", derived), ("sub: deleted", deleted)]
    }

    /// If a core may be asked for, named assertions take no part: a core could not name them for a conclusion.
    fn absorb(&mut self, cx: &mut Context, news: &News) {
        let (started, attempt, stack) = (Instant::now(), cx.first_attempt(), &mut *cx.stack);
        while self.premises.pop_if(|premise| !stack.items.contains_key(&premise.0)).is_some() {}
        self.simplifier.truncate(self.premises.len());
        self.weakened = self.weakened.filter(|id| stack.items.contains_key(id));
        let mut deletable = self.admit(stack, news.outlook.asks_core);
        deletable.retain(|_, _| self.deletes);
        let conclusions = self.simplifier.derive(stack.pool_mut());

        let mut deleted = FxHashMap::<ItemId, FxHashSet<Term>>::default();
        for chain in conclusions.chunk_by(|a, b| a.source == b.source) {
            let (id, term) = self.premises[chain[0].source];
            let Item { level, position, .. } = cx.stack.items[&id];
            if cx.draft(Job::new(term, Form::Assertions, position), &attempt).kept.is_empty() {
                continue;
            }
            let level_of = |stack: &Stack, step: &Conclusion| stack.items[&self.premises[step.latest].0].level;
            // A formula is deleted only for a conclusion that lasts as long as it would have.
            if deletable.contains_key(&id) && level_of(cx.stack, &chain[0]) == level {
                deleted.entry(id).or_default().insert(term);
            }
            for (at, step) in chain.iter().enumerate() {
                let level = level_of(cx.stack, step);
                if !self.deletes || chain.get(at + 1).is_none_or(|next| level_of(cx.stack, next) != level) {
                    cx.stack.assert(step.formula, level, position);
                    self.derived += 1;
                }
            }
        }
        self.seen = cx.stack.next_id();
        deletable.retain(|id, _| deleted.contains_key(id));
        for (id, mut clauses) in deletable {
            clauses.retain(|clause| !deleted[&id].contains(clause));
            self.weaken(cx.stack, id, &clauses);
        }
        if self.deleted == 0 && !deleted.is_empty() {
            tracing::warn!("--sub-delete has left formulas out: only unsat can be trusted");
        }
        self.deleted += deleted.values().map(FxHashSet::len).sum::<usize>();
        self.time += started.elapsed();
    }
}

impl Sub {
    /// Takes the new assertions as premises. Returns the clauses of those that have no name.
    fn admit(&mut self, stack: &mut Stack, cores: bool) -> FxHashMap<ItemId, Vec<Term>> {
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
            if pool.has_quantifier(formula) && pool.aggregates(formula).is_empty() {
                let clauses = clauses(pool, formula);
                self.premises.extend(clauses.iter().filter(|&&c| self.simplifier.add(pool, c)).map(|&c| (id, c)));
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
