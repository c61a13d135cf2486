//! Decodes a text file: UTF-8 or UTF-16 with or without a byte-order mark, and else Windows-1252.

use std::borrow::Cow;
use std::path::Path;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::scanner::count_lines;
use crate::error::{LoadError, Problem};

pub(crate) fn decode<'a>(bytes: &'a [u8], path: &Path) -> Result<Cow<'a, str>, LoadError> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(Problem::Unsupported("UTF-32 text").into());
    }
    let marked = Encoding::for_bom(bytes);
    let (encoding, mark) = match (marked, bytes) {
        (Some(marked), _) => marked,
        (None, [1..=255, 0, 1..=255, 0, ..]) => (UTF_16LE, 0),
        (None, [0, 1..=255, 0, 1..=255, ..]) => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    };
    let bytes = &bytes[mark..];
    if encoding == UTF_8 {
        utf8_or_windows(bytes, marked.is_some(), path)
    } else {
        utf16(bytes, encoding).map(Cow::from)
    }
}

fn invalid(encoding: &'static str, before: &[u8]) -> LoadError {
    Problem::Encoding(encoding).at_line(count_lines(before) + 1)
}

fn utf8_or_windows<'a>(bytes: &'a [u8], is_marked: bool, path: &Path) -> Result<Cow<'a, str>, LoadError> {
    let valid = match str::from_utf8(bytes) {
        Ok(text) => return Ok(text.into()),
        Err(error) => error.valid_up_to(),
    };
    // With UTF-8 in one place and another encoding elsewhere, one name would be read as two.
    if is_marked || bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
        return Err(invalid("UTF-8", &bytes[..valid]));
    }
    let line = count_lines(&bytes[..valid]) + 1;
    tracing::warn!("{}, line {line}: this is not UTF-8, so reading the file as Windows-1252", path.display());
    Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0)
}

fn utf16(bytes: &[u8], encoding: &'static Encoding) -> Result<String, LoadError> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let capacity = decoder.max_utf8_buffer_length_without_replacement(bytes.len()).ok_or(Problem::TooLarge)?;
    let mut text = String::with_capacity(capacity);
    match decoder.decode_to_string_without_replacement(bytes, &mut text, true) {
        (DecoderResult::InputEmpty, _) => Ok(text),
        _ => Err(invalid("UTF-16, or is cut short", text.as_bytes())),
    }
}
