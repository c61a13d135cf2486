//! Reads formulas, and asks solvers about them.

use std::io::Write;
use std::process::{Command as Process, Stdio};

use groundswell_logic::{Pool, Term};
use groundswell_parser::{Command, parse_script};

pub const Z3: &[&str] = &["z3", "-in", "-t:5000"];
pub const CVC5: &[&str] = &["cvc5", "--lang=smt2", "--incremental", "--full-saturate-quant", "--tlimit-per=100"];

/// A pool with these declarations, and the formulas in it.
pub fn read(declarations: &str, formulas: &[impl AsRef<str>]) -> (Pool, Vec<Term>) {
    let assertions: String = formulas.iter().map(|formula| format!("(assert {})\n", formula.as_ref())).collect();
    let mut pool = Pool::new();
    let commands = parse_script(&mut pool, &format!("{declarations}\n{assertions}")).unwrap_or_else(|e| panic!("{e}"));
    let term = |command| if let Command::Assert { term, .. } = command { Some(term) } else { None };
    (pool, commands.into_iter().filter_map(term).collect())
}

/// The lines that a solver on the `PATH` prints for a script that it must accept.
pub fn answers(solver: &[&str], script: &str) -> Vec<String> {
    let spawned = Process::new(solver[0]).args(&solver[1..]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut child = spawned.unwrap_or_else(|e| panic!("cannot run {}: {e} (scripts/test installs it)", solver[0]));
    let mut input = child.stdin.take().expect("piped");
    let output = std::thread::scope(|scope| {
        scope.spawn(move || input.write_all(script.as_bytes()));
        child.wait_with_output().expect("a child that can be awaited")
    });
    let output = String::from_utf8_lossy(&output.stdout);
    assert!(!output.contains("(error"), "{} refuses the script:\n{output}", solver[0]);
    output.lines().map(str::to_owned).collect()
}
