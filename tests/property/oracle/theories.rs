//! Values, and the theory operators on them, after the SMT-LIB theory declarations.

use std::cmp::Ordering;
use std::rc::Rc;

use num_rational::BigRational;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Bool(bool),
    Int(i128),
    Real(Rc<BigRational>),
    Text(Rc<[char]>),
    /// A width and the bits.
    Bits(u32, u128),
    /// The number of a constructor, and the fields.
    Data(usize, Rc<[Value]>),
}

use Value::{Bits, Bool, Int, Real, Text};

fn real(value: BigRational) -> Value {
    Real(Rc::new(value))
}

fn ratio(numerator: i128, denominator: i128) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

pub fn bits(width: u32, value: u128) -> Value {
    Bits(width, value & ((1 << width) - 1))
}

pub fn literal(atom: &str) -> Option<Value> {
    let number = |digits: &str, radix| u128::from_str_radix(digits, radix).expect("digits");
    Some(match atom.as_bytes() {
        b"true" | b"false" => Bool(atom == "true"),
        [b'#', b'b', ..] => bits(atom.len() as u32 - 2, number(&atom[2..], 2)),
        [b'#', b'x', ..] => bits(4 * (atom.len() as u32 - 2), number(&atom[2..], 16)),
        [b'"', ..] => Text(unescape(&atom[1..atom.len() - 1].replace("\"\"", "\""))),
        [b'0'..=b'9', ..] => match atom.split_once('.') {
            Some((whole, part)) => {
                real(format!("{whole}{part}/1{}", "0".repeat(part.len())).parse().expect("a decimal"))
            }
            None => Int(atom.parse().expect("an Int of at most 127 bits")),
        },
        _ => return None,
    })
}

fn unescape(mut text: &str) -> Rc<[char]> {
    let mut chars = Vec::new();
    while let Some((before, after)) = text.split_once("\\u{") {
        let (digits, rest) = after.split_once('}').expect("a closed escape");
        chars.extend(before.chars().chain(u32::from_str_radix(digits, 16).ok().and_then(char::from_u32)));
        text = rest;
    }
    chars.into_iter().chain(text.chars()).collect()
}

/// How an operator takes more than two arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fold {
    Never,
    Left,
    Chain,
}

/// Gives no value where SMT-LIB leaves it unspecified.
pub type Operator = fn(&[Value]) -> Option<Value>;

/// An operator, by the patterns that its arguments may match.
macro_rules! on {
    ($($pattern:pat => $result:expr),+) => {
        |args| match args {
            $($pattern => $result.into(),)+
            #[allow(unreachable_patterns)]
            _ => panic!("ill-sorted arguments: {args:?}"),
        }
    };
}

fn compare(args: &[Value]) -> Ordering {
    assert_eq!(std::mem::discriminant(&args[0]), std::mem::discriminant(&args[1]), "ill-sorted: {args:?}");
    args[0].cmp(&args[1])
}

fn exact(result: Option<i128>) -> Value {
    Int(result.expect("an Int of at most 127 bits"))
}

/// The remainder that lies in `0..|divisor|`.
fn remainder(a: i128, divisor: i128) -> i128 {
    (a % divisor.abs() + divisor.abs()) % divisor.abs()
}

fn signed(width: u32, value: u128) -> i128 {
    value as i128 - ((value as i128 >> (width - 1)) << width)
}

pub fn operator(name: &str) -> Option<(Fold, Operator)> {
    let chain: Option<Operator> = match name {
        "=" => Some(|args| Some(Bool(compare(args).is_eq()))),
        "<" | "str.<" | "bvult" => Some(|args| Some(Bool(compare(args).is_lt()))),
        "<=" | "bvule" => Some(|args| Some(Bool(compare(args).is_le()))),
        ">" => Some(|args| Some(Bool(compare(args).is_gt()))),
        ">=" => Some(|args| Some(Bool(compare(args).is_ge()))),
        _ => None,
    };
    let left = || -> Option<Operator> {
        Some(match name {
            "xor" => on!([Bool(a), Bool(b)] => Bool(a != b)),
            "+" => on!([Int(a), Int(b)] => exact(a.checked_add(*b)), [Real(a), Real(b)] => real(&**a + &**b)),
            "*" => on!([Int(a), Int(b)] => exact(a.checked_mul(*b)), [Real(a), Real(b)] => real(&**a * &**b)),
            "-" => on!(
                [Int(a)] => Int(-a),
                [Real(a)] => real(-&**a),
                [Int(a), Int(b)] => exact(a.checked_sub(*b)),
                [Real(a), Real(b)] => real(&**a - &**b)
            ),
            "/" => on!([Real(a), Real(b)] => (**b != ratio(0, 1)).then(|| real(&**a / &**b))),
            "div" => on!(&[Int(a), Int(b)] => (b != 0).then(|| Int((a - remainder(a, b)) / b))),
            "str.++" => on!([Text(a), Text(b)] => Text([&a[..], b].concat().into())),
            "bvadd" => on!(&[Bits(width, a), Bits(_, b)] => bits(width, a + b)),
            "bvmul" => on!(&[Bits(width, a), Bits(_, b)] => bits(width, a * b)),
            "bvand" => on!(&[Bits(width, a), Bits(_, b)] => bits(width, a & b)),
            _ => return None,
        })
    };
    let plain = || -> Option<Operator> {
        Some(match name {
            "mod" => on!(&[Int(a), Int(b)] => (b != 0).then(|| Int(remainder(a, b)))),
            "abs" => on!([Int(a)] => Int(a.abs())),
            "to_real" => on!([Int(a)] => real(ratio(*a, 1))),
            "to_int" => on!([Real(a)] => exact(a.floor().to_integer().try_into().ok())),
            "is_int" => on!([Real(a)] => Bool(a.is_integer())),
            "str.len" => on!([Text(a)] => Int(a.len() as i128)),
            "str.prefixof" => on!([Text(a), Text(b)] => Bool(b.starts_with(a))),
            "str.at" => on!([Text(a), Int(at)] => {
                Text(usize::try_from(*at).ok().and_then(|at| a.get(at)).into_iter().copied().collect())
            }),
            "bvnot" => on!(&[Bits(width, a)] => bits(width, !a)),
            "bvsub" => on!(&[Bits(width, a), Bits(_, b)] => bits(width, a.wrapping_sub(b))),
            "bvudiv" => on!(&[Bits(width, a), Bits(_, b)] => bits(width, a.checked_div(b).unwrap_or(u128::MAX))),
            "bvurem" => on!(&[Bits(width, a), Bits(_, b)] => bits(width, a.checked_rem(b).unwrap_or(a))),
            "bvashr" => on!(&[Bits(width, a), Bits(_, b)] => bits(width, (signed(width, a) >> b.min(100)) as u128)),
            "bvslt" => on!(&[Bits(width, a), Bits(_, b)] => Bool(signed(width, a) < signed(width, b))),
            "bv2nat" => on!(&[Bits(_, a)] => Int(a as i128)),
            _ => return None,
        })
    };
    chain.map(|f| (Fold::Chain, f)).or_else(|| Some((Fold::Left, left()?))).or_else(|| Some((Fold::Never, plain()?)))
}
