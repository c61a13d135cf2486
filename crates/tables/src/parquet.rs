//! Reads Parquet files: each column chunk is a task, and is decoded straight into the final column.

use std::fmt::Display;
use std::fs::File;
use std::sync::Arc;

use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Field, Schema, TimeUnit};
use datafusion::parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use datafusion::parquet::arrow::{ProjectionMask, parquet_to_arrow_schema};
use datafusion::parquet::basic::Encoding;
use datafusion::parquet::file::metadata::ColumnChunkMetaData;
use groundswell_columns::parallel;
use groundswell_logic::Cell;

use super::arrays::{self, Converter};
use super::error::{LoadError, Position, Problem};
use super::files::Input;
use super::panics::contain;
use super::parquet_types::{self, Awkward};
use super::request::Request;
use super::rows::{self, Part, Rows};
use super::value::Encoder;

pub(super) const FORMAT: &str = "Parquet";
const BATCH: usize = 1 << 13;

/// An opened file, with its text columns typed in two ways.
struct Opened<'a> {
    input: &'a Input,
    /// As its writer saw it, with the types and the metadata that Parquet's own schema lacks.
    schema: Schema,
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
        rows.keys.clone_from(&file.input.keys);
        let (part, before) = (arrays::begin(rows, file.input.to_string(), &file.schema, pending)?, pending);
        for (index, group) in file.views.metadata().row_groups().iter().enumerate() {
            groups.push(Group { file, part, index, first_row: (pending - before).saturating_add(1) });
            sizes.push(usize::try_from(group.num_rows()).unwrap_or(usize::MAX));
            pending = pending.saturating_add(sizes[sizes.len() - 1]);
        }
    }
    let Some(first) = inputs.first() else { return Ok(()) };
    let blocks = rows::reserve(&mut rows.columns, &sizes).map_err(|problem| problem.in_source(first))?;
    let (request, parts) = (rows.request, &rows.parts);
    let tasks =
        groups.iter().zip(blocks).flat_map(|(group, block)| parts[group.part].stored(block).map(move |c| (group, c)));
    parallel::run(&mut rows.encoders, tasks.collect(), |encoder, (group, (position, cells))| {
        contain(FORMAT, || decode(group, &parts[group.part], request, position, encoder, cells))
            .map_err(|error| error.in_source(group.file.input))
    })
    .map(drop)
}

/// Checks that a file is whole, and gives its schema and the columns that a query would read wrongly.
pub(super) fn inspect(input: &Input) -> Result<(Schema, Vec<String>), LoadError> {
    let (file, mut names) = (open(input)?, Vec::new());
    for (column, field) in file.views.parquet_schema().root_schema().get_fields().iter().enumerate() {
        let wraps = || {
            let groups = (0..file.views.metadata().num_row_groups()).collect();
            file.seconds(column, groups)?.try_fold(false, |any, seconds| Ok(any || parquet_types::wraps(&seconds?)))
        };
        let is_misread = match Awkward::of(field) {
            Some(Awkward::Int96) => contain(FORMAT, wraps).map_err(|error| error.in_source(input))?,
            Some(Awkward::Interval) => true,
            Some(Awkward::Uuid) | None => false,
        };
        names.extend(is_misread.then(|| field.name().to_owned()));
    }
    Ok((file.schema, names))
}

type Arrays = Box<dyn Iterator<Item = Result<ArrayRef, LoadError>>>;

impl Opened<'_> {
    fn arrays(&self, metadata: ArrowReaderMetadata, column: usize, groups: Vec<usize>) -> Result<Arrays, LoadError> {
        // Clones of one handle share their offset, so each task opens its own.
        let file = File::open(&self.input.path).map_err(Problem::Io)?;
        let mask = ProjectionMask::roots(metadata.parquet_schema(), [column]);
        let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(file, metadata);
        let reader = builder.with_row_groups(groups).with_projection(mask).with_batch_size(BATCH).build();
        Ok(Box::new(reader.map_err(damaged)?.map(|batch| Ok(batch.map_err(damaged)?.column(0).clone()))))
    }

    /// An INT96 column in whole seconds.
    fn seconds(&self, column: usize, groups: Vec<usize>) -> Result<Arrays, LoadError> {
        let mut fields = self.views.schema().fields().to_vec();
        fields[column] =
            Field::clone(&fields[column]).with_data_type(DataType::Timestamp(TimeUnit::Second, None)).into();
        let options = ArrowReaderOptions::new().with_schema(Schema::new(fields).into());
        let metadata = ArrowReaderMetadata::try_new(self.views.metadata().clone(), options).map_err(damaged)?;
        self.arrays(metadata, column, groups)
    }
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
    let written =
        parquet_to_arrow_schema(stored.parquet_schema(), stored.metadata().file_metadata().key_value_metadata());
    // A tool that changes the columns may leave the old Arrow schema behind.
    let schema = written.ok().filter(|schema| schema.fields().len() == stored.schema().fields().len());
    Ok(Opened { input, schema: schema.unwrap_or_else(|| Schema::clone(stored.schema())), views, dictionaries })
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
    let (Opened { views, dictionaries, .. }, column) = (group.file, part.selection.columns[position]);
    let mask = ProjectionMask::roots(views.parquet_schema(), [column]);
    let chunks = views.metadata().row_group(group.index).columns().iter().enumerate();
    let has_dictionary = chunks.filter(|(leaf, _)| mask.leaf_included(*leaf)).all(|(_, chunk)| is_dictionary(chunk));
    let metadata = if has_dictionary { dictionaries } else { views };
    let blame = |row, why| part.blame(request, Position::Row(group.first_row + row), position, why);
    let arrays = group.file.arrays(metadata.clone(), column, vec![group.index])?;
    let arrays: Arrays = match Awkward::of(&views.parquet_schema().root_schema().get_fields()[column]) {
        Some(Awkward::Int96) => {
            Box::new(arrays.zip(group.file.seconds(column, vec![group.index])?).map(|(nanos, seconds)| {
                parquet_types::timestamps(&nanos?, &seconds?).ok_or_else(|| damaged("a timestamp is out of range"))
            }))
        }
        Some(Awkward::Interval) => {
            return Err(blame(
                0,
                Problem::ColumnType { kind: "INTERVAL".into(), sort: request.domain(position).sort.clone() },
            ));
        }
        Some(Awkward::Uuid) => Box::new(arrays.map(|array| array.map(parquet_types::uuids))),
        // Parquet has no durations, and stores their numbers without the unit.
        None => match group.file.schema.field(column).data_type().clone() {
            kind @ DataType::Duration(_) => Box::new(arrays.map(move |array| cast(&array?, &kind).map_err(damaged))),
            _ => arrays,
        },
    };
    let (mut converter, mut done) = (Converter::new(request.domain(position), encoder), 0);
    let miscounted = || damaged("a column has another number of rows than its row group");
    for array in arrays {
        let array = array?;
        let cells = cells.get_mut(done..done + array.len()).ok_or_else(miscounted)?;
        converter.convert(&array, cells).map_err(|(row, why)| blame(done + row, *why))?;
        done += array.len();
    }
    if done == cells.len() { Ok(()) } else { Err(miscounted()) }
}
