//! Texts that are likely not what was meant: what a spreadsheet leaves in place of a value, and names that look
//! like others.

use super::number::Numeral;

/// Whether a text has the shape of a failed formula in some language: `#N/A`, `#NV`, `#¡VALOR!`, `#ЗНАЧ!`.
/// So has the row of `#` that stands for a number too wide for its column.
pub(crate) fn may_be_failure(text: &str) -> bool {
    let Some(rest) = text.strip_prefix('#') else { return false };
    let is_word = rest.contains(char::is_alphabetic) && !rest.contains(|c: char| c.is_lowercase() || c.is_whitespace());
    is_word || (rest.len() > 1 && rest.bytes().all(|byte| byte == b'#'))
}

/// Why a text is likely not what was meant, although its column takes any text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Suspicion {
    Failure,
    Shortened,
    Invisible,
    Decomposed,
}

impl Suspicion {
    #[inline]
    pub fn of(text: &str) -> Option<Self> {
        let has = |test: fn(char) -> bool| !text.is_ascii() && text.contains(test);
        let is_shortened = |numeral: Numeral| numeral.is_spreadsheets && numeral.is_shortened();
        // `#FF0000` is left alone.
        if may_be_failure(text) && (text.ends_with(['!', '?', '#']) || text.contains('/') || text == "#NV") {
            Some(Self::Failure)
        } else if text.starts_with(|c: char| c.is_ascii_digit()) && Numeral::split(text).is_some_and(is_shortened) {
            Some(Self::Shortened)
        } else if text.starts_with(' ')
            || text.ends_with(' ')
            || has(|c| matches!(c, '\u{a0}' | '\u{200b}' | '\u{feff}'))
        {
            Some(Self::Invisible)
        } else {
            has(|c| matches!(c, '\u{300}'..='\u{36f}' | '\u{3099}' | '\u{309a}')).then_some(Self::Decomposed)
        }
    }

    pub fn reason(self) -> &'static str {
        match self {
            Self::Failure => "it looks like a spreadsheet's mark for a value that it could not compute or show",
            Self::Shortened => {
                "it looks like an id that a spreadsheet has shortened, so that different ones may be equal"
            }
            Self::Invisible => {
                "a space at its end or an invisible character makes it differ from a text that looks the same"
            }
            Self::Decomposed => "a combining accent makes it differ from a text that looks the same",
        }
    }
}
