//! Users' files, as they really keep them: each reads like the clean one, or is refused with its place.

mod names;
mod queries;
mod scripts;
mod tables;

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, Int32Array, RecordBatch};
use datafusion::parquet::arrow::ArrowWriter;

use crate::common::{Files, Run, binary, execute};

/// Runs `groundswell` among these files, so that flags and messages name them without a folder.
fn run_in(files: &Files, args: &[&str], stdin: impl AsRef<[u8]>) -> Run {
    execute(binary().current_dir(files.path("")).args(args), stdin.as_ref())
}

/// Checks that a run ended with exit code 1, printed no result, and said these things.
#[track_caller]
fn refused(run: Run, parts: &[&str]) {
    assert_eq!(run.stdout, "");
    let message = run.failure(1);
    assert!(parts.iter().all(|part| message.contains(part)), "{message:?} should hold {parts:?}");
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

/// Columns `a` and `b`.
fn batch(rows: &[(i32, Option<i32>)]) -> RecordBatch {
    let (a, b): (Vec<_>, Vec<_>) = rows.iter().copied().unzip();
    let columns: [ArrayRef; 2] = [Arc::new(Int32Array::from(a)), Arc::new(Int32Array::from(b))];
    RecordBatch::try_from_iter(["a", "b"].into_iter().zip(columns)).unwrap()
}

fn parquet(batch: &RecordBatch) -> Vec<u8> {
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

fn sqlite(files: &Files, name: &str, statements: &str) {
    rusqlite::Connection::open(files.path(name)).unwrap().execute_batch(statements).unwrap();
}
