//! Reads Arrow IPC, as a file (also known as Feather) or as a stream.
//!
//! Arrow allocates whatever sizes a file states, and a failed allocation ends the process, so they are checked first.

use std::io::Cursor;

use datafusion::arrow::array::{RecordBatch, RecordBatchReader};
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::arrow::ipc::reader::{FileReader, StreamReader};
use datafusion::arrow::ipc::{root_as_footer, root_as_message};

use super::arrays;
use super::error::{LoadError, Problem};
use super::files::{IPC_FILE, IPC_STREAM, Input};
use super::panics::contain;
use super::rows::Rows;

const FORMAT: &str = "Arrow";
const END_OF_STREAM: &[u8] = b"\xff\xff\xff\xff\0\0\0\0";

pub(super) fn read(bytes: &[u8], input: &Input, rows: &mut Rows) -> Result<(), LoadError> {
    let (schema, mut batches) = open(bytes)?;
    arrays::read_batches(input.to_string(), &schema, &mut batches, rows)
}

pub(super) fn decode(bytes: &[u8]) -> Result<(SchemaRef, Vec<RecordBatch>), LoadError> {
    let (schema, batches) = open(bytes)?;
    Ok((schema, batches.collect::<Result<_, _>>()?))
}

fn open(bytes: &[u8]) -> Result<(SchemaRef, impl Iterator<Item = Result<RecordBatch, LoadError>>), LoadError> {
    let is_file = bytes.starts_with(IPC_FILE);
    // A stream that was cut between two batches would otherwise look whole.
    if !bytes.ends_with(if is_file { IPC_FILE } else { END_OF_STREAM }) {
        return Err(Problem::damaged(FORMAT, "its end marker is missing").into());
    }
    let sizes = if is_file { check_file(bytes) } else { check_stream(bytes) };
    sizes.ok_or_else(|| Problem::damaged(FORMAT, "a part of it has an impossible size"))?;
    let damaged = |error| LoadError::from(Problem::damaged(FORMAT, error));
    let mut reader = contain(FORMAT, || -> Result<Box<dyn RecordBatchReader>, _> {
        Ok(match is_file {
            true => Box::new(FileReader::try_new(Cursor::new(bytes), None).map_err(damaged)?),
            false => Box::new(StreamReader::try_new(Cursor::new(bytes), None).map_err(damaged)?),
        })
    })?;
    let schema = reader.schema();
    Ok((schema, std::iter::from_fn(move || contain(FORMAT, || reader.next().transpose().map_err(damaged)).transpose())))
}

fn slice(bytes: &[u8], start: i64, length: i64) -> Option<&[u8]> {
    bytes.get(usize::try_from(start).ok()?..)?.get(..usize::try_from(length).ok()?)
}

fn check_file(bytes: &[u8]) -> Option<()> {
    let (rest, length) = bytes.strip_suffix(IPC_FILE)?.split_last_chunk()?;
    let footer = root_as_footer(&rest[rest.len().checked_sub(u32::from_le_bytes(*length) as usize)?..]).ok()?;
    footer.dictionaries().into_iter().chain(footer.recordBatches()).flatten().try_for_each(|block| {
        let header = slice(bytes, block.offset(), block.metaDataLength().into())?;
        let body = slice(bytes, block.offset() + header.len() as i64, block.bodyLength())?;
        check_message(header.strip_prefix(IPC_STREAM).unwrap_or(header).get(4..)?, body).map(drop)
    })
}

fn check_stream(mut bytes: &[u8]) -> Option<()> {
    while bytes != END_OF_STREAM {
        let (length, rest) = bytes.strip_prefix(IPC_STREAM)?.split_first_chunk()?;
        let (header, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        bytes = &rest[check_message(header, rest)?..];
    }
    Some(())
}

/// The length of a message's body, which starts `rest`, if all its buffers lie inside it.
fn check_message(header: &[u8], rest: &[u8]) -> Option<usize> {
    /// More than LZ4 or zstd can shrink anything by.
    const MAX_RATIO: i64 = 1 << 16;
    let message = root_as_message(header).ok()?;
    let body = slice(rest, 0, message.bodyLength())?;
    if let Some(batch) = message.header_as_record_batch().or_else(|| message.header_as_dictionary_batch()?.data()) {
        for buffer in batch.buffers()? {
            let buffer = slice(body, buffer.offset(), buffer.length())?;
            let unpacked = buffer.first_chunk().filter(|_| batch.compression().is_some()).copied();
            if unpacked.map_or(0, i64::from_le_bytes) / MAX_RATIO > buffer.len() as i64 {
                return None;
            }
        }
    }
    Some(body.len())
}
