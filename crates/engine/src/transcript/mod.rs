//! The back end that writes SMT-LIB text: to a file, to shards, into an explanation or to a solver's pipe.

mod commands;
mod formulas;
mod objectives;
mod output;
mod sorts;
mod state;
mod symbols;
mod terms;

pub(crate) use self::output::Output;
pub(crate) use self::sorts::SUFFIX;
pub(crate) use self::state::Transcript;
