//! Values as 64-bit cells, which is how tables and Arrow columns hold them.
//!
//! Within one sort, two cells are equal exactly when their values are, so joins compare cells.
//! A Bool is 0 or 1, an enumeration its ordinal, a bit-vector of up to 62 bits its value, and an
//! Int itself. The lowest 2^56 cells are *handles* for everything else, large Ints included.
//! A handle names either a term of the pool, or a value in a [`Scratch`].

use std::borrow::Cow;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{PoisonError, RwLock};

use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use crate::{Literal, Node, Op, Pool, Sort, SortKind, Term, Terms, grow};

pub type Cell = i64;

const TERM_HANDLES: u64 = 1 << 32;
const HANDLES: u64 = 1 << 56;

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
    fn inline(self, literal: &Literal) -> Option<Cell> {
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

/// The values that queries compute while the pool is shared, and cannot grow.
///
/// A handle here is a hash of its value, so it does not depend on which thread came first, and
/// neither does the order of any relation. Colliding values take the next free handle.
#[derive(Default)]
pub struct Scratch {
    values: RwLock<FxHashMap<Cell, Value>>,
    has_collided: AtomicBool,
}

impl Scratch {
    /// Whether any handle does depend on which thread came first.
    pub fn has_collided(&self) -> bool {
        self.has_collided.load(Ordering::Relaxed)
    }

    /// The value of a cell. It is `None` for the handle of a term that is not an id.
    pub fn decode(&self, pool: &Pool, cell: Cell, sort: Sort) -> Option<Value> {
        if let Some(term) = Pool::handle_term(cell) {
            return match pool.node(term) {
                Node::Literal(literal) => Some(Value::Literal(literal.clone())),
                Node::App(Op::Construct(constructor), args) if pool.is_value(term) => {
                    let fields = args.iter().map(|&arg| (pool.sort(arg), pool.cell(arg))).collect();
                    Some(Value::Data { sort, constructor, fields })
                }
                _ => None,
            };
        }
        Some(match pool.codec(sort) {
            _ if is_handle(cell) => self.values.read().unwrap_or_else(PoisonError::into_inner).get(&cell)?.clone(),
            Codec::Bool => Value::Literal(Literal::Bool(cell != 0)),
            Codec::Int => Value::Literal(Literal::Int(cell.into())),
            Codec::BitVec(width) => Value::Literal(Literal::BitVec { width, bits: cell.unsigned_abs().into() }),
            Codec::Enumeration => Value::Data { sort, constructor: cell as u32, fields: Vec::new() },
            Codec::Handle => return None,
        })
    }

    /// The value of a cell whose sort is not a datatype.
    pub fn literal<'a>(&self, pool: &'a Pool, cell: Cell, sort: Sort) -> Option<Cow<'a, Literal>> {
        match Pool::handle_term(cell) {
            Some(term) => pool.as_literal(term).map(Cow::Borrowed),
            None => match self.decode(pool, cell, sort)? {
                Value::Literal(literal) => Some(Cow::Owned(literal)),
                Value::Data { .. } => None,
            },
        }
    }

    pub fn encode(&self, pool: &Pool, value: Value, sort: Sort) -> Cell {
        let codec = pool.codec(sort);
        let known = match &value {
            Value::Literal(literal) => codec.inline(literal).or_else(|| Some(pool.cell(pool.find_literal(literal)?))),
            Value::Data { constructor, .. } if codec == Codec::Enumeration => Some((*constructor).into()),
            Value::Data { constructor, fields, .. } => {
                let args: Option<Terms> = fields.iter().map(|&(sort, cell)| self.find(pool, cell, sort)).collect();
                args.and_then(|args| pool.find_app(Op::Construct(*constructor), &args, sort)).map(|t| pool.cell(t))
            }
        };
        known.unwrap_or_else(|| self.intern(value))
    }

    /// The term of a cell, if the pool has it.
    fn find(&self, pool: &Pool, cell: Cell, sort: Sort) -> Option<Term> {
        if is_handle(cell) {
            return Pool::handle_term(cell);
        }
        match self.decode(pool, cell, sort)? {
            Value::Literal(literal) => pool.find_literal(&literal),
            Value::Data { constructor, .. } => pool.find_app(Op::Construct(constructor), &[], sort),
        }
    }

    fn intern(&self, value: Value) -> Cell {
        let mut hasher = DefaultHasher::new();
        value.hash(&mut hasher);
        let mut slot = hasher.finish();
        let mut values = self.values.write().unwrap_or_else(PoisonError::into_inner);
        loop {
            let cell = Cell::MIN + (TERM_HANDLES + slot % (HANDLES - TERM_HANDLES)) as i64;
            if *values.entry(cell).or_insert_with(|| value.clone()) == value {
                return cell;
            }
            self.has_collided.store(true, Ordering::Relaxed);
            slot = slot.wrapping_add(1);
        }
    }

    /// This scratch's cell for a cell that may refer to another. `done` holds those copied so far.
    pub fn copy(
        &self,
        pool: &Pool,
        from: &Scratch,
        value: (Sort, Cell),
        done: &mut FxHashMap<(Sort, Cell), Cell>,
    ) -> Cell {
        let (sort, cell) = value;
        if !is_handle(cell) || Pool::handle_term(cell).is_some() {
            return cell;
        }
        done.get(&value).copied().unwrap_or_else(|| {
            let Some(mut decoded) = from.decode(pool, cell, sort) else { return cell };
            if let Value::Data { fields, .. } = &mut decoded {
                fields.iter_mut().for_each(|field| field.1 = grow(|| self.copy(pool, from, *field, done)));
            }
            *done.entry(value).or_insert(self.encode(pool, decoded, sort))
        })
    }

    /// Makes a term of a cell. The scratch must not encode again once the pool has grown, as one
    /// value would then have two handles.
    pub fn adopt(&self, pool: &mut Pool, cell: Cell, sort: Sort) -> Term {
        self.adopt_shared(pool, cell, sort, &mut FxHashMap::default())
    }

    fn adopt_shared(&self, pool: &mut Pool, cell: Cell, sort: Sort, done: &mut FxHashMap<(Sort, Cell), Term>) -> Term {
        if let Some(term) = Pool::handle_term(cell).or_else(|| done.get(&(sort, cell)).copied()) {
            return term;
        }
        match self.decode(pool, cell, sort).expect("the cell was made for this sort and scratch") {
            Value::Literal(literal) => pool.literal(literal),
            Value::Data { constructor, fields, .. } => {
                let adopt = |&(sort, cell): &(Sort, Cell)| grow(|| self.adopt_shared(pool, cell, sort, done));
                let args: Terms = fields.iter().map(adopt).collect();
                let term = pool.raw_app(Op::Construct(constructor), &args, sort);
                done.insert((sort, cell), term);
                term
            }
        }
    }
}
