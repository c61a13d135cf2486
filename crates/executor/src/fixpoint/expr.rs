//! A known term, evaluated on one row. `None` stands for a value that we do not know, as null does in a column.

use groundswell_logic::eval::{Interpreter, apply_to_cells};
use groundswell_logic::{Cell, Node, Op, Pool, Sort, Term, Var, is_handle};
use smallvec::SmallVec;

use crate::values::Values;

/// A larger term is interpreted as a DAG.
const MAX_TREE: u32 = 200;

pub(super) type Cells = SmallVec<[Cell; 4]>;

pub(super) enum Expr {
    /// The cell at this position of the row.
    Column(usize),
    Cell(Cell),
    /// A conjunction or a disjunction, by the cell that decides it.
    Junction(Cell, Vec<Expr>),
    Ite(Box<[Expr; 3]>),
    /// An operator on two Ints, and its term for when they or the result are large.
    Ints(Op, Term, Box<[Expr; 2]>),
    Apply(Term, Vec<Expr>),
    /// A whole term, and its free variables.
    Interpret(Term, Vec<Expr>),
}

impl Expr {
    /// `row` has the variable of each column.
    pub fn new(pool: &Pool, row: &[Var], term: Term) -> Self {
        let column =
            |var: &Var| Self::Column(row.iter().position(|bound| bound == var).expect("a step reads what is bound"));
        let of = |&arg: &Term| Self::new(pool, row, arg);
        match pool.node(term) {
            _ if pool.is_value(term) => Self::Cell(pool.cell(term)),
            Node::Var(var) => column(&var),
            Node::App(op, args) if pool.tree_size(term) <= MAX_TREE && !matches!(op, Op::Func(_) | Op::Implies) => {
                match (op, args) {
                    (Op::And | Op::Or, _) => Self::Junction((op == Op::Or).into(), args.iter().map(of).collect()),
                    (Op::Ite, [condition, a, b]) => Self::Ite(Box::new([condition, a, b].map(of))),
                    (_, [a, b]) if pool.sort(*a) == Sort::INT => Self::Ints(op, term, Box::new([a, b].map(of))),
                    _ => Self::Apply(term, args.iter().map(of).collect()),
                }
            }
            _ => Self::Interpret(term, pool.free_vars(term).iter().map(column).collect()),
        }
    }

    #[inline(always)]
    pub fn value(&self, values: &Values, row: &[Cell]) -> Option<Cell> {
        if let Self::Column(at) = *self { Some(row[at]) } else { self.computed(values, row) }
    }

    #[inline(always)]
    pub fn all(exprs: &[Expr], values: &Values, row: &[Cell]) -> Option<Cells> {
        let mut cells = Cells::new();
        for expr in exprs {
            cells.push(expr.value(values, row)?);
        }
        Some(cells)
    }

    fn computed(&self, values: &Values, row: &[Cell]) -> Option<Cell> {
        let Values { pool, scratch, functions } = values;
        match self {
            Self::Column(at) => Some(row[*at]),
            Self::Cell(cell) => Some(*cell),
            Self::Junction(decisive, operands) => {
                let mut result = Some(1 - decisive);
                for operand in operands {
                    match operand.value(values, row) {
                        Some(cell) if cell == *decisive => return Some(cell),
                        cell => result = cell.and(result),
                    }
                }
                result
            }
            Self::Ite(parts) => parts[if parts[0].value(values, row)? != 0 { 1 } else { 2 }].value(values, row),
            Self::Ints(op, term, sides) => {
                let (a, b) = (sides[0].value(values, row)?, sides[1].value(values, row)?);
                let small = if is_handle(a) || is_handle(b) { None } else { on_small(*op, a, b) };
                small.filter(|&cell| !is_handle(cell)).or_else(|| apply_to_cells(pool, scratch, *term, &[a, b]))
            }
            Self::Apply(term, args) => apply_to_cells(pool, scratch, *term, &Self::all(args, values, row)?),
            Self::Interpret(term, vars) => {
                let cells = Self::all(vars, values, row)?;
                Interpreter::new(pool, scratch, functions).evaluate(*term, pool.free_vars(*term), &cells)
            }
        }
    }
}

#[inline]
fn on_small(op: Op, a: Cell, b: Cell) -> Option<Cell> {
    match op {
        Op::Add => a.checked_add(b),
        Op::Sub => a.checked_sub(b),
        Op::Mul => a.checked_mul(b),
        Op::Div => a.checked_div_euclid(b),
        Op::Mod => a.checked_rem_euclid(b),
        Op::Eq => Some((a == b).into()),
        Op::Le => Some((a <= b).into()),
        Op::Lt => Some((a < b).into()),
        Op::Ge => Some((a >= b).into()),
        Op::Gt => Some((a > b).into()),
        _ => None,
    }
}
