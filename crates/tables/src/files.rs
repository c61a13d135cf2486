//! Expands a path to files, and tells their formats from their first bytes.

use std::ffi::OsStr;
use std::fmt::{self, Display};
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flate2::read::MultiGzDecoder;
use groundswell_columns::memory::{Buffer, Memory};
use rustc_hash::FxHashSet;

use super::error::{LoadError, Problem};
use super::partition::{self, Key};

/// One file of a source.
pub(super) struct Input {
    pub path: PathBuf,
    /// The table or the sheet named after `#`.
    pub table: Option<String>,
    /// Those of the folders that were searched to find it.
    pub keys: Vec<Key>,
}

/// A file's format, with its bytes unless its reader seeks.
pub(super) enum Content {
    Parquet,
    Sqlite,
    Ipc(Buffer<u8>),
    Workbook(Buffer<u8>),
    /// Delimited text, or JSON.
    Text(Buffer<u8>),
}

const PARQUET: &[u8] = b"PAR1";
const SQLITE: &[u8] = b"SQLite format 3\0";
const GZIP: &[u8] = b"\x1f\x8b";
pub(super) const ZIP: &[u8] = b"PK\x03\x04";
/// The container of an `.xls` file.
const COMPOUND: &[u8] = b"\xd0\xcf\x11\xe0";
pub(super) const IPC_FILE: &[u8] = b"ARROW1";
pub(super) const IPC_STREAM: &[u8] = b"\xff\xff\xff\xff";

const WILDCARDS: [char; 3] = ['*', '?', '['];

const UNSUPPORTED: &[(&[u8], &str)] = &[
    (b"\x28\xb5\x2f\xfd", "a zstd archive"),
    (b"\xfd7zXZ", "an xz archive"),
    (b"FEA1\0", "a Feather 1 file"),
    (b"%%MatrixMarket", "a Matrix Market file"),
];

/// The files that a path stands for, in the order in which they are read.
pub fn files(path: &Path) -> Result<Vec<PathBuf>, LoadError> {
    Ok(inputs(path)?.into_iter().map(|input| input.path).collect())
}

pub(super) fn inputs(path: &Path) -> Result<Vec<Input>, LoadError> {
    expand(path).map_err(|error| error.in_source(path.display()))
}

fn expand(path: &Path) -> Result<Vec<Input>, LoadError> {
    let (mut found, mut visited) = (Vec::new(), FxHashSet::default());
    let text = path.to_str().filter(|_| !path.exists()).unwrap_or_default();
    let mut splits = text.rmatch_indices('#').map(|(at, _)| (Path::new(&text[..at]), &text[at + 1..]));
    if let Some((file, table)) = splits.find(|(file, _)| file.is_file()) {
        return Ok(vec![Input { table: Some(table.into()), ..Input::of(file) }]);
    }
    if text.contains(WILDCARDS) {
        let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
        for entry in glob::glob_with(text, options).map_err(Problem::from)? {
            let entry = entry.map_err(|error| Problem::Io(error.into()))?;
            if !is_bookkeeping(&entry)? {
                walk(entry, &mut visited, &mut found)?;
            }
        }
    } else {
        walk(path.into(), &mut visited, &mut found)?;
    }
    found.sort();
    found.dedup();
    if found.is_empty() {
        return Err(Problem::NoFiles.into());
    }
    // A key in the part of the path that the user spelled out has been chosen already.
    let is_spelled = |part: &&OsStr| text.is_empty() || !part.to_string_lossy().contains(WILDCARDS);
    let spelled: PathBuf = path.iter().take_while(is_spelled).collect();
    let chosen = partition::keys(&spelled.join("file")).len();
    let input =
        |path: PathBuf| Input { keys: partition::keys(&path).into_iter().skip(chosen).collect(), path, table: None };
    Ok(found.into_iter().map(input).collect())
}

fn walk(path: PathBuf, visited: &mut FxHashSet<PathBuf>, found: &mut Vec<PathBuf>) -> Result<(), LoadError> {
    let failed = |error| Problem::Io(error).in_source(path.display());
    if !fs::metadata(&path).map_err(failed)?.is_dir() {
        found.push(path);
    } else if visited.insert(path.canonicalize().map_err(failed)?) {
        for entry in fs::read_dir(&path).map_err(failed)? {
            let entry = entry.map_err(failed)?.path();
            if !is_bookkeeping(&entry)? {
                walk(entry, visited, found)?;
            }
        }
    }
    Ok(())
}

/// Whether this is a hidden file, a marker such as `_SUCCESS`, or the lock on an open workbook.
pub(super) fn is_bookkeeping(path: &Path) -> Result<bool, Problem> {
    let name = path.file_name().map(OsStr::to_string_lossy).unwrap_or_default();
    if name == "_delta_log" {
        // Only the log says which of the files beside it are current.
        return Err(Problem::Unsupported("a Delta Lake folder"));
    }
    let is_passed =
        name.starts_with('.') || name.starts_with("~$") || (name.starts_with('_') && !name.contains(['.', '=']));
    if is_passed {
        tracing::info!("{}: passing over this hidden file or marker", path.display());
    }
    Ok(is_passed)
}

/// Whether the name ends in this extension in any case, with or without `.gz` after it.
pub(super) fn has_extension(path: &Path, extension: &str) -> bool {
    let name = path.file_name().map(OsStr::to_string_lossy).unwrap_or_default().to_ascii_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').is_some_and(|(_, end)| end == extension)
}

impl Input {
    pub fn of(path: &Path) -> Self {
        Self { path: path.into(), table: None, keys: Vec::new() }
    }

    pub fn open(&self, memory: &Arc<Memory>) -> Result<Content, LoadError> {
        match self.content(memory) {
            Ok(content @ (Content::Sqlite | Content::Workbook(_))) => Ok(content),
            Ok(_) if self.table.is_some() => Err(Problem::NotADatabase),
            other => other,
        }
        .map_err(|problem| problem.in_source(self))
    }

    fn content(&self, memory: &Arc<Memory>) -> Result<Content, Problem> {
        let (file, mut bytes) = (File::open(&self.path)?, Buffer::new(memory));
        read_all((&file).take(SQLITE.len() as u64), SQLITE.len(), &mut bytes)??;
        let mut is_seekable = file.metadata()?.is_file();
        if bytes.starts_with(GZIP) {
            let packed = std::mem::replace(&mut bytes, Buffer::new(memory));
            let unpacked = read_all(MultiGzDecoder::new(packed.chain(&file)), 0, &mut bytes)?;
            unpacked.map_err(|error| Problem::damaged("gzip", error))?;
            is_seekable = false;
        }
        // A Parquet file goes on with binary data, and a text may well start with `PAR1`.
        let is_binary = || bytes.iter().take(SQLITE.len()).any(|b| b.is_ascii_control() && !b.is_ascii_whitespace());
        if bytes.starts_with(PARQUET) && is_binary() {
            return if is_seekable { Ok(Content::Parquet) } else { Err(Problem::NotSeekable("Parquet")) };
        }
        if bytes.starts_with(SQLITE) {
            return if is_seekable { Ok(Content::Sqlite) } else { Err(Problem::NotSeekable("SQLite")) };
        }
        if let Some((_, what)) = UNSUPPORTED.iter().find(|(magic, _)| bytes.starts_with(magic)) {
            return Err(Problem::Unsupported(what));
        }
        let is_ipc = bytes.starts_with(IPC_STREAM) || (bytes.starts_with(IPC_FILE) && is_binary());
        let binary = [("parquet", "Parquet"), ("arrow", "Arrow"), ("feather", "Arrow"), ("sqlite", "SQLite")];
        if let Some((_, format)) = binary.iter().find(|(end, _)| !is_ipc && has_extension(&self.path, end)) {
            return Err(Problem::damaged(format, "it does not start as one does"));
        }
        read_all(&file, if is_seekable { file.metadata()?.len() as usize } else { 0 }, &mut bytes)??;
        Ok(match bytes {
            _ if is_ipc => Content::Ipc(bytes),
            _ if bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND) => Content::Workbook(bytes),
            _ => Content::Text(bytes),
        })
    }
}

/// Appends all that a reader has, which may be `expected` bytes. The inner error is the reader's.
fn read_all(mut reader: impl Read, expected: usize, bytes: &mut Buffer<u8>) -> Result<std::io::Result<()>, Problem> {
    let mut filled = bytes.len();
    let head = std::mem::replace(bytes, Buffer::zeroed(bytes.memory(), filled + expected + 1)?);
    bytes[..filled].copy_from_slice(&head);
    loop {
        if filled == bytes.len() {
            bytes.grow(1 << 20)?;
        }
        // The system would map all of a spilled buffer before it returns.
        let end = bytes.len().min(filled + (1 << 22));
        match reader.read(&mut bytes[filled..end]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
            Err(error) => return Ok(Err(error)),
        }
    }
    bytes.truncate(filled);
    Ok(Ok(()))
}

impl Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.display().fmt(f)?;
        self.table.iter().try_for_each(|table| write!(f, "#{table}"))
    }
}
