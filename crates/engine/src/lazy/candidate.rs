//! A model of the formulas that a back end has, as tables in the place of the unknown symbols.

use groundswell_logic::{Definition, Func, Op, TableId, Term};
use groundswell_planner::lazy::Rule;
use groundswell_planner::tables::symbols;
use groundswell_planner::unfold::Inliner;
use rustc_hash::FxHashSet;

use crate::stack::{Kind, Stack};

pub(super) struct Candidate {
    definitions: Vec<Definition>,
    /// The symbols to unfold: those, and the script's definitions on the way to them.
    unfolded: FxHashSet<Func>,
    /// The tables that were made for it.
    tables: Vec<TableId>,
}

/// The symbols that some terms lead to, by the script's definitions and by `repairs`: first the defined ones that can
/// be unfolded, and then the unknown ones.
pub(super) fn reached(stack: &Stack, terms: &[Term], repairs: &[Definition]) -> (FxHashSet<Func>, Vec<Func>) {
    let mut open: Vec<Func> = terms.iter().flat_map(|&term| symbols(&stack.pool, term)).collect();
    let (mut defined, mut unknown, mut seen) = (FxHashSet::default(), Vec::new(), FxHashSet::default());
    while let Some(func) = open.pop() {
        match repairs.iter().find(|repair| repair.func == func) {
            _ if !seen.insert(func) => continue,
            Some(repair) => open.extend(symbols(&stack.pool, repair.body)),
            None if stack.definitions.get(func).is_some() => open.extend(stack.definitions.mentioned_by(func)),
            None => {
                unknown.push(func);
                continue;
            }
        }
        let is_recursive = stack.origin(func).is_some_and(|item| matches!(item.kind, Kind::Recursive(_)));
        defined.extend((!is_recursive).then_some(func));
    }
    (defined, unknown)
}

impl Candidate {
    /// `defined` is what [`reached`] gives. The pool had `older` tables before the values were read.
    pub fn new(stack: &mut Stack, mut definitions: Vec<Definition>, defined: FxHashSet<Func>, older: usize) -> Self {
        let (mut unfolded, mut tables) = (defined, Vec::new());
        for definition in &mut definitions {
            let (pool, known) = stack.parts();
            definition.body = known.expand(pool, definition.body);
            unfolded.insert(definition.func);
            if let Some(Op::Table(table)) = pool.op(definition.body) {
                tables.extend((table.index() >= older).then_some(table));
            }
        }
        Self { definitions, unfolded, tables }
    }

    /// The rows of its tables.
    pub fn rows(&self, stack: &Stack) -> usize {
        self.tables.iter().map(|&table| stack.pool.table(table).rows.len()).sum()
    }

    /// A rule with the values put in, if that leaves no unknown symbol.
    pub fn apply(&self, stack: &mut Stack, rule: &Rule) -> Option<Rule> {
        let mut inliner = Inliner::new(stack.parts()).only(&self.unfolded).with(self.definitions.iter());
        let conjuncts = rule.conjuncts.iter().map(|&conjunct| inliner.term(conjunct).ok());
        let conjuncts: Vec<Term> = conjuncts.collect::<Option<_>>()?;
        let (pool, definitions) = stack.parts();
        let is_known = conjuncts.iter().all(|&conjunct| definitions.is_known(pool, conjunct));
        is_known.then(|| Rule { vars: rule.vars.clone(), conjuncts })
    }

    /// Frees its tables, which a pool would keep for good.
    pub fn discard(self, stack: &mut Stack) {
        self.tables.into_iter().for_each(|table| stack.pool_mut().clear_table(table));
    }
}
