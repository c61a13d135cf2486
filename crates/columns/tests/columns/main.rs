//! Tests against naive code.

mod memory;
mod relation;
