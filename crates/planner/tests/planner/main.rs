//! Tests of the stages that need no executor.

mod qe;
mod sub;
mod support;
