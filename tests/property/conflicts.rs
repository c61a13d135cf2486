//! Each conflict follows from its assertions, has no model, and has one without any of its members. So has each
//! minimal core.

use fastrand::Rng;
use serde_json::Value;

use super::oracle::sexp::read;
use super::worlds::{Puzzle, worlds};
use super::{assert_none, setting, trials};
use crate::common::{Files, run};

const SOLVERS: [&str; 4] = ["auto", "auto", "builtin", "z3"];

fn check_minimal(puzzle: &Puzzle, formulas: &[&str]) -> Result<(), String> {
    let holds: Vec<Vec<i64>> = formulas.iter().map(|formula| puzzle.values(formula, &worlds())).collect();
    let falsified = |world: usize| (0..formulas.len()).filter(|&at| holds[at][world] == 0).collect::<Vec<_>>();
    let falsified: Vec<Vec<usize>> = (0..worlds().len()).map(falsified).collect();
    match (0..formulas.len()).find(|&at| !falsified.contains(&vec![at])) {
        _ if falsified.contains(&Vec::new()) => Err("it has a model".into()),
        Some(at) => Err(format!("it does not need {}", formulas[at])),
        None => Ok(()),
    }
}

/// The formula follows from the rule at its values, and each row is at its line of the table.
fn check_instance(puzzle: &Puzzle, instance: &Value) -> Result<(), String> {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let (formula, mut rule) =
        (text(&instance["formula"]), puzzle.rules[text(&instance["assertion"])[1..].parse::<usize>().unwrap()].clone());
    if let ("forall", [vars, body]) = read(&rule.clone())[0].form() {
        let value = |name: &str| instance["bindings"][name].as_str().unwrap_or("n0");
        let bindings: String =
            vars.items().iter().map(|var| format!("({} {})", var.form().0, value(var.form().0))).collect();
        rule = format!("(let ({bindings}) {body})");
    }
    if !puzzle.models([&*rule, &format!("(not {formula})")]).is_empty() {
        return Err(format!("{formula} does not follow from {rule}"));
    }
    let table = puzzle.table();
    let line = |row: &Value| format!("{},{}", text(&row["values"][0]), text(&row["values"][1]));
    let rows = |key: &str| instance[key].as_array().into_iter().flatten();
    let is_misplaced = |row: &&Value| table.lines().nth(row["line"].as_u64().unwrap() as usize - 1) != Some(&line(row));
    let wrong = rows("rows").find(is_misplaced).or(rows("absent").find(|row| table.contains(&line(row))));
    wrong.map_or(Ok(()), |row| Err(format!("{row} is wrong")))
}

#[test]
fn each_conflict_is_unsatisfiable_and_minimal() {
    let results = trials(setting("GROUNDSWELL_FORMULAS", 60), |seed| {
        let (rng, files) = (&mut Rng::with_seed(seed), Files::default());
        let (puzzle, solver) = (Puzzle::random(rng, 5), SOLVERS[seed as usize % SOLVERS.len()]);
        let table = format!("edge={}", files.write("edge.csv", puzzle.table()));
        let strategy = ["--strategy=auto", "--strategy=auto", "--strategy=lazy"][seed as usize % 3];
        let output =
            run(&["why", "--format=json", strategy, "--table", &table, "--solver", solver], &puzzle.script()).success();
        let json: Value = serde_json::from_str(&output).unwrap();
        let conflict = json["conflict"].as_array().unwrap();
        let formulas: Vec<&str> = conflict.iter().map(|instance| instance["formula"].as_str().unwrap()).collect();
        let result =
            match (json["answer"].as_str().unwrap(), puzzle.models(puzzle.rules.iter().map(|rule| &**rule)).len()) {
                ("sat", 1..) if conflict.is_empty() => Ok(()),
                // Without its bounds, an Int may be too much for the builtin solver.
                ("unsat", 0) if json["minimal"] == false && solver == "builtin" => {
                    puzzle.models(formulas.clone()).is_empty().then_some(()).ok_or("it has a model".into())
                }
                ("unsat", 0) if json["minimal"] == true => check_minimal(&puzzle, &formulas),
                _ => Err("the answer is wrong".into()),
            };
        let result = result.and_then(|()| conflict.iter().try_for_each(|instance| check_instance(&puzzle, instance)));
        let report = |cause| format!("seed {seed}: {cause}\n{}{}{output}", puzzle.script(), puzzle.table());
        (formulas.len(), result.err().map(report))
    });
    assert!(results.iter().filter(|result| result.0 > 1).count() >= results.len() / 4, "too few conflicts");
    assert_none(results.into_iter().filter_map(|result| result.1).collect());
}

#[test]
fn each_core_is_minimal_on_request() {
    let results = trials(setting("GROUNDSWELL_FORMULAS", 24), |seed| {
        let (rng, files) = (&mut Rng::with_seed(seed), Files::default());
        let (puzzle, option) = (Puzzle::random(rng, 9), ["smt.core.minimize", "minimal-unsat-cores"][rng.usize(..2)]);
        let table = format!("edge={}", files.write("edge.csv", puzzle.table()));
        let script = format!("(set-option :{option} true)\n{}(check-sat)\n(get-unsat-core)\n", puzzle.script());
        let solver = ["auto", "z3"][seed as usize % 2];
        let output =
            run(&["solve", &files.write("script.smt2", &script), "--table", &table, "--solver", solver], "").stdout;
        let core = read(output.strip_prefix("unsat\n")?).remove(0);
        let rules: Vec<&str> =
            core.items().iter().map(|name| &*puzzle.rules[name.atom()[1..].parse::<usize>().unwrap()]).collect();
        Some(check_minimal(&puzzle, &rules).err().map(|cause| format!("seed {seed}: {cause}\n{script}{output}")))
    });
    assert!(results.iter().flatten().count() >= results.len() / 2, "too few cores");
    assert_none(results.into_iter().flatten().flatten().collect());
}
