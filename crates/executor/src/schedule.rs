//! Runs a plan on all threads and delivers its results in order.
//!
//! The plan is cut in two. The part below the cut runs on the calling thread, and its rows are
//! sliced into morsels. The part above runs on each morsel as a tokio task. Every operator keeps the
//! order of its input, so the rows come in one order however they are sliced. Only a few morsels are
//! in flight and each has a bounded queue, so a slow consumer stops the producers.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, OnceLock};

use datafusion::arrow::array::RecordBatch;
use datafusion::logical_expr::LogicalPlan;
use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinHandle;

use crate::physical::{self, Pipeline};
use crate::{Counters, Error};

/// About this many rows of work make one task.
pub(crate) const MORSEL_ROWS: f64 = 32_768.0;
const MORSELS_PER_THREAD: usize = 3;
const CHUNKS_PER_MORSEL: usize = 6;

pub(crate) struct Scheduler {
    pub threads: usize,
    pub runtime: OnceLock<Runtime>,
    pub stop: Arc<AtomicBool>,
    pub counters: Arc<Counters>,
}

type Flow = Result<ControlFlow<()>, Error>;

impl Scheduler {
    /// Gives `consume` the result of `map` on each batch of the plan, cut to at most `slice` rows.
    pub fn run<T, M>(&self, plan: &LogicalPlan, slice: usize, map: Arc<M>, mut consume: impl FnMut(T) -> Flow) -> Flow
    where
        T: Send + 'static,
        M: Fn(RecordBatch) -> Result<T, Error> + Send + Sync + 'static,
    {
        tracing::trace!("running\n{}", plan.display_indent());
        let go_on = || if self.stop.load(Ordering::Relaxed) { Err(Error::Stopped) } else { Ok(()) };
        let mut consume = |chunk| go_on().and_then(|()| consume(chunk));
        let cancelled = Arc::new(AtomicBool::new(false));
        let pipeline = Arc::new(Pipeline::new(plan.clone(), self)?);
        let Some((below, morsel_rows)) = physical::cut(plan) else {
            return each_slice(pipeline.run(physical::unit(), &cancelled)?, slice, |batch| consume(map(batch)?));
        };
        let runtime = self.runtime()?;
        let mut flight = Flight { tasks: VecDeque::new(), cancelled: cancelled.clone() };
        let source = Pipeline::new(below.clone(), self)?.run(physical::unit(), &cancelled)?;
        let flow = each_slice(source, morsel_rows, |morsel| {
            go_on()?;
            let (sender, receiver) = sync_channel(CHUNKS_PER_MORSEL);
            let (pipeline, map, cancelled) = (pipeline.clone(), map.clone(), cancelled.clone());
            // Tasks start in the order of their morsels, so the one being consumed always has a thread.
            let task = runtime.spawn_blocking(move || {
                let send = |batch| Ok(sender.send(map(batch)?).map_or(ControlFlow::Break(()), ControlFlow::Continue));
                each_slice(pipeline.run(morsel, &cancelled)?, slice, send).map(drop)
            });
            flight.tasks.push_back((receiver, task));
            flight.drain(self.threads * MORSELS_PER_THREAD, &mut consume)
        })?;
        if flow.is_break() { Ok(flow) } else { flight.drain(0, &mut consume) }
    }

    fn runtime(&self) -> Result<&Runtime, Error> {
        if let Some(runtime) = self.runtime.get() {
            return Ok(runtime);
        }
        let mut builder = Builder::new_current_thread();
        builder.max_blocking_threads(self.threads).thread_stack_size(8 << 20).thread_name("groundswell");
        let runtime = builder.build().map_err(Error::Threads)?;
        Ok(self.runtime.get_or_init(|| runtime))
    }
}

impl Drop for Scheduler {
    /// Dropping a runtime blocks, which panics inside another runtime.
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

fn each_slice(
    batches: impl Iterator<Item = Result<RecordBatch, Error>>,
    slice: usize,
    mut f: impl FnMut(RecordBatch) -> Flow,
) -> Flow {
    for batch in batches {
        let batch = batch?;
        for start in (0..batch.num_rows()).step_by(slice) {
            if f(batch.slice(start, slice.min(batch.num_rows() - start)))?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
    }
    Ok(ControlFlow::Continue(()))
}

type Task<T> = (Receiver<T>, JoinHandle<Result<(), Error>>);

/// The morsels in flight, oldest first.
struct Flight<T> {
    tasks: VecDeque<Task<T>>,
    cancelled: Arc<AtomicBool>,
}

impl<T> Flight<T> {
    /// Consumes the oldest morsels until only `keep` are left.
    fn drain(&mut self, keep: usize, consume: &mut impl FnMut(T) -> Flow) -> Flow {
        while self.tasks.len() > keep {
            for chunk in &self.tasks[0].0 {
                if consume(chunk)?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            if let Some((_, task)) = self.tasks.pop_front() {
                futures::executor::block_on(task)
                    .unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic()))?;
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}

impl<T> Drop for Flight<T> {
    /// Stops the tasks and waits for them, so that none still holds the pool.
    fn drop(&mut self) {
        self.cancelled.store(true, Ordering::Relaxed);
        let tasks: Vec<_> = self.tasks.drain(..).map(|(_, task)| task).collect();
        for task in tasks {
            let _ = futures::executor::block_on(task);
        }
    }
}
