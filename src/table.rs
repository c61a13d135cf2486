//! The rows that give a declared symbol or sort its meaning.

use std::path::PathBuf;

use datafusion::arrow::array::RecordBatch;
use datafusion::prelude::DataFrame;
use groundswell_engine::{Origin, Source};

/// A file, a `RecordBatch` or a `DataFrame`. It is read each time its problem is ground or solved.
///
/// The columns are a symbol's arguments in order and then, unless it is a predicate, its value.
/// The declared sorts decide how a cell is read, and a null is an error.
#[derive(Clone, Debug)]
pub struct Table {
    pub(crate) source: Source,
    pub(crate) default: Option<String>,
}

impl Table {
    /// A CSV, JSON, Parquet, Arrow or SQLite file or a workbook, or a folder or a glob of them. `FILE#NAME` is one
    /// sheet of a workbook, or one table of a SQLite file.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::of(Origin::Path(path.into()))
    }

    /// Reads only the columns with these names, in this order.
    #[must_use]
    pub fn columns(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.source.columns = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// The value of a function at the arguments that no row lists, spelled like a cell. Without
    /// one, the solver chooses.
    #[must_use]
    pub fn default_value(self, value: impl ToString) -> Self {
        Self { default: Some(value.to_string()), ..self }
    }

    fn of(origin: Origin) -> Self {
        Self { source: Source { origin, columns: None }, default: None }
    }
}

impl From<RecordBatch> for Table {
    fn from(batch: RecordBatch) -> Self {
        Self::of(Origin::Batch(batch))
    }
}

impl From<DataFrame> for Table {
    fn from(frame: DataFrame) -> Self {
        Self::of(Origin::Frame(Box::new(frame)))
    }
}
