//! Lists the tables of a folder, a workbook or a SQLite file by name, and gives each to the declaration of that name.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use groundswell_columns::memory::Memory;

use super::error::{Columns, Excerpt, LoadError, Problem};
use super::files::{self, Content, Input};
use super::{naming, sqlite, workbook};

/// In a folder, a file with another extension is no table. It may be a script, or notes.
const EXTENSIONS: &str =
    "csv tsv tab txt dat parquet pq arrow arrows feather ipc json jsonl ndjson xlsx xlsm xls ods sqlite sqlite3 db";

#[derive(Debug)]
pub struct Entry {
    pub name: String,
    /// As `--table` would take it.
    pub path: PathBuf,
    /// The declared name that has this table.
    pub owner: Option<String>,
}

#[derive(Debug)]
pub struct Catalog {
    pub entries: Vec<Entry>,
}

impl Catalog {
    pub fn of(paths: &[PathBuf], memory: &Arc<Memory>) -> Result<Self, LoadError> {
        let mut entries = Vec::new();
        for path in paths {
            let found = if path.is_dir() { of_folder(path) } else { of_file(path, memory) };
            let found = found.map_err(|error| error.in_source(path.display()))?;
            entries.extend(found.into_iter().map(|(name, path)| Entry { name, path, owner: None }));
        }
        Ok(Self { entries })
    }

    /// The positions of the tables that a name matches.
    pub fn matches(&self, name: &str) -> Vec<usize> {
        naming::matches(&self.entries.iter().map(|entry| &entry.name).collect::<Vec<_>>(), name)
    }

    /// The table for a declared name. One table never goes to two names, such as `Color` and `color`.
    pub fn claim(&mut self, name: &str) -> Result<Option<&Path>, LoadError> {
        let entry = match self.matches(name)[..] {
            [] => return Ok(None),
            [only] => &mut self.entries[only],
            ref several => {
                let paths = several.iter().map(|&at| self.entries[at].path.display().to_string()).collect();
                return Err(Problem::SeveralTables(Excerpt::of(name), Columns::named(paths)).in_source("--tables"));
            }
        };
        match entry.owner.get_or_insert_with(|| name.into()) {
            owner if owner == name => Ok(Some(&entry.path)),
            owner if *owner == entry.name => Ok(None),
            owner => Err(Problem::SeveralOwners(Excerpt::of(owner), Excerpt::of(name)).in_source(entry.path.display())),
        }
    }
}

fn of_folder(folder: &Path) -> Result<Vec<(String, PathBuf)>, LoadError> {
    let mut found = Vec::new();
    for entry in std::fs::read_dir(folder).map_err(Problem::Io)? {
        let path = entry.map_err(Problem::Io)?.path();
        let whole = path.file_name().unwrap_or_default().to_string_lossy();
        let extension = EXTENSIONS.split(' ').find(|extension| files::has_extension(&path, extension));
        let name = match extension {
            _ if files::is_bookkeeping(&path)? => continue,
            Some(extension) => &whole[..whole.to_ascii_lowercase().rfind(&format!(".{extension}")).unwrap_or(0)],
            None if path.is_dir() || !whole.contains('.') => &whole,
            None => {
                tracing::info!("{}: passing over this file, whose extension is not that of a table", path.display());
                continue;
            }
        };
        found.push((name.to_owned(), path.strip_prefix(".").unwrap_or(&path).to_owned()));
    }
    found.sort();
    Ok(found)
}

fn of_file(path: &Path, memory: &Arc<Memory>) -> Result<Vec<(String, PathBuf)>, LoadError> {
    // It is opened again for each table, which a pipe does not allow.
    if !path.metadata().map_err(Problem::Io)?.is_file() {
        return Err(Problem::NotACatalog.into());
    }
    let names = match Input::of(path).open(memory)? {
        Content::Sqlite => sqlite::tables(path)?,
        Content::Workbook(bytes) => workbook::sheets(&bytes)?,
        _ => return Err(Problem::NotACatalog.into()),
    };
    let entry = |name: String| {
        let mut member = path.as_os_str().to_owned();
        member.push(format!("#{name}"));
        (name, member.into())
    };
    Ok(names.into_iter().map(entry).collect())
}
