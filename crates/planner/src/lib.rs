//! Plans the removal of quantifiers: terms and table statistics in, a plain printable plan out.
//!
//! The method is that of Pierre Carbonnelle, "Table-based Quantifier Elimination". [`tables`] finds
//! what is known, `guards` derives the substitution relations upward, and `expansion` turns each
//! quantifier into a query and a template, downward.
//!
//! Internal to Groundswell: this crate has no stable API.

mod expansion;
mod guards;
pub mod inductive;
pub mod lazy;
pub mod outline;
pub mod plan;
mod polarity;
pub mod qe;
pub mod sorts;
mod structure;
pub mod sub;
pub mod symmetry;
pub mod tables;
pub mod unfold;
pub mod vgt;
#[cfg(feature = "serde")]
pub mod wire;

pub use expansion::{Budget, JoinOrder, Planner, Strategy, Trust};
pub use guards::Facts;
