//! The worked examples of Carbonnelle, "Table-based Quantifier Elimination", by their instances,
//! and then the cases in which a literal reading of the method, or machine arithmetic, goes wrong.

use crate::common::{self, Solver};

const PATH: &str = "(define-fun edge ((a Int) (b Int)) Bool (or (and (= a 1) (= b 2)) (and (= a 2) (= b 3))))";
const MARKS: &str = "(declare-fun mark (Int) Bool) (declare-fun link (Int Int) Bool)";

pub fn ground(script: &str) -> String {
    common::ground(&format!("{MARKS} {script} (check-sat)"), &["--passes", "tables"])
}

/// The assertions of the output, in any order, are exactly these.
#[track_caller]
pub fn assert_instances(script: &str, expected: &[&str]) {
    let output = ground(script);
    let mut actual: Vec<&str> =
        output.lines().filter_map(|line| line.strip_prefix("(assert ")?.strip_suffix(')')).collect();
    let mut expected = expected.to_vec();
    actual.sort_unstable();
    expected.sort_unstable();
    assert_eq!(actual, expected, "{output}");
}

#[track_caller]
fn assert_answers(script: &str, expected: &[&str]) {
    assert_eq!(Solver::Z3.answers(&ground(script)), expected);
}

#[test]
fn examples_1_and_19_colour_each_edge_once() {
    let script = format!(
        "{PATH} (declare-datatype Colour ((light) (dark))) (declare-fun colour (Int) Colour)
         (assert (forall ((a Int) (b Int)) (=> (edge a b) (not (= (colour a) (colour b))))))"
    );
    assert_instances(&script, &["(not (= (colour 1) (colour 2)))", "(not (= (colour 2) (colour 3)))"]);
    assert!(!ground(&script).contains("edge"), "nothing refers to the table");
}

#[test]
fn example_3_a_disjunction_of_rows_is_a_table_whose_default_is_false() {
    let listed = "(assert (forall ((a Int) (b Int)) (=> (edge a b) (link a b))))";
    assert_instances(&format!("{PATH} {listed}"), &["(link 1 2)", "(link 2 3)"]);
    let unlisted = "(assert (forall ((a Int) (b Int)) (=> (<= 1 a b 2) (or (edge a b) (link a b)))))";
    assert_instances(&format!("{PATH} {unlisted}"), &["(link 1 1)", "(link 2 2)"]);
}

#[test]
fn example_4_a_table_is_derived_from_another() {
    let use_heavier = |sort: &str| {
        format!(
            "(define-fun heavier ((a {sort}) (b {sort})) Bool (> (weight a) (weight b)))
             (declare-fun above ({sort} {sort}) Bool)"
        )
    };
    let crates = "(declare-datatype Box ((tin) (keg) (bag)))";
    let weights = "(define-fun weight ((a Box)) Int (ite (= a keg) 9 (ite (= a tin) 4 1)))";
    let stacked = "(assert (forall ((a Box) (b Box)) (=> (heavier a b) (above b a))))";
    assert_instances(
        &format!("{crates} {weights} {} {stacked}", use_heavier("Box")),
        &["(above tin keg)", "(above bag keg)", "(above bag tin)"],
    );
    // Over the Ints, only a listed argument can outweigh one that is listed too.
    assert_instances(
        &format!(
            "(define-fun weight ((a Int)) Int (ite (= a 7) 9 (ite (= a 8) 4 0))) {}
             (assert (forall ((a Int) (b Int)) (=> (and (heavier a b) (> (weight b) 0)) (above b a))))",
            use_heavier("Int")
        ),
        &["(above 8 7)"],
    );
}

#[test]
fn example_4_no_table_is_derived_from_an_unknown() {
    let output = ground(
        "(declare-fun weight (Int) Int) (define-fun heavier ((a Int) (b Int)) Bool (> (weight a) (weight b)))
         (assert (forall ((a Int) (b Int)) (=> (heavier a b) (link a b))))",
    );
    assert!(output.contains("(assert (forall ((a Int) (b Int))"), "{output}");
}

const LISTS: &str =
    "(declare-datatype Ints ((nil) (cons (head Int) (tail Ints)))) (declare-fun seen (Int Ints Ints) Bool)";

#[test]
fn example_9_backward_through_a_constructor() {
    assert_instances(
        &format!(
            "{LISTS} (define-fun given ((z Ints)) Bool (or (= z nil) (= z (cons 4 nil)) (= z (cons 5 (cons 6 nil)))))
             (assert (forall ((x Int) (y Ints) (z Ints)) (or (not (given z)) (not (= (cons x y) z)) (seen x y z))))"
        ),
        &["(seen 4 nil (cons 4 nil))", "(seen 5 (cons 6 nil) (cons 5 (cons 6 nil)))"],
    );
}

#[test]
fn example_9_forward_through_a_constructor() {
    assert_instances(
        &format!(
            "{LISTS} (assert (forall ((x Int) (y Ints) (z Ints))
                       (or (not (<= 4 x 5)) (not (= y nil)) (not (= (cons x y) z)) (seen x y z))))"
        ),
        &["(seen 4 nil (cons 4 nil))", "(seen 5 nil (cons 5 nil))"],
    );
}

const TRIPLES: &str = "(define-fun p ((a Int) (b Int) (c Int)) Bool
    (or (and (= a 1) (= b 2) (= c 2)) (and (= a 1) (= b 3) (= c 4)) (and (= a 2) (= b 2) (= c 2))))";

#[test]
fn example_10_an_id_and_a_repeated_variable_select_rows() {
    assert_instances(&format!("{TRIPLES} (assert (forall ((x Int)) (or (not (p 1 x x)) (mark x))))"), &["(mark 2)"]);
}

#[test]
fn example_11_a_missed_look_up_gives_the_default() {
    assert_instances(
        "(define-fun f ((x Int)) Int (ite (= x 1) 10 (ite (= x 2) 20 0)))
         (assert (forall ((x Int) (y Int)) (or (not (<= 1 x 3)) (not (= (f x) y)) (link x y))))",
        &["(link 1 10)", "(link 2 20)", "(link 3 0)"],
    );
}

#[test]
fn example_12_a_table_of_the_other_polarity_filters() {
    let clause = "(assert (forall ((x Int) (y Int)) (or (not (edge x y)) (edge y x) (link x y))))";
    assert_instances(&format!("{PATH} {clause}"), &["(link 1 2)", "(link 2 3)"]);
    let with_return = "(define-fun edge ((a Int) (b Int)) Bool
        (or (and (= a 1) (= b 2)) (and (= a 2) (= b 3)) (and (= a 3) (= b 2))))";
    assert_instances(&format!("{with_return} {clause}"), &["(link 1 2)"]);
    assert_instances(
        &format!("{PATH} (assert (forall ((x Int) (y Int)) (or (not (edge x y)) (edge y x))))"),
        &["false"],
    );
}

const NESTED: &str = "(define-fun p ((y Int)) Bool (or (= y 10) (= y 30)))
    (define-fun f ((z Int)) Int (ite (= z 2) 10 (ite (= z 5) 20 (ite (= z 6) 30 0))))
    (define-fun g ((x Int)) Int (ite (= x 3) 2 (ite (= x 4) 5 (ite (= x 8) 2 0))))";

#[test]
fn example_13_a_restriction_passes_back_through_nested_terms() {
    let clause = "(assert (forall ((x Int)) (or (not (p (f (g x)))) (mark x))))";
    assert_instances(&format!("{NESTED} {clause}"), &["(mark 3)", "(mark 8)"]);
    assert_instances(
        "(declare-datatype Inner ((g (of-g Int)))) (declare-datatype Outer ((other) (f (of-f Inner))))
         (define-fun p ((y Outer)) Bool (or (= y (f (g 3))) (= y other) (= y (f (g 8)))))
         (assert (forall ((x Int)) (or (not (p (f (g x)))) (mark x))))",
        &["(mark 3)", "(mark 8)"],
    );
}

#[test]
fn example_15_tables_of_both_defaults_join_under_an_existential() {
    assert_instances(
        "(define-fun p ((x Int)) Bool (or (= x 1) (= x 3)))
         (define-fun q ((x Int) (y Int)) Bool (not (or (and (= x 1) (= y 5)) (and (= x 2) (= y 6)) (and (= x 3) (= y 7)))))
         (assert (exists ((x Int) (y Int)) (and (p x) (not (q x y)) (link x y))))",
        &["(or (link 1 5) (link 3 7))"],
    );
}

#[test]
fn example_17_the_known_literals_of_an_instance_vanish() {
    assert_instances(
        "(declare-fun f (Int) Int) (define-fun g ((x Int)) Int (ite (= x 3) 2 (ite (= x 4) 7 0)))
         (define-fun p ((y Int)) Bool (or (= y 11) (= y 12)))
         (assert (forall ((x Int) (z Int) (y Int))
           (=> (and (= x 3) (= y 10)) (or (not (= (g x) z)) (not (= (f z) y)) (p y)))))",
        &["(not (= (f 2) 10))"],
    );
}

const TWO_SETS: &str =
    "(define-fun low ((x Int)) Bool (or (= x 1) (= x 2))) (define-fun high ((x Int)) Bool (or (= x 2) (= x 9)))";

#[test]
fn the_note_that_ends_3_4_each_conjunct_gets_its_own_rows() {
    assert_instances(
        &format!("{TWO_SETS} (assert (forall ((x Int)) (and (=> (low x) (mark x)) (=> (high x) (link x x)))))"),
        &["(mark 1)", "(mark 2)", "(link 2 2)", "(link 9 9)"],
    );
    let output = ground(&format!(
        "{TWO_SETS} (assert (exists ((x Int)) (or (and (low x) (mark x)) (and (high x) (link x x)))))"
    ));
    assert_eq!((output.matches("(mark ").count(), output.matches("(link ").count()), (2, 2), "{output}");
}

#[test]
fn rule_1_5_an_existential_projects_the_same_relation_as_a_universal() {
    let sources = "(assert (forall ((a Int)) (=> (exists ((b Int)) (edge a b)) (mark a))))";
    assert_instances(&format!("{PATH} {sources}"), &["(mark 1)", "(mark 2)"]);
    // With the relations swapped, the rows of `edge` would seem to be all that matter here.
    let sinks = "(assert (forall ((a Int)) (or (exists ((b Int)) (edge a b)) (mark a))))";
    assert_answers(&format!("{PATH} {sinks} (assert (not (mark 40)))"), &["unsat"]);
}

#[test]
fn definition_16_a_context_with_no_expansion_gives_the_identity() {
    let each = |inner: &str| format!("{PATH} (assert (forall ((a Int)) (=> (<= 2 a 3) (= (mark a) {inner}))))");
    assert_instances(
        &each("(exists ((b Int)) (and (edge a b) (link a b)))"),
        &["(= (mark 2) (link 2 3))", "(not (mark 3))"],
    );
    assert_instances(&each("(forall ((b Int)) (=> (edge a b) (link a b)))"), &["(= (mark 2) (link 2 3))", "(mark 3)"]);
}

#[test]
fn examples_10_and_13_the_positive_literal_is_no_guard() {
    for (tables, literal) in [(TRIPLES, "(p 1 x x)"), (NESTED, "(p (f (g x)))")] {
        let script = format!("{tables} (assert (forall ((x Int)) (or {literal} (mark x)))) (assert (not (mark 40)))");
        assert_answers(&script, &["unsat"]);
    }
}

#[test]
fn declared_constants_are_not_ids() {
    for sort in ["U", "Int"] {
        let script = format!(
            "(declare-sort U 0) (declare-const a {sort}) (declare-const b {sort}) (declare-const c {sort})
             (define-fun rank ((x {sort})) Int (ite (= x a) 1 (ite (= x b) 2 0)))
             (assert (forall ((x {sort})) (=> (or (= x b) (= x c)) (= (rank x) 1))))
             (check-sat) (assert (distinct a b))"
        );
        assert_answers(&script, &["sat", "unsat"]);
    }
}

#[test]
fn an_equation_defines_only_if_its_arguments_are_distinct_variables() {
    for (variables, head) in [("(x Int)", "(link x x)"), ("(x Int)", "(link x 1)"), ("(x Int)", "(link x (+ x 1))")] {
        let script = format!(
            "(assert (forall ({variables}) (= {head} (or (= x 1) (= x 2))))) (assert (link 7 3)) (assert (not (link 1 5)))"
        );
        assert_ne!(Solver::Z3.output(&ground(&script), 1000).trim(), "unsat", "{head}");
        assert!(ground(&script).contains("(assert (link 7 3))"), "{head}");
    }
    // A variable that the head lacks makes this a constraint, and a false one.
    assert_answers("(assert (forall ((x Int) (y Int)) (= (mark x) (or (= y 1) (= y 2)))))", &["unsat"]);
}

#[test]
fn an_equation_defines_only_at_the_top_level() {
    let equation = "(forall ((x Int)) (= (mark x) (or (= x 1) (= x 2))))";
    for context in ["(or other @)", "(not @)", "(=> @ other)", "(xor @ other)"] {
        let script =
            format!("(declare-const other Bool) (assert {}) (assert (mark 5))", context.replace('@', equation));
        assert_answers(&script, &["sat"]);
    }
    assert_answers(&format!("(assert (and (link 0 0) {equation})) (assert (mark 5))"), &["unsat"]);
}

#[test]
fn an_equation_defines_only_if_its_body_does_not_depend_on_the_symbol() {
    assert_answers("(assert (forall ((x Int)) (= (mark x) (not (mark x)))))", &["unsat"]);
    let through_a_definition =
        "(define-fun unmarked ((x Int)) Bool (not (mark x))) (assert (forall ((x Int)) (= (mark x) (unmarked x))))";
    assert_answers(through_a_definition, &["unsat"]);
    let through_an_equation = "(declare-fun other (Int) Bool) (assert (forall ((x Int)) (= (mark x) (other x))))
        (assert (forall ((x Int)) (= (other x) (not (mark x)))))";
    assert_answers(through_an_equation, &["unsat"]);
}

#[test]
fn an_equation_defines_only_until_its_level_is_popped() {
    assert_answers(
        "(assert (forall ((x Int)) (=> (<= 4 x 5) (mark x))))
         (push 1) (assert (forall ((x Int)) (= (mark x) (or (= x 4) (= x 5))))) (assert (mark 6)) (check-sat) (pop 1)
         (assert (mark 6)) (check-sat) (assert (not (mark 5)))",
        &["unsat", "sat", "unsat"],
    );
}

#[test]
fn ints_do_not_wrap() {
    assert_instances(
        "(assert (forall ((x Int)) (=> (<= 9223372036854775806 x 9223372036854775808) (link (+ x 1) (- (- x) 2)))))",
        &[
            "(link 9223372036854775807 (- 9223372036854775808))",
            "(link 9223372036854775808 (- 9223372036854775809))",
            "(link 9223372036854775809 (- 9223372036854775810))",
        ],
    );
    assert_instances(
        "(assert (forall ((x Int)) (=> (or (= x 4294967296) (= x (- 9223372036854775808))) (link (* x x) (div x (- 1))))))",
        &[
            "(link 18446744073709551616 (- 4294967296))",
            "(link 85070591730234615865843651857942052864 9223372036854775808)",
        ],
    );
}

#[test]
fn reals_are_rational() {
    assert_instances(
        "(declare-fun share (Real) Bool)
         (assert (forall ((x Real)) (=> (or (= x 0.1) (= x (/ 2 20)) (= x (/ 1 3))) (share (+ (* 3 x) 0.7)))))",
        &["(share 1.0)", "(share (/ 17.0 10.0))"],
    );
}

#[test]
fn div_and_mod_are_euclidean() {
    assert_instances(
        "(assert (forall ((x Int) (y Int)) (=> (and (= (abs x) 7) (= (abs y) 2)) (link (div x y) (+ x (mod x y))))))",
        &["(link 3 8)", "(link (- 3) 8)", "(link (- 4) (- 6))", "(link 4 (- 6))"],
    );
}

#[test]
fn division_by_zero_stays_symbolic() {
    assert_instances(
        "(assert (forall ((x Int)) (=> (<= 0 x 1) (link (div 6 x) (mod 6 x)))))",
        &["(link (div 6 0) (mod 6 0))", "(link 6 0)"],
    );
    // As a key it may be any row, so no row can be dropped for it.
    let keyed =
        "(assert (forall ((x Int) (y Int)) (=> (and (<= 0 x 1) (edge (div 1 x) y)) (mark y)))) (assert (not (mark 3)))";
    assert_answers(&format!("{PATH} {keyed} (check-sat) (assert (= (div 1 0) 2))"), &["sat", "unsat"]);
}

#[test]
fn a_selector_on_another_constructor_stays_symbolic() {
    assert_instances(
        &format!("{LISTS} (assert (forall ((z Ints)) (=> (or (= z nil) (= z (cons 4 nil))) (mark (head z)))))"),
        &["(mark (head nil))", "(mark 4)"],
    );
}
