//! Splits text into records of fields, as RFC 4180 does, and also allows padding and any line end.

use std::borrow::Cow;

use crate::error::{LoadError, Problem};
use crate::formula::unguard;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Delimiter {
    /// An ASCII character.
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Quoting {
    None,
    Plain,
    /// The text holds doubled quotes.
    Doubled,
}

/// A cell without its padding and outer quotes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field<'a> {
    pub raw: &'a str,
    quoting: Quoting,
}

impl<'a> Field<'a> {
    pub fn bare(raw: &'a str) -> Self {
        Self { raw, quoting: Quoting::None }
    }

    #[inline]
    pub fn text(self) -> Cow<'a, str> {
        let text = unguard(self.raw);
        if self.quoting == Quoting::Doubled { text.replace("\"\"", "\"").into() } else { text.into() }
    }

    #[inline]
    pub fn is_bare(self) -> bool {
        self.quoting == Quoting::None
    }

    /// Whether nothing is here, not even the empty string `""`.
    #[inline]
    pub fn is_missing(self) -> bool {
        self.raw.is_empty() && self.is_bare()
    }
}

/// The line ends in a text: LF, CRLF or CR.
pub(crate) fn count_lines(bytes: &[u8]) -> usize {
    let lone_returns = memchr::memchr_iter(b'\r', bytes).filter(|&at| bytes.get(at + 1) != Some(&b'\n'));
    memchr::memchr_iter(b'\n', bytes).count() + lone_returns.count()
}

#[derive(Clone)]
pub(super) struct Scanner<'a> {
    text: &'a str,
    delimiter: Delimiter,
    /// By byte: whether it ends a field without quotes.
    ends_field: [bool; 256],
    /// The only such byte that may be above the line ends.
    separator: u8,
    /// The offset and the line of what is read next.
    pub at: usize,
    pub line: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, at: usize, line: usize, delimiter: Delimiter) -> Self {
        let ends_field = std::array::from_fn(|byte| match (byte as u8, delimiter) {
            (b'\n' | b'\r', _) | (b' ' | b'\t', Delimiter::Blanks) => true,
            (byte, delimiter) => delimiter == Delimiter::Byte(byte),
        });
        let separator = if let Delimiter::Byte(byte) = delimiter { byte } else { b' ' };
        Self { text, delimiter, ends_field, separator, at, line }
    }

    #[inline]
    pub fn is_done(&self) -> bool {
        self.at == self.text.len()
    }

    #[inline]
    fn byte(&self, at: usize) -> Option<u8> {
        self.text.as_bytes().get(at).copied()
    }

    #[inline]
    fn is_padding(&self, byte: u8) -> bool {
        byte == b' ' || (byte == b'\t' && self.delimiter != Delimiter::Byte(b'\t'))
    }

    #[inline]
    fn skip_padding(&self, mut at: usize) -> usize {
        while self.byte(at).is_some_and(|byte| self.is_padding(byte)) {
            at += 1;
        }
        at
    }

    fn end_of_line(&self, at: usize) -> usize {
        memchr::memchr2(b'\n', b'\r', &self.text.as_bytes()[at..]).map_or(self.text.len(), |length| at + length)
    }

    /// Where a field without quotes ends. Most end within a word or two, which are searched without a branch.
    #[inline]
    fn end_of_field(&self, mut at: usize) -> usize {
        const ONES: u64 = u64::MAX / 0xff;
        // The high bit of each byte that is less than `bound`. Only the lowest of them is sure.
        let below = |word: u64, bound: u8| word.wrapping_sub(ONES * u64::from(bound)) & !word & (ONES << 7);
        let bytes = self.text.as_bytes();
        while let Some(&word) = bytes[at..].first_chunk() {
            let word = u64::from_le_bytes(word);
            let candidates = below(word, b'\r' + 1) | below(word ^ (ONES * u64::from(self.separator)), 1);
            at += candidates.trailing_zeros() as usize / 8;
            if candidates != 0 {
                if self.ends_field[usize::from(bytes[at])] {
                    return at;
                }
                at += 1;
            }
        }
        bytes[at..]
            .iter()
            .position(|&byte| self.ends_field[usize::from(byte)])
            .map_or(bytes.len(), |length| at + length)
    }

    /// The next line from its `#` on, if it starts with one.
    #[inline]
    pub fn hash_line(&self) -> Option<&'a str> {
        let at = self.skip_padding(self.at);
        (self.byte(at) == Some(b'#')).then(|| &self.text[at..self.end_of_line(at)])
    }

    pub fn skip_line(&mut self) {
        self.pass_line_end(self.end_of_line(self.at));
    }

    #[inline]
    fn pass_line_end(&mut self, at: usize) {
        self.line += 1;
        self.at = match self.byte(at) {
            None => at,
            Some(b'\r') if self.byte(at + 1) == Some(b'\n') => at + 2,
            Some(_) => at + 1,
        };
    }

    /// Replaces `fields` with the next record, which has at least one. An error leaves the scanner in place.
    #[inline]
    pub fn record(&mut self, fields: &mut Vec<Field<'a>>) -> Result<(), LoadError> {
        fields.clear();
        let (bytes, mut at, mut line) = (self.text.as_bytes(), self.at, self.line);
        loop {
            let start = self.skip_padding(at);
            if self.byte(start) == Some(b'"') {
                let field = self.quoted(start).map_err(|problem| problem.at_cell(line, fields.len()))?;
                at = start + field.raw.len() + 2;
                if memchr::memchr2(b'\n', b'\r', field.raw.as_bytes()).is_some() {
                    line += count_lines(field.raw.as_bytes());
                }
                if self.delimiter != Delimiter::Blanks {
                    at = self.skip_padding(at);
                }
                if self.byte(at).is_some_and(|byte| !self.ends_field[usize::from(byte)]) {
                    return Err(Problem::TextAfterQuote.at_cell(line, fields.len()));
                }
                fields.push(field);
            } else {
                at = self.end_of_field(start);
                let mut end = at;
                while end > start && self.is_padding(bytes[end - 1]) {
                    end -= 1;
                }
                fields.push(Field { raw: &self.text[start..end], quoting: Quoting::None });
            }
            if self.delimiter == Delimiter::Blanks {
                at = self.skip_padding(at);
                if self.byte(at) == Some(b'#') && self.byte(at + 1).is_none_or(|byte| byte.is_ascii_whitespace()) {
                    at = self.end_of_line(at);
                }
            }
            match self.byte(at) {
                None | Some(b'\n' | b'\r') => break,
                Some(_) => at += usize::from(self.delimiter != Delimiter::Blanks),
            }
        }
        self.line = line;
        self.pass_line_end(at);
        Ok(())
    }

    /// The field whose opening quote is at `start`.
    fn quoted(&self, start: usize) -> Result<Field<'a>, Problem> {
        let (mut at, mut quoting) = (start + 1, Quoting::Plain);
        loop {
            let Some(length) = memchr::memchr(b'"', &self.text.as_bytes()[at..]) else {
                return Err(Problem::OpenQuote);
            };
            at += length;
            if self.byte(at + 1) != Some(b'"') {
                return Ok(Field { raw: &self.text[start + 1..at], quoting });
            }
            (at, quoting) = (at + 2, Quoting::Doubled);
        }
    }
}
