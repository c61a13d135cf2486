//! The scalar functions that expressions use: exact arithmetic, look-ups, and the general routes.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, BooleanArray, Int64Array};
use datafusion::arrow::buffer::BooleanBuffer;
use datafusion::arrow::datatypes::{DataType, Int64Type};
use datafusion::common::tree_node::TreeNode;
use datafusion::error::Result;
use datafusion::logical_expr::{
    ColumnarValue, Expr, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature, Volatility,
};
use groundswell_logic::eval::{self, Interpreter};
use groundswell_logic::{Cell, Op, Sort, TableId, Term, Value, has_handle};
use smallvec::SmallVec;

use super::nodes::ById;
use crate::Error;
use crate::sweep::sweep;
use crate::values::Values;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kernel {
    /// An operator on one or two Ints: checked machine arithmetic, and big numbers where that fails.
    Ints(Op),
    /// A left outer join with a table, with its default for the misses.
    LookUp(TableId),
    Ite,
    /// The operator of this term, on the values of its arguments.
    Apply(Term),
    /// This whole term, on the values of its free variables.
    Interpret(Term),
    /// Its argument, which must not be null.
    Defined,
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Function {
    kernel: Kernel,
    values: ById<Values>,
    output: DataType,
    signature: Signature,
}

impl Kernel {
    pub fn call(self, values: &Arc<Values>, output: DataType, args: Vec<Expr>) -> Expr {
        let signature = Signature::user_defined(Volatility::Immutable);
        ScalarUDF::new_from_impl(Function { kernel: self, values: ById(values.clone()), output, signature }).call(args)
    }
}

/// Whether an expression has a look-up that sweeps.
pub(crate) fn looks_up_spilled(expr: &Expr) -> bool {
    let sweeps = |expr: &Expr| {
        let Expr::ScalarFunction(call) = expr else { return Ok(false) };
        Ok(matches!((&**call.func.inner() as &dyn std::any::Any).downcast_ref(),
            Some(Function { kernel: Kernel::LookUp(table), values, .. }) if values.0.pool.table(*table).rows.is_spilled()))
    };
    expr.exists(sweeps).unwrap_or(false)
}

impl ScalarUDFImpl for Function {
    fn name(&self) -> &str {
        match self.kernel {
            Kernel::Ints(op) => op.core_name().unwrap_or("int"),
            Kernel::LookUp(_) => "look_up",
            Kernel::Ite => "ite",
            Kernel::Apply(_) => "apply",
            Kernel::Interpret(_) => "interpret",
            Kernel::Defined => "defined",
        }
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn coerce_types(&self, types: &[DataType]) -> Result<Vec<DataType>> {
        Ok(types.to_vec())
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        Ok(self.output.clone())
    }

    fn invoke_with_args(&self, call: ScalarFunctionArgs) -> Result<ColumnarValue> {
        let rows = call.number_rows;
        let arrays: Vec<ArrayRef> = call.args.into_iter().map(|arg| arg.into_array(rows)).collect::<Result<_>>()?;
        if self.kernel == Kernel::Defined {
            return match arrays[0].null_count() {
                0 => Ok(ColumnarValue::Array(arrays[0].clone())),
                _ => Err(Error::ValueTooLarge.into()),
            };
        }
        let args: Vec<&Int64Array> = arrays.iter().map(|array| array.as_primitive::<Int64Type>()).collect();
        let dense = args.iter().all(|arg| arg.null_count() == 0);
        let fast = if dense { self.on_columns(&args) } else { None };
        Ok(ColumnarValue::Array(fast.unwrap_or_else(|| self.by_row(&args, rows))))
    }
}

impl Function {
    /// The whole column at once, if no row needs a big number or has no value.
    fn on_columns(&self, args: &[&Int64Array]) -> Option<ArrayRef> {
        let (a, b) = (args.first()?.values(), args.last()?.values());
        let rows = 0..a.len();
        let cells: Vec<Cell> = match self.kernel {
            Kernel::Ints(_) if has_handle(a) || has_handle(b) => return None,
            Kernel::Ints(Op::Le) => return Some(compare(a, b, |a, b| a <= b)),
            Kernel::Ints(Op::Lt) => return Some(compare(a, b, |a, b| a < b)),
            Kernel::Ints(Op::Ge) => return Some(compare(a, b, |a, b| a >= b)),
            Kernel::Ints(Op::Gt) => return Some(compare(a, b, |a, b| a > b)),
            Kernel::Ints(Op::Add) => checked(a, b, i64::checked_add)?,
            Kernel::Ints(Op::Sub) => checked(a, b, i64::checked_sub)?,
            Kernel::Ints(Op::Mul) => checked(a, b, i64::checked_mul)?,
            Kernel::Ints(Op::Div) => checked(a, b, i64::checked_div_euclid)?,
            Kernel::Ints(Op::Mod) => checked(a, b, i64::checked_rem_euclid)?,
            Kernel::Ints(Op::Abs) => checked(a, b, |a, _| a.checked_abs())?,
            Kernel::Ite => rows.map(|row| if a[row] != 0 { args[1].value(row) } else { b[row] }).collect(),
            Kernel::LookUp(table) => {
                let table = self.values.0.pool.table(table);
                let get = |row| table.get(args.iter().map(|arg| arg.value(row)));
                if table.rows.is_spilled() {
                    let mut cells = vec![None; a.len()];
                    sweep(&table.rows, a.iter().copied().zip(rows), |row| {
                        cells[row] = get(row);
                        table.rows.find([a[row]]).start
                    });
                    let cells: Int64Array = cells.into_iter().collect();
                    return datafusion::arrow::compute::cast(&cells, &self.output).ok();
                }
                rows.map(get).collect::<Option<_>>()?
            }
            _ => return None,
        };
        Some(match self.output {
            DataType::Boolean => compare(&cells, &cells, |cell, _| cell != 0),
            _ => Arc::new(Int64Array::from(cells)),
        })
    }

    fn by_row(&self, args: &[&Int64Array], rows: usize) -> ArrayRef {
        let Values { pool, scratch, functions } = &*self.values.0;
        let mut interpreter = Interpreter::new(pool, scratch, functions);
        let get = |arg: &Int64Array, row| arg.is_valid(row).then(|| arg.value(row));
        let value = |row: usize| {
            if self.kernel == Kernel::Ite {
                return get(args[if get(args[0], row)? != 0 { 1 } else { 2 }], row);
            }
            let cells: SmallVec<[Cell; 4]> = args.iter().map(|arg| get(arg, row)).collect::<Option<_>>()?;
            match self.kernel {
                Kernel::Ints(op) => {
                    let literals: SmallVec<[_; 2]> =
                        cells.iter().map(|&c| scratch.literal(pool, c, Sort::INT)).collect::<Option<_>>()?;
                    let result =
                        eval::apply(pool, op, &literals.iter().map(AsRef::as_ref).collect::<SmallVec<[_; 2]>>())?;
                    Some(scratch.encode(pool, Value::Literal(result), Sort::INT))
                }
                Kernel::LookUp(table) => pool.table(table).get(cells),
                Kernel::Apply(term) => eval::apply_to_cells(pool, scratch, term, &cells),
                Kernel::Interpret(term) => interpreter.evaluate(term, pool.free_vars(term), &cells),
                Kernel::Ite | Kernel::Defined => None,
            }
        };
        let values = (0..rows).map(value);
        match self.output {
            DataType::Boolean => Arc::new(values.map(|cell| cell.map(|cell| cell != 0)).collect::<BooleanArray>()),
            _ => Arc::new(values.collect::<Int64Array>()),
        }
    }
}

fn compare(a: &[Cell], b: &[Cell], holds: impl Fn(Cell, Cell) -> bool) -> ArrayRef {
    let b = &b[..a.len()];
    Arc::new(BooleanArray::new(BooleanBuffer::collect_bool(a.len(), |row| holds(a[row], b[row])), None))
}

fn checked(a: &[Cell], b: &[Cell], op: impl Fn(Cell, Cell) -> Option<Cell>) -> Option<Vec<Cell>> {
    let cells: Vec<Cell> = a.iter().zip(b).map(|(&a, &b)| op(a, b).unwrap_or(Cell::MIN)).collect();
    (!has_handle(&cells)).then_some(cells)
}
