//! The bytes of a script as UTF-8, read whole or as they arrive, and positions in them.

use std::io::{self, Read};

use encoding_rs::{Decoder, DecoderResult, UTF_16BE, UTF_16LE};

pub(crate) const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// A place in a script. Lines and columns count from 1, and a column is a character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: u32,
    pub column: u32,
    pub(crate) offset: usize,
}

impl Default for Position {
    fn default() -> Self {
        Self { line: 1, column: 1, offset: 0 }
    }
}

impl Position {
    /// The position of a later offset, in time linear in the distance to it.
    pub(crate) fn advance(self, bytes: &[u8], offset: usize) -> Self {
        let passed = &bytes[self.offset..offset];
        let (mut lines, mut column, mut rest) = (0, self.column as usize, passed);
        if let Some(last) = memchr::memrchr2(b'\n', b'\r', passed) {
            let lone_returns = memchr::memchr_iter(b'\r', passed).filter(|&i| passed.get(i + 1) != Some(&b'\n'));
            lines = memchr::memchr_iter(b'\n', passed).count() + lone_returns.count();
            (column, rest) = (1, &passed[last + 1..]);
        }
        column += rest.strip_prefix(BYTE_ORDER_MARK).unwrap_or(rest).iter().filter(|&&b| b & 0xC0 != 0x80).count();
        let narrow = |n: usize| u32::try_from(n).unwrap_or(u32::MAX);
        Self { line: narrow(self.line as usize + lines), column: narrow(column), offset }
    }
}

enum Encoding {
    /// Too few bytes have come to tell.
    Undecided(Vec<u8>),
    Utf8,
    Utf16(Decoder),
}

pub(crate) struct Source {
    /// Everything so far, as an error may point at any earlier command.
    pub bytes: Vec<u8>,
    /// The input and a buffer for it, until it ends.
    input: Option<(Box<dyn Read + Send>, Vec<u8>)>,
    encoding: Encoding,
}

impl Source {
    pub fn whole(bytes: Vec<u8>) -> Self {
        let mut source = Self { bytes: Vec::new(), input: None, encoding: Encoding::of(&bytes) };
        match source.encoding {
            Encoding::Utf8 => source.bytes = bytes,
            _ => source.append(&bytes, true),
        }
        source
    }

    pub fn streaming(input: Box<dyn Read + Send>) -> Self {
        Self { bytes: Vec::new(), input: Some((input, vec![0; 1 << 16])), encoding: Encoding::Undecided(Vec::new()) }
    }

    /// The bytes from an offset on, and then whatever is still to come.
    pub fn into_rest(mut self, offset: usize) -> impl Read + Send + use<> {
        let input = self.input.map_or_else(|| Box::new(io::empty()) as Box<dyn Read + Send>, |input| input.0);
        io::Cursor::new(self.bytes.split_off(offset)).chain(input)
    }

    pub fn is_complete(&self) -> bool {
        self.input.is_none()
    }

    /// Takes whatever one read gives.
    pub fn read_more(&mut self) -> io::Result<()> {
        let Some((mut input, mut buffer)) = self.input.take() else { return Ok(()) };
        let count = loop {
            match input.read(&mut buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => break result?,
            }
        };
        self.append(&buffer[..count], count == 0);
        self.input = (count > 0).then_some((input, buffer));
        Ok(())
    }

    fn append(&mut self, mut raw: &[u8], last: bool) {
        match &mut self.encoding {
            Encoding::Undecided(start) => {
                start.extend_from_slice(raw);
                if start.len() >= 2 || last {
                    let start = std::mem::take(start);
                    self.encoding = Encoding::of(&start);
                    self.append(&start, last);
                }
            }
            Encoding::Utf8 => self.bytes.extend_from_slice(raw),
            Encoding::Utf16(decoder) => loop {
                let mut decoded = [0; 4096];
                let (result, read, written) = decoder.decode_to_utf8_without_replacement(raw, &mut decoded, last);
                self.bytes.extend_from_slice(&decoded[..written]);
                raw = &raw[read..];
                match result {
                    DecoderResult::InputEmpty => break,
                    DecoderResult::OutputFull => {}
                    // Not UTF-8 either, so it is reported with its position unless it is in a comment.
                    DecoderResult::Malformed(..) => self.bytes.push(0xFF),
                }
            },
        }
    }
}

impl Encoding {
    /// A script starts with a byte-order mark or with ASCII, so two bytes tell.
    fn of(start: &[u8]) -> Self {
        match start {
            [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => Self::Utf16(UTF_16LE.new_decoder_with_bom_removal()),
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => Self::Utf16(UTF_16BE.new_decoder_with_bom_removal()),
            _ => Self::Utf8,
        }
    }
}
