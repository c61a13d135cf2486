//! `--export`.

use std::fs;

use super::{BACK_ENDS, solve};
use crate::common::Files;
use crate::data::python;

/// The CSV export of a symbol, which every back end must agree on.
#[track_caller]
fn exported(script: &str, name: &str) -> String {
    let files = Files::default();
    let flag = format!("{name}={}", files.path("out.csv"));
    let [first, others @ ..] = BACK_ENDS.map(|solver| {
        let run = solve(script, &["--solver", solver, "--export", &flag]);
        assert!(
            run.stderr
                .lines()
                .all(|line| line.contains("load it with `--default") || line.contains("defines it everywhere")),
            "{}",
            run.stderr
        );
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
fn the_columns_can_be_named() {
    let script = "(declare-datatype D ((a) (b))) (declare-fun f (Int D) Int) (assert (= (f 1 a) 2))
        (declare-fun g (String) String) (assert (= (g \"k\") \"v\")) (check-sat)";
    let files = Files::default();
    let run = |head: &str| solve(script, &["--export", &format!("{head}={}", files.path("out.csv"))]);
    for (head, expected) in [
        ("f(day, shift, Max Load)", "day,shift,Max Load\n1,a,2\n"),
        ("f(day,shift)", "day,shift,f\n1,a,2\n"),
        ("g(key,value)", "key,value\nk,v\n"),
        // This header would load as a row.
        ("f(x,b,y)", "x,b (D),y\n1,a,2\n"),
    ] {
        run(head).success();
        assert_eq!(fs::read_to_string(files.path("out.csv")).unwrap(), expected);
    }
    assert!(run("f(day)").failure(1).contains("which is 3, and not 1"));
    assert!(run("f(x,f)").failure(1).contains("is named `f` already"));
    for head in ["f(x,x,y)", "f(x,,y)"] {
        assert!(run(head).failure(2).contains("a name of its own"));
    }
}

#[test]
fn in_a_workbook_a_text_stays_text() {
    let script = r#"(declare-fun f (String Int Bool) Real) (assert (= (f "=1+1" (- 7) true) 0.25))
        (assert (= (f "007" 1234567890123456 false) (/ 1 3))) (assert (= (f "http://x.example/" 0 true) 2)) (check-sat)"#;
    let files = Files::default();
    let export = |script: &str| solve(script, &["--export", &format!("f={}", files.path("f.xlsx"))]);
    export(script).success();
    let program = "import openpyxl
for row in sorted(openpyxl.load_workbook('f.xlsx')['f'], key=lambda row: row[0].value):
    print(*(f'{cell.data_type}:{cell.value}' for cell in row))";
    let expected = "s:007 s:1234567890123456 b:False s:1/3\ns:=1+1 n:-7 b:True n:0.25\n\
        s:http://x.example/ n:0 b:True n:2\ns:x1 s:x2 s:x3 s:f\n";
    assert_eq!(python(&files, program), expected);
    assert!(export(&script.replace("007", &"7".repeat(40_000))).failure(3).contains("32,767 characters"));
}

#[test]
fn no_file_is_touched_without_a_model() {
    let files = Files::default();
    let flag = format!("a={}", files.write("out.csv", "old"));
    let run = solve("(declare-const a Bool) (check-sat) (assert false) (check-sat)", &["--export", &flag]);
    assert!(run.stderr.contains("nothing is exported"));
    assert_eq!(run.success(), "sat\nunsat\n");
    assert!(solve("(check-sat)", &["--export", &flag]).failure(1).contains("no function or constant `a`"));
    assert!(solve("", &["--export", "a=out.txt"]).failure(2).contains(".csv, .parquet or .xlsx"));
    assert!(solve("", &["--export", &flag, "--export", &flag]).failure(2).contains("twice"));
    assert_eq!(fs::read_to_string(files.path("out.csv")).unwrap(), "old");
    assert_eq!(fs::read_dir(files.path("")).unwrap().count(), 1);
}
