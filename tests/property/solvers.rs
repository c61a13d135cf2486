//! Z3 finds no interpretation on which a formula and its grounding differ, and both solvers read
//! the output. Unlike the oracle, Z3 can judge a guarded quantifier that a small budget keeps.

use super::oracle::sexp::{self, Sexp};
use super::random::{Generator, without_brackets};
use super::{assert_none, oracle, setting, trials};
use crate::common::{self, Solver};

const BUDGET: &str = "12";

enum Outcome {
    Proved {
        quantified: bool,
    },
    /// Z3 gave up, or the instances were more than their estimate and than the budget.
    Open,
    Failed(String),
}

#[test]
fn z3_proves_equivalence_and_both_solvers_read_the_output() {
    let outcomes = trials(setting("GROUNDSWELL_FORMULAS", 80), trial);
    let count = |test: fn(&Outcome) -> bool| outcomes.iter().filter(|outcome| test(outcome)).count();
    let proved = count(|outcome| matches!(outcome, Outcome::Proved { .. }));
    let quantified = count(|outcome| matches!(outcome, Outcome::Proved { quantified: true }));
    let total = outcomes.len();
    println!("{total} formulas: {proved} proved, of which {quantified} keep a quantifier");
    assert_none(
        outcomes.into_iter().filter_map(|o| if let Outcome::Failed(text) = o { Some(text) } else { None }).collect(),
    );
    assert!(2 * proved > total && quantified > 0, "too few were proved");
}

fn trial(seed: u64) -> Outcome {
    let mut generator = Generator::new(seed);
    let formula = generator.formula();
    let script = generator.script(&[&formula]);
    let budget = if seed.is_multiple_of(3) { &["--max-instances", BUDGET][..] } else { &[] };
    let run = common::run(&[&["ground", "--passes", "tables"], budget].concat(), &script);
    let fail = |cause: &str| {
        Outcome::Failed(format!(
            "GROUNDSWELL_SEED={seed}: {cause}\n--- input\n{script}--- output\n{}{}",
            run.stdout, run.stderr
        ))
    };
    match run.code {
        Some(0) => {}
        Some(3) if !budget.is_empty() => return Outcome::Open,
        _ => return fail("the run failed"),
    }
    for solver in [Solver::Z3, Solver::Cvc5] {
        let said = solver.output(&run.stdout.replace("(check-sat)", "(echo \"read\")"), 60_000);
        if said.trim().trim_matches('"') != "read" {
            return fail(&format!("{solver:?} says {said}"));
        }
    }
    let difference = difference(&generator.definitions(&[&formula]), &without_brackets(&formula), &run.stdout);
    match Solver::Z3.output(&difference, 2000).trim() {
        "unsat" => Outcome::Proved { quantified: run.stdout.contains("(forall ") || run.stdout.contains("(exists ") },
        "unknown" => Outcome::Open,
        said => fail(&format!("NOT EQUIVALENT: Z3 says {said}")),
    }
}

/// The script that asks for an interpretation on which an output and its formula differ. What the
/// output defines is renamed, and what it declares is the input's own symbol.
fn difference(definitions: &str, formula: &str, output: &str) -> String {
    let output = sexp::read(output);
    let commands = oracle::stacks(&output).remove(0);
    let mut defined = Vec::new();
    for command in &commands {
        match command.form() {
            ("define-fun" | "define-fun-rec", [name, ..]) => defined.push(name.atom()),
            ("define-funs-rec", [heads, _]) => defined.extend(heads.items().iter().map(|head| head.form().0)),
            _ => {}
        }
    }
    let (mut script, mut assertions) = (definitions.to_owned(), String::new());
    for command in commands {
        match command.form() {
            ("assert", [assertion]) => assertions += &format!(" {}", renamed(assertion, &defined)),
            (name, _) if name.starts_with("define-") => script += &renamed(command, &defined),
            _ => {}
        }
    }
    format!("{script}\n(assert (distinct {formula} (and true{assertions})))\n(check-sat)\n")
}

fn renamed(sexp: &Sexp, names: &[&str]) -> String {
    match sexp {
        Sexp::Atom(name) if names.contains(name) => format!("{name}.output"),
        Sexp::Atom(other) => (*other).into(),
        Sexp::List(items) => {
            format!("({})", items.iter().map(|item| renamed(item, names)).collect::<Vec<_>>().join(" "))
        }
    }
}
