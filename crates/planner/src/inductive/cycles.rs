//! Finds the tuples that could support themselves: those on a cycle of "the body of this one has a call of that one".

use groundswell_logic::{Definition, Node, Op, Pool, Quantifier, Sort, Term, Terms, grow};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::axioms::{Axioms, look_up};
use super::group::{callee, calls, copies, declare, equal, is_recursive, replace_calls, terms};
use crate::tables::Definitions;

/// A larger body is not searched, as the conditions of its calls may be its square.
const MAX_BODY: u32 = 2000;

/// For each of `count` nodes, the number from 1 of its strongly connected component, or 0 if it is on no cycle.
pub fn components(count: usize, edges: &[(u32, u32)]) -> Vec<u32> {
    let (graph, mut numbers) = (DiGraph::<(), ()>::from_edges(edges), vec![0; count]);
    for (number, nodes) in (1..).zip(kosaraju_scc(&graph)) {
        if nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]) {
            nodes.into_iter().for_each(|node| numbers[node.index()] = number);
        }
    }
    numbers
}

/// For the positions of a head and a callee, a predicate that may hold of an open tuple of each if the first depends
/// on the second. It is `None` where a call with unknown arguments could depend on any tuple.
pub fn dependencies(
    (pool, definitions): (&mut Pool, &mut Definitions),
    axioms: &Axioms,
) -> Option<Vec<([usize; 2], Definition)>> {
    let mut found = Vec::new();
    for (head, member) in axioms.group.iter().enumerate() {
        let calls = calls(pool, &axioms.group, member.body);
        let is_known = calls.iter().all(|&call| pool.children(call).iter().all(|&arg| definitions.is_known(pool, arg)));
        (is_known && pool.tree_size(member.body) <= MAX_BODY).then_some(())?;
        let mut callees: Vec<usize> = calls.iter().filter_map(|&call| callee(pool, &axioms.group, call)).collect();
        callees.sort_unstable();
        callees.dedup();
        for target in callees {
            let vars = copies(pool, &axioms.group[target].params);
            let (own, theirs) = (terms(pool, &member.params), terms(pool, &vars));
            let parts = [
                look_up(pool, axioms.extents[head].open, &own),
                look_up(pool, axioms.extents[target].open, &theirs),
                matters(pool, axioms, member.body, (target, &theirs)),
            ];
            let params = [&member.params[..], &vars].concat();
            let func = declare(pool, member.func, "needs", &params, Sort::BOOL);
            found.push(([head, target], Definition { func, params, body: pool.and(&parts) }));
        }
    }
    Some(found)
}

/// Holds if the truth of a formula can depend on one tuple of one predicate. The calls are all positive, and under
/// nothing but conjunctions, disjunctions and quantifiers.
fn matters(pool: &mut Pool, axioms: &Axioms, formula: Term, tuple: (usize, &[Term])) -> Term {
    match (callee(pool, &axioms.group, formula), pool.node(formula)) {
        (Some(at), _) if at == tuple.0 => equal(pool, &pool.args(formula), tuple.1),
        (None, Node::Quantified { vars, body, .. }) => {
            let (vars, body) = (vars.to_vec(), grow(|| matters(pool, axioms, body, tuple)));
            pool.quantified(Quantifier::Exists, &vars, body, &[])
        }
        (None, Node::App(op @ (Op::And | Op::Or), _)) if is_recursive(pool, &axioms.group, formula) => {
            let parts = pool.args(formula);
            // What the other parts must be like, for one to make a difference.
            let leeway = |&part: &Term| match op {
                Op::And => replace_calls(pool, &axioms.group, part, |pool, at, args| {
                    look_up(pool, axioms.extents[at].possible, args)
                }),
                _ if is_recursive(pool, &axioms.group, part) || pool.has_quantifier(part) => Term::TRUE,
                _ => pool.not(part),
            };
            let leeways: Terms = parts.iter().map(leeway).collect();
            let case = |(at, &part): (usize, &Term)| {
                let mut conjuncts = leeways.clone();
                conjuncts[at] = grow(|| matters(pool, axioms, part, tuple));
                pool.and(&conjuncts)
            };
            let cases: Terms = parts.iter().enumerate().map(case).collect();
            pool.or(&cases)
        }
        _ => Term::FALSE,
    }
}
