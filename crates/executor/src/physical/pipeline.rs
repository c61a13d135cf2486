//! A plan's operators, ready to run on any number of batches, on any thread.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use datafusion::arrow::array::RecordBatch;
use datafusion::execution::TaskContext;
use datafusion::logical_expr::LogicalPlan;
use datafusion::physical_plan::ExecutionPlan;
use futures::{FutureExt, StreamExt};

use super::lowering::Lowering;
use super::operator::Start;
use crate::Error;
use crate::resources::Resources;

/// DataFusion's operators keep the metrics of every run, so they are built anew after this many.
const RUNS_PER_PLAN: usize = 256;

/// The part of a plan above its cut, if it has one.
pub(crate) struct Pipeline {
    logical: LogicalPlan,
    pub resources: Resources,
    /// Whether it probes a spilled relation.
    pub sweeps: bool,
    physical: Mutex<(Arc<dyn ExecutionPlan>, usize)>,
}

impl Pipeline {
    /// This may sort a relation in another order of its columns, on all threads.
    pub fn new(logical: LogicalPlan, resources: &Resources) -> Result<Self, Error> {
        let mut lowering = Lowering { resources, sweeps: false };
        let mut physical = lowering.plan(&logical)?;
        if lowering.sweeps {
            // A filter before the sweep must not cut its batches up.
            physical = lowering.plan(&logical)?;
        }
        let physical = Mutex::new((physical, 0));
        Ok(Self { physical, logical, resources: resources.clone(), sweeps: lowering.sweeps })
    }

    pub fn width(&self) -> usize {
        self.logical.schema().fields().len()
    }

    /// The batches that come of `input`, of about `batch_rows` at most. They end early once `cancelled` is set.
    pub fn run(
        &self,
        input: RecordBatch,
        batch_rows: usize,
        cancelled: &Arc<AtomicBool>,
    ) -> Result<impl Iterator<Item = Result<RecordBatch, Error>> + Send + use<>, Error> {
        let plan = {
            let mut physical = self.physical.lock().unwrap_or_else(PoisonError::into_inner);
            physical.1 += 1;
            if physical.1.is_multiple_of(RUNS_PER_PLAN) {
                physical.0 = Lowering { resources: &self.resources, sweeps: self.sweeps }.plan(&self.logical)?;
            }
            physical.0.clone()
        };
        static BASE: OnceLock<TaskContext> = OnceLock::new();
        let base = BASE.get_or_init(TaskContext::default);
        let start = Start { input, batch_rows, cancelled: cancelled.clone(), resources: self.resources.clone() };
        let config = base.session_config().clone().with_extension(Arc::new(start));
        let (scalar, higher_order, aggregate, window) = Default::default();
        let context =
            TaskContext::new(None, String::new(), config, scalar, higher_order, aggregate, window, base.runtime_env());
        // Nothing in a plan waits, so no executor is needed, and the caller may be inside any.
        let mut stream = plan.execute(0, Arc::new(context))?;
        let next = move || std::iter::repeat_with(|| stream.next().now_or_never()).flatten().next()?;
        Ok(std::iter::from_fn(next).fuse().map(|batch| Ok(batch?)))
    }
}
