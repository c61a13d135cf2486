//! Prints a table as the formula that it stands for: a disjunction of rows, or an `ite` chain.

use super::atoms;
use crate::{Cell, Pool, Rest, Scratch, Sort, Table};

/// `args` are the printed arguments. `pool` must be the pool that made the table.
pub(super) fn formula(pool: &Pool, table: &Table, args: &[String], out: &mut String) {
    let (columns, rows, scratch) = (table.rows.columns(), table.rows.len(), Scratch::default());
    let value = |cell: Cell, sort: Sort, out: &mut String| atoms::cell(pool, &scratch, cell, sort, out);
    let condition = |row: usize, out: &mut String| {
        out.push_str(if args.len() > 1 { "(and " } else { "" });
        for (i, arg) in args.iter().enumerate() {
            out.extend([if i > 0 { " (= " } else { "(= " }, arg, " "]);
            value(columns[i][row], table.domain[i], out);
            out.push(')');
        }
        out.push_str(if args.len() > 1 { ")" } else { "" });
    };
    let (branches, default) = match table.rest {
        Rest::False if rows == 0 => return out.push_str("false"),
        Rest::False if rows == 1 => return condition(0, out),
        Rest::False => {
            out.push_str("(or");
            for row in 0..rows {
                out.push(' ');
                condition(row, out);
            }
            return out.push(')');
        }
        Rest::Default(cell) => (rows, cell),
        Rest::Covered => (rows - 1, columns[args.len()][rows - 1]),
        Rest::Unknown => unreachable!("a table with unknown values prints as its symbol"),
    };
    for (row, &cell) in columns[args.len()][..branches].iter().enumerate() {
        out.push_str("(ite ");
        condition(row, out);
        out.push(' ');
        value(cell, table.range, out);
        out.push(' ');
    }
    value(default, table.range, out);
    out.extend(std::iter::repeat_n(')', branches));
}
