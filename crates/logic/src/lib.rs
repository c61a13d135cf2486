//! Sorts, hash-consed terms, exact values, tables, evaluation, simplification and printing.
//!
//! Internal to Groundswell: this crate has no stable API.

mod aggregate;
mod cell;
pub mod eval;
mod ids;
mod linear;
mod literal;
mod names;
mod op;
mod pool;
pub mod print;
mod scratch;
mod signature;
mod simplify;
mod sort;
mod substitute;
mod table;
#[cfg(feature = "serde")]
mod wire;

pub use aggregate::{Aggregate, Fold};
pub use cell::{Codec, Value, has_handle, is_handle};
pub use groundswell_columns::{Cell, ColumnStats, Relation};
pub use ids::{Func, HoleId, Name, Sort, SortSymbol, TableId, Term, TheorySymbol, Var};
pub use linear::Linear;
pub use literal::Literal;
pub use op::{Op, Quantifier};
pub use pool::{Node, Pool, Terms};
pub use scratch::Scratch;
pub use signature::{Definition, FuncDecl, TheoryDecl};
pub use sort::{Constructor, Field, SortDecl, SortKind};
pub use substitute::Substitution;
pub use table::{Conflict, Rest, Table};

/// Runs `f`, first growing the stack if little is left.
///
/// Scripts nest 100,000 deep, so every function that recurses on a term goes through this.
#[inline]
pub fn grow<R>(f: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 << 10, 8 << 20, f)
}
