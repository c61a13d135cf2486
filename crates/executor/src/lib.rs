//! Runs grounding plans on DataFusion.
//!
//! `logical` turns a query into a `LogicalPlan`, `physical` turns that into operators, `schedule`
//! runs them on all threads in a fixed order, and `instances` hands the batches to a [`Sink`].
//!
//! Internal to Groundswell: this crate has no stable API.

pub mod compress;
mod error;
mod fixpoint;
mod grouping;
mod instances;
mod logical;
pub mod marked;
pub mod mentions;
mod physical;
mod read_back;
mod resources;
mod run;
mod schedule;
pub mod shards;
mod sweep;
pub mod text;
mod texts;
mod values;

pub use error::Error;
pub use fixpoint::{Fixpoint, fixpoint};
pub use grouping::group_by;
pub use instances::{Filling, Group, Instances, Sink, Variant};
pub use read_back::read_back;
pub use resources::Counters;
pub use run::{Executor, Run};
