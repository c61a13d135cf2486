//! Tests against naive code. Those that start from text are in the parser crate.

mod cell;
mod substitute;
mod table;
