//! What can be wrong with a table, and where.

use std::fmt::{self, Display};

use thiserror::Error;

/// A table could not be read or written. It prints as the file, the line or row, the column and the cause.
#[derive(Debug, Error)]
#[error("{}: {}", .0.place, .0.problem)]
pub struct LoadError(Box<Placed>);

#[derive(Debug)]
struct Placed {
    place: Place,
    problem: Problem,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Place {
    pub source: Option<String>,
    pub position: Option<Position>,
    pub column: Option<Column>,
}

/// Both count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Position {
    Line(usize),
    Row(usize),
}

#[derive(Clone, Debug)]
pub(super) struct Column {
    /// Counts from 0.
    pub index: usize,
    pub name: Option<String>,
}

/// A user's text inside a message: short, and with no control characters.
#[derive(Clone, Debug)]
pub(super) struct Excerpt(String);

#[derive(Debug, Error)]
pub(super) enum Problem {
    #[error("{0}")]
    Io(#[from] std::io::Error),
    #[error("no file matches")]
    NoFiles,
    #[error("this is not a valid glob: {0}")]
    Glob(#[from] glob::PatternError),
    #[error("{0} cannot be read as a table; save it as CSV or Parquet")]
    Unsupported(&'static str),
    #[error("a {0} file must be a plain file, neither compressed as a whole nor a pipe")]
    NotSeekable(&'static str),
    #[error("the {format} file is truncated or damaged: {cause}")]
    Damaged { format: &'static str, cause: String },
    #[error("the file is empty; a table with no rows still needs its header")]
    EmptyFile,
    #[error("the table has more rows than fit in memory")]
    TooLarge,
    #[error(transparent)]
    Spill(#[from] groundswell_columns::memory::SpillError),
    #[error("the query needs more memory than --memory-limit leaves it: {0}")]
    QueryMemory(String),
    #[error(
        "the query needs more memory than --memory-limit leaves it, and spilling could change its rows: \
         it has a LIMIT, a window, or an aggregate that depends on their order"
    )]
    OrderedQueryMemory,
    #[error("this text is not valid {0}, or is cut short; name its encoding with --encoding, or save it as UTF-8")]
    Encoding(&'static str),
    #[error("this text is not valid UTF-8, though other parts of the file are; mend it, or pass --encoding")]
    Mixture,
    #[error("the workbook unpacks to more than {0} MB, the limit for a file of its size; save it as CSV or Parquet")]
    Unpacked(u64),
    #[error("the sheet is empty; a table with no rows still needs its header")]
    EmptySheet,
    #[error("this cell lies outside the table's columns; remove it, or pick the columns")]
    Outside,
    #[error("this is neither JSON Lines nor an array of objects, or it is truncated: {0}")]
    Json(String),
    #[error("the key {0} is not in the first object; pick the columns by name")]
    NewMember(Excerpt),
    #[error("the key {0} occurs twice in one object")]
    RepeatedMember(Excerpt),

    #[error("a quote opens here and never closes; the file may be truncated")]
    OpenQuote,
    #[error("text follows a closing quote; write a quote inside a quoted cell as \"\"")]
    TextAfterQuote,
    #[error("ragged row: it has {} where the table has {expected}", count(*.found, "cell"))]
    Ragged { found: usize, expected: usize },
    #[error("cannot tell whether {0} is a header or a row; pass `--header yes` or `--header no`")]
    HeaderUndecided(Excerpt),
    #[error(
        "this reads as a row, and the header may be the line above; \
         leave out `--header yes`, or put a full header right above the rows"
    )]
    HeaderMisplaced,
    #[error("{0} (if this line is a header, pass `--header yes`)")]
    MaybeHeader(Box<Problem>),
    #[error("cannot tell whether this is a comment or a row; quote its first cell, or remove the line")]
    CommentUndecided,
    #[error("cannot tell whether `,` or `;` separates the cells; add a first line `sep=,` or `sep=;`")]
    DelimiterUndecided,
    #[error(
        "cannot tell whether this is a row, or stands over a table with no rows; \
         give the delimiter in a first line, such as `sep=,` or `sep= `"
    )]
    RowUndecided,
    #[error("the cell ends in a NUL byte; the file may be damaged, or may not be text")]
    Nul,

    #[error(
        "spare columns: `{symbol}` takes {} but there are {found}; \
         pick its columns, as in --table '{symbol}({example})=...'",
        count(*.wanted, "column")
    )]
    Spare { symbol: String, wanted: usize, found: Columns, example: String },
    #[error("{0} is not a truth value, so there are {1}")]
    NotTruth(Excerpt, Box<Problem>),
    #[error("{0}; if the last column holds truth values, pick it too")]
    MaybeTruth(Box<Problem>),
    #[error("`{symbol}` takes {} but finds {found}", count(*.wanted, "column"))]
    Width { symbol: String, wanted: usize, found: Columns },
    #[error("{0}; an unnamed column is taken as a row index unless it is picked by position")]
    IndexDropped(Box<Problem>),
    #[error("there is no column {pick} among the {found}")]
    NoSuchColumn { pick: Excerpt, found: Columns },
    #[error("more than one column is named {0}; pick the columns by position")]
    AmbiguousColumn(Excerpt),
    #[error("its columns are {found}, but those of {first} are {expected}")]
    OtherColumns { found: Columns, first: String, expected: Columns },
    #[error("a column of type {kind} cannot hold values of sort {sort}")]
    ColumnType { kind: String, sort: String },

    #[error("the cell is empty")]
    Empty,
    #[error("the cell is null")]
    Null,
    #[error("the cell is empty, or merged into another")]
    EmptyOrMerged,
    #[error("the object lacks this key")]
    NoMember,
    #[error(
        "the value is an array or an object; a row must be a flat object, as pandas writes with orient=\"records\""
    )]
    Nested,
    #[error("{0} is a spreadsheet's mark for a value that it could not compute or show")]
    Failure(Excerpt),
    #[error("the formula was saved without its result; open the workbook in a spreadsheet, and save it again")]
    Uncomputed,
    #[error("the folders above this file give the key no value, or a null")]
    NoKey,
    #[error("pandas saved this index as a range of {0} numbers, but there are {1} rows; save it with index=True")]
    LostIndex(i128, usize),
    #[error("the date or time is infinite or out of range")]
    Time,
    #[error("{text} is not a value of sort {sort}{misfit}{}", suggest(.nearest))]
    Value { text: Excerpt, sort: String, misfit: Misfit, nearest: Option<Excerpt> },
    #[error("two values for {call}: {second} here, and {first} at {earlier}")]
    Conflict { call: String, first: Excerpt, second: Excerpt, earlier: Box<Place> },
    #[error("there is no row to give `{0}` its value")]
    NoValue(String),
    #[error("there are no names, and the sort {0} needs at least one")]
    EmptySort(String),
    #[error("the sort {0} has no named values; list them with --table {0}=FILE, or declare it as a datatype")]
    Uninterpreted(String),
    #[error("a table cannot hold values of sort {0}")]
    UnsupportedSort(String),
    #[error("the rows list where `{0}` is true, so its default cannot be true too; add a column of truth values")]
    DefaultTrue(String),

    #[error("say which {noun} to read, as in FILE#{}; the file has {tables}", .noun.to_uppercase())]
    WhichTable { noun: &'static str, tables: Columns },
    #[error("there is no {noun} {name}; the file has {tables}")]
    NoSuchTable { noun: &'static str, name: Excerpt, tables: Columns },
    #[error("`#` names a table or a sheet, but this is not a SQLite file or a workbook")]
    NotADatabase,
    #[error("--tables takes a folder, a workbook or a SQLite file; give a single table with --table NAME=PATH")]
    NotACatalog,
    #[error("{0} matches more than one table, of which --table must choose one: {1}")]
    SeveralTables(Excerpt, Columns),
    #[error("this table matches both {0} and {1}; spell its name exactly, or give one of them a --table")]
    SeveralOwners(Excerpt, Excerpt),
    #[error("there is no table {0}; give it with --source NAME=PATH, or give a database with --database FILE")]
    NoSuchSource(Excerpt),
    #[error("the files of a source must be all Parquet, all Arrow, or neither; a SQLite file is given with --database")]
    MixedSource,
    #[error("only a query that reads rows is allowed")]
    NotAQuery,
    #[error("{0}")]
    Sql(String),

    #[error("the name of an exported file must end in .csv, .parquet or .xlsx")]
    ExportFormat,
    #[error("the string {0} holds half of a surrogate pair, which no text file can")]
    Surrogate(Excerpt),
    #[error("a sheet cannot hold {0}; export to .csv or .parquet")]
    SheetLimit(&'static str),
    #[error("{0}")]
    Export(String),
}

/// Why a text is not a value of a sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Error)]
pub(super) enum Misfit {
    #[error("")]
    Foreign,
    #[error(": write true or false, yes or no, 1 or 0")]
    NotBool,
    #[error(": it is not whole")]
    Fraction,
    #[error(
        ": its mark may be a decimal mark or may separate thousands; write it without grouping, or with more or fewer than three decimals"
    )]
    Grouped,
    #[error(": write it without thousands separators")]
    Separated,
    #[error(": it seems to have been rounded, and to have lost digits")]
    Rounded,
    #[error(": its exponent is out of range")]
    Exponent,
    #[error(": it is out of range")]
    Range,
    #[error(": with a leading zero it may be binary; write #b before binary digits")]
    LeadingZero,
    #[error(": SMT-LIB has no character past U+2FFFF")]
    CodePoint,
    #[error(": it is not UTF-8")]
    NotText,
    #[error(": write it as an SMT-LIB term of constructors and literals")]
    NotATerm,
}

/// How many columns or tables there are, with their names if they have any.
#[derive(Clone, Debug)]
pub(super) struct Columns {
    pub count: usize,
    pub names: Vec<String>,
}

impl Columns {
    pub fn named(names: Vec<String>) -> Self {
        Self { count: names.len(), names }
    }

    /// The first names, in parentheses.
    pub fn listed(&self) -> String {
        const SHOWN: usize = 20;
        let names: Vec<String> = self.names.iter().take(SHOWN).map(|name| Excerpt::of(name).0).collect();
        format!("({}{})", names.join(", "), if self.names.len() > SHOWN { ", ..." } else { "" })
    }
}

fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}

fn suggest(nearest: &Option<Excerpt>) -> String {
    nearest.as_ref().map_or(String::new(), |name| format!("; did you mean {name}?"))
}

impl Excerpt {
    const LENGTH: usize = 60;

    pub fn of(text: &str) -> Self {
        let mut shown = String::new();
        for c in text.chars().take(Self::LENGTH) {
            match c {
                '"' | '\'' | '\\' => shown.push(c),
                _ => shown.extend(c.escape_debug()),
            }
        }
        if text.chars().nth(Self::LENGTH).is_some() {
            shown.push_str("...");
        }
        Self(shown)
    }
}

impl Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", self.0)
    }
}

impl Display for Columns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.names.is_empty() { write!(f, "{}", self.count) } else { write!(f, "{} {}", self.count, self.listed()) }
    }
}

impl Position {
    pub fn advance(self, by: usize) -> Self {
        match self {
            Self::Line(n) => Self::Line(n + by),
            Self::Row(n) => Self::Row(n + by),
        }
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.source.as_deref().unwrap_or("the table"))?;
        match self.position {
            Some(Position::Line(n)) => write!(f, ", line {n}")?,
            Some(Position::Row(n)) => write!(f, ", row {n}")?,
            None => {}
        }
        if let Some(column) = &self.column {
            write!(f, ", column {}", column.index + 1)?;
            if let Some(name) = column.name.as_deref().filter(|name| !name.is_empty()) {
                write!(f, " ({})", Excerpt::of(name).0)?;
            }
        }
        Ok(())
    }
}

impl Problem {
    pub fn damaged(format: &'static str, cause: impl Display) -> Self {
        Self::Damaged { format, cause: cause.to_string() }
    }

    pub fn at(self, place: Place) -> LoadError {
        LoadError(Box::new(Placed { place, problem: self }))
    }

    /// At a line, and at a column that counts from 0.
    pub fn at_cell(self, line: usize, column: usize) -> LoadError {
        let column = Some(Column { index: column, name: None });
        self.at(Place { source: None, position: Some(Position::Line(line)), column })
    }

    pub fn at_line(self, line: usize) -> LoadError {
        self.at(Place { position: Some(Position::Line(line)), ..Place::default() })
    }

    pub fn in_source(self, source: impl Display) -> LoadError {
        LoadError::from(self).in_source(source)
    }
}

impl From<Problem> for LoadError {
    fn from(problem: Problem) -> Self {
        problem.at(Place::default())
    }
}

impl LoadError {
    /// Whether the input may be good, and only too large.
    pub fn is_limit(&self) -> bool {
        matches!(
            self.0.problem,
            Problem::Spill(_)
                | Problem::QueryMemory(_)
                | Problem::OrderedQueryMemory
                | Problem::Unpacked(_)
                | Problem::SheetLimit(_)
        )
    }

    /// Names the file or query, unless one is named already.
    pub(super) fn in_source(mut self, source: impl Display) -> Self {
        self.0.place.source.get_or_insert_with(|| source.to_string());
        self
    }

    /// Calls its line a row, as a sheet does.
    pub(super) fn in_rows(mut self) -> Self {
        if let Some(Position::Line(n)) = self.0.place.position {
            self.0.place.position = Some(Position::Row(n));
        }
        self
    }

    pub(super) fn problem(&self) -> &Problem {
        &self.0.problem
    }
}
