//! What can go wrong while a plan runs.

use datafusion::arrow::error::ArrowError;
use datafusion::error::DataFusionError;
use groundswell_columns::memory::SpillError;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("a relation that must be held whole has more than {0} rows (--max-instances raises the limit)")]
    TooManyRows(u64),
    #[error("there are more than {0} instances (--max-instances raises the limit)")]
    TooManyInstances(u64),
    #[error(
        "it keeps computing new values, and stops at the limit of {0} such tuples; bound them in its body (or --max-instances raises the limit)"
    )]
    Endless(u64),
    #[error("a computed number or string has more than a million bits or characters")]
    ValueTooLarge,
    #[error("the query was stopped")]
    Stopped,
    #[error("cannot write the output: {0}")]
    Write(std::io::Error),
    #[error(transparent)]
    Spill(#[from] SpillError),
    #[error("two computed values have one hash, so the parts could overlap; run this without --shards")]
    Collision,
    #[error("a query failed: {0}")]
    Query(Box<DataFusionError>),
}

impl From<DataFusionError> for Error {
    fn from(error: DataFusionError) -> Self {
        match error {
            DataFusionError::Context(_, cause) if matches!(*cause, DataFusionError::External(_)) => (*cause).into(),
            DataFusionError::External(cause) => match cause.downcast() {
                Ok(ours) => *ours,
                Err(cause) => Error::Query(Box::new(DataFusionError::External(cause))),
            },
            error => Error::Query(Box::new(error)),
        }
    }
}

impl From<Error> for DataFusionError {
    fn from(error: Error) -> Self {
        DataFusionError::External(Box::new(error))
    }
}

impl From<ArrowError> for Error {
    fn from(error: ArrowError) -> Self {
        DataFusionError::from(error).into()
    }
}
