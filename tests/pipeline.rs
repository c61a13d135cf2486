//! A stage is one file and one entry of a list, and every back end gets what it makes.

mod toy;

use groundswell_engine::{self as engine, ExplainOptions, Options, PASSES, Script, Shards, SolveOptions};

use crate::common::{Files, Solver, run};

const SCRIPT: &str = "(declare-const forbidden Bool) (declare-const other Bool)
    (assert (or forbidden other)) (assert (=> other forbidden)) (check-sat)";

/// What a back end writes without the toy stage, and with it.
fn outputs(write: impl Fn(&Options, Vec<u8>, &mut Vec<u8>)) -> [String; 2] {
    [PASSES.to_vec(), [PASSES, &[toy::PASS]].concat()].map(|passes| {
        let mut out = Vec::new();
        write(&Options { passes: Some(passes), ..Options::default() }, SCRIPT.into(), &mut out);
        String::from_utf8(out).unwrap()
    })
}

fn verdicts(scripts: [String; 2]) -> [String; 2] {
    scripts.map(|script| Solver::Z3.answers(&script).concat())
}

#[test]
fn a_new_stage_reaches_text_and_shards() {
    let text = outputs(|options, script, out| _ = engine::ground("toy", script, options, out).unwrap());
    assert_eq!(verdicts(text), ["sat", "unsat"]);
    let joined = outputs(|options, script, out| {
        let files = Files::default();
        let shards = Shards { folder: &std::path::PathBuf::from(files.path("out")), parts: 1, workers: None };
        engine::ground_in_shards("toy", script, options, &shards).unwrap();
        for name in ["0-header", "1-part-00000", "2-footer"] {
            out.extend(std::fs::read(files.path(&format!("out/{name}.smt2"))).unwrap());
        }
    });
    assert_eq!(verdicts(joined), ["sat", "unsat"]);
}

#[test]
fn a_new_stage_reaches_explain_and_dimacs() {
    let explain = ExplainOptions::default();
    let explained = outputs(|options, script, out| _ = engine::explain("toy", script, options, explain, out).unwrap());
    assert_eq!(explained.map(|text| text.contains("assert (not forbidden)")), [false, true]);
    let clauses = outputs(|options, script, out| _ = engine::dimacs("toy", script, options, out).unwrap());
    let judge = |clauses: String| {
        let files = Files::default();
        crate::common::execute(std::process::Command::new("z3").arg(files.write("toy.cnf", clauses)), b"").stdout
    };
    assert_eq!(clauses.map(|clauses| judge(clauses).contains("UNSATISFIABLE")), [false, true]);
}

#[test]
fn a_new_stage_reaches_every_solver() {
    for solver in ["builtin", "z3", "cvc5"] {
        let solving = SolveOptions { solver: solver.parse().unwrap(), ..SolveOptions::default() };
        let replies = outputs(|options, script, out| {
            engine::solve("toy", Script::Whole(script), options, &solving, out).unwrap();
        });
        assert_eq!(replies, ["sat\n", "unsat\n"], "{solver}");
    }
}

/// Solves with the builtin solver, and has Z3 judge the model against the script as it is written.
#[track_caller]
fn assert_builtin_model(declarations: &str, formula: &str, flags: &[&str]) {
    let script = format!("{declarations} (assert {formula}) (check-sat) (get-model)");
    let replies = run(&[&["solve", "--solver", "builtin"], flags].concat(), &script).success();
    let model = replies.strip_prefix("sat\n(").and_then(|rest| rest.trim_end().strip_suffix(')')).expect(&replies);
    assert_eq!(Solver::Z3.answers(&format!("{model} (assert (not {formula})) (check-sat)")), ["unsat"], "{model}");
}

#[test]
fn the_builtin_solver_decides_what_vgt_makes_finite() {
    let (declarations, rule) =
        ("(declare-fun p (Int) Bool) (declare-fun q (Int) Bool)", "(forall ((x Int)) (=> (> x 3) (and (p x) (q x))))");
    assert_builtin_model(declarations, &format!("(and {rule} (not (p 2)) (p 9))"), &[]);
    let script = format!(
        "{declarations} (assert {rule}) (check-sat) (get-value ((q 1000)))
         (push 1) (assert (not (q 70))) (check-sat) (pop 1)
         (check-sat-assuming ((not (p 50)))) (check-sat-assuming ((not (p 1)))) (get-value ((p 1) (p 8)))"
    );
    let replies = run(&["solve", "--solver", "builtin"], &script).success();
    assert_eq!(replies, "sat\n(((q 1000) true))\nunsat\nunsat\nsat\n(((p 1) false)\n ((p 8) true))\n");
}

#[test]
fn the_builtin_solver_decides_what_arithmetic_and_sub_make_finite() {
    let gap = "(and (<= 0 n 9) (exists ((k Int)) (= n (+ (* 4 k) 3))) (> n 3))";
    assert_builtin_model("(declare-const n Int)", gap, &["--passes", "tables,qe"]);
    let lemma = "(declare-fun r (Int Int) Bool) (declare-fun p (Int) Bool)
        (assert (forall ((x Int)) (r x 0))) (assert (forall ((y Int)) (=> (forall ((z Int)) (r z y)) (= y 1))))
        (check-sat)";
    assert_eq!(run(&["solve", "--solver", "builtin", "--passes", "tables,sub"], lemma).success(), "unsat\n");
    run(&["solve", "--solver", "builtin", "--passes", "tables"], lemma).failure(4);
}
