//! Tests of the `groundswell` binary, as its users run it.

mod builtin;
pub mod common;

mod cli;
mod depth;
mod examples;
mod explain;
mod qe;
mod solve;
mod strategies;
mod sub;
mod vgt;
