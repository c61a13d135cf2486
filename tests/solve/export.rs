//! `--export`.

use std::fs;

use super::{BACK_ENDS, solve};
use crate::common::Files;

/// The CSV export of a symbol, which every back end must agree on.
#[track_caller]
fn exported(script: &str, name: &str) -> String {
    let files = Files::default();
    let flag = format!("{name}={}", files.path("out.csv"));
    let [first, others @ ..] = BACK_ENDS.map(|solver| {
        let run = solve(script, &["--solver", solver, "--export", &flag]);
        assert_eq!(run.stderr, "");
        run.success();
        fs::read_to_string(files.path("out.csv")).unwrap()
    });
    assert_eq!(others, [first.as_str(); 2]);
    first
}

#[test]
fn every_mentioned_tuple_has_a_row_even_with_the_default_value() {
    let script = "(declare-fun f (Int) Int) (declare-const k Int) (define-fun ok () Bool (= (f 40) 0))
        (assert (forall ((x Int)) (=> (<= 1 x 2) (exists ((y Int)) (and (<= x y x) (= (f (* 10 y)) 0))))))
        (assert (<= 6 k 6)) (assert (<= 0 (f 7) 9)) (assert (= (f (+ k 1)) 5)) (assert ok) (check-sat)";
    assert_eq!(exported(script, "f"), "x1,f\n7,5\n10,0\n20,0\n40,0\n");
    assert_eq!(exported(script, "k"), "k\n6\n");
}

#[test]
fn a_small_domain_is_written_whole() {
    let script = "(declare-datatype D ((a) (b))) (declare-fun p (D Bool) Bool)
        (assert (forall ((x D) (y Bool)) (=> (p x y) (and y (= x b))))) (assert (p b true)) (check-sat)";
    assert_eq!(exported(script, "p"), "x1,x2,p\na,false,false\na,true,false\nb,false,false\nb,true,true\n");
}

#[test]
fn known_and_defined_symbols_can_be_exported() {
    let script =
        "(declare-fun p (Int) Bool) (declare-fun q (Int) Bool) (declare-fun g (Int) Int) (declare-fun h (Int) Int)
        (x-interpret-fun h (x-mapping ((1) 8))) (assert (= (h 2) 9))
        (assert (forall ((x Int)) (= (q x) (and (<= 1 x 3) (p x))))) (assert (forall ((x Int)) (= (g x) (+ x 1))))
        (assert (and (p 1) (not (p 2)) (p (g 2)))) (check-sat)";
    assert_eq!(exported(script, "q"), "x1,q\n1,true\n3,true\n");
    assert_eq!(exported(script, "g"), "x1,g\n2,3\n");
    assert_eq!(exported(script, "h"), "x1,h\n1,8\n2,9\n");
}

#[test]
fn an_exported_colouring_loads_as_a_solution() {
    let script = fs::read_to_string("datasets/coloring/coloring.smt2").unwrap();
    let (files, edges) = (Files::default(), "edge=datasets/coloring/edges.csv");
    for (solver, file) in [("builtin", "colors.csv"), ("z3", "colors.parquet")] {
        let colors = format!("colorOf={}", files.path(file));
        solve(&script, &["--table", edges, "--solver", solver, "--export", &colors]).success();
        let ground = crate::common::ground(&script, &["--table", edges, "--table", &colors]);
        assert!(!ground.contains("(assert"), "{ground}");
    }
}

#[test]
fn no_file_is_touched_without_a_model() {
    let files = Files::default();
    let flag = format!("a={}", files.write("out.csv", "old"));
    let run = solve("(declare-const a Bool) (check-sat) (assert false) (check-sat)", &["--export", &flag]);
    assert!(run.stderr.contains("nothing is exported"));
    assert_eq!(run.success(), "sat\nunsat\n");
    assert!(solve("(check-sat)", &["--export", &flag]).failure(1).contains("no function or constant `a`"));
    assert!(solve("", &["--export", "a=out.txt"]).failure(2).contains(".csv or .parquet"));
    assert!(solve("", &["--export", &flag, "--export", &flag]).failure(2).contains("twice"));
    assert_eq!(fs::read_to_string(files.path("out.csv")).unwrap(), "old");
    assert_eq!(fs::read_dir(files.path("")).unwrap().count(), 1);
}
