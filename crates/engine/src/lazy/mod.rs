//! Lazy grounding: a back end solves without its large assertions, and gets only the instances that a model violates.
//!
//! `waiting` keeps the assertions aside as rules, `bounds` grounds them for the atoms that may be true, and `rounds` is the loop. `candidate` puts a model's values in the
//! place of the unknown symbols, so that `query` can find the violations. `dialogue` and `sparse` are what an SMT
//! solver needs besides.
//!
//! Every formula that the back end gets follows from an assertion, so a refutation holds of the script, and an optimum
//! is a bound on the script's. A model is the script's once no instance of a rule is false in it.

mod batch;
mod bounds;
mod candidate;
mod dialogue;
mod query;
mod rounds;
mod sparse;
mod waiting;

pub(crate) use self::bounds::within_bounds;
pub(crate) use self::dialogue::Dialogue;
pub(crate) use self::rounds::{Relaxed, confirm, decide, release_for_search, release_small};
pub(crate) use self::sparse::Supports;
pub(crate) use self::waiting::{Waiting, is_sparse};
