//! The options that attach files to a script.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use groundswell_engine::{Encoding, ExportFormat, ExportOption, Header, Options, Origin, Source, TableOption};

use crate::failure::Failure;

#[derive(Args)]
pub struct Data {
    /// Give a declared symbol or sort the rows of a file; NAME(col1,col2)=PATH picks columns
    #[arg(long = "table", value_name = "NAME=PATH", value_parser = table)]
    tables: Vec<TableOption>,
    /// Give each declared symbol or sort the file, sheet or table of its name in a folder, workbook or SQLite file
    #[arg(long = "tables", value_name = "PATH")]
    catalogs: Vec<PathBuf>,
    /// A function's value at the arguments that its table does not list [default: unknown]
    #[arg(long = "default", value_name = "NAME=VALUE", value_parser = assignment)]
    defaults: Vec<(String, String)>,
    /// Whether text tables start with a row of column names [default: decided from the sorts]
    #[arg(long)]
    header: Option<Answer>,
    /// The encoding of text tables, such as windows-1251 or shift_jis [default: detected]
    #[arg(long, value_name = "LABEL")]
    encoding: Option<Encoding>,
    /// The SQLite database that x-sql reads
    #[arg(long, value_name = "FILE", conflicts_with = "sources")]
    database: Option<PathBuf>,
    /// A file that x-sql can query as NAME
    #[arg(long = "source", value_name = "NAME=PATH", value_parser = assignment)]
    sources: Vec<(String, String)>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Answer {
    Yes,
    No,
}

/// Splits a symbol, which may be quoted with `|`, from what follows it.
fn symbol(text: &str) -> (&str, &str) {
    let quoted = text.strip_prefix('|').and_then(|rest| rest.split_once('|'));
    quoted.unwrap_or_else(|| text.split_at(text.find(['=', '(']).unwrap_or(text.len())))
}

fn assignment(text: &str) -> Result<(String, String), String> {
    match symbol(text) {
        (name, rest) if !name.is_empty() && rest.starts_with('=') => Ok((name.into(), rest[1..].into())),
        _ => Err("expected a name, `=` and a value".into()),
    }
}

/// Splits `NAME=PATH` or `NAME(col1,col2)=PATH`.
fn with_columns(text: &str) -> Result<(String, Option<Vec<String>>, PathBuf), String> {
    let (name, rest) = symbol(text);
    let (columns, path) = match rest.strip_prefix('(').and_then(|rest| rest.split_once(")=")) {
        Some((columns, path)) => (Some(columns.split(',').map(|column| column.trim().to_owned()).collect()), path),
        None => (None, rest.strip_prefix('=').unwrap_or("")),
    };
    if name.is_empty() || path.is_empty() {
        return Err("expected NAME=PATH or NAME(col1,col2)=PATH".into());
    }
    Ok((name.into(), columns, path.into()))
}

fn table(text: &str) -> Result<TableOption, String> {
    let (name, columns, path) = with_columns(text)?;
    Ok(TableOption { name, source: Source { origin: Origin::Path(path), columns }, default: None })
}

pub fn export(text: &str) -> Result<ExportOption, String> {
    let (name, labels, path) = with_columns(text)?;
    ExportFormat::of(&path).map_err(|error| error.to_string())?;
    let all = labels.as_deref().unwrap_or_default();
    if all.iter().enumerate().any(|(at, label)| label.is_empty() || all[..at].contains(label)) {
        return Err("each column needs a name of its own".into());
    }
    Ok(ExportOption { name, labels, path })
}

impl Data {
    /// Every file that the options name. Which files in a folder of `--tables` are read depends on the script.
    pub fn inputs(&self) -> Result<Vec<PathBuf>, Failure> {
        let mut inputs: Vec<PathBuf> =
            self.database.iter().chain(self.catalogs.iter().filter(|path| path.is_file())).cloned().collect();
        let queried = self.sources.iter().map(|source| Path::new(&source.1));
        for path in self.tables.iter().filter_map(|table| table.source.path()).chain(queried) {
            inputs.extend(groundswell_engine::files(path).map_err(groundswell_engine::Error::from)?);
        }
        Ok(inputs)
    }

    /// The default options, with these files.
    pub fn options(&self) -> Result<Options, Failure> {
        let mut tables = self.tables.clone();
        if let Some((_, twice)) =
            tables.iter().enumerate().find(|(at, a)| tables[..*at].iter().any(|b| a.name == b.name))
        {
            return Err(Failure::usage(format!("--table {} is given twice", twice.name)));
        }
        let mut defaults = Vec::new();
        for (at, (name, value)) in self.defaults.iter().enumerate() {
            if self.defaults[..at].iter().any(|(earlier, _)| earlier == name) {
                return Err(Failure::usage(format!("--default {name} is given twice")));
            }
            match tables.iter_mut().find(|table| table.name == *name) {
                Some(table) => table.default = Some(value.clone()),
                None if self.catalogs.is_empty() => {
                    return Err(Failure::usage(format!("--default {name} needs a --table {name}")));
                }
                None => defaults.push((name.clone(), value.clone())),
            }
        }
        Ok(Options {
            tables,
            catalogs: self.catalogs.clone(),
            defaults,
            encoding: self.encoding,
            header: match self.header {
                None => Header::Auto,
                Some(Answer::Yes) => Header::Yes,
                Some(Answer::No) => Header::No,
            },
            database: self.database.clone(),
            sources: self.sources.iter().map(|(name, path)| (name.clone(), path.into())).collect(),
            ..Options::default()
        })
    }

    /// The same options, as arguments for another run.
    pub fn flags(&self) -> Vec<OsString> {
        let table = |TableOption { name, source, .. }: &TableOption| {
            let columns = source.columns.as_ref().map_or(String::new(), |columns| format!("({})", columns.join(",")));
            Some(format!("--table=|{name}|{columns}={}", source.path()?.display()))
        };
        let mut flags: Vec<String> = self.tables.iter().filter_map(table).collect();
        flags.extend(self.defaults.iter().map(|(name, value)| format!("--default=|{name}|={value}")));
        flags.extend(self.sources.iter().map(|(name, path)| format!("--source=|{name}|={path}")));
        flags.extend(
            self.header.map(|answer| format!("--header={}", if matches!(answer, Answer::Yes) { "yes" } else { "no" })),
        );
        flags.extend(self.encoding.map(|encoding| format!("--encoding={encoding}")));
        let with_path = |flag: &str, path: &PathBuf| [flag.as_ref(), path.as_os_str()].into_iter().collect();
        let database = self.database.iter().map(|path| with_path("--database=", path));
        let catalogs = self.catalogs.iter().map(|path| with_path("--tables=", path));
        flags.into_iter().map(OsString::from).chain(database).chain(catalogs).collect()
    }
}
