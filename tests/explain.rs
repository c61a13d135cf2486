//! The `explain` and `bench` commands, and the progress bar.

use std::process::Command;

use crate::common::{Files, execute, run};

const SCRIPT: &str = r#"(declare-sort Host 0) (declare-const limit Int)
(declare-fun edge (Int Int) Bool) (declare-fun r (Int Int) Bool) (declare-fun up (Host) Bool)
(assert (forall ((x Int) (y Int)) (= (edge x y) (or (and (= x 1) (= y 2)) (and (= x 2) (= y 5)) (and (= x 2) (= y 7))))))
(assert (! (forall ((x Int)) (=> (<= 1 x 2) (exists ((y Int)) (and (edge x y) (r x y))))) :named |"a" & <b>|))
(assert (forall ((x Int) (y Int)) (=> (< 0 x y 1001) (r x y))))
(assert (forall ((k Int)) (=> (<= 1 k limit) (r k k))))
(assert (forall ((h Host)) (up h)))
(check-sat)"#;

fn explain(flags: &[&str]) -> String {
    run(&[&["explain", "--passes", "tables"], flags].concat(), SCRIPT).success()
}

/// What a Python program prints of a text, which it has as `text`.
fn python(program: &str, text: &str) -> String {
    let program = format!("import csv, json, sys, xml.dom.minidom\ntext = sys.stdin.read()\n{program}");
    execute(Command::new("python3").args(["-c", &program]), text.as_bytes()).success()
}

#[test]
fn explain_shows_guards_estimates_and_advice() {
    let text = explain(&[]);
    for part in [
        "<stdin>:3:1: defines edge\n",
        "\"a\" & <b> (<stdin>:4:1): about 5 instances\n",
        "join edge(=x, y)  ~3\n",
        "<stdin>:5:1: about 499500 instances\n  forall\n    range x from 1 to 999  ~999\n    range y from (+ x 1) to 1000  ~499500\n",
        "`k` stays: no table, bound or finite sort restricts it\n    to expand it: assert a value for `limit`",
        "--table Host=FILE",
    ] {
        assert!(text.contains(part), "{part}\n{text}");
    }
    assert!(explain(&["--datafusion"]).contains("Inner Join: c"));
}

#[test]
fn analyze_counts_real_rows_and_orders_by_time() {
    let program = "
entries = json.loads(text)['assertions']
times = [entry['seconds'] for entry in entries]
assert times == sorted(times, reverse=True)
rows = lambda lines: [n for line in lines for n in [line['rows']] + rows(line['children']) if n is not None]
for entry in sorted(entries, key=lambda entry: entry['line']):
    print(entry['line'], entry['name'], entry['instances'], rows(entry['plan']), [kept['variable'] for kept in entry['kept']])";
    let expected = "3 None 0 [] []\n4 \"a\" & <b> 5 [2, 3] []\n5 None 499500 [999, 499500] []\n6 None 0 [] ['k']\n7 None 0 [] ['h']\n";
    assert_eq!(python(program, &explain(&["--analyze", "--format", "json"])), expected);
}

#[test]
fn dot_keeps_names_inside_their_quotes() {
    let dot = explain(&["--format", "dot"]);
    assert!(dot.starts_with("digraph plans {") && dot.contains(r#"label="\"a\" &amp; <b> (<stdin>:4:1)"#), "{dot}");
    assert!(dot.lines().all(|line| line.replace("\\\"", "").matches('"').count() % 2 == 0), "{dot}");
}

#[test]
fn bench_compares_strategies_on_the_same_instances() {
    let files = Files::default();
    let script = "(declare-fun e (Int Int) Bool) (declare-fun r (Int Int Int) Bool)
        (assert (forall ((x Int) (y Int) (z Int)) (=> (and (e x y) (e y z)) (r x y z))))";
    let ring: String = (0..30).map(|node| format!("{node},{}\n", (node + 1) % 30)).collect();
    let (script, table) = (files.write("a <b>, c.smt2", script), format!("e={}", files.write("e.csv", ring)));
    let chart = files.path("chart.svg");
    let flags = ["bench", &script, "--table", &table, "--repeats", "1", "--threads", "1,2", "--chart", &chart];
    let csv = run(&[&flags[..], &["--format", "csv"]].concat(), "").success();
    let program = "
runs = list(csv.DictReader(text.splitlines()))
work = {run['strategy']: int(run['rows']) for run in runs}
assert work['guarded'] < work['bottom-up'] < 30 ** 3 < work['naive'], work
print(len(runs), {(run['script'][-13:], run['status'], run['instances'], run['kept']) for run in runs})";
    assert_eq!(python(program, &csv), "6 {('a <b>, c.smt2', 'ok', '30', '0')}\n");
    let labels = "print([node.firstChild.data[-13:] for node in xml.dom.minidom.parseString(text).getElementsByTagName('text')][5:7])";
    assert_eq!(python(labels, &std::fs::read_to_string(&chart).unwrap()), "['a <b>, c.smt2', 'ded, 1 thread']\n");
}

#[test]
fn bench_reports_a_time_out_and_fails_on_bad_input() {
    let files = Files::default();
    let endless = "(declare-fun p (Int) Bool) (assert (forall ((x Int)) (=> (<= 1 x 3000000000) (p x))))";
    let flags = [
        "--strategy",
        "guarded",
        "--passes",
        "tables",
        "--passes",
        "none",
        "--timeout",
        "2",
        "--repeats",
        "1",
        "--format",
        "json",
    ];
    let json = run(&[&["bench", &files.write("endless.smt2", endless)], &flags[..]].concat(), "").success();
    let statuses =
        python("print([(run['passes'], run['status'], run['kept']) for run in json.loads(text)['runs']])", &json);
    assert_eq!(statuses, "[('tables', 'timeout', None), ('none', 'ok', 1)]\n");
    assert!(run(&["bench", &files.write("bad.smt2", "(assert nothing)")], "").failure(1).contains("bad.smt2:1:9"));
}

#[cfg(unix)]
#[test]
fn a_terminal_gets_a_progress_bar_and_a_pipe_does_not() {
    let files = Files::default();
    let script = files
        .write("long.smt2", "(declare-fun p (Int) Bool)\n(assert (forall ((x Int)) (=> (<= 1 x 3000000000) (p x))))");
    let program = "
import os, pty, subprocess
command, (terminal, device), seen = text.split('\\n'), pty.openpty(), b''
child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=device, env={'TERM': 'xterm'})
os.close(device)
while b'/s' not in seen:
    seen += os.read(terminal, 1000)
child.kill()
print(seen.decode())";
    let binary = crate::common::binary().get_program().to_str().unwrap().to_owned();
    let seen = python(program, &[&binary, "ground", &script].join("\n"));
    assert!(seen.contains("line 2 [") && seen.contains("of ~3.0G instances"), "{seen}");
    assert!(!run(&["ground", &script, "-o", "/dev/null", "--timeout", "1.5"], "").failure(3).contains("instances"));
}
