//! Every reply about a model comes from the same model.

use super::solve;
use crate::common::Files;

#[track_caller]
fn assert_replies(script: &str, flags: &[&str], expected: &str) {
    for solver in ["auto", "z3", "cvc5"] {
        let run = solve(script, &[&["--solver", solver], flags].concat());
        assert_eq!(run.stderr, "", "{solver}");
        assert_eq!(run.success().split_whitespace().collect::<Vec<_>>().join(" "), expected, "{solver}");
    }
}

#[test]
fn what_is_unspecified_has_the_value_that_the_model_gave_it() {
    let rule = "(forall ((i Int)) (=> (<= 3 i 4) (= (mod i z) 11)))";
    let script = format!(
        "(declare-const z Int) (assert (< (- 1) z 1)) (assert (! {rule} :named rule)) (check-sat) (get-assignment)
         (get-value ((ite (exists ((j Int)) (and (<= 2 j 3) (= (mod j 0) 11))) (mod 4 z) 0)))"
    );
    let expected = "sat ((rule true)) (((ite (exists ((j Int)) (and (<= 2 j 3) (= (mod j 0) 11))) (mod 4 z) 0) 11))";
    assert_replies(&script, &[], expected);
    let selector = "(declare-datatype Box ((none) (some (item Int)))) (assert (= (item none) 8)) (check-sat)
        (get-value ((forall ((i Int)) (=> (<= 6 i 7) (< i (item none))))))";
    assert_replies(selector, &[], "sat (((forall ((i Int)) (=> (<= 6 i 7) (< i (item none)))) true))");
}

#[test]
fn a_table_or_a_name_that_the_solver_has_not_seen_leaves_the_model_standing() {
    let files = Files::default();
    let table = format!("--table=zip={}", files.write("zip.csv", "7,4051\n"));
    let script = "(declare-fun zip (Int) String) (declare-const r Real) (assert (= (* 2.0 r) 3.0)) (check-sat)
        (get-value ((str.to_int (zip 7)))) (get-value ((! (> r 1.0) :named big))) (get-value (big (str.to_int \"5\")))";
    let expected =
        "sat (((str.to_int (zip 7)) 4051)) (((! (> r 1.0) :named big) true)) ((big true) ((str.to_int \"5\") 5))";
    assert_replies(script, &[&table], expected);
}

#[test]
fn the_size_of_a_sort_is_chosen_once_and_as_the_script_allows() {
    let (alone, other) = ("(forall ((x S)) (= x c))", "(exists ((y S)) (distinct y c))");
    let script = |rule: &str| {
        format!(
            "(declare-sort S 0) (declare-const c S) (declare-const r Real) (assert (> r 2.0)) {rule} (check-sat) (get-value ({alone} {other}))"
        )
    };
    for solver in ["z3", "cvc5"] {
        let said = solve(&script(""), &["--solver", solver]).success();
        assert_eq!((said.matches(" true)").count(), said.matches(" false)").count()), (1, 1), "{said}");
    }
    assert_replies(
        &script("(assert (exists ((z S)) (not (= z c))))"),
        &[],
        &format!("sat (({alone} false) ({other} true))"),
    );
    let model = solve(&format!("{} (get-model)", script("")), &["--solver", "z3"]).success();
    assert!(model.contains("(declare-fun S!val!0 () S)"), "{model}");
}

#[test]
fn a_model_that_needs_nothing_from_the_solver_is_no_cause_for_a_warning() {
    assert_replies(
        "(declare-const k Int) (assert (= k 8)) (check-sat) (get-model)",
        &[],
        "sat ( (define-fun k () Int 8) )",
    );
}
