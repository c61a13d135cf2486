//! The back end that encodes a check as clauses, to solve them with the embedded SAT solver or to write them.

mod circuit;
mod dimacs;
mod solver;

pub use self::dimacs::dimacs;
pub(crate) use self::solver::Builtin;
