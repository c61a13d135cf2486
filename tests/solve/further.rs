//! `solve --models`.

use std::collections::BTreeSet;

use groundswell::{ErrorKind, Problem};

use crate::common::{Files, run, shell};

fn queens(n: usize) -> String {
    format!(
        "(define-fun line ((i Int)) Bool (<= 1 i {n})) (declare-fun queen (Int) Int)
         (assert (forall ((r Int)) (=> (line r) (line (queen r)))))
         (assert (forall ((r Int) (s Int)) (=> (and (line r) (line s) (< r s))
           (and (distinct (queen r) (queen s)) (distinct (abs (- (queen r) (queen s))) (- s r))))))"
    )
}

#[track_caller]
fn assert_count(script: &str, flags: &[&str], count: usize) {
    let result = run(&[&["solve", "--models=all"], flags].concat(), script);
    assert!(result.stderr.ends_with(&format!("note: {count} models; there are no more\n")), "{}", result.stderr);
}

#[test]
fn each_format_holds_every_board_once() {
    let files = Files::default();
    files.write("queens.smt2", queens(8));
    files.write(
        "read.smt2",
        "(declare-fun q (Int Int Int) Bool) (check-sat) (get-value ((x-count ((m Int) (r Int) (c Int)) (q m r c))))",
    );
    for format in ["csv", "parquet", "xlsx"] {
        let solve = format!("groundswell solve queens.smt2 --models all --export queen=q.{format}");
        let text = shell(&files, &format!("{solve}; groundswell solve read.smt2 --table q=q.{format}")).success();
        assert!(text.ends_with(" 736))\n"), "{text}");
    }
    let text = std::fs::read_to_string(files.path("q.csv")).unwrap();
    let squares: Vec<&str> = text.lines().skip(1).map(|line| line.split_once(',').unwrap().1).collect();
    assert!(text.starts_with("model,x1,queen\n1,1,") && BTreeSet::from_iter(squares.chunks(8)).len() == 92);
    assert_count(&queens(6), &["--solver=z3", "--check-model"], 4);
}

#[test]
fn a_long_list_is_written_in_parts() {
    let files = Files::default();
    files.write("free.smt2", "(declare-fun p ((_ BitVec 4)) Bool)");
    files.write("read.smt2", "(declare-fun q (Int Int) Bool) (check-sat) (get-value ((q 1 0) (q 2000 15)))");
    for format in ["csv", "parquet"] {
        let solve = format!("groundswell solve free.smt2 --models 2000 --export p=p.{format}");
        let text =
            shell(&files, &format!("{solve}; groundswell solve read.smt2 --table q=p.{format} --stats 2>&1")).success();
        assert!(text.replace(',', "").contains("32000"), "{text}");
    }
}

#[test]
fn symmetric_and_unconstrained_values_all_count() {
    let path = "(declare-datatype C ((r) (g) (b))) (declare-fun c (Int) C) (declare-const spare Bool)
        (assert (forall ((x Int)) (=> (<= 1 x 3) (distinct (c x) (c (+ x 1))))))";
    assert_count(path, &[], 48);
    assert_count("(declare-const p Bool) (declare-const q Bool) (check-sat-assuming ((or p q)))", &[], 3);
    assert_count("(declare-const x Real) (assert (or (= x 0.5) (= x 2.0) (= (* 3 x) 1.0)))", &[], 3);
    assert_count("(declare-const s String) (assert (or (= s \"a\") (= s \"b\")))", &[], 2);
    assert_count("(declare-const x Int) (assert (and (<= 0 x 1000000000) (= (mod x 250000000) 7)))", &[], 4);
    assert_count("(declare-const x Int) (assert (or (= x 0) (= x 1000000000000000000000000)))", &[], 2);
}

#[test]
fn an_export_with_unknown_arguments_has_no_table_twice() {
    let files = Files::default();
    let script = "(declare-const a Int) (declare-const b Int) (declare-fun f (Int) Bool)
        (assert (and (<= 1 a 3) (<= 1 b 3) (distinct a b) (f a) (f b)))";
    assert_count(script, &["--export", &format!("f={}", files.path("f.csv"))], 3);
}

#[test]
fn a_lazily_ground_rule_holds_in_every_model() {
    let script = "(declare-fun before (Int Int) Bool) (define-fun item ((a Int)) Bool (<= 1 a 8))
        (assert (forall ((a Int) (b Int) (c Int)) (=> (and (item a) (item b) (item c) (before a b) (before b c)) (before a c))))
        (assert (forall ((a Int)) (=> (item a) (not (before a a)))))
        (define-fun shown ((x Bool) (y Bool)) Bool (ite x (ite y (before 1 2) (before 2 3)) (ite y (before 3 1) false)))";
    let files = Files::default();
    assert_count(script, &["--strategy=lazy", "--export", &format!("shown={}", files.path("shown.csv"))], 7);
}

#[test]
fn infinitely_many_are_refused_by_name() {
    let files = Files::default();
    let export = format!("--export=x={}", files.path("x.csv"));
    for (sort, rule) in
        [("Int", "true"), ("Int", "(< x 5)"), ("Real", "(< 0.0 x 1.0)"), ("String", "(distinct x \"a\")")]
    {
        let script = format!("(declare-const p Bool) (declare-const x {sort}) (assert {rule})");
        let result = run(&["solve", "--models=all", &export], &script);
        assert!(result.stderr.contains("error: --models all: `x` has infinitely many values"), "{}", result.stderr);
        assert!(!std::path::Path::new(&files.path("x.csv")).exists());
        assert!(run(&["solve", "--models=3"], &script).stderr.contains("note: 3 models; there may be more"));
        assert_count(&script, &[&format!("--export=p={}", files.path("p.csv"))], 2);
    }
}

#[test]
fn the_queries_are_answered_for_each_best_model() {
    let script =
        "(declare-const x Int) (assert (<= (- 2) x 2)) (maximize (abs x)) (check-sat) (echo \"x\") (get-value (x))";
    let text = run(&["solve", "--models=5"], script).success();
    assert!(["sat\nx\n((x 2))\n((x (- 2)))\n", "sat\nx\n((x (- 2)))\n((x 2))\n"].contains(&&*text), "{text}");
}

#[test]
fn a_list_that_the_time_limit_cuts_is_a_failure() {
    let result = run(&["solve", "--models=all", "--timeout=2"], "(declare-fun p ((_ BitVec 8)) Bool)");
    assert!(result.stderr.contains("and there may be more") && result.stderr.starts_with("error"), "{}", result.stderr);
}

#[test]
fn the_library_takes_models_one_at_a_time() {
    let endless = Problem::new("(declare-const x Int) (assert (> x 0))");
    let values =
        endless.models(&["x"]).unwrap().take(3).map(|model| format!("{:?}", model.unwrap().values("x").unwrap()));
    assert_eq!(BTreeSet::from_iter(values).len(), 3);
    assert_eq!(Problem::new(queens(3)).models(&[]).unwrap().count(), 0);
    assert_eq!(endless.models(&["y"]).unwrap_err().kind(), ErrorKind::Input);
}
