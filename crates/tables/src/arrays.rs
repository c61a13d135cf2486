//! Turns Arrow arrays into cells.

use datafusion::arrow::array::{Array, ArrayData, ArrayRef, AsArray, RecordBatch, downcast_dictionary_array};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{
    ArrowNativeType, DataType, Decimal128Type, Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type,
    Schema, UInt8Type, UInt16Type, UInt32Type, UInt64Type,
};
use datafusion::arrow::util::display::{ArrayFormatter, FormatOptions};
use groundswell_columns::parallel;
use groundswell_logic::Cell;

use super::error::{LoadError, Position, Problem};
use super::rows::{self, Part, Rows, Run};
use super::value::{Domain, Encoder, Kind, Mark};
use super::{metadata, stamp};

const MAX_HELD_BYTES: usize = 1 << 26;
const UTC: &str = "+00:00";

/// A row of an array, and what is wrong with it.
type Failure = (usize, Box<Problem>);

/// Converts the arrays of one column, one after another.
pub(super) struct Converter<'a> {
    domain: &'a Domain,
    encoder: &'a mut Encoder,
    /// The last dictionary, and the cells of those of its entries that rows have used.
    dictionary: Option<(ArrayData, Vec<Option<Cell>>)>,
}

impl<'a> Converter<'a> {
    pub fn new(domain: &'a Domain, encoder: &'a mut Encoder) -> Self {
        encoder.set_mark(Mark::Point);
        Self { domain, encoder, dictionary: None }
    }

    /// `cells` must be as long as `array`.
    pub fn convert(&mut self, array: &dyn Array, cells: &mut [Cell]) -> Result<(), Failure> {
        let nulls = array.logical_nulls().filter(|nulls| nulls.null_count() > 0);
        if let Some(row) = nulls.and_then(|nulls| nulls.iter().position(|is_valid| !is_valid)) {
            self.convert(&array.slice(0, row), &mut cells[..row])?;
            return Err((row, Problem::Null.into()));
        }
        if cells.is_empty() {
            return Ok(());
        }
        downcast_dictionary_array! {
            array => self.look_up(array.values(), array.keys().values().iter().map(|key| key.as_usize()), cells),
            _ => convert_plain(self.domain, self.encoder, array, cells),
        }
    }

    /// An entry that no row uses is never read: it may be outside the sort, and must not join one.
    fn look_up(
        &mut self,
        entries: &ArrayRef,
        keys: impl Iterator<Item = usize>,
        cells: &mut [Cell],
    ) -> Result<(), Failure> {
        let data = entries.to_data();
        let known = self.dictionary.take().filter(|(last, _)| last.ptr_eq(&data));
        let (_, known) = self.dictionary.insert(known.unwrap_or_else(|| (data, vec![None; entries.len()])));
        for (row, (cell, key)) in cells.iter_mut().zip(keys).enumerate() {
            if let Some(value) = known[key] {
                *cell = value;
                continue;
            }
            match entries.as_string_opt::<i32>() {
                Some(texts) => *cell = self.encoder.text(self.domain, texts.value(key)).map_err(|why| (row, why))?,
                None => convert_plain(self.domain, self.encoder, &entries.slice(key, 1), std::slice::from_mut(cell))
                    .map_err(|(_, why)| (row, why))?,
            }
            known[key] = Some(*cell);
        }
        Ok(())
    }
}

#[inline]
fn fill(cells: &mut [Cell], mut value: impl FnMut(usize) -> Result<Cell, Box<Problem>>) -> Result<(), Failure> {
    for (row, cell) in cells.iter_mut().enumerate() {
        *cell = value(row).map_err(|problem| (row, problem))?;
    }
    Ok(())
}

/// Converts an array that has no nulls and no dictionary.
fn convert_plain(domain: &Domain, encoder: &mut Encoder, array: &dyn Array, cells: &mut [Cell]) -> Result<(), Failure> {
    macro_rules! each {
        ($array:expr, |$value:ident| $cell:expr) => {{
            let array = $array;
            fill(cells, |row| {
                let $value = array.value(row);
                $cell
            })
        }};
    }
    macro_rules! ints {
        ($type:ty) => {
            each!(array.as_primitive::<$type>(), |value| encoder.int(domain, value.into()))
        };
    }
    macro_rules! texts {
        ($array:expr) => {{
            let (array, rows) = ($array, array.len());
            fill(cells, |row| {
                if row % Encoder::BATCH == 0 {
                    encoder.warm(domain, (row..rows.min(row + Encoder::BATCH)).map(|row| array.value(row)));
                }
                encoder.text(domain, array.value(row))
            })
        }};
    }
    let wrong_type =
        || Box::new(Problem::ColumnType { kind: array.data_type().to_string(), sort: domain.sort.clone() });
    let has_numbers = domain.is_number() || matches!(domain.kind, Kind::Bool | Kind::BitVec { .. });
    match *array.data_type() {
        DataType::Int8 => ints!(Int8Type),
        DataType::Int16 => ints!(Int16Type),
        DataType::Int32 => ints!(Int32Type),
        DataType::Int64 => ints!(Int64Type),
        DataType::UInt8 => ints!(UInt8Type),
        DataType::UInt16 => ints!(UInt16Type),
        DataType::UInt32 => ints!(UInt32Type),
        DataType::UInt64 => ints!(UInt64Type),
        DataType::Decimal128(_, 0) => ints!(Decimal128Type),
        DataType::Float32 => {
            each!(array.as_primitive::<Float32Type>(), |x| encoder.float(domain, x, f32::MANTISSA_DIGITS))
        }
        DataType::Float64 => {
            each!(array.as_primitive::<Float64Type>(), |x| encoder.float(domain, x, f64::MANTISSA_DIGITS))
        }
        DataType::Boolean => each!(array.as_boolean(), |b| encoder.text(domain, if b { "true" } else { "false" })),
        DataType::Utf8 => texts!(array.as_string::<i32>()),
        DataType::LargeUtf8 => texts!(array.as_string::<i64>()),
        DataType::Utf8View => texts!(array.as_string_view()),
        DataType::Binary => each!(array.as_binary::<i32>(), |bytes| encoder.bytes(domain, bytes)),
        DataType::LargeBinary => each!(array.as_binary::<i64>(), |bytes| encoder.bytes(domain, bytes)),
        DataType::BinaryView => each!(array.as_binary_view(), |bytes| encoder.bytes(domain, bytes)),
        // As text, 1.1 and 1.10 differ, and a decimal does not say which it was.
        DataType::Decimal32(_, scale)
        | DataType::Decimal64(_, scale)
        | DataType::Decimal128(_, scale)
        | DataType::Decimal256(_, scale)
            if has_numbers || scale <= 0 =>
        {
            let texts = cast(array, &DataType::Utf8).map_err(|_| (0, wrong_type()))?;
            each!(texts.as_string::<i32>(), |text| encoder.text(domain, text))
        }
        // Parquet keeps only the instant, so every format is spelled in UTC.
        DataType::Timestamp(unit, Some(ref zone)) if &**zone != UTC && !has_numbers => {
            let instants = cast(array, &DataType::Timestamp(unit, Some(UTC.into()))).map_err(|_| (0, wrong_type()))?;
            convert_plain(domain, encoder, &instants, cells)
        }
        ref kind if kind.is_temporal() && !has_numbers => {
            let texts = ArrayFormatter::try_new(array, &FormatOptions::default()).map_err(|_| (0, wrong_type()))?;
            fill(cells, |row| encoder.text(domain, &texts.value(row).try_to_string().map_err(|_| Problem::Time)?))
        }
        DataType::RunEndEncoded(_, ref values) => {
            let plain = cast(array, values.data_type()).map_err(|_| (0, wrong_type()))?;
            Converter::new(domain, encoder).convert(&plain, cells)
        }
        _ => Err((0, wrong_type())),
    }
}

/// Adds a part whose columns have this schema and whose rows are numbered from 1. See [`Rows::begin`].
pub(super) fn begin(rows: &mut Rows, source: String, schema: &Schema, pending: usize) -> Result<usize, LoadError> {
    let (request, names) = (rows.request, schema.fields().iter().map(|field| field.name().clone()).collect::<Vec<_>>());
    let selection = request.select_indexed(&names, names.len(), metadata::index(schema));
    let mut part = Part::new(source.clone(), selection.map_err(|problem| problem.in_source(source))?, None);
    schema.metadata().get(stamp::KEY).inspect(|text| stamp::apply(text, &mut part));
    for (position, column) in part.selection.stored() {
        let (field, domain, place) = (schema.field(column), request.domain(position), part.place(None, Some(position)));
        if let Some(kind) = metadata::coded_type(schema, field) {
            return Err(Problem::ColumnType { kind, sort: domain.sort.clone() }.at(place));
        }
        if let Some(example) = spelling(field.data_type()).filter(|_| domain.is_text() && rows.parts.is_empty()) {
            tracing::warn!(
                "{place}: spelling these values as in `{example}`, which a text file of the same data may not"
            );
        }
        rows.has_truth_words |= position == request.wanted() && !field.data_type().is_numeric();
    }
    let part = rows.begin(part, pending)?;
    rows.runs.push(Run { row: rows.len().saturating_add(pending), part, position: Position::Row(1) });
    Ok(part)
}

/// How a value becomes text, for the types that writers of text spell in several ways.
fn spelling(kind: &DataType) -> Option<&'static str> {
    match kind {
        DataType::Timestamp(_, None) => Some("2024-01-31T00:00:00"),
        DataType::Timestamp(..) => Some("2024-01-31T00:00:00Z"),
        DataType::Duration(_) => Some("PT3600S"),
        DataType::Boolean => Some("true"),
        DataType::Float32 | DataType::Float64 => Some("7"),
        _ => None,
    }
}

/// Adds a part that comes as batches, of which few are held at a time.
pub(super) fn read_batches(
    source: String,
    schema: &Schema,
    batches: &mut dyn Iterator<Item = Result<RecordBatch, LoadError>>,
    rows: &mut Rows,
) -> Result<(), LoadError> {
    let (part, start) = (begin(rows, source, schema, 0)?, rows.len());
    let (mut held, mut bytes) = (Vec::new(), 0);
    for batch in batches {
        let batch = batch?;
        bytes += batch.get_array_memory_size();
        held.push(batch);
        if bytes > rows.memory.allowance().min(MAX_HELD_BYTES) {
            append(part, rows.len() - start, &std::mem::take(&mut held), rows)?;
            bytes = 0;
        }
    }
    append(part, rows.len() - start, &held, rows)
}

/// Adds rows to a part that has `before` of them.
fn append(part: usize, before: usize, batches: &[RecordBatch], rows: &mut Rows) -> Result<(), LoadError> {
    let (part, request) = (&rows.parts[part], rows.request);
    // A task takes a run of batches, which tend to share their dictionaries.
    let groups: Vec<&[RecordBatch]> = batches.chunks(batches.len().div_ceil(rows.encoders.len()).max(1)).collect();
    let sizes: Vec<usize> = groups.iter().map(|group| group.iter().map(RecordBatch::num_rows).sum()).collect();
    let (mut tasks, mut first) = (Vec::new(), before + 1);
    for ((group, block), size) in groups.into_iter().zip(rows::reserve(&mut rows.columns, &sizes)?).zip(&sizes) {
        tasks.extend(part.stored(block).map(|(position, cells)| (group, first, position, cells)));
        first += size;
    }
    parallel::run(&mut rows.encoders, tasks, |encoder, (group, first, position, cells)| {
        let (mut converter, mut done) = (Converter::new(request.domain(position), encoder), 0);
        for array in group.iter().map(|batch| batch.column(part.selection.columns[position])) {
            let blame = |(row, why): Failure| part.blame(request, Position::Row(first + done + row), position, *why);
            converter.convert(array, &mut cells[done..done + array.len()]).map_err(blame)?;
            done += array.len();
        }
        Ok(())
    })
    .map(drop)
}
