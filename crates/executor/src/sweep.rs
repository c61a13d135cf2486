//! Reads a spilled relation in one pass, whatever the order of the keys.

use groundswell_logic::Relation;

/// A sweep lets its pages go each time it has come this far.
const SHED_ROWS: usize = 1 << 18;

/// Visits some items in the order of their places. A visit returns the row that it has read.
pub(crate) fn sweep<P: Ord>(
    relation: &Relation,
    items: impl Iterator<Item = (P, usize)>,
    mut visit: impl FnMut(usize) -> usize,
) {
    let (mut items, mut shed_at): (Vec<(P, usize)>, usize) = (items.collect(), 0);
    items.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    for (_, item) in items {
        let row = visit(item);
        if row > shed_at + SHED_ROWS {
            relation.memory().shed();
            shed_at = row;
        }
    }
}
