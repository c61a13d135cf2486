//! Delimited text: CSV, TSV and edge lists. Nothing here uses Arrow or DataFusion.
//!
//! One scanner reads clean and untidy files alike, so the two cannot be read differently, and it
//! knows the line of every cell.

mod body;
mod chunks;
mod decode;
mod dialect;
mod layout;
mod scanner;

use std::path::Path;

pub(super) use body::Body;
pub(super) use decode::decode;
pub(super) use layout::sniff;

use super::Header;
use super::error::{LoadError, Position};
use super::rows::{Part, Rows};

/// Adds the rows of a file. `path` only names it, and hints at its delimiter.
pub(super) fn read(bytes: &[u8], path: &Path, header: Header, rows: &mut Rows) -> Result<(), LoadError> {
    let text = decode(bytes, path)?;
    let layout = sniff(&text, path, rows.request, header)?;
    layout.announce(path);
    rows.has_truth_words |= layout.has_truth_words;
    let heading = Some(Position::Line(layout.heading));
    let part = rows.begin(Part { source: path.display().to_string(), selection: layout.selection.clone(), heading })?;
    chunks::read(&text, &layout, part, rows)
}
