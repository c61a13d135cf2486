//! Strengthens sums by what a literal with a cost implies, after Savelsbergh.
//!
//! If a row has room to spare wherever that literal is false, it can give the room up there. So "the load is at most
//! 100" and "an item needs its bin to be open" become "the load is at most 100 times open", which a fraction must pay for.

use rustc_hash::FxHashMap;

use super::super::solver::Solver;
use super::program::Program;

const TICKS: u64 = 200_000;
/// The search ends early if so many literals have given nothing.
const MAX_FAILURES: usize = 32;

/// Adds the stronger rows to the program.
pub(super) fn lift(program: &mut Program, solver: &mut Solver) {
    let (mut entries, mut spare) = (vec![Vec::new(); program.columns.len()], Vec::new());
    for (at, row) in program.rows[..program.sums].iter().enumerate() {
        let least =
            |&(column, factor): &(u32, i64)| i128::from(factor.min(0)) * program.columns[column as usize].len() as i128;
        spare.push(row.terms.iter().map(least).sum::<i128>() - i128::from(row.least));
        row.terms.iter().for_each(|&(column, factor)| entries[column as usize].push((at, factor)));
    }
    // A literal that is in no sum is the likelier to stand for the use of many that are.
    let mut costly: Vec<usize> =
        (0..entries.len()).filter(|&at| program.costs[at] != 0 && program.columns[at].len() == 1).collect();
    costly.sort_by_key(|&at| entries[at].len());
    let (until, mut failures) = (solver.ticks() + TICKS, 0);
    for column in costly.into_iter().filter(|_| !spare.is_empty()) {
        let (cheap, mut gains) = (program.columns[column][0].signed(program.costs[column] < 0), FxHashMap::default());
        for (other, is_up) in solver.implied(cheap).into_iter().flat_map(|lit| program.moves(lit)) {
            for &(row, factor) in entries[other as usize].iter().filter(|entry| (entry.1 > 0) == is_up) {
                *gains.entry(row).or_insert(spare[row]) += i128::from(factor.abs());
            }
            solver.charge(4 * entries[other as usize].len());
        }
        let mut rows: Vec<(usize, i128)> = gains.into_iter().filter(|gain| gain.1 > 0).collect();
        rows.sort_unstable();
        failures += usize::from(rows.is_empty());
        rows.into_iter().for_each(|(row, room)| program.add_lifted(row, cheap, room));
        if failures >= MAX_FAILURES || solver.ticks() >= until {
            break;
        }
    }
}
