//! Bounds that a quantifier takes from other assertions.

use crate::common::{Solver, ground, run};

const SYMBOLS: &str = "(declare-const n Int) (declare-const m Int) (declare-fun p (Int) Bool)\n";
const UP_TO_N: &str = "(forall ((k Int)) (=> (<= 1 k n) (p k)))";

fn grounded(commands: &str) -> String {
    ground(&format!("{SYMBOLS}{commands}"), &["--passes", "tables"])
}

fn instances(output: &str) -> Option<usize> {
    (!output.contains("(forall")).then(|| output.matches("(p ").count())
}

#[test]
fn a_bound_may_come_before_or_after_and_through_other_terms() {
    for bound in [
        "(assert (<= 2 n 5))",
        "(assert (< n m)) (assert (not (> m 6)))",
        "(assert (and (>= m 4) (< (+ (* 2 n) m) 16)))",
        "(declare-fun slot (Int) Int) (assert (= (slot 0) 5)) (assert (= n (slot 0)))",
        "(define-fun small ((x Int)) Bool (<= x 5)) (assert (small n))",
        "(define-fun top () Int (+ m 1)) (assert (<= n top)) (assert (<= m 4))",
        "(assert (! (<= n 5) :named cap)) (assert (<= n 50))",
    ] {
        for script in [format!("{bound} (assert {UP_TO_N})"), format!("(assert {UP_TO_N}) {bound}")] {
            assert_eq!(instances(&grounded(&format!("{script} (check-sat)"))), Some(5), "{script}");
        }
    }
}

#[test]
fn a_short_chain_is_found_among_many_facts() {
    let declarations: String =
        (0..30).map(|i| format!("(declare-const x{i} Int) (assert (<= n (+ x{i} 1)))")).collect();
    let dense: String = (0..900).map(|i| format!("(assert (<= x{} (+ x{} 9)))", i / 30, i % 30)).collect();
    assert_eq!(
        instances(&grounded(&format!("{declarations} {dense} (assert (<= x29 4)) (assert {UP_TO_N})"))),
        Some(5)
    );
}

#[test]
fn a_tight_bound_shortens_a_loose_range() {
    let output = grounded("(assert (< n 3)) (assert (forall ((k Int)) (=> (and (<= 0 k 9999) (<= k n)) (p k))))");
    assert_eq!(instances(&output), Some(3));
}

#[test]
fn a_bound_of_a_machine_integer_is_not_expanded() {
    let script = format!("{SYMBOLS}(assert (<= n 2147483647)) (assert {UP_TO_N}) (check-sat)");
    let run = run(&["ground", "--passes", "tables"], &script);
    assert!(run.stdout.contains("(forall") && run.stdout.len() < 500 && run.stderr.is_empty(), "{run:?}");
}

#[test]
fn a_bound_goes_with_its_level() {
    let script = format!(
        "(assert {UP_TO_N}) (assert (not (p 4))) (push 1) (assert (<= 0 n 2)) (check-sat) (pop 1)
         (push 1) (assert (<= 4 n 6)) (check-sat) (pop 1) (assert (> n 100)) (check-sat)"
    );
    let output = grounded(&script);
    assert_eq!(Solver::Z3.answers(&output), ["sat", "unsat", "unsat"]);
    assert_eq!(output.matches("(forall").count(), 1, "{output}");
    let bounded = format!("{SYMBOLS}{}", script.replace("(> n 100)", "(< 100 n 200)"));
    assert_eq!(run(&["solve", "--solver", "builtin"], &bounded).success(), "sat\nunsat\nunsat\n");
}

#[test]
fn a_bound_that_follows_a_check_serves_the_next() {
    let output =
        grounded(&format!("(assert {UP_TO_N}) (check-sat) (assert (<= 3 n 4)) (assert (not (p 3))) (check-sat)"));
    assert_eq!(Solver::Z3.answers(&output), ["sat", "unsat"]);
    assert!(!output.rsplit("(reset)").next().unwrap().contains("(forall"), "{output}");
}

#[test]
fn a_name_keeps_its_meaning_when_a_bound_is_popped() {
    for formula in
        [format!("(assert (! {UP_TO_N} :named all))"), format!("(assert (or (! {UP_TO_N} :named all) (= m 1)))")]
    {
        let output = grounded(&format!(
            "{formula} (push 1) (assert (<= n 2)) (check-sat) (pop 1) (assert (and all (> n 5) (not (p 4)))) (check-sat)"
        ));
        assert_eq!(Solver::Z3.answers(&output), ["sat", "unsat"], "{output}");
    }
}

/// Were the witness sought only up to `n`'s bound, the other two would seem to conflict on their own.
#[test]
fn a_core_holds_the_bound_that_it_needs() {
    let script = format!(
        "(set-option :produce-unsat-cores true) {SYMBOLS} (assert (! (<= 0 n 2) :named cap))
         (assert (! (exists ((k Int)) (and (<= 1 k n) (p k))) :named some))
         (assert (! (not (or (p 1) (p 2))) :named none)) (check-sat) (get-unsat-core)"
    );
    for said in [Solver::Z3.answers(&ground(&script, &[])).join("\n"), run(&["solve"], &script).success()] {
        assert!(["unsat", "cap", "some", "none"].iter().all(|word| said.contains(word)), "{said}");
    }
}
