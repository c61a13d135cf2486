//! Tests of loading and exporting, on files that they write themselves.

mod binary;
mod export;
mod meaning;
mod parquet_types;
mod properties;
mod queries;
mod text;
mod values;

use std::io::Write;
use std::path::PathBuf;
use std::sync::{Mutex, Once};

use datafusion::arrow::array::{ArrayRef, Int64Array, RecordBatch};
use datafusion::parquet::arrow::ArrowWriter;
use datafusion::parquet::file::properties::WriterProperties;
use groundswell_logic::{Cell, Constructor, Definition, Field, Func, FuncDecl, Op, Pool, Sort, SortKind, Table};
use tempfile::TempDir;

use super::{Header, LoadError, LoadOptions, Loader, Source};

const INT: Sort = Sort::INT;
const BOOL: Sort = Sort::BOOL;
const REAL: Sort = Sort::REAL;
const STRING: Sort = Sort::STRING;

/// Rows as SMT-LIB text, in the table's order, or an error's message.
type Outcome = Result<Vec<String>, String>;

static LOG: Mutex<Vec<u8>> = Mutex::new(Vec::new());

struct Log;

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        LOG.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// A folder, a pool and a loader.
struct Bench {
    folder: TempDir,
    pool: Pool,
    loader: Loader,
}

impl Bench {
    fn new() -> Self {
        Self::with(Header::Auto, 2)
    }

    fn with(header: Header, threads: usize) -> Self {
        static INIT: Once = Once::new();
        INIT.call_once(|| tracing_subscriber::fmt().with_max_level(tracing::Level::WARN).with_writer(|| Log).init());
        let loader = Loader::new(LoadOptions { threads, header, ..LoadOptions::default() });
        Self { folder: TempDir::new().unwrap(), pool: Pool::new(), loader }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
        self
    }

    /// `spec` is a file's name, perhaps with picks before it, as in `a,b=edges.csv`.
    fn source(&self, spec: &str) -> Source {
        let (picks, name) = spec.split_once('=').map_or((None, spec), |(picks, name)| (Some(picks), name));
        Source {
            origin: super::Origin::Path(self.path(name)),
            columns: picks.map(|picks| picks.split(',').map(String::from).collect()),
        }
    }

    fn relative(&self, text: impl ToString) -> String {
        text.to_string().replace(&format!("{}/", self.folder.path().display()), "")
    }

    /// The warnings about this folder's files.
    fn notices(&self) -> String {
        let log = String::from_utf8(LOG.lock().unwrap().clone()).unwrap();
        let folder = self.folder.path().to_str().unwrap();
        self.relative(log.lines().filter(|line| line.contains(folder)).collect::<Vec<_>>().join("\n"))
    }

    /// Declares a datatype. A field whose sort is `None` has the datatype's own.
    fn datatype(&mut self, name: &str, constructors: &[(&str, &[Option<Sort>])]) -> Sort {
        let name = self.pool.intern_name(name);
        let symbol = self.pool.declare_sort(name, 0);
        let own = self.pool.intern_sort(SortKind::Declared { symbol, args: Vec::new() });
        let constructor = |&(name, fields): &(&str, &[Option<Sort>])| {
            let name = self.pool.intern_name(name);
            Constructor { name, fields: fields.iter().map(|sort| Field { name, sort: sort.unwrap_or(own) }).collect() }
        };
        let constructors = constructors.iter().map(constructor).collect();
        self.pool.set_constructors(symbol, constructors);
        own
    }

    fn enumeration(&mut self, name: &str, constructors: &[impl AsRef<str>]) -> Sort {
        self.datatype(name, &constructors.iter().map(|name| (name.as_ref(), &[][..])).collect::<Vec<_>>())
    }

    fn colors(&mut self) -> Sort {
        self.enumeration("Color", &["red", "green", "blue"])
    }

    fn names(&mut self, spec: &str) -> Outcome {
        self.loader.sort_names("Node", &self.source(spec)).map_err(|error| self.relative(error))
    }

    fn declare(&mut self, domain: &[Sort], range: Sort) -> Func {
        let name = self.pool.intern_name("p");
        self.pool.declare_func(FuncDecl { name, domain: domain.to_vec(), range })
    }

    fn define(
        &mut self,
        domain: &[Sort],
        range: Sort,
        spec: &str,
        default: Option<&str>,
    ) -> Result<Definition, LoadError> {
        let (func, source) = (self.declare(domain, range), self.source(spec));
        self.loader.interpret(&mut self.pool, func, &source, default)
    }

    fn table(&self, definition: &Definition) -> Table {
        let Some(Op::Table(id)) = self.pool.op(definition.body) else { panic!("the body is not a look-up") };
        Table::clone(self.pool.table(id))
    }

    fn show_cell(&mut self, cell: Cell, sort: Sort) -> String {
        let term = self.pool.cell_term(cell, sort);
        self.pool.display(term)
    }

    fn show(&mut self, definition: Result<Definition, LoadError>) -> Outcome {
        let definition = definition.map_err(|error| self.relative(error))?;
        if definition.params.is_empty() {
            return Ok(vec![self.pool.display(definition.body)]);
        }
        let table = self.table(&definition);
        let columns = || table.rows.columns().iter().zip(table.domain.iter().chain([&table.range]));
        let row = |row| columns().map(|(cells, &sort)| self.show_cell(cells[row], sort)).collect::<Vec<_>>().join(" ");
        Ok((0..table.rows.len()).map(row).collect())
    }

    fn load(&mut self, domain: &[Sort], range: Sort, spec: &str) -> Outcome {
        let definition = self.define(domain, range, spec, None);
        self.show(definition)
    }

    /// Loads a predicate from a file with these bytes.
    fn set(&mut self, domain: &[Sort], spec: &str, bytes: impl AsRef<[u8]>) -> Outcome {
        self.write(spec.rsplit('=').next().unwrap(), bytes);
        self.load(domain, BOOL, spec)
    }
}

fn edges(bytes: impl AsRef<[u8]>) -> Outcome {
    Bench::new().set(&[INT, INT], "t.csv", bytes)
}

fn rows(rows: &[&str]) -> Outcome {
    Ok(rows.iter().map(|row| row.to_string()).collect())
}

#[track_caller]
fn refused(outcome: Outcome, parts: &[&str]) {
    let message = outcome.expect_err("it should be refused");
    assert!(parts.iter().all(|part| message.contains(part)), "{message:?} should hold {parts:?}");
}

fn ints(values: &[i64]) -> ArrayRef {
    std::sync::Arc::new(Int64Array::from(values.to_vec()))
}

fn batch(columns: &[(&str, ArrayRef)]) -> RecordBatch {
    RecordBatch::try_from_iter(columns.iter().cloned()).unwrap()
}

fn parquet_with(batch: &RecordBatch, properties: WriterProperties) -> Vec<u8> {
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties)).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

/// A Parquet file with two rows in each group.
fn parquet(columns: &[(&str, ArrayRef)]) -> Vec<u8> {
    parquet_with(&batch(columns), WriterProperties::builder().set_max_row_group_row_count(Some(2)).build())
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}
