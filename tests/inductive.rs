//! `x-define-inductive`, `x-define-inductives` and `(_ transitive-closure r)`. The property tests have their truth values.

use groundswell::{Answer, Problem};

use crate::common::{Files, Solver, ground, run};

/// Two paths from 1 to 4, and a cycle of 5 and 6 that 4 leads into.
const ROADS: &str = "(define-fun road ((a Int) (b Int)) Bool (or (and (= a 1) (= b 2)) (and (= a 1) (= b 3))
    (and (= a 2) (= b 4)) (and (= a 3) (= b 4)) (and (= a 4) (= b 5)) (and (= a 5) (= b 6)) (and (= a 6) (= b 5))))
    (declare-fun built (Int Int) Bool) (declare-fun p (Int) Bool)";
const REACH: &str = "(x-define-inductive reach ((b Int)) Bool
    (or (= b 1) (exists ((a Int)) (and (reach a) (road a b) (built a b)))))";
const SHAPES: [&str; 3] = ["(path a m) (edge m b)", "(edge a m) (path m b)", "(path a m) (path m b)"];

fn path(shape: &str) -> String {
    format!("(x-define-inductive path ((a Int) (b Int)) Bool (or (edge a b) (exists ((m Int)) (and {shape}))))")
}

fn words(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// What every solver replies.
#[track_caller]
fn replies(script: &str) -> String {
    let [first, second] = ["auto", "z3"].map(|solver| {
        let run = run(&["solve", "--check-model", "--solver", solver], &format!("{ROADS} {script}"));
        assert_eq!(run.stderr, "");
        words(&run.success())
    });
    assert_eq!(first, second);
    first
}

/// A table of the path from 0 to `last`, as an argument.
fn chain(files: &Files, last: usize) -> String {
    let rows: String = (0..last).map(|node| format!("{node},{}\n", node + 1)).collect();
    format!("--table=edge={}", files.write("edge.csv", rows))
}

#[test]
fn a_known_definition_is_a_guard() {
    let script = format!("{ROADS} (assert (forall ((b Int)) (=> ((_ transitive-closure road) 4 b) (p b))))");
    let output = ground(&script, &[]);
    assert_eq!(
        Vec::from_iter(output.lines().filter(|line| line.starts_with("(assert"))),
        ["(assert (p 5))", "(assert (p 6))"]
    );
    assert!(!output.contains("closure"), "{output}");
}

#[test]
fn only_what_is_asked_about_is_computed_however_it_is_written() {
    let files = Files::default();
    let table = chain(&files, 20_000);
    let questions = [
        "(= 19000 (x-count ((x Int)) (path depot x)))",
        "(= 1001 (x-count ((x Int)) (leads x depot)))",
        "(forall ((s Int)) (=> (source s) (= (- 20000 s) (x-count ((x Int)) (path s x)))))",
    ];
    for (shape, question) in SHAPES.iter().flat_map(|shape| questions.map(|question| (shape, question))) {
        let script = format!(
            "(declare-fun edge (Int Int) Bool) (define-fun depot () Int 1000) {}
             (define-fun leads ((a Int) (b Int)) Bool (or (= a b) (path a b)))
             (define-fun source ((s Int)) Bool (or (= s 7) (= s 19000))) (assert (not {question})) (check-sat)",
            path(shape)
        );
        // All pairs would be two hundred million.
        let flags = ["solve", "--max-instances", "1000000", &table];
        assert_eq!(run(&flags, &script).success(), "unsat\n", "{script}");
    }
}

#[test]
fn a_later_question_may_ask_about_more() {
    let script = format!("(define-fun edge ((a Int) (b Int)) Bool (road a b)) {}", path(SHAPES[1]));
    let questions = "(assert (path 4 6)) (check-sat) (get-value ((path 1 4) ((_ transitive-closure road) 2 6)))
        (push 1) (assert (path 2 3)) (check-sat) (pop 1) (check-sat-assuming ((path 3 5)))";
    let expected = "sat (((path 1 4) true) (((_ transitive-closure road) 2 6) true)) unsat sat";
    assert_eq!(replies(&(script + questions)), expected);
}

#[test]
fn a_meaning_follows_the_tables_of_each_level() {
    let script = "(push 1) (assert (forall ((a Int) (b Int)) (= (built a b) (< b 4)))) (check-sat-assuming ((reach 3)))
        (check-sat-assuming ((reach 4))) (pop 1) (check-sat-assuming ((reach 6)))
        (push 1) (x-interpret-pred built (x-set (5 6) (6 5))) (check-sat-assuming ((reach 6))) (pop 1)
        (assert (forall ((a Int) (b Int)) (= (built a b) (not (reach b))))) (check-sat)";
    assert_eq!(replies(&format!("{REACH} (check-sat) {script}")), "sat sat unsat sat unsat unsat");
}

#[test]
fn only_the_tuples_on_a_cycle_get_ranks_and_no_model_shows_them() {
    let script = format!("{ROADS} {REACH} (assert (reach 6)) (check-sat)");
    let output = ground(&script, &[]);
    let ranked = |node: &u32| output.contains(&format!("(reach!rank {node})"));
    assert_eq!(Vec::from_iter((1..=6).filter(ranked)), [5, 6], "{output}");
    assert!(!output.contains("x-") && !output.contains("(reach!open 1)"), "{output}");
    for solver in [Solver::Z3, Solver::Cvc5] {
        assert_eq!(solver.answers(&format!("{output} (assert (not (built 4 5))) (check-sat)")), ["sat", "unsat"]);
    }
    for solver in ["builtin", "z3"] {
        let model = run(&["solve", "--solver", solver], &format!("{script} (get-model)")).success();
        assert!(model.contains("(define-fun built") && !model.contains("reach"), "{model}");
    }
}

#[test]
fn a_call_with_an_unknown_argument_reads_tables_that_are_written_once() {
    let script = format!(
        "{ROADS} (declare-fun next (Int) Int) (assert (forall ((a Int)) (=> (<= 1 a 6) (<= 1 (next a) 6))))
         (x-define-inductive home ((a Int)) Bool (or (= a 4) (and (road a (next a)) (home (next a)))))
         (check-sat-assuming ((home 1))) (check-sat-assuming ((home 5)))"
    );
    let output = ground(&script, &[]);
    assert_eq!(output.matches("(define-fun home!sure").count(), 1, "{output}");
    assert_eq!(Solver::Z3.answers(&output), ["sat", "unsat"]);
    assert_eq!(run(&["solve", "--solver", "builtin"], &script).success(), "sat\nunsat\n");
}

#[test]
fn an_export_is_the_whole_fixpoint_under_the_model() {
    let files = Files::default();
    let [reach, built, path] =
        ["reach", "built", "path"].map(|name| format!("--export={name}={}", files.path(&format!("{name}.csv"))));
    let script = format!(
        "{ROADS} {REACH} (define-fun edge ((a Int) (b Int)) Bool (and (road a b) (> a 3))) {}
         (assert (and (reach 4) (not (reach 2)) (not (reach 5)) (path 4 6))) (check-sat)",
        self::path(SHAPES[2])
    );
    run(&["solve", &reach, &built, &path], &script).success();
    let rows = |name: &str| {
        let text = std::fs::read_to_string(files.path(&format!("{name}.csv"))).unwrap();
        Vec::from_iter(text.lines().filter_map(|line| line.strip_suffix(",true")).map(str::to_owned))
    };
    assert_eq!(rows("reach"), ["1", "3", "4"]);
    assert!(["1,3", "3,4"].iter().all(|row| rows("built").iter().any(|held| held == row)));
    assert_eq!(rows("path"), ["4,5", "4,6", "5,5", "5,6", "6,5", "6,6"]);
}

#[test]
fn values_may_be_computed_of_any_sort() {
    let script = r#"(declare-datatype List ((nil) (cons (head Int) (tail List))))
        (x-define-inductive cost ((b Int) (c Real)) Bool (or (and (= b 1) (= c 0.0))
          (exists ((a Int) (d Real)) (and (cost a d) (road a b) (= c (+ d (/ 1.0 (to_real b)))) (<= c 1.0)))))
        (x-define-inductive route ((b Int) (l List)) Bool (or (and (= b 1) (= l nil))
          (exists ((a Int) (k List)) (and (route a k) (road a b) (< a 4) (= l (cons a k))))))
        (x-define-inductive power ((n Int)) Bool (or (= n 1) (exists ((m Int)) (and (power m) (= n (* 10 m)) (< m 1000000000000000000000)))))
        (x-define-inductive word ((s String)) Bool (or (= s "") (exists ((t String)) (and (word t) (< (str.len t) 3) (or (= s (str.++ t "a")) (= s (str.++ t "b")))))))
        (x-define-inductive closed () Bool (or closed (forall ((b Int)) (=> (road 6 b) (road b 6)))))
        (define-fun least () Real (x-min ((c Real)) (cost 4 c) c 9))
        (define-fun routes () Int (x-count ((l List)) (route 4 l)))
        (define-fun most () Int (x-max ((n Int)) (power n) n 0))
        (define-fun words () Int (x-count ((s String)) (word s)))
        (check-sat) (get-value (least routes most words closed))"#;
    let expected = "sat ((least (/ 7.0 12.0)) (routes 2) (most 1000000000000000000000) (words 15) (closed true))";
    assert_eq!(replies(script), expected);
}

#[test]
fn what_has_no_known_value_is_left_to_the_solver() {
    let script = "(x-define-inductive q ((b Int)) Bool
          (or (= b 1) (exists ((a Int)) (and (q a) (road a b) (= (div 6 (- b 4)) (- 3))))))
        (push 1) (assert (q 4)) (check-sat) (get-value ((q 2) (q 3) (q 4) (q 5))) (pop 1) (assert (q 5)) (check-sat)";
    let said = run(&["solve"], &format!("{ROADS} {script}")).success();
    assert_eq!(words(&said), "sat (((q 2) true) ((q 3) false) ((q 4) true) ((q 5) false)) unsat");
}

#[test]
fn rounds_are_shown_and_are_the_same_with_any_threads_and_memory() {
    let files = Files::default();
    let rows: String = (1..1500).flat_map(|node| [node - 1, node / 2].map(|to| format!("{node},{to}\n"))).collect();
    let table = format!("--table=edge={}", files.write("edge.csv", rows));
    let script = format!("(declare-fun edge (Int Int) Bool) {}", path(SHAPES[0]));
    let [one, other] = [&["--threads", "1"][..], &["--threads", "3", "--memory-limit", "64M"]].map(|flags| {
        let json = run(&[&["explain", "--analyze", "--format", "json", &table], flags].concat(), &script).success();
        serde_json::from_str::<serde_json::Value>(&json).unwrap()["assertions"][0]["fixpoints"][0].take()
    });
    assert_eq!((&one["tuples"], &one["rounds"][0]), (&(1500 * 1499 / 2).into(), &2996.into()));
    assert_eq!(one["rounds"], other["rounds"]);
    let text = run(&["explain", "--analyze"], &format!("{ROADS} {REACH}")).success();
    assert!(
        text.contains("defines reach")
            && text.contains("6 tuples may hold, after 5 rounds")
            && text.contains(": 1 2 1 1 1"),
        "{text}"
    );
}

#[test]
fn a_bad_definition_is_refused_by_name() {
    let refusals = [
        (
            "(not (q (- n 1)))",
            1,
            "`q` stands under `not`; a predicate that is being defined may occur only in positive",
        ),
        ("(=> (q 1) (p n))", 1, "on the left of `=>`"),
        ("(ite (q 1) true (p n))", 1, "in the condition of an `ite`"),
        ("(= (q 1) (p n))", 1, "under `=`"),
        ("(> (x-count ((m Int)) (q m)) 1)", 1, "in an aggregate"),
        ("(p (ite (q 1) 1 2))", 1, "in an argument"),
        ("(or (= n 0) (p n))", 1, "`q` may hold of infinitely many tuples, as nothing known restricts `n`"),
        ("(or (= n 0) (q (- n 1)))", 3, "`q`: it keeps computing new values, and stops at the limit of 50000"),
        ("(or (= n 1) (exists ((m Int)) (and (q m) (= n (* 2 m)))))", 3, "stops at the limit"),
    ];
    for (body, code, cause) in refusals {
        let script = format!("{ROADS} (x-define-inductive q ((n Int)) Bool {body}) (check-sat)");
        let message = words(&run(&["solve", "--max-instances", "50000"], &script).failure(code));
        assert!(message.contains(cause), "{body}: {message}");
    }
    for (script, cause) in [
        ("(x-define-inductive q ((n Int)) Int 1)", "its sort is Bool"),
        ("(assert ((_ transitive-closure p) 1 2))", "is not a predicate of two arguments"),
        ("(x-define-inductive q ((a Int) (b Int)) Bool ((_ transitive-closure q) a b))", "positive"),
    ] {
        assert!(run(&["ground"], &format!("{ROADS} {script}")).failure(1).contains(cause), "{script}");
    }
}

#[test]
fn the_library_gives_a_predicate_as_a_table() {
    let script = format!("{ROADS} {REACH} (assert (and (reach 4) (reach 2) (reach 3) (not (reach 5))))");
    let solution = Problem::new(script).solve().unwrap();
    assert_eq!((solution.answer(), solution.values("reach").unwrap().num_rows()), (Answer::Sat, 4));
}

/// So many sources are closed block by block. Each node has one or two edges within its group of ten, often on a cycle.
#[test]
fn a_closure_of_many_sources_has_the_pairs_that_a_search_finds() {
    let (count, mut rng) = (9000, fastrand::Rng::with_seed(1));
    let edges: Vec<[usize; 2]> = (0..count).map(|node| [(); 2].map(|()| node / 10 * 10 + rng.usize(..10))).collect();
    let (mut pairs, mut weight) = (0, 0);
    for source in 0..count {
        let (mut open, mut seen) = (edges[source].to_vec(), std::collections::BTreeSet::new());
        while let Some(node) = open.pop() {
            open.extend(seen.insert(node).then_some(edges[node]).into_iter().flatten());
        }
        (pairs, weight) = (pairs + seen.len(), weight + seen.iter().map(|node| 3 * source + node).sum::<usize>());
    }
    let rows: String = edges.iter().enumerate().map(|(node, [a, b])| format!("{node},{a}\n{node},{b}\n")).collect();
    let file = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
    std::fs::write(&file, rows).unwrap();
    let script = "(declare-fun edge (Int Int) Bool)
        (x-define-inductive path ((x Int) (y Int)) Bool (or (edge x y) (exists ((m Int)) (and (path x m) (edge m y)))))
        (define-fun pairs () Int (x-count ((x Int) (y Int)) (path x y)))
        (define-fun weight () Int (x-sum ((x Int) (y Int)) (path x y) (+ (* 3 x) y)))
        (check-sat) (get-value (pairs weight))";
    let table = format!("edge={}", file.path().display());
    for threads in ["1", "3"] {
        let output = crate::common::run(&["solve", "--table", &table, "--threads", threads], script);
        assert_eq!(output.stdout, format!("sat\n((pairs {pairs})\n (weight {weight}))\n"));
    }
}
