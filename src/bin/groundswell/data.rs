//! The options that attach files to a script.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use groundswell_engine::{Header, Options, Origin, Source, TableOption};

use crate::failure::Failure;

#[derive(Args)]
pub struct Data {
    /// Give a declared symbol or sort the rows of a file; NAME(col1,col2)=PATH picks columns
    #[arg(long = "table", value_name = "NAME=PATH", value_parser = table)]
    tables: Vec<TableOption>,
    /// A function's value at the arguments that its table does not list [default: unknown]
    #[arg(long = "default", value_name = "NAME=VALUE", value_parser = assignment)]
    defaults: Vec<(String, String)>,
    /// Whether text tables start with a row of column names [default: decided from the sorts]
    #[arg(long)]
    header: Option<Answer>,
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

pub fn assignment(text: &str) -> Result<(String, String), String> {
    match symbol(text) {
        (name, rest) if !name.is_empty() && rest.starts_with('=') => Ok((name.into(), rest[1..].into())),
        _ => Err("expected a name, `=` and a value".into()),
    }
}

fn table(text: &str) -> Result<TableOption, String> {
    let (name, rest) = symbol(text);
    let (columns, path) = match rest.strip_prefix('(').and_then(|rest| rest.split_once(")=")) {
        Some((columns, path)) => (Some(columns.split(',').map(|column| column.trim().to_owned()).collect()), path),
        None => (None, rest.strip_prefix('=').unwrap_or("")),
    };
    if name.is_empty() || path.is_empty() {
        return Err("expected NAME=PATH or NAME(col1,col2)=PATH".into());
    }
    Ok(TableOption { name: name.into(), source: Source { origin: Origin::Path(path.into()), columns }, default: None })
}

impl Data {
    /// Every file that the options name.
    pub fn inputs(&self) -> Result<Vec<PathBuf>, Failure> {
        let mut inputs: Vec<PathBuf> = self.database.iter().cloned().collect();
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
        for (name, value) in &self.defaults {
            let table = tables.iter_mut().find(|table| table.name == *name);
            let table = table.ok_or_else(|| Failure::usage(format!("--default {name} needs a --table {name}")))?;
            if table.default.replace(value.clone()).is_some() {
                return Err(Failure::usage(format!("--default {name} is given twice")));
            }
        }
        Ok(Options {
            tables,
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
        let database =
            self.database.iter().map(|path| ["--database=".as_ref(), path.as_os_str()].into_iter().collect());
        flags.into_iter().map(OsString::from).chain(database).collect()
    }
}
