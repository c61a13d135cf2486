//! Tests of the `groundswell` binary, as its users run it.

mod builtin;
pub mod common;

mod qe;
mod sub;
mod vgt;
