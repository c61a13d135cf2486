//! Chooses the column to branch on by pseudo-costs (Bénichou et al.): how much the bound has risen, for each unit
//! that the column was moved. A column that has not been tried counts as average, and more so if it is in many rows.

use super::simplex::Simplex;

const WHOLE: f64 = 1e-6;

/// A move of a column from its value in a node, whose estimate was so much.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub column: usize,
    pub is_up: bool,
    pub distance: f64,
    pub estimate: f64,
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

pub(super) struct PseudoCosts {
    /// By column, down and then up.
    own: Vec<[Mean; 2]>,
    all: [Mean; 2],
}

/// The columns whose values are not whole.
pub(super) fn fractional(simplex: &Simplex) -> impl Iterator<Item = usize> {
    simplex.basic().iter().copied().filter(|&at| (simplex.values[at] - simplex.values[at].round()).abs() > WHOLE)
}

impl PseudoCosts {
    pub fn new(columns: usize) -> Self {
        Self { own: vec![Default::default(); columns], all: [Mean { sum: 1e-3, count: 1e-3 }; 2] }
    }

    pub fn note(&mut self, Move { column, is_up, distance, estimate }: Move, reached: f64) {
        for mean in [&mut self.own[column][usize::from(is_up)], &mut self.all[usize::from(is_up)]] {
            *mean =
                Mean { sum: mean.sum + (reached - estimate).max(0.0) / distance.max(0.01), count: mean.count + 1.0 };
        }
    }

    /// Whether a column has been moved both ways.
    pub fn is_tried(&self, column: usize) -> bool {
        self.own[column].iter().all(|mean| mean.count > 0.0)
    }

    /// The product of the two gains. One that is not known is `guess` times the average.
    pub fn score(&self, column: usize, value: f64, guess: f64) -> f64 {
        let gain = |side: usize, distance: f64| {
            let (own, all) = (self.own[column][side], self.all[side]);
            (distance * if own.count > 0.0 { own.sum / own.count } else { guess * all.sum / all.count }).max(1e-6)
        };
        gain(0, value.fract()) * gain(1, 1.0 - value.fract())
    }

    /// The fractional columns, the best first.
    pub fn ranked(&self, simplex: &Simplex) -> Vec<usize> {
        let lengths = fractional(simplex).map(|column| simplex.length(column) as f64);
        let typical = lengths.sum::<f64>().max(1.0) / fractional(simplex).count().max(1) as f64;
        let score = |at: usize| (self.score(at, simplex.values[at], (simplex.length(at) as f64 / typical).sqrt()), at);
        let mut scored: Vec<(f64, usize)> = fractional(simplex).map(score).collect();
        scored.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        scored.into_iter().map(|entry| entry.1).collect()
    }
}
