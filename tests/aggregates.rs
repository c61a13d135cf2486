//! `x-count`, `x-sum`, `x-min`, `x-max` and `x-distinct`. The property tests have their truth values.

use crate::common::{Files, Solver, ground, run};

const ROADS: &str = "(define-fun road ((a Int) (b Int)) Bool
    (or (and (= a 1) (= b 2)) (and (= a 1) (= b 3)) (and (= a 1) (= b 4)) (and (= a 2) (= b 4)) (and (= a 3) (= b 4))))
    (define-fun exits ((a Int)) Int (x-count ((b Int)) (road a b))) (declare-fun p (Int) Bool) (declare-fun q (Int Int) Bool)";

fn assertions(script: &str) -> Vec<String> {
    ground(&format!("{ROADS} {script}"), &[])
        .lines()
        .filter(|line| line.starts_with("(assert"))
        .map(str::to_owned)
        .collect()
}

fn replies(script: &str) -> String {
    run(&["solve", "--check-model"], &format!("{ROADS} {script}"))
        .success()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn a_known_aggregate_is_a_guard_and_a_bound() {
    assert_eq!(assertions("(assert (forall ((a Int)) (=> (> (exits a) 1) (p a))))"), ["(assert (p 1))"]);
    let bounded = assertions("(assert (forall ((a Int) (i Int)) (=> (and (<= 1 a 4) (<= 2 i (exits a))) (q a i))))");
    assert_eq!(bounded, ["(assert (q 1 2))", "(assert (q 1 3))"]);
    // Nothing in this count restricts `a`.
    let below = "(x-count ((j Int)) (and (<= 1 j a) (= (mod j 2) 1)))";
    let bounded =
        assertions(&format!("(assert (forall ((a Int) (i Int)) (=> (and (road a 4) (<= 2 i {below})) (q a i))))"));
    assert_eq!(bounded, ["(assert (q 3 2))"]);
}

#[test]
fn known_aggregates_are_exact() {
    let values = replies(
        r#"(define-fun big () Int (x-sum ((i Int)) (<= 1 i 8) 9223372036854775807))
         (define-fun harmonic () Real (x-sum ((i Int)) (<= 1 i 4) (/ 1.0 (to_real i))))
         (define-fun least () Real (x-min ((a Int) (b Int)) (road a b) (/ (to_real a) (to_real b)) 7))
         (define-fun none () Int (x-max ((b Int)) (road 4 b) b (exits 1)))
         (define-fun apart () Bool (x-distinct ((a Int)) (road a 4) (ite (= a 3) "far" (str.++ "n" (str.from_int a)))))
         (define-fun alike () Bool (x-distinct ((a Int)) (road a 4) (> (exits a) 1)))
         (check-sat) (get-value (big harmonic least none apart alike))"#,
    );
    assert_eq!(
        values,
        "sat ((big 73786976294838206456) (harmonic (/ 25.0 12.0)) (least (/ 1.0 4.0)) (none 3) (apart true) (alike false))"
    );
}

#[test]
fn the_ground_sum_has_a_term_for_each_open_tuple_and_one_constant() {
    let sum = assertions("(assert (< (x-sum ((a Int)) (and (<= 1 a 5) (or (road a 4) (p a))) (- a 4)) 0))");
    assert_eq!(sum, ["(assert (< (+ (ite (p 4) 0 0) (ite (p 5) 1 0) (- 6)) 0))"]);
    let size = |n: u32, form: &str| {
        ground(&format!("(declare-fun f (Int) Int) (assert {})", form.replace('N', &n.to_string())), &[]).len()
    };
    for form in ["(x-distinct ((i Int)) (<= 1 i N) (f i))", "(= (* 2 (x-max ((i Int)) (<= 1 i N) (f i) 0)) (f 0))"] {
        assert!(size(1000, form) < 12 * size(100, form), "{form}");
    }
}

#[test]
fn the_logic_covers_the_counting_and_both_solvers_read_it() {
    let script = "(set-logic UFDT) (declare-datatype T ((a) (b) (c))) (declare-fun r (T) Bool)
        (assert (= (x-count ((t T)) (r t)) (x-count ((t T)) (not (r t))))) (check-sat)";
    for solver in [Solver::Z3, Solver::Cvc5] {
        assert_eq!(solver.answers(&ground(script, &[])), ["unsat"]);
    }
}

#[test]
fn values_and_exports_count_in_the_model() {
    let files = Files::default();
    let script = format!(
        "{ROADS} (define-fun used ((a Int)) Int (x-count ((b Int)) (and (road a b) (q a b))))
         (assert (forall ((a Int)) (=> (<= 1 a 3) (= (used a) (exits a))))) (check-sat)
         (get-value ((x-sum ((a Int)) (<= 1 a 4) (used a))))"
    );
    for solver in ["builtin", "z3"] {
        let said =
            run(&["solve", "--solver", solver, "--export", &format!("q={}", files.path("q.csv"))], &script).success();
        assert!(said.ends_with(" 5))\n"), "{said}");
        assert_eq!(std::fs::read_to_string(files.path("q.csv")).unwrap().matches("true").count(), 5);
    }
    let partial = replies(
        "(assert (= (x-sum ((i Int)) (<= 0 i 2) (div 6 i)) 10)) (check-sat) (get-value ((x-max ((i Int)) (<= 0 i 0) (div 6 i) 0)))",
    );
    assert!(partial.ends_with(" 1))"), "{partial}");
}

#[test]
fn explain_shows_the_grouping() {
    let script = format!(
        "{ROADS} (assert (forall ((a Int)) (=> (<= 1 a 4) (< (x-count ((b Int)) (and (road a b) (q a b))) 2))))"
    );
    let explained = run(&["explain"], &script).success();
    assert!(explained.contains("x-sum grouped by a"), "{explained}");
}

#[test]
fn what_cannot_be_counted_is_refused_with_its_place() {
    for (formula, cause) in [
        ("(> (x-count ((town Int)) (p town)) 1)", "<stdin>:4:1: an aggregate cannot be expanded over `town`"),
        ("(forall ((n Int)) (p (x-count ((k Int)) (<= 1 k n))))", "over `k`"),
        ("(> (x-sum ((i Int)) (<= 1 i 3) (p i)) 1)", "<stdin>:4:40: expected an Int or a Real"),
        ("(> (x-count ((i Int)) (+ i 1)) 1)", "<stdin>:4:31: expected a term of sort `Bool`"),
        ("(> (x-min ((i Int)) (<= 1 i 3) i i) 1)", "<stdin>:4:42: unknown"),
        ("(> (x-max ((i Int)) (<= 1 i 3) i) 1)", "the form is `(x-max ((name sort) ...) formula number otherwise)`"),
        ("(> (x-cuont ((i Int)) true) 1)", "x-count"),
    ] {
        for command in ["ground", "solve"] {
            let message = run(&[command], &format!("{ROADS}\n(assert {formula}) (check-sat)")).failure(1);
            assert!(message.contains(cause), "{formula}: {message}");
        }
    }
    let counted = format!("{ROADS} (assert (p (exits 1)))");
    assert!(run(&["ground", "--passes", "none"], &counted).failure(1).contains("`tables`"));
}

#[test]
fn a_script_keeps_its_own_symbol_of_such_a_name() {
    assert_eq!(
        replies("(define-fun x-count ((a Int) (b Int)) Int (+ a b)) (check-sat) (get-value ((x-count 1 (exits 1))))"),
        "sat (((x-count 1 (exits 1)) 4))"
    );
}

#[test]
fn no_stage_takes_an_aggregate_for_a_quantifier() {
    let script = "(declare-sort U 0) (declare-const c U) (declare-const d U) (declare-fun on (Int U) Bool)
        (assert (forall ((u U)) (or (= u c) (= u d))))
        (assert (forall ((u U) (n Int)) (=> (> n 1) (< (x-count ((i Int)) (and (<= 1 i 3) (on i u))) n))))
        (assert (on 1 c)) (check-sat) (assert (on 2 d)) (assert (= c d)) (check-sat)";
    for passes in ["tables", "tables,sub,qe,vgt,symmetry"] {
        assert_eq!(run(&["solve", "--passes", passes], script).success(), "sat\nunsat\n", "{passes}");
    }
}
