//! Random incremental scripts: every verdict, model and core is put to Z3.

use super::random::{Random, SORTS, Style, UNKNOWNS};
use super::{asserted, rounds, solve};
use crate::common::Solver;

const SEPARATOR: &str = "----";

/// What is in force at a check. A formula with a name is a named assertion or an assumption.
struct Check {
    formulas: Vec<(Option<String>, String)>,
}

struct Script {
    definitions: String,
    text: String,
    checks: Vec<Check>,
}

impl Script {
    /// After each check it asks for a model, a core and the failed assumptions, some of which there are not.
    fn new(seed: u64, style: Style) -> Self {
        let (mut random, has_cores) = (Random::new(seed, style), seed % 2 == 1);
        let definitions = random.definitions();
        let mut text =
            format!("(set-option :produce-unsat-cores {has_cores})(set-option :produce-unsat-assumptions true)");
        text += &format!("{SORTS}{UNKNOWNS}{definitions}");
        let (mut live, mut names, mut checks) = (Vec::new(), 0, Vec::new());
        let mut assert = |random: &mut Random, formula: String, text: &mut String| {
            names += 1;
            let name = (has_cores && random.rng.bool()).then(|| format!("c{names}"));
            *text += &match &name {
                Some(name) => format!("(assert (! {formula} :named {name}))\n"),
                None => format!("(assert {formula})\n"),
            };
            (name, formula)
        };
        for bound in random.bounds() {
            live.push(assert(&mut random, bound, &mut text));
        }
        let mut levels = Vec::new();
        for _ in 0..6 {
            if random.rng.u32(..3) > 0
                && let Some(length) = levels.pop()
            {
                text += "(pop 1)";
                live.truncate(length);
            }
            text += "(push 1)";
            levels.push(live.len());
            for _ in 0..random.rng.u32(1..=4) {
                let formula = random.formula();
                live.push(assert(&mut random, formula, &mut text));
            }
            let assumed = [&[][..], &[], &["a"], &["(not a)", "b"]][random.rng.usize(..4)];
            text += &format!("(check-sat-assuming ({}))", assumed.join(" "));
            for request in ["get-model", "get-unsat-core", "get-unsat-assumptions"] {
                text += &format!("(echo \"{SEPARATOR}\")({request})");
            }
            text += &format!("(echo \"{SEPARATOR}\")\n");
            let assumed = assumed.iter().map(|&lit| (Some(lit.to_owned()), lit.to_owned()));
            checks.push(Check { formulas: live.iter().cloned().chain(assumed).collect() });
        }
        Self { definitions, text, checks }
    }
}

#[test]
fn verdicts_models_and_cores_agree_with_z3() {
    let (mut questions, mut claims, mut left_out) = (String::new(), Vec::new(), 0);
    for seed in 0..rounds(20) {
        let (ours, theirs) = (Script::new(seed, Style::Quantified), Script::new(seed, Style::Expanded));
        let output = solve(&ours.text).stdout.replace(&format!("\"{SEPARATOR}\""), SEPARATOR);
        let replies: Vec<&str> = output.split(SEPARATOR).map(str::trim).collect();
        assert_eq!(replies.len(), 4 * theirs.checks.len() + 1, "{}\n{}", ours.text, solve(&ours.text).stderr);
        for (check, replies) in theirs.checks.iter().zip(replies.chunks(4)) {
            let &[verdict, model, core, failed] = replies else { unreachable!() };
            let mut formulas = check.formulas.clone();
            // A model must make every formula true, and a core must have no model.
            let question = if verdict == "sat" {
                let all: Vec<String> = formulas.into_iter().map(|formula| formula.1).collect();
                let model = &model[1..model.len() - 1];
                let defined =
                    |line: &&str| !model.contains(&format!("(define-fun {} ", line.split(' ').next().unwrap()));
                let known: String = theirs
                    .definitions
                    .split("(define-fun ")
                    .skip(1)
                    .filter(defined)
                    .map(|rest| format!("(define-fun {rest}"))
                    .collect();
                format!("{model}{known}(assert (not (and {})))", all.join(" "))
            } else {
                assert_eq!(verdict, "unsat", "{}", ours.text);
                let has = |list: &str, item: &str| {
                    format!(" {} ", list[1..list.len() - 1].replace('\n', " ")).contains(&format!(" {item} "))
                };
                formulas.retain(|(name, _)| name.as_ref().is_none_or(|name| has(core, name) || has(failed, name)));
                left_out += check.formulas.len() - formulas.len();
                let core: Vec<String> = formulas.into_iter().map(|formula| formula.1).collect();
                format!("{UNKNOWNS}{}{}", theirs.definitions, asserted(&core))
            };
            questions += &format!("{SORTS}{question}(check-sat)(reset)\n");
            claims.push((verdict == "sat", seed, question));
        }
    }
    let answers = Solver::Z3.answers(&questions);
    assert_eq!(answers.len(), claims.len());
    for (answer, (is_sat, seed, question)) in answers.iter().zip(&claims) {
        // Z3 gives up on a few choices between strings.
        let second = || Solver::Cvc5.answers(&format!("(set-logic ALL){SORTS}{question}(check-sat)")).concat();
        let answer = if answer == "unknown" { second() } else { answer.clone() };
        assert_eq!(answer, "unsat", "seed {seed}, sat: {is_sat}\n{question}");
    }
    let sat = claims.iter().filter(|claim| claim.0).count();
    assert!(sat > claims.len() / 5 && sat < claims.len() * 4 / 5, "{sat} of {} are sat", claims.len());
    assert!(left_out > 0, "no core is smaller than the script");
}
