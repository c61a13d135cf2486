//! What the metadata of an Arrow schema adds to its columns: the index of a pandas frame, and the types
//! that are stored as plain numbers.

use datafusion::arrow::datatypes::{Field, Schema};
use serde_json::Value;

use super::request::{Counter, Index};

/// The description that pandas saves with a frame, or null.
fn pandas(schema: &Schema) -> Value {
    schema.metadata().get("pandas").and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default()
}

/// pandas stores the levels of an index after the other columns, and an evenly spaced one only as its bounds.
pub(super) fn index(schema: &Schema) -> Index {
    let (pandas, fields) = (pandas(schema), schema.fields());
    let levels = pandas["index_columns"].as_array().map_or(&[][..], Vec::as_slice);
    let stored: Vec<&str> = levels.iter().filter_map(Value::as_str).collect();
    let first = fields.len().saturating_sub(stored.len());
    // In any other order, the columns have been arranged since.
    let is_last = fields[first..].iter().map(|field| field.name().as_str()).eq(stored);
    let counter = |level: &Value| {
        let name = match &level["name"] {
            Value::Null => return None,
            Value::String(name) => name.clone(),
            other => other.to_string(),
        };
        let [start, stop, step] = ["start", "stop", "step"].map(|bound| level[bound].as_i64());
        Some(Counter { name, start: start?, stop: stop?, step: step.filter(|&step| step != 0)? })
    };
    let counter = levels.iter().find_map(counter).filter(|counter| schema.index_of(&counter.name).is_err());
    Index { levels: if is_last { first..fields.len() } else { 0..0 }, counter }
}

/// The type of a column whose stored numbers are only a code, such as the months since 1970 of a period.
pub(super) fn coded_type(schema: &Schema, field: &Field) -> Option<String> {
    if !field.data_type().is_numeric() {
        return None;
    }
    if let Some(name) = field.extension_type_name().filter(|&name| name != "arrow.bool8") {
        return Some(name.into());
    }
    let pandas = pandas(schema);
    let column = pandas["columns"].as_array()?.iter().find(|column| column["field_name"] == **field.name())?;
    let is_coded = |kind: &&str| ["period", "timedelta", "datetime"].iter().any(|start| kind.starts_with(start));
    column["numpy_type"].as_str().filter(is_coded).map(String::from)
}
