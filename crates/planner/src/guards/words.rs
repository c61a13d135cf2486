//! Reads a comparison of bit-vectors as one of the Ints that they stand for, signed or unsigned.
//!
//! Such an Int is a *reading* of its word. The comparisons are equivalent, so whatever is known of
//! inequalities holds for words too. Their arithmetic wraps, and is not looked into.

use groundswell_logic::{Literal, Node, Op, Pool, Sort, SortKind, Term};
use num_bigint::BigInt;
use num_traits::Zero;

/// Wider words are not read.
const MAX_WIDTH: u32 = 256;

#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub word: Term,
    pub width: u32,
    pub signed: bool,
}

pub(crate) fn width(pool: &Pool, term: Term) -> Option<u32> {
    if let &SortKind::BitVec(width @ ..=MAX_WIDTH) = pool.sort_kind(pool.sort(term)) { Some(width) } else { None }
}

impl Reading {
    /// The reading that an Int term is.
    pub fn of(pool: &Pool, term: Term) -> Option<Self> {
        let signed = match pool.theory_name(term)? {
            "bv2nat" | "ubv_to_int" => false,
            "sbv_to_int" => true,
            _ => return None,
        };
        let word = pool.children(term)[0];
        Some(Self { word, width: width(pool, word)?, signed })
    }

    /// The least and the greatest that any word reads as.
    pub fn limits(self) -> [BigInt; 2] {
        let count = BigInt::from(1) << self.width;
        let least = if self.signed { -(&count >> 1u8) } else { BigInt::zero() };
        [least.clone(), least + count - 1]
    }

    /// The reading as a term, without the extensions that do not change it.
    pub fn term(mut self, pool: &mut Pool) -> Term {
        let is_zero = |part| matches!(pool.as_literal(part), Some(Literal::BitVec { bits, .. }) if bits.is_zero());
        loop {
            (self.word, self.signed) = match (pool.theory_name(self.word), pool.children(self.word)) {
                (Some("zero_extend" | "sign_extend"), &[same]) if pool.sort(same) == pool.sort(self.word) => {
                    (same, self.signed)
                }
                (Some("zero_extend"), &[narrow]) => (narrow, false),
                (Some("concat"), &[high, narrow]) if is_zero(high) => (narrow, false),
                (Some("sign_extend"), &[narrow]) if self.signed => (narrow, true),
                _ => break,
            };
        }
        pool.theory_app(if self.signed { "sbv_to_int" } else { "bv2nat" }, &[], &[self.word], Sort::INT)
    }
}

/// A smaller Int, a larger one, and whether they must differ.
pub(super) type Comparison = (Term, Term, bool);

/// The comparisons of Ints whose conjunction is a literal, if it compares words.
pub(super) fn as_comparisons(pool: &mut Pool, literal: Term) -> Option<Vec<Comparison>> {
    let (atom, positive) = pool.unsigned(literal);
    let Node::App(op, &[a, b]) = pool.node(atom) else { return None };
    let width = width(pool, a)?;
    let read = |pool: &mut Pool, word, signed| Reading { word, width, signed }.term(pool);
    if op == Op::Eq && positive {
        return high_bits(pool, a, b).or_else(|| high_bits(pool, b, a)).or_else(|| {
            let (a, b) = (read(pool, a, false), read(pool, b, false));
            Some(vec![(a, b, false), (b, a, false)])
        });
    }
    let &[b'b', b'v', sign @ (b'u' | b's'), order @ (b'l' | b'g'), edge @ (b't' | b'e')] =
        pool.theory_name(atom)?.as_bytes()
    else {
        return None;
    };
    let (small, large) = if (order == b'l') == positive { (a, b) } else { (b, a) };
    Some(vec![(read(pool, small, sign == b's'), read(pool, large, sign == b's'), (edge == b't') == positive)])
}

/// A word whose high bits are given lies in an interval. This is what Z3 simplifies a bound to.
fn high_bits(pool: &mut Pool, part: Term, value: Term) -> Option<Vec<Comparison>> {
    let (Node::App(Op::Theory(symbol), &[word]), Literal::BitVec { bits, .. }) =
        (pool.node(part), pool.as_literal(value)?)
    else {
        return None;
    };
    let (&[high, low], width) = (&pool.theory(symbol).indices[..], width(pool, word)?) else { return None };
    if pool.theory_name(part) != Some("extract") || high + 1 != width {
        return None;
    }
    let (first, end) = (bits << low, (bits + 1u8) << low);
    let reading = Reading { word, width, signed: false }.term(pool);
    Some(vec![(pool.int(first), reading, false), (reading, pool.int(end), true)])
}
