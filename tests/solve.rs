//! The `solve` command. Z3 judges its answers and its models.

mod export;
mod failures;
mod further;
mod models;
mod protocol;
mod rivals;
mod round_trip;
mod values;

use crate::common::{Files, Run, run};

const BACK_ENDS: [&str; 3] = ["builtin", "z3", "cvc5"];

/// Solves a script that is in a file.
fn solve(script: &str, flags: &[&str]) -> Run {
    let files = Files::default();
    run(&[&["solve", &files.write("script.smt2", script)], flags].concat(), "")
}

/// The replies to a script, which must be the same from a file and from standard input.
#[track_caller]
fn replies(script: &str, flags: &[&str]) -> String {
    let whole = solve(script, flags).success();
    assert_eq!(run(&[&["solve"], flags].concat(), script).success(), whole);
    whole
}

/// More pigeons than holes: far too hard for any of the solvers.
pub const HARD: &str = "(declare-fun in (Int Int) Bool)
    (assert (forall ((p Int)) (=> (<= 0 p 20) (exists ((h Int)) (and (<= 1 h 20) (in p h))))))
    (assert (forall ((p Int) (q Int) (h Int)) (=> (and (<= 0 p) (< p q 21) (<= 1 h 20)) (not (and (in p h) (in q h))))))";
