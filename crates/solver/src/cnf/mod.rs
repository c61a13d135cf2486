//! Encodes finite-domain problems as clauses, and solves them with CaDiCaL.
//!
//! 1. `template` compiles each template once, `sink` collects the batches of its instances, and
//!    `instantiate` adds them to a [`Circuit`]: clauses, gates, and comparisons of unknown numbers.
//! 2. `bounds` narrows the domain of each number, and `differences` drops implied comparisons.
//! 3. `encode` turns gates, comparisons and definitions into clauses.
//! 4. `sat` simplifies and solves the clauses, or `dimacs` writes them.
//!
//! Only the queries run in parallel. Everything is numbered on one thread in the order of the
//! instances, so the clauses are the same for any number of threads.

mod applications;
mod bounds;
mod budget;
mod cases;
mod circuit;
mod clauses;
mod cliques;
mod differences;
mod dimacs;
mod domain;
mod encode;
mod implied;
mod instantiate;
mod linear;
mod lit;
mod model;
mod sat;
mod sink;
mod template;

pub use budget::{Budget, Halt, Unfit};
pub use circuit::{Circuit, Selector};
pub use encode::{Encoding, Purpose};
pub use model::Model;
pub use sat::Verdict;
