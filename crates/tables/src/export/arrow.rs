//! Makes Arrow batches, and writes them as Parquet.

use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, BooleanArray, Int64Array, RecordBatch, StringBuilder};
use datafusion::arrow::datatypes::{DataType, Field, Schema};
use datafusion::parquet::arrow::ArrowWriter;
use datafusion::parquet::basic::Compression;
use datafusion::parquet::errors::ParquetError;
use datafusion::parquet::file::metadata::KeyValue;
use datafusion::parquet::file::properties::WriterProperties;
use groundswell_logic::{Cell, Codec, Sort, is_handle};

use super::columns::Columns;
use crate::error::Problem;
use crate::stamp;

const BATCH: usize = 1 << 13;

/// A file whose first rows have decided the types of its columns.
pub(super) struct Parquet<W: Write + Send> {
    writer: ArrowWriter<W>,
    schema: Arc<Schema>,
}

pub(super) fn parquet(columns: &Columns, out: impl Write + Send) -> Result<(), Problem> {
    let mut file = Parquet::new(columns, out)?;
    file.add(columns)?;
    Ok(file.finish()?.flush()?)
}

impl<W: Write + Send> Parquet<W> {
    pub fn new(columns: &Columns, out: W) -> Result<Self, Problem> {
        let (schema, stamp) =
            (Arc::new(schema(columns)), KeyValue::new(stamp::KEY.into(), columns.stamp(&columns.labels())?));
        let properties =
            WriterProperties::builder().set_compression(Compression::SNAPPY).set_key_value_metadata(Some(vec![stamp]));
        Ok(Self { writer: ArrowWriter::try_new(out, schema.clone(), Some(properties.build()))?, schema })
    }

    pub fn add(&mut self, columns: &Columns) -> Result<(), Problem> {
        let (own, rows) = (schema(columns), columns.rows());
        let mut fields = self.schema.fields().iter().zip(own.fields());
        if let Some((field, _)) = fields.find(|(first, own)| first != own && *own.data_type() == DataType::Utf8) {
            let name = field.name();
            return Err(Problem::Export(format!(
                "a later value of `{name}` does not fit in 64 bits; export it as CSV"
            )));
        }
        for start in (0..rows).step_by(BATCH) {
            self.writer.write(&slice(&self.schema, columns, start..rows.min(start + BATCH))?)?;
        }
        Ok(())
    }

    /// Where the finished groups of rows have gone.
    pub fn out(&mut self) -> &mut W {
        self.writer.inner_mut()
    }

    pub fn finish(self) -> Result<W, Problem> {
        Ok(self.writer.into_inner()?)
    }
}

pub(super) fn batch(columns: &Columns) -> Result<RecordBatch, Problem> {
    let mut schema = schema(columns);
    if columns.table.default.is_some() {
        schema.metadata.insert(stamp::KEY.into(), columns.stamp(&columns.labels())?);
    }
    slice(&Arc::new(schema), columns, 0..columns.rows())
}

fn schema(columns: &Columns) -> Schema {
    let field = |(label, sort, cells): &(String, Sort, Vec<Cell>)| {
        let kind = match columns.pool.codec(*sort) {
            _ if cells.iter().any(|&cell| is_handle(cell)) => DataType::Utf8,
            Codec::Bool => DataType::Boolean,
            Codec::Int | Codec::BitVec(_) => DataType::Int64,
            Codec::Enumeration | Codec::Handle => DataType::Utf8,
        };
        Field::new(label, kind, false)
    };
    Schema::new(columns.table.columns.iter().map(field).collect::<Vec<_>>())
}

fn slice(schema: &Arc<Schema>, columns: &Columns, rows: Range<usize>) -> Result<RecordBatch, Problem> {
    let array = |at: usize| -> Result<ArrayRef, Problem> {
        let cells = &columns.table.columns[at].2[rows.clone()];
        Ok(match schema.field(at).data_type() {
            DataType::Boolean => Arc::new(BooleanArray::from(cells.iter().map(|&cell| cell != 0).collect::<Vec<_>>())),
            DataType::Int64 => Arc::new(Int64Array::from(cells.to_vec())),
            _ => {
                let (mut texts, mut text) = (StringBuilder::new(), String::new());
                for row in rows.clone() {
                    texts.append_value(columns.spell(row, at, &mut text)?);
                }
                Arc::new(texts.finish())
            }
        })
    };
    let arrays = (0..schema.fields().len()).map(array).collect::<Result<_, _>>()?;
    Ok(RecordBatch::try_new(schema.clone(), arrays).map_err(ParquetError::from)?)
}

impl From<ParquetError> for Problem {
    fn from(error: ParquetError) -> Self {
        Problem::Export(error.to_string())
    }
}
