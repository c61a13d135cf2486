//! The terms of lazy grounding: an assertion as rules, whose violations a query finds in a model, and the
//! bounds on what may be true.

mod bounds;
mod rule;
mod signs;

pub use self::bounds::{Need, weaken};
pub use self::rule::Rule;
