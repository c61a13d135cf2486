//! Runs a query over the files given as sources, through DataFusion.
//!
//! The statement must be a query, and its session knows no table but the sources, so it can neither
//! write nor reach another file.

mod order;
mod pool;
mod session;
mod sources;
mod text_table;

use std::path::PathBuf;

use datafusion::common::TableReference;
use datafusion::prelude::{DataFrame, SQLOptions, SessionContext};
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast;
use tokio::runtime::Runtime;

use self::session::{Mode, Session};
use super::error::{Excerpt, LoadError, Problem};
use super::naming::find_column;
use super::panics::contain;
use super::rows::Rows;
use super::{LoadOptions, frame, parquet};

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
                let table = sources::provider(context, options, name, &options.sources[at].1, sql, scanned).await?;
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
