//! Inductive definitions: the least predicates that hold wherever their bodies do.
//!
//! `demand` finds the arguments that a script asks about, and `specialize` rewrites a definition for those alone.
//! `bounds` takes the unknowns out of a body, `rules` turns what is left into Datalog, and the planner orders each
//! rule into a [`Program`]. What the two bounds leave open goes to a solver as the `axioms`, in which `cycles` finds
//! the tuples that could support themselves.

mod axioms;
pub(crate) mod bounds;
mod cycles;
mod demand;
mod group;
mod program;
pub(crate) mod rules;
mod specialize;

pub use self::axioms::{Axioms, EARLIER, Extent, FOUNDED};
pub use self::bounds::Bound;
pub use self::cycles::{components, dependencies};
pub use self::demand::{Asked, Calls, Demand};
pub use self::group::hide;
pub use self::program::{Action, Obstacle, Program, Rows, Rule, Universal};
pub use self::specialize::specialize;
