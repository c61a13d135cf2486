//! Relations against a sorted set of rows.

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;
use groundswell_columns::{Cell, Relation};

/// A cell from one of several spreads, so that keys pack into 64 bits, 128 bits, or neither.
fn cell(random: &mut Rng, spread: u8) -> Cell {
    match spread {
        0 => 7,
        1 => random.i64(-3..4),
        2 => random.i64(0..40) << 25,
        3 => [Cell::MIN, Cell::MIN + 1, -1, 0, Cell::MAX][random.usize(..5)],
        _ => random.i64(..),
    }
}

pub fn columns(rows: &[Vec<Cell>], width: usize) -> Vec<Vec<Cell>> {
    (0..width).map(|column| rows.iter().map(|row| row[column]).collect()).collect()
}

fn rows(relation: &Relation) -> Vec<Vec<Cell>> {
    (0..relation.len()).map(|row| relation.columns().iter().map(|column| column[row]).collect()).collect()
}

fn sorted(rows: impl IntoIterator<Item = Vec<Cell>>) -> Vec<Vec<Cell>> {
    BTreeSet::from_iter(rows).into_iter().collect()
}

#[test]
fn sorting_searching_and_projecting() {
    for seed in 0..1000 {
        let mut random = Rng::with_seed(seed);
        let spreads: Vec<u8> = (0..random.usize(1..5)).map(|_| random.u8(..5)).collect();
        let row = |random: &mut Rng| spreads.iter().map(|&spread| cell(random, spread)).collect::<Vec<_>>();
        let given: Vec<Vec<Cell>> = (0..random.usize(..40)).map(|_| row(&mut random)).collect();
        let (relation, expected) = (Arc::new(Relation::new(columns(&given, spreads.len()), 1)), sorted(given.clone()));
        assert_eq!(rows(&relation), expected, "seed {seed}");

        for mut key in given.into_iter().take(5).chain([row(&mut random), vec![random.i64(..)], vec![8]]) {
            key.truncate(random.usize(..=spreads.len()));
            let found: Vec<usize> = (0..expected.len()).filter(|&i| expected[i].starts_with(&key)).collect();
            assert_eq!(relation.find(key).collect::<Vec<_>>(), found, "seed {seed}");
        }

        let order: Vec<usize> = (0..random.usize(1..4)).map(|_| random.usize(..spreads.len())).collect();
        let projected = sorted(expected.iter().map(|row| order.iter().map(|&column| row[column]).collect()));
        assert_eq!(rows(&relation.project(&order, 1).unwrap()), projected, "seed {seed}");

        let values: BTreeSet<Cell> = expected.iter().map(|row| row[order[0]]).collect();
        let stats = relation.stats(order[0]);
        assert_eq!(stats.distinct, values.len(), "seed {seed}");
        assert!(values.is_empty() || (values.first(), values.last()) == (Some(&stats.min), Some(&stats.max)));
    }
}

#[test]
fn threads_give_the_same_rows() {
    let mut random = Rng::with_seed(1);
    let given: Vec<Vec<Cell>> = (0..140_000).map(|_| vec![random.i64(-500..500), random.i64(0..300)]).collect();
    assert!(rows(&Relation::new(columns(&given, 2), 3)) == sorted(given));
}
