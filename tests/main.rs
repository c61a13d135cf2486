//! Tests of the `groundswell` binary, as its users run it.

mod builtin;
pub mod common;

mod cli;
mod depth;
mod examples;
mod qe;
mod solve;
mod sub;
mod vgt;
