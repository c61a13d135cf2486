//! The FixedSizeBitVectors theory on literals, with the abbreviations of the QF_BV logic.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::{MAX_BITS, TheoryFunction};
use crate::Literal;

/// A bit-vector's width and its unsigned value.
#[derive(Clone)]
struct Bits(u32, BigInt);

impl Bits {
    fn of(literal: &Literal) -> Option<Self> {
        match literal {
            Literal::BitVec { width, bits } if u64::from(*width) <= MAX_BITS => Some(Self(*width, bits.clone().into())),
            _ => None,
        }
    }

    fn signed(&self) -> BigInt {
        if self.1.bit(u64::from(self.0) - 1) { &self.1 - (BigInt::one() << self.0) } else { self.1.clone() }
    }

    /// The distance of a shift, which stops mattering at the width.
    fn distance(&self) -> u32 {
        self.1.to_u32().map_or(self.0, |distance| distance.min(self.0))
    }

    fn rotate_left(&self, by: u32) -> Option<Literal> {
        wrap(self.0.into(), &self.1 << by | &self.1 >> (self.0 - by))
    }
}

/// `value` modulo `2^width`.
fn wrap(width: u64, value: BigInt) -> Option<Literal> {
    let width = u32::try_from(width).ok().filter(|&width| u64::from(width) <= MAX_BITS)?;
    let bits: BigUint = value.mod_floor(&(BigInt::one() << width)).into_parts().1;
    Some(Literal::BitVec { width, bits })
}

fn unary(args: &[&Literal], f: impl Fn(Bits) -> Option<Literal>) -> Option<Literal> {
    f(Bits::of(args.first()?)?)
}

/// Folds from the left.
fn fold(args: &[&Literal], f: impl Fn(Bits, Bits) -> Option<Literal>) -> Option<Literal> {
    let (first, rest) = args.split_first()?;
    rest.iter().try_fold((*first).clone(), |a, b| f(Bits::of(&a)?, Bits::of(b)?))
}

/// Folds an operator that keeps the width.
fn modular(args: &[&Literal], f: impl Fn(&Bits, &Bits) -> BigInt) -> Option<Literal> {
    fold(args, |a, b| wrap(a.0.into(), f(&a, &b)))
}

fn compare(args: &[&Literal], f: impl Fn(Bits, Bits) -> bool) -> Option<Literal> {
    fold(args, |a, b| Some(Literal::Bool(f(a, b))))
}

pub(super) fn named(name: &str) -> Option<TheoryFunction> {
    Some(TheoryFunction(match name {
        "bvnot" => |_, x| unary(x, |a| wrap(a.0.into(), !a.1)),
        "bvneg" => |_, x| unary(x, |a| wrap(a.0.into(), -a.1)),
        "bvand" => |_, x| modular(x, |a, b| &a.1 & &b.1),
        "bvor" => |_, x| modular(x, |a, b| &a.1 | &b.1),
        "bvxor" => |_, x| modular(x, |a, b| &a.1 ^ &b.1),
        "bvnand" => |_, x| modular(x, |a, b| !(&a.1 & &b.1)),
        "bvnor" => |_, x| modular(x, |a, b| !(&a.1 | &b.1)),
        "bvxnor" => |_, x| modular(x, |a, b| !(&a.1 ^ &b.1)),
        "bvadd" => |_, x| modular(x, |a, b| &a.1 + &b.1),
        "bvsub" => |_, x| modular(x, |a, b| &a.1 - &b.1),
        "bvmul" => |_, x| modular(x, |a, b| &a.1 * &b.1),
        "bvudiv" => |_, x| modular(x, |a, b| if b.1.is_zero() { -BigInt::one() } else { &a.1 / &b.1 }),
        "bvurem" => |_, x| modular(x, |a, b| if b.1.is_zero() { a.1.clone() } else { &a.1 % &b.1 }),
        "bvsdiv" => |_, x| {
            let by_zero = |a: &Bits| BigInt::from(if a.signed().is_negative() { 1 } else { -1 });
            modular(x, |a, b| if b.1.is_zero() { by_zero(a) } else { a.signed() / b.signed() })
        },
        "bvsrem" => |_, x| modular(x, |a, b| if b.1.is_zero() { a.1.clone() } else { a.signed() % b.signed() }),
        "bvsmod" => {
            |_, x| modular(x, |a, b| if b.1.is_zero() { a.1.clone() } else { a.signed().mod_floor(&b.signed()) })
        }
        "bvshl" => |_, x| modular(x, |a, b| &a.1 << b.distance()),
        "bvlshr" => |_, x| modular(x, |a, b| &a.1 >> b.distance()),
        "bvashr" => |_, x| modular(x, |a, b| a.signed() >> b.distance()),
        "bvult" => |_, x| compare(x, |a, b| a.1 < b.1),
        "bvule" => |_, x| compare(x, |a, b| a.1 <= b.1),
        "bvugt" => |_, x| compare(x, |a, b| a.1 > b.1),
        "bvuge" => |_, x| compare(x, |a, b| a.1 >= b.1),
        "bvslt" => |_, x| compare(x, |a, b| a.signed() < b.signed()),
        "bvsle" => |_, x| compare(x, |a, b| a.signed() <= b.signed()),
        "bvsgt" => |_, x| compare(x, |a, b| a.signed() > b.signed()),
        "bvsge" => |_, x| compare(x, |a, b| a.signed() >= b.signed()),
        "bvcomp" => |_, x| fold(x, |a, b| wrap(1, u8::from(a.1 == b.1).into())),
        "concat" => |_, x| fold(x, |a, b| wrap(u64::from(a.0 + b.0), a.1 << b.0 | b.1)),
        "extract" => |i, x| unary(x, |a| wrap(u64::from(i.first()?.checked_sub(*i.get(1)?)?) + 1, a.1 >> i[1])),
        "zero_extend" => |i, x| unary(x, |a| wrap(u64::from(a.0) + u64::from(*i.first()?), a.1)),
        "sign_extend" => |i, x| unary(x, |a| wrap(u64::from(a.0) + u64::from(*i.first()?), a.signed())),
        "rotate_left" => |i, x| unary(x, |a| a.rotate_left(i.first()? % a.0)),
        "rotate_right" => |i, x| unary(x, |a| a.rotate_left(a.0 - i.first()? % a.0)),
        "repeat" => |i, x| {
            unary(x, |a| {
                let width = Some(u64::from(a.0) * u64::from(*i.first()?)).filter(|&width| width <= MAX_BITS)?;
                let ones = |width: u64| (BigInt::one() << width) - 1;
                wrap(width, ones(width) / ones(a.0.into()) * a.1)
            })
        },
        "bv2nat" | "ubv_to_int" => |_, x| unary(x, |a| Some(Literal::Int(a.1))),
        "sbv_to_int" => |_, x| unary(x, |a| Some(Literal::Int(a.signed()))),
        "int2bv" | "int_to_bv" => |i, x| match (i, x) {
            (&[width], [Literal::Int(n)]) => wrap(width.into(), n.clone()),
            _ => None,
        },
        _ => return None,
    }))
}
