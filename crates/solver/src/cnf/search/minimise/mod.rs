//! Minimises a weighted sum of literals with several tactics, which share a `board`.
//!
//! `cores` raises the bound, `descent` finds better models, and `linear` does both where the problem is mostly sums.
//! They take turns on one thread at first, so that an easy problem gets the same model with any number of threads.

mod board;
mod cores;
mod counter;
mod descent;
mod linear;
mod solver;
mod tactic;
mod task;
#[cfg(test)]
mod tests;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use self::board::Board;
use self::cores::Cores;
use self::descent::Descent;
use self::linear::Linear;
use self::tactic::Bench;
use self::task::Task;
use super::{Effort, Search};
use crate::cnf::brief::Brief;
use crate::cnf::budget::{Budget, Halt};
use crate::cnf::clauses::Clauses;
use crate::cnf::lit::Lit;

/// The ticks before other threads join in.
const ALONE: u64 = 500_000;
const MAX_THREADS: usize = 8;
/// About what a tactic's solver takes for a literal.
const BYTES_PER_LITERAL: usize = 32;
/// How often the caller hears of progress, and how often a thread that waits looks up.
const REPORTS: Duration = Duration::from_millis(100);
const PATIENCE: Duration = Duration::from_millis(10);
const STACK_BYTES: usize = 16 << 20;

/// Where a search starts, and how far it may go.
pub(in crate::cnf) struct Start<'a> {
    pub brief: Brief,
    pub assumed: &'a [Lit],
    /// A model, by variable, and a lower bound.
    pub values: &'a [bool],
    pub low: i128,
    pub ticks: u64,
}

/// Hears of the values of a better model, if there is one, and of the lower bound.
pub(in crate::cnf) type Report<'a> = &'a mut dyn FnMut(Option<Vec<bool>>, i128);

impl Search {
    /// It may end with a gap: if the ticks are used up, or the weights are too large.
    pub(in crate::cnf) fn minimise(
        &mut self,
        clauses: &mut Clauses,
        start: Start,
        (budget, effort): (&Budget, &Effort),
        report: Report,
    ) -> Result<(), Halt> {
        clauses.propagate();
        self.take(clauses, budget)?;
        let (batches, names) = (self.portfolio.batches().to_vec(), (&self.numbering, &*clauses));
        let Some(task) = &Task::new(batches, names, start.assumed, start.brief) else { return Ok(()) };
        let first = task.numbered(&self.numbering, start.values);
        let mut reported = (task.cost(&first), Instant::now());
        let board = &Board::new(first, reported.0, task.unit());
        board.raise((start.low - task.offset).clamp(0, reported.0.into()) as i64);
        let mut tell = |is_last: bool| {
            if is_last || reported.1.elapsed() >= REPORTS {
                let (best, cost, low) = board.state();
                report((cost < reported.0).then(|| task.unnumbered(names, &best)), task.offset + i128::from(low));
                reported = (cost, Instant::now());
            }
        };
        let size: usize = task.batches.iter().map(|batch| batch.size()).sum();
        let copies = effort.memory / (BYTES_PER_LITERAL * size).max(1);
        let (bench, threads) = (&Bench::default(), effort.threads.min(MAX_THREADS).min(copies));
        bench.add(0, || Some(Descent::new(task, board, 0)));
        bench.add(0, move || (copies > 1).then(|| Cores::new(task, board)));
        // It costs most to start, and an easy problem may be over by then.
        bench.add(size / 2, move || (copies > 2).then(|| Linear::new(task, board))?);
        let work = move || while !board.is_over() && bench.turn().is_some() {};
        std::thread::scope(|scope| {
            // If no thread can be had, the others do its work.
            let thread = || std::thread::Builder::new().name("search".into()).stack_size(STACK_BYTES);
            // A turn on a large problem is long, so a stop is passed on at once. So is the end of this thread's work.
            let (_working, ended) = mpsc::channel::<()>();
            _ = thread().spawn_scoped(scope, move || {
                while ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) && budget.poll().is_ok() {}
                board.close();
            });
            let (mut ticks, mut helpers) = (0, 1..threads);
            while !board.is_over() && ticks < start.ticks && budget.poll().is_ok() {
                for seed in helpers.by_ref().take(if ticks >= ALONE { MAX_THREADS } else { 0 }) {
                    if seed > 1 {
                        bench.add(0, move || Some(Descent::new(task, board, seed as u64)));
                    }
                    _ = thread().spawn_scoped(scope, work);
                }
                bench.turn().map_or_else(|| std::thread::sleep(PATIENCE), |spent| ticks += spent);
                tell(false);
            }
            board.close();
        });
        tell(true);
        if board.low() > board.limit() { Ok(()) } else { budget.poll() }
    }
}
