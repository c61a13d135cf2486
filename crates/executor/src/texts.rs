//! Appends short texts and numbers to a buffer without calling `memcpy`.
//!
//! Copying a fixed number of bytes and then cutting the surplus off compiles to a few moves.

use std::sync::{Arc, Mutex};

use groundswell_logic::Sort;
use rustc_hash::FxHashMap;

pub(crate) const SHORT: usize = 32;

/// The printed constructors of each enumeration.
pub(crate) type NameCache = Arc<Mutex<FxHashMap<Sort, Arc<Texts>>>>;

/// A text prepared for appending.
pub(crate) struct Text {
    head: [u8; SHORT],
    whole: Box<[u8]>,
}

impl Text {
    pub fn new(text: &str) -> Self {
        let (mut head, used) = ([0; SHORT], text.len().min(SHORT));
        head[..used].copy_from_slice(&text.as_bytes()[..used]);
        Self { head, whole: text.as_bytes().into() }
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.whole
    }

    pub fn len(&self) -> usize {
        self.whole.len()
    }

    #[inline]
    pub fn append_to(&self, out: &mut Vec<u8>) {
        match self.len() {
            ..=SHORT => append_prefix(&self.head, self.len(), out),
            _ => out.extend_from_slice(&self.whole),
        }
    }
}

/// Many texts in one allocation.
pub(crate) struct Texts {
    bytes: Vec<u8>,
    starts: Vec<usize>,
    pub are_short: bool,
}

impl Texts {
    /// `print` appends the text at each position.
    pub fn new(count: usize, mut print: impl FnMut(usize, &mut String)) -> Self {
        let (mut text, mut starts) = (String::new(), vec![0]);
        for position in 0..count {
            print(position, &mut text);
            starts.push(text.len());
        }
        text.extend(std::iter::repeat_n(' ', SHORT));
        let are_short = starts.windows(2).all(|ends| ends[1] - ends[0] <= SHORT);
        Self { bytes: text.into_bytes(), starts, are_short }
    }

    /// Writes a text, if they are all short, and returns its length.
    #[inline(always)]
    pub fn short_text(&self, position: usize, room: &mut [u8; SHORT]) -> usize {
        let start = self.starts[position];
        room.copy_from_slice(&self.bytes[start..start + SHORT]);
        self.starts[position + 1] - start
    }

    #[inline]
    pub fn append_to(&self, position: usize, out: &mut Vec<u8>) {
        let (start, end) = (self.starts[position], self.starts[position + 1]);
        match self.bytes[start..].first_chunk::<SHORT>() {
            Some(head) if end - start <= SHORT => append_prefix(head, end - start, out),
            _ => out.extend_from_slice(&self.bytes[start..end]),
        }
    }
}

#[inline]
fn append_prefix<const N: usize>(bytes: &[u8; N], count: usize, out: &mut Vec<u8>) {
    let end = out.len() + count;
    out.extend_from_slice(bytes);
    out.truncate(end);
}

/// The digits of each number below 10,000, and in the last byte how many there are.
static SMALL: [[u8; 8]; 10_000] = {
    let (mut table, mut number) = ([[0; 8]; 10_000], 0);
    while number < table.len() {
        let count = if number == 0 { 1 } else { number.ilog10() as usize + 1 };
        let (mut rest, mut at) = (number, count);
        while at > 0 {
            at -= 1;
            table[number][at] = b'0' + (rest % 10) as u8;
            rest /= 10;
        }
        table[number][7] = count as u8;
        number += 1;
    }
    table
};

#[cold]
fn any_int_text(value: i64, room: &mut [u8; SHORT]) -> usize {
    let ((open, close), mut length) = (if value < 0 { ("(- ", ")") } else { ("", "") }, 0);
    for part in [open, itoa::Buffer::new().format(value.unsigned_abs()), close] {
        room[length..length + part.len()].copy_from_slice(part.as_bytes());
        length += part.len();
    }
    length
}

/// Appends an Int as SMT-LIB writes it.
#[inline(always)]
pub(crate) fn append_int(value: i64, out: &mut Vec<u8>) {
    let start = out.len();
    out.extend_from_slice(&[0; SHORT]);
    let length = int_text(value, out.last_chunk_mut().expect("there is room"));
    out.truncate(start + length);
}

/// Writes an Int as SMT-LIB does, and returns its length.
#[inline(always)]
pub(crate) fn int_text(value: i64, room: &mut [u8; SHORT]) -> usize {
    if let Some(digits) = usize::try_from(value).ok().and_then(|value| SMALL.get(value)) {
        room[..8].copy_from_slice(digits);
        return digits[7].into();
    }
    if !(0..100_000_000).contains(&value) {
        return any_int_text(value, room);
    }
    // Splits the number into halves, quarters and digits, side by side in one word, first digit lowest.
    let value = value as u64;
    let halves = (value / 10_000) | ((value % 10_000) << 32);
    let high = ((halves * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let quarters = high | ((halves - 100 * high) << 16);
    let high = ((quarters * 103) >> 10) & 0x000f_000f_000f_000f;
    let digits = high | ((quarters - 10 * high) << 8);
    let zeros = (digits | (1 << 56)).trailing_zeros() / 8;
    room[..8].copy_from_slice(&((digits + 0x3030_3030_3030_3030) >> (8 * zeros)).to_le_bytes());
    8 - zeros as usize
}

#[cfg(test)]
mod tests {
    #[test]
    fn ints_print_as_the_standard_library_prints_them() {
        let edges = (0..19).flat_map(|power| [-1, 0, 1].map(|offset| 10i64.pow(power) + offset));
        for value in (0..10_000).flat_map(|n| [n, n * 10_001]).chain(edges).chain([i64::MAX]).flat_map(|n| [n, -n]) {
            let mut out = Vec::new();
            super::append_int(value, &mut out);
            let expected = if value < 0 { format!("(- {})", -value) } else { value.to_string() };
            assert_eq!(String::from_utf8(out).unwrap(), expected);
        }
    }
}
