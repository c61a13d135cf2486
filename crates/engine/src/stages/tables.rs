//! Takes the assertions that are definitions as such, whichever back end is to get the rest.

use groundswell_logic::Func;

use crate::Pass;
use crate::grounder::Grounder;
use crate::stack::{ItemId, Kind, Stack};

/// How many times a definition over unknown symbols may wait for them to get tables.
const MAX_ROUNDS_FOR_TABLES: u32 = 8;

/// Which of two assertions gets to define a symbol.
pub(crate) enum Precedence {
    /// Or else `p = q` would define `p` although the next assertion gives it a table.
    Tables,
    /// `q` then stays unknown, so a DIMACS map lists its atoms.
    First,
}

/// Searches these items, and returns the symbols that they now define.
///
/// If `asks_core`, a named assertion stays one, so that a core can name it. A symbol that
/// `is_costly` to define gets a known body or none.
pub(crate) fn find_definitions(
    grounder: &mut Grounder,
    mut items: Vec<ItemId>,
    precedence: Precedence,
    asks_core: bool,
    is_costly: impl Fn(&Stack, Func) -> bool,
) -> Vec<Func> {
    let (stack, mut found) = (&mut grounder.stack, Vec::new());
    let may_define = |kind: &Kind| matches!(kind, Kind::Assertion(a) if a.label.is_none() || !asks_core);
    items.retain(|id| grounder.options.runs(Pass::Tables) && may_define(&stack.items[id].kind));
    let mut patience = if matches!(precedence, Precedence::Tables) { MAX_ROUNDS_FOR_TABLES } else { 0 };
    while !items.is_empty() {
        let before = found.len();
        items.retain(|&id| {
            let mut waits = false;
            found.extend(stack.find_definitions(id, |stack, definition| {
                let is_known = stack.definitions.is_known(&stack.pool, definition.body);
                waits |= !is_known && patience > 0;
                is_known || patience == 0 && !is_costly(stack, definition.func)
            }));
            waits
        });
        patience = if found.len() > before { patience.saturating_sub(1) } else { 0 };
    }
    grounder.stats.definitions += found.len() as u64;
    found
}
