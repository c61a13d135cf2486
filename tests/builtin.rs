//! The builtin solver and its encoding, judged by Z3 and by trying every assignment.

mod dimacs;
mod encodings;
mod incremental;
mod problems;
mod random;
mod schedules;
mod structure;
mod wide;

use crate::common::{Run, run};

fn solve(script: &str) -> Run {
    run(&["solve", "--solver", "builtin"], script)
}

/// How many random scripts a test tries. `GROUNDSWELL_ROUNDS` multiplies it, for a longer search.
fn rounds(usual: u64) -> u64 {
    usual * std::env::var("GROUNDSWELL_ROUNDS").map_or(1, |factor| factor.parse().expect("a whole number"))
}

fn asserted(formulas: &[String]) -> String {
    formulas.iter().map(|formula| format!("(assert {formula})\n")).collect()
}
