//! Writes CSV in UTF-8. No cell is a formula to a spreadsheet.

use std::io::{BufWriter, Write};

use super::columns::Columns;
use crate::error::Problem;
use crate::formula::needs_guard;

pub(super) fn write(columns: &Columns, with_header: bool, out: impl Write) -> Result<(), Problem> {
    let (mut out, mut text, header) = (BufWriter::with_capacity(1 << 16, out), String::new(), columns.header());
    let end = |position: usize| if position + 1 == header.len() { b"\n" } else { b"," };
    for (position, label) in header.iter().enumerate().filter(|_| with_header) {
        cell(label, &mut out)?;
        out.write_all(end(position))?;
    }
    for row in 0..columns.rows() {
        for position in 0..header.len() {
            cell(columns.spell(row, position, &mut text)?, &mut out)?;
            out.write_all(end(position))?;
        }
    }
    Ok(out.flush()?)
}

fn cell(text: &str, out: &mut impl Write) -> std::io::Result<()> {
    let guard = if needs_guard(text) { "'" } else { "" };
    let is_special = |c: char| c.is_control() || matches!(c, '"' | ',' | ';' | '|' | '#' | '\u{feff}');
    if text.is_empty() || !guard.is_empty() || text.trim() != text || text.contains(is_special) {
        write!(out, "\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        out.write_all(text.as_bytes())
    }
}
