//! Chooses the subterms that get a `let`, so that text is linear in the size of the DAG.

use rustc_hash::FxHashMap;

use crate::{Op, Pool, Term};

/// A subterm of at most this many nodes is repeated, which reads better than a name.
pub(super) const MAX_REPEATED: u32 = 8;

/// The terms of `order` to name at the start of a scope, in the same order.
///
/// `order` lists the subterms that the scope is responsible for, children first and the root last.
/// `nameable` says whether all the free variables of a term are in scope, and `is_large` marks the
/// leaves that print at length.
pub(super) fn shared(
    pool: &Pool,
    order: &[Term],
    nameable: impl Fn(Term) -> bool,
    is_large: impl Fn(Term) -> bool,
) -> Vec<Term> {
    let mut large: FxHashMap<Term, bool> = FxHashMap::default();
    for &term in order {
        let holds_large = pool.children(term).iter().any(|child| large.get(child) == Some(&true));
        large.insert(term, holds_large || pool.tree_size(term) > MAX_REPEATED || is_large(term));
    }
    let mut uses: FxHashMap<Term, u8> = order.last().map(|&root| (root, 1)).into_iter().collect();
    let mut named = Vec::new();
    for &term in order.iter().rev() {
        let mut printed = uses.get(&term).copied().unwrap_or(0);
        // Solvers take a pattern only as it is written, and a hole's arguments are never printed.
        if matches!(pool.op(term), Some(Op::Pattern | Op::NoPattern)) {
            continue;
        }
        if printed > 1 && large[&term] && nameable(term) {
            named.push(term);
            printed = 1;
        }
        if !matches!(pool.op(term), Some(Op::Hole(_))) {
            for &child in pool.children(term) {
                let count = uses.entry(child).or_default();
                *count = count.saturating_add(printed);
            }
        }
    }
    named.reverse();
    named
}
