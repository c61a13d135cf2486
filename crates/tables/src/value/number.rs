//! Reads numbers exactly, as programs and spreadsheets write them.

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::error::Misfit;

/// Past the range of any floating-point format in use. A larger one would only cost memory.
const MAX_EXPONENT: u32 = 5000;

/// The decimal mark of a file. It matters only for `1,234` and `1.234`, where the mark could group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mark {
    Point,
    Comma,
    Unknown,
}

/// A number in positional notation, in parts.
pub(crate) struct Numeral<'a> {
    negative: bool,
    pub whole: &'a str,
    mark: Option<Mark>,
    pub fraction: &'a str,
    pub exponent: Option<&'a str>,
    /// Whether the exponent starts with `E+`, which is how spreadsheets write it.
    pub is_spreadsheets: bool,
}

/// The common spellings of an Int that fits 64 bits: `-12`, `12.0` and `12.00`.
#[inline]
pub(super) fn small_int(text: &str) -> Option<i64> {
    let (negative, digits) = match text.as_bytes() {
        [b'-', digits @ ..] => (true, digits),
        digits => (false, digits),
    };
    let ([digits @ .., b'.', b'0'] | [digits @ .., b'.', b'0', b'0'] | digits) = digits;
    if digits.is_empty() || digits.len() > 19 {
        return None;
    }
    let mut magnitude = 0u64;
    for digit in digits.iter().map(|byte| byte.wrapping_sub(b'0')) {
        if digit > 9 {
            return None;
        }
        magnitude = magnitude * 10 + u64::from(digit);
    }
    i64::try_from(magnitude).ok().map(|n| if negative { -n } else { n })
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

impl<'a> Numeral<'a> {
    pub fn split(text: &'a str) -> Option<Self> {
        let (negative, rest) = match text.strip_prefix(['-', '\u{2212}']) {
            Some(rest) => (true, rest),
            None => (false, text.strip_prefix('+').unwrap_or(text)),
        };
        let (whole, rest) = split_digits(rest);
        let (mark, (fraction, rest)) = match rest.as_bytes().first() {
            Some(b'.') => (Some(Mark::Point), split_digits(&rest[1..])),
            Some(b',') => (Some(Mark::Comma), split_digits(&rest[1..])),
            _ => (None, ("", rest)),
        };
        let exponent = rest.strip_prefix(['e', 'E']);
        let is_exponent =
            |e: &str| matches!(split_digits(e.strip_prefix(['+', '-']).unwrap_or(e)), (d, "") if !d.is_empty());
        let has_digits = match mark {
            Some(Mark::Comma) => !whole.is_empty() && !fraction.is_empty(),
            _ => !whole.is_empty() || !fraction.is_empty(),
        };
        let numeral = Self { negative, whole, mark, fraction, exponent, is_spreadsheets: rest.starts_with("E+") };
        (has_digits && exponent.map_or(rest.is_empty(), is_exponent)).then_some(numeral)
    }

    fn may_be_grouped(&self) -> bool {
        let leads = (1..=3).contains(&self.whole.len()) && !self.whole.starts_with('0');
        leads && self.fraction.len() == 3 && self.exponent.is_none()
    }

    /// Whether this may be an id of twelve digits or more, cut to the likes of `1.23457E+11` or `9.78E+12`.
    /// A person or a program that writes `2.5e12` means just that.
    pub fn is_shortened(&self) -> bool {
        let exponent = self.exponent.and_then(|exponent| exponent.parse::<usize>().ok()).unwrap_or(0);
        exponent >= 11 && self.fraction.len() < exponent && (self.is_spreadsheets || self.fraction.len() >= 3)
    }

    /// The decimal mark that this numeral shows its file to have.
    pub fn evidence(&self) -> Option<Mark> {
        self.mark.filter(|_| !self.may_be_grouped())
    }

    /// The digits, and the power of ten to multiply them by.
    pub fn scaled(&self, mark: Mark) -> Result<(BigInt, i64), Misfit> {
        if self.may_be_grouped() && self.mark != Some(mark) {
            return Err(Misfit::Grouped);
        }
        let exponent = self.exponent.unwrap_or("0").parse::<i32>().ok();
        let exponent = exponent.filter(|e| e.unsigned_abs() <= MAX_EXPONENT).ok_or(Misfit::Exponent)?;
        let digits: BigInt = [self.whole, self.fraction].concat().parse().map_err(|_| Misfit::Foreign)?;
        Ok((if self.negative { -digits } else { digits }, i64::from(exponent) - self.fraction.len() as i64))
    }

    fn value(&self, mark: Mark) -> Result<BigRational, Misfit> {
        let (digits, power) = self.scaled(mark)?;
        let scale = num_traits::pow(BigInt::from(10), power.unsigned_abs() as usize);
        Ok(if power < 0 { BigRational::new(digits, scale) } else { BigRational::from_integer(digits * scale) })
    }
}

fn numeral(text: &str) -> Result<Numeral<'_>, Misfit> {
    Numeral::split(text).ok_or_else(|| {
        let mut groups = text.trim_start_matches('-').split([',', '.', '\'', '_', ' ', '\u{a0}', '\u{202f}']);
        let is_digits = |group: &str| !group.is_empty() && group.bytes().all(|byte| byte.is_ascii_digit());
        let is_separated = groups.clone().all(is_digits) && groups.nth(1).is_some_and(|group| group.len() == 3);
        if is_separated { Misfit::Separated } else { Misfit::Foreign }
    })
}

pub(super) fn int(text: &str, mark: Mark) -> Result<BigInt, Misfit> {
    let numeral = numeral(text)?;
    // Nobody writes one as `1,000`, whatever their decimal mark.
    let value = numeral.value(if mark == Mark::Comma { Mark::Unknown } else { mark })?;
    if numeral.is_shortened() {
        return Err(Misfit::Rounded);
    }
    value.is_integer().then(|| value.to_integer()).ok_or(Misfit::Fraction)
}

/// A numeral, or the quotient of two.
pub(super) fn real(text: &str, mark: Mark) -> Result<BigRational, Misfit> {
    let value = |text: &str| numeral(text)?.value(mark);
    let Some((above, below)) = text.split_once('/') else { return value(text) };
    let (above, below) = (value(above)?, value(below)?);
    if below.is_zero() { Err(Misfit::Foreign) } else { Ok(above / below) }
}

/// An unsigned number, in decimal or after `#x`, `0x`, `#b` or `0b`.
pub(super) fn bits(text: &str, width: u32, mark: Mark) -> Result<BigUint, Misfit> {
    let digits = |digits: &[u8], radix| BigUint::parse_bytes(digits, radix).ok_or(Misfit::Foreign);
    let value = match text.as_bytes() {
        [b'#' | b'0', b'x', rest @ ..] => digits(rest, 16)?,
        [b'#' | b'0', b'b', rest @ ..] => digits(rest, 2)?,
        [b'0', b'0'..=b'9', ..] => return Err(Misfit::LeadingZero),
        _ => int(text, mark)?.to_biguint().ok_or(Misfit::Range)?,
    };
    if value.bits() > u64::from(width) { Err(Misfit::Range) } else { Ok(value) }
}

/// Writes a Real in decimal if that is exact, and else as a quotient.
pub(super) fn write_real(value: &BigRational, out: &mut String) {
    let twos = value.denom().trailing_zeros().unwrap_or(0);
    let (mut rest, mut fives) = (value.denom() >> twos, 0);
    while (&rest % 5u8).is_zero() {
        (rest, fives) = (rest / 5u8, fives + 1);
    }
    if value.is_integer() || !rest.is_one() {
        return out.push_str(&value.to_string());
    }
    let places = twos.max(fives) as usize;
    let scaled = value.numer().magnitude() * num_traits::pow(BigUint::from(10u8), places) / value.denom().magnitude();
    let digits = scaled.to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, fraction) = digits.split_at(digits.len() - places);
    out.extend([if value.numer() < &BigInt::zero() { "-" } else { "" }, whole, ".", fraction]);
}
