//! Each tactic alone finds the optimum that trying every assignment finds, and never claims a bound above it.

use std::sync::Arc;

use fastrand::Rng;

use super::tactic::Tactic;
use super::{Board, Cores, Descent, Linear, Task};
use crate::cnf::brief::{Brief, Form, Item};
use crate::cnf::clauses::{Clauses, Sum};
use crate::cnf::lit::{Lit, split};
use crate::cnf::search::numbering::Numbering;

const VARIABLES: usize = 14;
/// The first so many variables count a number.
const RUNGS: usize = 4;

fn literal(rng: &mut Rng) -> Lit {
    Lit::of_var(rng.usize(1..=VARIABLES)).signed(rng.usize(..5) > 0)
}

/// A weight for the count, and one for each other literal, as steps and as a form.
fn weighted(rng: &mut Rng, most: i128, sign: bool) -> (Vec<(i128, Lit)>, Form) {
    let weight = rng.i128(1..=most);
    let others =
        (RUNGS + 1..=VARIABLES).map(|var| (rng.i128(1..=most), Lit::of_var(var).signed(sign ^ (rng.u8(..8) == 0))));
    let others: Vec<(i128, Lit)> = others.collect();
    let count = (if sign { weight } else { -weight }, Item::Count(0));
    let terms = others.iter().map(|&(weight, lit)| (weight, Item::Lit(lit))).chain([count]).collect();
    let steps = (1..=RUNGS).map(|var| (weight, Lit::of_var(var).signed(sign))).chain(others).collect();
    (steps, Form { terms, constant: if sign { 0 } else { weight * RUNGS as i128 } })
}

/// A task with its worst model and its optimum, if it has a model.
fn problem(seed: u64) -> Option<(Task, Arc<[bool]>, i128)> {
    let (mut rng, mut clauses, mut brief) = (Rng::with_seed(seed), Clauses::default(), Brief::default());
    let most = [3, 50, 1 << 31][seed as usize % 3];
    clauses.fresh(VARIABLES);
    (1..RUNGS).for_each(|var| clauses.add([Lit::of_var(var), !Lit::of_var(var + 1)]));
    for _ in 0..rng.usize(..24) {
        let sign = !seed.is_multiple_of(4);
        clauses.add((0..rng.usize(2..5)).map(|_| literal(&mut rng).signed(sign)).collect::<Vec<_>>());
    }
    for _ in 0..rng.usize(..4) {
        let (steps, row) = weighted(&mut rng, most, seed.is_multiple_of(4));
        let limit = steps.iter().map(|step| step.0).sum::<i128>() * rng.i128(4..8) / 10;
        clauses.sums.push(Sum { ladders: steps.into_iter().map(|step| vec![step]).collect(), limit });
        // What the relaxation lacks, it must learn from cores.
        brief.rows.extend((rng.usize(..4) > 0).then_some(Form { constant: row.constant - limit, ..row }));
    }
    let (steps, cost) = weighted(&mut rng, most, !seed.is_multiple_of(4));
    let value = |values: &[bool], steps: &mut dyn Iterator<Item = &(i128, Lit)>| {
        steps.filter(|step| values[step.1.var()] == step.1.is_positive()).map(|step| step.0).sum::<i128>()
    };
    let is_model = |values: &Vec<bool>| {
        let holds = |lit: &Lit| values[lit.var()] == lit.is_positive();
        clauses.units().all(|unit| holds(&unit))
            && clauses.pairs.as_flattened().chunks(2).chain(split(&clauses.long)).all(|lits| lits.iter().any(holds))
            && clauses.sums.iter().all(|sum| value(values, &mut sum.ladders.iter().flatten()) <= sum.limit)
    };
    let all = (0..1 << VARIABLES).map(|bits: usize| (0..=VARIABLES).map(|var| (2 * bits) >> var & 1 == 1).collect());
    let models: Vec<_> = all.filter(is_model).map(|values| (value(&values, &mut steps.iter()), values)).collect();
    let (optimum, worst) = (models.iter().min().filter(|_| !clauses.contradictory)?.0, &models.iter().max()?.1);
    brief.counts = vec![(1..=RUNGS).map(Lit::of_var).collect()];
    brief.unknowns = (1..=VARIABLES).map(|var| vec![[Lit::of_var(var); 2]]).collect();
    brief.terms =
        (0..VARIABLES).map(|step| if step < RUNGS && !seed.is_multiple_of(4) { 0 } else { step + 1 }).collect();
    (brief.steps, brief.cost) = ((steps, 0), cost);
    let mut numbering = Numbering::default();
    clauses.propagate();
    let batch = Arc::new(numbering.take(&mut clauses));
    let task = Task::new(vec![batch], (&numbering, &clauses), &[], brief)?;
    let worst = task.numbered(&numbering, worst);
    Some((task, worst, optimum))
}

#[test]
fn each_tactic_alone_proves_the_optimum() {
    let seeds = std::env::var("GROUNDSWELL_FORMULAS").map_or(120, |count| count.parse().unwrap());
    let mut solved = 0;
    for (seed, (task, worst, optimum)) in (0..seeds).filter_map(|seed| Some((seed, problem(seed)?))) {
        for which in 0..3 {
            let board = Board::new(worst.clone(), task.cost(&worst), task.unit());
            let mut tactic: Box<dyn Tactic> = match which {
                0 => Box::new(Cores::new(&task, &board)),
                1 => Box::new(Descent::new(&task, &board, 0)),
                _ => Box::new(Linear::new(&task, &board).unwrap()),
            };
            for turn in 1.. {
                let goes_on = tactic.work(tactic.ticks() + 300 * turn);
                let (_, cost, low) = board.state();
                assert!((low..=cost).contains(&((optimum - task.offset) as i64)), "seed {seed}: {}", tactic.summary());
                assert!(board.is_over() || goes_on && turn < 2000, "seed {seed}: {}", tactic.summary());
                if board.is_over() {
                    assert_eq!(low, cost, "seed {seed}");
                    break;
                }
            }
        }
        solved += 1;
    }
    assert!(solved > seeds / 2);
}
