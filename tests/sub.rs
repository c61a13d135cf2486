//! The `sub` stage in whole scripts: levels, cores, deletion and the other stages.

use crate::common::{Solver, ground, run};

const DECLARATIONS: &str = "(set-logic ALL) (declare-sort U 0) (declare-const c U) (declare-const d U)
    (declare-fun P (U) Bool) (declare-fun R (U U) Bool)";
const LEMMA: &str = "(forall ((x U)) (R x c))";
const USER: &str = "(forall ((y U)) (=> (forall ((z U)) (R z y)) (P y)))";
const CONCLUSION: &str = "(assert (P c))";
const SUB: &[&str] = &["--passes", "sub"];

#[test]
fn the_conclusion_joins_the_premises_and_is_counted() {
    let script = format!("{DECLARATIONS} (assert {LEMMA}) (assert {USER}) (check-sat)");
    for passes in ["sub", "tables,sub"] {
        let run = run(&["ground", "--passes", passes, "--stats"], &script);
        assert!(run.stdout.contains(&format!("(assert {LEMMA})\n(assert {USER})\n{CONCLUSION}\n")), "{}", run.stdout);
        assert!(run.stderr.contains("sub: derived          1\nsub: deleted          0\n"), "{}", run.stderr);
    }
    assert!(!ground(&script, &["--passes", "tables"]).contains(CONCLUSION));
}

#[test]
fn a_conclusion_lasts_exactly_as_long_as_its_premises() {
    for (outer, inner) in [(LEMMA, USER), (USER, LEMMA)] {
        let scope = format!("(push 1) (assert {inner}) (push 1) (check-sat) (pop 1) (check-sat) (pop 1) (check-sat)");
        let script = format!("{DECLARATIONS} (assert (not (P c))) (assert {outer}) {scope} {scope}");
        let output = ground(&script, SUB);
        let ground_part: Vec<&str> = output.lines().filter(|line| !line.contains("forall")).collect();
        assert_eq!(Solver::Z3.answers(&ground_part.join("\n")), ["unsat", "unsat", "sat"].repeat(2), "{output}");
    }
}

#[test]
fn a_conclusion_goes_with_a_reset() {
    let both = format!("{DECLARATIONS} (assert {LEMMA}) (assert {USER}) (check-sat)");
    let script = format!("{both} (reset) {DECLARATIONS} (assert {USER}) (assert (not (P c))) (check-sat)");
    assert_eq!(Solver::Z3.answers(&ground(&script, SUB)), ["sat", "sat"]);
}

#[test]
fn a_core_names_the_premises() {
    let named = format!("(assert (! {LEMMA} :named a)) (assert (! {USER} :named b)) (assert (not (P c))) (check-sat)");
    let script = format!("(set-option :produce-unsat-cores true) {DECLARATIONS} {named} (get-unsat-core)");
    let answers = Solver::Z3.answers(&ground(&script, SUB));
    assert!(answers == ["unsat", "(a b)"] || answers == ["unsat", "(b a)"], "{answers:?}");
    assert!(ground(&format!("{DECLARATIONS} {named}"), SUB).contains(CONCLUSION));
}

#[test]
fn quantifiers_are_found_inside_definitions() {
    let script = format!(
        "{DECLARATIONS} (define-fun top ((y U)) Bool (forall ((z U)) (R z y)))
        (assert (top c)) (assert (forall ((y U)) (=> (top y) (P y)))) (check-sat)"
    );
    for passes in ["sub", "tables,sub"] {
        let output = ground(&script, &["--passes", passes]);
        assert!(output.contains(CONCLUSION), "{output}");
    }
}

#[test]
fn deletion_leaves_the_other_conjuncts_and_warns() {
    let script = format!("{DECLARATIONS} (assert {LEMMA}) (assert (and {USER} (P d))) (check-sat)");
    let run = run(&["ground", "--passes", "sub", "--sub-delete"], &script);
    assert!(run.stderr.contains("only unsat can be trusted"), "{}", run.stderr);
    assert!(run.stdout.ends_with(&format!("(assert {LEMMA})\n(assert (P d))\n{CONCLUSION}\n(check-sat)\n")), "{run:?}");
}

#[test]
fn solve_trusts_only_unsat_while_something_is_deleted() {
    let script = format!(
        "{DECLARATIONS} (assert {LEMMA}) (check-sat) (push 1) (assert {USER}) (check-sat)
        (push 1) (assert (not (P c))) (check-sat) (pop 1) (check-sat) (pop 1) (check-sat)"
    );
    for passes in ["sub", "tables,sub,qe,vgt"] {
        // A named solver has no rival, which might find a model of the script as it was written.
        let solve = |flags: &[&str]| {
            run(&[&["solve", "--solver", "z3", "--passes", passes], flags].concat(), &script).success()
        };
        assert_eq!(solve(&[]), "sat\nsat\nunsat\nsat\nsat\n");
        assert_eq!(solve(&["--sub-delete"]), "sat\nunknown\nunsat\nunknown\nsat\n");
    }
}

#[test]
fn a_solver_that_starts_afresh_leaves_conclusions_at_their_levels() {
    let script = format!(
        "{DECLARATIONS} (declare-fun Q (U) Bool) (assert (not (Q d))) (assert {LEMMA})
        (assert (forall ((y U) (w U)) (=> (forall ((z U)) (R z y)) (forall ((z U)) (P z)) (Q w))))
        (push 1) (assert (forall ((x U)) (P x))) (check-sat) (set-option :random-seed 7) (check-sat)
        (pop 1) (check-sat)"
    );
    let run = run(&["solve", "--passes", "sub", "--stats"], &script);
    assert_eq!(run.stdout, "unsat\nunsat\nsat\n", "{run:?}");
    assert!(run.stderr.contains("sub: derived          2\n"), "{run:?}");
}

#[test]
fn nothing_is_deleted_for_a_conclusion_that_goes_sooner() {
    let script = format!("{DECLARATIONS} (assert {USER}) (push 1) (assert {LEMMA}) (check-sat)");
    let run = run(&["ground", "--passes", "sub", "--sub-delete"], &script);
    assert!(run.stdout.contains(USER) && run.stdout.contains(CONCLUSION) && run.stderr.is_empty(), "{run:?}");
}

#[test]
fn the_variant_is_chosen_by_its_flag() {
    let script = format!("{DECLARATIONS} (assert {LEMMA}) (assert (forall ((y U)) (=> (R d y) (P y))))");
    for (variant, derives) in [("normal", false), ("solitary", false), ("eager", true)] {
        assert_eq!(ground(&script, &["--passes", "sub", "--sub-variant", variant]).contains(CONCLUSION), derives);
    }
    assert!(run(&["ground", "--passes", "tables", "--sub-delete"], &script).failure(2).contains("--passes"));
}

#[test]
fn tables_expand_a_conclusion() {
    let script = format!(
        "{DECLARATIONS} (declare-fun N (Int) Bool) (assert {LEMMA})
        (assert (forall ((y U) (i Int)) (=> (forall ((z U)) (R z y)) (<= 1 i 2) (and (P y) (N i)))))"
    );
    let output = ground(&script, &["--passes", "tables,sub"]);
    assert!(output.lines().any(|line| line.contains("(N 2)") && !line.contains("forall")), "{output}");
}

#[test]
fn what_tables_ground_gains_nothing() {
    let script = "(declare-datatype U ((c) (d))) (declare-fun P (U) Bool) (declare-fun R (U U) Bool)";
    let script = format!("{script} (assert {LEMMA}) (assert {USER}) (check-sat)");
    let all = ["--passes", "tables,sub", "--sub-variant", "eager", "--sub-delete"];
    assert_eq!(ground(&script, &all), ground(&script, &["--passes", "tables"]));
}

#[test]
fn deep_and_heavily_shared_terms_pass_through() {
    let deep = format!("{}y{}", "(g ".repeat(200_000), ")".repeat(200_000));
    let shared = format!("(let ((s y)) {}s{})", "(let ((s (f s s))) ".repeat(200), ")".repeat(200));
    for term in [deep, shared] {
        let script = format!(
            "{DECLARATIONS} (declare-fun g (U) U) (declare-fun f (U U) U) (assert {LEMMA})
            (assert (forall ((y U)) (=> (forall ((z U)) (R z {term})) (P y))))"
        );
        assert!(ground(&script, &["--passes", "sub", "--sub-variant", "eager"]) == ground(&script, &["--passes=none"]));
    }
}
