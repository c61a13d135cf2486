//! Reads Arrow IPC, as a file (also known as Feather) or as a stream.

use std::io::Cursor;

use datafusion::arrow::array::{RecordBatch, RecordBatchReader};
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::arrow::ipc::reader::{FileReader, StreamReader};

use super::arrays;
use super::error::{LoadError, Problem};
use super::files::{IPC_FILE, Input};
use super::rows::Rows;

const FORMAT: &str = "Arrow";
const END_OF_STREAM: &[u8] = b"\xff\xff\xff\xff\0\0\0\0";

pub(super) fn read(bytes: Vec<u8>, input: &Input, rows: &mut Rows) -> Result<(), LoadError> {
    let (schema, batches) = decode(bytes)?;
    arrays::read_batches(input.to_string(), &schema, &batches, rows)
}

pub(super) fn decode(bytes: Vec<u8>) -> Result<(SchemaRef, Vec<RecordBatch>), LoadError> {
    let is_file = bytes.starts_with(IPC_FILE);
    // A stream that was cut between two batches would otherwise look whole.
    if !bytes.ends_with(if is_file { IPC_FILE } else { END_OF_STREAM }) {
        return Err(Problem::damaged(FORMAT, "its end marker is missing").into());
    }
    let batches = || {
        let reader: Box<dyn RecordBatchReader> = match is_file {
            true => Box::new(FileReader::try_new(Cursor::new(bytes), None)?),
            false => Box::new(StreamReader::try_new(Cursor::new(bytes), None)?),
        };
        let schema = reader.schema();
        reader.collect::<Result<_, _>>().map(|batches| (schema, batches))
    };
    arrays::contain(FORMAT, || batches().map_err(|error| Problem::damaged(FORMAT, error).into()))
}
