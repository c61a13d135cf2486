//! Runs a script: keeps its scopes, takes its assertions through the stages, and feeds a back end.
//!
//! Internal to Groundswell: this crate has no stable API.

mod assignment;
mod back_end;
mod builtin;
mod candidates;
mod check;
mod data;
mod deadline;
mod error;
mod explain;
mod external;
mod feed;
mod formula;
mod ground;
mod grounder;
mod inductive;
mod intake;
mod lazy;
mod objective;
mod options;
mod outlook;
mod pipe;
mod planning;
mod progress;
mod race;
mod read;
mod runner;
mod script;
mod shards;
mod solve;
mod stack;
mod stage;
mod stages;
mod stats;
mod transcript;

pub use builtin::{dimacs, wcnf};
pub use data::NOTE;
pub use deadline::Deadline;
pub use error::Error;
pub use explain::{ExplainFormat, ExplainOptions, explain};
pub use formula::Job;
pub use ground::ground;
pub use groundswell_columns::{memory, unfinished};
pub use groundswell_executor::compress;
pub use groundswell_executor::shards::Workers;
pub use groundswell_planner::sub::Variant as SubVariant;
pub use groundswell_planner::{JoinOrder, Strategy};
pub use groundswell_solver::external::z3_version;
pub use groundswell_tables::{Encoding, Format as ExportFormat, Header, Origin, Source, files};
pub use objective::Standing;
pub use options::{Options, Pass, Runs, TableOption};
pub use progress::{Activity, Optimising, Progress, Search};
pub use read::read_script;
pub use runner::Laziness;
pub use script::INCOMPLETE;
pub use shards::{Shards, ground_in_shards};
pub use solve::{
    Checked, Conflict, End, ExportOption, GRACE, Instance, Listed, Lister, Protocol, Row, Script, SolveOptions, Solved,
    Solver, Task, Timeout, last_check, solve, solve_models, why,
};
pub use stack::Stack;
pub use stage::{Attempt, Context, Keeps, News, Stage, Unknowns};
pub use stages::PASSES;
pub use stats::Stats;
