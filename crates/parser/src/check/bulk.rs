//! Scans a long disjunction of rows, or a long `ite` chain, straight into a table.
//!
//! A row says that each of some variables equals a value. Distinct values are distinct cells, so the
//! disjunction holds exactly on the listed tuples, and the chain takes the first row that matches.
//!
//! The scanner gives up on anything else, and the list is then read like any term. It looks for
//! a table again only from the row where it gave up, so the work is linear in the text.

use std::ops::Range;

use groundswell_logic::{Op, Sort, Table, Term, Terms};

use super::cells::Column;
use super::stencil::Ahead;
use super::{Checker, Hint};
use crate::error::Result;
use crate::lexer::{Kind, LONG_LIST, Lexer, Token};

/// Fewer rows than this stay terms.
const MIN_ROWS: usize = 16;

/// The rows so far. The first row decides the variables.
#[derive(Default)]
struct Rows<'a> {
    /// Each variable as it is spelled.
    names: Vec<&'a [u8]>,
    vars: Terms,
    columns: Vec<Column>,
    count: usize,
    /// The values of the latest row, each with its column.
    values: Vec<(Token, usize)>,
}

impl Rows<'_> {
    /// The column of a variable. `expected` is where it is if the row is ordered like the first.
    #[inline]
    fn position(&self, name: &[u8], expected: usize) -> Option<usize> {
        // Names are short, and a call to compare them costs more than the loop.
        let is_name = |other: &&[u8]| other.len() == name.len() && other.iter().zip(name).all(|(a, b)| a == b);
        if self.names.get(expected).is_some_and(is_name) { Some(expected) } else { self.names.iter().position(is_name) }
    }
}

impl<'a> Checker<'a> {
    #[inline(never)]
    pub(super) fn bulk(&mut self, list: Token, hint: Hint) -> Result<Term> {
        match self.scan(list, hint) {
            Some(term) => Ok(term),
            None => self.item_term(list, hint),
        }
    }

    #[inline(never)]
    fn scan(&mut self, list: Token, hint: Hint) -> Option<Term> {
        let mut lexer = self.text.lexer(list);
        lexer.eat(b'(');
        let (mut rows, ahead) = (Rows::default(), Ahead::new(list, self.threads));
        let table = match () {
            () if !["or", "and", "=", "ite", "false"].iter().all(|word| self.is_unbound(word)) => None,
            () if lexer.eat_word("or") => self.disjunction(&mut lexer, &mut rows, ahead),
            () => self.chain(&mut lexer, &mut rows, ahead, hint),
        };
        let Some(table) = table else {
            self.bulk_from = self.bulk_from.max(list.start + 1);
            return None;
        };
        let range = table.range;
        let id = self.pool.add_table(table);
        Some(self.pool.raw_app(Op::Table(id), &rows.vars, range))
    }

    fn disjunction(&mut self, lexer: &mut Lexer, rows: &mut Rows<'a>, mut ahead: Ahead) -> Option<Table> {
        loop {
            let start = lexer.at;
            self.bulk_from = start;
            if lexer.eat(b'(') {
                self.row(lexer, rows)?;
                if ahead.is_due(lexer.at) {
                    lexer.at = self.take_ahead(&mut ahead, start..lexer.at, rows, None);
                }
            } else if !lexer.eat_word("false") {
                break;
            }
        }
        (lexer.eat(b')') && rows.count >= MIN_ROWS).then(|| {
            let (domain, columns) = rows.columns.drain(..).map(|column| (column.sort, column.cells)).unzip();
            Table::set(domain, columns, self.threads)
        })
    }

    /// Reads a chain, from its first `ite`.
    fn chain(&mut self, lexer: &mut Lexer, rows: &mut Rows<'a>, mut ahead: Ahead, hint: Hint) -> Option<Table> {
        let mut values: Option<Column> = None;
        lexer.eat_word("ite").then_some(())?;
        loop {
            let start = lexer.at;
            lexer.eat(b'(').then_some(())?;
            self.row(lexer, rows)?;
            let item = self.operand(lexer)?;
            let values = match &mut values {
                Some(values) => values,
                None => {
                    let sort = self.item_term(item, hint).ok().map(|term| self.pool.sort(term))?;
                    values.insert(self.column(if (sort, hint) == (Sort::INT, Some(Sort::REAL)) {
                        Sort::REAL
                    } else {
                        sort
                    }))
                }
            };
            let cell = self.cell(item, values).ok()?;
            values.cells.push(cell);
            let mut next = lexer.clone();
            if !(next.eat(b'(') && next.eat_word("ite")) {
                break;
            }
            (self.bulk_from, lexer.at) = (lexer.at, next.at);
            if ahead.is_due(lexer.at) {
                rows.values.push((item, rows.columns.len()));
                lexer.at = self.take_ahead(&mut ahead, start..lexer.at, rows, Some(values));
                self.bulk_from = lexer.at;
            }
        }
        let (values, item) = (values?, self.operand(lexer)?);
        let default = self.cell(item, &values).ok()?;
        (rows.count >= MIN_ROWS && (0..rows.count).all(|_| lexer.eat(b')'))).then(|| {
            let (domain, mut columns): (_, Vec<_>) =
                rows.columns.drain(..).map(|column| (column.sort, column.cells)).unzip();
            columns.push(values.cells);
            Table::chain(self.pool, domain, values.sort, columns, default)
        })
    }

    /// Adds the rows that are spelled like the latest, and returns where they end.
    fn take_ahead(
        &self,
        ahead: &mut Ahead,
        latest: Range<usize>,
        rows: &mut Rows,
        values: Option<&mut Column>,
    ) -> usize {
        let mut columns: Vec<&mut Column> = rows.columns.iter_mut().chain(values).collect();
        let end = ahead.take(self.plain(), latest, &rows.values, &mut columns);
        rows.count = rows.columns[0].cells.len();
        end
    }

    /// Reads `(= x v)` or `(and (= x v) ...)`, after its `(`.
    #[inline]
    fn row(&mut self, lexer: &mut Lexer, rows: &mut Rows<'a>) -> Option<()> {
        let mut filled = 0;
        rows.values.clear();
        if lexer.eat_word("and") {
            while lexer.eat(b'(') {
                self.equation(lexer, rows, filled)?;
                filled += 1;
            }
            lexer.eat(b')').then_some(())?;
        } else {
            self.equation(lexer, rows, 0)?;
            filled = 1;
        }
        rows.count += 1;
        (filled > 0 && filled == rows.columns.len()).then_some(())
    }

    /// Reads `(= x v)` or `(= v x)`, after its `(`, for a variable that this row has not had yet.
    #[inline(always)]
    fn equation(&mut self, lexer: &mut Lexer, rows: &mut Rows<'a>, expected: usize) -> Option<()> {
        lexer.eat_word("=").then_some(())?;
        let (left, right) = (self.operand(lexer)?, self.operand(lexer)?);
        lexer.eat(b')').then_some(())?;
        if rows.count == 0 {
            self.add_column(rows, left).or_else(|| self.add_column(rows, right))?;
        }
        let (position, value) = match rows.position(self.text.raw(left), expected) {
            Some(position) => (position, right),
            None => (rows.position(self.text.raw(right), expected)?, left),
        };
        let column = &mut rows.columns[position];
        (column.cells.len() == rows.count).then_some(())?;
        let cell = self.cell(value, column).ok()?;
        column.cells.push(cell);
        rows.values.push((value, position));
        Some(())
    }

    /// An item that may be a variable or a value. Checking it must have no effect and bounded cost,
    /// as it may be checked again: so it is short, and has no `:named`.
    #[inline(always)]
    fn operand(&self, lexer: &mut Lexer) -> Option<Token> {
        let item = lexer.item();
        let fits = match item.kind {
            Kind::List => item.end - item.start <= LONG_LIST && !self.text.raw(item).contains(&b':'),
            _ => item.is_symbol() || item.is_constant(),
        };
        fits.then_some(item)
    }

    #[cold]
    fn add_column(&self, rows: &mut Rows<'a>, token: Token) -> Option<()> {
        /// Keeps the search for a column short.
        const MAX_COLUMNS: usize = 256;
        let var = self.local(token).filter(|&term| self.pool.as_var(term).is_some() && !rows.vars.contains(&term))?;
        (rows.vars.len() < MAX_COLUMNS).then(|| {
            rows.names.push(self.text.raw(token));
            rows.vars.push(var);
            rows.columns.push(self.column(self.pool.sort(var)));
        })
    }
}
