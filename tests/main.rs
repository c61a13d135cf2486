//! Tests of the `groundswell` binary, as its users run it.

pub mod common;

mod aggregates;
mod builtin;
mod cli;
mod data;
mod depth;
mod examples;
mod explain;
mod guarded;
mod help;
mod incremental;
mod inductive;
mod inferred;
mod layers;
mod lazy;
mod library;
mod manual;
mod optimise;
mod paper;
mod pipeline;
mod printed;
mod property;
mod qe;
mod scaling;
mod solve;
mod sorts;
mod strategies;
mod sub;
mod symmetry;
mod vgt;
mod why;
mod z3;
