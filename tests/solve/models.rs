//! `get-model`, `get-value` and `--check-model`.

use super::{BACK_ENDS, replies, solve};
use crate::common::{Files, Solver, run};

/// Z3 must find no assertion false once the printed model stands in for the declarations.
#[track_caller]
fn assert_model(sorts: &str, declarations: &str, formula: &str, flags: &[&str]) -> String {
    let script = format!("{sorts} {declarations} (assert {formula}) (check-sat) (get-model)");
    let run = solve(&script, &[flags, &["--check-model"]].concat());
    assert_eq!(run.stderr, "", "{flags:?}");
    let output = run.success();
    let model = output.strip_prefix("sat\n(").and_then(|rest| rest.strip_suffix(")\n")).expect(&output);
    let judged = format!("{sorts} {model} (assert (not {formula})) (check-sat)");
    assert_eq!(Solver::Z3.answers(&judged), ["unsat"], "{flags:?}: {model}");
    model.into()
}

#[test]
fn a_model_holds_every_declared_symbol_and_stands_alone() {
    let files = Files::default();
    let edges = format!("edge={}", files.write("edge.csv", "1,2\n2,3\n3,1\n"));
    let sizes = format!("size={}", files.write("size.csv", "1,10\n2,20\n"));
    let declarations =
        "(declare-fun clash (Int Int) Bool) (declare-fun edge (Int Int) Bool) (declare-fun size (Int) Int)
        (declare-fun color (Int) Color) (declare-fun odd (Int) Bool) (declare-const n Int) (declare-fun idle (Int) Real)
        (x-interpret-pred odd (x-set (1) (3)))";
    let formula = "(and (= n (+ 1 2)) (edge 1 2) (not (edge 2 1)) (odd n) (not (odd 2)) (= (idle 0) (idle 0))
        (= (size 2) 20) (< (size 1) (size 3) 12)
        (forall ((x Int) (y Int)) (= (clash x y) (and (edge x y) (= (color x) (color y)))))
        (forall ((x Int) (y Int)) (not (clash x y))))";
    for solver in BACK_ENDS {
        let flags = ["--solver", solver, "--table", &edges, "--table", &sizes];
        assert_model("(declare-datatype Color ((red) (green) (blue)))", declarations, formula, &flags);
    }
}

#[test]
fn a_model_is_repaired_after_vgt() {
    let formula = "(and (forall ((x Int)) (<= (f x) 0)) (forall ((x Int)) (=> (> x 3) (< (g x) (f c)))) (> (g 0) 5))";
    let declarations = "(declare-fun f (Int) Int) (declare-fun g (Int) Int) (declare-const c Int)";
    for solver in ["z3", "cvc5"] {
        let model = assert_model("", declarations, formula, &["--passes", "tables,vgt", "--solver", solver]);
        assert_eq!(model.matches("(define-fun").count(), 3, "{model}");
    }
}

#[test]
fn other_theories_are_checked_by_a_solver() {
    let script = "(declare-sort U 0) (declare-fun f (U) U) (declare-const a U) (declare-const b U)
        (declare-const m (Array Int Int)) (declare-const y Int)
        (assert (distinct a b (f a))) (assert (= (select m 3) 7)) (assert (= (div y 0) 4)) (check-sat)
        (get-value ((= a b) (select m (+ 1 2)) (div y 0))) (get-model)";
    for solver in ["z3", "cvc5"] {
        let run = solve(script, &["--solver", solver, "--check-model"]);
        assert_eq!(run.stderr, "");
        let output = run.success();
        assert!(output.starts_with("sat\n(((= a b) false)\n ((select m (+ 1 2)) 7)\n ((div y 0) 4))\n"), "{output}");
        assert_eq!(output.matches("(define-fun").count(), 5, "{output}");
    }
}

#[test]
fn a_model_that_cannot_be_checked_is_said_to_be() {
    let script = "(declare-const x Real) (assert (= (* x x) 2.0)) (check-sat) (get-model)";
    let run = solve(script, &["--solver", "z3", "--check-model"]);
    assert!(run.stderr.contains("1:24: the model could not be checked"), "{}", run.stderr);
    assert!(run.success().contains("root-obj"));
}

#[test]
fn values_of_any_terms_echo_the_text() {
    let script = "(declare-fun f (Int) Int) (define-fun double ((x Int)) Int (* 2 x))
        (assert (forall ((x Int)) (=> (<= 1 x 3) (and (<= (f x) (- x)) (>= (f x) (- x)))))) (check-sat)
        (define-fun later () Int (f 3))
        (get-value ((let ((y 2)) (double (f y))) later
            (ite (exists ((x Int)) (and (<= 1 x 3) (= (f x) -2))) \"yes\" \"no\")))";
    let expected = "sat\n(((let ((y 2)) (double (f y))) (- 4))\n (later (- 3))
 ((ite (exists ((x Int)) (and (<= 1 x 3) (= (f x) -2))) \"yes\" \"no\") \"yes\"))\n";
    for solver in BACK_ENDS {
        assert_eq!(replies(script, &["--solver", solver]), expected, "{solver}");
    }
    let open = "(declare-const b Bool) (declare-const m (Array Int Int)) (assert b) (check-sat)
        (get-value ((forall ((x Real)) (and b (>= (* x x) 0.0))) (select (store m 1 2) 1)))";
    assert!(replies(open, &[]).ends_with(" true)\n ((select (store m 1 2) 1) 2))\n"));
    assert!(solve(open, &["--solver", "builtin"]).failure(4).contains("it takes an external solver"));
}

#[test]
fn symbols_that_nothing_constrains_have_the_values_of_the_model() {
    let script = "(declare-sort U 0) (declare-const u U) (declare-fun f (U) U) (declare-const m (Array Int Int))
        (check-sat) (get-value (u (f u) m)) (get-model)";
    let output = replies(script, &["--solver", "builtin"]);
    let element = output.split_once("((u ").and_then(|(_, rest)| rest.split_once(')')).unwrap().0;
    assert!(output.contains(&format!("((f u) {element})\n (m ((as const (Array Int Int)) 0)))")), "{output}");
    assert!(output.contains(&format!("(define-fun u () U {element})")), "{output}");
}

#[test]
fn the_example_prints_a_line_for_each_node() {
    let args = ["solve", "datasets/coloring/coloring.smt2", "--table", "edge=datasets/coloring/edges.csv"];
    let output = run(&args, "").success();
    assert_eq!(output.lines().filter(|line| line.starts_with("    (ite (= x1 ")).count(), 10, "{output}");
}

#[test]
fn names_that_z3_garbles_are_replaced() {
    let script = "(declare-datatype E ((||) (b) (c))) (declare-fun root-obj (E) Int)
        (assert (and (= (root-obj ||) 1) (= (root-obj b) 2) (= (root-obj c) 3)))
        (check-sat) (get-value ((root-obj ||) (root-obj b) (root-obj c)))";
    let expected = "sat\n(((root-obj ||) 1)\n ((root-obj b) 2)\n ((root-obj c) 3))\n";
    for solver in BACK_ENDS {
        assert_eq!(replies(script, &["--solver", solver, "--check-model"]), expected, "{solver}");
    }
}

#[test]
fn a_repaired_model_has_only_the_scripts_symbols() {
    let formula =
        "(and (forall ((x U)) (> (f x) 2)) (exists ((y U)) (forall ((x U)) (p x y))) (not (p c d)) (= (f c) 9))";
    let script = format!(
        "(declare-sort U 0) (declare-fun f (U) Int) (declare-fun p (U U) Bool) (declare-const c U) (declare-const d U)
        (assert {formula}) (check-sat) (get-model)"
    );
    for solver in ["z3", "cvc5"] {
        let output = solve(&script, &["--passes", "tables,vgt", "--solver", solver, "--check-model"]).success();
        let lines = || output.lines().map(str::trim_start);
        let mut defined: Vec<_> =
            lines().filter_map(|line| line.strip_prefix("(define-fun ")?.split(' ').next()).collect();
        defined.sort_unstable();
        assert_eq!(defined, ["c", "d", "f", "p"], "{output}");
        // With the elements as constructors, the definitions must satisfy the formula.
        let definitions: String = lines().filter(|line| line.starts_with("(define-fun ")).collect();
        let definitions = definitions.replace("(as @U_", "(as U!val!");
        let elements: String = (0..8).map(|number| format!("(U!val!{number})")).collect();
        let judged = format!("(declare-datatype U ({elements})) {definitions} (assert (not {formula})) (check-sat)");
        assert_eq!(Solver::Z3.answers(&judged), ["unsat"], "{output}");
    }
}

#[test]
fn an_element_has_one_name_however_its_value_is_found() {
    let script = "(declare-sort U 0) (declare-const a U) (declare-const b U) (declare-const c U) (declare-fun f (U) U)
        (define-fun yes () Bool (exists ((x Bool)) x))
        (assert (= (f c) a)) (assert (= (f b) c)) (assert (= (f a) b)) (assert (distinct b a c)) (check-sat)";
    for (name, before) in [("a", "c"), ("b", "a"), ("c", "b")] {
        let terms = [name.into(), format!("(ite yes {name} {before})"), format!("(f (ite yes {before} {name}))")];
        let queries: String = terms.iter().map(|term| format!("(get-value ({term}))")).collect();
        for solver in ["z3", "cvc5"] {
            let output = solve(&format!("{script}{queries}"), &["--solver", solver]).success();
            let values: Vec<_> =
                output.lines().skip(1).zip(&terms).map(|(line, term)| &line[term.len() + 2..]).collect();
            assert_eq!(values, [values[0]; 3], "{output}");
        }
    }
}

#[test]
fn unconstrained_symbols_of_other_theories_get_values() {
    let declarations = "(declare-const r RoundingMode) (declare-const f Float16) (declare-const q (Seq Int))
        (declare-const l RegLan) (declare-const m (Array Int Bool Real))";
    let model = assert_model("", declarations, "true", &["--solver", "builtin"]);
    assert!(!model.contains("declare-fun"), "{model}");
    let script = format!("{declarations} (check-sat) (get-value (f (fp.isZero f) (seq.len q) (select m 1 true)))");
    let expected = "sat\n((f (_ +zero 5 11))\n ((fp.isZero f) true)\n ((seq.len q) 0)\n ((select m 1 true) 0.0))\n";
    assert_eq!(replies(&script, &[]), expected);

    let script = "(declare-sort U 0) (declare-const u U) (declare-const m (Array Int U))
        (check-sat) (get-value (u)) (get-value ((select m 1)))";
    let output = replies(script, &[]);
    let values: Vec<_> = output.lines().skip(1).map(|line| line.rsplit(' ').next()).collect();
    assert_eq!(values, [values[0]; 2], "{output}");
}
