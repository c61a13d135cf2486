//! What can go wrong while a plan runs.

use datafusion::arrow::error::ArrowError;
use datafusion::error::DataFusionError;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("a relation that must be held in memory has more than {0} rows (--max-instances raises the limit)")]
    TooManyRows(u64),
    #[error("there are more than {0} instances (--max-instances raises the limit)")]
    TooManyInstances(u64),
    #[error("a computed number or string has more than a million bits or characters")]
    ValueTooLarge,
    #[error("the query was stopped")]
    Stopped,
    #[error("cannot write the output: {0}")]
    Write(std::io::Error),
    #[error("cannot start threads: {0}")]
    Threads(std::io::Error),
    #[error("a query failed: {0}")]
    Query(Box<DataFusionError>),
}

impl From<DataFusionError> for Error {
    fn from(error: DataFusionError) -> Self {
        match error.find_root() {
            DataFusionError::External(cause) if matches!(cause.downcast_ref(), Some(Error::ValueTooLarge)) => {
                Error::ValueTooLarge
            }
            _ => Error::Query(Box::new(error)),
        }
    }
}

impl From<ArrowError> for Error {
    fn from(error: ArrowError) -> Self {
        DataFusionError::from(error).into()
    }
}
