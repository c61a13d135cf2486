//! Where the rows of a text or a sheet start, which of its columns to read, and what lies above them.

use std::fmt::Display;

use super::comments::Shape;
use super::dialect::{Dialect, Width};
use super::passed::Passed;
use crate::request::{Request, Selection};
use crate::value::Mark;

pub(crate) struct Layout {
    pub(super) dialect: Dialect,
    pub width: Width,
    pub selection: Selection,
    pub mark: Mark,
    /// The offset and the line at which the rows start. In a sheet, the offset counts filled rows.
    pub start: (usize, usize),
    /// The line of the header, or else of the first row.
    pub heading: usize,
    /// The line of a first row that the user may have meant as a header.
    pub(super) doubt: Option<usize>,
    pub(super) has_truth_words: bool,
    /// Whether the header is marked as that of an export, where `""` is never a null.
    pub(super) is_export: bool,
    pub(super) notices: Vec<Notice>,
    /// The comments and blank lines above the rows.
    pub(super) above: Passed,
}

/// A line that is taken as a title or a header.
pub(super) struct Notice {
    pub line: usize,
    pub role: String,
    /// Whether it may have been meant as a row.
    pub is_doubtful: bool,
}

impl Layout {
    /// Names the titles and the header. `unit` is what the source calls a line.
    pub fn announce(&self, source: &dyn Display, unit: &str) {
        for Notice { line, role, is_doubtful } in &self.notices {
            match is_doubtful {
                true => tracing::warn!("{source}: taking {unit} {line} as {role}"),
                false => tracing::info!("{source}: taking {unit} {line} as {role}"),
            }
        }
    }

    /// Names the comments and blank lines of a text, given those among its rows.
    pub fn announce_passed(&self, source: &dyn Display, among_rows: Passed) {
        let mut passed = self.above.clone();
        passed.append(among_rows);
        passed.announce(source, "line", self.width.least);
    }

    pub(super) fn shape<'a>(&'a self, request: &'a Request<'a>) -> Shape<'a> {
        Shape { request, selection: &self.selection, delimiter: self.dialect.delimiter, width: self.width }
    }
}
