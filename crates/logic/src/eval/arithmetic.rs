//! The Ints and Reals theories on literals. `div` and `mod` are Euclidean.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Euclid, Signed, ToPrimitive, Zero};

use super::MAX_BITS;
use crate::{Literal, Op};

pub(super) fn apply(op: Op, args: &[&Literal]) -> Option<Literal> {
    if op.is_comparison() {
        let holds = |pair: &[&Literal]| match op {
            Op::Le => pair[0] <= pair[1],
            Op::Lt => pair[0] < pair[1],
            Op::Ge => pair[0] >= pair[1],
            _ => pair[0] > pair[1],
        };
        return Some(Literal::Bool(args.windows(2).all(holds)));
    }
    Some(match (op, args) {
        (Op::Neg, [Literal::Int(a)]) => Literal::Int(-a),
        (Op::Neg, [Literal::Real(a)]) => Literal::Real(-a),
        (Op::Abs, [Literal::Int(a)]) => Literal::Int(a.abs()),
        (Op::Abs, [Literal::Real(a)]) => Literal::Real(a.abs()),
        (Op::ToReal, [a]) => Literal::Real(a.to_rational()?),
        (Op::ToInt, [a]) => Literal::Int(a.to_rational()?.floor().to_integer()),
        (Op::IsInt, [a]) => Literal::Bool(a.to_rational()?.is_integer()),
        (Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Mod | Op::Divide, [first, rest @ ..]) => {
            rest.iter().try_fold((*first).clone(), |a, b| match (a, b) {
                (Literal::Int(a), Literal::Int(b)) => ints(op, a, b).map(Literal::Int),
                (Literal::Real(a), Literal::Real(b)) => reals(op, a, b).map(Literal::Real),
                _ => None,
            })?
        }
        _ => return None,
    })
}

/// Z3's `**` on Ints. A negative exponent is left to it.
pub(super) fn power(_: &[u32], args: &[&Literal]) -> Option<Literal> {
    let [Literal::Int(base), Literal::Int(exponent)] = args else { return None };
    let exponent = exponent.to_u32().filter(|&exponent| base.bits() * u64::from(exponent) <= MAX_BITS)?;
    Some(Literal::Int(base.pow(exponent)))
}

fn ints(op: Op, a: BigInt, b: &BigInt) -> Option<BigInt> {
    match op {
        Op::Add => Some(a + b),
        Op::Sub => Some(a - b),
        Op::Mul if a.bits() + b.bits() <= MAX_BITS => Some(a * b),
        Op::Div if !b.is_zero() => Some(a.div_euclid(b)),
        Op::Mod if !b.is_zero() => Some(a.rem_euclid(b)),
        _ => None,
    }
}

fn reals(op: Op, a: BigRational, b: &BigRational) -> Option<BigRational> {
    let bits = |r: &BigRational| r.numer().bits() + r.denom().bits();
    match op {
        _ if bits(&a) + bits(b) > MAX_BITS => None,
        Op::Add => Some(a + b),
        Op::Sub => Some(a - b),
        Op::Mul => Some(a * b),
        Op::Divide if !b.is_zero() => Some(a / b),
        _ => None,
    }
}
