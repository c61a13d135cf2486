//! Decides whether a line that starts with `#` may be passed over.
//!
//! CSV has no comments, so writers do not quote a `#`, and a spreadsheet starts a failed formula with one.
//! A comment is therefore compared with the rows around it, and refused if it could be one of them.

use super::dialect::Width;
use super::passed::Skip;
use super::scanner::{Delimiter, Scanner};
use crate::error::{Excerpt, Problem};
use crate::request::{Request, Selection};
use crate::value::{Kind, Vote, may_be_failure};

/// What the rows of a file look like.
pub(super) struct Shape<'a> {
    pub request: &'a Request<'a>,
    pub selection: &'a Selection,
    pub delimiter: Delimiter,
    pub width: Width,
}

impl Shape<'_> {
    /// `is_top` says that no row comes before, so that the line may be a header made into a comment.
    #[cold]
    pub fn judge(&self, comment: &str, is_top: bool) -> Result<Skip, Problem> {
        let mut fields = Vec::new();
        if Scanner::new(comment, 0, 1, self.delimiter).record(&mut fields).is_err() || !self.width.fits(&fields) {
            return Ok(Skip::Comment);
        }
        let first = fields[0].raw;
        let (own, others): (Vec<_>, Vec<_>) = self.selection.stored().partition(|&(_, column)| column == 0);
        let domain = own.first().map(|&(position, _)| self.request.domain(position));
        let others = others.iter().map(|&(at, column)| self.request.domain(at).vote(&fields[column].text())).max();
        let is_value = domain.is_none_or(|domain| domain.is_text() || domain.vote(first) == Vote::Value);
        let is_prose = first.trim_start_matches('#').bytes().next().is_none_or(|byte| byte.is_ascii_whitespace());
        let (is_edge_list, is_name) = (
            self.delimiter == Delimiter::Blanks,
            domain.is_some_and(|domain| matches!(domain.kind, Kind::Enumeration)),
        );
        match others {
            Some(Vote::Label) if is_top => Ok(Skip::Comment),
            _ if is_value && !is_edge_list => Err(Problem::CommentUndecided),
            Some(Vote::Label) => Ok(if is_prose { Skip::Comment } else { Skip::RowLike }),
            _ if !is_value && may_be_failure(first) => Err(Problem::Failure(Excerpt::of(first))),
            None if is_prose => Ok(Skip::Comment),
            _ if is_prose || is_edge_list => Ok(Skip::RowLike),
            Some(Vote::Value | Vote::Damaged) => Err(Problem::CommentUndecided),
            _ if is_top => Ok(Skip::RowLike),
            None if !is_name => Ok(Skip::RowLike),
            _ => Err(Problem::CommentUndecided),
        }
    }
}
