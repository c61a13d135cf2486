//! Prints a table as the formula that it stands for: a disjunction of rows, or an `ite` chain.

use super::atoms;
use crate::{Cell, Pool, Rest, Scratch, Table};

struct Formula<'a> {
    /// The pool that made the table.
    pool: &'a Pool,
    table: &'a Table,
    /// The printed arguments.
    args: &'a [String],
    /// What comes before each row.
    gap: &'static str,
    scratch: Scratch,
}

/// Prints the formula on one line. `args` are the printed arguments, and `pool` must have made the table.
pub(super) fn formula(pool: &Pool, table: &Table, args: &[String], out: &mut String) {
    let (formula, rows) = (Formula { pool, table, args, gap: " ", scratch: Scratch::default() }, table.rows.len());
    match table.rest {
        Rest::False if rows == 0 => out.push_str("false"),
        Rest::False if rows == 1 => formula.condition(0, out),
        Rest::False => formula.disjunction(out),
        Rest::Default(cell) => formula.chain(rows, cell, out),
        Rest::Covered => formula.chain(rows - 1, formula.value(rows - 1), out),
        Rest::Unknown => unreachable!("a table with unknown values prints as its symbol"),
    }
}

/// Prints the body of a definition in a model, for a table of several rows with no gaps. Every row
/// has a line, even one that has the default. The indentation does not grow, so the text is linear.
pub fn table_lines(pool: &Pool, table: &Table, params: &[String], out: &mut String) {
    let formula = Formula { pool, table, args: params, gap: "\n    ", scratch: Scratch::default() };
    if table.rest == Rest::False {
        out.push(' ');
        return formula.disjunction(out);
    }
    out.push_str(formula.gap);
    let default = if let Rest::Default(cell) = table.rest { cell } else { formula.value(0) };
    formula.chain(table.rows.len(), default, out);
}

impl Formula<'_> {
    fn value(&self, row: usize) -> Cell {
        self.table.rows.columns()[self.args.len()][row]
    }

    fn condition(&self, row: usize, out: &mut String) {
        out.push_str(if self.args.len() > 1 { "(and " } else { "" });
        for (i, arg) in self.args.iter().enumerate() {
            out.extend([if i > 0 { " (= " } else { "(= " }, arg, " "]);
            atoms::cell(self.pool, &self.scratch, self.table.rows.columns()[i][row], self.table.domain[i], out);
            out.push(')');
        }
        out.push_str(if self.args.len() > 1 { ")" } else { "" });
    }

    fn disjunction(&self, out: &mut String) {
        out.push_str("(or");
        for row in 0..self.table.rows.len() {
            out.push_str(self.gap);
            self.condition(row, out);
        }
        out.push(')');
    }

    /// Prints a branch for each of the first `rows` rows.
    fn chain(&self, rows: usize, default: Cell, out: &mut String) {
        for row in 0..rows {
            out.push_str("(ite ");
            self.condition(row, out);
            out.push(' ');
            atoms::cell(self.pool, &self.scratch, self.value(row), self.table.range, out);
            out.push_str(self.gap);
        }
        atoms::cell(self.pool, &self.scratch, default, self.table.range, out);
        out.extend(std::iter::repeat_n(')', rows));
    }
}
