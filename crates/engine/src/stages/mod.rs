//! Runs the planner's stages on the stack.

pub(crate) mod qe;
pub(crate) mod sub;
pub(crate) mod tables;
pub(crate) mod vgt;
