//! Runs a plan on all threads and delivers its results in order.
//!
//! The plan is cut in two. The part below the cut runs once, and its rows are sliced into morsels.
//! The part above runs on each morsel, on any thread. Every operator keeps the order of its input,
//! so the rows come in one order however they are sliced.

mod ordered;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use datafusion::arrow::array::RecordBatch;
use datafusion::logical_expr::LogicalPlan;
use groundswell_logic::Scratch;

pub(crate) use self::ordered::{Flow, Weighed};
use crate::Error;
use crate::physical::{self, Pipeline};
use crate::resources::{MORSEL_ROWS, Resources};

/// More output than this for each thread would fall out of the cache while it waits.
const WAITING_BYTES: usize = 4 << 20;

/// What becomes of each row of a plan.
#[derive(Clone, Copy, Default)]
pub(crate) struct Load {
    /// The estimated rows of its nested blocks.
    pub nested_rows: f64,
    /// The estimated bytes of its output, with theirs.
    pub bytes: f64,
    /// Whether a nested block sweeps a spilled relation.
    pub sweeps: bool,
}

/// Gives `consume` the result of `map` on each batch of the plan. If those hold no cell of the
/// run's scratch, give it as `passing`, and it forgets each morsel's values.
pub(crate) fn run<T: Send>(
    resources: &Resources,
    plan: &LogicalPlan,
    load: Load,
    passing: Option<&Scratch>,
    map: &(dyn Fn(RecordBatch) -> Result<Weighed<T>, Error> + Sync),
    consume: &mut dyn FnMut(T) -> Flow,
) -> Flow {
    tracing::trace!("running\n{}", plan.display_indent());
    let above = Pipeline::new(plan.clone(), resources)?;
    let below = physical::cut(plan).map(|(plan, rows)| Pipeline::new(plan.clone(), resources).map(|plan| (plan, rows)));
    let below = below.transpose()?;
    let sweeps_above = load.sweeps || above.sweeps;
    let batch_rows = resources.batch_rows(sweeps_above || below.as_ref().is_some_and(|below| below.0.sweeps));
    let waiting =
        resources.memory.allowance().min(if sweeps_above { usize::MAX } else { resources.threads * WAITING_BYTES });
    // Nested expansions and their output are held for a whole slice, so the larger they are, the fewer rows it has.
    let (rows, bytes) = match load.sweeps {
        true => (batch_rows as f64, waiting / resources.threads / 2),
        false => (MORSEL_ROWS, WAITING_BYTES.min(waiting / resources.threads) / 8),
    };
    let slice = (rows / (1.0 + load.nested_rows)).min(bytes as f64 / load.bytes).ceil().max(1.0) as usize;
    let cancelled = Arc::new(AtomicBool::new(false));
    let render = |input: RecordBatch, emit: &mut dyn FnMut(Weighed<T>) -> Flow| {
        for batch in slices(above.run(input, batch_rows, &cancelled)?, slice) {
            if resources.stop.load(Ordering::Relaxed) {
                return Err(Error::Stopped);
            }
            if emit(map(batch?)?)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    };
    let work = |input, emit: &mut dyn FnMut(Weighed<T>) -> Flow| match passing {
        Some(scratch) => scratch.passing(|| render(input, emit)),
        None => render(input, emit),
    };
    let Some((below, morsel_rows)) = below else {
        return work(physical::unit(), &mut |(result, _)| consume(result));
    };
    let morsel_rows = if sweeps_above { batch_rows } else { morsel_rows };
    let mut morsels = slices(below.run(physical::unit(), batch_rows, &cancelled)?, morsel_rows);
    ordered::run(resources.threads, waiting, &cancelled, &mut morsels, &work, consume)
}

fn slices(
    batches: impl Iterator<Item = Result<RecordBatch, Error>>,
    rows: usize,
) -> impl Iterator<Item = Result<RecordBatch, Error>> {
    batches.flat_map(move |batch| {
        let (batch, error) = batch.map_or_else(|error| (None, Some(Err(error))), |batch| (Some(batch), None));
        let slices = move |batch: RecordBatch| {
            let all = batch.num_rows();
            (0..all).step_by(rows).map(move |start| Ok(batch.slice(start, rows.min(all - start))))
        };
        batch.into_iter().flat_map(slices).chain(error)
    })
}
