//! Reads Parquet files: each column chunk is a task, and is decoded straight into the final column.

use std::fmt::Display;
use std::fs::File;
use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, Field, Schema};
use datafusion::parquet::arrow::ProjectionMask;
use datafusion::parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use datafusion::parquet::basic::Encoding;
use datafusion::parquet::file::metadata::ColumnChunkMetaData;
use groundswell_logic::{Cell, parallel};

use super::arrays::{self, Converter};
use super::error::{LoadError, Position, Problem};
use super::files::Input;
use super::panics::contain;
use super::request::Request;
use super::rows::{self, Part, Rows};
use super::value::Encoder;

pub(super) const FORMAT: &str = "Parquet";
const BATCH: usize = 1 << 13;

/// An opened file, with its text columns typed in two ways.
struct Opened<'a> {
    input: &'a Input,
    views: ArrowReaderMetadata,
    dictionaries: ArrowReaderMetadata,
}

struct Group<'a> {
    file: &'a Opened<'a>,
    part: usize,
    index: usize,
    /// Counts from 1 in its file.
    first_row: usize,
}

fn damaged(cause: impl Display) -> LoadError {
    Problem::damaged(FORMAT, cause).into()
}

pub(super) fn read(inputs: &[&Input], rows: &mut Rows) -> Result<(), LoadError> {
    let files = parallel::run(&mut rows.encoders, inputs.to_vec(), |_, input| open(input))?;
    let (mut groups, mut sizes, mut pending) = (Vec::new(), Vec::new(), 0usize);
    for file in &files {
        let (part, before) = (arrays::begin(rows, file.input.to_string(), file.views.schema(), pending)?, pending);
        for (index, group) in file.views.metadata().row_groups().iter().enumerate() {
            groups.push(Group { file, part, index, first_row: (pending - before).saturating_add(1) });
            sizes.push(usize::try_from(group.num_rows()).unwrap_or(usize::MAX));
            pending = pending.saturating_add(sizes[sizes.len() - 1]);
        }
    }
    let Some(first) = inputs.first() else { return Ok(()) };
    let blocks = rows::reserve(&mut rows.columns, &sizes).map_err(|problem| problem.in_source(first))?;
    let tasks =
        groups.iter().zip(blocks).flat_map(|(group, block)| block.into_iter().enumerate().map(move |c| (group, c)));
    let (request, parts) = (rows.request, &rows.parts);
    parallel::run(&mut rows.encoders, tasks.collect(), |encoder, (group, (position, cells))| {
        contain(FORMAT, || decode(group, &parts[group.part], request, position, encoder, cells))
            .map_err(|error| error.in_source(group.file.input))
    })
    .map(drop)
}

/// Checks that a file is whole.
pub(super) fn check(input: &Input) -> Result<(), LoadError> {
    open(input).map(drop)
}

fn open(input: &Input) -> Result<Opened<'_>, LoadError> {
    contain(FORMAT, || read_footer(input)).map_err(|error| error.in_source(input))
}

fn read_footer(input: &Input) -> Result<Opened<'_>, LoadError> {
    let file = File::open(&input.path).map_err(Problem::Io)?;
    let stored = ArrowReaderMetadata::load(&file, ArrowReaderOptions::new().with_skip_arrow_metadata(true));
    let stored = stored.map_err(damaged)?;
    let rows: i128 = stored.metadata().row_groups().iter().map(|group| i128::from(group.num_rows())).sum();
    if rows != stored.metadata().file_metadata().num_rows().into() {
        return Err(damaged("its row groups do not add up to its number of rows"));
    }
    let with_texts_as = |kind: DataType| {
        let retype = |field: &Arc<Field>| match field.data_type() {
            DataType::Utf8 => Arc::new(Field::clone(field).with_data_type(kind.clone())),
            _ => field.clone(),
        };
        let schema = Schema::new(stored.schema().fields().iter().map(retype).collect::<Vec<_>>());
        ArrowReaderMetadata::try_new(stored.metadata().clone(), ArrowReaderOptions::new().with_schema(schema.into()))
    };
    let dictionary = DataType::Dictionary(DataType::Int32.into(), DataType::Utf8.into());
    // A column whose text type cannot be changed is read as it is stored.
    let [views, dictionaries] =
        [DataType::Utf8View, dictionary].map(|kind| with_texts_as(kind).unwrap_or(stored.clone()));
    Ok(Opened { input, views, dictionaries })
}

/// Whether every page refers to the dictionary. Writers stop using one that grows too large.
fn is_dictionary(chunk: &ColumnChunkMetaData) -> bool {
    let is_only = |encoding| match chunk.page_encoding_stats_mask() {
        Some(pages) => pages.is_only(encoding),
        None => chunk.encodings_mask().is_set(encoding) && !chunk.encodings_mask().is_set(Encoding::PLAIN),
    };
    is_only(Encoding::RLE_DICTIONARY) || is_only(Encoding::PLAIN_DICTIONARY)
}

fn decode(
    group: &Group,
    part: &Part,
    request: &Request,
    position: usize,
    encoder: &mut Encoder,
    cells: &mut [Cell],
) -> Result<(), LoadError> {
    let Opened { input, views, dictionaries } = group.file;
    let mask = ProjectionMask::roots(views.parquet_schema(), [part.selection.columns[position]]);
    let chunks = views.metadata().row_group(group.index).columns().iter().enumerate();
    let has_dictionary = chunks.filter(|(leaf, _)| mask.leaf_included(*leaf)).all(|(_, chunk)| is_dictionary(chunk));
    let metadata = if has_dictionary { dictionaries } else { views };
    // Clones of one handle share their offset, so each task opens its own.
    let file = File::open(&input.path).map_err(Problem::Io)?;
    let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(file, metadata.clone());
    let reader = builder.with_row_groups(vec![group.index]).with_projection(mask).with_batch_size(BATCH).build();
    let (mut converter, mut done) = (Converter::new(request.domain(position), encoder), 0);
    let miscounted = || damaged("a column has another number of rows than its row group");
    for batch in reader.map_err(damaged)? {
        let batch = batch.map_err(damaged)?;
        let cells = cells.get_mut(done..done + batch.num_rows()).ok_or_else(miscounted)?;
        converter
            .convert(batch.column(0), cells)
            .map_err(|(row, why)| part.blame(request, Position::Row(group.first_row + done + row), position, *why))?;
        done += batch.num_rows();
    }
    if done == cells.len() { Ok(()) } else { Err(miscounted()) }
}
