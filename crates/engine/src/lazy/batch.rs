//! Chooses which of the violated instances of a rule a solver gets.

use std::hash::{BuildHasher, Hasher};

use groundswell_executor::marked::Marked;
use groundswell_logic::{Cell, Op, Pool, Term};
use groundswell_planner::lazy::Rule;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// So few instances are all added.
const FEW: usize = 4096;

/// An instance may hang on a value that the solver chooses and a model does not list, as that of a division by zero. It
/// holds if the solver has it, and is to be added if not. Says whether no such instance is left.
pub(super) fn drop_repeated_doubts(found: &mut Marked, added: &mut FxHashSet<Vec<Cell>>, limit: usize) -> bool {
    if found.is_sure.contains(&false) {
        let is_new =
            |&row: &usize| found.is_sure[row] || added.insert(found.columns.iter().map(|of| of[row]).collect());
        let rows: Vec<usize> = (0..found.is_sure.len()).filter(is_new).take(limit).collect();
        keep(found, &rows);
    }
    !found.is_sure.contains(&false)
}

/// Of many instances that call for the same atoms, as the paths from `a` to `c` do in transitivity, keeps the first.
/// Once those atoms are true the others hold too.
pub(super) fn drop_other_reasons(found: &mut Marked, pool: &Pool, rule: &Rule) {
    let is_conclusion = |&&conjunct: &&Term| {
        let (atom, positive) = pool.unsigned(conjunct);
        !positive && matches!(pool.op(atom), Some(Op::Func(_)))
    };
    let is_key =
        |at: &usize| rule.conjuncts.iter().filter(is_conclusion).any(|&atom| pool.mentions(atom, rule.vars[*at]));
    let keys: Vec<usize> = (0..rule.vars.len()).filter(is_key).collect();
    if found.is_sure.len() > FEW && !keys.is_empty() && keys.len() < rule.vars.len() {
        // A collision only puts an instance off.
        let mut seen = FxHashSet::default();
        let is_new = |&row: &usize| {
            let mut hasher = FxBuildHasher.build_hasher();
            keys.iter().for_each(|&at| hasher.write_i64(found.columns[at][row]));
            seen.insert(hasher.finish())
        };
        let rows: Vec<usize> = (0..found.is_sure.len()).filter(is_new).collect();
        keep(found, &rows);
    }
}

fn keep(found: &mut Marked, rows: &[usize]) {
    found.columns.iter_mut().for_each(|column| *column = rows.iter().map(|&row| column[row]).collect());
    found.is_sure = rows.iter().map(|&row| found.is_sure[row]).collect();
}
