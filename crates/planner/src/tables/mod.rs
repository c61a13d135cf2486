//! What is known: tables found in formulas, definitions, and the assertions that are definitions.

mod collections;
mod defining;
mod definitions;
mod discover;
mod inline;

pub use defining::defining;
pub use definitions::{Definitions, Level, gaps, head, symbols};
pub(crate) use discover::discover;
