//! Finds where the rows of a text or a sheet start, and which of its columns to read.
//!
//! At most one line that has the shape of a row is passed over, as the header, and only if none of
//! its cells is a value. Lines above it are titles only if they cannot be rows.

use std::path::Path;

use super::dialect::{self, DELIMITERS, Record, SEMICOLON, Sample, Width};
use super::layout::{Layout, Notice};
use super::passed::{Passed, Skip};
use super::scanner::{Delimiter, Field, Scanner};
use crate::Header;
use crate::error::{Excerpt, LoadError, Problem};
use crate::naming::loose;
use crate::request::{Request, Selection, Shape};
use crate::value::{Kind, Mark, Numeral, Vote, may_be_failure};

/// Labels that are common enough not to be a stray value of an enumeration.
const USUAL_LABELS: &str = "id name key value from to src dst source target parent child a b u v x y x1";

struct Sniffer<'a> {
    request: &'a Request<'a>,
    /// The text that the sample was split from. A sheet has none.
    text: Option<&'a str>,
    sample: Sample<'a>,
    width: Width,
}

pub(crate) fn sniff(text: &str, path: &Path, request: &Request, header: Header) -> Result<Layout, LoadError> {
    arrange(Some(text), dialect::sample(text, path, request)?, request, header)
}

/// The layout of a sheet, from the texts of its first filled rows, each after its number.
pub(crate) fn sniff_grid(
    grid: &[(usize, Vec<String>)],
    request: &Request,
    header: Header,
) -> Result<Layout, LoadError> {
    arrange(None, Sample::of_grid(grid, request), request, header)
}

fn arrange(text: Option<&str>, sample: Sample, request: &Request, header: Header) -> Result<Layout, LoadError> {
    if sample.records.is_empty() && sample.comments.is_empty() {
        return Err(Problem::EmptyFile.into());
    }
    // Delimiters at the ends of the lines make no columns.
    let filled = |record: &Record| record.fields.iter().take(sample.width).rposition(|field| !field.is_missing());
    let least = sample.records.iter().filter_map(filled).max().map_or(sample.width, |last| last + 1);
    let width = Width { least, most: if request.picks.is_some() { sample.width } else { least } };
    let sniffer = Sniffer { request, text, sample, width };
    let found = match header {
        _ if sniffer.sample.records.is_empty() => None,
        _ if request.named_picks().is_some() => Some(sniffer.header_of_picks()),
        Header::Yes => Some(sniffer.forced_header()?),
        Header::Auto => sniffer.guess_header()?,
        Header::No => None,
    };
    sniffer.layout(found, header == Header::Auto && request.named_picks().is_none())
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

    /// The vote of each selected cell of a record that fits, with its position.
    fn votes(&self, record: &Record, selection: &Selection) -> Vec<(usize, Vote)> {
        selection
            .stored()
            .map(|(at, column)| (at, self.request.domain(at).vote(&record.fields[column].text())))
            .collect()
    }

    fn vote(&self, record: &Record, selection: &Selection) -> Vote {
        self.votes(record, selection).into_iter().map(|(_, vote)| vote).max().unwrap_or(Vote::Abstain)
    }

    fn has_comment_above(&self, record: &Record) -> bool {
        self.sample.comments.first().is_some_and(|(line, _)| *line < record.start.1)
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
        if (at > 0 || self.has_comment_above(record)) && self.is_row(record) {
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

    /// Whether names that could all be values start with an unnamed index, are those of an export, or are the
    /// name of the sort that they head.
    fn is_marked(&self, selection: &Selection) -> bool {
        let has_index = self.request.picks.is_none() && selection.columns[0] > 0;
        let is_own = |column: &usize| loose(&selection.names[*column]) == loose(&self.request.symbol);
        has_index
            || self.is_export(selection)
            || (self.request.shape == Shape::Names && selection.columns.iter().all(is_own))
    }

    fn is_export(&self, selection: &Selection) -> bool {
        let is_typed = |(at, &column): (usize, &usize)| {
            selection.names.get(column).is_some_and(|name| name.ends_with(&self.request.domain(at).header_suffix()))
        };
        selection.columns.iter().enumerate().all(is_typed)
    }

    /// Whether a header that was guessed could be a bad row: a cell looks like a failed value, or all that speaks
    /// for it is that some unusual words are not among an enumeration's.
    fn is_doubtful(&self, header: &Record, selection: &Selection) -> bool {
        let votes = self.votes(header, selection);
        let is_usual = |at: usize| {
            let (label, domain) = (loose(&selection.names[selection.columns[at]]), self.request.domain(at));
            let is_own = |name: &str| label.contains(&loose(name)) && !label.ends_with(|c: char| c.is_ascii_digit());
            !matches!(domain.kind, Kind::Enumeration)
                || is_own(&domain.sort)
                || is_own(&self.request.symbol)
                || USUAL_LABELS.split(' ').any(|usual| usual == label)
        };
        let mut labels = votes.iter().filter(|(_, vote)| *vote == Vote::Label).peekable();
        let is_failed = |&(at, vote): &(usize, Vote)| {
            vote == Vote::Damaged && !matches!(self.request.domain(at).kind, Kind::Enumeration)
        };
        votes.iter().any(is_failed) || (labels.peek().is_some() && !labels.any(|&(at, _)| is_usual(at)))
    }

    fn show(&self, record: &Record) -> Excerpt {
        Excerpt::of(self.names(record).join(", ").trim_end_matches([',', ' ']))
    }

    fn layout(&self, header: Option<usize>, is_guess: bool) -> Result<Layout, LoadError> {
        let Sample { dialect, records, .. } = &self.sample;
        let first = records.first().map_or((self.text.map_or(0, str::len), 1), |record| record.start);
        let (selection, start, heading) = match header.map(|at| (&records[..at], &records[at])) {
            Some((titles, header)) => {
                if !self.width.fits(&header.fields) {
                    return Err(self.misfit(header));
                }
                if titles.len() + 1 == records.len()
                    && let Some(line) = self.hidden_row(titles, header)
                {
                    return Err(Problem::RowUndecided.at_line(line));
                }
                (self.select_by(header), header.end, header.start.1)
            }
            None if records.is_empty() => (self.request.select_unseen(), first, 1),
            None if !self.width.fits(&records[0].fields) => return Err(self.misfit(&records[0])),
            None => (self.request.select(&[], self.width.least), first, first.1),
        };
        let selection = selection.map_err(|problem| problem.at_line(heading))?;

        let rows = || records[header.map_or(0, |at| at + 1)..].iter().filter(|row| self.width.fits(&row.fields));
        let mut has_truth_words = false;
        let truth = selection.stored().find(|&(at, _)| selection.guessed_truth && at == self.request.wanted());
        if let Some((last, column)) = truth {
            let mut cells = rows().map(|row| row.fields[column].text());
            if cells.clone().next().is_some_and(|cell| self.request.domain(last).parse_one(&cell).is_err()) {
                return Err(self.request.spare(&selection).at_cell(heading, column));
            }
            has_truth_words = cells.any(|cell| cell.starts_with(char::is_alphabetic));
        }
        let numbers = selection.stored().filter(|(at, _)| self.may_hold_numbers(*at));
        let mark = self.decimal_mark(numbers.flat_map(|(_, column)| rows().map(move |row| row.fields[column].raw)));
        let mut layout = Layout {
            dialect: *dialect,
            width: self.width,
            is_export: self.is_export(&selection),
            selection,
            mark,
            start,
            heading,
            doubt: (is_guess && header.is_none()).then_some(first.1),
            has_truth_words,
            notices: Vec::new(),
            above: Passed::default(),
        };
        match header {
            Some(at) => self.pass_heading(at, is_guess, &mut layout),
            None => layout.above = self.pass_top(&layout)?,
        }
        Ok(layout)
    }

    /// Notes the header, and the titles and comments above it.
    fn pass_heading(&self, at: usize, is_guess: bool, layout: &mut Layout) {
        let (titles, header) = (&self.sample.records[..at], &self.sample.records[at]);
        let is_told = !is_guess && self.request.named_picks().is_none();
        // The user says that there is a header, but if nothing marks this line as one, it may be one of those above.
        let is_unmarked = is_told && self.vote(header, &layout.selection) != Vote::Label;
        let mut is_doubtful = (is_guess && self.is_doubtful(header, &layout.selection)) || (is_unmarked && at > 0);
        for &(line, comment) in self.sample.comments.iter().take_while(|(line, _)| *line < header.start.1) {
            let is_row_like =
                is_unmarked && !matches!(layout.shape(self.request).judge(comment, true), Ok(Skip::Comment));
            layout.above.note(if is_row_like { Skip::RowLike } else { Skip::Comment }, line);
            is_doubtful |= is_row_like;
        }
        let notice = |record: &Record, role: &str, is_doubtful| Notice {
            line: record.start.1,
            role: format!("{role} ({})", self.show(record)),
            is_doubtful,
        };
        layout.notices.extend(titles.iter().map(|title| notice(title, "a title", true)));
        layout.notices.push(notice(header, "a header", is_doubtful));
    }

    /// The comments and blank lines above the rows of a text with no header.
    fn pass_top(&self, layout: &Layout) -> Result<Passed, LoadError> {
        let (mut passed, first) = (self.sample.blanks.clone(), self.sample.records.first());
        for &(line, comment) in self.sample.comments.iter().filter(|c| first.is_none_or(|first| c.0 < first.start.1)) {
            let start = comment.split([',', ';', '|', '\t']).next().unwrap_or(comment);
            let kind = match first {
                Some(_) => layout.shape(self.request).judge(comment, true),
                // No row shows the delimiter or the width.
                None if may_be_failure(start) => Err(Problem::Failure(Excerpt::of(start))),
                None if self.request.domain(0).is_text() => Ok(Skip::RowLike),
                None => Ok(Skip::Comment),
            };
            passed.note(kind.map_err(|problem| problem.at_cell(line, 0))?, line);
        }
        Ok(passed)
    }

    /// A line that may be a row with another delimiter, in a file that ends with its header. A text can
    /// hold any delimiter, and there is no row to show that the wrong one was chosen.
    fn hidden_row(&self, titles: &[Record], header: &Record) -> Option<usize> {
        let text = self.text?;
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
    fn misfit(&self, record: &Record) -> LoadError {
        let (at, line) = record.start;
        let scan = |text| Scanner::new(text, at, line, self.sample.dialect.delimiter).record(&mut Vec::new()).err();
        self.text.and_then(scan).unwrap_or_else(|| self.width.ragged(&record.fields, line))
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
