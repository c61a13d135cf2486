//! A non-perfect discrimination tree: finds the stored terms that may unify with a given one.
//!
//! A key lists a term's symbols in preorder, with a wildcard for each variable that can be bound.
//! A long term is cut short with wildcards too, which only lets more candidates through.

use groundswell_logic::{Node, Op, Pool, Quantifier, Term, Var};
use rustc_hash::FxHashMap;

use super::spend;

const MAX_SYMBOLS: usize = 256;
const MAX_ARGUMENTS: usize = 32;
/// The most steps of one search. Without a limit, terms that the tree cannot tell apart would
/// each be compared with all the others.
const MAX_STEPS: usize = 2048;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Symbol {
    Wildcard,
    /// A variable that cannot be bound: a strong one, or one of an inner quantifier.
    Rigid,
    Literal(Term),
    App(Op, usize),
    Binder(Quantifier),
}

impl Symbol {
    /// How many terms follow it in a key.
    fn arity(self) -> usize {
        match self {
            Symbol::App(_, arguments) => arguments.min(MAX_ARGUMENTS),
            Symbol::Binder(_) => 1,
            _ => 0,
        }
    }
}

/// The key of a term in which the sorted variables `flexible` can be bound.
pub(super) fn key(pool: &Pool, term: Term, flexible: &[Var]) -> Vec<Symbol> {
    let (mut key, mut stack) = (Vec::new(), vec![term]);
    while let Some(term) = stack.pop() {
        let symbol = match pool.node(term) {
            _ if key.len() >= MAX_SYMBOLS => Symbol::Wildcard,
            Node::Var(var) if flexible.binary_search(&var).is_ok() => Symbol::Wildcard,
            Node::Var(_) => Symbol::Rigid,
            Node::Literal(_) => Symbol::Literal(term),
            Node::App(op, args) => Symbol::App(op, args.len()),
            Node::Quantified { quantifier, .. } => Symbol::Binder(quantifier),
        };
        key.push(symbol);
        stack.extend(pool.children(term)[..symbol.arity()].iter().rev());
    }
    key
}

/// The position just past the term that starts at `at`.
fn skip(key: &[Symbol], mut at: usize) -> usize {
    let mut open = 1;
    while open > 0 {
        (open, at) = (open - 1 + key[at].arity(), at + 1);
    }
    at
}

struct Branch {
    parent: usize,
    symbol: Symbol,
    children: Vec<usize>,
    values: Vec<usize>,
}

/// Values are inserted in increasing order, and removed from the end.
pub(super) struct Index {
    /// The root comes first, and every branch after its parent.
    branches: Vec<Branch>,
    edges: FxHashMap<(usize, Symbol), usize>,
    /// Each value with its leaf, and the number of branches before it came.
    log: Vec<(usize, usize, usize)>,
}

impl Default for Index {
    fn default() -> Self {
        let root = Branch { parent: 0, symbol: Symbol::Wildcard, children: Vec::new(), values: Vec::new() };
        Self { branches: vec![root], edges: FxHashMap::default(), log: Vec::new() }
    }
}

impl Index {
    pub fn insert(&mut self, key: &[Symbol], value: usize) {
        let (before, mut at) = (self.branches.len(), 0);
        for &symbol in key {
            at = *self.edges.entry((at, symbol)).or_insert_with(|| {
                let child = self.branches.len();
                self.branches[at].children.push(child);
                self.branches.push(Branch { parent: at, symbol, children: Vec::new(), values: Vec::new() });
                child
            });
        }
        self.branches[at].values.push(value);
        self.log.push((value, at, before));
    }

    /// Removes the values from `limit` on.
    pub fn truncate(&mut self, limit: usize) {
        while let Some((_, leaf, before)) = self.log.pop_if(|entry| entry.0 >= limit) {
            self.branches[leaf].values.pop();
            for branch in self.branches.split_off(before) {
                self.edges.remove(&(branch.parent, branch.symbol));
                if let Some(parent) = self.branches.get_mut(branch.parent) {
                    parent.children.pop();
                }
            }
        }
    }

    /// The values whose keys are compatible with this one, in order. A long search is cut short.
    pub fn candidates(&self, key: &[Symbol], fuel: &mut u64) -> Vec<usize> {
        // A branch, the position in the key, and how many stored terms a wildcard has yet to pass.
        let (mut found, mut stack, mut steps) = (Vec::new(), vec![(0, 0, 0)], 0);
        while steps < MAX_STEPS
            && let Some((branch, at, passing)) = stack.pop()
        {
            steps += 1;
            let Branch { children, values, .. } = &self.branches[branch];
            match key.get(at) {
                _ if passing > 0 => {
                    let children = &children[..children.len().min(MAX_STEPS - steps)];
                    steps += children.len() / 2;
                    let pass = |&child: &usize| (child, at, passing - 1 + self.branches[child].symbol.arity());
                    stack.extend(children.iter().rev().map(pass));
                }
                None => found.extend(values.iter().take(MAX_STEPS - steps).inspect(|_| steps += 1)),
                Some(Symbol::Wildcard) => stack.push((branch, at + 1, 1)),
                Some(&symbol) => {
                    stack.extend(self.edges.get(&(branch, Symbol::Wildcard)).map(|&child| (child, skip(key, at), 0)));
                    stack.extend(self.edges.get(&(branch, symbol)).map(|&child| (child, at + 1, 0)));
                }
            }
        }
        spend(fuel, steps);
        found.sort_unstable();
        found
    }
}
