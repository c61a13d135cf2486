//! Reads SMT-LIB scripts into sort-checked commands with source positions.
//!
//! Internal to Groundswell: this crate has no stable API.

mod command;

pub use command::{Command, Shape};
