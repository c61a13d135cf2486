//! Evaluates one term on cells, in Kleene's three-valued logic.
//!
//! This is the slow, general route: for recursive functions, and for terms whose tree is too large
//! to be a column expression. Unfolding a definition replaces equals with equals, so any value that
//! it reaches is the value in every model.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::{Cell, Definition, Func, Literal, Node, Op, Pool, Scratch, Sort, Term, Value, Var, grow};

/// The definitions that the interpreter may unfold.
pub type Functions = FxHashMap<Func, Definition>;

/// How many calls one evaluation may unfold.
const FUEL: u32 = 100_000;

type Cells = SmallVec<[Cell; 4]>;

pub struct Interpreter<'a> {
    pool: &'a Pool,
    scratch: &'a Scratch,
    functions: &'a Functions,
    /// Emptied for each evaluation, so that running out of fuel does not depend on earlier rows.
    calls: FxHashMap<(Func, Cells), Option<Cell>>,
    fuel: u32,
}

struct Frame<'a> {
    vars: &'a [Var],
    cells: &'a [Cell],
    done: FxHashMap<Term, Option<Cell>>,
}

impl<'a> Interpreter<'a> {
    pub fn new(pool: &'a Pool, scratch: &'a Scratch, functions: &'a Functions) -> Self {
        Self { pool, scratch, functions, calls: FxHashMap::default(), fuel: FUEL }
    }

    /// The value of `term` where each of `vars` has the cell at its position.
    pub fn evaluate(&mut self, term: Term, vars: &[Var], cells: &[Cell]) -> Option<Cell> {
        self.fuel = FUEL;
        if !self.calls.is_empty() {
            self.calls = FxHashMap::default();
        }
        self.value(term, &mut Frame { vars, cells, done: FxHashMap::default() })
    }

    fn value(&mut self, term: Term, frame: &mut Frame) -> Option<Cell> {
        let pool = self.pool;
        match pool.node(term) {
            _ if pool.is_value(term) => Some(pool.cell(term)),
            Node::Var(var) => Some(frame.cells[frame.vars.iter().position(|&v| v == var)?]),
            Node::App(op, args) => frame.done.get(&term).copied().unwrap_or_else(|| {
                let value = grow(|| self.application(term, op, args, frame));
                frame.done.insert(term, value);
                value
            }),
            _ => None,
        }
    }

    fn application(&mut self, term: Term, op: Op, args: &[Term], frame: &mut Frame) -> Option<Cell> {
        match op {
            Op::Ite => {
                let condition = self.value(args[0], frame)?;
                self.value(args[if condition != 0 { 1 } else { 2 }], frame)
            }
            Op::And | Op::Or | Op::Implies => {
                let decisive = op != Op::And;
                let mut result = Some(Cell::from(!decisive));
                for (i, &arg) in args.iter().enumerate() {
                    let negated = op == Op::Implies && i + 1 < args.len();
                    match self.value(arg, frame) {
                        Some(cell) if ((cell != 0) != negated) == decisive => return Some(decisive.into()),
                        Some(_) => {}
                        None => result = None,
                    }
                }
                result
            }
            _ => {
                let cells: Cells = args.iter().map(|&arg| self.value(arg, frame)).collect::<Option<_>>()?;
                match op {
                    Op::Func(func) => self.call(func, cells),
                    _ => apply_to_cells(self.pool, self.scratch, term, &cells),
                }
            }
        }
    }

    fn call(&mut self, func: Func, cells: Cells) -> Option<Cell> {
        let definition = self.functions.get(&func)?;
        let key = (func, cells);
        if let Some(&value) = self.calls.get(&key) {
            return value;
        }
        self.fuel = self.fuel.checked_sub(1)?;
        // A call that needs its own value has none that we can know.
        self.calls.insert(key.clone(), None);
        let mut frame = Frame { vars: &definition.params, cells: &key.1, done: FxHashMap::default() };
        let value = self.value(definition.body, &mut frame);
        self.calls.insert(key, value);
        value
    }
}

/// Applies the operator of `term`, which must be strict, to a cell for each of its arguments.
pub fn apply_to_cells(pool: &Pool, scratch: &Scratch, term: Term, cells: &[Cell]) -> Option<Cell> {
    let Node::App(op, args) = pool.node(term) else { return None };
    let sorted = || args.iter().map(|&arg| pool.sort(arg)).zip(cells.iter().copied());
    let data = || match scratch.decode(pool, cells[0], pool.sort(args[0]))? {
        Value::Data { constructor, fields, .. } => Some((constructor, fields)),
        Value::Literal(_) => None,
    };
    let sort: Sort = pool.sort(term);
    match op {
        Op::Not => Some(1 - cells[0]),
        Op::Xor => Some(cells.iter().fold(0, |a, b| a ^ b)),
        Op::Eq => Some(cells.iter().all(|&cell| cell == cells[0]).into()),
        Op::Distinct => Some((cells.iter().collect::<FxHashSet<_>>().len() == cells.len()).into()),
        Op::Table(table) => pool.table(table).get(cells.iter().copied()),
        Op::Construct(constructor) => {
            Some(scratch.encode(pool, Value::Data { sort, constructor, fields: sorted().collect() }, sort))
        }
        Op::Test(constructor) => Some((data()?.0 == constructor).into()),
        Op::Select { constructor, field } => {
            data().filter(|data| data.0 == constructor).map(|(_, fields)| fields[field as usize].1)
        }
        _ => {
            let literals: SmallVec<[_; 2]> =
                sorted().map(|(sort, cell)| scratch.literal(pool, cell, sort)).collect::<Option<_>>()?;
            let literals: SmallVec<[&Literal; 2]> = literals.iter().map(AsRef::as_ref).collect();
            Some(scratch.encode(pool, Value::Literal(super::apply(pool, op, &literals)?), sort))
        }
    }
}
