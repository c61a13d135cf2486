//! Guards that are easy to miss. Each of these formulas must lose its guarded variables.

use crate::paper::{assert_instances, ground};

#[test]
fn a_guard_that_no_value_satisfies() {
    let at_most_5 = "(define-fun f ((x Int)) Int (ite (= x 1) 5 0))";
    assert_instances(&format!("{at_most_5} (assert (exists ((x Int)) (and (> (f x) 5) (mark x))))"), &["false"]);
}

#[test]
fn a_function_table_whose_argument_is_another_look_up() {
    assert_instances(
        "(declare-fun cost (Int Int) Int) (x-interpret-fun cost (x-mapping ((1 7) 5) ((2 8) 5) ((3 7) 6)) 0)
         (define-fun site ((x Int)) Int (ite (= x 1) 7 (ite (= x 2) 8 9)))
         (assert (forall ((x Int) (y Int)) (=> (and (<= 1 x 40) (= (cost y (site x)) 5) (= (cost x 7) 5)) (link x y))))
         (assert (forall ((x Int) (y Int)) (=> (and (= (cost y (site x)) 6) (= (cost x 7) 5)) (mark (+ x y)))))",
        &["(link 1 1)", "(mark 4)"],
    );
}

#[test]
fn a_union_whose_case_has_an_unknown_of_a_wide_sort() {
    let output = ground(
        "(declare-const key (_ BitVec 64))
         (define-fun opens ((x Int) (k (_ BitVec 64))) Bool (or (and (= x 5) (= k (_ bv1 64))) (and (= x 6) (= k (_ bv2 64)))))
         (assert (forall ((x Int)) (=> (xor (<= 0 x 1) (opens x key)) (mark x))))",
    );
    assert_eq!((output.matches("(mark ").count(), output.matches("forall").count()), (4, 0), "{output}");
}

#[test]
fn a_narrow_sort_beside_one_that_is_too_wide() {
    assert_instances(
        "(declare-fun on (Bool (_ BitVec 64)) Bool) (assert (forall ((b Bool) (k (_ BitVec 64))) (on b k)))",
        &["(forall ((k (_ BitVec 64))) (on false k))", "(forall ((k (_ BitVec 64))) (on true k))"],
    );
}

#[test]
fn a_universal_whose_every_case_is_a_guard() {
    assert_instances(
        "(define-fun set ((x Int) (b Bool)) Bool (or (and (= x 1) b) (and (= x 1) (not b)) (and (= x 2) b)))
         (assert (forall ((x Int)) (=> (forall ((b Bool)) (or (= x 7) (set x b))) (mark x))))",
        &["(mark 1)", "(mark 7)"],
    );
}

#[test]
fn bounds_that_cross_far_from_zero() {
    assert_instances(
        "(assert (forall ((x Int) (y Int)) (=> (and (< 1 x y 5) (> y 9223372036854775808)) (link x y))))",
        &[],
    );
}

#[test]
fn a_variable_that_names_an_unknown_and_bounds_another() {
    assert_instances(
        "(declare-const top Int) (assert (forall ((x Int) (y Int)) (=> (and (<= 1 x y 2) (= y top)) (mark x))))",
        &["(or (not (= 1 top)) (mark 1))", "(or (not (= 2 top)) (mark 1))", "(or (not (= 2 top)) (mark 2))"],
    );
    assert_instances(
        "(declare-const top Int)
         (assert (forall ((y Int)) (=> (and (<= 1 y 2) (= y top)) (exists ((x Int)) (and (<= 1 x y) (mark x))))))",
        &["(or (not (= 1 top)) (mark 1))", "(or (not (= 2 top)) (or (mark 1) (mark 2)))"],
    );
}

#[test]
fn a_known_value_beside_a_variable_that_stays_with_its_pattern() {
    assert_instances(
        "(assert (forall ((x Int) (y Int)) (! (=> (= x 3) (link x y)) :pattern ((link x y)))))",
        &["(forall ((y Int)) (! (link 3 y) :pattern ((link 3 y))))"],
    );
}

#[test]
fn a_pattern_does_not_repeat_instances() {
    assert_instances(
        "(assert (forall ((x Int) (y Int)) (! (=> (<= 1 x y 2) (mark x)) :pattern ((link x y)))))",
        &["(mark 1)", "(mark 2)"],
    );
}

#[test]
fn a_symbol_that_equals_one_whose_table_comes_later() {
    assert_instances(
        "(declare-fun p (Int) Bool) (declare-fun q (Int) Bool)
         (assert (forall ((x Int)) (= (p x) (q x))))
         (assert (forall ((x Int)) (=> (q x) (mark x))))
         (assert (forall ((x Int)) (= (p x) (or (= x 2) (= x 5)))))",
        &["(mark 2)", "(mark 5)"],
    );
}
