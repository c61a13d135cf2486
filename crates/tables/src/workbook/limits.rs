//! Refuses a workbook that is far larger inside than outside, before calamine unpacks it.
//!
//! A zip entry may shrink a thousandfold, and OpenDocument repeats a cell or a row by a count. For that format
//! and for `.xls` (`xls_limits`), calamine holds every cell of the rectangle that a sheet spans, filled or not.

use std::io::{self, BufReader, Cursor, Read};

use groundswell_columns::memory::Buffer;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::book::damaged;
use crate::error::{LoadError, Problem};

const MAX_BYTES: u64 = 1 << 30;
/// A small file may come to this much, and a larger one to `MAX_RATIO` times its size.
const ALWAYS_ALLOWED: u64 = 1 << 26;
const MAX_RATIO: u64 = 500;
/// What calamine needs for one cell of a rectangle.
const CELL_BYTES: u64 = size_of::<calamine::Data>() as u64;

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

/// The bytes that a workbook may unpack to.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    limit: u64,
    spent: u64,
}

impl Budget {
    pub fn of(file: &Buffer<u8>) -> Self {
        Self { limit: (file.len() as u64).saturating_mul(MAX_RATIO).clamp(ALWAYS_ALLOWED, MAX_BYTES), spent: 0 }
    }

    pub fn spend(&mut self, bytes: u64) -> Result<(), LoadError> {
        self.spent = self.spent.saturating_add(bytes);
        if self.spent > self.limit { Err(Problem::Unpacked(self.limit >> 20).into()) } else { Ok(()) }
    }

    pub fn spend_rectangle(&mut self, rows: u64, columns: u64) -> Result<(), LoadError> {
        self.spend(rows.saturating_mul(columns).saturating_mul(CELL_BYTES))
    }
}

pub(super) fn check_position(row: u32, column: u32) -> Result<(), LoadError> {
    if row < 1 << 24 && column < 1 << 14 { Ok(()) } else { Err(damaged("a cell lies outside any sheet")) }
}

/// Checks the sizes that the entries state, and then that they are true.
pub(super) fn check_archive(archive: &mut Archive, mut budget: Budget) -> Result<(), LoadError> {
    for at in 0..archive.len() {
        budget.spend(archive.by_index_raw(at).map_err(damaged)?.size())?;
    }
    for at in 0..archive.len() {
        let entry = archive.by_index(at).map_err(damaged)?;
        let size = entry.size();
        if io::copy(&mut entry.take(size + 1), &mut io::sink()).map_err(damaged)? != size {
            return Err(damaged("a part of it has another size than it states"));
        }
    }
    Ok(())
}

/// Adds up an OpenDocument's sheets with their repeats written out.
pub(super) fn check_repeats(archive: &mut Archive, mut budget: Budget) -> Result<(), LoadError> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(archive.by_name("content.xml").map_err(damaged)?));
    let config = reader.config_mut();
    (config.expand_empty_elements, config.check_end_names) = (true, false);
    let count = |tag: &BytesStart, name: &str| {
        tag.try_get_attribute(name).ok().flatten().and_then(|count| count.value.parse::<u64>().ok()).unwrap_or(1)
    };
    // Of the sheet: the ends of the current row and cell, and of the last that are filled.
    let (mut row, mut column, mut height, mut width) = (0u64, 0u64, 0, 0);
    // Of the current row and cell: how often each is repeated.
    let (mut rows, mut copies, mut buffer) = (1, 0u64, Vec::new());
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) => match tag.name().as_ref() {
                "table:table-row" => {
                    rows = count(&tag, "table:number-rows-repeated");
                    (row, column) = (row.saturating_add(rows), 0);
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    let columns = count(&tag, "table:number-columns-repeated");
                    (column, copies) = (column.saturating_add(columns), rows.saturating_mul(columns));
                    let is_content = |key: &str| key.starts_with("office:") || key == "table:formula";
                    if tag.attributes().flatten().any(|attribute| is_content(attribute.key.as_ref())) {
                        (height, width) = (row, width.max(column));
                        budget.spend(copies.saturating_sub(1).saturating_mul(tag.len() as u64))?;
                    }
                }
                "text:s" => budget.spend(copies.saturating_mul(count(&tag, "text:c")))?,
                _ => {}
            },
            Event::Text(text) => budget.spend(copies.saturating_mul(text.len() as u64))?,
            Event::GeneralRef(_) => budget.spend(copies)?,
            Event::End(tag) if tag.name().as_ref().ends_with("table-cell") => copies = 0,
            Event::End(tag) if tag.name().as_ref() == "table:table" => {
                budget.spend_rectangle(height, width)?;
                (row, height, width) = (0, 0, 0);
            }
            Event::Eof => return budget.spend_rectangle(height, width),
            _ => {}
        }
    }
}
