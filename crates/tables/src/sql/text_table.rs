//! Reads text files, JSON and sheets as a table for SQL, where no sort says what a column holds.
//!
//! A column holds numbers only if every cell is a plainly written one, so `007` stays `007`.

use std::sync::Arc;

use datafusion::arrow::array::{
    ArrayRef, Decimal128Array, Int64Array, LargeStringArray, LargeStringBuilder, RecordBatch,
};
use datafusion::arrow::datatypes::SchemaRef;
use num_traits::ToPrimitive;

use crate::error::{Excerpt, LoadError, Misfit, Place, Position, Problem};
use crate::files::{Content, Input};
use crate::request::{Implied, Request};
use crate::rows::{Part, Rows};
use crate::scalars::{Scalar, Sink};
use crate::text::{self, Body};
use crate::value::{Mark, Numeral};
use crate::{Header, LoadOptions, json, partition, workbook};

const BATCH: usize = 1 << 13;
const PRECISION: u8 = 38;

/// The cells of all the files.
struct Texts<'a> {
    /// It gets no cells, and only keeps the files' columns alike.
    rows: Rows<'a>,
    builders: Vec<LargeStringBuilder>,
}

impl<'a> Sink<'a> for Texts<'a> {
    fn request(&self) -> &'a Request<'a> {
        self.rows.request
    }

    fn start(&mut self, part: Part) -> Result<(), LoadError> {
        self.builders.resize_with(part.selection.columns.len(), LargeStringBuilder::new);
        self.rows.begin(part, 0).map(drop)
    }

    fn push<'v>(&mut self, at: Position, cell: impl Fn(usize) -> Result<Scalar<'v>, Problem>) -> Result<(), LoadError> {
        let part = &self.rows.parts[self.rows.parts.len() - 1];
        for (position, column) in part.selection.stored() {
            let builder = &mut self.builders[position];
            match cell(column).map_err(|problem| problem.at(part.place(Some(at), Some(position))))? {
                Scalar::Missing(_) => builder.append_null(),
                Scalar::Text(text) => builder.append_value(text),
                Scalar::Bytes(bytes) => builder.append_value(String::from_utf8_lossy(bytes)),
                Scalar::Int(value) => builder.append_value(value.to_string()),
                Scalar::Float { value, digits: 0 } => {
                    let rounded = self.rows.request.domain(0).explain(&value.to_string(), Misfit::Rounded);
                    return Err(rounded.at(part.place(Some(at), Some(position))));
                }
                Scalar::Float { value, .. } => builder.append_value(value.to_string()),
            }
        }
        for (position, implied) in part.selection.implied() {
            let Implied::Key(name) = implied else { continue };
            self.builders[position].append_option(partition::value(&self.rows.keys, name));
        }
        Ok(())
    }
}

pub(super) fn read(
    files: Vec<(&Input, Content)>,
    name: &str,
    options: &LoadOptions,
    sql: &str,
) -> Result<(SchemaRef, Vec<RecordBatch>), LoadError> {
    let keys = partition::names(files.iter().flat_map(|(input, _)| &input.keys));
    let (request, mut marks) = (Request { keys, ..Request::of_everything(name) }, Vec::new());
    let mut texts = Texts { rows: Rows::new(&request, &Default::default()), builders: Vec::new() };
    for (input, content) in files {
        texts.rows.keys.clone_from(&input.keys);
        marks.push(append(content, input, options, sql, &mut texts).map_err(|error| error.in_source(input))?);
    }
    let Texts { rows, mut builders } = texts;
    let mark = if marks.iter().all(|&mark| mark == marks[0]) { marks[0] } else { Mark::Unknown };
    let names = rows.parts.iter().map(|part| part.selection.describe().names).find(|names| !names.is_empty());
    let names = names.unwrap_or_else(|| (1..=builders.len()).map(|number| format!("column{number}")).collect());
    let place = |position| rows.parts[0].place(None, Some(position));
    let columns = builders.iter_mut().enumerate().map(|(at, builder)| typed(builder.finish(), mark, place(at)));
    let whole = RecordBatch::try_from_iter(names.into_iter().zip(columns)).map_err(|e| Problem::Sql(e.to_string()))?;
    let batch = |start: usize| whole.slice(start, BATCH.min(whole.num_rows() - start));
    Ok((whole.schema(), (0..whole.num_rows()).step_by(BATCH).map(batch).collect()))
}

/// Adds the cells of one file, and returns its decimal mark.
fn append(
    content: Content,
    input: &Input,
    options: &LoadOptions,
    sql: &str,
    texts: &mut Texts,
) -> Result<Mark, LoadError> {
    let (header, request) = (options.header, texts.rows.request);
    let text = match &content {
        Content::Text(bytes) => text::decode(bytes, &input.path, options.encoding)?,
        Content::Workbook(bytes) => {
            let header = if header == Header::No { Header::No } else { Header::Yes };
            return workbook::read(bytes, input, header, texts).map(|()| Mark::Point);
        }
        _ => return Err(Problem::MixedSource.into()),
    };
    if json::is_json(&text, &input.path) {
        return json::read(&text, input.to_string(), texts).map(|()| Mark::Point);
    }
    let sniff = |header| text::sniff(&text, &input.path, request, header);
    let mut layout = sniff(if header == Header::No { Header::No } else { Header::Yes })?;
    if header == Header::Auto {
        let is_number = |text: &str| Numeral::split(text).is_some();
        let (names, mut body) = (layout.selection.describe().names, Body::whole(&text, &layout, request));
        let is_named = |name: &String| sql.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name);
        let is_quoted = |name: &String| sql.contains(&format!("\"{name}\""));
        let is_used = |name: &String| is_quoted(name) || (is_named(name) && !sql.contains(&format!("'{name}'")));
        if names.iter().any(|name| is_number(name)) && !names.iter().any(is_quoted) {
            layout = sniff(Header::No)?;
        } else if !(names.is_empty()
            || names.iter().any(is_used)
            || (body.advance()?.is_some() && body.fields.iter().any(|f| is_number(f.raw))))
        {
            return Err(Problem::HeaderUndecided(Excerpt::of(&names.join(", "))).at_line(layout.heading));
        }
    }
    layout.announce(input, "line");
    texts.start(Part::new(input.to_string(), layout.selection.clone(), Some(Position::Line(layout.heading))))?;
    let mut body = Body::whole(&text, &layout, request);
    while let Some(line) = body.advance()? {
        texts.push(Position::Line(line), |column| match body.fields[column] {
            field if field.is_missing() => Ok(Scalar::Missing(Problem::Empty)),
            field => Ok(Scalar::Text(field.text())),
        })?;
    }
    layout.announce_passed(input, body.passed);
    Ok(layout.mark)
}

/// The value of an integer in its one plain spelling.
pub(super) fn plain_int(text: &str) -> Option<i64> {
    text.parse().ok().filter(|&n| itoa::Buffer::new().format(n) == text)
}

fn typed(texts: LargeStringArray, mark: Mark, place: Place) -> ArrayRef {
    if let Some(ints) = each::<_, Int64Array>(&texts, plain_int) {
        return Arc::new(ints);
    }
    if let Some(decimals) = decimals(&texts, mark) {
        return Arc::new(decimals);
    }
    let is_number = |text: &&str| plain(text).is_some_and(|numeral| numeral.scaled(mark).is_ok());
    if texts.iter().flatten().any(|text| is_number(&text)) {
        let cause = texts.iter().flatten().find(|text| !is_number(text));
        let cause =
            cause.map_or(format!("numbers of more than {PRECISION} digits"), |text| Excerpt::of(text).to_string());
        tracing::warn!("{place}: the query sees this column as text and not as numbers, because of {cause}");
    }
    Arc::new(texts)
}

/// The array of every text's value, if every text has one.
fn each<T, A: FromIterator<Option<T>>>(texts: &LargeStringArray, value: impl Fn(&str) -> Option<T>) -> Option<A> {
    texts.iter().map(|text| text.map_or(Some(None), |text| value(text).map(Some))).collect()
}

fn plain(text: &str) -> Option<Numeral<'_>> {
    let has_digits = |n: &Numeral| !n.whole.is_empty() && (n.whole.len() == 1 || !n.whole.starts_with('0'));
    // `1e5` may be a code, but `1e-05` and `1.5e3` are numbers.
    let has_exponent = |n: &Numeral| n.exponent.is_none_or(|e| e.starts_with(['+', '-']) || !n.fraction.is_empty());
    Numeral::split(text).filter(|numeral| !text.starts_with('+') && has_digits(numeral) && has_exponent(numeral))
}

fn decimals(texts: &LargeStringArray, mark: Mark) -> Option<Decimal128Array> {
    let (mut scale, mut is_whole) = (0, true);
    for text in texts.iter().flatten() {
        scale = scale.max(-plain(text)?.scaled(mark).ok()?.1);
        is_whole &= text != "-0" && text.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit());
    }
    // Only a column with a scale is kept from being read back as text, in another spelling.
    let scale = scale.max(i64::from(!is_whole));
    let units = |text: &str| {
        let (digits, power) = plain(text)?.scaled(mark).ok()?;
        digits.to_i128()?.checked_mul(10i128.checked_pow(u32::try_from(power + scale).ok()?)?)
    };
    let array =
        each::<_, Decimal128Array>(texts, units)?.with_precision_and_scale(PRECISION, scale.try_into().ok()?).ok()?;
    array.validate_decimal_precision(PRECISION).is_ok().then_some(array)
}
