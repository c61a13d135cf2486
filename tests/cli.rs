//! The `ground` command: its flags, its files and its exit codes.

use std::fs;
use std::io::Read;
use std::process::Stdio;

use crate::common::{Files, Solver, binary, ground, run};

const COLORING: &str = "(declare-datatype Color ((red) (blue)))
(declare-fun edge (Int Int) Bool)
(declare-fun color (Int) Color)
(assert (forall ((x Int) (y Int)) (=> (edge x y) (distinct (color x) (color y)))))
(check-sat)";

const ENDLESS: &str = "(declare-fun r (Int Int) Bool)
(assert (forall ((x Int) (y Int)) (=> (and (<= 1 x 50000) (<= 1 y 50000)) (r x y))))
(check-sat)";

const UNGUARDED: &str = "(declare-fun p (Int) Bool)\n(assert (forall ((x Int)) (p x)))\n(check-sat)";

fn assertions(output: &str) -> Vec<&str> {
    output.lines().filter(|line| line.starts_with("(assert")).collect()
}

fn names_in(files: &Files) -> Vec<String> {
    let entries = fs::read_dir(files.path("")).unwrap();
    let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn a_csv_gives_sorted_distinct_instances_with_or_without_a_header() {
    let files = Files::default();
    let expected = "(set-logic ALL)
(declare-datatype Color ((red) (blue)))
(declare-fun color (Int) Color)
(assert (not (= (color (- 4)) (color 1))))
(assert (not (= (color 1) (color 2))))
(assert (not (= (color 2) (color 3))))
(check-sat)
";
    for rows in ["2,3\n1,2\n-4,1\n2,3\n", "from,to\n1,2\n2,3\n-4,1\n"] {
        let table = format!("edge={}", files.write("edges.csv", rows));
        assert_eq!(ground(COLORING, &["--table", &table]), expected);
    }
}

#[test]
fn a_parquet_file_gives_the_same_bytes_as_a_csv() {
    use datafusion::arrow::array::{ArrayRef, Int32Array, RecordBatch};
    let files = Files::default();
    let column = |cells: [i32; 2]| std::sync::Arc::new(Int32Array::from(cells.to_vec())) as ArrayRef;
    let batch =
        RecordBatch::try_from_iter([("to", column([3, 2])), ("note", column([0, 0])), ("from", column([2, 1]))])
            .unwrap();
    let file = fs::File::create(files.path("edges.parquet")).unwrap();
    let mut writer = datafusion::parquet::arrow::ArrowWriter::try_new(file, batch.schema(), None).unwrap();
    writer.write(&batch).unwrap();
    writer.close().unwrap();
    let parquet = format!("edge(from,to)={}", files.path("edges.parquet"));
    let csv = format!("edge={}", files.write("edges.csv", "1,2\n2,3\n"));
    assert_eq!(ground(COLORING, &["--table", &parquet]), ground(COLORING, &["--table", &csv]));
}

#[test]
fn a_sort_and_a_function_come_from_files() {
    let files = Files::default();
    let script = "(declare-sort Town 0) (declare-fun size (Town) Int) (declare-fun served (Town) Bool)
        (assert (forall ((t Town)) (=> (> (size t) 10) (served t))))";
    let towns = format!("Town={}", files.write("towns.csv", "Le Mans\nAyr\nUlm\n"));
    let sizes = format!("size={}", files.write("sizes.csv", "Le Mans,140\nAyr,4\n"));
    let flags = ["--table", &towns, "--table", &sizes, "--header", "no"];
    let with_default = ground(script, &[&flags[..], &["--default", "size=0"]].concat());
    assert_eq!(assertions(&with_default), ["(assert (served |Le Mans|))"]);
    let with_gap = ground(script, &flags);
    assert!(with_gap.contains("(assert (or (not (> (size Ulm) 10)) (served Ulm)))"), "{with_gap}");
    let probe = "(assert (not (= (size Ayr) 4))) (check-sat)";
    assert_eq!(Solver::Z3.answers(&format!("{with_gap}{probe}")), ["unsat"]);
}

#[test]
fn tables_that_do_not_fit_are_refused() {
    let files = Files::default();
    let good = files.write("edges.csv", "1,2\n");
    let fails = |flags: &[&str], code| run(&[&["ground"], flags].concat(), COLORING).failure(code);
    assert!(fails(&["--table", &format!("egde={good}")], 1).contains("`egde`"));
    assert!(fails(&["--table", &format!("edge={}", files.path("absent.csv"))], 1).contains("absent.csv"));
    assert!(
        fails(&["--table", &format!("edge={}", files.write("bad.csv", "1,2\n3,x\n"))], 1)
            .contains("bad.csv, line 2, column 2")
    );
    assert!(fails(&["--table", "edge"], 2).contains("NAME=PATH"));
    assert!(fails(&["--table", &format!("edge={good}"), "--table", &format!("edge={good}")], 2).contains("twice"));
    assert!(fails(&["--default", "color=red"], 2).contains("needs a --table"));
    assert!(fails(&["--passes", "tabels"], 2).contains("not a stage"));
    assert!(fails(&["--threads", "0"], 2).contains("--threads"));
}

#[test]
fn an_error_in_the_script_shows_its_place_and_nothing_is_written() {
    let files = Files::default();
    let script = files.write("typo.smt2", "(declare-const speed Int)\n(check-sat)\n(assert (> sped 0))\n(check-sat)\n");
    let failed = run(&["ground", &script], "");
    assert_eq!(failed.stdout, "");
    let message = failed.failure(1);
    for part in ["typo.smt2:3:12", "(assert (> sped 0))", "speed"] {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn no_passes_leaves_quantifiers_and_prints_the_table() {
    let files = Files::default();
    let table = format!("edge={}", files.write("edges.csv", "1,2\n2,3\n3,1\n"));
    let output = ground(COLORING, &["--passes", "none", "--table", &table]);
    assert!(
        output.contains("(define-fun edge ") && output.contains("(forall ((x Int) (y Int)) (=> (edge x y)"),
        "{output}"
    );
    assert_eq!(Solver::Z3.answers(&output), ["unsat"]);
}

#[test]
fn stats_and_logs_go_to_standard_error() {
    let script = format!("(declare-fun q (Int) Bool) (assert (forall ((k Int)) (=> (<= 1 k 7) (q k))))\n{UNGUARDED}");
    let done = run(&["ground", "--passes", "tables", "--stats", "-vv"], &script);
    let words = done.stderr.split_whitespace().collect::<Vec<_>>().join(" ");
    for part in ["instances 7", "variables eliminated 1", "<stdin>:3:1: `x` stays quantified", "range k from 1 to 7"] {
        assert!(words.contains(part), "{}", done.stderr);
    }
    assert_eq!(done.success(), ground(&script, &["--passes", "tables"]));
}

#[test]
fn the_output_file_is_replaced_only_on_success() {
    let files = Files::default();
    let out = files.write("out.smt2", "earlier");
    let halfway = format!("(declare-const a Bool) (assert a) (check-sat) {UNGUARDED}");
    let message = run(&["ground", "--passes", "tables", "--require-ground", "-o", &out], &halfway).failure(3);
    assert!(message.contains("`x` stays quantified"), "{message}");
    assert_eq!((fs::read_to_string(&out).unwrap(), names_in(&files)), ("earlier".into(), vec!["out.smt2".into()]));
    assert_eq!(run(&["ground", "-o", &out], UNGUARDED).success(), "");
    assert_eq!((fs::read_to_string(&out).unwrap(), names_in(&files).len()), (ground(UNGUARDED, &[]), 1));
}

#[test]
fn a_failure_halfway_does_not_end_the_output_with_a_check() {
    for (count, last_line) in [(10, None), (100_000, Some("(error \"the output is incomplete\")"))] {
        let first =
            format!("(declare-fun q (Int) Bool) (assert (forall ((k Int)) (=> (<= 1 k {count}) (q k)))) (check-sat)");
        let failed = run(&["ground", "--passes", "tables", "--require-ground"], &format!("{first}{UNGUARDED}"));
        assert_eq!(failed.stdout.lines().last(), last_line);
        failed.failure(3);
    }
}

#[test]
fn an_input_is_never_written_over() {
    let files = Files::default();
    let (script, edges) = (files.write("in.smt2", COLORING), files.write("edges.csv", "1,2\n"));
    for target in [&script, &files.path("./edges.csv")] {
        let message = run(&["ground", &script, "--table", &format!("edge={edges}"), "-o", target], "").failure(2);
        assert!(message.contains("is an input"), "{message}");
    }
    assert_eq!(fs::read_to_string(script).unwrap(), COLORING);
    assert_eq!(fs::read_to_string(edges).unwrap(), "1,2\n");
}

#[test]
fn budgets_leave_the_quantifier_with_a_warning_or_fail() {
    let nested = "(declare-fun r (Int Int) Bool)
        (assert (forall ((x Int)) (=> (<= 1 x 1000000000) (exists ((y Int)) (and (<= 1 y 1000000000) (r x y))))))";
    for (script, limit, estimate) in [(nested, "4000000000", "1.0e18"), (ENDLESS, "1000", "2500000000")] {
        let flags = ["ground", "--passes", "tables", "--max-instances", limit];
        let done = run(&flags, script);
        assert!(done.stderr.contains(estimate) && done.stderr.contains("--max-instances"), "{}", done.stderr);
        assert_eq!(assertions(&done.success()).len(), 1);
        assert!(run(&[&flags[..], &["--require-ground"]].concat(), script).failure(3).contains(estimate));
    }
}

#[test]
fn unguarded_sorts_get_a_small_budget_when_the_script_stays_quantified() {
    let constructors: String = (0..40).map(|i| format!("(k{i})")).collect();
    let pairs = format!(
        "(declare-datatype K ({constructors})) (declare-fun r (K K) Bool) (assert (forall ((a K) (b K)) (r a b)))"
    );
    let count =
        |script: &str, flags: &[&str]| assertions(&ground(script, &[&["--passes", "tables"], flags].concat())).len();
    assert_eq!(count(&pairs, &[]), 1600);
    assert_eq!(count(&format!("{pairs}{UNGUARDED}"), &[]), 2);
    assert_eq!(count(&format!("{pairs}{UNGUARDED}"), &["--max-instances", "2000"]), 1601);
}

#[test]
fn a_long_enumeration_is_left_out_until_something_needs_it() {
    let constructors: String = (0..300).map(|i| format!("(k{i})")).collect();
    let decided = format!(
        "(declare-datatype K ({constructors})) (define-fun p ((k K)) Bool (or (= k k1) (= k k2)))
         (assert (exists ((k K)) (not (p k)))) (check-sat)"
    );
    assert_eq!(ground(&decided, &[]), "(set-logic ALL)\n(assert true)\n(check-sat)\n");
    let round = "(push) (declare-const c K) (assert (p c)) (assert (distinct k1 k2 c)) (check-sat) (pop)";
    assert_eq!(Solver::Z3.answers(&ground(&format!("{decided}{round}{round}"), &[])), ["sat", "unsat", "unsat"]);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let files = Files::default();
    let mut command = binary();
    command.args(["ground", &files.write("big.smt2", ENDLESS)]).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), &ended.stderr[..]), (Some(1), &b""[..]));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    assert!(run(&["ground", "-o", "/dev/full"], ENDLESS).failure(1).contains("No space left"));
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_the_earlier_file_and_nothing_else() {
    let files = Files::default();
    let (script, out) = (files.write("big.smt2", ENDLESS), files.write("out.smt2", "earlier"));
    let mut child = binary().args(["ground", &script, "-o", &out]).spawn().unwrap();
    while names_in(&files).len() < 3 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }
    assert!(
        std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    assert!(!child.wait().unwrap().success());
    assert_eq!(names_in(&files), ["big.smt2", "out.smt2"]);
    assert_eq!(fs::read_to_string(out).unwrap(), "earlier");
}
