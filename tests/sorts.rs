//! Declared sorts in the builtin solver.

use crate::common::{Solver, run};

const SYMBOLS: &str =
    "(declare-sort S 0) (declare-const a S) (declare-const b S) (declare-const c S) (declare-fun f (S) S)\n";
const CLOSED: &str = "(forall ((x S)) (or (= x a) (= x b) (= x c)))";
/// Only a sort of an even size has such a function.
const PAIRED: &str = "(forall ((x S)) (and (distinct (f x) x) (= (f (f x)) x)))";

fn solve(commands: &str) -> String {
    let run = run(&["solve", "--solver", "builtin", "--check-model"], &format!("{SYMBOLS}{commands}"));
    assert_eq!(run.stderr, "");
    run.success()
}

#[test]
fn the_constants_of_a_closed_sort_may_be_equal() {
    let commands = format!(
        "(assert {CLOSED}) (assert {PAIRED}) (check-sat) (get-value ((distinct a b c) (= (f (f a)) a)))
         (push 1) (assert (distinct a b c)) (check-sat) (pop 1) (assert (= a b)) (check-sat) (get-value ((= (f a) c)))"
    );
    assert_eq!(
        solve(&commands).split_whitespace().collect::<Vec<_>>().join(" "),
        "sat (((distinct a b c) false) ((= (f (f a)) a) true)) unsat sat (((= (f a) c) true))"
    );
}

#[test]
fn a_closure_goes_with_its_level() {
    let four = "(assert (distinct a b c (f a))) (check-sat)";
    assert_eq!(solve(&format!("(push 1) (assert {CLOSED}) {four} (pop 1) {four}")), "unsat\nsat\n");
}

#[test]
fn z3_accepts_the_printed_model() {
    let ground = "(and (distinct a (f a) (f (f a))) (= (f (f (f a))) a) (= (f b) b))";
    for formula in [ground, &format!("(and {CLOSED} {PAIRED})")] {
        let said = solve(&format!("(assert {formula}) (check-sat) (get-model)"));
        let entries = said.lines().skip(2).filter(|line| *line != ")");
        let (elements, definitions): (Vec<&str>, Vec<&str>) = entries.partition(|line| line.contains("(declare-fun"));
        let constructors: String =
            elements.iter().map(|line| format!("({})", line.split_whitespace().nth(1).unwrap())).collect();
        let definitions = definitions.join("\n");
        let question =
            format!("(declare-datatype S ({constructors})) {definitions} (assert (not {formula})) (check-sat)");
        assert_eq!(Solver::Z3.answers(&question), ["unsat"], "{said}");
    }
}

#[test]
fn a_core_names_the_closure_and_what_each_size_needs() {
    let script = format!(
        "(set-option :produce-unsat-cores true) {SYMBOLS} (assert (! {CLOSED} :named closed)) (assert (! {PAIRED} :named paired))
         (assert (! (distinct a b c) :named three)) (check-sat) (get-unsat-core)"
    );
    let said = run(&["solve", "--solver", "builtin"], &script).success();
    assert!(["unsat", "closed", "paired", "three"].iter().all(|word| said.contains(word)), "{said}");
}

#[test]
fn the_terms_of_instances_count_towards_the_size() {
    let commands = "(declare-fun at (Int) S) (declare-fun p (S) Bool)
        (assert (forall ((i Int) (j Int)) (=> (< 0 i j 9) (distinct (at i) (at j))))) (check-sat)
        (assert (forall ((x S)) (p x))) (check-sat) (assert (not (p (at 3)))) (check-sat)";
    assert_eq!(solve(commands), "sat\nsat\nunsat\n");
}

#[test]
fn a_sort_that_may_be_infinite_is_not_made_finite() {
    let script = format!(
        "{SYMBOLS} (assert (forall ((x S) (y S)) (and (distinct (f x) a) (=> (= (f x) (f y)) (= x y))))) (check-sat)"
    );
    assert!(run(&["solve", "--solver", "builtin"], &script).failure(4).contains("quantif"));
}

#[test]
fn the_next_solver_gets_the_sort_as_it_was_declared() {
    let script = format!(
        "{SYMBOLS} (push 1) (assert {CLOSED}) (check-sat) (pop 1) (declare-const x Real)
         (assert (and (< 0.0 x 1.0) (distinct a b c (f a)))) (check-sat) (get-value ((= a b)))"
    );
    assert_eq!(run(&["solve"], &script).success(), "sat\nsat\n(((= a b) false))\n");
}

#[test]
fn a_listed_array_is_right_at_each_size() {
    let commands = format!(
        "(define-fun cost () (Array S Int) (store (store ((as const (Array S Int)) 1) a 5) b 6)) (assert (distinct a b))
         (assert (forall ((x S)) (> (select cost x) 2)))
         (push 1) (assert (forall ((x S)) (or (= x a) (= x b)))) (check-sat) (pop 1)
         (assert {CLOSED}) (assert (distinct a b c)) (check-sat)"
    );
    assert_eq!(solve(&commands), "sat\nunsat\n");
}
