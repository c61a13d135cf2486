//! Makes declared sorts finite: by an axiom that lists their elements, or by counting their terms.

mod closure;
mod symmetry;
mod terms;

pub use self::closure::{Closure, closures, instantiate};
pub use self::symmetry::{Differences, Labelling};
pub use self::terms::ground_terms;
