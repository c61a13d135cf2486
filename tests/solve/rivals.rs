//! With Groundswell in front of it, a solver answers whatever it would have answered alone.

use super::{HARD, replies, solve};
use crate::common::{Files, Solver, binary, execute, ground};

/// Z3 sees at once that the identity will do, and is lost among the instances.
const WORDS: &str = "(declare-fun cap ((_ BitVec 16)) (_ BitVec 16)) (declare-const k (_ BitVec 16))
    (assert (forall ((w (_ BitVec 16))) (bvuge (cap w) w)))";

/// The instances would take minutes to write.
const RANGE: &str = "(declare-fun level (Int) Int)
    (assert (forall ((t Int)) (=> (<= 0 t 2000000000) (> (level t) 4))))";

#[test]
fn the_script_as_written_wins_where_its_instances_drown_the_solver() {
    for threads in ["1", "2"] {
        let script = format!(
            "{WORDS} (check-sat) (get-value ((bvuge (cap #x7000) #x7000)))
             (push 1) (assert (bvult (cap k) k)) (check-sat) (pop 1) (check-sat)"
        );
        let said = solve(&script, &["--threads", threads, "--timeout", "120"]).success();
        assert_eq!(said, "sat\n(((bvuge (cap #x7000) #x7000) true))\nunsat\nsat\n", "{threads}");
        let script = format!("{RANGE} (check-sat) (get-value ((> (level 77) 4)))");
        let said = solve(&script, &["--threads", threads, "--timeout", "120"]).success();
        assert_eq!(said, "sat\n(((> (level 77) 4) true))\n", "{threads}");
    }
}

#[test]
fn the_rival_has_the_tables_and_gives_cores() {
    let files = Files::default();
    let table = format!("--table=floor={}", files.write("floor.csv", "9,500\n"));
    let script = format!(
        "(set-option :produce-unsat-cores true) (declare-fun floor ((_ BitVec 16)) (_ BitVec 16)) {WORDS}
         (assert (! (= k #x0001) :named idle)) (assert (! (bvult (cap (floor #x0009)) #x0064) :named low))
         (check-sat) (get-unsat-core)"
    );
    for threads in ["1", "2"] {
        assert_eq!(solve(&script, &[&table, "--threads", threads]).success(), "unsat\n(low)\n");
    }
}

#[test]
fn an_encoding_that_is_too_large_is_named_and_raced() {
    let script = "(declare-const x Int) (declare-const y Int) (assert (<= 2 x 6000)) (assert (<= 2 y 6000))
        (assert (> (* x y) (+ x y 5000000))) (check-sat) (get-value ((> (* x y) 5000000))) (assert (< (+ x y) 9)) (check-sat)";
    for threads in ["1", "2"] {
        let run = solve(script, &["--threads", threads]);
        assert!(
            run.stderr.contains("script.smt2:2:9 needs") && run.stderr.contains("both `z3` and the builtin"),
            "{}",
            run.stderr
        );
        assert_eq!(run.success(), "sat\n(((> (* x y) 5000000) true))\nunsat\n");
    }
}

/// What a solver named `z3` is sent before the first check.
fn sent_to_z3(script: &str) -> String {
    let files = Files::default();
    let spy = files.write("z3", "#!/bin/sh\nwhile read -r line; do echo \"$line\" >>\"$0.log\"; [ \"$line\" = '(check-sat)' ] && echo unknown; done");
    execute(std::process::Command::new("chmod").args(["+x", &spy]), b"").success();
    solve(&format!("{script} (check-sat)"), &["--solver", &spy]).success();
    std::fs::read_to_string(spy + ".log").unwrap()
}

#[test]
fn z3_is_told_no_logic_but_the_one_that_the_script_names() {
    let rule = "(declare-fun f (Int) Int) (assert (forall ((x Int)) (< x (f x))))";
    assert!(sent_to_z3(&format!("(set-logic UFLIA) {rule}")).contains("(set-logic UFLIA)"));
    for logic in ["", "(set-logic QF_LIA)", "(set-logic UFIDL)"] {
        assert!(!sent_to_z3(&format!("{logic} {rule}")).contains("set-logic"), "{logic}");
    }
}

#[test]
fn sorts_may_have_the_names_of_theories() {
    for name in ["Set", "Seq", "Array", "String", "Table", "Tuple", "List", "Proof"] {
        let script = format!(
            "(set-logic QF_UF) (declare-datatype {name} ((one) (two))) (declare-const a {name}) (declare-const r Real)
             (assert (distinct a one)) (assert (> r 0.0)) (check-sat)"
        );
        for solver in [Solver::Z3, Solver::Cvc5] {
            assert_eq!(solver.answers(&ground(&script, &[])), ["sat"], "{name}");
        }
        for solver in ["z3", "cvc5"] {
            let model = replies(&format!("{script} (get-model)"), &["--solver", solver]);
            assert!(model.contains(&format!("(define-fun a () {name} two)")), "{model}");
        }
    }
    let named = ground("(set-logic UF) (declare-sort Set 0) (declare-const a Set) (check-sat)", &[]);
    assert!(named.contains("(declare-sort Set 0)"), "{named}");
}

#[test]
fn auto_finds_the_solver_that_reads_the_script() {
    let bags = "(declare-const b (Bag Int)) (assert (= (bag.count 3 b) 2)) (check-sat)
        (assert (bag.subbag b (as bag.empty (Bag Int)))) (check-sat)";
    assert_eq!(replies(bags, &[]), "sat\nunsat\n");
    let sets = "(declare-const s (Set Int)) (assert (set.member 1 s)) (assert (= (set.card s) 0)) (check-sat)";
    assert_eq!(replies(sets, &[]), "unsat\n");
}

#[test]
fn the_timeout_option_holds_for_each_check_and_every_solver() {
    let script = format!(
        "(set-option :timeout 300) (push 1) {HARD} (check-sat) (get-info :reason-unknown) (pop 1)
         (set-option :timeout 0) (declare-const a Bool) (assert a) (check-sat)"
    );
    for solver in ["builtin", "cvc5"] {
        let run = solve(&script, &["--solver", solver]);
        assert!(!run.stderr.contains("--timeout"), "{}", run.stderr);
        assert_eq!(run.success(), "unknown\n(:reason-unknown timeout)\nsat\n", "{solver}");
    }
}

#[test]
fn a_guard_with_no_table_is_pointed_out_before_solving() {
    let files = Files::default();
    let script = "(declare-fun road (Int Int) Bool) (declare-fun town (Int) Bool) (declare-fun height (Int) Int)
        (assert (forall ((t Int)) (=> (town t) (> (height t) 0))))
        (assert (forall ((a Int) (b Int)) (=> (road a b) (< (+ (height a) a) (height b))))) (check-sat)";
    let (towns, roads) = (files.write("towns.csv", "1\n2\n"), files.write("roads.csv", "1,2\n"));
    let towns = format!("--table=town={towns}");
    // This solver never answers, so the notice has come before.
    let silent =
        execute(binary().args(["solve", &towns, "--solver", "sleep 600", "--timeout", "1"]), script.as_bytes());
    assert!(silent.stderr.contains("<stdin>:3:9: `road` guards `a` but has no table"), "{}", silent.stderr);
    assert!(silent.stderr.contains("--table road=FILE") && !silent.stderr.contains("`town`"));
    assert_eq!(solve(script, &[&towns, &format!("--table=road={roads}")]).stderr, "");
    let unknown =
        "(declare-fun p (Int) Bool) (assert (p 0)) (assert (forall ((x Int)) (=> (p x) (p (+ x 1))))) (check-sat)";
    assert!(!solve(unknown, &["--timeout", "1"]).stderr.contains("no table"));
}
