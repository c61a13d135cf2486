//! Delimited text: CSV, TSV and edge lists. Nothing here uses Arrow or DataFusion.
//!
//! One scanner reads clean and untidy files alike, so the two cannot be read differently, and it
//! knows the line of every cell.

mod body;
mod chunks;
mod code_page;
mod comments;
mod decode;
mod dialect;
mod layout;
mod passed;
mod scanner;
mod sniffer;

use std::path::Path;

pub(super) use body::Body;
pub use decode::Encoding;
pub(super) use decode::decode;
pub(super) use dialect::SAMPLE;
pub(super) use layout::Layout;
pub(super) use passed::{Passed, Skip};
pub(super) use scanner::count_lines;
pub(super) use sniffer::{sniff, sniff_grid};

use super::Header;
use super::error::{LoadError, Position};
use super::rows::{Part, Rows};

/// Adds the rows of a file. `path` only names it, and hints at its delimiter.
pub(super) fn read(text: &str, path: &Path, header: Header, rows: &mut Rows) -> Result<(), LoadError> {
    let (layout, source) = (sniff(text, path, rows.request, header)?, path.display());
    layout.announce(&source, "line");
    rows.has_truth_words |= layout.has_truth_words;
    let heading = Some(Position::Line(layout.heading));
    let part = rows.begin(Part::new(source.to_string(), layout.selection.clone(), heading), 0)?;
    layout.announce_passed(&source, chunks::read(text, &layout, part, rows)?);
    Ok(())
}
