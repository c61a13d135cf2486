//! Finds columns that exclude each other, and yet add up to more than 1 in the relaxation.
//!
//! Two exclude each other if unit propagation of one makes the other false. So it does not matter how an
//! "at most one" was written or encoded.

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::solver::Solver;
use super::program::Program;

const MIN_VALUE: f64 = 0.01;
const MIN_SUM: f64 = 1.05;
/// How many exclusions are remembered.
const MAX_ENTRIES: usize = 1 << 23;

#[derive(Default)]
pub(super) struct Cliques {
    /// By column, those that it excludes, in ascending order.
    excluded: FxHashMap<u32, Vec<u32>>,
    entries: usize,
    pub work: u64,
}

impl Cliques {
    fn excluded(&mut self, column: u32, program: &Program, solver: &mut Solver) -> &[u32] {
        self.excluded.entry(column).or_insert_with(|| {
            let lit = program.columns[column as usize][0];
            let implied = if self.entries < MAX_ENTRIES { solver.implied(lit) } else { Vec::new() };
            let mut others: Vec<u32> = implied.into_iter().filter_map(|lit| program.column_of(!lit)).collect();
            others.sort_unstable();
            self.entries += others.len();
            others
        })
    }

    /// Some cliques that the values break. It gives up once the solver's ticks and its own have reached `until`.
    pub fn separate(&mut self, values: &[f64], program: &Program, solver: &mut Solver, until: u64) -> Vec<Vec<u32>> {
        let value = |column: u32| values[column as usize];
        let mut seeds: Vec<u32> = (0..values.len() as u32).filter(|&column| value(column) > MIN_VALUE).collect();
        seeds.retain(|&column| program.columns[column as usize].len() == 1);
        let (mut cliques, mut covered) = (Vec::new(), FxHashSet::default());
        for seed in seeds {
            if covered.contains(&seed) || solver.ticks() + self.work >= until {
                continue;
            }
            let mut open = self.excluded(seed, program, solver).to_vec();
            let (mut clique, mut sum) = (vec![seed], value(seed));
            while sum + open.iter().map(|&column| value(column)).sum::<f64>() > MIN_SUM
                && let Some(&next) = open.iter().max_by(|&&a, &&b| value(a).total_cmp(&value(b)))
            {
                let mut theirs = self.excluded(next, program, solver).iter().peekable();
                open.retain(|column| {
                    while theirs.next_if(|other| *other < column).is_some() {}
                    theirs.peek() == Some(&column)
                });
                self.work += 8 + open.len() as u64;
                clique.push(next);
                sum += value(next);
            }
            self.work += 4 + open.len() as u64 / 4;
            if sum > MIN_SUM {
                covered.extend(clique.iter().copied());
                cliques.push(clique);
            }
        }
        cliques
    }
}
