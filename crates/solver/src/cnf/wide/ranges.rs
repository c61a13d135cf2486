//! The range of a product, a quotient, a remainder or an absolute value, from the ends of its arguments alone.

use super::FEW_VALUES;
use crate::cnf::circuit::{Circuit, Function, Value};
use crate::cnf::domain::Domain;

impl Circuit {
    /// Whether `lcg` can take a function with no list of the values of its widest argument.
    pub(in crate::cnf) fn is_linear(&self, function: Function, args: &[Value]) -> bool {
        match (function, args) {
            (Function::Abs, _) => true,
            (Function::Div | Function::Mod, [_, Value::Known(divisor)]) => {
                (1..=1 << 34).contains(&divisor.unsigned_abs())
            }
            (Function::Product, _) => args.iter().filter_map(Value::number).any(|num| self.size_of(num) <= FEW_VALUES),
            _ => false,
        }
    }

    /// At least the values of such a function, if its arguments are finite.
    pub(in crate::cnf) fn range_of(&self, function: Function, args: &[Value]) -> Option<Domain> {
        let ends = |at: usize| match args[at] {
            Value::Known(cell) => Some([cell.into(); 2]),
            Value::Number(num) => Some([self.domains[num.index()].low()?, self.domains[num.index()].high()?]),
        };
        let corners: Vec<i128> = match (function, ends(0).filter(|_| self.is_linear(function, args))?) {
            (Function::Abs, [low, high]) => vec![low.abs(), high.abs(), 0.clamp(low, high).abs()],
            (Function::Div, own) => {
                own.map(|end| Some(end.div_euclid(ends(1)?[0]))).into_iter().collect::<Option<_>>()?
            }
            (Function::Mod, _) => vec![0, ends(1)?[0].abs() - 1],
            (_, own) => ends(1)?.iter().flat_map(|other| own.map(|end| end * other)).collect(),
        };
        Some(Domain::between(corners.iter().copied().min(), corners.iter().copied().max()))
    }
}
