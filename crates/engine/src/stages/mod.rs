//! Runs the planner's stages that follow the tables stage.

pub(crate) mod qe;
pub(crate) mod sub;
pub(crate) mod vgt;
