//! Why a run fails.

use groundswell_executor::load::LoadError;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Script(#[from] groundswell_parser::Error),
    #[error(transparent)]
    Data(#[from] LoadError),
    /// An option does not fit the script.
    #[error("{0}")]
    Mismatch(String),
    /// A limit was hit, or a quantifier stays where none may.
    #[error("{0}")]
    Limit(String),
    #[error("the time limit is reached (--timeout)")]
    Timeout,
    /// No solver can answer, or one has failed or given a wrong model.
    #[error("{0}")]
    Solver(String),
    #[error("cannot write the output: {0}")]
    Write(#[from] std::io::Error),
}
