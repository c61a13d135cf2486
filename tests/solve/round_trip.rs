//! An export of any kind of symbol loads back with its meaning. Z3 judges that, from the definition in the script.

use fastrand::Rng;

use super::solve;
use crate::common::{Files, Solver, ground};

const TYPES: &str = "(declare-datatype Color ((red) (|sky blue|) (x1))) (declare-datatype Box ((none) (box (in Int))))";

/// Each sort with some of its values.
const SORTS: [(&str, [&str; 3]); 7] = [
    ("Int", ["0", "(- 7)", "123456789012345678901"]),
    ("Real", ["1.234", "(/ 1.0 3.0)", "(- 2.0)"]),
    ("String", [r##""# a""##, r#""=1,""2""""#, r#""007""#]),
    ("Bool", ["true", "false", "true"]),
    ("Color", ["red", "|sky blue|", "x1"]),
    ("(_ BitVec 20)", ["#x00000", "#xfffff", "#x00010"]),
    ("Box", ["none", "(box 1)", "(box (- 1))"]),
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Constant,
    /// A predicate that `x-set` lists.
    Set,
    /// A predicate that a formula defines.
    Formula,
    /// A function that `x-mapping` lists, with a default.
    Total,
    /// A function that `define-fun` gives as a chain of `ite`.
    Chain,
    /// A symbol that only assertions speak of.
    Unknown,
}

struct Case {
    declaration: String,
    script: String,
    /// An assertion that holds exactly if `f` has the values that the script gives it.
    meaning: String,
}

fn case(kind: Kind, rng: &mut Rng) -> Case {
    let mut sort = || SORTS[rng.usize(..SORTS.len())];
    let (all, range) = ([sort(), sort()], if matches!(kind, Kind::Set | Kind::Formula) { SORTS[3] } else { sort() });
    let domain = &all[..if kind == Kind::Constant { 0 } else { rng.usize(1..=2) }];
    let mut rows: Vec<(Vec<&str>, &str)> = Vec::new();
    for _ in 0..rng.usize(1..=3) {
        let args: Vec<&str> = domain.iter().map(|sort| sort.1[rng.usize(..3)]).collect();
        let value = if matches!(kind, Kind::Set | Kind::Formula) { "true" } else { range.1[rng.usize(..3)] };
        rows.extend(rows.iter().all(|row| row.0 != args).then_some((args, value)));
    }
    let default = if matches!(kind, Kind::Set | Kind::Formula) { "false" } else { range.1[rng.usize(..3)] };
    let each =
        |text: &dyn Fn(String, &str) -> String| rows.iter().map(|row| text(row.0.join(" "), row.1)).collect::<String>();
    let (params, names): (String, String) =
        domain.iter().zip(0..).map(|(sort, at)| (format!("(p{at} {})", sort.0), format!(" p{at}"))).unzip();
    let is = |args: &[&str]| {
        format!("(and {})", args.iter().zip(0..).map(|(arg, at)| format!("(= p{at} {arg})")).collect::<String>())
    };
    // A predicate that holds almost everywhere has no table.
    let default = if kind == Kind::Chain && range.0 == "Bool" { "false" } else { default };
    let chain =
        rows.iter().fold(default.to_owned(), |rest, (args, value)| format!("(ite {} {value} {rest})", is(args)));
    let declaration =
        format!("(declare-fun f ({}) {})", domain.iter().map(|sort| sort.0).collect::<Vec<_>>().join(" "), range.0);
    let facts = match kind {
        Kind::Constant => format!("(= f {})", rows[0].1),
        _ => format!("(and {})", each(&|args, value| format!("(= (f {args}) {value})"))),
    };
    let script = match kind {
        Kind::Constant | Kind::Unknown => format!("{declaration} (assert {facts})"),
        Kind::Set => format!("{declaration} (x-interpret-pred f (x-set {}))", each(&|args, _| format!("({args})"))),
        Kind::Total => {
            format!(
                "{declaration} (x-interpret-fun f (x-mapping {}) {default})",
                each(&|args, value| format!("(({args}) {value})"))
            )
        }
        Kind::Formula => {
            format!("(define-fun f ({params}) Bool (or {}))", rows.iter().map(|row| is(&row.0)).collect::<String>())
        }
        Kind::Chain => format!("(define-fun f ({params}) {} {chain})", range.0),
    };
    let meaning = match kind {
        Kind::Constant | Kind::Unknown => facts,
        _ => format!("(forall ({params}) (= (f{names}) {chain}))"),
    };
    Case { declaration, script, meaning }
}

#[test]
fn every_kind_of_symbol_comes_back() {
    let kinds = [Kind::Constant, Kind::Set, Kind::Formula, Kind::Total, Kind::Chain, Kind::Unknown];
    for (seed, kind) in (0..24).zip(kinds.into_iter().cycle()) {
        let (Case { declaration, script, meaning }, files) = (case(kind, &mut Rng::with_seed(seed)), Files::default());
        let tables = ["csv", "parquet", "xlsx"].map(|format| format!("f={}", files.path(&format!("f.{format}"))));
        let flags: Vec<&str> = tables.iter().flat_map(|table| ["--export", table]).collect();
        let run = solve(&format!("{TYPES} {script} (check-sat)"), &flags);
        let said = run.stderr.clone();
        assert_eq!(run.success(), "sat\n", "{script}");
        let default = said.split_once("load it with `--default ").and_then(|(_, rest)| rest.strip_suffix("`\n"));
        assert!(said.lines().all(|line| line.contains("f.csv: this file cannot record")), "{script}\n{said}");
        for table in &tables {
            let mut flags = vec!["--table", table, "--passes", "tables"];
            flags.extend(
                default.filter(|_| table.ends_with(".csv")).into_iter().flat_map(|default| ["--default", default]),
            );
            let loaded = ground(&format!("{TYPES} {declaration} (assert (not {meaning})) (check-sat)"), &flags);
            assert_eq!(Solver::Z3.answers(&loaded), ["unsat"], "seed {seed}: {script}\n{table}\n{said}");
        }
    }
}

#[test]
fn a_symbol_that_no_table_can_hold_says_so() {
    let files = Files::default();
    let flags = ["--export", &format!("f={}", files.path("f.parquet"))];
    for (rest, warning) in [
        ("Int (+ x 1)", "defines it everywhere"),
        ("Int (ite (distinct x 1) 2 3)", "defines it everywhere"),
        ("Bool (distinct x 1)", "more arguments than the table lists"),
    ] {
        let said = solve(&format!("(define-fun f ((x Int)) {rest}) (check-sat)"), &flags).stderr;
        assert!(said.contains(warning), "{rest}: {said}");
    }
}

#[test]
fn a_predicate_that_comes_back_open_says_so_unless_it_was_open() {
    let files = Files::default();
    let (closed, open) = ("(define-fun p ((x Int)) Bool (= x 1))", "(declare-fun p (Int) Bool) (assert (p 1))");
    for (script, file, answer, warns) in [
        (closed, "p.csv", "sat\n", true),
        (closed, "p.parquet", "unsat\n", false),
        (closed, "p.xlsx", "unsat\n", false),
        (open, "p.csv", "sat\n", true),
        (open, "p.parquet", "sat\n", false),
        (open, "p.xlsx", "sat\n", false),
    ] {
        solve(&format!("{script} (check-sat)"), &["--export", &format!("p={}", files.path(file))]).success();
        for head in ["p", "p(x1,p)"] {
            let table = format!("{head}={}", files.path(file));
            let run = solve("(declare-fun p (Int) Bool) (assert (p 9)) (check-sat)", &["--table", &table]);
            assert_eq!((run.stderr.contains("`--default p=false`"), &*run.stdout), (warns, answer), "{script} {table}");
        }
    }
}
