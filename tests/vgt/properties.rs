//! Random scripts, judged by Z3 and cvc5. `GROUNDSWELL_VGT_SEED` picks other ones.

use super::random::{DECLARATIONS, Generator};
use super::{VGT, WITH_TABLES, is_ground};
use crate::common::{Solver, ground};

/// Generous for these scripts, so that a busy machine decides nearly as many.
const MILLISECONDS: u32 = 400;

fn seeds(count: u64) -> impl Iterator<Item = u64> {
    let first: u64 = std::env::var("GROUNDSWELL_VGT_SEED").map_or(0, |seed| seed.parse().expect("a number"));
    first * count..(first + 1) * count
}

fn flags(seed: u64) -> Vec<&'static str> {
    let cost = ["100", "2", "unlimited"][(seed % 3) as usize];
    let passes = [VGT, WITH_TABLES, VGT, &["--passes", "tables,sub,qe,vgt"]][(seed % 4) as usize];
    [passes, &["--vgt-max-cost", cost]].concat()
}

/// For each script the answer of each check, all from one process.
fn verdicts(solver: Solver, scripts: &[String]) -> Vec<Vec<String>> {
    let all: String = scripts.iter().map(|script| format!("{script}\n(echo \"end\")\n(reset)\n")).collect();
    // cvc5 forgets its command line at a reset.
    let limits = format!("(set-option :incremental true) (set-option :tlimit-per {MILLISECONDS}) (set-logic");
    let all = if solver == Solver::Cvc5 { all.replace("(set-logic", &limits) } else { all };
    let output = solver.output(&all, MILLISECONDS);
    assert!(!output.contains("(error"), "{solver:?}: {output}");
    let lines: Vec<String> = output.lines().map(|line| line.trim_matches('"').to_owned()).collect();
    let answers: Vec<Vec<String>> = lines.split(|line| line == "end").map(<[String]>::to_vec).collect();
    assert_eq!(answers.len(), scripts.len() + 1, "{solver:?}: {output}");
    answers
}

fn incremental(seed: u64) -> String {
    let (mut generator, mut script, mut level) = (Generator::new(seed), DECLARATIONS.to_owned(), 0);
    for round in 0..3 {
        if level > 0 && generator.rng.u8(..4) > 0 {
            (script, level) = (script + "(pop 1)\n", level - 1);
        }
        if generator.rng.u8(..4) > 0 {
            (script, level) = (script + "(push 1)\n", level + 1);
        }
        for _ in 0..generator.rng.u8(1..4) {
            script += &format!("(assert {})\n", generator.assertion());
        }
        script += &match generator.rng.u8(..4) {
            0 => format!("(define-fun s{round} () Bool {})\n(check-sat-assuming (s{round}))\n", generator.atom()),
            _ => "(check-sat)\n".to_owned(),
        };
    }
    script
}

/// The output with the repairs in it, which a request for values brings about.
fn repaired(script: &str, seed: u64) -> String {
    ground(&format!("{script}(get-assignment)"), &flags(seed)).replace("(get-assignment)", "")
}

#[test]
fn satisfiability_is_kept() {
    let scripts: Vec<String> = seeds(60).map(incremental).collect();
    let output = |(seed, script): (u64, &String)| match seed % 5 {
        0 | 1 => repaired(script, seed),
        _ => ground(script, &flags(seed)),
    };
    let outputs: Vec<String> = seeds(60).zip(&scripts).map(output).collect();
    let expected = verdicts(Solver::Z3, &scripts);
    assert!(outputs.iter().filter(|output| is_ground(output)).count() >= 10);
    for solver in [Solver::Z3, Solver::Cvc5] {
        let mut agreed = Vec::new();
        for (at, answers) in verdicts(solver, &outputs).into_iter().enumerate() {
            assert_eq!(answers.len(), expected[at].len());
            for (got, want) in answers.into_iter().zip(&expected[at]).filter(|(a, b)| a != "unknown" && *b != "unknown")
            {
                assert_eq!(got, *want, "{solver:?}\n{}\n{}", scripts[at], outputs[at]);
                agreed.push(got);
            }
        }
        for verdict in ["sat", "unsat"] {
            assert!(agreed.iter().filter(|got| *got == verdict).count() >= 20, "{solver:?} rarely says {verdict}");
        }
    }
}

/// No model of the output may falsify an assertion of the script.
#[test]
fn every_repaired_model_satisfies_the_script() {
    let mut questions = Vec::new();
    for seed in seeds(100) {
        let mut generator = Generator::new(seed);
        let formulas: Vec<String> = (0..2).map(|_| generator.assertion()).collect();
        let asserted: String = formulas.iter().map(|formula| format!("(assert {formula})\n")).collect();
        let output = repaired(&format!("{DECLARATIONS}{asserted}(check-sat)"), seed);
        if output.contains("(define-fun project!") {
            let m = DECLARATIONS.lines().last().filter(|_| !output.contains("(define-fun m ")).unwrap_or_default();
            questions.push(format!("{output}{m}\n(assert (not (and {})))\n(check-sat)", formulas.join(" ")));
        }
    }
    for solver in [Solver::Z3, Solver::Cvc5] {
        let answers = verdicts(solver, &questions);
        for (question, answers) in questions.iter().zip(&answers) {
            assert_ne!(answers[1], "sat", "{solver:?}\n{question}");
        }
        let proved = answers.iter().filter(|answers| *answers == &["sat", "unsat"]).count();
        assert!(proved >= 20, "{solver:?} proves {proved} of {}", questions.len());
    }
}
