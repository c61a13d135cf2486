//! Keeps a spreadsheet from running a cell as a formula, by an apostrophe that reading takes off again.
//!
//! A text that already has such an apostrophe gets one more, so no two texts are written alike.

/// Whether the text, after any apostrophes and blanks, starts as a formula does.
fn is_formula(text: &str) -> bool {
    let unguarded = text.trim_start_matches('\'');
    let start = text.trim_start_matches(|c: char| c == '\'' || c.is_whitespace());
    unguarded.starts_with(['\t', '\r', '\n']) || start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// Whether the text must be written with an apostrophe before it. A negative number is no formula.
pub(super) fn needs_guard(text: &str) -> bool {
    let is_digits = |digits: &str| !digits.is_empty() && digits.bytes().all(|b| b.is_ascii_digit());
    is_formula(text) && !text.strip_prefix('-').is_some_and(|number| number.splitn(2, '.').all(is_digits))
}

#[inline]
pub(super) fn unguard(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(text)
}
