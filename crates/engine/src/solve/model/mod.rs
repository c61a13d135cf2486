//! A model: a second stack, on which every symbol of the script has a definition.
//!
//! A closed term then grounds to its value, so the planner and the executor are its evaluator.

mod evaluate;
mod open;
mod print;
mod prover;
mod state;
mod verify;

pub(super) use self::open::Value;
pub(super) use self::state::Model;
