//! Batches of instances, which is what a sink consumes.
//!
//! An instance is a row and a template. Some holes decide the template's shape: a known formula, a
//! value that may be missing, a nested quantifier that may be decided. For each combination of
//! their states that occurs, the template is simplified and compiled once, as a *variant*.

mod batch;
mod expander;
mod nested;
mod stream;

pub use self::batch::{Filling, Group, Instances, Sink, Variant};
