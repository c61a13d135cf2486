//! The reply to each command.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use super::{BACK_ENDS, HARD, replies, solve};
use crate::common::{Files, Solver, binary, execute, run};

#[test]
fn scopes_assumptions_and_cores() {
    let script = r#"(set-option :produce-unsat-cores true) (set-option :produce-unsat-assumptions true)
        (set-info :status unsat)
        (declare-fun p (Int) Bool) (declare-const a Bool) (declare-const b Bool)
        (assert (! (forall ((x Int)) (=> (<= 1 x 3) (p x))) :named |all of them|))
        (assert (! (or a b) :named idle))
        (check-sat) (get-assignment)
        (push 1) (assert (! (not (p 2)) :named two)) (check-sat) (get-unsat-core) (pop 1)
        (check-sat-assuming ((not  a) (p 7) (not b))) (get-unsat-assumptions)
        (echo "a ""b""") (reset-assertions) (check-sat)"#;
    for solver in BACK_ENDS {
        let expected = "sat\n((|all of them| true)\n (idle true))\nunsat\n(|all of them| two)\n\
            unsat\n((not a) (not b))\na \"b\"\nsat\n";
        assert_eq!(replies(script, &["--solver", solver, "--check-model"]), expected, "{solver}");
    }
}

#[test]
fn each_command_gets_one_reply() {
    let script = "(set-option :print-success true) (set-logic ALL) (define-sort I () Int) (declare-const l (List I))
        (assert (or (! true :named t) false)) (push) (get-info :assertion-stack-levels) (get-info :nothing)
        (get-option :print-success) (get-option :nothing) (get-assertions) (get-info :name) (reset) (push) (exit)";
    let expected = "success\n".repeat(6)
        + "(:assertion-stack-levels 1)\nunsupported\ntrue\nunsupported\n((or true false))\n(:name \"Groundswell\")\nsuccess\n";
    assert_eq!(replies(script, &[]), expected);
}

#[test]
fn a_request_without_an_answer_to_go_by_is_refused_and_the_run_goes_on() {
    let script = "(get-model) (check-sat) (get-unsat-core) (assert false) (get-value (1)) (check-sat) (get-model)";
    let output = solve(script, &[]).success();
    let kinds: Vec<&str> = output.lines().map(|line| line.split(' ').next().unwrap()).collect();
    assert_eq!(kinds, ["(error", "sat", "(error", "(error", "unsat", "(error"]);
}

#[test]
fn a_file_with_an_error_gets_no_answer() {
    let files = Files::default();
    let table = format!("p={}", files.write("p.csv", "1\nx\n"));
    for (script, flags) in [
        ("(check-sat) (assert q)", &[][..]),
        ("(check-sat) (declare-fun p (Int) Bool)", &["--table", &table]),
        ("(check-sat)", &["--table", &table]),
    ] {
        let run = solve(script, flags);
        assert_eq!((run.code, run.stdout.as_str()), (Some(1), ""), "{script}");
    }
}

#[test]
fn a_stream_is_answered_as_it_arrives_and_outlives_errors_and_timeouts() {
    let mut command = binary();
    command.args(["solve", "--timeout", "2"]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    let (mut input, mut output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let mut ask = |commands: &str| {
        input.write_all(commands.as_bytes()).unwrap();
        output.next().unwrap().unwrap()
    };
    assert_eq!(ask("(declare-const a Bool) (assert a) (check-sat)"), "sat");
    assert_eq!(ask("(set-option :print-success true)"), "success");
    assert_eq!(ask("(assert\n\"b\")").split(": ").next(), Some("(error \"<stdin>:2:1"));
    assert_eq!(ask("(get-value (a))"), "((a true))");
    assert_eq!(ask(&format!("(set-option :print-success false) (push) {HARD} (check-sat)")), "unknown");
    assert_eq!(ask("(get-info :reason-unknown)"), "(:reason-unknown timeout)");
    assert_eq!(ask("(pop) (check-sat-assuming ((not a)))"), "unsat");
    drop(input);
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn options_that_a_solver_refuses_or_that_change_its_replies_do_no_harm() {
    let script = "(set-option :no-such-option 1) (set-option :pp.decimal true) (set-option :random-seed 3)
        (set-logic QF_LRA) (declare-const x Real) (assert (= (* 3 x) 1)) (check-sat) (get-value (x))";
    for solver in ["z3", "cvc5"] {
        assert_eq!(replies(script, &["--solver", solver]), "sat\n((x (/ 1.0 3.0)))\n");
    }
}

#[test]
fn sat_is_unknown_while_a_formula_is_deleted() {
    let script = "(declare-sort U 0) (declare-fun p (U) Bool) (declare-fun r (U U) Bool) (declare-const c U) (push)
        (assert (forall ((x U)) (r x c))) (assert (forall ((y U)) (=> (forall ((z U)) (r z y)) (p y)))) (check-sat)
        (set-option :random-seed 1) (check-sat) (pop) (check-sat)";
    assert_eq!(replies(script, &["--passes", "sub", "--sub-delete", "--solver", "z3"]), "unknown\nunknown\nsat\n");
}

/// Reals do not fit the builtin solver, so `auto` goes back and forth as they come and go.
#[test]
fn auto_agrees_with_z3_on_random_sessions() {
    for seed in 0..5 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut script = "(declare-datatype D ((a) (b) (c))) (declare-fun f (D) D) (declare-fun g (D) D)
            (declare-fun p (D) Bool) (declare-const k D) (declare-const r Real)"
            .to_owned();
        let mut level = 0;
        for _ in 0..24 {
            let [s, t] = [(); 2].map(|()| ["a", "b", "c", "k", "(f k)", "(g a)"][rng.usize(..6)]);
            let command = match rng.u8(..10) {
                0 | 1 if level > 0 => "(pop 1)".into(),
                _ if level == 0 => "(push 1)".into(),
                2 | 3 => "(push 1)".into(),
                4 => format!("(assert (= (p {s}) (> (* 2.0 r) {}.0)))", rng.u8(..3)),
                5 => format!("(assert (forall ((x D)) (= (f x) (ite (= x a) {} (g x)))))", ["b", "c"][rng.usize(..2)]),
                6 => format!("(assert (= {s} {t}))"),
                7 => format!("(assert (forall ((x D)) (=> (p x) (distinct (f x) {s}))))"),
                8 => format!("(assert (xor (p {s}) (p {t})))"),
                _ => format!("(check-sat-assuming ((p {s}) (distinct {s} {t})))"),
            };
            level += i32::from(command == "(push 1)") - i32::from(command == "(pop 1)");
            script += &format!("\n{command} (check-sat)");
        }
        let run = run(&["solve", "--check-model"], &script);
        assert_eq!(run.stderr, "", "{script}");
        assert_eq!(run.success().lines().collect::<Vec<_>>(), Solver::Z3.answers(&script), "{script}");
    }
}

#[test]
fn pysmt_can_use_it_as_a_generic_solver() {
    let client = r#"
import sys
from pysmt.logics import UFLIRA
from pysmt.shortcuts import *

get_env().factory.add_generic_solver("groundswell", [sys.argv[1], "solve"], [UFLIRA])
x, y, r = Symbol("x", INT), Symbol("y", INT), Symbol("r", REAL)
f = Symbol("f", FunctionType(BOOL, [INT]))
# pySMT loses its place if anything but `get-value` follows `get-value`, with Z3 too.
for needs_reals in [False, True]:
    with Solver(name="groundswell", logic=UFLIRA) as solver:
        solver.add_assertion(And(GE(x, Int(-3)), LE(x, Int(-3))))
        solver.add_assertion(ForAll([y], Implies(And(LE(Int(-5), y), LE(y, Int(5))), f(y))))
        print(solver.solve(), solver.is_sat(Not(f(x))))
        if needs_reals:
            solver.add_assertion(Equals(Times(r, Real(2)), ToReal(x)))
        print(solver.solve(), solver.get_py_value(r if needs_reals else x), solver.get_py_value(f(x)))
"#;
    let run = execute(Command::new("python3").args(["-c", client]).arg(binary().get_program()), b"");
    assert_eq!(run.success(), "True False\nTrue -3 True\nTrue False\nTrue -3/2 True\n");
}

#[test]
fn a_name_is_not_taken_for_a_solvers_error() {
    let core = "(set-option :produce-unsat-cores true) (declare-const p Bool)
        (assert (! p :named error)) (assert (not p)) (check-sat) (get-unsat-core)";
    let assumptions = "(set-option :produce-unsat-assumptions true) (declare-const error Bool) (declare-const p Bool)
        (assert (=> error p)) (assert (not p)) (check-sat-assuming (error)) (get-unsat-assumptions)";
    for solver in BACK_ENDS {
        for script in [core, assumptions] {
            assert_eq!(replies(script, &["--solver", solver]), "unsat\n(error)\n", "{solver}");
        }
    }
}
