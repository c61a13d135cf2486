//! Writes a table as CSV, Parquet, a workbook or a batch, so that loading it gives the same table.

mod arrow;
mod columns;
mod csv;
mod stream;
mod xlsx;

use std::io::Write;
use std::path::Path;

use datafusion::arrow::array::RecordBatch;
use groundswell_logic::Pool;

use self::columns::Columns;
pub use self::columns::Export;
pub use self::stream::ExportStream;
use super::error::{LoadError, Problem};
use super::symbols::OutsideNames;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Csv,
    Parquet,
    Xlsx,
}

impl Format {
    /// The format that a file's extension stands for.
    pub fn of(name: &Path) -> Result<Self, LoadError> {
        match name.extension().and_then(|extension| extension.to_str()).map(str::to_ascii_lowercase).as_deref() {
            Some("csv") => Ok(Self::Csv),
            Some("parquet") => Ok(Self::Parquet),
            Some("xlsx") => Ok(Self::Xlsx),
            _ => Err(Problem::ExportFormat.in_source(name.display())),
        }
    }
}

pub(super) fn write(
    pool: &Pool,
    names: &OutsideNames,
    name: &Path,
    table: &Export,
    out: &mut (dyn Write + Send),
) -> Result<(), LoadError> {
    let columns = Columns::new(pool, names, table);
    let is_stamped = match Format::of(name)? {
        Format::Csv => csv::write(&columns, true, out).map(|()| false),
        Format::Parquet => arrow::parquet(&columns, out).map(|()| true),
        Format::Xlsx => xlsx::write(&columns, out),
    }?;
    if is_stamped { Ok(()) } else { warn_of_default(name, &columns) }
}

fn warn_of_default(name: &Path, columns: &Columns) -> Result<(), LoadError> {
    if let Some(default) = columns.default()? {
        tracing::warn!(
            "{}: this file cannot record the value of `{1}` where no row gives it; load it with `--default {1}={2}`",
            name.display(),
            columns.table.symbol,
            default.replace(char::is_control, "\u{fffd}")
        );
    }
    Ok(())
}

pub(super) fn batch(pool: &Pool, names: &OutsideNames, table: &Export) -> Result<RecordBatch, Problem> {
    arrow::batch(&Columns::new(pool, names, table))
}
