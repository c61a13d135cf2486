//! Finds where each command ends. It can stop at any byte and go on when more arrive.
//!
//! A long script is first scanned in pieces, on all threads, each as if it began deep in a command and
//! outside any quotation. Where that turns out to be so, the piece is not scanned again.

use std::ops::Range;

use groundswell_columns::parallel;

use crate::error::{Fault, count};
use crate::lexer::{LONG_LIST, is_space, stray};
use crate::source::BYTE_ORDER_MARK;

const PIECE: usize = 1 << 17;

#[derive(Default)]
pub(crate) struct Splitter {
    at: usize,
    /// The offset of each open parenthesis.
    open: Vec<usize>,
    /// The offset of the `;`, `"` or `|` whose end has not come yet.
    inside: Option<usize>,
    /// Whether the bytes here go on with a stray word that has been reported.
    in_stray_word: bool,
    /// The start and end of each list of the last command that is longer than [`LONG_LIST`], in order.
    pub long_lists: Vec<(usize, usize)>,
    /// The scan of each piece of the script, if it has been scanned ahead.
    pieces: Vec<Option<Splitter>>,
    /// In the scan of a piece, the offset of each `)` that closes a list from before it.
    unmatched: Option<Vec<usize>>,
}

pub(crate) enum Split {
    Command(Range<usize>),
    Fault(Fault),
    /// The bytes are used up.
    Exhausted,
}

impl Splitter {
    pub fn starting_at(at: usize) -> Self {
        Self { at, ..Self::default() }
    }

    pub fn scan_ahead(&mut self, bytes: &[u8], threads: usize) {
        let scan = |piece: usize| {
            let mut splitter = Self { unmatched: Some(Vec::new()), ..Self::starting_at(piece * PIECE) };
            let bytes = &bytes[..(piece + 1) * PIECE];
            while splitter.leave_quotation(bytes) && splitter.at < bytes.len() {
                splitter.scan_command(bytes);
            }
            Some(splitter)
        };
        if threads > 1 && bytes.len() > 4 * PIECE {
            self.pieces = parallel::map(threads, (0..bytes.len() / PIECE).collect(), scan);
        }
    }

    /// Moves past a piece that starts here, if the command goes on after it.
    fn skip_piece(&mut self) -> Option<()> {
        let piece = self.pieces.get_mut(self.at / PIECE).filter(|_| self.at.is_multiple_of(PIECE))?.take()?;
        for at in piece.unmatched.filter(|closes| closes.len() < self.open.len())? {
            self.close(at);
        }
        self.open.extend(piece.open);
        self.long_lists.extend(piece.long_lists);
        (self.at, self.inside) = (piece.at, piece.inside);
        Some(())
    }

    /// Ends the innermost list at a `)`, and returns where it starts.
    #[inline(always)]
    fn close(&mut self, at: usize) -> Option<usize> {
        let start = self.open.pop()?;
        if at + 1 - start > LONG_LIST {
            self.long_lists.push((start, at + 1));
        }
        Some(start)
    }

    /// `complete` says that no more bytes will come.
    pub fn next(&mut self, bytes: &[u8], complete: bool) -> Split {
        while self.leave_quotation(bytes) && self.at < bytes.len() {
            if !self.open.is_empty() {
                if self.skip_piece().is_some() {
                    continue;
                }
                match self.scan_command(&bytes[..bytes.len().min((self.at / PIECE + 1) * PIECE)]) {
                    Some(command) => return Split::Command(command),
                    None => continue,
                }
            }
            let (at, rest) = (self.at, &bytes[self.at..]);
            let is_cut = |error: std::str::Utf8Error| error.valid_up_to() == 0 && error.error_len().is_none();
            // Half a character may become a byte-order mark, or a stray character to name.
            if !complete && rest.len() < 4 && str::from_utf8(rest).is_err_and(is_cut) {
                break;
            }
            self.at += 1;
            let reported = std::mem::take(&mut self.in_stray_word);
            match rest[0] {
                b'(' => {
                    self.open.push(at);
                    self.long_lists.clear();
                }
                b';' => self.inside = Some(at),
                byte if is_space(byte) => {}
                // Files that were joined have a mark at the start of each.
                _ if rest.starts_with(BYTE_ORDER_MARK) => self.at = at + BYTE_ORDER_MARK.len(),
                _ if reported => self.in_stray_word = true,
                byte => {
                    self.in_stray_word = true;
                    return Split::Fault(match byte {
                        b')' => Fault::new(at, "this `)` closes nothing"),
                        b'!'..=b'~' => Fault::new(at, "expected `(` to start a command"),
                        _ => Fault::new(at, stray(rest)),
                    });
                }
            }
        }
        if complete { self.unfinished(bytes).map_or(Split::Exhausted, Split::Fault) } else { Split::Exhausted }
    }

    /// Moves past the end of a comment, a string or a quoted symbol, if that end has come.
    /// The `""` inside a string reads as two strings, which makes no difference here.
    fn leave_quotation(&mut self, bytes: &[u8]) -> bool {
        let Some(start) = self.inside else { return true };
        let end = match bytes[start] {
            b';' => memchr::memchr2(b'\n', b'\r', &bytes[self.at..]),
            quote => memchr::memchr(quote, &bytes[self.at..]),
        };
        self.at = end.map_or(bytes.len(), |end| self.at + end + 1);
        self.inside = self.inside.filter(|_| end.is_none());
        end.is_some()
    }

    /// Scans to the end of the command, the start of a quotation, or the last byte.
    fn scan_command(&mut self, bytes: &[u8]) -> Option<Range<usize>> {
        const MATTERS: [bool; 256] = crate::lexer::byte_set(b"();\"|");
        for (at, &byte) in (self.at..).zip(&bytes[self.at..]) {
            if !MATTERS[usize::from(byte)] {
                continue;
            }
            if byte == b'(' {
                self.open.push(at);
            } else if byte == b')' {
                let Some(start) = self.close(at) else {
                    self.unmatched.as_mut()?.push(at);
                    continue;
                };
                if self.open.is_empty() && self.unmatched.is_none() {
                    self.at = at + 1;
                    self.long_lists.reverse();
                    self.long_lists.sort();
                    return Some(start..self.at);
                }
            } else {
                (self.at, self.inside) = (at + 1, Some(at));
                return None;
            }
        }
        self.at = bytes.len();
        None
    }

    /// What is wrong if the script ends here.
    fn unfinished(&mut self, bytes: &[u8]) -> Option<Fault> {
        let open = std::mem::take(&mut self.open);
        Some(match self.inside.take().map(|at| (at, bytes[at])) {
            Some((at, b'"')) => Fault::new(at, "the script ends inside this string"),
            Some((at, b'|')) => Fault::new(at, "the script ends inside this quoted symbol"),
            _ => {
                let missing = count(open.len(), "open list");
                Fault::new(
                    *open.first()?,
                    format!("the script ends inside this command, with {missing}: a `)` is missing"),
                )
            }
        })
    }
}
