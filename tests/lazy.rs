//! Solving what is too large to ground.

use std::collections::BTreeSet;

use crate::common::{Files, Run, run};

/// A strict order on 5,000 items, of which the first 20 are a chain. Transitivity has 1.25·10^11 instances.
const ORDER: &str = "(declare-fun before (Int Int) Bool)
    (define-fun item ((n Int)) Bool (<= 1 n 5000))
    (assert (! (forall ((a Int)) (=> (<= 1 a 19) (before a (+ a 1)))) :named chain))
    (assert (! (forall ((a Int)) (=> (<= 1 a 40) (not (before a a)))) :named strict))
    (assert (! (forall ((a Int) (b Int) (c Int))
      (=> (and (item a) (item b) (item c) (before a b) (before b c)) (before a c))) :named transitive))
    (assert (! (before 30 31) :named aside))";

fn solve(script: &str, flags: &[&str]) -> Run {
    let files = Files::default();
    run(&[&["solve", "--stats", &files.write("script.smt2", script)], flags].concat(), "")
}

/// The words after a name in `--stats`.
#[track_caller]
fn figure<'a>(run: &'a Run, name: &str) -> &'a str {
    run.stderr.lines().find_map(|line| line.strip_prefix(name)).unwrap_or_else(|| panic!("{}", run.stderr)).trim()
}

#[test]
fn an_assertion_over_the_budget_is_solved_with_no_flag_by_every_solver() {
    let script = format!(
        "{ORDER} (check-sat) (get-value ((before 1 20) (before 20 1) (before 40 41)))
        (push 1) (assert (! (before 20 1) :named back)) (check-sat) (get-unsat-core) (pop 1)
        (check-sat-assuming ((before 17 3))) (check-sat-assuming ((before 31 1))) (get-value ((before 30 20)))"
    );
    for solver in ["auto", "builtin", "z3", "cvc5"] {
        let done = solve(&script, &["--solver", solver, "--check-model"]);
        let words: Vec<&str> = done.stdout.split(['(', ')', ' ', '\n']).filter(|word| !word.is_empty()).collect();
        let only = |wanted: &[&str]| Vec::from_iter(words.iter().copied().filter(|word| wanted.contains(word)));
        assert_eq!(only(&["sat", "unsat"]), ["sat", "unsat", "unsat", "sat"], "{solver}: {}", done.stderr);
        assert_eq!(only(&["true", "false"]), ["true", "false", "false", "true"], "{solver}");
        let core = BTreeSet::from_iter(only(&["chain", "strict", "transitive", "back"]));
        assert!(core.len() == 4 && !done.stdout.contains("part!"), "{solver}: {}", done.stdout);
        assert!(figure(&done, "lazy instances").ends_with("of about 125000000000"));
        assert!(!done.stderr.contains("warning"), "{solver}: {}", done.stderr);
    }
}

#[test]
fn only_the_instances_that_a_model_violates_are_made() {
    let done = solve(&format!("{ORDER} (check-sat)"), &[]);
    // Each round doubles the length of the paths, and the last finds nothing.
    assert_eq!(figure(&done, "lazy rounds"), "6");
    let triples_of_the_chain = 20 * 19 * 18 / 6;
    assert!(figure(&done, "instances").parse::<u32>().unwrap() < 60 + triples_of_the_chain);
}

#[test]
fn guarded_leaves_the_quantifier_and_ground_has_no_lazy_strategy() {
    let done = solve(&format!("{ORDER} (check-sat)"), &["--strategy", "guarded", "--solver", "builtin"]);
    assert!(done.code != Some(0) && done.stderr.contains("stays quantified"), "{}", done.stderr);
    for command in ["ground", "explain"] {
        let done = run(&[command, "--strategy", "lazy"], ORDER);
        assert!(done.code == Some(2) && done.stderr.contains("only `solve`"), "{}", done.stderr);
    }
}

#[test]
fn an_export_has_every_true_atom() {
    for solver in ["builtin", "z3"] {
        let files = Files::default();
        let export = format!("before={}", files.path("before.csv"));
        assert_eq!(
            solve(&format!("{ORDER} (check-sat)"), &["--solver", solver, "--export", &export]).success(),
            "sat\n"
        );
        let rows = std::fs::read_to_string(files.path("before.csv")).unwrap();
        let rows: BTreeSet<&str> = rows.lines().filter_map(|row| row.strip_suffix(",true")).collect();
        let chain = (1..=20).flat_map(|a| (a + 1..=20).map(move |b| format!("{a},{b}")));
        let expected: Vec<String> = chain.chain(["30,31".into()]).collect();
        assert_eq!(rows, expected.iter().map(String::as_str).collect(), "{solver}");
    }
}

/// 3,000 users with two of 3,000 roles to choose from, where roles of one parity clash.
const ROLES: &str = "(declare-fun has (Int Int) Bool)
    (assert (forall ((u Int)) (=> (<= 1 u 3000) (and (has u 1) (exists ((r Int)) (and (<= 2 r 3) (has u r)))))))
    (assert (forall ((u Int) (r Int) (s Int))
      (=> (and (<= 1 u 3000) (<= 1 r) (< r s 3001) (= (mod r 2) (mod s 2))) (not (and (has u r) (has u s))))))";

#[test]
fn bounds_make_one_round_enough() {
    let most =
        "(assert (forall ((u Int)) (=> (<= 1 u 3000) (<= (x-count ((r Int)) (and (<= 1 r 3000) (has u r))) 2))))";
    let done = solve(&format!("{ROLES} {most} (check-sat) (get-value ((has 7 2) (has 7 3)))"), &["--check-model"]);
    assert_eq!(done.stdout, "sat\n(((has 7 2) true)\n ((has 7 3) false))\n");
    assert_eq!(figure(&done, "lazy rounds"), "1");
}

#[test]
fn bounds_cut_off_no_optimum_and_no_later_check() {
    let script = format!(
        "{ROLES} (check-sat) (check-sat-assuming ((has 5 9))) (push 1) (assert (has 5 4000)) (check-sat) (pop 1)
        (maximize (x-count ((r Int)) (and (<= 2995 r 3002) (has 5 r)))) (check-sat) (get-objectives)"
    );
    let replies = solve(&script, &["--check-model"]).success();
    assert!(replies.starts_with("sat\nunsat\nsat\nsat\n") && replies.ends_with(" 2)\n)\n"), "{replies}");
}

#[test]
fn the_best_model_at_a_time_limit_violates_nothing() {
    // No solver can show that 21 pigeons do not fit.
    let script = "(declare-fun in (Int Int) Bool)
        (assert (forall ((p Int) (q Int) (h Int))
          (=> (and (<= 0 p) (< p q 4000) (<= 1 h 4000) (in p h) (in q h)) (= (mod (* p q h) 1009) 2000))))
        (maximize (x-count ((p Int)) (and (<= 0 p 20) (exists ((h Int)) (and (<= 1 h 20) (in p h))))))
        (set-option :timeout 1500) (check-sat) (get-objectives)";
    let done = solve(script, &["--check-model", "-v"]);
    assert!(done.code == Some(0) && done.stderr.contains("the model satisfies all 1 formulas"), "{}", done.stderr);
}

#[test]
fn a_function_is_made_injective_by_its_collisions() {
    let script = "(declare-fun desk (Int) Int)
        (assert (forall ((a Int)) (=> (<= 1 a 30000) (<= (* 2 a) (desk a) (+ (* 2 a) 2)))))
        (assert (forall ((a Int) (b Int)) (=> (and (<= 1 a 30000) (<= 1 b 30000) (= (desk a) (desk b))) (= a b))))
        (check-sat) (check-sat-assuming ((= (desk 7) 16) (= (desk 8) 16)))";
    assert_eq!(solve(script, &["--solver", "builtin", "--check-model"]).success(), "sat\nunsat\n");
}

#[test]
fn a_rule_that_every_model_violates_is_ground_in_full() {
    let script = "(declare-fun p (Int Int) Bool)
        (assert (forall ((a Int) (b Int)) (=> (and (<= 1 a 700) (<= 1 b 700) (< a (* 9 b))) (p a b)))) (check-sat)";
    let done = solve(script, &["--strategy", "lazy", "-v"]);
    assert!(done.stdout == "sat\n" && done.stderr.contains("grounding in full"), "{}", done.stderr);
}

#[test]
fn listed_models_violate_nothing() {
    let script = "(declare-fun same (Int Int) Bool) (define-fun item ((n Int)) Bool (<= 1 n 4))
        (assert (forall ((a Int)) (=> (item a) (same a a))))
        (assert (forall ((a Int) (b Int) (c Int)) (=> (and (item a) (item b) (item c) (same a b) (same c b)) (same a c))))
        (check-sat)";
    for solver in ["builtin", "z3"] {
        let files = Files::default();
        let export = format!("same={}", files.path("same.csv"));
        solve(script, &["--strategy", "lazy", "--solver", solver, "--models", "all", "--export", &export]).success();
        let rows = std::fs::read_to_string(files.path("same.csv")).unwrap();
        // Four items have so many partitions.
        assert_eq!(rows.lines().last().and_then(|row| row.split(',').next()), Some("15"), "{solver}");
    }
}

#[test]
fn bench_compares_the_strategies_at_solving() {
    let files = Files::default();
    let script = files.write("order.smt2", ORDER.replace("5000", "40") + "(check-sat)");
    let report = run(&["bench", &script, "--solve", "--repeats", "1", "--format", "csv"], "").success();
    let rows: Vec<Vec<&str>> = report.lines().map(|row| row.split(',').collect()).collect();
    let ends = Vec::from_iter(rows.iter().map(|row| [row[1], row[row.len() - 2], row[row.len() - 1]]));
    assert_eq!(ends[..2], [["strategy", "answer", "rounds"], ["auto", "sat", "0"]]);
    assert!(ends[2][..2] == ["lazy", "sat"] && ends[2][2] != "0" && ends[3] == ["guarded", "sat", "0"], "{report}");
    assert_eq!(run(&["bench", &script, "--strategy", "lazy"], "").code, Some(2));
}
