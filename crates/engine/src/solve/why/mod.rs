//! Finds a minimal conflict: ground instances that cannot hold together, and can once any one is left out.
//!
//! `premises` tells the assertions that are data from those that can be blamed, `split` takes these apart into
//! rules, and `instances` lists and grounds theirs. `narrow` makes an unsatisfiable set of them smaller by asking
//! the `oracle`, with the help of `components`, `rotation` and `locality`. `rows` finds what an instance rests on,
//! and `describe` makes the `conflict`, which `text` writes with the formulas in `infix`.
//!
//! A set is only ever replaced by one that a solver has refuted, so no shortcut can make a conflict wrong.

mod components;
mod conflict;
mod core;
mod describe;
mod explain;
mod infix;
mod instances;
mod locality;
mod narrow;
mod oracle;
mod premises;
mod rotation;
mod rows;
mod split;
mod text;

pub use self::conflict::{Conflict, Instance, Row};
pub use self::explain::why;
