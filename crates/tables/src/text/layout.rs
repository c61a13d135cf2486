//! Finds where a text's rows start, and which of its columns to read: the sniffer.
//!
//! At most one line that has the shape of a row is passed over, as the header, and only if none of
//! its cells is a value. Lines above it are titles only if they cannot be rows.

use std::path::Path;

use super::dialect::{self, DELIMITERS, Dialect, Record, SEMICOLON, Sample};
use super::scanner::{Delimiter, Field, Scanner};
use crate::Header;
use crate::error::{Excerpt, LoadError, Problem};
use crate::request::{Request, Selection, Shape};
use crate::value::{Mark, Numeral, Vote};

pub(crate) struct Layout {
    pub(super) dialect: Dialect,
    pub(super) width: Width,
    pub selection: Selection,
    pub mark: Mark,
    /// The offset and the line at which the rows start.
    pub(super) start: (usize, usize),
    /// The line of the header, or else of the first row.
    pub heading: usize,
    /// The line of a first row that the user may have meant as a header.
    pub(super) doubt: Option<usize>,
    pub(super) has_truth_words: bool,
    notices: Vec<(usize, String)>,
}

/// A row has at least `least` fields, and those from `most` on are empty.
#[derive(Clone, Copy)]
pub(super) struct Width {
    pub least: usize,
    most: usize,
}

impl Width {
    #[inline]
    pub fn fits(self, fields: &[Field]) -> bool {
        fields.len() >= self.least && fields.iter().skip(self.most).all(|field| field.is_missing())
    }

    /// The error for fields that do not fit, at the first that is missing or too many.
    pub fn ragged(self, fields: &[Field], line: usize) -> LoadError {
        Problem::Ragged { found: fields.len(), expected: self.least }.at_cell(line, fields.len().min(self.most))
    }
}

impl Layout {
    /// Tells the user what was passed over.
    pub fn announce(&self, path: &Path) {
        for (line, notice) in &self.notices {
            tracing::warn!("{}: taking line {line} as {notice}", path.display());
        }
    }
}

struct Sniffer<'a> {
    request: &'a Request<'a>,
    sample: Sample<'a>,
    width: Width,
}

pub(crate) fn sniff(text: &str, path: &Path, request: &Request, header: Header) -> Result<Layout, LoadError> {
    let sample = dialect::sample(text, path, request)?;
    if sample.records.is_empty() && sample.comments.is_empty() {
        return Err(Problem::EmptyFile.into());
    }
    // Delimiters at the ends of the lines make no columns.
    let filled = |record: &Record| record.fields.iter().take(sample.width).rposition(|field| !field.is_missing());
    let least = sample.records.iter().filter_map(filled).max().map_or(sample.width, |last| last + 1);
    let width = Width { least, most: if request.picks.is_some() { sample.width } else { least } };
    let sniffer = Sniffer { request, sample, width };
    let found = match header {
        _ if sniffer.sample.records.is_empty() => None,
        _ if request.named_picks().is_some() => Some(sniffer.header_of_picks()),
        Header::Yes => Some(sniffer.forced_header()?),
        Header::Auto => sniffer.guess_header()?,
        Header::No => None,
    };
    sniffer.layout(text, found, header == Header::Auto && request.named_picks().is_none())
}

impl Sniffer<'_> {
    fn names(&self, record: &Record) -> Vec<String> {
        record.fields.iter().take(self.width.least).map(|field| field.text().trim().to_string()).collect()
    }

    fn select_by(&self, header: &Record) -> Result<Selection, Problem> {
        self.request.select(&self.names(header), self.width.least)
    }

    /// Whether a record is too wide and too full to be a title.
    fn is_full(&self, record: &Record) -> bool {
        let filled = record.fields.iter().enumerate().filter(|(at, field)| *at == 0 || !field.raw.is_empty());
        self.width.fits(&record.fields) && 2 * filled.count() > self.width.least
    }

    /// The strongest vote of the selected cells of a record that fits.
    fn vote(&self, record: &Record, selection: &Selection) -> Vote {
        let vote = |(at, &column): (usize, &usize)| self.request.domain(at).vote(&record.fields[column].text());
        selection.columns.iter().enumerate().map(vote).max().unwrap_or(Vote::Abstain)
    }

    fn is_row(&self, record: &Record) -> bool {
        self.request.select(&[], self.width.least).is_ok_and(|plain| self.vote(record, &plain) == Vote::Value)
    }

    /// The record that has the picked names, or else the one whose names to complain about.
    fn header_of_picks(&self) -> usize {
        let records = || self.sample.records.iter();
        let has_names = |record: &Record| !record.fields.is_empty() && self.select_by(record).is_ok();
        let found = records().position(|record| self.width.fits(&record.fields) && has_names(record));
        found.or_else(|| records().position(|record| has_names(record) || self.is_full(record))).unwrap_or(0)
    }

    fn forced_header(&self) -> Result<usize, LoadError> {
        let Some(at) = self.sample.records.iter().position(|record| self.is_full(record)) else { return Ok(0) };
        let record = &self.sample.records[at];
        if (at > 0 || !self.sample.comments.is_empty()) && self.is_row(record) {
            return Err(Problem::HeaderMisplaced.at_line(record.start.1));
        }
        Ok(at)
    }

    fn guess_header(&self) -> Result<Option<usize>, LoadError> {
        for (at, record) in self.sample.records.iter().enumerate() {
            if !self.is_full(record) {
                let is_value = |field: &Field| self.request.domain(0).vote(&field.text()) == Vote::Value;
                if record.fields.first().is_some_and(is_value) {
                    break;
                }
                continue;
            }
            if self.is_row(record) {
                break;
            }
            if self.starts_table(at + 1) {
                continue;
            }
            let selection = match self.select_by(record) {
                Ok(selection) => selection,
                Err(_) if record.fields.iter().any(|field| Numeral::split(field.raw).is_some()) => break,
                Err(problem) => return Err(problem.at_line(record.start.1)),
            };
            return match self.vote(record, &selection) {
                Vote::Label => Ok(Some(at)),
                Vote::Abstain if self.is_marked(&selection) => Ok(Some(at)),
                Vote::Abstain => Err(Problem::HeaderUndecided(self.show(record)).at_line(record.start.1)),
                Vote::Damaged | Vote::Value => Ok(None),
            };
        }
        Ok(None)
    }

    /// Whether this record is a header that a blank line sets off from what is above, and not from its rows.
    fn starts_table(&self, at: usize) -> bool {
        let [header, row, ..] = &self.sample.records[at..] else { return false };
        let is_label = |selection: Selection| self.vote(header, &selection) == Vote::Label;
        header.follows_blank && !row.follows_blank && self.is_full(header) && self.select_by(header).is_ok_and(is_label)
    }

    /// Whether names that could all be values start with an unnamed index, or are those of an export.
    fn is_marked(&self, selection: &Selection) -> bool {
        let is_typed = |(at, &column): (usize, &usize)| {
            selection.names[column].ends_with(&self.request.domain(at).header_suffix())
        };
        let has_index = self.request.picks.is_none() && selection.columns[0] > 0;
        has_index || selection.columns.iter().enumerate().all(is_typed)
    }

    fn show(&self, record: &Record) -> Excerpt {
        Excerpt::of(&self.names(record).join(", "))
    }

    fn layout(&self, text: &str, header: Option<usize>, is_guess: bool) -> Result<Layout, LoadError> {
        let Sample { dialect, records, comments, .. } = &self.sample;
        let mut notices = Vec::new();
        let rows_like = comments.iter().filter(|(_, comment)| dialect.may_be_row(comment, self.width.least));
        notices.extend(rows_like.map(|&(line, comment)| (line, format!("a comment ({})", Excerpt::of(comment)))));
        let first = records.first().map_or((text.len(), 1), |record| record.start);
        let (selection, start, heading) = match header.map(|at| (&records[..at], &records[at])) {
            Some((titles, header)) => {
                let line = header.start.1;
                if !self.width.fits(&header.fields) {
                    return Err(self.misfit(text, header));
                }
                if titles.len() + 1 == records.len()
                    && let Some(line) = self.hidden_row(text, titles, header)
                {
                    return Err(Problem::RowUndecided.at_line(line));
                }
                notices.extend(titles.iter().map(|title| (title.start.1, format!("a title ({})", self.show(title)))));
                if is_guess || !titles.is_empty() || !comments.is_empty() {
                    notices.push((line, format!("a header ({})", self.show(header))));
                }
                (self.select_by(header), header.end, line)
            }
            None if records.is_empty() => {
                let names = self.request.picks.unwrap_or_default();
                (self.request.select(names, self.request.picks.map_or(self.request.wanted(), <[_]>::len)), first, 1)
            }
            None if !self.width.fits(&records[0].fields) => return Err(self.misfit(text, &records[0])),
            None => (self.request.select(&[], self.width.least), first, first.1),
        };
        let selection = selection.map_err(|problem| problem.at_line(heading))?;

        let rows = || records[header.map_or(0, |at| at + 1)..].iter().filter(|row| self.width.fits(&row.fields));
        let mut has_truth_words = false;
        if selection.guessed_truth {
            let (last, column) = (self.request.wanted(), selection.columns[self.request.wanted()]);
            let mut cells = rows().map(|row| row.fields[column].text());
            if cells.clone().next().is_some_and(|cell| self.request.domain(last).parse_one(&cell).is_err()) {
                return Err(self.request.spare(&selection).at_cell(heading, column));
            }
            has_truth_words = cells.any(|cell| cell.starts_with(char::is_alphabetic));
        }
        let numbers = selection.columns.iter().enumerate().filter(|(at, _)| self.may_hold_numbers(*at));
        let mark = self.decimal_mark(numbers.flat_map(|(_, &column)| rows().map(move |row| row.fields[column].raw)));
        let doubt = (is_guess && header.is_none()).then_some(first.1);
        Ok(Layout {
            dialect: *dialect,
            width: self.width,
            selection,
            mark,
            start,
            heading,
            doubt,
            has_truth_words,
            notices,
        })
    }

    /// A line that may be a row with another delimiter, in a file that ends with its header. A text can
    /// hold any delimiter, and there is no row to show that the wrong one was chosen.
    fn hidden_row(&self, text: &str, titles: &[Record], header: &Record) -> Option<usize> {
        let has_text = self.request.domains.iter().any(|domain| domain.is_text());
        if !has_text || self.request.named_picks().is_some() || dialect::declared(text).is_some() {
            return None;
        }
        let is_row = |&delimiter: &Delimiter| {
            let mut other = Record { fields: Vec::new(), ..*header };
            let is_record = Scanner::new(text, header.start.0, 1, delimiter).record(&mut other.fields).is_ok();
            let plain = self.request.select(&[], other.fields.len());
            is_record && plain.is_ok_and(|plain| self.vote(&other, &plain) == Vote::Value)
        };
        let mut others = DELIMITERS.iter().filter(|&&delimiter| delimiter != self.sample.dialect.delimiter);
        let title = titles.iter().find(|title| title.fields.len() < 2).map(|title| title.start.1);
        title.or_else(|| others.any(is_row).then_some(header.start.1))
    }

    fn may_hold_numbers(&self, position: usize) -> bool {
        self.request.domain(position).is_number() || self.request.shape == Shape::Everything
    }

    /// The error for a record that does not fit.
    fn misfit(&self, text: &str, record: &Record) -> LoadError {
        let (at, line) = record.start;
        let scanned = Scanner::new(text, at, line, self.sample.dialect.delimiter).record(&mut Vec::new());
        scanned.err().unwrap_or_else(|| self.width.ragged(&record.fields, line))
    }

    fn decimal_mark<'t>(&self, numbers: impl Iterator<Item = &'t str>) -> Mark {
        let mut shown = numbers.filter_map(|number| Numeral::split(number)?.evidence());
        match shown.next() {
            Some(first) if shown.all(|mark| mark == first) => first,
            Some(_) => Mark::Unknown,
            None if self.sample.dialect.delimiter == SEMICOLON && self.width.least > 1 => Mark::Comma,
            None => Mark::Point,
        }
    }
}
