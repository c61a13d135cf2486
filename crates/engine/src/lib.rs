//! Runs a script: keeps its scopes, plans its assertions at each check, and writes the result.
//!
//! Internal to Groundswell: this crate has no stable API.

mod builtin;
mod data;
mod error;
mod explain;
mod ground;
mod grounder;
mod inline;
mod json;
mod options;
mod outlook;
mod progress;
mod read;
mod script;
mod shards;
mod solve;
mod stack;
mod stages;
mod stats;
mod transcript;

pub use builtin::dimacs;
pub use error::Error;
pub use explain::{ExplainFormat, ExplainOptions, explain};
pub use ground::ground;
pub use groundswell_columns::memory;
pub use groundswell_columns::unfinished;
pub use groundswell_executor::compress;
pub use groundswell_executor::shards::Workers;
pub use groundswell_planner::sub::Variant as SubVariant;
pub use groundswell_planner::{JoinOrder, Strategy};
pub use groundswell_tables::{Header, Origin, Source, files};
pub use json::Json;
pub use options::{Options, Pass, TableOption};
pub use progress::{Activity, Progress};
pub use read::read_script;
pub use script::INCOMPLETE;
pub use shards::{Shards, ground_in_shards};
pub use solve::{Checked, GRACE, Script, SolveOptions, Solved, Solver, Task, Timeout, last_check, solve};
pub use stats::Stats;
