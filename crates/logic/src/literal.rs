//! Exact scalar values, each in one canonical form.

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;

/// A value that is not a constructor term. Two literals are equal exactly when their values are.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Literal {
    Bool(bool),
    Int(BigInt),
    Real(BigRational),
    /// Code points up to [`Literal::MAX_CODE_POINT`], surrogates included, with escapes resolved.
    String(Box<[u32]>),
    /// `bits` is below `2^width`.
    BitVec {
        width: u32,
        bits: BigUint,
    },
}

impl Literal {
    /// The last character of SMT-LIB's alphabet.
    pub const MAX_CODE_POINT: u32 = 0x2FFFF;

    /// The string that holds exactly these characters, if SMT-LIB's alphabet has them all.
    pub fn string(text: &str) -> Option<Self> {
        let mut points = Vec::with_capacity(text.chars().count());
        points.extend(text.chars().map(u32::from));
        points.iter().all(|&point| point <= Self::MAX_CODE_POINT).then(|| Self::String(points.into()))
    }

    /// The string that a literal stands for, given its text without the outer and the doubled quotes.
    /// The error is a character past the end of SMT-LIB's alphabet.
    pub fn unescape(text: &str) -> Result<Self, char> {
        let (mut rest, mut points) = (text, Vec::with_capacity(text.len()));
        while let Some(c) = rest.chars().next() {
            let (point, length) = escape(rest).unwrap_or((c.into(), c.len_utf8()));
            if point > Self::MAX_CODE_POINT {
                return Err(c);
            }
            points.push(point);
            rest = &rest[length..];
        }
        Ok(Self::String(points.into()))
    }

    /// The value of an Int or a Real.
    pub fn to_rational(&self) -> Option<BigRational> {
        match self {
            Self::Int(n) => Some(n.clone().into()),
            Self::Real(r) => Some(r.clone()),
            _ => None,
        }
    }
}

/// The code point of the `\u` escape at the start of `text`, and the escape's length.
fn escape(text: &str) -> Option<(u32, usize)> {
    let rest = text.strip_prefix("\\u")?;
    let (digits, length) = match rest.strip_prefix('{') {
        Some(rest) => rest.bytes().take(6).position(|byte| byte == b'}').map(|count| (&rest[..count], count + 4))?,
        None => (rest.get(..4)?, 6),
    };
    let point = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))?;
    (point <= Literal::MAX_CODE_POINT).then_some((point, length))
}
