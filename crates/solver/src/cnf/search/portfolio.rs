//! Runs one solver, and if it does not finish soon, others with other options beside it.
//!
//! The first solver makes a first attempt of a fixed count of conflicts, and no other's answer
//! counts until that is over. So whatever it solves gets the same model with any number of threads.
//! The others may start before, so that they have loaded the clauses by then.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use super::Answer;
use super::numbering::Batch;
use super::worker::{Configuration, Job, Report, Worker};
use crate::cnf::budget::{Budget, Halt};
use crate::cnf::lit::Lit;

/// The first three follow the order of `encode::decisions`. The first alternates between CaDiCaL's modes
/// from early on, the second is for satisfiable problems, and the third for the others.
const CONFIGURATIONS: [Configuration; 6] = [
    &[("lucky", 0), ("reverse", 1), ("target", 2), ("stabilizeinit", 100), ("reduceinit", 2000)],
    &[("lucky", 0), ("reverse", 1), ("stabilizeonly", 1), ("inprocessing", 0), ("walk", 0), ("reluctantint", 256)],
    &[("reverse", 1), ("stabilize", 0), ("walk", 0), ("preprocesslight", 1)],
    &[],
    &[("reverse", 1), ("stabilizeonly", 1), ("phase", 0)],
    &[("shuffle", 1), ("shufflerandom", 1), ("phase", 0), ("chrono", 0)],
];
/// The first, where there are totalizers. Exact counts are met soonest by restarting often towards the best assignment so far.
const COUNTING: Configuration = &[("lucky", 0), ("reverse", 1), ("target", 2), ("stabilize", 0), ("reduceinit", 2000)];
/// The others start when the first attempt has taken this long, if it is not over before.
const HEAD_START: Duration = Duration::from_secs(1);
/// How often the run's own stop is looked at.
const PATIENCE: Duration = Duration::from_millis(10);
/// About what a solver comes to take for a literal, and for a variable.
const BYTES_PER_LITERAL: usize = 48;
const BYTES_PER_VARIABLE: usize = 400;
const STACK_BYTES: usize = 16 << 20;

/// What a search may use.
pub struct Effort {
    pub threads: usize,
    /// The bytes that all the solvers may take. The first runs in any case.
    pub memory: usize,
    /// Counts the clauses that they learn, for another thread to show.
    pub conflicts: Arc<AtomicU64>,
}

/// A worker's thread, which frees the solver and ends once this is dropped.
struct Handle {
    jobs: Sender<Job>,
    /// How many batches it has been given.
    batches: usize,
}

#[derive(Default)]
pub(super) struct Portfolio {
    pub has_totalizers: bool,
    batches: Vec<Arc<Batch>>,
    size: usize,
    workers: Vec<Handle>,
    closed: Arc<AtomicBool>,
}

impl Drop for Portfolio {
    fn drop(&mut self) {
        self.closed.store(true, Ordering::Relaxed);
    }
}

impl Portfolio {
    pub fn add(&mut self, batch: Batch) {
        if batch.size() > 0 {
            let (pairs, long, sums) = (batch.pairs.len(), batch.long.len(), batch.sums.len());
            tracing::info!(
                "solving {} variables, {pairs} binary clauses, {long} literals in others and {sums} large sums",
                batch.variables
            );
            self.size += batch.size();
            self.batches.push(Arc::new(batch));
        }
    }

    pub fn batches(&self) -> &[Arc<Batch>] {
        &self.batches
    }

    pub fn solve(&mut self, assumed: Arc<[Lit]>, budget: &Budget, effort: &Effort) -> Result<Answer, Halt> {
        let Some(last) = self.batches.last() else { return Ok(Answer::Values(Vec::new())) };
        let bytes = BYTES_PER_LITERAL * self.size + BYTES_PER_VARIABLE * last.variables;
        let solvers = effort.threads.min(CONFIGURATIONS.len()).min(effort.memory / bytes);
        let (over, (reports, reported)) = (Arc::new(AtomicBool::new(false)), mpsc::channel());
        let job = |leads: bool| Job {
            batches: Vec::new(),
            assumed: assumed.clone(),
            leads,
            stops: [budget.stop.clone(), over.clone()],
            conflicts: effort.conflicts.clone(),
            reports: reports.clone(),
        };
        if !self.send(0, job(true)) {
            // No thread can be had.
            Worker::new(self.configuration(0), 0, self.closed.clone())
                .run(Job { batches: self.batches.clone(), ..job(true) });
        }
        let (started, mut others, mut is_open, mut early) = (Instant::now(), 1..solvers, false, None);
        let answer = loop {
            match reported.recv_timeout(PATIENCE) {
                Ok(Report::Answer { answer, leads: true }) => break Ok(answer),
                // There is only one way to say this.
                Ok(Report::Answer { answer: Answer::Failed(none), .. }) if assumed.is_empty() => {
                    break Ok(Answer::Failed(none));
                }
                Ok(Report::Answer { answer, .. }) => early = early.or(Some(answer)),
                Ok(Report::Unfinished) => is_open = true,
                Err(RecvTimeoutError::Timeout | RecvTimeoutError::Disconnected) => {}
            }
            if let Some(answer) = early.take_if(|_| is_open) {
                break Ok(answer);
            }
            if let Err(halt) = budget.poll() {
                break Err(halt);
            }
            if is_open || started.elapsed() >= HEAD_START {
                others.by_ref().for_each(|at| _ = self.send(at, job(false)));
            }
        };
        over.store(true, Ordering::Relaxed);
        tracing::debug!(
            "searched for {:.1?}, with {} conflicts so far",
            started.elapsed(),
            effort.conflicts.load(Ordering::Relaxed)
        );
        answer
    }

    fn configuration(&self, at: usize) -> Configuration {
        if at == 0 && self.has_totalizers { COUNTING } else { CONFIGURATIONS[at] }
    }

    /// Gives a job to a worker, which is started if it is the next. Says whether it could.
    fn send(&mut self, at: usize, job: Job) -> bool {
        if at == self.workers.len() {
            let ((jobs, queue), closed) = (mpsc::channel(), self.closed.clone());
            let configuration = self.configuration(at);
            let thread = std::thread::Builder::new().name("search".into()).stack_size(STACK_BYTES).spawn(move || {
                let mut worker = Worker::new(configuration, at, closed);
                queue.into_iter().for_each(|job| worker.run(job));
            });
            self.workers.extend(thread.ok().map(|_| Handle { jobs, batches: 0 }));
        }
        self.workers.get_mut(at).is_some_and(|worker| {
            let given = std::mem::replace(&mut worker.batches, self.batches.len());
            worker.jobs.send(Job { batches: self.batches[given..].to_vec(), ..job }).is_ok()
        })
    }
}
