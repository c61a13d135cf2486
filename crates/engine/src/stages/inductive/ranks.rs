//! The axioms of a definition for any SMT solver, with ranks for just the tuples that are on a cycle.

use groundswell_logic::{Cell, Definition, Relation, Sort, Table, TableId, Term};
use groundswell_planner::inductive::{Axioms, Bound, components, dependencies};

use super::bounds::{Task, domain};
use crate::stage::Context;

pub(super) fn ranked(cx: &mut Context, task: Task, axioms: &Axioms) -> Term {
    let cycles = cycles(cx, task, axioms);
    axioms.ranked(cx.stack.pool_mut(), cycles.as_deref())
}

/// For each predicate, a table of the cycle that each open tuple is on, if that can be told.
fn cycles(cx: &mut Context, task: Task, axioms: &Axioms) -> Option<Vec<TableId>> {
    let (ends, group): (Vec<[usize; 2]>, Vec<Definition>) = dependencies(cx.stack.parts(), axioms)?.into_iter().unzip();
    let (found, pool) = (task.bound(cx, &group, Bound::Upper).ok()?.0, cx.stack.pool_mut());
    let open: Vec<_> = axioms.extents.iter().map(|extent| pool.table(extent.open).rows.clone()).collect();
    // The open tuples are numbered one predicate after the other.
    let start = |at: usize| open[..at].iter().map(|rows| rows.len()).sum::<usize>();
    let mut edges = Vec::new();
    for (ends, rows) in ends.into_iter().zip(&found.relations) {
        let ([heads, callees], starts) = (ends.map(|at| axioms.group[at].params.len()), ends.map(start));
        let node = |end: usize, columns: std::ops::Range<usize>, row: usize| {
            (starts[end] + open[ends[end]].find(rows.columns()[columns].iter().map(|column| column[row])).start) as u32
        };
        edges.extend((0..rows.len()).map(|row| (node(0, 0..heads, row), node(1, heads..heads + callees, row))));
    }
    let numbers = components(start(open.len()), &edges);
    let table = |(at, member): (usize, &Definition)| {
        let numbers = &numbers[start(at)..start(at + 1)];
        // Most tuples are on no cycle, or all on one.
        let usual = numbers.get(numbers.len() / 2).copied().unwrap_or(0);
        let others = || (0..numbers.len()).filter(|&row| numbers[row] != usual);
        let keys = open[at].columns().iter().map(|column| others().map(|row| column[row]).collect());
        let rows = Relation::new(keys.chain([others().map(|row| Cell::from(numbers[row])).collect()]).collect(), 1);
        let table = Table::function_of(pool, domain(pool, member), Sort::INT, rows, Some(usual.into())).ok()?;
        Some(pool.add_table(table))
    };
    axioms.group.iter().enumerate().map(table).collect()
}
