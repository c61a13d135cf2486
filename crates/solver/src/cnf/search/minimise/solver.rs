//! A tactic's own copy of the clauses. Each model that it finds goes to the board.

use super::board::Board;
use super::task::Task;
use crate::cnf::clauses::Sum;
use crate::cnf::lit::Lit;
use crate::cnf::search::Answer;
use crate::cnf::search::numbering::Batch;
use crate::cnf::search::scout::{Limit, Scout};

const TRIMMING_TICKS: u64 = 50_000;

pub(super) struct Solver<'a> {
    pub task: &'a Task,
    pub board: &'a Board,
    pub scout: Scout,
    /// What the scout has yet to be given.
    pending: Batch,
    /// How many of the board's literals it has.
    fixed: usize,
    /// For work that the scout does not count.
    ticks: u64,
}

impl<'a> Solver<'a> {
    pub fn new(task: &'a Task, board: &'a Board, sum: Option<Sum>) -> Self {
        let mut scout = Scout::default();
        task.batches.iter().for_each(|batch| scout.load(batch));
        let (variables, units) = (task.variables, task.units.clone());
        scout.load(&Batch { variables, units, sums: Vec::from_iter(sum), ..Batch::default() });
        let ticks = task.batches.iter().map(|batch| batch.size() as u64 / 2).sum();
        Self { task, board, scout, pending: Batch { variables, ..Batch::default() }, fixed: 0, ticks }
    }

    pub fn ticks(&self) -> u64 {
        self.scout.ticks + self.ticks
    }

    /// Counts some passes over so many items.
    pub fn charge(&mut self, items: usize) {
        self.ticks += 1 + items as u64 / 4;
    }

    pub fn fresh(&mut self) -> Lit {
        self.pending.variables += 1;
        Lit::of_var(self.pending.variables)
    }

    pub fn add(&mut self, clause: &[Lit]) {
        match *clause {
            [] => self.pending.units.push(!self.task.truth),
            [unit] => self.pending.units.push(unit),
            _ => self.pending.long.extend(clause.iter().chain(&[Lit::END])),
        }
    }

    /// Takes the literals that are new on the board.
    pub fn catch_up(&mut self) {
        let fixed = self.board.fixed_after(self.fixed);
        self.fixed += fixed.len();
        self.pending.units.extend(fixed);
    }

    fn flush(&mut self) {
        if self.pending.size() > 0 {
            let next = Batch { variables: self.pending.variables, ..Batch::default() };
            self.scout.load(&std::mem::replace(&mut self.pending, next));
        }
    }

    /// There is no answer once both limits are reached, or the search is over.
    pub fn solve(&mut self, assumed: &[Lit], conflicts: u64, ticks: u64) -> Option<Answer> {
        self.flush();
        self.charge(64 + 2 * assumed.len());
        let answer = self.scout.solve(assumed, Limit { conflicts, ticks }, &self.board.over);
        match &answer {
            Some(Answer::Values(values)) => {
                self.charge(4 * values.len());
                self.board.offer(&values[..=self.task.variables], self.task.cost(values));
            }
            Some(Answer::Failed(core)) if core.is_empty() => self.board.raise(i64::MAX),
            _ => {}
        }
        answer
    }

    /// Assigns some literals and what they imply. It fails if they cannot hold together.
    pub fn follow(&mut self, lits: &[Lit]) -> bool {
        self.flush();
        self.charge(64 + lits.len());
        self.scout.follow(lits)
    }

    /// Leaves out the literals of a core without which propagation still refutes it.
    pub fn trim(&mut self, core: &[Lit]) -> Vec<Lit> {
        let (mut core, until) = (core.to_vec(), self.ticks() + TRIMMING_TICKS);
        for at in (0..core.len()).rev() {
            let lit = if self.ticks() < until { core.remove(at) } else { break };
            if self.follow(&core) {
                core.insert(at, lit);
            }
        }
        core
    }

    /// What propagation makes true if a literal is, and not otherwise.
    pub fn implied(&mut self, lit: Lit) -> Vec<Lit> {
        if self.follow(&[lit]) { self.scout.consequences().collect() } else { Vec::new() }
    }

    #[inline]
    pub fn value(&self, lit: Lit) -> Option<bool> {
        self.scout.value(lit)
    }

    /// Has the next decision on a variable make this literal true. It undoes the assignment.
    #[inline]
    pub fn prefer(&mut self, lit: Lit) {
        self.scout.prefer(lit);
    }
}
