//! Makes the files of a source a table that queries can read, with the columns that `--table` would see.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{Schema, SchemaRef};
use datafusion::common::ScalarValue;
use datafusion::datasource::{MemTable, TableProvider};
use datafusion::logical_expr::{LogicalPlan, Union};
use datafusion::prelude::{DataFrame, Expr, ParquetReadOptions, SessionContext, lit};

use super::text_table::{self, plain_int};
use crate::error::{LoadError, Problem};
use crate::files::{self, Content, Input};
use crate::partition::{self, Key};
use crate::request::without_index;
use crate::{LoadOptions, ipc, metadata, parquet};

/// Adds to `scanned` a Parquet source, which is decoded only when the plan runs.
pub(super) async fn provider(
    context: &SessionContext,
    options: &LoadOptions,
    name: &str,
    path: &Path,
    sql: &str,
    scanned: &mut Vec<PathBuf>,
) -> Result<Arc<dyn TableProvider>, LoadError> {
    let inputs = files::inputs(path)?;
    let (mut parquet_files, mut texts, mut arrow_files) = (Vec::new(), Vec::new(), Vec::new());
    for input in &inputs {
        match input.open(&options.memory)? {
            Content::Parquet => parquet_files.push(input),
            Content::Text(bytes) if bytes.is_empty() && inputs.len() > 1 => {}
            content @ (Content::Text(_) | Content::Workbook(_)) => texts.push((input, content)),
            Content::Ipc(bytes) => arrow_files.push((input, ipc::decode(&bytes).map_err(|e| e.in_source(input))?)),
            Content::Sqlite => return Err(Problem::MixedSource.in_source(input)),
        }
    }
    let frame = match (&parquet_files[..], &texts[..], &arrow_files[..]) {
        ([], [], []) => Err(Problem::EmptyFile.into()),
        (_, [], []) => {
            scanned.push(path.into());
            scan_parquet(context, &parquet_files, path).await
        }
        ([], _, []) => {
            text_table::read(texts, name, options, sql).and_then(|(schema, all)| in_memory(context, schema, all))
        }
        ([], [], [(_, (schema, _)), ..]) => {
            let part = |(input, (_, all)): &(&Input, (_, Vec<RecordBatch>))| {
                Ok((input.keys.clone(), in_memory(context, schema.clone(), all.clone())?))
            };
            let parts = arrow_files.iter().map(part).collect::<Result<_, LoadError>>();
            parts.and_then(|parts| unite(parts, schema, BTreeSet::new(), path))
        }
        _ => Err(Problem::MixedSource.into()),
    };
    Ok(frame.map_err(|error| error.in_source(path.display()))?.into_view())
}

fn in_memory(context: &SessionContext, schema: SchemaRef, batches: Vec<RecordBatch>) -> Result<DataFrame, LoadError> {
    Ok(context.read_table(Arc::new(MemTable::try_new(schema, vec![batches])?))?)
}

async fn scan_parquet(context: &SessionContext, inputs: &[&Input], path: &Path) -> Result<DataFrame, LoadError> {
    let (mut partitions, mut misread, mut first) = (BTreeMap::<_, Vec<String>>::new(), BTreeSet::new(), None);
    for input in inputs {
        let (schema, names) = parquet::inspect(input)?;
        first.get_or_insert(schema);
        misread.extend(names);
        // In a plain path, DataFusion would take `*`, `?` and `[` for a glob.
        let mut url = String::from("file://");
        for &byte in input.path.canonicalize().map_err(Problem::Io)?.as_os_str().as_encoded_bytes() {
            let _ = if byte.is_ascii_alphanumeric() || b"/._-".contains(&byte) {
                url.write_char(byte.into())
            } else {
                write!(url, "%{byte:02X}")
            };
        }
        partitions.entry(input.keys.clone()).or_default().push(url);
    }
    let mut parts = Vec::new();
    for (keys, urls) in partitions {
        parts.push((keys, context.read_parquet(urls, ParquetReadOptions::default().file_extension("")).await?));
    }
    unite(parts, &first.unwrap_or_else(Schema::empty), misread, path)
}

/// The rows of all the parts, with a pandas index first, the keys of their folders last, and no hidden column.
fn unite(
    parts: Vec<(Vec<Key>, DataFrame)>,
    schema: &Schema,
    mut hidden: BTreeSet<String>,
    path: &Path,
) -> Result<DataFrame, LoadError> {
    let (index, path) = (metadata::index(schema), path.display());
    let coded = schema.fields().iter().filter(|field| metadata::coded_type(schema, field).is_some());
    hidden.extend(coded.map(|field| field.name().clone()));
    for name in &hidden {
        tracing::warn!(
            "{path}: queries cannot use `{name}`, which holds intervals, periods, or INT96 times outside 1677 to 2262"
        );
    }
    if let Some(counter) = &index.counter {
        tracing::warn!(
            "{path}: queries cannot use the index `{}`, unless pandas saves it with index=True",
            counter.name
        );
    }
    let mut names: Vec<String> = schema.fields()[index.levels].iter().map(|field| field.name().clone()).collect();
    for field in parts.iter().flat_map(|(_, frame)| frame.schema().fields()) {
        if !names.contains(field.name()) {
            names.push(field.name().clone());
        }
    }
    let keys = || parts.iter().flat_map(|(keys, _)| keys);
    let is_int =
        |name: &str| keys().filter(|key| key.name == name).flat_map(|key| &key.value).all(|v| plain_int(v).is_some());
    let implied =
        partition::names(keys()).into_iter().filter(|key| !names.iter().any(|name| name.eq_ignore_ascii_case(key)));
    let implied: Vec<(bool, String)> = implied.map(|name| (is_int(&name), name)).collect();
    let kept = without_index(&names, (0..names.len()).collect());
    let kept: Vec<&String> = kept.into_iter().map(|at| &names[at]).filter(|name| !hidden.contains(*name)).collect();
    let (mut plans, mut state) = (Vec::new(), None);
    for (keys, frame) in parts {
        let key = |(is_int, name): &(bool, String)| match partition::value(&keys, name) {
            value if *is_int => lit(ScalarValue::Int64(value.and_then(plain_int))).alias(name),
            value => lit(ScalarValue::Utf8(value.map(String::from))).alias(name),
        };
        let stored = kept.iter().map(|name| Expr::Column(datafusion::common::Column::new_unqualified(*name)));
        let (its_state, plan) = frame.select(stored.chain(implied.iter().map(key)))?.into_parts();
        state = Some(its_state);
        plans.push(Arc::new(plan));
    }
    let plan = match &plans[..] {
        [only] => LogicalPlan::clone(only),
        _ => LogicalPlan::Union(Union::try_new_with_loose_types(plans)?),
    };
    Ok(DataFrame::new(state.ok_or(Problem::EmptyFile)?, plan))
}
