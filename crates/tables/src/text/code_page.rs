//! Guesses the encoding of a text that is not UTF-8, with chardetng, and says how far to trust the guess.
//!
//! chardetng was made for prose, and gives no confidence. A table may have only a few accented names, so a text
//! that reads well as Windows-1252 stays that unless there is much to say otherwise, and a guess is sure only if
//! two halves of the evidence each give it.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252};
use rustc_hash::FxHashSet;

use crate::error::Excerpt;

/// How many distinct cells are looked at, and how many bytes beyond ASCII are enough evidence.
const MAX_CELLS: usize = 2000;
const ENOUGH: usize = 64;
/// What Western texts hold beyond ASCII and letters.
const WESTERN_SIGNS: &str = "€£¥¢§°±²³µ·¼½¾×÷©®™«»¡¿ºª´–—‘’“”„…•\u{a0}\u{ad}ŠŽŒšžœŸ";

pub(super) struct Guess {
    pub encoding: &'static Encoding,
    pub is_sure: bool,
    /// A cell as it then reads.
    pub example: Excerpt,
}

/// There is none for a text that is partly UTF-8: one name in it would be read as two.
pub(super) fn guess(bytes: &[u8]) -> Option<Guess> {
    // No encoding that is guessed has these bytes inside a character.
    let all = || bytes.split(|byte| b"\n\r\t,;\"".contains(byte)).filter(|cell| !cell.is_ascii());
    let mut seen = FxHashSet::default();
    let cells: Vec<&[u8]> = all().filter(|cell| seen.insert(*cell)).take(MAX_CELLS).collect();
    let detected = detect(cells.iter());
    let has_enough = cells.iter().flat_map(|cell| cell.iter()).filter(|byte| !byte.is_ascii()).count() >= ENOUGH;
    let is_firm = has_enough && (0..2).all(|half| detect(cells.iter().skip(half).step_by(2)) == detected);
    let is_western = cells.iter().all(|cell| is_western(cell));
    let encoding = if is_western && !is_firm { WINDOWS_1252 } else { detected };

    // Where whole words are beyond ASCII, a few cells are UTF-8 by chance. A long one is not.
    let utf8 = || all().filter(|cell| str::from_utf8(cell).is_ok());
    let is_mixture = match encoding == WINDOWS_1252 {
        true => bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()),
        false => 4 * utf8().count() > all().count() || utf8().any(|cell| is_utf8_by_design(cell, encoding)),
    };
    let is_sure = is_firm && (encoding == WINDOWS_1252 || !is_western) && utf8().next().is_none();
    let example = Excerpt::of(&encoding.decode_without_bom_handling(cells.first()?).0);
    (!is_mixture).then_some(Guess { encoding, is_sure, example })
}

fn detect<'a>(cells: impl Iterator<Item = &'a &'a [u8]>) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for cell in cells {
        detector.feed(cell, false);
        detector.feed(b" ", false);
    }
    detector.feed(b"", true);
    detector.guess(None, Utf8Detection::Deny)
}

/// Whether Windows-1252 makes a cell plain words with a few accents and signs.
fn is_western(cell: &[u8]) -> bool {
    let text = WINDOWS_1252.decode_without_bom_handling(cell).0;
    let is_letter = |c: char| ('À'..='ÿ').contains(&c);
    let is_plain = |word: &str| {
        let accents = word.chars().filter(|&c| is_letter(c)).count();
        accents <= 1 + 2 * word.bytes().filter(u8::is_ascii_alphabetic).count()
    };
    text.chars().all(|c| c.is_ascii() || is_letter(c) || WESTERN_SIGNS.contains(c)) && text.split(' ').all(is_plain)
}

/// Whether a cell that is valid UTF-8 has too many characters beyond ASCII for that to be chance.
fn is_utf8_by_design(cell: &[u8], otherwise: &'static Encoding) -> bool {
    let characters = cell.iter().filter(|&&byte| byte >= 0xc0).count();
    characters >= if otherwise.is_single_byte() { 2 } else { 8 }
}
