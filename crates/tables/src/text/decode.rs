//! Decodes a text file: by its byte-order mark, or as the user says, or as UTF-8 or UTF-16, or by a guess.

use std::borrow::Cow;
use std::path::Path;
use std::str::FromStr;

use encoding_rs::{DecoderResult, UTF_8, UTF_16BE, UTF_16LE};

use super::code_page::{self, Guess};
use super::scanner::count_lines;
use crate::error::{LoadError, Problem};

/// Names that Windows and Python use, and that the Encoding Standard does not list.
const ALIASES: &[(&str, &str)] = &[
    ("cp874", "windows-874"),
    ("cp932", "shift_jis"),
    ("cp936", "gbk"),
    ("cp949", "euc-kr"),
    ("cp950", "big5"),
    ("latin-1", "latin1"),
    ("mac-roman", "macintosh"),
    ("utf-8-sig", "utf-8"),
];

/// An encoding of text, which is parsed from one of its labels in the WHATWG Encoding Standard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = String;

    fn from_str(label: &str) -> Result<Self, String> {
        let dashed = label.trim().to_ascii_lowercase().replace('_', "-");
        let alias = ALIASES.iter().find(|(alias, _)| *alias == dashed).map_or(&*dashed, |(_, label)| label);
        let find = |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        let unknown = "this is not the label of an encoding, such as utf-8, windows-1251 or shift_jis";
        find(label).or_else(|| find(alias)).map(Self).ok_or_else(|| unknown.into())
    }
}

impl std::fmt::Display for Encoding {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.0.name())
    }
}

pub(crate) fn decode<'a>(bytes: &'a [u8], path: &Path, given: Option<Encoding>) -> Result<Cow<'a, str>, LoadError> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(Problem::Unsupported("UTF-32 text").into());
    }
    match (encoding_rs::Encoding::for_bom(bytes), given, bytes) {
        (Some((marked, length)), ..) => strictly(&bytes[length..], marked),
        (None, Some(Encoding(given)), _) => {
            if given != UTF_8 && given.is_ascii_compatible() && !bytes.is_ascii() && str::from_utf8(bytes).is_ok() {
                tracing::warn!("{}: this looks like UTF-8, but --encoding says {}", path.display(), given.name());
            }
            strictly(bytes, given)
        }
        (None, None, [1..=255, 0, 1..=255, 0, ..]) => strictly(bytes, UTF_16LE),
        (None, None, [0, 1..=255, 0, 1..=255, ..]) => strictly(bytes, UTF_16BE),
        (None, None, _) => match str::from_utf8(bytes) {
            Ok(text) => Ok(text.into()),
            Err(error) => guessed(bytes, count_lines(&bytes[..error.valid_up_to()]) + 1, path),
        },
    }
}

/// `line` is the first that is not UTF-8.
fn guessed<'a>(bytes: &'a [u8], line: usize, path: &Path) -> Result<Cow<'a, str>, LoadError> {
    let Guess { encoding, is_sure, example } = code_page::guess(bytes).ok_or_else(|| Problem::Mixture.at_line(line))?;
    let text = strictly(bytes, encoding)?;
    let notice =
        format!("{}, line {line}: this is not UTF-8, so reading the file as {}", path.display(), encoding.name());
    if is_sure {
        tracing::info!("{notice}");
    } else {
        tracing::warn!("{notice}, which is a guess and gives {example}; if that is wrong, pass --encoding LABEL");
    }
    Ok(text)
}

fn strictly<'a>(bytes: &'a [u8], encoding: &'static encoding_rs::Encoding) -> Result<Cow<'a, str>, LoadError> {
    if let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        return Ok(text);
    }
    let (mut decoder, mut before) = (encoding.new_decoder_without_bom_handling(), String::new());
    before.reserve(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).ok_or(Problem::TooLarge)?);
    let (result, _) = decoder.decode_to_string_without_replacement(bytes, &mut before, true);
    debug_assert!(matches!(result, DecoderResult::Malformed(..)));
    Err(Problem::Encoding(encoding.name()).at_line(count_lines(before.as_bytes()) + 1))
}
