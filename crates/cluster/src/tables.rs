//! A relation as a Parquet file of its sorted cells, which only the pool of its job gives a meaning.

use std::error::Error;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, Int64Array, RecordBatch, RecordBatchReader};
use datafusion::arrow::datatypes::{DataType, Field, Int64Type, Schema};
use datafusion::parquet::arrow::ArrowWriter;
use datafusion::parquet::arrow::arrow_reader::ParquetRecordBatchReader;
use datafusion::parquet::basic::Encoding;
use datafusion::parquet::file::properties::WriterProperties;
use groundswell_columns::memory::{Buffer, Memory, SpillError};
use groundswell_executor::shards::WorkersError;
use groundswell_logic::Relation;

use crate::failed;

const BATCH: usize = 1 << 16;

pub(crate) fn write(relation: &Relation, path: &Path) -> Result<(), WorkersError> {
    let write = || -> Result<(), Box<dyn Error>> {
        let fields = (0..relation.columns().len()).map(|at| Field::new(format!("c{at}"), DataType::Int64, false));
        let schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
        let properties =
            WriterProperties::builder().set_dictionary_enabled(false).set_encoding(Encoding::DELTA_BINARY_PACKED);
        let mut writer = ArrowWriter::try_new(File::create_new(path)?, schema.clone(), Some(properties.build()))?;
        for start in (0..relation.len()).step_by(BATCH) {
            let rows = start..relation.len().min(start + BATCH);
            let array = |cells: &Buffer<i64>| Arc::new(Int64Array::from(cells[rows.clone()].to_vec())) as ArrayRef;
            writer.write(&RecordBatch::try_new(schema.clone(), relation.columns().iter().map(array).collect())?)?;
        }
        Ok(writer.close().map(drop)?)
    };
    write().map_err(failed(format_args!("cannot write {}", path.display())))
}

pub(crate) fn read(path: &Path, memory: &Arc<Memory>, threads: usize) -> Result<Relation, WorkersError> {
    let read = || -> Result<Relation, Box<dyn Error>> {
        let batches = ParquetRecordBatchReader::try_new(File::open(path)?, BATCH)?;
        let mut columns: Vec<Buffer<i64>> = batches.schema().fields().iter().map(|_| Buffer::new(memory)).collect();
        for batch in batches {
            for (cells, array) in columns.iter_mut().zip(batch?.columns()) {
                cells.append(array.as_primitive_opt::<Int64Type>().ok_or("a column is not of cells")?.values())?;
            }
        }
        Ok(Relation::of_buffers(columns, threads)?)
    };
    read().map_err(|error| match error.is::<SpillError>() {
        true => WorkersError::Limit(format!("on a worker, {error}")),
        false => failed(format_args!("a worker cannot read {}", path.display()))(error),
    })
}
