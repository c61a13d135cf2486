//! The Rust library, beyond the examples of its page.

use std::sync::Arc;
use std::time::Duration;

use groundswell::arrow::array::{ArrayRef, AsArray, Int64Array, RecordBatch, StringArray};
use groundswell::arrow::datatypes::Int64Type;
use groundswell::datafusion::prelude::{SessionContext, col, lit};
use groundswell::{Answer, ErrorKind, Problem, Table};

use crate::common::{self, Files};

const RANKS: &str = "(declare-fun edge (Int Int) Bool) (declare-fun rank (Int) Int)
    (assert (forall ((a Int) (b Int)) (=> (edge a b) (and (<= 0 (rank a)) (< (rank a) (rank b)) (<= (rank b) 3)))))";

fn batch(columns: &[(&str, &[Option<i64>])]) -> RecordBatch {
    let column = |&(name, cells): &(&str, &[Option<i64>])| {
        (name.to_owned(), Arc::new(Int64Array::from(cells.to_vec())) as ArrayRef)
    };
    RecordBatch::try_from_iter(columns.iter().map(column)).unwrap()
}

/// The path from 1 to `last`.
fn path(last: i64) -> RecordBatch {
    let (from, to): (Vec<_>, Vec<_>) = (1..last).map(|node| (Some(node), Some(node + 1))).unzip();
    batch(&[("a", &from), ("b", &to)])
}

fn text(problem: &Problem) -> String {
    let mut out = Vec::new();
    problem.ground(&mut out).unwrap();
    String::from_utf8(out).unwrap()
}

fn ints(batch: &RecordBatch, name: &str) -> Vec<i64> {
    batch[name].as_primitive::<Int64Type>().values().to_vec()
}

#[test]
fn every_kind_of_table_grounds_as_the_command_line_does() {
    let files = Files::default();
    let csv = files.write("edges.csv", (1..20_000).map(|node| format!("{node},{}\n", node + 1)).collect::<String>());
    let expected = common::ground(RANKS, &[&format!("--table=edge={csv}")]);
    let frame = SessionContext::new().read_batch(path(30_000)).unwrap().filter(col("b").lt_eq(lit(20_000))).unwrap();
    let swapped = Table::from(path(20_000).project(&[1, 0]).unwrap()).columns(["a", "b"]);
    let problem = Problem::from_file(files.write("ranks.smt2", RANKS)).unwrap().memory_limit(1 << 18);
    for (table, threads) in [(Table::file(&csv), 1), (swapped, 2), (frame.clone().into(), 1), (frame.into(), 3)] {
        assert!(text(&problem.clone().table("edge", table).threads(threads)) == expected);
    }
}

#[test]
fn it_works_inside_either_kind_of_runtime() {
    for mut builder in [tokio::runtime::Builder::new_current_thread(), tokio::runtime::Builder::new_multi_thread()] {
        let task = async {
            let frame =
                SessionContext::new().sql("SELECT value, value + 1 FROM range(1, 4) ORDER BY 1 DESC").await.unwrap();
            let problem = Problem::new(RANKS).table("edge", frame);
            assert!(text(&Problem::new(RANKS).table("edge", path(50_000))).contains("(rank 50000)"));
            ints(&problem.solve().unwrap().values("rank").unwrap(), "rank")
        };
        let runtime = builder.build().unwrap();
        assert_eq!(runtime.block_on(runtime.spawn(task)).unwrap(), [0, 1, 2, 3]);
    }
}

#[test]
fn values_come_from_the_last_check_with_any_solver() {
    let script = format!("{RANKS} (push 1) (assert false) (check-sat) (pop 1) (check-sat) (get-model) (assert false)");
    for solver in ["builtin", "z3", "cvc5"] {
        let problem = Problem::new(&script).solver(solver);
        let values = problem.clone().table("edge", path(4)).solve().unwrap().values("rank").unwrap();
        assert_eq!((ints(&values, "x1"), ints(&values, "rank")), (vec![1, 2, 3, 4], vec![0, 1, 2, 3]));
        let refuted = problem.table("edge", path(5)).solve().unwrap();
        assert_eq!(refuted.answer(), Answer::Unsat);
        assert!(refuted.values("rank").unwrap_err().to_string().contains("no model"));
    }
}

#[test]
fn names_and_defaults_come_back_as_they_went_in() {
    let names = |names: &[&str]| Arc::new(StringArray::from(names.to_vec())) as ArrayRef;
    let cities = RecordBatch::try_from_iter([("city", names(&["a|b", "São Paulo", "true"]))]).unwrap();
    let sizes = RecordBatch::try_from_iter([("city", names(&["true"])), ("size", names(&["7"]))]).unwrap();
    let problem = Problem::new(
        "(declare-sort City 0) (declare-fun size (City) Int) (declare-const c City) (assert (> (size c) 1))",
    );
    let solution = problem.table("City", cities).table("size", Table::from(sizes).default_value(1)).solve().unwrap();
    assert_eq!(&solution.values("c").unwrap()["c"], &names(&["true"]));
    let sizes = solution.values("size").unwrap();
    assert_eq!((&sizes["x1"], ints(&sizes, "size")), (&names(&["São Paulo", "a|b", "true"]), vec![1, 1, 7]));
}

#[test]
fn errors_have_a_kind_a_place_and_a_cause() {
    let fails = |problem: Problem, kind, cause: &str| {
        let error = problem.solve().and_then(|solution| solution.values("nothing")).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(cause), "{error}");
    };
    let gap = batch(&[("a", &[Some(1), None]), ("b", &[Some(2), Some(3)])]);
    fails(Problem::new("(assert\n  x)"), ErrorKind::Input, "script:2:3");
    fails(Problem::new(RANKS).table("edge", gap), ErrorKind::Input, "the table for `edge`, row 2");
    fails(Problem::new(RANKS).table("egde", path(2)), ErrorKind::Input, "`egde`");
    fails(Problem::new(RANKS).table("edge", path(2)), ErrorKind::Input, "`nothing`");
    fails(Problem::new(RANKS).solver("builtin"), ErrorKind::Solver, "cannot take this problem");
    assert_eq!(Problem::from_file(Files::default().path("absent")).unwrap_err().kind(), ErrorKind::Input);
    assert_eq!(Problem::new(RANKS).ground(&mut [0; 10][..]).unwrap_err().kind(), ErrorKind::Output);
}

#[test]
fn limits_hold() {
    let script = "(declare-fun p (Int) Bool) (assert (forall ((x Int)) (=> (<= 1 x 3000000000) (p x))))";
    let hurried = Problem::new(script).timeout(Duration::from_millis(100));
    assert_eq!(hurried.ground(std::io::sink()).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(hurried.solve().unwrap().answer(), Answer::Unknown);
    let grounded = Problem::new(script).max_instances(10).ground(std::io::sink()).unwrap();
    assert!(grounded.instances == 0 && grounded.kept[0].contains("`x` stays quantified"), "{grounded:?}");
}
