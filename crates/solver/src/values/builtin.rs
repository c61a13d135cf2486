//! Turns the values that the builtin solver found into total definitions.

use groundswell_logic::{Cell, Definition, Func, FuncDecl, Pool, Sort, Table, Terms};
use groundswell_planner::tables::{Definitions, gaps};

use crate::cnf::Model;

use super::elements::Elements;
use super::witness::Witnesses;

/// A definition for each of `funcs` that has none in force, or has a table with gaps.
pub fn definitions(
    (pool, definitions): (&mut Pool, &mut Definitions),
    model: &Model,
    funcs: Vec<Func>,
    elements: &mut Elements,
    threads: usize,
) -> Vec<Definition> {
    let mut witnesses = Witnesses::new(elements);
    let define = |func| {
        let given = match definitions.get(func) {
            Some(definition) => Some(gaps(pool, definition)?),
            None => None,
        };
        let mut columns = model.columns(pool, func);
        for (column, cells) in columns.iter_mut().zip(given.iter().flat_map(|table| table.rows.columns())) {
            column.extend_from_slice(cells);
        }
        let FuncDecl { domain, range, .. } = pool.func(func).clone();
        let params: Vec<_> = domain.iter().map(|&sort| pool.auxiliary_var(sort)).collect();
        let witness = witnesses.of(pool, range);
        let body = match columns[domain.len()].first() {
            None => witness,
            Some(&value) if domain.is_empty() => pool.cell_term(value, range),
            Some(&first) => {
                let default = if pool.is_value(witness) { pool.cell(witness) } else { first };
                let table = tabulate(pool, domain, range, columns, default, threads);
                let (table, args): (_, Terms) =
                    (pool.add_table(table), params.iter().map(|&var| pool.var(var)).collect());
                pool.look_up(table, &args)
            }
        };
        Some(Definition { func, params, body })
    };
    funcs.into_iter().filter_map(define).collect()
}

/// The table with these rows. A predicate is the set of those on which it holds.
fn tabulate(
    pool: &mut Pool,
    domain: Vec<Sort>,
    range: Sort,
    mut columns: Vec<Vec<Cell>>,
    default: Cell,
    threads: usize,
) -> Table {
    if range != Sort::BOOL {
        let table = Table::function(pool, domain, range, columns, Some(default), threads);
        return table.expect("an application has one value");
    }
    let values = columns.pop().unwrap_or_default();
    let holding =
        |column: Vec<Cell>| column.into_iter().zip(&values).filter(|row| *row.1 != 0).map(|row| row.0).collect();
    Table::set(domain, columns.into_iter().map(holding).collect(), threads)
}
