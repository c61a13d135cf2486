//! The operators of Core, Ints and Reals, brought to their standard forms.

use groundswell_logic::{Literal, Op, Sort, Term, eval};
use num_bigint::BigInt;
use num_traits::Zero;

use super::Checker;
use super::applications::Call;
use super::literals::natural;
use crate::error::Result;
use crate::lexer::{Kind, Token};

/// A quotient of literals with more bits than this stays a term, as `let` can square one at each step.
const MAX_FOLDED_BITS: u64 = 1 << 12;

/// The operator that a name spells, with Z3's other names. `-` is always [`Op::Sub`].
#[inline]
pub(super) fn named(name: &str) -> Option<Op> {
    Some(match name {
        "not" => Op::Not,
        "and" => Op::And,
        "or" => Op::Or,
        "=>" | "implies" => Op::Implies,
        "xor" => Op::Xor,
        "=" | "iff" => Op::Eq,
        "distinct" => Op::Distinct,
        "ite" | "if" => Op::Ite,
        "+" => Op::Add,
        "-" => Op::Sub,
        "*" => Op::Mul,
        "/" => Op::Divide,
        "div" => Op::Div,
        "mod" => Op::Mod,
        "abs" => Op::Abs,
        "<=" => Op::Le,
        "<" => Op::Lt,
        ">=" => Op::Ge,
        ">" => Op::Gt,
        "to_real" => Op::ToReal,
        "to_int" => Op::ToInt,
        "is_int" => Op::IsInt,
        _ => return None,
    })
}

/// Whether a name would be misread in the terms that we write, if a symbol of the script had it.
/// Z3 takes `root-obj` for syntax even between bars, and prints the empty name as nothing.
#[inline]
pub(super) fn is_reserved(name: &str) -> bool {
    named(name).is_some()
        || matches!(name, "true" | "false" | "!" | "_" | "as" | "let" | "forall" | "exists" | "match" | "lambda")
        || matches!(name, "root-obj" | "")
}

/// cvc5 binds `_arg_1` and `_let_1` in the models that it prints, even where a constructor has that name.
#[inline]
pub(super) fn is_bound_in_models(name: &str) -> bool {
    let number = name.strip_prefix("_arg_").or_else(|| name.strip_prefix("_let_"));
    number.is_some_and(|number| !number.is_empty() && number.bytes().all(|byte| byte.is_ascii_digit()))
}

impl Checker<'_> {
    /// `(and)`, `(or)`, `(distinct)`, `(+)` or `(*)`.
    pub(super) fn empty_application(&mut self, token: Token) -> Result<Term> {
        let sort = if self.scope.real_numerals { Sort::REAL } else { Sort::INT };
        Ok(match self.text.raw(token) {
            word @ (b"+" | b"*") => self.pool.number(BigInt::from(word == b"*").into(), sort),
            word => Term::from_bool(word != b"or"),
        })
    }

    /// Converts the arguments from `first` on to one sort.
    pub(super) fn arguments(&mut self, call: &mut Call, first: usize, sort: Sort) -> Result<Sort> {
        (first..call.args.len()).try_for_each(|position| self.argument(call, position, sort)).map(|()| sort)
    }

    /// Converts all the arguments to Int, or all to Real.
    pub(super) fn numbers(&mut self, call: &mut Call) -> Result<Sort> {
        match call.args.iter().position(|&arg| !matches!(self.pool.sort(arg), Sort::INT | Sort::REAL)) {
            Some(position) => Err(self.bad_argument(call, position, "a number")),
            None => self.arguments(call, 0, self.common_sort(&call.args)),
        }
    }

    pub(super) fn core(&mut self, mut op: Op, call: &mut Call) -> Result<Term> {
        match op {
            // Z3 prints an empty conjunction or disjunction as the bare word.
            Op::And | Op::Or if call.args.is_empty() => return Ok(Term::from_bool(op == Op::And)),
            Op::Not | Op::Abs | Op::ToReal | Op::ToInt | Op::IsInt => call.takes(1)?,
            Op::Mod => call.takes(2)?,
            Op::Ite => call.takes(3)?,
            Op::Div | Op::Divide => call.takes_at_least(2)?,
            _ => call.takes_at_least(1)?,
        }
        let first = call.args[0];
        let sort = match op {
            Op::Not | Op::And | Op::Or | Op::Implies | Op::Xor => self.arguments(call, 0, Sort::BOOL)?,
            Op::Eq if call.name == "iff" => self.arguments(call, 0, Sort::BOOL)?,
            Op::Eq | Op::Distinct => self.arguments(call, 0, self.common_sort(&call.args)).map(|_| Sort::BOOL)?,
            Op::Ite => {
                self.argument(call, 0, Sort::BOOL)?;
                let sort = self.common_sort(&call.args[1..]);
                // Converting the branches, and not the whole, keeps them literals.
                self.arguments(
                    call,
                    1,
                    if (sort, call.hint) == (Sort::INT, Some(Sort::REAL)) { Sort::REAL } else { sort },
                )?
            }
            Op::Le | Op::Lt | Op::Ge | Op::Gt => self.numbers(call).map(|_| Sort::BOOL)?,
            Op::Div | Op::Mod => self.arguments(call, 0, Sort::INT)?,
            Op::Divide => self.arguments(call, 0, Sort::REAL)?,
            Op::ToReal if self.pool.sort(first) == Sort::REAL => return Ok(first),
            Op::ToInt if self.pool.sort(first) == Sort::INT => return Ok(first),
            Op::ToReal => self.numbers(call).map(|_| Sort::REAL)?,
            Op::ToInt => self.numbers(call).map(|_| Sort::INT)?,
            Op::IsInt => self.arguments(call, 0, Sort::REAL).map(|_| Sort::BOOL)?,
            _ => self.numbers(call)?,
        };
        match (op, call.args.len()) {
            (Op::And | Op::Or | Op::Implies | Op::Xor | Op::Add | Op::Mul, 1) => return Ok(first),
            (Op::Eq | Op::Distinct | Op::Le | Op::Lt | Op::Ge | Op::Gt, 1) => return Ok(Term::TRUE),
            (Op::Sub, 1) => op = Op::Neg,
            _ => {}
        }
        Ok(match self.written_value(op, &call.args) {
            Some(value) => self.pool.literal(value),
            None => self.pool.raw_app(op, &call.args, sort),
        })
    }

    /// The value of `(- 5)` or `(/ 1 3)`, which is how SMT-LIB writes such numbers.
    fn written_value(&self, op: Op, args: &[Term]) -> Option<Literal> {
        let small = |literal: &&Literal| matches!(literal, Literal::Real(r) if r.numer().bits() + r.denom().bits() <= MAX_FOLDED_BITS);
        match (op, args) {
            (Op::Neg, &[a]) => eval::apply(self.pool, op, &[self.pool.as_literal(a)?]),
            (Op::Divide, &[a, b]) => eval::apply(
                self.pool,
                op,
                &[self.pool.as_literal(a).filter(small)?, self.pool.as_literal(b).filter(small)?],
            ),
            _ => None,
        }
    }

    pub(super) fn divisible(&mut self, call: &mut Call) -> Result<Term> {
        let divisor = match call.indices {
            &[index] if index.kind == Kind::Numeral => natural(self.text.raw(index), 10),
            _ => Zero::zero(),
        };
        if divisor.is_zero() {
            return Err(call.fault("takes one positive numeral after `_`"));
        }
        call.takes(1)?;
        self.argument(call, 0, Sort::INT)?;
        let (divisor, zero) = (self.pool.int(divisor), self.pool.int(0));
        let remainder = self.pool.raw_app(Op::Mod, &[call.args[0], divisor], Sort::INT);
        Ok(self.pool.raw_app(Op::Eq, &[remainder, zero], Sort::BOOL))
    }
}
