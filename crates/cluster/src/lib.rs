//! Has the workers of an Apache DataFusion Ballista cluster write the parts of a sharded output.
//!
//! `client` stages a `job` in the output's folder and submits a plan with one partition for each
//! part. Ballista deals the partitions to the workers, and deals them again if one is lost. There,
//! the plan's `function` builds and runs the same logical plans as a local run does for that part.
//!
//! Internal to Groundswell: this crate has no stable API.

mod client;
mod function;
mod job;
mod receipt;
mod scheduler;
mod tables;
mod worker;

use std::fmt::Display;

use groundswell_executor::shards::WorkersError;
use tokio::runtime::{Builder, Runtime};

pub use self::client::Client;
pub use self::scheduler::run_scheduler;
pub use self::worker::run_worker;

/// Makes an error of a cause, after some words on what failed.
fn failed<E: Display>(what: impl Display) -> impl FnOnce(E) -> WorkersError {
    move |cause| WorkersError::Failed(format!("{what}: {cause}"))
}

/// Only messages pass through it, so it needs few threads.
fn runtime() -> Result<Runtime, WorkersError> {
    Builder::new_multi_thread().worker_threads(2).enable_all().build().map_err(failed("cannot start threads"))
}
