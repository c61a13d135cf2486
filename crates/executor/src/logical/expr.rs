//! Turns a known term into a DataFusion expression. Null stands for a value that we do not know.
//!
//! Equality of cells and the connectives are DataFusion's own, as SQL's three-valued logic is
//! Kleene's. Arithmetic is not: SQL's wraps, truncates and fails on zero, so it runs in `kernels`.

use std::sync::Arc;

use datafusion::arrow::datatypes::DataType;
use datafusion::logical_expr::{Expr, cast, lit};
use groundswell_logic::{Node, Op, Sort, Term};

use super::columns::{column, column_name};
use super::kernels::Kernel;
use crate::values::Values;

/// An expression is a tree, and DataFusion recurses on it. A larger term is interpreted as a DAG.
const MAX_TREE: u32 = 200;

pub(super) struct Exprs(pub Arc<Values>);

/// Joins one or more expressions into a tree of least depth.
pub(super) fn balanced(mut exprs: Vec<Expr>, join: fn(Expr, Expr) -> Expr) -> Expr {
    if exprs.len() == 1 {
        return exprs.swap_remove(0);
    }
    let right = exprs.split_off(exprs.len() / 2);
    join(balanced(exprs, join), balanced(right, join))
}

impl Exprs {
    /// The term as an `Int64` of cells.
    pub fn cells(&self, term: Term) -> Expr {
        let pool = &self.0.pool;
        match pool.as_var(term) {
            Some(var) => column(column_name(var)),
            None if pool.is_value(term) => lit(pool.cell(term)),
            None if pool.sort(term) == Sort::BOOL => cast(self.application(term), DataType::Int64),
            None => self.application(term),
        }
    }

    /// The formula as a `Boolean`.
    pub fn truth(&self, formula: Term) -> Expr {
        match formula.as_bool() {
            Some(value) => lit(value),
            None if self.0.pool.as_var(formula).is_some() => self.cells(formula).eq(lit(1i64)),
            None => self.application(formula),
        }
    }

    /// Like [`Exprs::cells`], for a term that must have a value. A null fails the query.
    pub fn defined_cells(&self, term: Term) -> Expr {
        match self.cells(term) {
            plain @ (Expr::Column(_) | Expr::Literal(..)) => plain,
            computed => Kernel::Defined.call(&self.0, DataType::Int64, vec![computed]),
        }
    }

    pub fn defined_truth(&self, formula: Term) -> Expr {
        Kernel::Defined.call(&self.0, DataType::Boolean, vec![self.truth(formula)])
    }

    fn application(&self, term: Term) -> Expr {
        let pool = &self.0.pool;
        let output = if pool.sort(term) == Sort::BOOL { DataType::Boolean } else { DataType::Int64 };
        let call = |kernel: Kernel, args| kernel.call(&self.0, output.clone(), args);
        let interpreted =
            || call(Kernel::Interpret(term), pool.free_vars(term).iter().map(|&v| column(column_name(v))).collect());
        let Node::App(op, args) = pool.node(term) else { return interpreted() };
        let cells = || args.iter().map(|&arg| self.cells(arg));
        let truths = || args.iter().map(|&arg| self.truth(arg)).collect();
        let on_ints = args.first().is_some_and(|&arg| pool.sort(arg) == Sort::INT);
        let shallow = || args.iter().all(|&arg| pool.tree_size(arg) <= MAX_TREE);
        match op {
            Op::And if shallow() => balanced(truths(), Expr::and),
            Op::Or if shallow() => balanced(truths(), Expr::or),
            _ if pool.tree_size(term) > MAX_TREE => interpreted(),
            Op::Func(_) => interpreted(),
            Op::Not => !self.truth(args[0]),
            Op::Eq => self.cells(args[0]).eq(self.cells(args[1])),
            Op::Ite => call(Kernel::Ite, cells().collect()),
            Op::Table(table) => call(Kernel::LookUp(table), cells().collect()),
            Op::Neg if on_ints => call(Kernel::Ints(Op::Sub), vec![lit(0i64), self.cells(args[0])]),
            Op::Abs if on_ints => call(Kernel::Ints(op), cells().collect()),
            Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Mod | Op::Le | Op::Lt | Op::Ge | Op::Gt if on_ints => {
                cells().skip(1).fold(self.cells(args[0]), |a, b| call(Kernel::Ints(op), vec![a, b]))
            }
            _ => call(Kernel::Apply(term), cells().collect()),
        }
    }
}
