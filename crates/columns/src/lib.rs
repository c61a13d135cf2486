//! Columns of cells within a memory limit: buffers that spill to disk, sorting, and sorted relations.
//!
//! Internal to Groundswell: this crate has no stable API.

mod external_sort;
pub mod memory;
pub mod parallel;
mod relation;
mod row_sort;
pub mod unfinished;

pub use relation::{ColumnStats, Relation};

/// One value in a column. What it stands for is up to the column's sort.
pub type Cell = i64;
