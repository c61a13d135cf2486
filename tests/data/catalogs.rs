//! `--tables`: each declaration gets the table of its name.

use groundswell::{Answer, ErrorKind, Problem, Table};

use super::{refused, run_in, run_saved};
use crate::common::Files;

const NET: &str = "(declare-sort Node 0) (declare-fun edge (Node Node) Bool) (declare-fun maxLoad (Node) Int)
    (declare-fun colour (Node) Bool) (check-sat) (get-value ((edge a b) (edge b a) (maxLoad a) (maxLoad b)))";

#[test]
fn a_folder_a_workbook_and_a_database_give_the_same_tables() {
    for (path, edge, spare) in [
        ("net", "net/edge.parquet", "net/colours.csv.gz"),
        ("net.xlsx", "net.xlsx#edge", "net.xlsx#colours"),
        ("net.db", "net.db#edge", "net.db#colours"),
    ] {
        let run = run_saved(&["solve", "--tables", path, "--default", "maxLoad=9"], NET);
        let said: Vec<String> = run.stderr.lines().map(String::from).collect();
        let values = run.success().split_whitespace().collect::<Vec<_>>().join(" ");
        assert_eq!(values, "sat (((edge a b) true) ((edge b a) false) ((maxLoad a) 5) ((maxLoad b) 9))");
        assert!(said[0].starts_with("note: --tables gives Node=") && said[0].contains(edge), "{said:?}");
        let unmatched = format!("warning: --tables: {spare} matches no declaration; did you mean `colour`?");
        assert_eq!(said[1..], ["note: --tables has no table for colour", &unmatched]);
    }
}

#[test]
fn an_explicit_table_wins() {
    let run = run_saved(&["solve", "--tables", "net", "--table", "edge(to,from)=net.db"], NET);
    assert!(!run.stderr.contains("edge"), "{}", run.stderr);
    assert!(run.success().contains("((edge b a) true)"));
}

#[test]
fn what_could_be_meant_in_two_ways_is_refused() {
    let files = Files::default();
    let run = |flags: &[&str], script| {
        run_in(&files, &[&["solve", &files.write("s.smt2", script), "--tables", "."], flags].concat(), "")
    };
    let both = "(declare-fun Big (Int) Bool) (declare-fun big (Int) Bool) (assert (big 2)) (check-sat)";
    files.write("Big.csv", "1\n");
    assert_eq!(run(&[], both).success(), "sat\n");
    refused(run(&["--export", "big=Big.csv"], both), &["Big.csv is to be written", "`Big`"]);
    refused(run(&["--default", "big=false"], both), &["--default big", "no table"]);
    refused(run(&[], "(declare-fun big (Int) Bool) (declare-fun Big (Int) Bool)"), &["matches both `big` and `Big`"]);
    files.write("Big.txt", "2\n");
    refused(run(&[], both), &["more than one table", "Big.csv, Big.txt"]);
    refused(run_in(&files, &["ground", "--tables", "Big.csv"], both), &["a folder, a workbook or a SQLite file"]);
    refused(run_in(&files, &["ground", "--tables", "absent"], both), &["absent: "]);
}

#[test]
fn the_library_takes_a_workbook_and_an_encoding() {
    let saved = |name: &str| format!("{}/tests/data/files/{name}", env!("CARGO_MANIFEST_DIR"));
    let script = "(declare-sort Node 0) (declare-fun edge (Node Node) Bool) (assert (edge b a))";
    assert_eq!(Problem::new(script).tables(saved("net.xlsx")).solve().unwrap().answer(), Answer::Unsat);
    let names = Table::file(saved("names-cp1250.csv")).columns(["name"]);
    let problem =
        Problem::new("(declare-sort N 0) (declare-const n N) (assert (distinct n |Dvořák|))").table("N", names);
    assert_eq!(problem.clone().encoding("windows-1250").solve().unwrap().answer(), Answer::Unsat);
    assert_eq!(problem.encoding("klingon").solve().unwrap_err().kind(), ErrorKind::Input);
}

#[test]
fn the_values_of_a_solution_load_back_with_their_meaning() {
    let solution = Problem::new("(define-fun p ((x Int)) Bool (<= 1 x 2))").solve().unwrap();
    let again = Problem::new("(declare-fun q (Int) Bool) (assert (q 3))").table("q", solution.values("p").unwrap());
    assert_eq!(again.solve().unwrap().answer(), Answer::Unsat);
}
