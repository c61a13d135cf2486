//! Values as 64-bit cells, which is how tables and Arrow columns hold them.
//!
//! Within one sort, two cells are equal exactly when their values are, so joins compare cells.
//! A Bool is 0 or 1, an enumeration its ordinal, a bit-vector of up to 62 bits its value, and an
//! Int itself. The lowest 2^56 cells are *handles* for everything else, large Ints included.
//! A handle names either a term of the pool, or a value in a [`Scratch`].

use num_traits::ToPrimitive;

use crate::{Cell, Literal, Node, Op, Pool, Scratch, Sort, SortKind, Term};

pub(crate) const TERM_HANDLES: u64 = 1 << 32;
pub(crate) const HANDLES: u64 = 1 << 56;

/// Whether a cell refers to its value instead of being it.
#[inline]
pub fn is_handle(cell: Cell) -> bool {
    cell < Cell::MIN + HANDLES as i64
}

/// Whether any cell is a handle. Most columns have no negative cell, which is quick to see.
pub fn has_handle(cells: &[Cell]) -> bool {
    cells.iter().fold(0, |all, &cell| all | cell) < 0 && cells.iter().any(|&cell| is_handle(cell))
}

/// How the cells of a sort are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Bool,
    Int,
    Enumeration,
    BitVec(u32),
    Handle,
}

/// A decoded cell.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Literal(Literal),
    Data { sort: Sort, constructor: u32, fields: Vec<(Sort, Cell)> },
}

impl Codec {
    pub(crate) fn inline(self, literal: &Literal) -> Option<Cell> {
        match (self, literal) {
            (_, Literal::Bool(value)) => Some((*value).into()),
            (_, Literal::Int(n)) => n.to_i64().filter(|&n| !is_handle(n)),
            (Codec::BitVec(_), Literal::BitVec { bits, .. }) => bits.to_i64(),
            _ => None,
        }
    }
}

impl Pool {
    pub fn codec(&self, sort: Sort) -> Codec {
        match self.sort_kind(sort) {
            SortKind::Bool => Codec::Bool,
            SortKind::Int => Codec::Int,
            SortKind::BitVec(width @ ..=62) => Codec::BitVec(*width),
            _ if self.is_enumeration(sort) => Codec::Enumeration,
            _ => Codec::Handle,
        }
    }

    /// The cell of an id. Any other term gets a handle too, which may be printed but not compared.
    pub fn cell(&self, term: Term) -> Cell {
        let codec = self.codec(self.sort(term));
        let inline = match self.node(term) {
            Node::Literal(literal) => codec.inline(literal),
            Node::App(Op::Construct(ordinal), _) if codec == Codec::Enumeration => Some(ordinal.into()),
            _ => None,
        };
        inline.unwrap_or(Cell::MIN + term.index() as i64)
    }

    /// The cell of an Int.
    #[inline]
    pub fn int_cell(&mut self, value: i64) -> Cell {
        if !is_handle(value) {
            return value;
        }
        let term = self.int(value);
        self.cell(term)
    }

    /// The term that a handle names, unless its value is in a scratch.
    #[inline]
    pub fn handle_term(cell: Cell) -> Option<Term> {
        let offset = cell.abs_diff(Cell::MIN);
        (offset < TERM_HANDLES).then(|| Term::at(offset as usize))
    }

    /// The term of a cell that does not refer to a scratch.
    pub fn cell_term(&mut self, cell: Cell, sort: Sort) -> Term {
        Scratch::default().adopt(self, cell, sort)
    }
}
