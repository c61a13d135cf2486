//! Walks the rows below a header, past blank lines and comments, and checks the width of each.

use super::layout::Layout;
use super::passed::{Passed, Skip};
use super::scanner::{Field, Scanner};
use crate::error::LoadError;
use crate::request::Request;

pub(crate) struct Body<'a> {
    layout: &'a Layout,
    request: &'a Request<'a>,
    scanner: Scanner<'a>,
    /// Those of the current row.
    pub fields: Vec<Field<'a>>,
    pub passed: Passed,
}

impl<'a> Body<'a> {
    /// All the rows of the text that `layout` was found for.
    pub fn whole(text: &'a str, layout: &'a Layout, request: &'a Request<'a>) -> Self {
        Self::part(&text[layout.start.0..], layout.start.1, layout, request)
    }

    /// The rows of a piece that starts between two rows, at `line`.
    pub(super) fn part(text: &'a str, line: usize, layout: &'a Layout, request: &'a Request<'a>) -> Self {
        let scanner = Scanner::new(text, 0, line, layout.dialect.delimiter);
        Self { layout, request, scanner, fields: Vec::new(), passed: Passed::default() }
    }

    /// Moves to the next row, and returns its line.
    #[inline]
    pub fn advance(&mut self) -> Result<Option<usize>, LoadError> {
        let Layout { dialect, width, .. } = *self.layout;
        while !self.scanner.is_done() {
            let line = self.scanner.line;
            if let Some(comment) = self.scanner.hash_line().filter(|text| dialect.is_comment(text)) {
                let kind = self.layout.shape(self.request).judge(comment, false);
                self.passed.note(kind.map_err(|problem| problem.at_cell(line, 0))?, line);
                self.scanner.skip_line();
                continue;
            }
            self.scanner.record(&mut self.fields)?;
            if self.fields.iter().all(|field| field.raw.is_empty()) && self.passes_empty(line) {
                continue;
            }
            return if width.fits(&self.fields) { Ok(Some(line)) } else { Err(width.ragged(&self.fields, line)) };
        }
        Ok(None)
    }

    /// Notes a record with no text in it, and returns whether it is no row.
    #[cold]
    fn passes_empty(&mut self, line: usize) -> bool {
        let blank = self.layout.dialect.blank(&self.fields);
        match blank {
            Some(kind) => self.passed.note(kind, line),
            None if self.layout.is_export => {}
            None => self.passed.note(Skip::EmptyStrings, line),
        }
        blank.is_some()
    }
}
