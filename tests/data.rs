//! Users' files, as they really keep them: each reads like the clean one, or is refused with its place.

mod catalogs;
mod encodings;
mod frames;
mod json;
mod lines;
mod names;
mod queries;
mod scripts;
mod tables;
mod workbooks;

use std::collections::BTreeSet;
use std::process::Command;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, Int32Array, RecordBatch};
use datafusion::parquet::arrow::ArrowWriter;

use crate::common::{Files, Run, binary, execute};

/// Runs `groundswell` among these files, so that flags and messages name them without a folder.
fn run_in(files: &Files, args: &[&str], stdin: impl AsRef<[u8]>) -> Run {
    execute(binary().current_dir(files.path("")).args(args), stdin.as_ref())
}

/// Runs `groundswell` among the files that `write_files.py` has written.
fn run_saved(args: &[&str], stdin: &str) -> Run {
    execute(binary().current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/files")).args(args), stdin.as_bytes())
}

/// Grounds a script that has an instance for each row of the predicate `p`, whose arguments have these sorts.
fn load(sorts: &str, table: &str, flags: &[&str]) -> Run {
    let all = || sorts.split(' ').enumerate();
    let (bound, args): (String, String) =
        all().map(|(at, sort)| (format!("(x{at} {sort})"), format!(" x{at}"))).unzip();
    let script = format!(
        "(declare-datatype Lang ((c) (rust))) (declare-fun p ({sorts}) Bool) (declare-fun r ({sorts}) Bool)
        (assert (forall ({bound}) (=> (p{args}) (r{args}))))"
    );
    match table.strip_prefix("SELECT") {
        Some(_) => {
            run_saved(&[&["ground"], flags].concat(), &format!("{script} (x-interpret-pred p (x-sql \"{table}\"))"))
        }
        None => run_saved(&[&["ground", "--table", &format!("p{table}")], flags].concat(), &script),
    }
}

/// Like [`load`], from a file with this name and these bytes.
fn load_bytes(sorts: &str, name: &str, bytes: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    let (files, (picks, name)) = (Files::default(), name.split_once('=').unwrap_or(("", name)));
    let run = load(sorts, &format!("{picks}={}", files.write(name, bytes)), flags);
    Run { stderr: run.stderr.replace(&files.path(""), ""), ..run }
}

/// Checks the rows that [`load`] found, in any order, and that it said these things, or else nothing.
#[track_caller]
fn loaded(run: Run, rows: &[&str], notices: &[&str]) {
    let said = run.stderr.clone();
    let output = run.success();
    let found = output.lines().filter_map(|line| line.strip_prefix("(assert (r ")?.strip_suffix("))"));
    assert_eq!(found.collect::<BTreeSet<_>>(), rows.iter().copied().collect(), "{said}");
    assert!(notices.iter().all(|part| said.contains(part)), "{said:?} should hold {notices:?}");
    assert_eq!(said.is_empty(), notices.is_empty(), "{said}");
}

/// What a Python program prints when it is run among these files.
pub fn python(files: &Files, program: &str) -> String {
    execute(Command::new("python3").current_dir(files.path("")).arg("-"), program.as_bytes()).success()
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
