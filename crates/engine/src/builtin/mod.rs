//! The back end that encodes a check as clauses, to solve them with the embedded SAT solver or to write them.
//!
//! `solver` is the back end. `problem` grounds formulas into a circuit, `goals` adds the objectives,
//! and `kept` has the encoding that one check leaves for the next.

mod dimacs;
mod goals;
mod kept;
mod listing;
mod problem;
mod solver;

pub use self::dimacs::{dimacs, wcnf};
pub(crate) use self::listing::Listing;
pub(crate) use self::solver::{Builtin, measure};
