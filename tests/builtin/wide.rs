//! Wide integers, whose bounds are made lazily: every verdict, model, core and optimum is put to Z3.

use super::schedules::Schedule;
use super::{asserted, rounds, solve};
use crate::common::{Solver, run};

const SEPARATOR: &str = "----";
const IS_LAZY: &str = "their bounds are made lazily";

/// What is in force at a check. A formula with a name is a named assertion or an assumption.
struct Check {
    formulas: Vec<(Option<String>, String)>,
    objectives: Vec<String>,
}

/// The checks of a script, which asks after each for a model, a core and the failed assumptions.
fn script(schedule: &mut Schedule, bounds: &str) -> (String, Vec<Check>) {
    let (has_cores, is_incremental) = (schedule.rng.u32(..3) == 0, schedule.rng.bool());
    let mut text = format!("(set-option :produce-unsat-cores {has_cores})(set-option :produce-unsat-assumptions true)");
    text += &(schedule.declarations() + bounds);
    let (mut live, mut checks, mut base) = (Vec::new(), Vec::new(), 0);
    for round in 0..if is_incremental { 4 } else { 1 } {
        if round > 1 && schedule.rng.u32(..3) > 0 {
            text += "(pop 1)";
            live.truncate(base);
        }
        if round > 0 && schedule.rng.u32(..4) > 0 || round == 1 || live.len() == base && round > 0 {
            text += "(push 1)";
            base = live.len();
        }
        for at in 0..schedule.rng.u32(1..=4) {
            let formula = if round + at == 0 { schedule.resource() } else { schedule.formula() };
            let name = (has_cores && schedule.rng.bool()).then(|| format!("c{round}_{at}"));
            text += &asserted(&[name.as_ref().map_or(formula.clone(), |name| format!("(! {formula} :named {name})"))]);
            live.push((name, formula));
        }
        let objectives: Vec<String> = (0..schedule.rng.u32(..3)).map(|_| schedule.objective()).collect();
        let assumed = [&[][..], &[], &["on0", "on1", "on2"], &["(not on0)", "on2"]][schedule.rng.usize(..4)];
        text += if objectives.is_empty() { "" } else { "(push 1)" };
        text.extend(objectives.iter().map(|term| format!("(minimize {term})")));
        text += &format!("(check-sat-assuming ({}))", assumed.join(" "));
        text.extend(
            ["get-model", "get-unsat-core", "get-unsat-assumptions"]
                .map(|request| format!("(echo \"{SEPARATOR}\")({request})")),
        );
        text += &format!("(echo \"{SEPARATOR}\"){}\n", if objectives.is_empty() { "" } else { "(pop 1)" });
        let assumed = assumed.iter().map(|&lit| (Some(lit.to_owned()), lit.to_owned()));
        checks.push(Check { formulas: live.iter().cloned().chain(assumed).collect(), objectives });
    }
    (text, checks)
}

/// Scripts that have no model if the replies to a check are right.
fn doubts(declarations: &str, bounds: &str, check: &Check, replies: &[&str]) -> Vec<String> {
    let &[verdict, model, core, failed] = replies else { unreachable!() };
    let is_listed = |name: &String| {
        [core, failed]
            .iter()
            .any(|list| format!(" {} ", list[1..list.len() - 1].replace('\n', " ")).contains(&format!(" {name} ")))
    };
    let needed = check.formulas.iter().filter(|formula| verdict == "sat" || formula.0.as_ref().is_none_or(is_listed));
    let formulas: Vec<String> = needed.map(|formula| formula.1.clone()).collect();
    let problem = format!("{declarations}{bounds}{}", asserted(&formulas));
    if verdict == "unsat" {
        return vec![problem];
    }
    let model = &model[1..model.len() - 1];
    let mut doubts =
        vec![format!("{model}(assert (not (and {} {})))", bounds.replace("(assert ", "(and "), formulas.join(" "))];
    let mut earlier = String::new();
    for term in &check.objectives {
        let value = Solver::Z3.answers(&format!("{model}(simplify {term})")).concat();
        doubts.push(format!("{problem}{earlier}(assert (< {term} {value}))"));
        earlier += &format!("(assert (= {term} {value}))");
    }
    doubts
}

#[test]
fn random_schedules_agree_with_z3() {
    let (mut claims, mut verdicts, mut logs) = (Vec::new(), Vec::new(), Vec::new());
    let first: u64 = std::env::var("GROUNDSWELL_SEED").map_or(0, |seed| seed.parse().expect("a whole number"));
    for seed in first..first + rounds(40) {
        let mut schedule = Schedule::new(seed);
        let bounds = schedule.bounds();
        let (text, checks) = script(&mut schedule, &bounds);
        let solved = run(&["solve", "--solver", "builtin", "-vv", "--timeout", "20"], &text);
        // With no deadline, and no resource that is found either, there is no horizon.
        if solved.stderr.contains("to finitely many values") {
            continue;
        }
        let output = solved.stdout.replace(&format!("\"{SEPARATOR}\""), SEPARATOR);
        let replies: Vec<&str> = output.split(SEPARATOR).map(str::trim).collect();
        assert_eq!(replies.len(), 4 * checks.len() + 1, "seed {seed}\n{text}\n{}", solved.stderr);
        for (check, replies) in checks.iter().zip(replies.chunks(4)) {
            assert!(matches!(replies[0], "sat" | "unsat"), "seed {seed}: {}\n{text}", replies[0]);
            verdicts.push(replies[0] == "sat");
            claims.extend(
                doubts(&schedule.declarations(), &bounds, check, replies)
                    .into_iter()
                    .map(|doubt| (seed, doubt, text.clone())),
            );
        }
        logs.push(solved.stderr);
    }
    let questions: String = claims.iter().map(|claim| format!("{}(check-sat)(reset)\n", claim.1)).collect();
    let answers: Vec<String> = Solver::Z3.output(&questions, 2000).lines().map(str::to_owned).collect();
    assert_eq!(answers.len(), claims.len(), "{answers:?}");
    for (answer, (seed, doubt, text)) in answers.iter().zip(&claims) {
        assert!(answer == "unsat" || answer == "unknown", "seed {seed}: {answer}\n{doubt}\n\n{text}");
    }
    assert!(answers.iter().filter(|&answer| answer == "unknown").count() <= claims.len() / 10, "Z3 has judged too few");
    let sat = verdicts.iter().filter(|&&is_sat| is_sat).count();
    assert!(sat > verdicts.len() / 5 && sat < verdicts.len() * 9 / 10, "{sat} of {} are sat", verdicts.len());
    for (sign, share) in
        [(IS_LAZY, 2), ("capacities replace", 10), ("need not exceed", 40), ("sets of tasks do not overlap", 10)]
    {
        let count = logs.iter().filter(|log| log.contains(sign)).count();
        assert!(count >= logs.len() / share, "only {count} of {} say `{sign}`", logs.len());
    }
}

/// Thirty tasks of an hour or more, which no search through their orders would finish with.
fn one_machine(deadline: &str) -> String {
    format!(
        "(declare-fun start (Int) Int) (declare-const finish Int)
        (define-fun end ((t Int)) Int (+ (start t) (* 3600 t)))
        (assert (<= 0 finish {deadline}))
        (assert (forall ((t Int)) (=> (<= 1 t 30) (and (<= 0 (start t)) (<= (end t) finish)))))
        (assert (forall ((s Int) (t Int)) (=> (and (<= 1 s 30) (<= 1 t 30) (distinct s t))
          (or (<= (end s) (start t)) (<= (end t) (start s))))))"
    )
}

#[test]
fn tasks_that_are_pairwise_apart_are_one_resource() {
    assert_eq!(solve(&(one_machine("1673999") + "(check-sat)")).success(), "unsat\n");
    let script = one_machine("31536000") + "(minimize finish) (check-sat) (get-value (finish))";
    assert_eq!(solve(&script).success(), "sat\n((finish 1674000))\n");
    let endless = script.replace("31536000", "") + "(assert (> (start 7) 900000000)) (check-sat) (get-value (finish))";
    assert_eq!(solve(&endless).success(), "sat\n((finish 1674000))\nsat\n((finish 900025201))\n");
}

#[test]
fn a_cycle_is_refuted_in_one_round_however_wide_its_numbers() {
    for cycle in ["(< x y z x)", "(and (<= (+ x d) y) (<= (+ y d) z) (<= z (+ x 1)))"] {
        let script = format!(
            "(declare-const x Int) (declare-const y Int) (declare-const z Int) (declare-const d Int) (declare-const a Bool)
            (assert (and (<= 0 x 500000000000) (<= 0 y 500000000000) (<= 0 z 500000000000) (<= 1 d 100)))
            (assert (=> a {cycle})) (check-sat) (check-sat-assuming (a))"
        );
        assert_eq!(solve(&script).success(), "sat\nunsat\n");
    }
}

#[test]
fn narrow_numbers_stay_with_the_clauses_until_wide_ones_come() {
    let narrow = "(declare-const x Int) (declare-const y Int) (assert (<= 0 x 50)) (assert (< x y 60)) (check-sat)";
    let log = |script: &str| run(&["solve", "--solver", "builtin", "-v"], script);
    assert!(!log(narrow).stderr.contains(IS_LAZY));
    let wide = log(&format!(
        "{narrow} (declare-const t Int) (assert (= t (+ (* 1000000 y) x))) (assert (= (mod t 9999) 77)) (check-sat)"
    ));
    assert!(wide.stderr.contains(IS_LAZY));
    let exists = (0..=50).any(|x| (x + 1..60).any(|y| (1_000_000 * y + x) % 9999 == 77));
    assert_eq!(wide.success(), if exists { "sat\nsat\n" } else { "sat\nunsat\n" });
}

/// Two tasks that would each be needed only for the other's sake are not needed.
#[test]
fn an_inductive_definition_stays_founded() {
    let script = one_machine("31536000")
        + "(x-define-inductive needed ((t Int)) Bool (and (<= 1 t 2) (or (< (start t) 3600) (needed (- 3 t)))))
        (assert (needed 2)) (check-sat) (assert (and (>= (start 1) 3600) (>= (start 2) 3600))) (check-sat)";
    assert_eq!(solve(&script).success(), "sat\nunsat\n");
}

/// Six tasks of a day, of which two fit side by side.
#[test]
fn a_capacity_is_found_at_each_moment_and_at_each_start() {
    for (day, moments, now) in [(24, "(<= 0 n 240)", "n"), (86400, "(<= 1 n 6)", "(start n)")] {
        let script = format!(
            "(declare-fun start (Int) Int) (declare-const finish Int) (assert (<= finish (* 10 {day})))
            (define-fun end ((t Int)) Int (+ (start t) {day}))
            (assert (forall ((t Int)) (=> (<= 1 t 6) (<= 0 (start t) (end t) finish))))
            (assert (<= (end 1) (start 2))) (assert (<= (end 1) (start 2)))
            (assert (forall ((n Int)) (=> {moments}
              (<= (x-sum ((t Int)) (and (<= 1 t 6) (<= (start t) {now}) (< {now} (end t))) (+ 10 t)) 35))))
            (minimize finish) (check-sat) (get-value (finish))"
        );
        let solved = run(&["solve", "--solver", "builtin", "-vv"], &script);
        assert!(solved.stderr.contains("1 capacities replace"), "{}", solved.stderr);
        assert_eq!(solved.success(), format!("sat\n((finish {}))\n", 3 * day));
    }
}

/// Three tasks in any order, with one second to spare in one of four places.
#[test]
fn every_schedule_is_listed_once() {
    let script = one_machine("2160001").replace(" 30)", " 3)").replace("3600", "360000")
        + "(assert (= finish 2160001)) (check-sat)";
    let listed = run(&["solve", "--solver", "builtin", "--models=all", "-v"], &script);
    assert!(
        listed.stderr.contains(IS_LAZY) && listed.stderr.contains("24 models; there are no more"),
        "{}",
        listed.stderr
    );
}

/// Twenty meetings take the first twenty hours in some order, and the tasks must start at none of those.
#[test]
fn a_horizon_leaves_room_beyond_what_a_time_must_differ_from() {
    let script = "(declare-fun start (Int) Int) (declare-fun meeting (Int) Int)
        (assert (forall ((t Int)) (=> (<= 1 t 3) (<= 0 (start t)))))
        (assert (forall ((s Int) (t Int)) (=> (and (<= 1 s) (< s t) (<= t 3))
          (or (<= (+ (start s) 2) (start t)) (<= (+ (start t) 2) (start s))))))
        (assert (forall ((m Int)) (=> (<= 0 m 19) (<= (* 2 (div m 2)) (meeting m) (+ 1 (* 2 (div m 2)))))))
        (assert (forall ((m Int)) (=> (<= 0 m 9) (distinct (meeting (* 2 m)) (meeting (+ 1 (* 2 m)))))))
        (assert (forall ((m Int) (t Int)) (=> (and (<= 0 m 19) (<= 1 t 3)) (distinct (meeting m) (start t)))))
        (check-sat)";
    assert_eq!(super::solve(script).stdout, "sat\n");
}
