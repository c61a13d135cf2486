//! Writes a table as CSV, Parquet or a batch, so that loading it gives the same table.

use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, BooleanArray, Int64Array, RecordBatch, StringBuilder};
use datafusion::arrow::datatypes::{DataType, Field, Schema};
use datafusion::parquet::arrow::ArrowWriter;
use datafusion::parquet::basic::Compression;
use datafusion::parquet::errors::ParquetError;
use datafusion::parquet::file::properties::WriterProperties;
use groundswell_logic::{Cell, Codec, Pool, Sort, is_handle};

use super::error::Problem;
use super::formula::needs_guard;
use super::symbols::OutsideNames;
use super::value::{Domain, Speller, Vote};

const BATCH: usize = 1 << 13;

type Column = (String, Sort, Vec<Cell>);

pub(super) fn write(
    pool: &Pool,
    names: &OutsideNames,
    name: &Path,
    columns: &[Column],
    out: &mut (dyn Write + Send),
) -> Result<(), Problem> {
    let spellers: Vec<Speller> = columns.iter().map(|(_, sort, _)| Speller::new(pool, names, *sort)).collect();
    let rows = columns.first().map_or(0, |(_, _, cells)| cells.len());
    match name.extension().map(|extension| extension.to_ascii_lowercase()) {
        Some(end) if end == "csv" => csv(&csv_header(pool, names, columns), columns, &spellers, rows, out),
        Some(end) if end == "parquet" => parquet(pool, columns, &spellers, rows, out),
        _ => Err(Problem::ExportFormat),
    }
}

/// The labels, changed where loading would not take them for a header.
fn csv_header(pool: &Pool, names: &OutsideNames, columns: &[Column]) -> Vec<String> {
    let domain = |(_, sort, _): &Column| Domain::of_scalar(pool, names, *sort, 0).ok();
    let domains: Vec<Option<Domain>> = columns.iter().map(domain).collect();
    let is_all_text = domains.iter().all(|domain| domain.as_ref().is_some_and(Domain::is_text));
    let label = |((label, sort, _), domain): (&Column, &Option<Domain>)| {
        let is_unclear = |label: &str| match domain {
            Some(domain) if domain.is_text() => is_all_text && !label.ends_with(&domain.header_suffix()),
            Some(domain) => domain.vote(label) != Vote::Label,
            None => pool.constructors(*sort).iter().any(|constructor| pool.text(constructor.name) == label),
        };
        let suffix = format!(" ({})", pool.display_sort(*sort));
        let typed = [label.clone(), format!("{label}{suffix}")];
        let numbered = (1..).map(|number| format!("column {number} {label}{suffix}"));
        typed.into_iter().chain(numbered).find(|label| !is_unclear(label)).unwrap_or_default()
    };
    columns.iter().zip(&domains).map(label).collect()
}

fn csv(
    header: &[String],
    columns: &[Column],
    spellers: &[Speller],
    rows: usize,
    out: impl Write,
) -> Result<(), Problem> {
    let (mut out, mut text) = (BufWriter::with_capacity(1 << 16, out), String::new());
    let end = |position: usize| if position + 1 == columns.len() { b"\n" } else { b"," };
    for (position, label) in header.iter().enumerate() {
        csv_cell(label, &mut out)?;
        out.write_all(end(position))?;
    }
    for row in 0..rows {
        for (position, ((_, _, cells), speller)) in columns.iter().zip(spellers).enumerate() {
            text.clear();
            speller.spell(cells[row], &mut text)?;
            csv_cell(&text, &mut out)?;
            out.write_all(end(position))?;
        }
    }
    Ok(out.flush()?)
}

fn csv_cell(text: &str, out: &mut impl Write) -> std::io::Result<()> {
    let guard = if needs_guard(text) { "'" } else { "" };
    let is_special = |c: char| c.is_control() || matches!(c, '"' | ',' | ';' | '|' | '#' | '\u{feff}');
    if text.is_empty() || !guard.is_empty() || text.trim() != text || text.contains(is_special) {
        write!(out, "\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        out.write_all(text.as_bytes())
    }
}

fn parquet(
    pool: &Pool,
    columns: &[Column],
    spellers: &[Speller],
    rows: usize,
    out: impl Write + Send,
) -> Result<(), Problem> {
    let (schema, properties) =
        (schema(pool, columns), WriterProperties::builder().set_compression(Compression::SNAPPY));
    let mut writer = ArrowWriter::try_new(out, schema.clone(), Some(properties.build()))?;
    for start in (0..rows).step_by(BATCH) {
        writer.write(&slice(&schema, columns, spellers, start..rows.min(start + BATCH))?)?;
    }
    Ok(writer.into_inner()?.flush()?)
}

pub(super) fn batch(pool: &Pool, names: &OutsideNames, columns: &[Column]) -> Result<RecordBatch, Problem> {
    let spellers: Vec<Speller> = columns.iter().map(|(_, sort, _)| Speller::new(pool, names, *sort)).collect();
    slice(&schema(pool, columns), columns, &spellers, 0..columns[0].2.len())
}

fn schema(pool: &Pool, columns: &[Column]) -> Arc<Schema> {
    let field = |(label, sort, cells): &Column| {
        let kind = match pool.codec(*sort) {
            _ if cells.iter().any(|&cell| is_handle(cell)) => DataType::Utf8,
            Codec::Bool => DataType::Boolean,
            Codec::Int | Codec::BitVec(_) => DataType::Int64,
            Codec::Enumeration | Codec::Handle => DataType::Utf8,
        };
        Field::new(label, kind, false)
    };
    Arc::new(Schema::new(columns.iter().map(field).collect::<Vec<_>>()))
}

fn slice(
    schema: &Arc<Schema>,
    columns: &[Column],
    spellers: &[Speller],
    rows: Range<usize>,
) -> Result<RecordBatch, Problem> {
    let array = |at: usize| array(schema.field(at).data_type(), &columns[at].2[rows.clone()], &spellers[at]);
    let arrays = (0..columns.len()).map(array).collect::<Result<_, _>>()?;
    Ok(RecordBatch::try_new(schema.clone(), arrays).map_err(ParquetError::from)?)
}

fn array(kind: &DataType, cells: &[Cell], speller: &Speller) -> Result<ArrayRef, Problem> {
    Ok(match kind {
        DataType::Boolean => Arc::new(BooleanArray::from(cells.iter().map(|&cell| cell != 0).collect::<Vec<_>>())),
        DataType::Int64 => Arc::new(Int64Array::from(cells.to_vec())),
        _ => {
            let (mut texts, mut text) = (StringBuilder::new(), String::new());
            for &cell in cells {
                text.clear();
                speller.spell(cell, &mut text)?;
                texts.append_value(&text);
            }
            Arc::new(texts.finish())
        }
    })
}

impl From<ParquetError> for Problem {
    fn from(error: ParquetError) -> Self {
        Problem::Export(error.to_string())
    }
}
