//! `--memory-limit`: what spills gives the same bytes, and what cannot is a clear error.

use super::{DECLARATIONS, Graph, assertions, names, pairs};
use crate::common::{Files, Run, binary, execute, ground, run};

/// Runs `ground --stats` under a limit, and checks that it leaves nothing where it spills.
fn limited(limit: &str, script: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    let spills = Files::default();
    let mut command = binary();
    command.env("TMPDIR", spills.path("")).args(["ground", "--stats", "--memory-limit", limit]).args(flags);
    let run = execute(&mut command, script.as_ref());
    assert_eq!(names(&spills.path("")), [""; 0]);
    run
}

#[track_caller]
fn spilled(script: &str, flags: &[&str]) -> String {
    let run = limited("256K", script, flags);
    assert!(run.stderr.contains("\nspilled "), "{}", run.stderr);
    run.success()
}

#[test]
fn joins_on_spilled_tables_give_the_same_bytes() {
    let (graph, files) = (Graph::new(5000, 30_000, 4500), Files::default());
    let table = graph.flag(&files);
    for ((script, expected), threads) in graph.cases().into_iter().zip(["2", "1", "3", "2"]) {
        let output = spilled(&script, &[&table, "--threads", threads]);
        assert!(assertions(&output) == expected, "{script}");
        assert!(output == ground(&script, &[&table]), "{script}");
    }
}

#[test]
fn a_spilled_function_is_looked_up_with_its_gaps() {
    let (files, key) = (Files::default(), |x: i64| x * 7919 % 40_009);
    let rows: String = (0..40_009).filter(|x| x % 1000 != 0).map(|x| format!("{},{}\n", key(x), x)).collect();
    let table = format!("--table=f={}", files.write("f.csv", rows));
    let script = format!(
        "{DECLARATIONS} (declare-fun f (Int) Int)
         (assert (forall ((x Int)) (=> (<= 0 x 20000) (p x (f (mod (* x 7919) 40009))))))"
    );
    let output = spilled(&script, &[&table, "--default", "f=77"]);
    let expected: String =
        (0..=20_000).map(|x| format!("(assert (p {x} {}))\n", if x % 1000 == 0 { 77 } else { x })).collect();
    assert!(output.ends_with(&expected));
    assert!(spilled(&script, &[&table]).contains("(assert (p 999 999))\n(assert (p 1000 (f 37227)))\n"));
}

#[test]
fn one_nested_expansion_larger_than_the_limit_spills() {
    let script = format!(
        "{DECLARATIONS} (assert (forall ((x Int)) (=> (<= 1 x 2) (exists ((y Int)) (and (<= 1 y 300000) (p x y))))))"
    );
    let line = |x| format!("(assert (or{}))\n", (1..=300_000).map(|y| format!(" (p {x} {y})")).collect::<String>());
    assert!(spilled(&script, &[]).ends_with(&(line(1) + &line(2))));
}

#[test]
fn instances_stream_and_spill_nothing() {
    let run = limited("8M", pairs(700), &["--threads", "200"]);
    assert!(!run.stderr.contains("spilled"), "{}", run.stderr);
    assert_eq!(assertions(&run.success()).len(), 700 * 699 / 2);
}

#[test]
fn a_query_whose_join_is_too_large_to_hash_is_sorted_and_merged() {
    let sql = "SELECT a.value, b.value + 1 FROM range(600000) a JOIN range(600000) b ON a.value * 3 = b.value WHERE a.value % 9999 = b.value % 9999";
    let script = format!(
        "{DECLARATIONS} (x-interpret-pred edge (x-sql \"{sql}\"))
         (assert (forall ((a Int) (b Int)) (=> (edge a b) (p a b))))"
    );
    let run = limited("4M", script, &["-v"]);
    assert!(run.stderr.contains("again with sort-merge joins"), "{}", run.stderr);
    let expected: String = (0..200_000).step_by(9999).map(|a| format!("(assert (p {a} {}))\n", 3 * a + 1)).collect();
    let output = run.success();
    assert!(output.ends_with(&expected) && assertions(&output).len() == 21, "{output}");
}

#[test]
fn a_query_whose_rows_depend_on_their_order_does_not_spill() {
    let join = "FROM range(600000) a JOIN range(600000) b ON a.value * 3 = b.value";
    for sql in
        [format!("SELECT a.value, 1 {join} LIMIT 3"), format!("SELECT sum(a.value / 7e0::double)::bigint, 1 {join}")]
    {
        let script = format!("{DECLARATIONS} (x-interpret-pred edge (x-sql \"{sql}\"))");
        let message = limited("4M", script, &[]).failure(3);
        assert!(message.contains("spilling could change its rows"), "{message}");
    }
}

#[test]
fn computed_values_of_a_table_and_of_a_morsel_meet() {
    let script = "(declare-fun r (Real) Bool)
        (define-fun third ((v Real)) Bool (exists ((x Int)) (and (<= 1 x 30000) (= v (/ (to_real x) 3.0)))))
        (assert (forall ((y Int)) (=> (and (<= 1 y 40000) (third (/ (to_real y) 6.0))) (r (+ 0.25 (to_real y))))))";
    let expected: String = (1..=20_000).map(|half| format!("(assert (r (/ {}.0 4.0)))\n", 8 * half + 1)).collect();
    for threads in ["1", "2"] {
        let output = ground(script, &["--threads", threads]);
        assert!(output.ends_with(&expected), "{}", &output[output.len() - 200..]);
    }
}

#[test]
fn with_nowhere_to_spill_the_limit_is_an_error() {
    let (graph, files) = (Graph::new(5000, 30_000, 0), Files::default());
    let mut command = binary();
    command.env("TMPDIR", files.path("absent")).args(["ground", "--memory-limit=256K", &graph.flag(&files)]);
    let run = execute(&mut command, DECLARATIONS.as_bytes());
    assert_eq!(run.stdout, "");
    let message = run.failure(3);
    assert!(["edges.csv", "--memory-limit", "absent"].iter().all(|part| message.contains(part)), "{message}");
}

#[cfg(target_os = "linux")]
#[test]
fn what_cannot_spill_ends_the_run_and_leaves_no_output() {
    let (files, megabyte) = (Files::default(), zstd::encode_all(&[b' '; 1 << 20][..], 1).unwrap());
    let message = limited("1M", megabyte.repeat(2000), &["-o", &files.path("out.smt2")]).failure(3);
    assert!(message.contains("out of memory") && message.contains("--memory-limit"), "{message}");
    assert_eq!(names(&files.path("")), [""; 0]);
}

#[test]
fn sizes_are_read_as_people_write_them() {
    for size in ["512M", "512m", "1.5G", "2GB", "2 GiB", "1048576", "1T"] {
        assert_eq!(run(&["solve", "--memory-limit", size], "(check-sat)").success(), "sat\n");
    }
    for size in ["0", "G", "lots", "2X", "1..5G", "5iB"] {
        assert!(run(&["ground", "--memory-limit", size], "").failure(2).contains("such as 512M"));
    }
}
