//! Tests of the `groundswell` binary, as its users run it.

pub mod common;

mod sub;
