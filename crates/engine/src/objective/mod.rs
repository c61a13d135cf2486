//! What a check optimises, and how far a solver has come with it.
//!
//! `goal` ranks the objectives of the stack, `standing` holds a value with its bound, and `whole` scales a Real
//! objective to an Int for the builtin solver.

mod goal;
mod standing;
mod whole;

pub(crate) use self::goal::{Goal, MINIMIZE, as_formulas, goals};
pub use self::standing::Standing;
pub(crate) use self::standing::{Bound, number_in};
pub(crate) use self::whole::whole;
