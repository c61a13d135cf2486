//! Runs the planner's stages that need more of the stack than one formula.

pub(crate) mod sub;
pub(crate) mod vgt;
