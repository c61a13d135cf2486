//! Finds the delimiter of a text from its first records, and says which lines are comments or blank.

use std::cmp::Reverse;
use std::path::Path;

use super::passed::{Passed, Skip};
use super::scanner::{Delimiter, Field, Scanner};
use crate::error::{LoadError, Problem};
use crate::files::has_extension;
use crate::naming;
use crate::request::{Request, Shape};
use crate::value::{Kind, Numeral, may_be_failure};

/// How many records decide the layout.
pub(crate) const SAMPLE: usize = 200;
const COMMA: Delimiter = Delimiter::Byte(b',');
pub(super) const SEMICOLON: Delimiter = Delimiter::Byte(b';');
const TAB: Delimiter = Delimiter::Byte(b'\t');
const BAR: Delimiter = Delimiter::Byte(b'|');
pub(super) const DELIMITERS: [Delimiter; 5] = [TAB, SEMICOLON, COMMA, BAR, Delimiter::Blanks];

#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub delimiter: Delimiter,
    /// Whether a row may start with `#`.
    pub allows_hash: bool,
    /// Whether `"",""` is a row, and not a blank line.
    pub is_all_text: bool,
}

/// A row has at least `least` fields, and those from `most` on are empty.
#[derive(Clone, Copy)]
pub(crate) struct Width {
    pub least: usize,
    pub(super) most: usize,
}

impl Width {
    #[inline]
    pub(super) fn fits(self, fields: &[Field]) -> bool {
        fields.len() >= self.least && fields.iter().skip(self.most).all(|field| field.is_missing())
    }

    /// The error for fields that do not fit, at the first that is missing or too many.
    pub(super) fn ragged(self, fields: &[Field], line: usize) -> LoadError {
        Problem::Ragged { found: fields.len(), expected: self.least }.at_cell(line, fields.len().min(self.most))
    }
}

/// The first records of a text, without its blank lines and comments.
pub(super) struct Sample<'a> {
    pub dialect: Dialect,
    pub records: Vec<Record<'a>>,
    /// The most common number of fields.
    pub width: usize,
    /// The comments, with their lines.
    pub comments: Vec<(usize, &'a str)>,
    /// The blank lines above the first record.
    pub blanks: Passed,
}

pub(super) struct Record<'a> {
    /// None if its quotes are wrong.
    pub fields: Vec<Field<'a>>,
    /// The offset and the line at which it starts, and those after it.
    pub start: (usize, usize),
    pub end: (usize, usize),
    pub follows_blank: bool,
}

impl Dialect {
    fn new(delimiter: Delimiter, request: &Request) -> Self {
        let allows_hash = match request.picks {
            None => request.domain(0).allows_hash,
            Some(_) => delimiter != Delimiter::Blanks || request.domains.iter().any(|domain| domain.allows_hash),
        };
        Self { delimiter, allows_hash, is_all_text: request.is_all_text() }
    }

    /// Whether a line that starts with `#` reads as a comment. Where a row could start so, a space must follow.
    /// `comments` then compares it with the rows.
    pub fn is_comment(self, line: &str) -> bool {
        let rest = line.trim_start_matches('#');
        match rest.bytes().next() {
            Some(next) if self.delimiter == Delimiter::Byte(next) => false,
            None | Some(b' ' | b'\t') => true,
            _ if self.allows_hash => false,
            Some(b'0'..=b'9') => self.delimiter == Delimiter::Blanks,
            _ => !self.starts_with_failure(line),
        }
    }

    /// Whether the first cell can only be a failed formula, however wide the line is.
    fn starts_with_failure(self, line: &str) -> bool {
        let ends_cell = |c: char| ",;|\t".contains(c) || (c == ' ' && self.delimiter == Delimiter::Blanks);
        let first = line.split(ends_cell).next().unwrap_or(line).trim_end();
        may_be_failure(first) && (first.ends_with(['!', '?']) || first.contains('/'))
    }

    /// The kind of a record that is no row, as it holds nothing.
    pub fn blank(self, fields: &[Field]) -> Option<Skip> {
        let is_null =
            |field: &Field| field.is_missing() || (field.raw.is_empty() && fields.len() > 1 && !self.is_all_text);
        fields.iter().all(is_null).then_some(if fields.len() > 1 { Skip::Nulls } else { Skip::Blank })
    }
}

impl<'a> Sample<'a> {
    /// `fewest` is the number of fields below which a record cannot be a row.
    fn take(mut scanner: Scanner<'a>, dialect: Dialect, fewest: usize) -> Self {
        let (mut records, mut comments, mut follows_blank) = (Vec::<Record>::new(), Vec::new(), false);
        let mut blanks = Passed::default();
        while !scanner.is_done() && records.len() < SAMPLE {
            let (start, mut fields) = ((scanner.at, scanner.line), Vec::new());
            if let Some(comment) = scanner.hash_line().filter(|line| dialect.is_comment(line)) {
                comments.push((scanner.line, comment));
                scanner.skip_line();
                continue;
            }
            if scanner.record(&mut fields).is_err() {
                fields.clear();
                scanner.skip_line();
            } else if let Some(kind) = dialect.blank(&fields) {
                if records.is_empty() {
                    blanks.note(kind, start.1);
                }
                follows_blank = true;
                continue;
            }
            let follows_blank = std::mem::take(&mut follows_blank);
            records.push(Record { fields, start, end: (scanner.at, scanner.line), follows_blank });
        }
        let widths = || records.iter().map(|record| record.fields.len());
        let rank = |&width: &usize| Reverse((widths().filter(|&other| other == width).count(), width == fewest));
        let width = widths().filter(|&width| width >= fewest.min(2)).min_by_key(rank).unwrap_or(1);
        Self { dialect, records, width, comments, blanks }
    }

    /// The filled rows of a sheet, which are equally wide, each after its number.
    pub fn of_grid(grid: &'a [(usize, Vec<String>)], request: &Request) -> Self {
        let record = |(at, (number, texts)): (usize, &'a (usize, Vec<String>))| Record {
            fields: texts.iter().map(|text| Field::bare(text)).collect(),
            start: (at, *number),
            end: (at + 1, number + 1),
            follows_blank: at > 0 && grid[at - 1].0 + 1 < *number,
        };
        let (records, width) =
            (grid.iter().enumerate().map(record).collect(), grid.first().map_or(1, |row| row.1.len()));
        Self { dialect: Dialect::new(TAB, request), records, width, comments: Vec::new(), blanks: Passed::default() }
    }

    fn count(&self, test: impl Fn(&[Field]) -> bool) -> usize {
        self.records.iter().filter(|record| test(&record.fields)).count()
    }

    fn irregular(&self) -> usize {
        self.count(|fields| fields.len() != self.width)
    }

    /// Whether the delimiter occurs in enough records to be one.
    fn splits(&self) -> bool {
        self.width > 1 && 2 * self.count(|fields| fields.len() > 1) >= self.records.len()
    }
}

/// The delimiter that a first line such as `sep=;` gives, as Excel reads it.
pub(super) fn declared(text: &str) -> Option<Delimiter> {
    let line = text.strip_prefix('"').unwrap_or(text).as_bytes();
    let (keyword, [delimiter, rest @ ..]) = line.split_at_checked(4)? else { return None };
    let mut rest = rest.iter().take_while(|byte| !b"\r\n".contains(byte));
    let is_line = keyword.eq_ignore_ascii_case(b"sep=") && rest.all(|byte| byte == delimiter || b"\" ".contains(byte));
    match *delimiter {
        b' ' if is_line => Some(Delimiter::Blanks),
        byte if is_line && byte != b'"' && (byte.is_ascii_punctuation() || byte == b'\t') => {
            Some(Delimiter::Byte(byte))
        }
        _ => None,
    }
}

/// Samples the text with the delimiter that splits it most evenly.
pub(super) fn sample<'a>(text: &'a str, path: &Path, request: &Request) -> Result<Sample<'a>, LoadError> {
    let fewest = match request.picks {
        None => request.wanted().saturating_sub(request.keys.len()).max(1),
        Some(picks) if request.named_picks().is_some() => {
            picks.iter().filter(|pick| naming::matches(&request.keys, pick).is_empty()).count().max(1)
        }
        Some(picks) => picks.iter().filter_map(|pick| pick.trim().parse().ok()).max().unwrap_or(1).max(1),
    };
    let take = |delimiter| Sample::take(Scanner::new(text, 0, 1, delimiter), Dialect::new(delimiter, request), fewest);
    if let Some(delimiter) = declared(text) {
        let mut scanner = Scanner::new(text, 0, 1, delimiter);
        scanner.skip_line();
        return Ok(Sample::take(scanner, Dialect::new(delimiter, request), fewest));
    }

    let mut usual = Vec::from([TAB, SEMICOLON, COMMA].map(take));
    usual.retain(|sample| sample.width > 1);
    usual.sort_by_key(|sample| (!sample.splits(), sample.irregular()));
    if let [best, next, ..] = &usual[..]
        && best.dialect.is_all_text
        && best.dialect.delimiter == SEMICOLON
        && (best.splits(), best.width, best.irregular()) == (next.splits(), next.width, next.irregular())
    {
        return Err(Problem::DelimiterUndecided.at_line(best.records[0].start.1));
    }
    let best = usual.into_iter().next();

    let has_text = request.domains.iter().any(|domain| domain.is_text());
    let is_scalar = request.domain(0).is_number() || matches!(request.domain(0).kind, Kind::Bool);
    let is_named_delimited = has_extension(path, "csv") || has_extension(path, "tsv");
    // Names hold spaces and bars, so these delimit only where a single column would not do.
    let may_split = fewest > 1 || is_scalar || request.named_picks().is_some() || request.shape == Shape::Everything;
    let has_picks = |sample: &Sample| {
        let names = |fields: &[Field]| fields.iter().map(|field| field.text().into_owned()).collect::<Vec<_>>();
        let is_header =
            |fields: &[Field]| fields.len() == sample.width && request.select(&names(fields), fields.len()).is_ok();
        request.named_picks().is_none() || sample.count(is_header) > 0
    };
    let unusual = |delimiter| {
        let is_allowed = may_split && !(has_text && is_named_delimited && delimiter == Delimiter::Blanks);
        let starts_split = |sample: &Sample| !has_text || sample.records[0].fields.len() > 1;
        is_allowed
            .then(|| take(delimiter))
            .filter(|sample| sample.splits() && starts_split(sample) && has_picks(sample))
    };

    let chosen = match best {
        Some(best) if best.splits() && best.dialect.delimiter == TAB && !has_text && request.picks.is_none() => {
            let is_better = |blanks: &Sample| irregular_numbers(blanks) < irregular_numbers(&best);
            unusual(Delimiter::Blanks).filter(is_better).unwrap_or(best)
        }
        Some(best) if best.splits() => best,
        _ => unusual(BAR)
            .or_else(|| unusual(Delimiter::Blanks))
            .or(best)
            .unwrap_or_else(|| take(if has_extension(path, "tsv") { TAB } else { COMMA })),
    };
    Ok(if chosen.dialect.delimiter == COMMA && is_one_real(request, &chosen) { take(SEMICOLON) } else { chosen })
}

/// How many records start with a digit and have an uncommon width.
fn irregular_numbers(sample: &Sample) -> usize {
    let is_number = |field: &Field| field.raw.starts_with(|c: char| c.is_ascii_digit());
    sample.count(|fields| fields.len() != sample.width && fields.first().is_some_and(is_number))
}

/// Whether a header of one cell shows that the commas below it are decimal marks.
fn is_one_real(request: &Request, commas: &Sample) -> bool {
    let is_number = |record: &Record| {
        let parts: Vec<&str> = record.fields.iter().map(|field| field.raw).collect();
        Numeral::split(&parts.join(",")).is_some()
    };
    let [header, rows @ ..] = &commas.records[..] else { return false };
    let wants_one_real = request.wanted() == 1 && matches!(request.domain(0).kind, Kind::Real);
    wants_one_real && header.fields.len() == 1 && !is_number(header) && rows.iter().all(is_number)
}
