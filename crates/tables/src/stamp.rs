//! What an export records of its symbol beyond the rows: the value at the arguments that they leave out.
//!
//! The stamp is a JSON object. Tools carry metadata along when they change a table, so it names the
//! columns that it is about, and counts only while they are read as they were written.

use serde::{Deserialize, Serialize};

use super::rows::{Elsewhere, Part};

/// Its key among the metadata of Parquet and Arrow.
pub(super) const KEY: &str = "groundswell";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Stamp {
    version: u32,
    /// How many columns there are, and the label of the last.
    columns: usize,
    value: String,
    /// Spelled like a cell. With none, the symbol is unknown off the rows.
    default: Option<String>,
}

/// The name of the custom property of a workbook that holds the stamp of a sheet.
pub(super) fn property(sheet: &str) -> String {
    format!("{KEY}:{sheet}")
}

pub(super) fn write(labels: &[String], default: Option<String>) -> String {
    let value = labels.last().map_or("", |label| label.trim()).into();
    let stamp = Stamp { version: VERSION, columns: labels.len(), value, default };
    serde_json::to_string(&stamp).expect("numbers and strings have a JSON form")
}

/// Gives a part the meaning that its stamp records.
pub(super) fn apply(text: &str, part: &mut Part) {
    let Some(stamp) = serde_json::from_str::<Stamp>(text).ok().filter(|stamp| stamp.version == VERSION) else {
        return tracing::warn!("{}: its `{KEY}` metadata is of another version, and is passed over", part.source);
    };
    let selection = &mut part.selection;
    let is_whole =
        selection.columns.len() == stamp.columns && (0..stamp.columns).all(|c| selection.columns.contains(&c));
    let last = selection.columns.last().and_then(|&column| selection.names.get(column));
    if is_whole && last.is_some_and(|label| label.trim() == stamp.value) {
        selection.guessed_truth = false;
        part.elsewhere = Some(stamp.default.map_or(Elsewhere::Unknown, Elsewhere::Value));
    }
}
