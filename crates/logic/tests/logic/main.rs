//! Tests against naive code. Those that start from text are in the parser crate.

mod cell;
mod memory;
mod relation;
mod substitute;
mod table;
