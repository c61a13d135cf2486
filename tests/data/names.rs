//! Awkward names, from a file to the solvers and back.

use std::collections::BTreeSet;

use datafusion::arrow::array::AsArray;
use datafusion::arrow::csv::ReaderBuilder;
use datafusion::arrow::datatypes::{DataType, Field, Schema};

use super::run_in;
use crate::common::{Files, Solver, ground};

const NAMES: &[&str] = &[
    "Le Mans",
    "São Paulo",
    "東京",
    "O'Hare",
    "5\" disk",
    "a|b",
    "a\\b",
    "a_b",
    "(x)",
    "a;b",
    "a,b",
    " padded ",
    "two\nlines",
    "007",
    "7",
    "-1",
    "1.5",
    "#x0",
    ":key",
    "true",
    "true_",
    "let",
    "assert",
    "select",
    "str.len",
    "is-n",
    "@1",
    "_arg_1",
    "_let_1",
    "x!0",
    "_",
    "Node",
    "rank",
    "given",
    "n",
    "=1+1",
    "+SUM(A1)",
    "-2+3",
    "\t=1",
    " =1",
];

/// Numbers the names from 1. It has a model only if they are all distinct.
fn script() -> String {
    format!(
        "(declare-sort Node 0) (declare-fun given (Node) Int) (declare-fun rank (Node) Int)
        (assert (forall ((n Node)) (<= (given n) (rank n) (given n))))
        (assert (exists ((n Node)) (= (rank n) {}))) (check-sat)",
        NAMES.len()
    )
}

const TABLES: [&str; 4] = ["--table", "Node(name)=nodes.csv", "--table", "given=nodes.csv"];

fn files() -> Files {
    let files = Files::default();
    let row = |(name, rank): (&&str, usize)| format!("\"{}\",{rank}\n", name.replace('"', "\"\""));
    files.write("nodes.csv", format!("name,number\n{}", NAMES.iter().zip(1..).map(row).collect::<String>()));
    files
}

#[test]
fn both_solvers_take_the_names_as_distinct_symbols() {
    let output = run_in(&files(), &[&["ground"], &TABLES[..]].concat(), script()).success();
    assert!(output.contains("|São Paulo|"), "{output}");
    for solver in [Solver::Z3, Solver::Cvc5] {
        assert_eq!(solver.answers(&output), ["sat"]);
    }
}

#[test]
fn names_come_back_unchanged_and_never_as_formulas() {
    let files = files();
    let is_formula = |cell: &str| cell.starts_with('\t') || cell.trim_start().starts_with(['=', '+', '-', '@']);
    let guard = |name: &str| if is_formula(name) && name != "-1" { format!("'{name}") } else { name.into() };
    let expected: BTreeSet<_> = NAMES.iter().zip(1..).map(|(name, rank)| (guard(name), format!("{rank}"))).collect();
    for solver in ["builtin", "z3", "cvc5"] {
        let args = [&["solve", "--solver", solver, "--export", "rank=out.csv"], &TABLES[..]].concat();
        assert_eq!(run_in(&files, &args, script()).success(), "sat\n");
        let schema = Schema::new(["name", "rank"].map(|name| Field::new(name, DataType::Utf8, false)).to_vec());
        let reader = ReaderBuilder::new(schema.into()).with_header(true);
        let batch = reader.build(std::fs::File::open(files.path("out.csv")).unwrap()).unwrap().next().unwrap().unwrap();
        let cell = |row, column| batch.column(column).as_string::<i32>().value(row).to_owned();
        let found: BTreeSet<_> = (0..batch.num_rows()).map(|row| (cell(row, 0), cell(row, 1))).collect();
        assert_eq!(found, expected, "{solver}");
    }
    let again = run_in(&files, &[&["ground", "--table", "rank=out.csv"], &TABLES[..]].concat(), script()).success();
    assert!(again.lines().all(|line| !line.starts_with("(assert") || line == "(assert true)"), "{again}");
}

#[test]
fn no_name_is_captured_by_the_parameters_of_a_model() {
    let files = Files::default();
    files.write("n.csv", "N\n_arg_1\na\nx!0\n");
    let rules = "(declare-fun f (N) N) (define-fun ok () Bool (and (= (f a) _arg_1) (= (f x!0) a) (= (f _arg_1) x!0)))
        (assert ok) (check-sat) (get-value (ok))";
    for solver in ["builtin", "z3", "cvc5"] {
        let args = ["solve", "--solver", solver, "--table", "N=n.csv", "--export", "f=f.csv"];
        assert_eq!(run_in(&files, &args, format!("(declare-sort N 0) {rules}")).success(), "sat\n((ok true))\n");
        assert_eq!(std::fs::read_to_string(files.path("f.csv")).unwrap(), "x1,f\n_arg_1,x!0\na,_arg_1\nx!0,a\n");
        let listed = format!("(declare-datatype N ((_arg_1) (a) (x!0))) {rules}");
        assert_eq!(run_in(&files, &args[..3], listed).success(), "sat\n((ok true))\n");
    }
}

#[test]
fn a_constant_is_the_loaded_value_of_its_name_or_is_said_not_to_be() {
    let files = Files::default();
    files.write("e.csv", "from,to\nalice,bob\nselect,bob\n");
    files.write("one.csv", "N\nbob\n");
    let solve = |rest: &str, flags: &[&str]| {
        let script = format!("(declare-sort N 0) (declare-fun edge (N N) Bool) {rest}");
        let tables = ["solve", "--table", "N(from,to)=e.csv", "--table", "edge=e.csv"];
        let streamed = run_in(&files, &[&tables, flags].concat(), &script);
        let whole = run_in(&files, &[&tables, flags, &[&files.write("s.smt2", &script)]].concat(), "");
        assert_eq!(whole.stdout, streamed.stdout);
        (whole.stderr.clone(), whole.success())
    };
    let both = "(declare-const alice N) (declare-fun bob () N) (check-sat) (get-value (alice))
        (assert (not (edge alice bob))) (check-sat)";
    assert_eq!(solve(both, &[]), (String::new(), "sat\n((alice alice))\nunsat\n".into()));
    let own = "(declare-const alice N) (assert (= alice bob)) (check-sat)";
    assert_eq!(solve(own, &["--table", "alice=one.csv"]), (String::new(), "sat\n".into()));
    let (said, _) = solve("(declare-const select N) (check-sat)", &[]);
    assert!(said.contains("`select` is not the loaded value of that name, whose symbol is `select_`"), "{said}");
}

#[test]
fn a_tester_of_a_quoted_constructor_suits_both_solvers() {
    let script = "(declare-datatype S ((|no size|) (|a box| (w Int)) (|let| (v Int)))) (declare-const s S)
        (assert (not ((_ is |no size|) s))) (assert (not ((_ is |a box|) s))) (check-sat)
        (assert (not ((_ is |let|) s))) (check-sat)";
    for solver in [Solver::Z3, Solver::Cvc5] {
        assert_eq!(solver.answers(&ground(script, &[])), ["sat", "unsat"]);
    }
}
