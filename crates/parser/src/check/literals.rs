//! The values of numerals, decimals, bit-vector literals and strings.

use groundswell_logic::{Literal, Term};
use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;

use super::Checker;
use crate::error::Result;
use crate::lexer::{Kind, Token, number_kind};

/// The value of some decimal digits, if they are so few that it fits.
#[inline]
pub(super) fn small_number(digits: &[u8]) -> Option<i64> {
    (digits.len() <= 18).then(|| digits.iter().fold(0, |n, digit| n * 10 + i64::from(digit - b'0')))
}

/// The value of digits that the lexer has checked.
pub(super) fn natural(digits: &[u8], radix: u32) -> BigUint {
    BigUint::parse_bytes(digits, radix).unwrap_or_default()
}

impl Checker<'_> {
    #[inline(never)]
    pub(super) fn constant(&mut self, token: Token) -> Result<Term> {
        let raw = self.text.raw(token);
        let literal = match token.kind {
            Kind::Hexadecimal | Kind::Binary => {
                let bits_per_digit = if token.kind == Kind::Binary { 1 } else { 4 };
                let width = (raw.len() as u64 - 2) * bits_per_digit;
                self.bit_vector_sort(width, token)?;
                Literal::BitVec { width: width as u32, bits: natural(&raw[2..], 1 << bits_per_digit) }
            }
            Kind::String => self.string(token)?,
            _ => self.number(raw, 1),
        };
        Ok(self.pool.literal(literal))
    }

    /// The number that a symbol such as `-1` or `-0.5` is to Z3.
    pub(super) fn negative_number(&mut self, token: Token) -> Option<Term> {
        let digits = self.text.raw(token).strip_prefix(b"-").filter(|digits| number_kind(digits) != Kind::Stray)?;
        let literal = self.number(digits, -1);
        Some(self.pool.literal(literal))
    }

    pub(super) fn number(&self, word: &[u8], sign: i64) -> Literal {
        let whole = |digits: &[u8]| match small_number(digits) {
            Some(value) => BigInt::from(value * sign),
            None => BigInt::from(natural(digits, 10)) * sign,
        };
        match word.iter().position(|&byte| byte == b'.') {
            None if self.scope.real_numerals => Literal::Real(whole(word).into()),
            None => Literal::Int(whole(word)),
            Some(dot) => {
                let fraction = &word[dot + 1..];
                let scale = num_traits::pow(BigInt::from(10), fraction.len());
                Literal::Real(BigRational::new(whole(&[&word[..dot], fraction].concat()), scale))
            }
        }
    }

    /// A character that is not ASCII stands for itself, as the standard leaves it to the solver.
    fn string(&self, token: Token) -> Result<Literal> {
        let past_end = |c: char| token.fault(format!("U+{:X} is past the end of SMT-LIB's alphabet", u32::from(c)));
        Literal::unescape(&self.text.string(token)?).map_err(past_end)
    }

    /// An index, an arity or a number of levels.
    pub(super) fn index(&self, token: Token) -> Result<u32> {
        match token.kind {
            Kind::Numeral => self
                .text
                .word(token)
                .parse()
                .map_err(|_| token.fault(format!("this number can be at most {}", u32::MAX))),
            _ => Err(self.text.unexpected(token, "a numeral")),
        }
    }
}
