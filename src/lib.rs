#![doc = include_str!("../docs/library.md")]
#![deny(missing_docs)]

mod conflict;
mod error;
mod models;
mod objective;
mod problem;
mod solution;
mod table;
mod worker;

/// The DataFusion whose `DataFrame` a [`Table`] takes.
pub use datafusion;
/// The Arrow whose `RecordBatch` goes in and comes out.
pub use datafusion::arrow;

pub use self::conflict::{Conflict, Instance, Row};
pub use self::error::{Error, ErrorKind};
pub use self::models::{Model, Models};
pub use self::objective::Objective;
pub use self::problem::{Grounded, Problem};
pub use self::solution::{Answer, Solution};
pub use self::table::Table;
