//! `--models all` exports exactly the tables that trying every value of the unknowns gives, each once.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::worlds::Puzzle;
use super::{assert_none, setting, trials};
use crate::common::{Files, run};

const OBJECTIVES: [&str; 3] = ["k", "(x-count ((c Node)) (lit c))", "(+ k (x-count ((c Node)) (= (colour c) red)))"];

fn trial(seed: u64) -> (usize, Option<String>) {
    let (rng, files) = (&mut Rng::with_seed(seed), Files::default());
    let puzzle = Puzzle::random(rng, 2);
    let (mut script, mut models) = (puzzle.script(), puzzle.models(puzzle.rules.iter().map(|rule| &**rule)));
    for _ in 0..rng.usize(..5).saturating_sub(2) {
        let (term, is_maximum) = (OBJECTIVES[rng.usize(..OBJECTIVES.len())], rng.bool());
        script += &format!("({} {term})\n", if is_maximum { "maximize" } else { "minimize" });
        let values = puzzle.values(term, &models);
        let best = if is_maximum { values.iter().max() } else { values.iter().min() };
        models = models.into_iter().zip(&values).filter(|pair| Some(pair.1) == best).map(|pair| pair.0).collect();
    }
    // An SMT solver takes a check for each model, so it gets fewer symbols.
    let solver = ["auto", "auto", "z3"][seed as usize % 3];
    let mut symbols =
        Vec::from_iter(["on", "colour", "k", "lit"].into_iter().chain(script.contains("reach").then_some("reach")));
    rng.shuffle(&mut symbols);
    symbols.truncate(if solver == "z3" { 1 } else { rng.usize(..4) });
    let calls = |symbol: &&str| {
        if *symbol == "k" { vec!["k".into()] } else { [0, 1, 2].map(|node| format!("({symbol} n{node})")).into() }
    };
    let terms: Vec<String> =
        if symbols.is_empty() { &["on", "colour", "k"] } else { &symbols[..] }.iter().flat_map(calls).collect();
    let columns: Vec<Vec<i64>> = terms.iter().map(|term| puzzle.values(term, &models)).collect();
    let expected: BTreeSet<Vec<i64>> =
        (0..models.len()).map(|at| columns.iter().map(|column| column[at]).collect()).collect();

    let mut args = vec!["solve".into(), "--models=all".into(), format!("--solver={solver}")];
    args.extend((seed % 4 == 1).then(|| "--strategy=lazy".into()));
    args.push(format!("--table=edge={}", files.write("edge.csv", puzzle.table())));
    args.extend(symbols.iter().map(|symbol| format!("--export={symbol}={}", files.path(&format!("{symbol}.csv")))));
    args.extend((expected.len() < 20).then(|| "--check-model".into()));
    let result = run(&args.iter().map(String::as_str).collect::<Vec<_>>(), &script);
    let mut found: BTreeMap<usize, Vec<i64>> = BTreeMap::new();
    for symbol in &symbols {
        for line in std::fs::read_to_string(files.path(&format!("{symbol}.csv"))).unwrap_or_default().lines().skip(1) {
            let cells: Vec<&str> = line.split(',').collect();
            let value = puzzle.values(cells[cells.len() - 1], &models[..1])[0];
            found.entry(cells[0].parse().unwrap()).or_default().push(value);
        }
    }
    let is_right = result.stderr.contains(&format!("note: {} model", expected.len()))
        && (symbols.is_empty()
            || found.keys().copied().eq(1..=expected.len()) && BTreeSet::from_iter(found.into_values()) == expected);
    let report =
        || format!("seed {seed}: not {} models: {args:?}\n{script}{}{}", expected.len(), puzzle.table(), result.stderr);
    (expected.len(), (!is_right).then(report))
}

#[test]
fn no_model_is_missed_or_repeated() {
    let results = trials(setting("GROUNDSWELL_FORMULAS", 90), trial);
    assert!(results.iter().filter(|result| result.0 > 1).count() >= results.len() / 3, "too few models");
    assert_none(results.into_iter().filter_map(|result| result.1).collect());
}
