//! Encodes finite-domain problems as clauses, and solves them with CaDiCaL.
//!
//! 1. `template` compiles each template once, `sink` collects the batches of its instances, and
//!    `instantiate` adds them to a [`Circuit`]: clauses, gates, and comparisons of unknown numbers.
//! 2. `differences` drops implied comparisons, `bounds` narrows the domain of each number,
//!    `tabulate` turns formulas over a few numbers into tables, and `distinct` finds tuples that all
//!    differ, where `tuples` has not been told of them.
//! 3. `encode` turns what is still in use into clauses, and `ledger` says which assertion they are for.
//! 4. `search` simplifies and solves the clauses, or `dimacs` writes them. If `wide` has found the integers
//!    too wide for clauses, `lcg` solves them in its place.
//!
//! An [`Encoding`] runs the last three steps, and may run them again on more formulas. `objective` adds sums to
//! minimise, and `optimise` then searches for the best model.
//!
//! Everything is numbered on one thread in the order of the instances, so the clauses are the same
//! for any number of threads.

mod applications;
mod bounds;
mod brief;
mod budget;
mod cases;
mod circuit;
mod clauses;
mod cliques;
mod describe;
mod differences;
mod dimacs;
mod distinct;
mod domain;
mod encode;
mod encoding;
mod flatten;
mod grid;
mod implied;
mod instantiate;
mod lcg;
mod ledger;
mod linear;
mod listing;
mod lit;
mod loops;
mod luby;
mod members;
mod model;
mod objective;
mod optimise;
mod relaxed;
mod rows;
mod search;
mod sink;
mod tabulate;
mod template;
mod tuples;
mod usage;
mod weights;
mod wide;

pub use budget::{Budget, Cliff, Halt, Unfit};
pub use circuit::{Circuit, Purpose, Selector};
pub use encoding::{Encoding, Verdict};
pub use ledger::{Size, Source};
pub use listing::{Found, Listing};
pub use model::Model;
pub use optimise::{Optimum, Range};
pub use search::Effort;
pub use weights::Digit;
