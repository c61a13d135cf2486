//! Solvers that misbehave, time limits and signals. The solvers here are shell scripts.
#![cfg(unix)]

use std::fs;
use std::io::Read;
use std::process::{Command, Stdio};

use super::{HARD, solve};
use crate::common::{Files, Run, binary, execute, run};

const SMALL: &str = "(declare-const a Bool) (assert a) (check-sat)";

/// More text than the pipes and the queue before them hold.
const LARGE: &str = "(declare-fun a-predicate-with-a-rather-long-name (Int) Bool)
    (assert (forall ((x Int)) (=> (<= 0 x 150000) (a-predicate-with-a-rather-long-name x)))) (check-sat)";

fn with_solver(solver: &str, script: &str, flags: &[&str]) -> Run {
    let files = Files::default();
    solve(script, &[&["--solver", &format!("sh '{}'", files.write("my solver", solver))], flags].concat())
}

#[test]
fn a_failed_solver_gives_an_error_and_no_answer() {
    let solvers = [
        ("echo out of luck >&2; exit 7", "exit status: 7): out of luck"),
        ("kill -s SEGV $$", "signal: 11"),
        ("exec <&-; sleep 600 & exit 1", "ended without an answer"),
        ("exec yes", "unexpected reply: y"),
        (r#"echo '(error "dropped it")'; grep -q check-sat; echo sat; sleep 600"#, "reported an error: dropped it"),
        ("grep -q check-sat; echo unsupported; echo sat; sleep 600", "unexpected reply"),
    ];
    for (solver, cause) in solvers {
        for script in [SMALL, LARGE] {
            let run = with_solver(solver, script, &[]);
            assert_eq!(run.stdout, "", "{solver}");
            let message = run.failure(4);
            assert!(message.contains(cause), "{solver}: {message}");
        }
    }
}

#[test]
fn an_assertion_that_z3_drops_is_never_answered() {
    let script = "(set-logic QF_LIA) (declare-const m (Array Int Int)) (assert (distinct m m)) (check-sat)";
    let run = solve(script, &["--solver", "z3"]);
    assert_eq!(run.stdout, "");
    assert!(run.failure(4).contains("reported an error"));
}

#[test]
fn a_talkative_solver_does_not_block() {
    let solver = "yes '; note' | head -n 100000; yes | head -n 100000 >&2; grep -q check-sat; echo unsat";
    assert_eq!(with_solver(solver, LARGE, &[]).success(), "unsat\n");
}

#[test]
fn a_missing_solver_is_named() {
    assert!(solve(SMALL, &["--solver", "no-such-solver"]).failure(4).contains("`no-such-solver` cannot be started"));
    let without_path = |script: &str| execute(binary().arg("solve").env("PATH", ""), script.as_bytes());
    assert_eq!(without_path(SMALL).success(), "sat\n");
    assert!(
        without_path("(declare-const x Real) (assert (> (* x x) 2.0)) (check-sat)").failure(4).contains("install Z3")
    );
}

#[test]
fn a_wrong_model_is_caught() {
    let lies = [
        ("(assert (forall ((x Int)) (=> (<= 1 x 9) (> (f x) 0))))", "(ite (= x 9) 0 1)"),
        ("(assert (forall ((x Real)) (> (+ (* x x) (f 0)) 0)))", "0"),
        ("(assert (> (f 0) 0)) (assert (= (f 1) 1))", "(+ x 1)"),
    ];
    for (assertions, body) in lies {
        // The first run lies, and the second, if there is one, is asked to judge.
        let solver = format!(
            r#"[ -e "$0.ran" ] && exec z3 -in; : >"$0.ran"
            while read -r line; do case $line in
                "(check-sat"*) echo sat;; "(get-model"*) echo '((define-fun f ((x Int)) Int {body}))';;
            esac; done"#
        );
        let run =
            with_solver(&solver, &format!("(declare-fun f (Int) Int) {assertions} (check-sat)"), &["--check-model"]);
        assert_eq!(run.stdout, "");
        assert!(run.failure(4).contains("the model is wrong"), "{assertions}");
    }
}

#[test]
fn the_time_limit_gives_unknown_whatever_takes_the_time() {
    let hard = format!("{HARD} (check-sat) (check-sat)");
    assert_eq!(solve(&hard, &["--solver", "builtin", "--timeout", "0.5"]).success(), "unknown\nunknown\n");
    assert_eq!(with_solver("sleep 600", LARGE, &["--timeout", "0.5"]).success(), "unknown\n");
    let search = "(declare-fun p (Int) Bool) (assert (forall ((x Int) (y Int))
        (=> (and (<= 1 x 60000) (<= 1 y 60000) (= (mod (+ (* x x) (* y y)) 4) 3)) (p (+ x y))))) (check-sat)";
    assert_eq!(solve(search, &["--timeout", "0.5"]).success(), "unknown\n");
    let files = Files::default();
    assert!(run(&["ground", "--timeout", "0.5", "-o", &files.path("out")], search).failure(3).contains("time limit"));
    assert_eq!(fs::read_dir(files.path("")).unwrap().count(), 0);
    let cut = run(&["ground", "--timeout", "2"], &format!("{LARGE} {search}"));
    assert!(cut.stdout.is_empty() || cut.stdout.ends_with("(error \"the output is incomplete\")\n"));
    cut.failure(3);
}

/// The solver's child holds a named pipe open, so reading that ends only once the child is gone.
#[test]
fn no_process_and_no_unfinished_file_is_left_behind() {
    for signal in [None, Some("INT"), Some("KILL")] {
        let (files, exports) = (Files::default(), Files::default());
        let pipe = files.path("pipe");
        execute(Command::new("mkfifo").arg(&pipe), b"").success();
        let solver = format!("sh '{}'", files.write("solver", format!("sleep 3600 >'{pipe}' & wait")));
        let mut command = binary();
        command.args(["solve", &files.write("script.smt2", SMALL), "--solver", &solver]);
        command.args(["--export", &format!("a={}", exports.path("a.csv"))]);
        command.args(signal.is_none().then_some("--timeout=2")).stdout(Stdio::null()).stderr(Stdio::null());
        let mut child = command.spawn().unwrap();
        let mut held = fs::File::open(&pipe).unwrap();
        if let Some(signal) = signal {
            // By now the guard has long been started.
            std::thread::sleep(std::time::Duration::from_millis(300));
            execute(Command::new("sh").args(["-c", &format!("kill -s {signal} {}", child.id())]), b"").success();
        }
        assert_eq!(child.wait().unwrap().success(), signal.is_none());
        let (done, ended) = std::sync::mpsc::channel();
        std::thread::spawn(move || done.send(held.read(&mut [0]).unwrap()));
        assert_eq!(ended.recv_timeout(std::time::Duration::from_secs(60)), Ok(0), "{signal:?}");
        if signal != Some("KILL") {
            assert_eq!(fs::read_dir(exports.path("")).unwrap().count(), 0);
        }
    }
}
