//! The `qe` stage in whole scripts: with tables, definitions, scopes and logics.

use crate::common::{Files, Solver, ground, run};

const QE: &[&str] = &["--passes", "qe"];
const BOTH: &[&str] = &["--passes", "tables,qe"];

#[track_caller]
fn assertions(script: &str, flags: &[&str]) -> Vec<String> {
    ground(script, flags).lines().filter(|line| line.starts_with("(assert")).map(str::to_owned).collect()
}

#[test]
fn a_real_is_eliminated_once_and_a_guarded_int_is_expanded() {
    let files = Files::default();
    let table = format!("node={}", files.write("node.csv", "1\n5\n9\n"));
    let script = "(declare-fun node (Int) Bool) (declare-fun lo (Int) Real) (declare-fun hi (Int) Real)
        (assert (forall ((x Int)) (=> (node x) (exists ((t Real)) (< (lo x) t (hi x))))))";
    let run = run(&["ground", "--passes", "tables,qe", "--table", &table, "--stats"], script);
    let instances = [1, 5, 9].map(|x| format!("(assert (< (lo {x}) (hi {x})))\n")).concat();
    assert!(run.stdout.ends_with(&instances), "{run:?}");
    assert!(run.stderr.contains("qe: eliminated        1\nqe: over budget       0\n"), "{run:?}");
}

#[test]
fn a_variable_that_tables_can_expand_is_left_to_them() {
    let script = "(declare-const n Int) (assert (forall ((x Int)) (=> (<= 1 x 3) (distinct n (* 7 x)))))";
    assert_eq!(ground(script, BOTH), ground(script, &["--passes", "tables"]));
}

#[test]
fn a_bounded_variable_goes_if_it_stands_in_the_way() {
    let script = "(declare-const n Int)
        (assert (forall ((i Int)) (=> (>= i 0) (exists ((j Int)) (and (<= 0 j 9) (> (+ i j) n))))))";
    assert_eq!(assertions(script, BOTH), ["(assert (<= n 8))"]);
}

#[test]
fn definitions_and_small_tables_are_seen_through() {
    let script = "(declare-const n Int) (define-const three Int 3) (define-fun triple ((x Int)) Int (* three x))
        (define-fun odd ((x Int)) Bool (or (= x 1) (= x 3)))
        (assert (exists ((x Int)) (= (triple x) n)))
        (assert (forall ((x Int)) (=> (<= 1 x n) (or (odd x) (= x 2)))))";
    for flags in [QE, BOTH] {
        assert_eq!(assertions(script, flags), ["(assert (= (mod n 3) 0))", "(assert (<= n 3))"]);
    }
}

#[test]
fn a_result_that_uses_a_definition_goes_with_it() {
    let script = "(declare-fun f (Int) Int) (assert (exists ((x Int)) (< (f 0) x 3)))
        (push 1) (assert (forall ((y Int)) (= (f y) 7))) (check-sat) (pop 1) (check-sat)";
    assert_eq!(Solver::Z3.answers(&ground(script, BOTH)), ["unsat", "sat"]);
}

#[test]
fn names_assumptions_and_queries_are_rewritten_in_place() {
    let script = "(set-option :produce-unsat-cores true) (set-option :produce-models true) (declare-const a Real)
        (assert (! (exists ((x Real)) (< 0 x a)) :named positive)) (check-sat)
        (get-value ((forall ((x Real)) (=> (> x a) (> x 0)))))
        (assert (! (forall ((x Real)) (=> (> x 0) (> x a))) :named small)) (check-sat) (get-unsat-core)";
    let output = ground(script, QE);
    assert!(!output.contains("forall") && !output.contains("exists"), "{output}");
    let answers = Solver::Z3.answers(&output);
    assert!(answers[1].ends_with("true))") && answers[3].contains("positive") && answers[3].contains("small"));
}

#[test]
fn the_models_of_solve_satisfy_the_original() {
    let script = "(declare-const n Int) (assert (< 20 n 27))
        (assert (exists ((x Int)) (= (* 7 x) (+ n 3)))) (check-sat) (get-value (n))";
    let answer = run(&["solve", "--passes", "tables,qe", "--check-model"], script).success();
    assert_eq!(answer, "sat\n((n 25))\n");
}

#[test]
fn the_patterns_of_an_outer_quantifier_stay() {
    let script = "(declare-fun f (Int) Int)
        (assert (forall ((y Int)) (! (exists ((x Int)) (<= y x (f y))) :pattern ((f y)))))";
    for flags in [QE, BOTH] {
        assert_eq!(assertions(script, flags), ["(assert (forall ((y Int)) (! (<= y (f y)) :pattern ((f y)))))"]);
    }
}

#[test]
fn the_logic_covers_the_result() {
    let differences = "(assert (forall ((x S)) (or (< (- x a) 0) (> (- x b) 1) (< (- x c) 2))))";
    let multiples = "(assert (exists ((x S)) (and (< a (* 3 x)) (< (* 5 x) b))))";
    let floor = "(assert (exists ((n Int)) (< a (to_real n) b)))";
    for (logic, sort, assertion, written) in [
        ("UFIDL", "Int", differences, "UFLIA"),
        ("UFRDL", "Real", differences, "UFLRA"),
        ("LIA", "Int", multiples, "LIA"),
        ("AUFLIA", "Int", multiples, "AUFLIA"),
        ("LRA", "Real", multiples, "LRA"),
        ("AUFLIRA", "Real", floor, "AUFLIRA"),
    ] {
        let script = format!("(declare-const a S) (declare-const b S) (declare-const c S) {assertion} (check-sat)");
        let output = ground(&format!("(set-logic {logic}) {}", script.replace('S', sort)), QE);
        assert!(output.starts_with(&format!("(set-logic {written})")) && !output.contains("(("), "{output}");
        for solver in [Solver::Z3, Solver::Cvc5] {
            assert_eq!(solver.answers(&output), ["sat"], "{output}");
        }
    }
}

#[test]
fn what_stays_passes_through_with_its_reason() {
    let bounds: String = (1..200).map(|n| format!(" (< (f {n}) x (f (- {n})))")).collect();
    let script = format!(
        "(declare-fun f (Int) Int)\n(assert (exists ((x Int)) (and{bounds})))
        (assert (forall ((y Int)) (! (=> (> y 0) (> (f y) y)) :pattern ((f y)))))"
    );
    let run = run(&["ground", "--passes", "qe", "--stats"], &script);
    assert_eq!(run.stdout, ground(&script, &["--passes", "none"]));
    for line in [
        "qe: over budget       1\n  <stdin>:2:1: `x`\n",
        "`x` stays quantified: eliminating it by arithmetic is over the size budget",
        "`y` stays quantified: it occurs outside linear arithmetic",
    ] {
        assert!(run.stderr.contains(line), "{}", run.stderr);
    }
}

#[test]
fn deep_and_heavily_shared_terms_end() {
    let nested = |open: &str, core: &str, depth| format!("{}{core}{}", open.repeat(depth), ")".repeat(depth));
    let doubled = format!("(let ((s x)) {})", nested("(let ((s (+ s s))) ", "(= s n)", 100));
    let chosen = format!("(let ((s x)) {})", nested("(let ((s (ite (> s n) (+ s n) (- s)))) ", "(= s n)", 100));
    let deep = format!("(< n {})", nested("(- n ", "x", 200_000));
    for (matrix, goes) in [(doubled, true), (chosen, false), (deep, false)] {
        let output = ground(&format!("(declare-const n Int) (assert (exists ((x Int)) {matrix}))"), QE);
        assert_eq!(output.contains("exists"), !goes);
    }
}
