//! Turns the rows that were read into the definition of a symbol.

use groundswell_columns::memory::{Buffer, SpillError};
use groundswell_logic::{Cell, Definition, Func, FuncDecl, Op, Pool, Relation, Rest, Sort, Table, Terms};

use super::error::{Excerpt, LoadError, Problem};
use super::request::Shape;
use super::rows::Rows;
use super::symbols::OutsideNames;
use super::value::Speller;

/// The rows must have been interned.
pub(super) fn define(
    pool: &mut Pool,
    names: &OutsideNames,
    func: Func,
    mut rows: Rows,
    default: Option<Cell>,
) -> Result<Definition, LoadError> {
    let FuncDecl { domain, range, .. } = pool.func(func).clone();
    let (symbol, threads) = (rows.request.symbol.clone(), rows.encoders.len());
    if domain.is_empty() {
        let values = &rows.columns[0];
        if values.iter().any(|&value| value != values[0]) {
            return Err(conflict(pool, names, func, &rows, &[]));
        }
        let missing = || Problem::NoValue(symbol).in_source(&rows.parts[0].source);
        let value = values.first().copied().or(default).ok_or_else(missing)?;
        return Ok(Definition { func, params: Vec::new(), body: pool.cell_term(value, range) });
    }
    let source = rows.parts[0].source.clone();
    let sorted = |columns: Result<_, SpillError>| {
        columns
            .and_then(|columns| Relation::of_buffers(columns, threads))
            .map_err(|e| Problem::from(e).in_source(&source))
    };
    let table = if rows.columns.len() > domain.len() {
        // The rows keep their order, to say where a conflict is.
        let sorted = sorted(rows.columns.iter().map(Buffer::try_clone).collect())?;
        let table = Table::function_of(pool, domain.clone(), range, sorted, default);
        let table = table.map_err(|found| conflict(pool, names, func, &rows, &found.args))?;
        if table.rest == Rest::Unknown {
            warn_if_open(&rows);
        }
        table
    } else if default == Some(true.into()) {
        return Err(Problem::DefaultTrue(symbol).in_source(&rows.parts[0].source));
    } else {
        Table::set_of(domain.clone(), sorted(Ok(std::mem::take(&mut rows.columns)))?)
    };
    let table = pool.add_table(Table { symbol: Some(func), ..table });
    let params: Vec<_> = domain.iter().map(|&sort| pool.auxiliary_var(sort)).collect();
    let args: Terms = params.iter().map(|&param| pool.var(param)).collect();
    Ok(Definition { func, params, body: pool.raw_app(Op::Table(table), &args, range) })
}

/// Says that a predicate is unknown off its rows, where its table looks like the export of one that was false there.
fn warn_if_open(rows: &Rows) {
    let (part, last, symbol) = (&rows.parts[0], rows.columns.len() - 1, &rows.request.symbol);
    let is_own = part.selection.names.get(part.selection.columns[last]) == Some(symbol);
    // A guess has had its notice.
    let is_told = part.selection.guessed_truth || rows.elsewhere().is_some();
    if matches!(rows.request.shape, Shape::Predicate { .. }) && !is_told && (is_own || !rows.columns[last].contains(&0))
    {
        tracing::warn!(
            "{}: with this column of truth values, `{symbol}` stays unknown where no row gives it; \
             `--default {symbol}=false` makes it false there",
            part.place(part.heading, Some(last))
        );
    }
}

/// The error for the first two rows that give `args` different values.
fn conflict(pool: &Pool, names: &OutsideNames, func: Func, rows: &Rows, args: &[Cell]) -> LoadError {
    let (decl, values) = (pool.func(func), &rows.columns[args.len()]);
    let has_args = |&row: &usize| args.iter().zip(&rows.columns).all(|(&arg, column)| column[row] == arg);
    let mut found = (0..rows.len()).filter(has_args);
    let first = found.next().expect("a conflict has a first row");
    let second = found.find(|&row| values[row] != values[first]).expect("a conflict has a second value");
    let show = |cell: Cell, sort: Sort| {
        let mut text = String::new();
        Speller::new(pool, names, sort).spell(cell, &mut text).expect("the value was read from text");
        Excerpt::of(&text)
    };
    let args: Vec<String> = args.iter().zip(&decl.domain).map(|(&arg, &sort)| show(arg, sort).to_string()).collect();
    let at = if args.is_empty() { String::new() } else { format!(" at ({})", args.join(", ")) };
    let mut earlier = rows.place(first, args.len());
    earlier.column = None;
    Problem::Conflict {
        call: format!("`{}`{at}", rows.request.symbol),
        first: show(values[first], decl.range),
        second: show(values[second], decl.range),
        earlier: earlier.into(),
    }
    .at(rows.place(second, args.len()))
}
