//! The values that queries compute while the pool is shared, and cannot grow.

use std::borrow::Cow;
use std::cell::RefCell;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{PoisonError, RwLock};

use rustc_hash::FxHashMap;

use crate::cell::{HANDLES, TERM_HANDLES};
use crate::{Cell, Codec, Literal, Node, Op, Pool, Sort, Term, Terms, Value, grow, is_handle};

thread_local! {
    /// The scratch that this thread is in [`Scratch::passing`] of, and the values that pass.
    static PASSING: RefCell<Option<(*const Scratch, FxHashMap<Cell, Value>)>> = const { RefCell::new(None) };
}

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

    /// Whether it keeps no value.
    pub fn is_empty(&self) -> bool {
        self.values.read().unwrap_or_else(PoisonError::into_inner).is_empty()
    }

    /// Runs `work`, and then forgets the values that it added, which no other thread can read meanwhile.
    pub fn passing<R>(&self, work: impl FnOnce() -> R) -> R {
        struct Restore(Option<(*const Scratch, FxHashMap<Cell, Value>)>);
        impl Drop for Restore {
            fn drop(&mut self) {
                PASSING.set(self.0.take());
            }
        }
        let _restore = Restore(PASSING.replace(Some((self, FxHashMap::default()))));
        work()
    }

    /// Gives `work` the values that are passing through this scratch on this thread, if any can.
    fn with_passing<R>(&self, work: impl FnOnce(Option<&mut FxHashMap<Cell, Value>>) -> R) -> R {
        PASSING
            .with_borrow_mut(|passing| work(passing.as_mut().filter(|of| std::ptr::eq(of.0, self)).map(|of| &mut of.1)))
    }

    fn get(&self, cell: Cell) -> Option<Value> {
        let lasting = || self.values.read().unwrap_or_else(PoisonError::into_inner).get(&cell).cloned();
        self.with_passing(|passing| passing?.get(&cell).cloned()).or_else(lasting)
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
            _ if is_handle(cell) => self.get(cell)?,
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
        let slots = std::iter::successors(Some(hasher.finish()), |slot| Some(slot.wrapping_add(1)));
        let mut cells = slots.map(|slot| Cell::MIN + (TERM_HANDLES + slot % (HANDLES - TERM_HANDLES)) as i64);
        let found = self.with_passing(|passing| match passing {
            Some(passing) => {
                let lasting = self.values.read().unwrap_or_else(PoisonError::into_inner);
                cells.find(|cell| {
                    *passing.entry(*cell).or_insert_with(|| lasting.get(cell).unwrap_or(&value).clone()) == value
                })
            }
            None => {
                let mut lasting = self.values.write().unwrap_or_else(PoisonError::into_inner);
                cells.find(|&cell| {
                    let fits = *lasting.entry(cell).or_insert_with(|| value.clone()) == value;
                    self.has_collided.fetch_or(!fits, Ordering::Relaxed);
                    fits
                })
            }
        });
        found.expect("there are more handles than values")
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
