//! Reads a table or the result of a query from a SQLite file, which is never written.

use std::path::Path;

use rusqlite::config::DbConfig;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::error::{LoadError, Position, Problem};
use super::files::Input;
use super::naming::Member;
use super::rows::{Part, Rows};
use super::scalars::{Scalar, Sink};

const TABLES: &str = "SELECT name FROM sqlite_schema \
    WHERE type IN ('table', 'view') AND substr(name, 1, 7) <> 'sqlite_' ORDER BY name";

impl From<rusqlite::Error> for Problem {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => Problem::damaged("SQLite", error),
            _ => Problem::Sql(error.to_string()),
        }
    }
}

/// The database, and the names of its tables and views.
fn open(path: &Path) -> Result<(Connection, Vec<String>), Problem> {
    // An absolute path cannot be taken for a URI, or for `:memory:`.
    let connection = Connection::open_with_flags(path.canonicalize()?, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    // By default a misspelled column in double quotes is a string.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, false)?;
    let page: u64 = connection.query_row("PRAGMA page_size", [], |row| row.get(0))?;
    // SQLite reads the missing part of a last page as zeros.
    if !path.metadata()?.len().is_multiple_of(page) {
        return Err(Problem::damaged("SQLite", "it ends in the middle of a page"));
    }
    let tables = connection.prepare(TABLES)?.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?;
    Ok((connection, tables))
}

pub(super) fn tables(path: &Path) -> Result<Vec<String>, Problem> {
    Ok(open(path)?.1)
}

/// Reads the table that `input` names, or else the only one, or else the one with the symbol's name.
pub(super) fn read_table(input: &Input, rows: &mut Rows) -> Result<(), LoadError> {
    let (connection, tables) = open(&input.path)?;
    let table = &tables[Member::Table.choose(&tables, input.table.as_deref(), &rows.request.symbol)?];
    let sql = format!("SELECT * FROM \"{}\"", table.replace('"', "\"\""));
    run(&connection, &sql, format!("{}#{table}", input.path.display()), rows)
}

pub(super) fn read_query(database: &Path, sql: &str, origin: &str, rows: &mut Rows) -> Result<(), LoadError> {
    let (connection, _) = open(database).map_err(|problem| problem.in_source(database.display()))?;
    let source = format!("{origin} on {}", database.display());
    run(&connection, sql, source.clone(), rows).map_err(|error| error.in_source(source))
}

fn run(connection: &Connection, sql: &str, source: String, rows: &mut Rows) -> Result<(), LoadError> {
    let mut statement = connection.prepare(sql).map_err(Problem::from)?;
    // `ATTACH` counts as read-only, but has no columns.
    if !statement.readonly() || statement.column_count() == 0 {
        return Err(Problem::NotAQuery.into());
    }
    let names: Vec<String> = statement.column_names().into_iter().map(String::from).collect();
    let selection = rows.request.select(&names, names.len()).map_err(|problem| problem.in_source(&source))?;
    rows.start(Part::new(source, selection, None))?;
    let (mut found, mut number) = (statement.query([]).map_err(Problem::from)?, 0);
    while let Some(row) = found.next().map_err(Problem::from)? {
        number += 1;
        rows.push(Position::Row(number), |column| {
            Ok(match row.get_ref(column)? {
                ValueRef::Null => Scalar::Missing(Problem::Null),
                ValueRef::Integer(value) => Scalar::Int(value),
                ValueRef::Real(value) => Scalar::Float { value, digits: f64::MANTISSA_DIGITS },
                ValueRef::Text(bytes) | ValueRef::Blob(bytes) => Scalar::Bytes(bytes),
            })
        })?;
    }
    Ok(())
}
