//! Tests of the stages that need no executor.

mod sub;
mod support;
