//! Holds the scout to CaDiCaL, on seeded problems near the threshold, with sums, assumptions and further batches.

use std::sync::atomic::AtomicBool;

use fastrand::Rng;
use pindakaas::ClauseDatabase;
use pindakaas::solver::cadical::Cadical;
use pindakaas::solver::{Assumptions, SolveResult};

use super::{Limit, Scout, Tuning};
use crate::cnf::clauses::Sum;
use crate::cnf::lit::Lit;
use crate::cnf::search::Answer;
use crate::cnf::search::numbering::Batch;

fn literal(rng: &mut Rng, variables: usize) -> Lit {
    Lit::of_var(rng.usize(1..=variables)).signed(rng.bool())
}

/// Some clauses, which may repeat a variable. Only the first batch has sums, which go to `all` as their clauses.
fn batch(rng: &mut Rng, variables: usize, count: usize, all: &mut Vec<Vec<Lit>>) -> Batch {
    let mut batch = Batch { variables, ..Batch::default() };
    for _ in 0..if all.is_empty() { rng.usize(0..4) } else { 0 } {
        let mut lits: Vec<Lit> = (0..7).map(|_| literal(rng, variables)).collect();
        lits.sort_by_key(|lit| lit.var());
        lits.dedup_by_key(|lit| lit.var());
        let (rungs, limit): (Vec<_>, _) =
            (lits.into_iter().map(|lit| (rng.i128(1..5), lit)).collect(), rng.i128(3..12));
        for subset in 0..1 << rungs.len() {
            let chosen = || rungs.iter().enumerate().filter(|entry| subset >> entry.0 & 1 == 1).map(|entry| entry.1);
            if chosen().map(|rung| rung.0).sum::<i128>() > limit {
                all.push(chosen().map(|rung| !rung.1).collect());
            }
        }
        batch.sums.push(Sum { ladders: rungs.into_iter().map(|rung| vec![rung]).collect(), limit });
    }
    for _ in 0..count {
        let length = match rng.usize(0..200) {
            0 => 1,
            1..6 => 2,
            6..180 => 3,
            _ => rng.usize(4..9),
        };
        let clause: Vec<Lit> = (0..length).map(|_| literal(rng, variables)).collect();
        match clause[..] {
            [unit] => batch.units.push(unit),
            [a, b] => batch.pairs.push([a, b]),
            _ => batch.long.extend(clause.iter().chain(&[Lit::END])),
        }
        all.push(clause);
    }
    batch
}

fn has_model(variables: usize, clauses: &[Vec<Lit>], assumed: &[Lit]) -> bool {
    let mut solver = Cadical::default();
    solver.new_var_range(variables);
    for clause in clauses {
        _ = solver.add_clause_from_slice(&clause.iter().copied().map(Lit::raw).collect::<Vec<_>>());
    }
    matches!(solver.solve_assuming(assumed.iter().copied().map(Lit::raw)), SolveResult::Satisfied(_))
}

#[test]
fn models_hold_and_cadical_refutes_each_core() {
    let seeds = std::env::var("GROUNDSWELL_FORMULAS").map_or(150, |count| count.parse().unwrap());
    let (stop, mut seen, mut reductions) = (AtomicBool::new(false), [0; 3], 0);
    for seed in 0..seeds {
        let (mut rng, mut all) = (Rng::with_seed(seed), Vec::new());
        let tuning = Tuning { restart: rng.u64(1..9), reduce: 8 };
        let (mut scout, mut variables) = (Scout { tuning, ..Scout::default() }, rng.usize(10..110));
        for round in 0..4 {
            variables += rng.usize(0..3);
            let count = if round == 0 { 3 * variables } else { variables / 2 };
            scout.load(&batch(&mut rng, variables, count, &mut all));
            let mut assumed = Vec::new();
            for _ in 0..3 {
                assumed.truncate(rng.usize(0..=assumed.len()));
                assumed.extend((0..rng.usize(0..4)).map(|_| literal(&mut rng, variables)).collect::<Vec<_>>());
                let limit = Limit { conflicts: rng.u64(1..50), ticks: 0 };
                match std::iter::repeat_with(|| scout.solve(&assumed, limit, &stop)).flatten().next().unwrap() {
                    Answer::Values(values) => {
                        let holds = |lit: &Lit| values[lit.var()] == lit.is_positive();
                        assert!(assumed.iter().all(holds) && all.iter().all(|c| c.iter().any(holds)), "seed {seed}");
                        seen[0] += 1;
                    }
                    Answer::Failed(core) => {
                        assert!(core.iter().all(|lit| assumed.contains(lit)), "seed {seed}");
                        assert!(!has_model(variables, &all, &core), "seed {seed}");
                        seen[1 + usize::from(core.is_empty())] += 1;
                    }
                }
            }
        }
        reductions += scout.reductions;
    }
    assert!(seen.iter().all(|&count| count >= seeds / 4) && reductions >= seeds, "{seen:?}, {reductions}");
}
