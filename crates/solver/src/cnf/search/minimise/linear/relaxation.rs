//! Bounds the cost within a node, with those rows of the program that turn out to matter.

use super::super::solver::Solver;
use super::certificate::Certificate;
use super::cliques::Cliques;
use super::program::Program;
use super::simplex::{Simplex, Status};

/// So much of the simplex method's work takes as long as a tick of the solver.
const WORK_PER_TICK: u64 = 8;
const MIN_VIOLATION: f64 = 1e-5;
/// At most so many rows come in at once, and so many that are not tight stay for each that is.
const ROWS_PER_ROUND: usize = 400;
const SLACK_ROWS: usize = 3;

pub(super) enum Outcome {
    Bounded(Certificate),
    Infeasible,
    /// Rounding errors have left no result.
    Lost,
    Unfinished,
}

pub(super) struct Relaxation {
    pub program: Program,
    pub simplex: Simplex,
    pub bounds: Vec<(u32, u32)>,
    /// By row, whether the simplex method has it.
    is_active: Vec<bool>,
    cliques: Cliques,
}

impl Relaxation {
    pub fn new(program: Program) -> Self {
        let (simplex, bounds) = (Simplex::new(&program.costs), vec![(0, 0); program.columns.len()]);
        Self { is_active: vec![false; program.rows.len()], program, simplex, bounds, cliques: Cliques::default() }
    }

    pub fn ticks(&self) -> u64 {
        self.simplex.work / WORK_PER_TICK + self.cliques.work
    }

    /// The cost of the values, as far as floating point tells.
    pub fn estimate(&self) -> f64 {
        self.simplex.objective + self.program.offset as f64
    }

    /// Gives the columns the bounds that the solver's assignment implies.
    pub fn follow(&mut self, solver: &Solver) {
        for (column, (rungs, known)) in self.program.columns.iter().zip(&mut self.bounds).enumerate() {
            let low = rungs.partition_point(|&lit| solver.value(lit) == Some(true));
            let high = low + rungs[low..].partition_point(|&lit| solver.value(lit) != Some(false));
            if std::mem::replace(known, (low as u32, high as u32)) != *known {
                self.simplex.set_bounds(column, low as f64, high as f64);
            }
        }
        self.simplex.work += 6 * self.bounds.len() as u64;
        if self.simplex.rows() > ROWS_PER_ROUND + (SLACK_ROWS + 1) * self.simplex.rank() {
            self.drop_slack();
        }
    }

    pub fn drop_slack(&mut self) {
        self.simplex.drop_slack().into_iter().for_each(|row| self.is_active[row] = false);
    }

    /// Stops early if the bound passes `limit`.
    pub fn solve(&mut self, limit: i64, ticks: u64) -> Outcome {
        let until = self.simplex.work + ticks * WORK_PER_TICK;
        let mut cutoff = (limit - self.program.offset) as f64 + 0.05;
        loop {
            let status = self.simplex.run(cutoff, until);
            let multiples = match status {
                Status::Unfinished => return Outcome::Unfinished,
                Status::Infeasible(ray) if Certificate::refutes(&self.program, &ray, &self.bounds) => {
                    return Outcome::Infeasible;
                }
                Status::Infeasible(_) => {
                    self.simplex.reset();
                    return Outcome::Lost;
                }
                Status::Optimal | Status::Cut => self.simplex.duals(),
            };
            let entries: usize = multiples.iter().map(|entry| self.program.rows[entry.0].terms.len()).sum();
            self.simplex.work += (2 * entries + 8 * self.bounds.len()) as u64;
            let certificate = Certificate::of_cost(&self.program, &multiples, &self.bounds);
            if matches!(status, Status::Optimal) || certificate.bound() > limit {
                return Outcome::Bounded(certificate);
            }
            cutoff = f64::INFINITY;
        }
    }

    /// The estimate, as far as it rises within some ticks, if a column is rounded one way.
    pub fn try_bound(&mut self, column: usize, value: f64, is_up: bool, limit: i64, ticks: u64) -> f64 {
        let (low, high) = (f64::from(self.bounds[column].0), f64::from(self.bounds[column].1));
        self.simplex.set_bounds(
            column,
            if is_up { value.ceil() } else { low },
            if is_up { high } else { value.floor() },
        );
        let status =
            self.simplex.run((limit - self.program.offset) as f64 + 1.0, self.simplex.work + ticks * WORK_PER_TICK);
        let estimate = if matches!(status, Status::Infeasible(_)) { f64::INFINITY } else { self.estimate() };
        self.simplex.set_bounds(column, low, high);
        estimate
    }

    /// Takes in a row if the values break it, and says whether they do.
    pub fn enforce(&mut self, row: usize) -> bool {
        self.is_active.resize(self.program.rows.len(), false);
        let is_broken = self.program.rows[row].violation(&self.simplex.values) > MIN_VIOLATION;
        if is_broken && !std::mem::replace(&mut self.is_active[row], true) {
            self.simplex.add(row, &self.program.rows[row]);
        }
        is_broken
    }

    /// Takes in the rows that the values break most, and says whether there are any.
    pub fn add_rows(&mut self) -> bool {
        let mut broken = Vec::new();
        for (at, row) in self.program.rows.iter().enumerate().filter(|entry| !self.is_active[entry.0]) {
            let violation = row.violation(&self.simplex.values);
            broken.extend((violation > MIN_VIOLATION).then_some((violation, at)));
            self.simplex.work += 4 + row.terms.len() as u64;
        }
        broken.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        broken.iter().take(ROWS_PER_ROUND).for_each(|entry| _ = self.enforce(entry.1));
        !broken.is_empty()
    }

    /// The same for cliques, within so many ticks. The solver loses its assignment.
    pub fn add_cliques(&mut self, solver: &mut Solver, ticks: u64) -> bool {
        let until = solver.ticks() + self.cliques.work + ticks;
        let cliques = self.cliques.separate(&self.simplex.values, &self.program, solver, until);
        let rows: Vec<usize> = cliques.iter().filter_map(|clique| self.program.add_clique(clique)).collect();
        rows.into_iter().filter(|&row| self.enforce(row)).count() > 0
    }
}
