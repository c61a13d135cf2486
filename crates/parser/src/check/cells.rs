//! Reads the values of a table's rows straight into cells, with no term for the common ones.

use groundswell_logic::{Cell, Codec, Name, Pool, Sort, SortSymbol, Term};

use super::Checker;
use super::literals::small_number;
use crate::error::Result;
use crate::lexer::{Kind, Text, Token, is_in_word};
use crate::scope::{Scope, Symbol};

pub(super) struct Column {
    pub sort: Sort,
    codec: Codec,
    datatype: Option<SortSymbol>,
    /// Whether `-`, `true` and `false` mean what the standard says.
    plain: bool,
    pub cells: Vec<Cell>,
}

/// What it takes to read the common values, which any thread may.
#[derive(Clone, Copy)]
pub(super) struct Plain<'a> {
    pool: &'a Pool,
    scope: &'a Scope,
    pub text: Text<'a>,
}

impl Column {
    /// Another column of its sort, with no cells.
    pub fn blank(&self) -> Self {
        Self { cells: Vec::new(), ..*self }
    }

    /// The cell and the end of a small numeral at `at`, if this is a column of Ints.
    #[inline]
    pub fn numeral(&self, bytes: &[u8], at: usize) -> Option<(Cell, usize)> {
        let (mut value, rest) = (0, bytes[at..].first_chunk::<18>().filter(|_| self.codec == Codec::Int)?);
        for (length, &byte) in rest.iter().enumerate() {
            if !byte.is_ascii_digit() {
                return (length > 0 && !is_in_word(byte)).then_some((value, at + length));
            }
            value = value * 10 + Cell::from(byte - b'0');
        }
        None
    }
}

impl Plain<'_> {
    /// The cell of a small Int, a Bool or a constructor of an enumeration, if that is all it can be.
    #[inline]
    pub fn cell(&self, item: Token, column: &Column) -> Option<Cell> {
        let raw = self.text.raw(item);
        match (column.codec, item.kind) {
            (Codec::Int, Kind::Numeral) => small_number(raw),
            (Codec::Int, Kind::List) if column.plain => {
                let mut list = self.text.enter(item, "").ok()?;
                let digits = list.eat_word("-").then(|| list.token()).filter(|token| token.kind == Kind::Numeral)?;
                small_number(self.text.raw(digits)).filter(|_| list.eat(b')')).map(|n| -n)
            }
            (Codec::Bool, Kind::Symbol) if column.plain && matches!(raw, b"true" | b"false") => {
                Some((raw == b"true").into())
            }
            (Codec::Enumeration, Kind::Symbol | Kind::Quoted) => {
                let name = self.nearby(raw, column).or_else(|| self.pool.find_name(&self.text.name(item).ok()?))?;
                let mut meanings = self.scope.symbols.all(name);
                let (datatype, position) = meanings.next().and_then(Symbol::constructor)?;
                let alone = meanings.next().is_none() && self.scope.locals.get(name).is_none();
                (alone && column.datatype == Some(datatype)).then_some(position.into())
            }
            _ => None,
        }
    }

    /// The name that `raw` spells, if it is a constructor just after the column's last one. Rows
    /// are often sorted, and this spares them the cache misses of a large hash table.
    #[inline]
    fn nearby(&self, raw: &[u8], column: &Column) -> Option<Name> {
        const REACH: Cell = 8;
        let &[_, last] = column.cells.last_chunk().filter(|[before, last]| (0..REACH).contains(&(last - before)))?;
        let ahead = &self.pool.sort_decl(column.datatype?).constructors[last as usize..];
        let spelled = |&name: &Name| {
            let text = self.pool.text(name).as_bytes();
            text.last() == raw.last() && text == raw
        };
        ahead.iter().take(REACH as usize).map(|constructor| constructor.name).find(spelled)
    }
}

impl Checker<'_> {
    pub(super) fn column(&self, sort: Sort) -> Column {
        let plain = ["-", "true", "false"].iter().all(|word| self.is_unbound(word));
        Column { sort, codec: self.pool.codec(sort), datatype: self.datatype_of(sort), plain, cells: Vec::new() }
    }

    /// Whether the script gives this word no meaning of its own.
    pub(super) fn is_unbound(&self, word: &str) -> bool {
        let bound = |name| self.scope.locals.get(name).is_some() || self.scope.symbols.get(name).is_some();
        !self.pool.find_name(word).is_some_and(bound)
    }

    pub(super) fn plain(&self) -> Plain<'_> {
        Plain { pool: self.pool, scope: self.scope, text: self.text }
    }

    /// The cell of an item that must be a value of the column's sort.
    #[inline]
    pub(super) fn cell(&mut self, item: Token, column: &Column) -> Result<Cell> {
        match self.plain().cell(item, column) {
            Some(cell) => Ok(cell),
            None => self.value(item, column.sort).map(|term| self.pool.cell(term)),
        }
    }

    /// An item that must be a literal, or constructors applied to literals.
    #[inline(never)]
    pub(super) fn value(&mut self, item: Token, sort: Sort) -> Result<Term> {
        let term = self.item_term(item, Some(sort))?;
        match self.require(term, sort, item)? {
            term if self.pool.is_value(term) => Ok(term),
            _ => Err(item.fault("expected a value: a literal, or a constructor applied to values")),
        }
    }
}
