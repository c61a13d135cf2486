//! Why a run fails.

use groundswell_executor::shards::WorkersError;
use groundswell_tables::LoadError;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Script(#[from] groundswell_parser::Error),
    #[error(transparent)]
    Data(#[from] LoadError),
    /// A file cannot be used, or an option does not fit the script.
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
    /// The builtin solver does not take the problem, for this reason.
    #[error("the builtin solver cannot take this problem: {0}")]
    Unfit(groundswell_solver::cnf::Unfit),
    /// The scheduler cannot be reached, or the workers have failed.
    #[error("{0}")]
    Cluster(String),
    #[error("cannot write the output: {0}")]
    Write(#[source] std::io::Error),
}

impl Error {
    /// Whether the input may be good, and only too much.
    pub fn is_limit(&self) -> bool {
        matches!(self, Self::Limit(_) | Self::Timeout) || matches!(self, Self::Data(error) if error.is_limit())
    }

    /// The failure of the query for the formula at `place`.
    pub(crate) fn in_query(place: &str, error: groundswell_executor::Error) -> Self {
        match error {
            groundswell_executor::Error::Write(error) => error.into(),
            groundswell_executor::Error::Stopped => Self::Timeout,
            error => Self::Limit(format!("{place}: {error}")),
        }
    }
}

/// A writer may fail for a reason of ours, as the pipe to a solver does.
impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::Write)
    }
}

impl From<WorkersError> for Error {
    fn from(error: WorkersError) -> Self {
        match error {
            WorkersError::Limit(message) => Error::Limit(message),
            WorkersError::Failed(message) => Error::Cluster(message),
            WorkersError::Stopped => Error::Timeout,
        }
    }
}
