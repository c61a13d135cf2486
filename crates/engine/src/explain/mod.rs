//! Says how each assertion is ground and what that costs, without writing its instances.

mod advice;
mod entry;
mod formats;
mod record;

pub use self::record::{ExplainFormat, ExplainOptions, explain};
