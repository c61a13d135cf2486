//! Runs a query over the files given as sources, through DataFusion.
//!
//! The statement must be a query, and its session knows no table but the sources, so it can neither
//! write nor reach another file.

mod order;
mod pool;
mod session;
mod text_table;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::TableReference;
use datafusion::datasource::{MemTable, TableProvider};
use datafusion::prelude::{DataFrame, Expr, ParquetReadOptions, SQLOptions, SessionContext};
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast;
use tokio::runtime::Runtime;

use self::session::{Mode, Session};
use super::error::{Excerpt, LoadError, Problem};
use super::files::{self, Content, Input};
use super::panics::contain;
use super::request::{find_column, is_index};
use super::rows::Rows;
use super::{LoadOptions, frame, ipc, parquet};

type Batches = (SchemaRef, Vec<RecordBatch>);

pub(super) fn read(options: &LoadOptions, sql: &str, origin: &str, rows: &mut Rows) -> Result<(), LoadError> {
    let run = |runtime: &Runtime| {
        let attempt = |mode, rows: &mut Rows| {
            let (session, mut scanned) = (Session::new(options, mode)?, Vec::new());
            let frame = runtime.block_on(plan(&session.context, options, sql, &mut scanned))?;
            let may_spill = !order::matters(frame.logical_plan());
            Ok::<_, LoadError>((execute(runtime, frame, &scanned, origin, rows), may_spill))
        };
        match attempt(Mode::InMemory, rows)? {
            (Err(error), may_spill) if matches!(error.problem(), Problem::QueryMemory(_)) => {
                if !may_spill {
                    return Err(Problem::OrderedQueryMemory.into());
                }
                tracing::info!("{origin}: out of memory; running it again with sort-merge joins and spilling");
                *rows = Rows::new(rows.request, options);
                attempt(Mode::Spilling, rows)?.0
            }
            (result, _) => result,
        }
    };
    frame::with_runtime(1, run).map_err(|error| error.in_source(origin))
}

fn execute(
    runtime: &Runtime,
    frame: DataFrame,
    scanned: &[PathBuf],
    origin: &str,
    rows: &mut Rows,
) -> Result<(), LoadError> {
    let run = || frame::read(runtime, frame, origin.into(), rows);
    if scanned.is_empty() {
        return run();
    }
    let scanned: Vec<String> = scanned.iter().map(|path| path.display().to_string()).collect();
    contain(parquet::FORMAT, run).map_err(|error| match error.problem() {
        Problem::Damaged { .. } => error.in_source(scanned.join(" or ")),
        _ => error,
    })
}

/// Adds to `scanned` the Parquet sources, which are decoded only when the plan runs.
async fn plan(
    context: &SessionContext,
    options: &LoadOptions,
    sql: &str,
    scanned: &mut Vec<PathBuf>,
) -> Result<DataFrame, LoadError> {
    let dialect = context.copied_config().options().sql_parser.dialect;
    let statement = context.state().sql_to_statement(sql, &dialect)?;
    if !matches!(&statement, Statement::Statement(inner) if matches!(**inner, ast::Statement::Query(_))) {
        return Err(Problem::NotAQuery.into());
    }
    let names: Vec<String> = options.sources.iter().map(|(name, _)| name.clone()).collect();
    for reference in context.state().resolve_table_references(&statement)? {
        let name = reference.table();
        match find_column(&names, name)?.filter(|_| reference.schema().is_none()) {
            Some(at) => {
                let table = provider(context, options, name, &options.sources[at].1, sql, scanned).await?;
                context.register_table(TableReference::bare(name), table)?;
            }
            None if context.table_function(name).is_ok() => {}
            None => return Err(Problem::NoSuchSource(Excerpt::of(&reference.to_string())).into()),
        }
    }
    let plan = context.state().statement_to_plan(statement).await?;
    // `SELECT ... INTO` parses as a query.
    let only_queries = SQLOptions::new().with_allow_ddl(false).with_allow_dml(false).with_allow_statements(false);
    only_queries.verify_plan(&plan).map_err(|_| Problem::NotAQuery)?;
    Ok(context.execute_logical_plan(plan).await?)
}

async fn provider(
    context: &SessionContext,
    options: &LoadOptions,
    name: &str,
    path: &Path,
    sql: &str,
    scanned: &mut Vec<PathBuf>,
) -> Result<Arc<dyn TableProvider>, LoadError> {
    let inputs = files::inputs(path)?;
    let (mut parquet_files, mut texts, mut arrow_files) = (Vec::new(), Vec::new(), Vec::new());
    for input in &inputs {
        match input.open(&options.memory)? {
            Content::Parquet => parquet_files.push(input),
            Content::Text(bytes) if bytes.is_empty() && inputs.len() > 1 => {}
            Content::Text(bytes) => texts.push((input, bytes)),
            Content::Ipc(bytes) => arrow_files.push(ipc::decode(&bytes).map_err(|error| error.in_source(input))?),
            Content::Sqlite => return Err(Problem::MixedSource.in_source(input)),
        }
    }
    let table = match (&parquet_files[..], &texts[..], &arrow_files[..]) {
        ([], [], []) => Err(Problem::EmptyFile.into()),
        (_, [], []) => {
            scanned.push(path.into());
            scan_parquet(context, &parquet_files).await
        }
        ([], _, []) => text_table::read(texts, name, options.header, sql).and_then(|table| in_memory(context, table)),
        ([], [], [(schema, _), ..]) => {
            in_memory(context, (schema.clone(), arrow_files.iter().flat_map(|(_, all)| all).cloned().collect()))
        }
        _ => Err(Problem::MixedSource.into()),
    };
    let frame = table.map_err(|error| error.in_source(path.display()))?;
    let names: Vec<String> = frame.schema().fields().iter().map(|field| field.name().clone()).collect();
    let kept: Vec<_> = (0..names.len()).filter(|&column| !is_index(&names, column)).collect();
    let columns = frame.schema().columns();
    Ok(frame.select(kept.into_iter().map(|column| Expr::Column(columns[column].clone())))?.into_view())
}

fn in_memory(context: &SessionContext, (schema, batches): Batches) -> Result<DataFrame, LoadError> {
    Ok(context.read_table(Arc::new(MemTable::try_new(schema, vec![batches])?))?)
}

async fn scan_parquet(context: &SessionContext, inputs: &[&Input]) -> Result<DataFrame, LoadError> {
    let (mut urls, mut misread) = (Vec::new(), std::collections::BTreeSet::new());
    for input in inputs {
        for name in parquet::misread_columns(input)? {
            if misread.insert(name.clone()) {
                tracing::warn!(
                    "{input}: queries cannot use `{name}`, which holds intervals, or INT96 times outside 1677 to 2262"
                );
            }
        }
        // In a plain path, DataFusion would take `*`, `?` and `[` for a glob.
        let mut url = String::from("file://");
        for &byte in input.path.canonicalize().map_err(Problem::Io)?.as_os_str().as_encoded_bytes() {
            let _ = if byte.is_ascii_alphanumeric() || b"/._-".contains(&byte) {
                url.write_char(byte.into())
            } else {
                write!(url, "%{byte:02X}")
            };
        }
        urls.push(url);
    }
    let frame = context.read_parquet(urls, ParquetReadOptions::default().file_extension("")).await?;
    let kept = frame.schema().columns().into_iter().filter(|column| !misread.contains(column.name()));
    Ok(frame.select(kept.map(Expr::Column))?)
}
