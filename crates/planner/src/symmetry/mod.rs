//! Finds values that no formula and no table tells apart, such as colours or bins, and puts them in order.
//!
//! Swap two such values everywhere in a model, and it is still a model of each formula. So of all the models
//! that differ only by such swaps, it is enough to look for the one that is greatest in a fixed order. This is the
//! lex-leader method of Crawford, Ginsberg, Luks and Roy, which for the values of functions is the value precedence
//! of Law and Lee. The symmetry is read off the quantified formulas, with no search for automorphisms of a graph.
//!
//! `kinds` tells which places hold the same kind of value, `classes` which values of a kind are interchangeable,
//! and `order` writes the constraints.

mod classes;
mod kinds;
mod order;

pub use self::classes::{Class, classes};
pub use self::order::order;
