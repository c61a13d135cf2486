//! Reads a table or the result of a query from a SQLite file, which is never written.

use std::path::Path;

use rusqlite::config::DbConfig;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::error::{Columns, Excerpt, LoadError, Position, Problem};
use super::files::Input;
use super::request::find_column;
use super::rows::Rows;
use super::value::Mark;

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

/// Reads the table that `input` names, or else the only one, or else the one with the symbol's name.
pub(super) fn read_table(input: &Input, rows: &mut Rows) -> Result<(), LoadError> {
    let (connection, tables) = open(&input.path)?;
    let found = match &input.table {
        None if tables.len() == 1 => Some(0),
        name => find_column(&tables, name.as_ref().unwrap_or(&rows.request.symbol))?,
    };
    let Some(table) = found.map(|at| &tables[at]) else {
        let tables = Columns::named(tables);
        return Err(match &input.table {
            Some(name) => Problem::NoSuchTable { name: Excerpt::of(name), tables }.into(),
            None => Problem::WhichTable(tables).into(),
        });
    };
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
    let part = rows.begin_typed(source, &names, 0)?;
    let (part, request, encoder) = (&rows.parts[part], rows.request, &mut rows.encoders[0]);
    encoder.set_mark(Mark::Point);
    let (mut found, mut number) = (statement.query([]).map_err(Problem::from)?, 0);
    while let Some(row) = found.next().map_err(Problem::from)? {
        number += 1;
        for (position, (&column, cells)) in part.selection.columns.iter().zip(&mut rows.columns).enumerate() {
            let domain = request.domain(position);
            let cell = match row.get_ref(column).map_err(Problem::from)? {
                ValueRef::Null => Err(Problem::Null.into()),
                ValueRef::Integer(value) => encoder.int(domain, value.into()),
                ValueRef::Real(value) => encoder.float(domain, value, f64::MANTISSA_DIGITS),
                ValueRef::Text(bytes) | ValueRef::Blob(bytes) => {
                    rows.has_truth_words |= position == request.wanted() && bytes.iter().any(u8::is_ascii_alphabetic);
                    encoder.bytes(domain, bytes)
                }
            };
            let cell = cell.map_err(|why| part.blame(request, Position::Row(number), position, *why))?;
            cells.push(cell).map_err(Problem::from)?;
        }
    }
    Ok(())
}
