//! Reads SMT-LIB scripts into sort-checked commands with source positions.
//!
//! `source` decodes the bytes, `split` finds where each command ends, `lexer` accounts for every
//! byte of it, `syntax` has smt2parser build its tree, and `check` turns the tree into terms.
//!
//! Internal to Groundswell: this crate has no stable API.

mod check;
mod command;
mod error;
mod lexer;
mod parser;
mod resume;
mod scope;
mod source;
mod split;
#[allow(unexpected_cfgs, reason = "cargo-fuzz sets `fuzzing`")]
mod syntax;

pub use check::Elements;
pub use command::{Aim, Command, Objective, Shape};
pub use error::{Error, suggestion};
pub use parser::{Parser, parse_script};
pub use source::Position;
