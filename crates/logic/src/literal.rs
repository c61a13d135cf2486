//! Exact scalar values, each in one canonical form.

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;

/// A value that is not a constructor term. Two literals are equal exactly when their values are.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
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
        let point = |c: char| Some(u32::from(c)).filter(|&c| c <= Self::MAX_CODE_POINT);
        text.chars().map(point).collect::<Option<_>>().map(Self::String)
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
