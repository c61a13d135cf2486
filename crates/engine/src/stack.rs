//! The assertion stack: what the script has declared, defined and asserted, level by level.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use groundswell_logic::{Definition, Func, Op, Pool, SortSymbol, Term};
use groundswell_parser::{Objective, Position};
use groundswell_planner::tables::{Definitions, Level, defining};
use rustc_hash::FxHashMap;

use crate::inductive::{Inductive, Meaning};

/// A table or an enumeration with more rows than this is printed only if the ground formulas need it.
pub(crate) const SMALL_TABLE: usize = 256;

/// Items are numbered in the order of the script.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ItemId(u64);

#[derive(Clone)]
pub(crate) struct Item {
    pub level: Level,
    pub position: Position,
    pub kind: Kind,
}

#[derive(Clone)]
pub(crate) enum Kind {
    Sort(SortSymbol),
    Datatypes(Vec<SortSymbol>),
    Declaration(Func),
    Definition(Func),
    Recursive(Vec<Func>),
    Inductive(Inductive),
    /// A `:named` subterm.
    Label(Func),
    /// A declared symbol's meaning, from a file or an `x-interpret-` command.
    Interpretation(Func),
    Assertion(Assertion),
    Objective(Objective),
}

#[derive(Clone)]
pub(crate) struct Assertion {
    pub written: Term,
    pub label: Option<Func>,
    /// The symbols that its conjuncts define, and the conjunction of its other conjuncts.
    pub defines: Vec<Func>,
    pub rest: Term,
}

impl From<Term> for Assertion {
    fn from(written: Term) -> Self {
        Self { written, label: None, defines: Vec::new(), rest: written }
    }
}

impl Kind {
    pub fn sorts(&self) -> &[SortSymbol] {
        match self {
            Kind::Sort(sort) => std::slice::from_ref(sort),
            Kind::Datatypes(group) => group,
            _ => &[],
        }
    }

    /// The symbols that it brings into scope.
    pub fn symbols(&self) -> &[Func] {
        match self {
            Kind::Declaration(func) | Kind::Definition(func) | Kind::Label(func) => std::slice::from_ref(func),
            Kind::Recursive(funcs) | Kind::Inductive(Inductive { funcs, .. }) => funcs,
            Kind::Assertion(assertion) => assertion.label.as_slice(),
            Kind::Sort(_) | Kind::Datatypes(_) | Kind::Interpretation(_) | Kind::Objective(_) => &[],
        }
    }

    /// Whether it goes with its level even if declarations are global.
    pub fn is_scoped(&self) -> bool {
        matches!(self, Kind::Assertion(_) | Kind::Interpretation(_) | Kind::Objective(_))
    }
}

#[derive(Default)]
pub struct Stack {
    /// Shared with the executor while a plan runs.
    pub pool: Arc<Pool>,
    pub definitions: Definitions,
    pub level: Level,
    pub(crate) items: BTreeMap<ItemId, Item>,
    /// Whether declarations and definitions outlive their level.
    pub global_declarations: bool,
    /// Every symbol that an assertion has ever been found to define.
    pub defined: Vec<Func>,
    /// How often an assertion has stopped being a definition, because its symbol was given a table, or an
    /// inductive predicate has got another meaning.
    pub retractions: usize,
    by_level: BTreeMap<Level, Vec<ItemId>>,
    objectives: BTreeSet<ItemId>,
    /// The item that gives each defined symbol its meaning.
    origins: FxHashMap<Func, ItemId>,
    /// The inductive items, and some that are gone.
    inductives: Vec<ItemId>,
    next: ItemId,
}

impl Stack {
    pub fn pool_mut(&mut self) -> &mut Pool {
        Arc::make_mut(&mut self.pool)
    }

    pub fn parts(&mut self) -> (&mut Pool, &mut Definitions) {
        (Arc::make_mut(&mut self.pool), &mut self.definitions)
    }

    /// The id that the next item will get.
    pub fn next_id(&self) -> ItemId {
        self.next
    }

    /// The item that defines a symbol.
    pub(crate) fn origin(&self, func: Func) -> Option<&Item> {
        self.items.get(self.origins.get(&func)?)
    }

    /// Whether an assertion fixes the value of this constant. It stays declared all the same.
    pub fn is_asserted_constant(&self, func: Func) -> bool {
        self.pool.func(func).domain.is_empty()
            && matches!(self.origin(func), Some(Item { kind: Kind::Assertion(assertion), .. }) if assertion.label != Some(func))
    }

    /// The symbols in scope.
    pub fn symbols(&self) -> impl Iterator<Item = Func> {
        self.items.values().flat_map(|item| item.kind.symbols()).copied()
    }

    /// Those that were declared, whether or not they have been given a meaning since.
    pub fn declared(&self) -> Vec<Func> {
        let func = |kind: &Kind| if let Kind::Declaration(func) = *kind { Some(func) } else { None };
        self.items.values().filter_map(|item| func(&item.kind)).collect()
    }

    /// The objectives and the soft assertions, in the order of the script.
    pub(crate) fn objectives(&self) -> impl Iterator<Item = (ItemId, &Objective, Position)> {
        self.objectives.iter().filter_map(|id| match self.items.get(id) {
            Some(Item { kind: Kind::Objective(objective), position, .. }) => Some((*id, objective, *position)),
            _ => None,
        })
    }

    /// The `:named` terms in scope.
    pub fn labels(&self) -> impl Iterator<Item = Func> {
        let named = self.items.values().filter(|item| matches!(item.kind, Kind::Label(_) | Kind::Assertion(_)));
        named.flat_map(|item| item.kind.symbols()).copied()
    }

    /// Adds a formula that lasts until `level` is popped.
    pub fn assert(&mut self, formula: Term, level: Level, position: Position) {
        let top = std::mem::replace(&mut self.level, level);
        self.add(Kind::Assertion(formula.into()), Vec::new(), position);
        self.level = top;
    }

    /// Adds an item, with the definitions that it makes.
    pub(crate) fn add(&mut self, kind: Kind, definitions: Vec<Definition>, position: Position) {
        let scoped = !self.global_declarations || kind.is_scoped();
        let (id, level) = (self.next, if scoped { self.level } else { 0 });
        self.next.0 += 1;
        for definition in definitions {
            self.retract(definition.func);
            self.origins.insert(definition.func, id);
            let (pool, all) = self.parts();
            match kind {
                Kind::Recursive(_) => all.define_recursive(pool, definition, level),
                _ => all.define(pool, definition, level),
            }
        }
        if let Kind::Inductive(inductive) = &kind {
            self.definitions.note_inductive(&self.pool, &inductive.written);
            self.inductives.retain(|id| self.items.contains_key(id));
            self.inductives.push(id);
        }
        self.by_level.entry(level).or_default().push(id);
        self.objectives.extend(matches!(kind, Kind::Objective(_)).then_some(id));
        self.items.insert(id, Item { level, position, kind });
    }

    pub(crate) fn inductives(&self) -> impl Iterator<Item = (ItemId, &Inductive)> {
        self.inductives.iter().filter_map(|&id| match &self.items.get(&id)?.kind {
            Kind::Inductive(inductive) => Some((id, inductive)),
            _ => None,
        })
    }

    /// Replaces the meaning of an inductive item, and the definitions of its predicates.
    pub(crate) fn give_meaning(&mut self, id: ItemId, meaning: Option<Arc<Meaning>>) {
        let Some(Item { kind: Kind::Inductive(inductive), .. }) = self.items.get_mut(&id) else { return };
        self.retractions += usize::from(inductive.meaning.is_some() && meaning.is_some());
        for func in inductive.meaning.iter().flat_map(|old| &old.definitions).map(|definition| definition.func) {
            self.definitions.remove(func);
            self.origins.remove(&func);
        }
        for (definition, level) in meaning.iter().flat_map(|of| of.definitions.iter().map(|each| (each, of.level))) {
            self.definitions.define(Arc::make_mut(&mut self.pool), definition.clone(), level);
            self.origins.insert(definition.func, id);
        }
        inductive.meaning = meaning;
    }

    /// Adds the items that are new on another stack, as the script wrote them. This one has followed its pops.
    pub fn follow(&mut self, other: &mut Stack) {
        std::mem::swap(&mut self.pool, &mut other.pool);
        for (&id, item) in other.items.range(self.next..) {
            let (kind, defined) = match &item.kind {
                Kind::Declaration(_) => (item.kind.clone(), &[][..]),
                Kind::Interpretation(func) => (item.kind.clone(), std::slice::from_ref(func)),
                &Kind::Assertion(Assertion { written, label, .. }) => {
                    (Kind::Assertion(Assertion { label, ..written.into() }), item.kind.symbols())
                }
                kind => (kind.clone(), kind.symbols()),
            };
            (self.next, self.level) = (id, item.level);
            self.add(
                kind,
                defined.iter().filter_map(|&func| other.definitions.get(func).cloned()).collect(),
                item.position,
            );
        }
        (self.next, self.level) = (other.next, other.level);
        std::mem::swap(&mut self.pool, &mut other.pool);
    }

    /// If an assertion defines `func`, makes it an ordinary assertion again.
    fn retract(&mut self, func: Func) {
        let Some(Item { kind: Kind::Assertion(assertion), .. }) =
            self.origins.get(&func).and_then(|id| self.items.get_mut(id))
        else {
            return;
        };
        (assertion.rest, self.retractions) = (assertion.written, self.retractions + 1);
        for func in std::mem::take(&mut assertion.defines) {
            self.undefine(func);
        }
    }

    fn undefine(&mut self, func: Func) {
        self.origins.remove(&func);
        self.definitions.remove(func);
    }

    fn remove(&mut self, id: ItemId) {
        self.give_meaning(id, None);
        let Some(Item { kind, position, .. }) = self.items.remove(&id) else { return };
        self.objectives.remove(&id);
        let (defined, label) = match kind {
            Kind::Definition(func) | Kind::Label(func) | Kind::Interpretation(func) => (vec![func], None),
            Kind::Recursive(funcs) => (funcs, None),
            Kind::Assertion(assertion) => (assertion.defines, assertion.label),
            _ => (Vec::new(), None),
        };
        // An assertion's name is a definition, so if those are global it outlives the assertion.
        let survivor =
            label.filter(|_| self.global_declarations).and_then(|label| self.definitions.get(label).cloned());
        defined.into_iter().chain(label).for_each(|func| self.undefine(func));
        if let Some(definition) = survivor {
            self.add(Kind::Definition(definition.func), vec![definition], position);
        }
    }

    pub fn pop(&mut self, levels: Level) {
        self.level -= levels;
        for id in self.by_level.split_off(&(self.level + 1)).into_values().flatten() {
            self.remove(id);
        }
        let is_popped = |found: &(_, &Inductive)| found.1.meaning.as_ref().is_some_and(|of| of.level > self.level);
        for id in Vec::from_iter(self.inductives().filter(is_popped).map(|found| found.0)) {
            self.give_meaning(id, None);
        }
    }

    /// Pops every level, and removes the items of the base that fail `keep`.
    pub(crate) fn clear(&mut self, keep: impl Fn(&Kind) -> bool) {
        self.pop(self.level);
        let base = self.by_level.remove(&0).unwrap_or_default();
        let (kept, removed): (Vec<_>, Vec<_>) = base.into_iter().partition(|id| keep(&self.items[id].kind));
        self.by_level.insert(0, kept);
        removed.into_iter().for_each(|id| self.remove(id));
    }

    pub(crate) fn drop_objectives(&mut self) {
        self.objectives.clone().into_iter().for_each(|id| self.remove(id));
        self.by_level.values_mut().for_each(|ids| ids.retain(|id| self.items.contains_key(id)));
    }

    /// Removes the assertions and the objectives, and leaves the levels and every name.
    pub fn drop_assertions(&mut self) {
        let assertions =
            self.items.iter().filter(|(_, item)| matches!(item.kind, Kind::Assertion(_) | Kind::Objective(_)));
        for (id, Item { level, position, kind }) in Vec::from_iter(assertions.map(|(&id, item)| (id, item.clone()))) {
            let name = kind.symbols().first().and_then(|&label| self.definitions.get(label).cloned());
            self.remove(id);
            if let Some(name) = name.filter(|_| !self.global_declarations) {
                let top = std::mem::replace(&mut self.level, level);
                self.add(Kind::Definition(name.func), vec![name], position);
                self.level = top;
            }
        }
        self.by_level.values_mut().for_each(|ids| ids.retain(|id| self.items.contains_key(id)));
    }

    /// Takes as definitions those conjuncts of an assertion that are, and that `accept` passes.
    pub(crate) fn find_definitions(&mut self, id: ItemId, mut accept: impl FnMut(&mut Self, &Definition) -> bool) {
        let Some(Item { kind: Kind::Assertion(assertion), level, .. }) = self.items.get(&id) else { return };
        let (level, formula, mut found) = (*level, assertion.rest, Vec::new());
        let is_and = |pool: &Pool, term| pool.op(term) == Some(Op::And);
        let mut conjuncts = vec![formula];
        if is_and(&self.pool, formula) {
            let nested = self.pool.postorder(formula, |term| is_and(&self.pool, term)).into_iter();
            conjuncts =
                nested.flat_map(|term| self.pool.args(term)).filter(|&term| !is_and(&self.pool, term)).collect();
        }
        conjuncts.retain(|&conjunct| {
            let (pool, definitions) = self.parts();
            let Some(definition) = defining(pool, definitions, conjunct).filter(|definition| accept(self, definition))
            else {
                return true;
            };
            found.push(definition.func);
            self.origins.insert(definition.func, id);
            let (pool, definitions) = self.parts();
            definitions.define(pool, definition, level);
            false
        });
        if !found.is_empty() {
            let rest = self.pool_mut().and(&conjuncts);
            if let Some(Item { kind: Kind::Assertion(assertion), .. }) = self.items.get_mut(&id) {
                assertion.defines.extend(&found);
                assertion.rest = rest;
            }
        }
        self.defined.extend(found);
    }
}
