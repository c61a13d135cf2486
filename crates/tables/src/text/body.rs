//! Walks the rows below a header, past blank lines and comments, and checks the width of each.

use super::layout::Layout;
use super::scanner::{Field, Scanner};
use crate::error::{LoadError, Problem};

pub(crate) struct Body<'a> {
    layout: &'a Layout,
    scanner: Scanner<'a>,
    /// Those of the current row.
    pub fields: Vec<Field<'a>>,
}

impl<'a> Body<'a> {
    /// All the rows of the text that `layout` was found for.
    pub fn whole(text: &'a str, layout: &'a Layout) -> Self {
        Self::part(&text[layout.start.0..], layout.start.1, layout)
    }

    /// The rows of a piece that starts between two rows, at `line`.
    pub(super) fn part(text: &'a str, line: usize, layout: &'a Layout) -> Self {
        Self { layout, scanner: Scanner::new(text, 0, line, layout.dialect.delimiter), fields: Vec::new() }
    }

    /// Moves to the next row, and returns its line.
    #[inline]
    pub fn advance(&mut self) -> Result<Option<usize>, LoadError> {
        let Layout { dialect, width, .. } = *self.layout;
        while !self.scanner.is_done() {
            let line = self.scanner.line;
            if let Some(comment) = self.scanner.hash_line().filter(|text| dialect.is_comment(text)) {
                if dialect.may_be_row(comment, width.least) {
                    return Err(Problem::CommentUndecided.at_cell(line, 0));
                }
                self.scanner.skip_line();
                continue;
            }
            self.scanner.record(&mut self.fields)?;
            if dialect.is_blank(&self.fields) {
                continue;
            }
            return if width.fits(&self.fields) { Ok(Some(line)) } else { Err(width.ragged(&self.fields, line)) };
        }
        Ok(None)
    }
}
