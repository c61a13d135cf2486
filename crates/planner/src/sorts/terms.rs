//! Counts the terms of each uninterpreted sort in a ground problem.
//!
//! Such a problem sees only the values of those terms. So if it has a model, it has one in which each sort
//! has exactly as many elements as terms: the others can go, and spare ones do no harm.

use std::collections::BTreeMap;

use groundswell_logic::{Op, Pool, Sort, SortKind, Term, grow};
use rustc_hash::FxHashSet;

/// The applications of each uninterpreted sort, constants first, in formulas that call no defined symbol.
/// `None` if a quantifier, or a value of another sort such as an array, could hold more elements.
pub fn ground_terms(pool: &Pool, formulas: &[Term]) -> Option<BTreeMap<Sort, Vec<Term>>> {
    let (mut found, mut seen, mut sorts) = (BTreeMap::<_, Vec<_>>::new(), FxHashSet::default(), FxHashSet::default());
    for &formula in formulas {
        (!pool.has_quantifier(formula)).then_some(())?;
        for term in pool.postorder(formula, |part| seen.insert(part)) {
            let sort = pool.sort(term);
            match (pool.uninterpreted(sort), pool.op(term)) {
                (None, _) => is_plain(pool, sort, &mut sorts).then_some(())?,
                (_, Some(Op::Ite)) => {}
                _ => found.entry(sort).or_default().push(term),
            }
        }
    }
    found.values_mut().for_each(|terms| terms.sort_by_key(|&term| pool.tree_size(term)));
    Some(found)
}

/// Whether no value of a sort holds an element of an uninterpreted one.
fn is_plain(pool: &Pool, sort: Sort, seen: &mut FxHashSet<Sort>) -> bool {
    let (SortKind::Theory { args, .. } | SortKind::Declared { args, .. }) = pool.sort_kind(sort) else { return true };
    let fields = pool.constructors(sort).iter().flat_map(|constructor| &constructor.fields).map(|field| field.sort);
    pool.uninterpreted(sort).is_none()
        && (!seen.insert(sort) || args.iter().copied().chain(fields).all(|part| grow(|| is_plain(pool, part, seen))))
}
