//! Drops the asserted differences `x - y ≤ c` that two others imply.
//!
//! `∀ i < j. f(i) < f(j)` has quadratically many instances, of which a chain suffices. Each
//! difference is an edge, and the numbers are ranked in depth-first order. An edge is dropped only
//! for a path through a number that is ranked between its ends, so no edge rests on itself.

use super::ledger::Source;
use super::linear::{Comparison, Linear, Num, Relation};

/// Looking for paths may read each edge this many times, on average.
const READS_PER_EDGE: usize = 32;

#[derive(Clone, Copy)]
struct Edge {
    from: Num,
    to: Num,
    /// `from - to ≤ limit`.
    limit: i128,
    source: Source,
}

/// Reduces comparisons over `count` numbers. The differences come last, and in order of rank.
pub(super) fn reduce(comparisons: &mut Vec<(Comparison, Source)>, count: usize) {
    let mut edges = Vec::new();
    comparisons.retain(|(comparison, source)| match (comparison.relation, &comparison.sum.terms[..]) {
        (Relation::AtMost, &[(from, 1), (to, -1)] | &[(to, -1), (from, 1)]) => {
            edges.push(Edge { from, to, limit: -comparison.sum.constant, source: *source });
            false
        }
        _ => true,
    });
    if edges.is_empty() {
        return;
    }
    edges.sort_by_key(|edge| edge.from);
    let mut starts = vec![0; count + 1];
    edges.iter().for_each(|edge| starts[edge.from.index() + 1] += 1);
    (0..count).for_each(|num| starts[num + 1] += starts[num]);
    let order = topological_order(&edges, &starts);
    let mut rank = vec![0; count];
    order.iter().enumerate().for_each(|(at, &num)| rank[num] = at);
    for span in starts.windows(2) {
        edges[span[0]..span[1]].sort_by_key(|edge| (rank[edge.to.index()], edge.limit));
    }
    let leaving = |num: usize| &edges[starts[num]..starts[num + 1]];
    let is_forward = |edge: &&Edge| rank[edge.from.index()] < rank[edge.to.index()];
    // For each number, the best limit on a path to it, and the number that the path starts from.
    let (mut best, mut fuel) = (vec![(usize::MAX, 0); count], READS_PER_EDGE * edges.len());
    for &from in &order {
        let mut improves = |to: Num, limit: i128| {
            let better = best[to.index()].0 != from || limit < best[to.index()].1;
            better.then(|| best[to.index()] = (from, limit)).is_some()
        };
        for edge in leaving(from) {
            if !improves(edge.to, edge.limit) {
                continue;
            }
            comparisons.push((Comparison::at_most(Linear::of(edge.from).minus(edge.to), -edge.limit), edge.source));
            if is_forward(&edge) && fuel > 0 {
                fuel = fuel.saturating_sub(leaving(edge.to.index()).len());
                for next in leaving(edge.to.index()).iter().filter(is_forward) {
                    improves(next.to, edge.limit + next.limit);
                }
            }
        }
    }
}

/// The numbers, so that every edge that is on no cycle goes forward.
fn topological_order(edges: &[Edge], starts: &[usize]) -> Vec<usize> {
    let count = starts.len() - 1;
    let (mut seen, mut order, mut path) = (vec![false; count], Vec::with_capacity(count), Vec::new());
    for root in 0..count {
        if !std::mem::replace(&mut seen[root], true) {
            path.push((root, starts[root]..starts[root + 1]));
        }
        while let Some((num, unread)) = path.last_mut() {
            match unread.next().map(|edge| edges[edge].to.index()) {
                Some(to) if !std::mem::replace(&mut seen[to], true) => path.push((to, starts[to]..starts[to + 1])),
                Some(_) => {}
                None => {
                    order.push(*num);
                    path.pop();
                }
            }
        }
    }
    order.reverse();
    order
}
