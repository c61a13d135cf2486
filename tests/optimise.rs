//! Objectives: the replies, each way out, and what is kept when a search is stopped.

use groundswell::{Answer, Problem};

use crate::common::{Files, Solver, ground, run, shell};

/// What `solve` prints, on one line.
#[track_caller]
fn solve(script: &str, flags: &[&str]) -> String {
    run(&[&["solve", "--check-model"], flags].concat(), script)
        .success()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

/// No solver proves soon that 30 pigeons cannot all have one of 29 holes, if each hole has its own clauses.
fn pigeons() -> String {
    "(declare-fun sits (Int Int) Bool)
     (define-fun placed () Int (x-count ((p Int)) (and (<= 1 p 30) (exists ((h Int)) (and (<= 1 h 29) (sits p h))))))
     (declare-fun apart (Int Int Int) Bool)
     (assert (forall ((p Int) (q Int) (h Int)) (=> (and (<= 1 p) (< p q) (<= q 30) (<= 1 h 29))
       (and (or (not (sits p h)) (not (sits q h)) (apart p q h)) (or (not (sits p h)) (not (sits q h)) (not (apart p q h)))))))
     (maximize placed) (check-sat) (get-objectives) (get-value (placed)) (get-info :reason-unknown)"
        .into()
}

#[test]
fn replies_are_z3s() {
    let script = "(declare-const x Int) (declare-const b (_ BitVec 4)) (declare-const p Bool) (declare-const r Real)
        (assert (<= (- 5) x 7)) (get-objectives)
        (assert-soft p :weight 3) (minimize (+ x   1)) (assert-soft (not p) :weight 1.5)
        (assert-soft (> x 0) :id a :weight -2) (maximize b) (check-sat) (get-objectives) (get-value (x p b))";
    let expected = Solver::Z3.answers(script).join(" ").split_whitespace().collect::<Vec<_>>().join(" ");
    for solver in ["builtin", "z3", "cvc5"] {
        assert_eq!(solve(script, &["--solver", solver]).replace("#b1111", "#xf"), expected, "{solver}");
    }
}

#[test]
fn z3_shows_what_is_unbounded_or_never_attained() {
    let script = "(declare-const x Int) (declare-const r Real) (assert (< 0.0 r 2.5)) (assert (< x 4))
        (push 1) (maximize x) (maximize r) (check-sat) (get-objectives) (pop 1) (minimize x) (check-sat) (get-objectives)";
    let replies = "sat (objectives (x 3) (r (+ (/ 5.0 2.0) (* (- 1.0) epsilon))) ) sat (objectives (x (- oo)) )";
    assert_eq!(solve(script, &[]), replies);
    let run = run(&["solve", "--solver", "cvc5"], script);
    assert!(run.stderr.contains("cannot prove an optimum"), "{}", run.stderr);
    assert_eq!(run.success().lines().filter(|line| matches!(*line, "unknown") || line.contains("interval")).count(), 4);
}

#[test]
fn tightening_finds_a_fraction_and_the_optimum_of_a_product() {
    let script = "(declare-const r Real) (assert (<= (* 7 r) 11)) (maximize r) (check-sat) (get-objectives)";
    assert_eq!(solve(script, &["--solver", "cvc5"]), "sat (objectives (r (/ 11.0 7.0)) )");
    let script = "(declare-const x Int) (declare-const y Int) (assert (<= 0 x 9)) (assert (= (+ x y) 9))
        (maximize (* x y)) (check-sat) (get-objectives)";
    assert_eq!(solve(script, &["--solver", "z3"]), "sat (objectives ((* x y) 20) )");
}

#[test]
fn prices_with_decimals_need_no_other_solver() {
    let files = Files::default();
    let table = format!("price={}", files.write("price.csv", "item,price\n1,2.50\n2,0.99\n3,1.25\n"));
    let script = "(declare-fun price (Int) Real) (declare-fun buy (Int) Bool) (declare-const extra Int)
        (assert (<= 1 extra 3)) (assert (>= (x-count ((i Int)) (and (<= 1 i 3) (buy i))) 2))
        (define-fun bill () Real (+ (/ (price extra) 3) (x-sum ((i Int)) (and (<= 1 i 3) (buy i)) (price i))))
        (minimize bill) (check-sat) (get-objectives)";
    assert_eq!(solve(script, &["--solver", "builtin", "--table", &table]), "sat (objectives (bill (/ 257.0 100.0)) )");
}

#[test]
fn stages_that_keep_some_model_keep_the_optimum() {
    let colours = "(declare-datatype Colour ((red) (green) (blue))) (declare-const a Colour) (declare-const b Colour)
        (assert (distinct a b)) (assert-soft (= a blue)) (assert-soft (= b green)) (check-sat) (get-objectives)";
    assert_eq!(solve(colours, &[]), "sat (objectives ( 0) )");
    let sorts = "(declare-sort S 0) (declare-const a S) (declare-const b S) (declare-const c S)
        (assert (forall ((x S)) (or (= x a) (= x b) (= x c)))) (assert-soft (= a b)) (assert-soft (= b c))
        (check-sat) (get-objectives)";
    assert_eq!(solve(sorts, &[]), "sat (objectives ( 0) )");
    let axiom = "(declare-fun f (Int) Int) (assert (forall ((x Int)) (>= (f x) 2))) (minimize (f 7)) (check-sat) (get-objectives)";
    assert_eq!(solve(axiom, &[]), "sat (objectives ((f 7) 2) )");
}

#[test]
fn ground_passes_the_commands_on() {
    let script =
        "(declare-fun p (Int) Bool) (assert-soft (forall ((i Int)) (=> (<= 1 i 2) (p i))) :weight (- 3) :id |a b|)
        (maximize (x-count ((i Int)) (and (<= 1 i 2) (p i)))) (check-sat) (get-objectives)";
    let tail = "(assert-soft (and (p 1) (p 2)) :weight -3 :id |a b|)
(maximize (+ (ite (p 1) 1 0) (ite (p 2) 1 0)))\n(check-sat)\n(get-objectives)\n";
    assert!(ground(script, &[]).ends_with(tail), "{}", ground(script, &[]));
    assert!(run(&["explain"], script).success().contains(":2:9"));
    let files = Files::default();
    files.write("in.smt2", script);
    let parts = shell(&files, "groundswell ground in.smt2 --shards 2 -o out; cat out/*.smt2");
    assert!(parts.success().ends_with(tail));
}

#[test]
fn colours_are_ordered_only_where_the_greatest_counts_them() {
    let script = |counted: &str| {
        format!(
            "(declare-fun colour (Int) Int) (define-fun nodes () Int (x-count ((v Int)) (<= 1 v 16)))
             (assert (forall ((v Int)) (=> (<= 1 v 16) (<= 1 (colour v) nodes))))
             (assert (forall ((a Int) (b Int)) (=> (and (<= 1 a) (< a b) (<= b 16) (or (<= b 14) (= a 1) (> a 14)))
               (distinct (colour a) (colour b)))))
             (minimize (x-max ((v Int)) {counted} (colour v) 0)) (check-sat) (get-objectives)"
        )
    };
    for (counted, optimum) in [("(<= 1 v 16)", " 14) )"), ("(<= 15 v 16)", " 2) )")] {
        assert!(solve(&script(counted), &["--solver", "builtin"]).ends_with(optimum));
        assert!(run(&["solve", "--stats"], &script(counted)).stderr.contains("symmetry: ordered"));
    }
}

#[test]
fn a_cycle_of_roads_does_not_connect_itself_cheaply() {
    // Towns 1 to 3 and 4 to 6 are near each other, and each road between the two groups is dear.
    let script =
        "(declare-fun built (Int Int) Bool) (define-fun road ((a Int) (b Int)) Bool (and (<= 1 a 6) (<= 1 b 6)))
        (x-define-inductive reach ((b Int)) Bool (or (= b 1) (exists ((a Int)) (and (road a b) (reach a) (built a b)))))
        (assert (forall ((b Int)) (=> (<= 1 b 6) (reach b))))
        (minimize (x-sum ((a Int) (b Int)) (and (road a b) (built a b)) (ite (= (< a 4) (< b 4)) 1 (* 10 (+ a b)))))
        (check-sat) (get-objectives)";
    assert!(solve(script, &["--solver", "builtin"]).ends_with(" 54) )"));
}

#[test]
fn wcnf_that_cannot_be_written_is_refused() {
    let wcnf = |script: &str| run(&["ground", "--format", "wcnf"], script);
    assert_eq!(wcnf("(declare-const x Int) (assert (< x x)) (minimize x)").success(), "h 0\n");
    assert!(wcnf("(declare-const r Real) (minimize r)").failure(3).contains("cannot be written as WCNF"));
    let heavy = "(declare-const x Int) (assert (<= 0 x 3))".to_owned() + &"(minimize (* 1000000000 x))".repeat(3);
    assert!(wcnf(&heavy).failure(3).contains("too large"));
    assert!(run(&["ground", "--format", "dimacs"], &heavy).stderr.contains("leaves the objectives out"));
}

/// Checks the replies to [`pigeons`] after a stop.
#[track_caller]
fn assert_best_so_far(output: &str) {
    let words: Vec<&str> =
        output.split(|c: char| c.is_whitespace() || "()".contains(c)).filter(|w| !w.is_empty()).collect();
    let ["unknown", "objectives", "placed", "interval", low, "30", "placed", value, ":reason-unknown", "timeout"] =
        words[..]
    else {
        panic!("{output}")
    };
    assert_eq!(low, value);
}

#[test]
fn a_time_limit_keeps_the_best_model() {
    let files = Files::default();
    let (script, export) = (files.write("in.smt2", pigeons()), format!("placed={}", files.path("out.csv")));
    let output = run(&["solve", &script, "--timeout", "6", "--check-model", "--export", &export], "").success();
    assert_best_so_far(&output);
    let exported = std::fs::read_to_string(files.path("out.csv")).unwrap();
    assert!(output.contains(&format!("((placed {}))", exported.lines().nth(1).unwrap())), "{exported}");
}

#[test]
fn ctrl_c_keeps_the_best_model_with_any_solver() {
    let files = Files::default();
    files.write("in.smt2", pigeons());
    for solver in ["builtin", "z3"] {
        let script = format!(
            "set -m; : > log; \"$GROUNDSWELL_BINARY\" solve in.smt2 -vv --solver {solver} 2> log &
             until grep -q 'the optimum is in' log; do kill -0 $!; sleep 0.1; done; kill -INT $!; wait $!"
        );
        assert_best_so_far(&shell(&files, &script).success().replace(" oo)", " 30)"));
    }
}

#[test]
fn the_library_gives_values_and_bounds() {
    let script = "(declare-const x Int) (assert (<= 2 x 9)) (assert-soft (> x 9) :weight 0.5 :id wish) (maximize x)";
    let solution = Problem::new(script).solve().unwrap();
    let all: Vec<_> = solution.objectives().iter().map(|each| (each.name(), each.value(), each.to_string())).collect();
    assert_eq!(all, [("wish", Some(0.5), "(/ 1.0 2.0)".into()), ("x", Some(9.0), "9".into())]);
    assert!(solution.answer() == Answer::Sat && solution.objectives().iter().all(|each| each.is_optimal()));
    assert!(Problem::new(format!("{script} (assert (< x 0))")).solve().unwrap().objectives().is_empty());
}
