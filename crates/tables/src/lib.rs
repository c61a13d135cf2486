//! Reads files and query results as the meanings of declared symbols, and writes tables back.
//!
//! The declared sorts decide how a cell is read; no type is inferred. Whatever could be read in two
//! ways is refused, because a misread row changes the answer.
//!
//! Internal to Groundswell: this crate has no stable API.

mod arrays;
mod catalog;
mod error;
mod export;
mod files;
mod formula;
mod frame;
mod ipc;
mod json;
mod meaning;
mod metadata;
mod naming;
mod panics;
mod parquet;
mod parquet_types;
mod partition;
mod provenance;
mod request;
mod rows;
mod scalars;
mod sql;
mod sqlite;
mod stamp;
mod symbols;
#[cfg(test)]
mod tests;
mod text;
mod value;
mod workbook;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use datafusion::arrow::array::RecordBatch;
use datafusion::prelude::DataFrame;
use groundswell_columns::memory::Memory;
use groundswell_logic::{Definition, Func, Pool, Sort, Term};

pub use catalog::Catalog;
pub use error::LoadError;
use error::Problem;
pub use export::{Export, ExportStream, Format};
pub use files::files;
use files::{Content, Input};
pub use provenance::{Location, Provenance};
use request::{Request, Shape};
use rows::{Elsewhere, Rows};
use symbols::OutsideNames;
pub use text::Encoding;
use value::Domain;

/// Where the rows of a table are.
#[derive(Clone, Debug)]
pub struct Source {
    pub origin: Origin,
    /// The columns to read, in order: all names, or all positions that count from 1.
    pub columns: Option<Vec<String>>,
}

#[derive(Clone, Debug)]
pub enum Origin {
    /// A file, a folder, a glob, or `FILE#TABLE` for a table of a SQLite file or a sheet of a workbook.
    Path(PathBuf),
    Batch(RecordBatch),
    Frame(Box<DataFrame>),
}

impl Source {
    pub fn path(&self) -> Option<&Path> {
        if let Origin::Path(path) = &self.origin { Some(path) } else { None }
    }

    /// What messages call it.
    fn name(&self, symbol: &str) -> String {
        self.path().map_or_else(|| format!("the table for `{symbol}`"), |path| path.display().to_string())
    }
}

/// Whether the first row of a text file or a sheet names its columns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Header {
    #[default]
    Auto,
    Yes,
    No,
}

#[derive(Clone, Debug)]
pub struct LoadOptions {
    /// 0 means 1.
    pub threads: usize,
    pub memory: Arc<Memory>,
    pub header: Header,
    /// That of the text files without a byte-order mark. With none, it is detected.
    pub encoding: Option<Encoding>,
    /// The SQLite file that queries read.
    pub database: Option<PathBuf>,
    /// The tables that queries read when there is no database.
    pub sources: Vec<(String, PathBuf)>,
}

impl Default for LoadOptions {
    fn default() -> Self {
        Self {
            threads: 1,
            memory: Memory::unlimited(),
            header: Header::Auto,
            encoding: None,
            database: None,
            sources: Vec::new(),
        }
    }
}

/// Loads tables. Every call blocks, and may be made inside a tokio runtime.
#[derive(Debug)]
pub struct Loader {
    options: LoadOptions,
    names: OutsideNames,
    /// By symbol, once it is asked for.
    provenance: Option<BTreeMap<Func, Provenance>>,
}

impl Loader {
    pub fn new(mut options: LoadOptions) -> Loader {
        options.threads = options.memory.threads(options.threads);
        Loader { options, names: OutsideNames::default(), provenance: None }
    }

    /// From now on, keeps a second copy of each table, which tells where its rows came from.
    pub fn keep_provenance(&mut self) {
        self.provenance.get_or_insert_default();
    }

    pub fn provenance(&self, func: Func) -> Option<&Provenance> {
        self.provenance.as_ref()?.get(&func)
    }

    /// A value as a table spells it, or else as a script does.
    pub fn spell(&self, pool: &Pool, value: Term) -> String {
        let (speller, mut text) = (value::Speller::new(pool, &self.names, pool.sort(value)), String::new());
        match pool.is_value(value) && speller.spell(pool.cell(value), &mut text).is_ok() {
            true => text,
            false => pool.display(value),
        }
    }

    /// The constructors of a sort whose values are the names in `source`, as distinct symbols without
    /// quotes. They may be renamed, but must keep this order.
    pub fn sort_names(&mut self, sort: &str, source: &Source) -> Result<Vec<String>, LoadError> {
        let mut request = Request::of_names(sort, source.columns.as_deref());
        let names = self.read(&mut request, source)?.into_names();
        if names.is_empty() {
            return Err(Problem::EmptySort(sort.into()).in_source(source.name(sort)));
        }
        Ok(self.names.add(sort, names))
    }

    /// The position among the constructors of a loaded sort of the value that tables call `name`.
    pub fn ordinal(&self, pool: &Pool, sort: Sort, name: &str) -> Option<usize> {
        self.names.position(pool, sort, name)
    }

    /// The meaning that the rows of `source` give to `func`. `default` is spelled like a cell, and comes
    /// before any that an export records.
    pub fn interpret(
        &mut self,
        pool: &mut Pool,
        func: Func,
        source: &Source,
        default: Option<&str>,
    ) -> Result<Definition, LoadError> {
        let decl = pool.func(func);
        let shape = match decl.range == Sort::BOOL && !decl.domain.is_empty() {
            true => Shape::Predicate { has_default: default.is_some() },
            false => Shape::Exact,
        };
        let name = source.name(pool.func_name(func));
        let in_source = |problem: Problem| problem.in_source(&name);
        let mut request = self.request(pool, func, true, shape, source.columns.as_deref()).map_err(in_source)?;
        let in_flag = |problem: Problem| problem.in_source(format_args!("--default {}", request.symbol));
        let range = request.domain(usize::MAX);
        let mut default = default.map(|text| range.parse_one(text)).transpose().map_err(in_flag)?;
        let mut rows = self.read(&mut request, source)?;
        if let (None, Some(Elsewhere::Value(text))) = (&default, rows.elsewhere())
            && rows.columns.len() == rows.request.domains.len()
        {
            tracing::info!(
                "{name}: taking the default that it records, as with `--default {}={text}`",
                rows.request.symbol
            );
            let recorded = rows.request.domain(usize::MAX).parse_one(text);
            default = Some(recorded.map_err(|problem| problem.in_source(format_args!("the default in {name}")))?);
        }
        rows.intern(pool);
        self.note_provenance(func, &rows)?;
        let default = default.map(|value| value.into_cell(pool));
        meaning::define(pool, &self.names, func, rows, default)
    }

    /// The meaning that the result of a query gives to `func`. With `has_values`, its last column is
    /// the value; without, it lists where a predicate is true. `default` must be a value.
    pub fn query(
        &mut self,
        pool: &mut Pool,
        func: Func,
        sql: &str,
        has_values: bool,
        default: Option<Term>,
    ) -> Result<Definition, LoadError> {
        let origin = format!("the query for `{}`", pool.func_name(func));
        let has_values = has_values || pool.func(func).domain.is_empty() || pool.func(func).range != Sort::BOOL;
        let request = self.request(pool, func, has_values, Shape::Query, None).map_err(|p| p.in_source(&origin))?;
        let mut rows = Rows::new(&request, &self.options);
        match &self.options.database {
            Some(database) => sqlite::read_query(database, sql, &origin, &mut rows)?,
            None => sql::read(&self.options, sql, &origin, &mut rows)?,
        }
        rows.intern(pool);
        self.note_provenance(func, &rows)?;
        let default = default.map(|term| pool.cell(term));
        meaning::define(pool, &self.names, func, rows, default)
    }

    /// Writes a table in the format that the extension of `name` stands for.
    pub fn export(
        &self,
        pool: &Pool,
        name: &Path,
        table: &Export,
        out: &mut (dyn Write + Send),
    ) -> Result<(), LoadError> {
        export::write(pool, &self.names, name, table, out).map_err(|error| error.in_source(name.display()))
    }

    /// Writes more rows of a table. Each batch has the same columns.
    pub fn export_batch(
        &self,
        pool: &Pool,
        stream: &mut ExportStream,
        batch: &Export,
        is_last: bool,
        out: &mut dyn Write,
    ) -> Result<(), LoadError> {
        stream.write((pool, &self.names), batch, is_last, out)
    }

    /// The same table as a batch.
    pub fn batch(&self, pool: &Pool, table: &Export) -> Result<RecordBatch, LoadError> {
        export::batch(pool, &self.names, table).map_err(|problem| problem.in_source(format_args!("`{}`", table.symbol)))
    }

    fn note_provenance(&mut self, func: Func, rows: &Rows) -> Result<(), LoadError> {
        self.provenance.iter_mut().try_for_each(|all| Provenance::of(rows).map(|own| _ = all.insert(func, own)))
    }

    fn request<'a>(
        &self,
        pool: &mut Pool,
        func: Func,
        with_range: bool,
        shape: Shape,
        picks: Option<&'a [String]>,
    ) -> Result<Request<'a>, Problem> {
        let decl = pool.func(func).clone();
        let sorts: Vec<Sort> = decl.domain.into_iter().chain(with_range.then_some(decl.range)).collect();
        let domains = Domain::of_columns(pool, &self.names, &sorts)?;
        Ok(Request { symbol: pool.func_name(func).into(), domains, shape, picks, keys: Vec::new() })
    }

    fn read<'a>(&self, request: &'a mut Request<'_>, source: &Source) -> Result<Rows<'a>, LoadError> {
        let mut inputs = source.path().map(files::inputs).transpose()?.unwrap_or_default();
        if request.named_picks().is_some() {
            // Even a key that the path spells out may be picked.
            inputs.iter_mut().for_each(|input| input.keys = partition::keys(&input.path));
        }
        request.keys = partition::names(inputs.iter().flat_map(|input| &input.keys));
        let name = source.name(&request.symbol);
        let mut rows = Rows::new(request, &self.options);
        match &source.origin {
            Origin::Path(_) => self.read_files(&inputs, &mut rows)?,
            Origin::Batch(batch) => {
                let mut batches = std::iter::once(Ok(batch.clone()));
                let read = arrays::read_batches(name.clone(), batch.schema_ref(), &mut batches, &mut rows);
                read.map_err(|error| error.in_source(&name))?;
            }
            Origin::Frame(frame) => {
                let read = |runtime: &_| frame::read(runtime, DataFrame::clone(frame), name.clone(), &mut rows);
                frame::with_runtime(self.options.threads, read).map_err(|error| error.in_source(&name))?;
            }
        }
        rows.finish(&name)?;
        Ok(rows)
    }

    fn read_files(&self, inputs: &[Input], rows: &mut Rows) -> Result<(), LoadError> {
        let LoadOptions { header, encoding, .. } = self.options;
        // Parquet files are decoded together, so that a folder of small ones keeps every thread busy.
        let mut parquet_files: Vec<&Input> = Vec::new();
        for input in inputs {
            rows.keys.clone_from(&input.keys);
            let read =
                match input.open(&self.options.memory)? {
                    Content::Parquet => {
                        parquet_files.push(input);
                        continue;
                    }
                    Content::Sqlite => sqlite::read_table(input, rows),
                    Content::Ipc(bytes) => ipc::read(&bytes, input, rows),
                    Content::Workbook(bytes) => workbook::read(&bytes, input, header, rows),
                    // Tools that write a folder leave empty parts in it.
                    Content::Text(bytes) if bytes.is_empty() && inputs.len() > 1 => Ok(()),
                    Content::Text(bytes) => text::decode(&bytes, &input.path, encoding).and_then(|text| {
                        match json::is_json(&text, &input.path) {
                            true => json::read(&text, input.to_string(), rows),
                            false => text::read(&text, &input.path, header, rows),
                        }
                    }),
                };
            read.map_err(|error| error.in_source(input))?;
        }
        parquet::read(&parquet_files, rows)
    }
}
