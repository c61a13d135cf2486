//! Reads text files as a table for SQL, where no sort says what a column holds.
//!
//! A column holds numbers only if every cell is a plainly written one, so `007` stays `007`.

use std::sync::Arc;

use datafusion::arrow::array::{
    ArrayRef, Decimal128Array, Int64Array, LargeStringArray, LargeStringBuilder, RecordBatch,
};
use groundswell_columns::memory::Buffer;
use num_traits::ToPrimitive;

use super::Batches;
use crate::Header;
use crate::error::{Excerpt, LoadError, Place, Position, Problem};
use crate::files::Input;
use crate::request::Request;
use crate::rows::{Part, Rows};
use crate::text::{self, Body};
use crate::value::{Mark, Numeral};

const BATCH: usize = 1 << 13;
const PRECISION: u8 = 38;

pub(super) fn read(
    files: Vec<(&Input, Buffer<u8>)>,
    name: &str,
    header: Header,
    sql: &str,
) -> Result<Batches, LoadError> {
    let request = Request::of_everything(name);
    let (mut rows, mut builders, mut marks) = (Rows::new(&request, &Default::default()), Vec::new(), Vec::new());
    for (input, bytes) in files {
        let mark = append(&bytes, input, header, sql, &mut rows, &mut builders);
        marks.push(mark.map_err(|error| error.in_source(input))?);
    }
    let mark = if marks.iter().all(|&mark| mark == marks[0]) { marks[0] } else { Mark::Unknown };
    let names = rows.parts.iter().map(|part| part.selection.describe().names).find(|names| !names.is_empty());
    let names = names.unwrap_or_else(|| (1..=builders.len()).map(|number| format!("column{number}")).collect());
    let place = |position| rows.parts[0].place(None, Some(position));
    let columns = builders.iter_mut().enumerate().map(|(at, builder)| typed(builder.finish(), mark, place(at)));
    let whole = RecordBatch::try_from_iter(names.into_iter().zip(columns)).map_err(|e| Problem::Sql(e.to_string()))?;
    let batch = |start: usize| whole.slice(start, BATCH.min(whole.num_rows() - start));
    Ok((whole.schema(), (0..whole.num_rows()).step_by(BATCH).map(batch).collect()))
}

/// Adds the cells of one file, and returns its decimal mark. `rows` only keeps the files' columns alike.
fn append(
    bytes: &[u8],
    input: &Input,
    header: Header,
    sql: &str,
    rows: &mut Rows,
    builders: &mut Vec<LargeStringBuilder>,
) -> Result<Mark, LoadError> {
    let text = text::decode(bytes, &input.path)?;
    let sniff = |header| text::sniff(&text, &input.path, rows.request, header);
    let mut layout = sniff(if header == Header::No { Header::No } else { Header::Yes })?;
    if header == Header::Auto {
        let is_number = |text: &str| Numeral::split(text).is_some();
        let (names, mut body) = (layout.selection.describe().names, Body::whole(&text, &layout));
        let is_named = |name: &String| sql.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name);
        let is_quoted = |name: &String| sql.contains(&format!("\"{name}\""));
        let is_used = |name: &String| is_quoted(name) || (is_named(name) && !sql.contains(&format!("'{name}'")));
        if names.iter().any(|name| is_number(name)) && !names.iter().any(is_quoted) {
            layout = sniff(Header::No)?;
        } else if names.iter().any(is_used)
            || (body.advance()?.is_some() && body.fields.iter().any(|f| is_number(f.raw)))
        {
            tracing::warn!("{input}: taking line {} as a header ({})", layout.heading, Excerpt::of(&names.join(", ")));
        } else if !names.is_empty() {
            return Err(Problem::HeaderUndecided(Excerpt::of(&names.join(", "))).at_line(layout.heading));
        }
    }
    layout.announce(&input.path);
    let heading = Some(Position::Line(layout.heading));
    rows.begin(Part { source: input.to_string(), selection: layout.selection.clone(), heading })?;
    builders.resize_with(layout.selection.columns.len(), LargeStringBuilder::new);
    let mut body = Body::whole(&text, &layout);
    while body.advance()?.is_some() {
        for (builder, &column) in builders.iter_mut().zip(&layout.selection.columns) {
            let field = body.fields[column];
            builder.append_option((!field.is_missing()).then(|| field.text()));
        }
    }
    Ok(layout.mark)
}

fn typed(texts: LargeStringArray, mark: Mark, place: Place) -> ArrayRef {
    let int = |text: &str| text.parse::<i64>().ok().filter(|&n| itoa::Buffer::new().format(n) == text);
    if let Some(ints) = each::<_, Int64Array>(&texts, int) {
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
