//! Groups formulas that share an unknown. A minimal conflict lies within one such group.

use groundswell_logic::{Func, Pool, Term};
use groundswell_planner::tables::head;
use rustc_hash::{FxHashMap, FxHashSet};

/// The positions of the formulas in each group, with the largest group first.
pub(super) fn components(pool: &Pool, formulas: &[Term], is_unknown: impl Fn(Func) -> bool) -> Vec<Vec<usize>> {
    let calls = |&formula: &Term| -> Vec<(Func, Term)> {
        let parts = pool.postorder(formula, |part| !pool.is_value(part)).into_iter();
        parts.filter_map(|part| Some((head(pool, part).filter(|&func| is_unknown(func))?, part))).collect()
    };
    let calls: Vec<_> = formulas.iter().map(calls).collect();
    // An application to anything but values may be any other of its symbol.
    let is_vague = |call: &&(Func, Term)| !pool.children(call.1).iter().all(|&arg| pool.is_value(arg));
    let vague: FxHashSet<Func> = calls.iter().flatten().filter(is_vague).map(|call| call.0).collect();
    let (mut parents, mut first): (Vec<usize>, _) = ((0..formulas.len()).collect(), FxHashMap::default());
    for (at, calls) in calls.iter().enumerate() {
        for &(func, call) in calls {
            let other = *first.entry((func, (!vague.contains(&func)).then_some(call))).or_insert(at);
            let (a, b) = (root(&mut parents, at), root(&mut parents, other));
            parents[a.max(b)] = a.min(b);
        }
    }
    let mut groups = vec![Vec::new(); formulas.len()];
    (0..formulas.len()).for_each(|at| groups[root(&mut parents, at)].push(at));
    groups.retain(|group| !group.is_empty());
    groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
    groups
}

fn root(parents: &mut [usize], mut at: usize) -> usize {
    while parents[at] != at {
        parents[at] = parents[parents[at]];
        at = parents[at];
    }
    at
}
