//! Holds both kinds of solver to naive iteration, on seeded rules with loops, assumptions and a second batch.

use std::sync::{Arc, mpsc};

use fastrand::Rng;

use super::Answer;
use super::numbering::Batch;
use super::scout::{Limit, Scout};
use super::worker::{Job, Report, Worker};
use crate::cnf::lit::{Lit, split};
use crate::cnf::loops::{Loops, Rule};

const ATOMS: usize = 4;
const PER_BATCH: usize = 6;

/// Rules and clauses over the variables that follow `known`. The last node is a disjunction.
fn batch(rng: &mut Rng, known: usize) -> Batch {
    let variables = known + PER_BATCH;
    let nodes: Vec<Lit> = (1..=ATOMS).map(|at| Lit::of_var(known + at).signed(rng.bool())).chain([Lit::TRUE]).collect();
    let rule = |_| {
        let mut rule = Rule { head: rng.u32(..=ATOMS as u32), ..Rule::default() };
        rule.body.extend((0..rng.usize(..3)).map(|_| rng.u32(..=ATOMS as u32)));
        rule.conditions.extend(rule.body.iter().map(|&node| nodes[node as usize]).filter(|&lit| lit != Lit::TRUE));
        rule.conditions
            .extend((0..rng.usize(..3)).map(|_| Lit::of_var(rng.usize(known + 1..=variables)).signed(rng.bool())));
        rule
    };
    let rules = (0..10).map(rule).collect();
    let mut literal =
        |at: usize| if at % 4 == 3 { Lit::END } else { Lit::of_var(rng.usize(1..=variables)).signed(rng.bool()) };
    Batch {
        variables,
        long: (0..20).map(&mut literal).collect(),
        loops: vec![Loops { nodes, rules }],
        ..Batch::default()
    }
}

fn is_model(batch: &Batch, holds: impl Fn(Lit) -> bool) -> bool {
    let (Loops { nodes, rules }, mut derived) = (&batch.loops[0], [false; ATOMS + 1]);
    for rule in std::iter::repeat_n(rules, nodes.len()).flatten() {
        derived[rule.head as usize] |=
            rule.conditions.iter().all(|&lit| holds(lit)) && rule.body.iter().all(|&node| derived[node as usize]);
    }
    (0..ATOMS).all(|node| derived[node] || !holds(nodes[node]))
        && split(&batch.long).all(|clause| clause.iter().any(|&lit| holds(lit)))
}

#[test]
fn every_model_is_founded_and_none_is_lost() {
    let mut seen = [0; 2];
    for seed in 0..100 {
        let (mut rng, mut scout, mut batches) = (Rng::with_seed(seed), Scout::default(), Vec::new());
        let mut worker = Worker::new(&[], 0, Arc::default());
        for round in 0..8 {
            let known = batches.len();
            batches.extend((round % 4 == 0).then(|| Arc::new(batch(&mut rng, known * PER_BATCH))));
            let variables = batches.len() * PER_BATCH;
            let assumed: Vec<Lit> =
                (0..rng.usize(..4)).map(|_| Lit::of_var(rng.usize(1..=variables)).signed(rng.bool())).collect();
            batches[known..].iter().for_each(|batch| scout.load(batch));
            let (reports, reported) = mpsc::channel();
            let (stops, conflicts) = Default::default();
            worker.run(Job {
                batches: batches[known..].into(),
                assumed: assumed[..].into(),
                leads: false,
                stops,
                conflicts,
                reports,
            });
            let Ok(Report::Answer { answer, .. }) = reported.recv() else { panic!("seed {seed}") };
            let limit = Limit { conflicts: u64::MAX, ticks: 0 };
            let fits = |assumed: &[Lit], holds: &dyn Fn(Lit) -> bool| {
                assumed.iter().all(|&lit| holds(lit)) && batches.iter().all(|batch| is_model(batch, holds))
            };
            for answer in [answer, scout.solve(&assumed, limit, &Default::default()).unwrap()] {
                seen[usize::from(matches!(answer, Answer::Values(_)))] += 1;
                let is_right = match answer {
                    Answer::Values(values) => fits(&assumed, &|lit| values[lit.var()] == lit.is_positive()),
                    Answer::Failed(core) => (0..1 << variables)
                        .all(|bits| !fits(&core, &|lit| (bits >> (lit.var() - 1) & 1 == 1) == lit.is_positive())),
                };
                assert!(is_right, "seed {seed}");
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 300), "{seen:?}");
}
