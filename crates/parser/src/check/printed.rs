//! The forms that Z3's API prints and that no standard has, brought to ones that other solvers read.

use groundswell_logic::{Literal, Op, Sort, Term, Terms};
use num_traits::ToPrimitive;

use super::Checker;
use super::applications::Call;
use super::literals::natural;
use super::theories::takes_indices;
use crate::error::Result;
use crate::lexer::{Kind, Token};

/// A power with a larger exponent is not written out.
const MAX_FACTORS: usize = 16;

impl Checker<'_> {
    /// `(** x 2)` as a product, if the exponent is a small numeral.
    pub(super) fn small_power(&mut self, call: &mut Call) -> Result<Option<Term>> {
        self.arguments(call, 0, Sort::INT)?;
        let Some(Literal::Int(exponent)) = self.pool.as_literal(call.args[1]) else { return Ok(None) };
        Ok(exponent.to_usize().filter(|&factors| factors <= MAX_FACTORS).map(|factors| match factors {
            0 => self.pool.int(1),
            1 => call.args[0],
            _ => self.pool.raw_app(Op::Mul, &vec![call.args[0]; factors], Sort::INT),
        }))
    }

    /// `(_ map and)` and its kin, which are the operators of sets.
    pub(super) fn mapped_connective(&mut self, call: &mut Call) -> Result<Term> {
        takes_indices(call, 1)?;
        let mut index = call.indices[0];
        if index.kind == Kind::List {
            index = self.text.enter(index, "a name")?.token();
        }
        let name = match self.text.raw(index) {
            b"and" => "intersection",
            b"or" => "union",
            b"not" => "complement",
            _ => return Err(call.fault("is supported only for `and`, `or` and `not`")),
        };
        let mut call = Call { name, indices: &[], args: call.args.clone(), ..*call };
        self.operator(&mut call).expect("an operator of sets")
    }

    /// `((_ pbge 1 -1 2) a b)` as a comparison of a sum.
    pub(super) fn signed_pseudo_boolean(&mut self, call: &mut Call) -> Result<Term> {
        takes_indices(call, call.args.len() + 1)?;
        call.takes_at_least(1)?;
        self.arguments(call, 0, Sort::BOOL)?;
        let numbers: Terms = call.indices.iter().map(|&index| self.signed_index(index)).collect::<Result<_>>()?;
        let zero = self.pool.int(0);
        let weighed = |(&arg, &weight)| self.pool.raw_app(Op::Ite, &[arg, weight, zero], Sort::INT);
        let parts: Terms = call.args.iter().zip(&numbers[1..]).map(weighed).collect();
        let op = match call.name {
            "pble" => Op::Le,
            "pbge" => Op::Ge,
            _ => Op::Eq,
        };
        let sum = self.pool.app(Op::Add, &parts, Sort::INT);
        Ok(self.pool.raw_app(op, &[sum, numbers[0]], Sort::BOOL))
    }

    fn signed_index(&mut self, index: Token) -> Result<Term> {
        let number = match index.kind {
            Kind::Numeral => Some(self.pool.int(natural(self.text.raw(index), 10))),
            _ => self.negative_number(index).and_then(|number| self.convert(number, Sort::INT)),
        };
        number.ok_or_else(|| self.text.unexpected(index, "a whole number"))
    }
}
