//! With no command, the program stands in for Z3. The real one says what the replies must be.
#![cfg(unix)]

use std::process::Command;

use crate::common::{Files, Run, binary, execute, run};

/// The replies, with each error cut to its first word, and the exit code.
fn outline(run: Run) -> (Vec<String>, Option<i32>) {
    let replies = run.stdout.lines().map(|line| if line.starts_with("(error") { "(error" } else { line });
    (replies.map(str::to_owned).collect(), run.code)
}

#[track_caller]
fn assert_as_z3(args: &[&str], script: &str) {
    let theirs = execute(Command::new("z3").args(args), script.as_bytes());
    assert_eq!(outline(run(args, script)), outline(theirs), "{script}");
}

/// It takes no other solver.
const CHAIN: &str = "(declare-fun f (Int) Int)
    (assert (forall ((x Int)) (=> (<= 1 x 30) (<= 0 (f x) (f (+ x 1)) 40))))";

#[test]
fn an_error_gets_its_reply_and_the_session_goes_on() {
    let script = "(declare-const x Int) (assert (> y 0)) (assert (< 2 x 4)) (pop 1) (nonsense) (check-sat)
        (get-value (x)) (get-value (z)) (eval (+ x 1)) (assert (> x 5)) (check-sat) (get-model) (get-info :error-behavior)";
    assert_as_z3(&["-in"], script);
    let files = Files::default();
    assert_as_z3(&["-smt2", &files.write("script.smt2", script)], "");
    let without_z3 =
        execute(binary().arg("-in").env("PATH", ""), b"(declare-const a Bool) (assert b) (assert a) (check-sat)");
    assert_eq!(outline(without_z3), (vec!["(error".into(), "sat".into()], Some(1)));
}

#[test]
fn reset_assertions_keeps_names_and_levels() {
    assert_as_z3(
        &["-in"],
        "(declare-const x Int) (assert (= x 1)) (push 1) (declare-const y Int) (assert (! (< y 0) :named low)) (check-sat)
         (reset-assertions) (assert (= x y 7)) (check-sat) (get-value (y)) (check-sat-assuming (low))
         (pop 1) (assert (= x 2)) (check-sat) (get-value (x)) (assert (= y 1)) (reset) (assert (= x 1))",
    );
}

#[test]
fn z3_takes_over_at_what_only_it_reads() {
    let start = "(set-option :print-success true) (declare-const x Int) (assert (< 2 x 9)) (check-sat)";
    for rest in [
        "(simplify (+ x 0 0))",
        "(set-option :opt.priority box) (minimize x) (maximize x) (check-sat) (get-objectives)",
    ] {
        assert_as_z3(&["-in"], &format!("{start} {rest} (assert (< x 0)) (check-sat)"));
    }
    // Z3 takes a Bool for a number, so to go on without this assertion would be to answer `sat`.
    assert_as_z3(&["-in"], "(declare-const a Bool) (assert (> (+ a a) 2)) (check-sat)");
}

#[test]
fn flags_and_parameters_are_z3s() {
    let script = "(declare-const a Bool) (assert (! a :named p)) (assert (! true :named q)) (assert (not a)) (check-sat) (get-unsat-core)";
    assert_as_z3(
        &["-in", "-smt2", "-T:100", "-t:90000", "-v:0", "-nw", "unsat_core=true", "smt.random_seed=3"],
        script,
    );
    assert_as_z3(&["-in", "-bogus"], "");
    assert_as_z3(&["-smt2"], "");
    assert_as_z3(&["-smt2", "absent.smt2"], "");
    let version = execute(Command::new("z3").arg("-version"), b"").stdout;
    assert!(run(&["-version"], "").success().starts_with(version.trim_end()));
    let said = run(&["-in", "-st", "-model"], "(declare-const a Bool) (assert a) (check-sat)").success();
    assert!(said.starts_with("sat\n(\n  (define-fun a () Bool true)\n)\n(:") && said.contains(":total-time"), "{said}");
    run(&["solv"], "").failure(2);
}

#[test]
fn both_time_limits_hold() {
    let hard = format!("{} (check-sat) (echo \"after\")", crate::solve::HARD);
    assert_eq!(run(&["-in", "-t:200"], &hard).success(), "unknown\nafter\n");
    assert_eq!(run(&["-in", "-T:1"], &hard).success(), "timeout\n");
}

#[test]
fn under_the_name_z3_it_does_not_call_itself() {
    let (files, program) = (Files::default(), std::path::absolute(binary().get_program()).unwrap());
    ["link", "wrapper"].map(|folder| std::fs::create_dir(files.path(folder))).into_iter().for_each(Result::unwrap);
    std::os::unix::fs::symlink(&program, files.path("link/z3")).unwrap();
    let wrapper = files.write("wrapper/z3", "#!/bin/sh\nexec \"$REAL\" \"$@\"\n");
    execute(Command::new("chmod").args(["+x", &wrapper]), b"").success();
    let ours = format!("{}:{}", files.path("link"), files.path("wrapper"));
    let script = format!("{CHAIN} (check-sat) (declare-const r Real) (assert (= (* r r) (- 1.0))) (check-sat)");
    let with_path = |path: &str| {
        execute(
            Command::new(files.path("link/z3")).arg("-in").env("PATH", path).env("REAL", &program),
            script.as_bytes(),
        )
    };
    assert_eq!(with_path(&format!("{ours}:{}", std::env::var("PATH").unwrap())).success(), "sat\nunsat\n");
    assert_eq!(outline(with_path(&ours)), (vec!["sat".into(), "(error".into()], Some(1)));
}
