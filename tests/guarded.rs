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

#[test]
fn a_bound_that_has_a_value_only_in_its_branch() {
    let each = |formula: &str| {
        format!(
            "(declare-datatype Limit ((open) (upto (top Int))))
             (assert (forall ((l Limit)) (=> (or (= l open) (= l (upto 2))) (= (mark 9) {formula}))))"
        )
    };
    let both = "(= (mark 9) (or (mark 1) (mark 2)))";
    assert_instances(
        &each("(match l ((open (mark 0)) ((upto n) (exists ((x Int)) (and (<= 1 x n) (mark x))))))"),
        &["(= (mark 9) (mark 0))", both],
    );
    for formula in [
        "(and ((_ is upto) l) (exists ((x Int)) (and (<= 1 x (top l)) (mark x))))",
        "(exists ((x Int)) (and ((_ is upto) l) (<= 1 x (top l)) (mark x)))",
    ] {
        assert_instances(&each(formula), &["(not (mark 9))", both]);
    }
}

#[test]
fn many_function_tables_do_not_use_up_the_planner() {
    let rows: String = (0..100).map(|i| format!(" (({} {}) {})", i / 10, i % 10, i % 7 + 1)).collect();
    let tables: String = (0..8)
        .map(|i| format!("(declare-fun f{i} (Int Int) Int) (x-interpret-fun f{i} (x-mapping{rows}) 0)"))
        .collect();
    let sums: String = (0..7).map(|i| format!(" (distinct (f{i} x y) (+ (f{} y z) 9))", i + 1)).collect();
    let output = ground(&format!(
        "{tables} (assert (forall ((x Int) (y Int) (z Int))
           (=> (and (> (f0 x y) 6) (> (f1 y z) 6){sums}) (= (link x y) (exists ((w Int)) (and (<= 0 w z) (mark w)))))))"
    ));
    assert!(output.contains("(link 0 6)") && !output.contains("forall") && !output.contains("exists"), "{output}");
}

#[test]
fn a_key_with_no_value_does_not_discredit_another() {
    assert_instances(
        "(define-fun-rec twice ((n Int)) Int (ite (<= n 0) 0 (+ 2 (twice (- n 1)))))
         (define-fun to ((a Int) (b Int)) Bool (or (and (= a 1) (= b 7)) (and (= a 2) (= b 8))))
         (assert (forall ((x Int)) (=> (<= 0 x 1)
           (= (exists ((y Int)) (and (to (div 1 x) y) (mark y))) (exists ((z Int)) (and (< 0 z (twice x)) (mark z)))))))",
        &[
            "(not (or (and (mark 7) (= 1 (div 1 0))) (and (mark 8) (= 2 (div 1 0)))))",
            "(= (mark 7) (mark 1))",
        ],
    );
}

#[test]
fn a_range_whose_far_end_only_a_condition_excludes() {
    let starts = "(define-fun start ((x Int)) Bool (or (= x (- 1000000000000)) (= x 6)))";
    for inner in [
        "(exists ((y Int)) (and (< 5 x y 8) (mark y)))",
        "(exists ((y Int) (z Int)) (and (= (- z 1) x) (< 6 z) (<= z y 7) (mark y)))",
    ] {
        assert_instances(
            &format!("{starts} (assert (forall ((x Int)) (=> (start x) (= (mark x) {inner}))))"),
            &["(not (mark (- 1000000000000)))", "(= (mark 6) (mark 7))"],
        );
    }
}

#[test]
fn a_relation_that_is_listed_by_cases() {
    assert_instances(
        "(declare-fun near (Int) Bool) (declare-fun cost (Int) Int)
         (assert (forall ((x Int)) (ite (or (= x 2) (= x 7)) (near x) (not (near x)))))
         (assert (forall ((x Int)) (ite (= x 2) (= (cost x) 5) (ite (= x 7) (= 6 (cost x)) (= (cost x) 0)))))
         (assert (forall ((x Int)) (=> (near x) (link x (cost x)))))",
        &["(link 2 5)", "(link 7 6)"],
    );
}

#[test]
fn a_listed_set_whose_members_are_unknown() {
    assert_instances(
        "(declare-const a Int) (assert (forall ((x Int)) (=> (set.member x (set.insert a (set.singleton 4))) (mark x))))",
        &["(mark a)", "(mark 4)"],
    );
}

#[test]
fn a_listed_array_goes_with_the_level_that_defines_it() {
    let only = |index| format!("(push 1) (assert (= on (store ((as const (Array Int Bool)) false) {index} true)))");
    let output = ground(&format!(
        "(declare-const on (Array Int Bool)) (assert (forall ((x Int)) (=> (select on x) (mark x))))
         {} (check-sat) (pop 1) {}",
        only(3),
        only(4)
    ));
    let (first, second) = output.split_once("(pop 1)").unwrap();
    assert!(first.contains("(assert (mark 3))") && second.contains("(assert (mark 4))"), "{output}");
    assert!(!second.contains("(mark 3)") && !output.contains("forall"), "{output}");
}

#[test]
fn a_bound_on_a_word_that_is_huge_or_may_wrap_is_no_guard() {
    for guard in ["(bvult j #x7fffffff)", "(bvsge j #x00000000)", "(bvult j (bvsub i #x00000001))"] {
        let output = ground(&format!(
            "(declare-fun on ((_ BitVec 32) (_ BitVec 32)) Bool)
             (assert (forall ((i (_ BitVec 32)) (j (_ BitVec 32))) (=> (and (bvult i #x00000004) {guard}) (on i j))))"
        ));
        assert!(output.contains("(forall") && output.len() < 2000, "{output}");
    }
}

#[test]
fn a_listed_array_at_an_unknown_index_stays_shared_in_text_and_fits_the_builtin_solver() {
    let stores =
        (0..100).fold("((as const (Array Int Int)) 0)".into(), |rest, at| format!("(store {rest} {at} {})", 3 * at));
    let script = format!(
        "(define-fun cost () (Array Int Int) {stores}) (declare-fun pick (Int) Int)
         (assert (forall ((x Int)) (=> (<= 0 x 50) (and (<= 0 (pick x) 120) (= (select cost (pick x)) (* 6 (div x 2)))))))"
    );
    assert!(ground(&script).len() < 3 * script.len() + 5000);
    let asked =
        format!("{script} (check-sat) (get-value ((pick 41))) (assert (< (select cost (pick 8)) 24)) (check-sat)");
    let said = crate::common::run(&["solve", "--solver", "builtin", "--check-model"], &asked).success();
    assert_eq!(said, "sat\n(((pick 41) 40))\nunsat\n");
}
