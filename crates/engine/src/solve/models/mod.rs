//! Lists the models of a check that differ in some symbols.
//!
//! `projection` turns the symbols into terms, and `lister` finds each choice of their values once: in the builtin
//! solver's own search where it can, and else by one more check for each. `finite` refuses to list endlessly many,
//! and `run` writes the exports and answers the script's queries for each.

mod finite;
mod lister;
mod projection;
mod recheck;
mod run;

pub use self::lister::Lister;
pub use self::run::{End, Listed, solve_models};
