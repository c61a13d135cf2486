//! Reads the result of a DataFusion `DataFrame` as it comes.

use std::panic::resume_unwind;

use datafusion::arrow::datatypes::Schema;
use datafusion::error::DataFusionError;
use datafusion::prelude::DataFrame;
use futures::StreamExt;
use tokio::runtime::{Builder, Runtime};

use super::arrays;
use super::error::{LoadError, Problem};
use super::rows::Rows;

/// DataFusion recurses on the depth of a query, and `a OR b OR ...` is as deep as it is long.
const STACK: usize = 256 << 20;

impl From<DataFusionError> for LoadError {
    fn from(error: DataFusionError) -> Self {
        match error.find_root() {
            DataFusionError::ResourcesExhausted(cause) => {
                Problem::QueryMemory(cause.lines().next().unwrap_or("").into())
            }
            _ => Problem::Sql(error.strip_backtrace()),
        }
        .into()
    }
}

/// Runs `work` on a thread of its own, which may block on a runtime whatever the caller runs in.
/// With more than one thread, the runtime has that many for its tasks.
pub(super) fn with_runtime(
    threads: usize,
    work: impl FnOnce(&Runtime) -> Result<(), LoadError> + Send,
) -> Result<(), LoadError> {
    let run = || {
        let mut builder = if threads > 1 { Builder::new_multi_thread() } else { Builder::new_current_thread() };
        work(&builder.worker_threads(threads).enable_all().build().map_err(Problem::Io)?)
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, run).map_err(Problem::Io)?;
        thread.join().unwrap_or_else(|panic| resume_unwind(panic))
    })
}

pub(super) fn read(runtime: &Runtime, frame: DataFrame, origin: String, rows: &mut Rows) -> Result<(), LoadError> {
    // A query may have changed the rows that a file's metadata is about.
    let (schema, mut stream) =
        (Schema::new(frame.schema().fields().clone()), runtime.block_on(frame.execute_stream())?);
    let mut batches = std::iter::from_fn(|| runtime.block_on(stream.next())).map(|batch| Ok(batch?));
    arrays::read_batches(origin, &schema, &mut batches, rows)
}
