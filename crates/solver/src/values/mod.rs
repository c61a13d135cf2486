//! The values that a solver chose, as terms and definitions.

pub mod builtin;
mod elements;
pub mod reply;
mod witness;

pub use self::elements::Elements;
pub use self::witness::Witnesses;
