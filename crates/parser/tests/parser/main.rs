//! Tests of the parser, and those of the logic crate that are easier to write as text.

mod bulk;
mod commands;
mod datatypes;
mod enumerations;
mod evaluation;
mod printing;
mod reading;
mod routes;
mod scale;
mod stencil;
mod support;
mod terms;
mod theories;
mod xmt;
