//! Errors, and how they show the place in the script.

use std::fmt;

use crate::Position;

/// A cause and the offset of the token to blame. Boxed, to keep deep recursion's frames small.
#[derive(Debug)]
pub(crate) struct Fault(pub Box<(usize, String)>);

pub(crate) type Result<T> = std::result::Result<T, Fault>;

impl Fault {
    #[cold]
    pub fn new(offset: usize, cause: impl Into<String>) -> Self {
        Self(Box::new((offset, cause.into())))
    }
}

/// Bad input. It displays as `file:line:column: cause`, then the source line and a caret.
#[derive(Clone, Debug, thiserror::Error)]
pub struct Error {
    summary: String,
    line: u32,
    /// The part of the line around the token, and where the token starts in it.
    excerpt: String,
    token: usize,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.summary)?;
        let Some((_, text, token)) = self.excerpt() else { return Ok(()) };
        write!(f, "\n  {text}\n  {}^", " ".repeat(text[..token].chars().count()))
    }
}

/// How many characters are shown on each side of the caret.
const WINDOW: usize = 60;

impl Error {
    pub(crate) fn new(file: &str, bytes: &[u8], position: Position, cause: &str) -> Self {
        let Position { line, column, offset } = position;
        let summary = format!("{file}:{line}:{column}: {cause}").chars().map(harmless).collect();
        let (before, after) = bytes.split_at(offset.min(bytes.len()));
        let in_line = |c: &char| !matches!(c, '\n' | '\r');
        let reach = 4 * (WINDOW + 2);
        let before = String::from_utf8_lossy(&before[before.len().saturating_sub(reach)..]);
        let after = String::from_utf8_lossy(&after[..after.len().min(reach)]);
        let before = window(before.chars().rev().take_while(in_line).filter(|&c| c != '\u{feff}'));
        let before: String = before.chars().rev().collect();
        let after = window(after.chars().take_while(in_line));
        Self { summary, line, token: before.len(), excerpt: before + &after }
    }

    /// The line's number, its text around the token to blame, and the token's offset in that. None if it is blank.
    pub fn excerpt(&self) -> Option<(u32, &str, usize)> {
        (!self.excerpt.is_empty()).then_some((self.line, &self.excerpt, self.token))
    }

    /// `file:line:column: cause`, on one line.
    pub fn summary(&self) -> String {
        self.summary.clone()
    }
}

fn window(mut characters: impl Iterator<Item = char>) -> String {
    let shown: String = characters.by_ref().take(WINDOW).map(harmless).collect();
    if characters.next().is_some() { shown + "..." } else { shown }
}

/// Replaces a character that would move the cursor or reorder the text on a terminal.
fn harmless(c: char) -> char {
    match c {
        '\t' | '\n' | '\r' => ' ',
        '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

/// Text from the script in backquotes, cut short if it is long.
pub(crate) fn quote(text: &str) -> String {
    match text.char_indices().nth(WINDOW) {
        Some((end, _)) => format!("`{}...`", &text[..end]),
        None => format!("`{text}`"),
    }
}

/// `1 argument`, `2 arguments`.
pub(crate) fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}

/// Says that `name` is an unknown `what`, and suggests the nearest of `known` if one is near.
pub(crate) fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> String {
    format!("unknown {what} {}{}", quote(name), suggestion(name, known))
}

/// The end of a message that suggests the nearest of `known` for `name`. It is empty if none is near.
pub fn suggestion<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> String {
    let (limit, lower) = ((name.len() / 3).clamp(1, 3), name.to_lowercase());
    let nearest = known
        .filter(|other| name.len() <= 4 * WINDOW && other.len().abs_diff(name.len()) <= limit && *other != name)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= limit && distance < name.len())
        .min_by_key(|&(distance, _)| distance);
    nearest.map_or(String::new(), |(_, other)| format!("; did you mean {}?", quote(other)))
}
