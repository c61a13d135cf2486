//! Adds up what calamine would hold of an `.xls` file, from its records as [MS-XLS] describes them: the rectangle
//! of each sheet, and a copy of a shared text for each cell that refers to it.

use std::io::{Cursor, Read};

use super::book::damaged;
use super::limits::Budget;
use crate::error::{LoadError, Problem};

const END: u16 = 0x000a;
const CONTINUE: u16 = 0x003c;
const RUN_OF_NUMBERS: u16 = 0x00bd;
const SHARED_TEXTS: u16 = 0x00fc;
const SHARED_TEXT_CELL: u16 = 0x00fd;
/// The records that start with the row and the column of a value.
const CELLS: [u16; 8] = [0x0006, RUN_OF_NUMBERS, 0x00d6, SHARED_TEXT_CELL, 0x0203, 0x0204, 0x0205, 0x027e];

pub(super) fn check(bytes: &[u8], mut budget: Budget) -> Result<(), LoadError> {
    let stream = stream(bytes)?;
    let (mut records, mut lengths, mut height, mut width) = (records(&stream).peekable(), Vec::new(), 0, 0);
    while let Some((kind, data)) = records.next() {
        if kind == END {
            budget.spend_rectangle(std::mem::take(&mut height), std::mem::take(&mut width))?;
        } else if kind == SHARED_TEXTS {
            let mut more = std::iter::from_fn(|| Some(records.next_if(|record| record.0 == CONTINUE)?.1));
            let mut texts = Texts { data: data.get(8..).unwrap_or_default(), more: &mut more };
            lengths.extend(std::iter::from_fn(|| texts.skip_text()));
        } else if CELLS.contains(&kind) {
            let field = |at: usize, size: usize| data.get(at..at + size).map_or(0, number);
            let last_column = if kind == RUN_OF_NUMBERS { data.len().saturating_sub(2) } else { 2 };
            (height, width) = (height.max(field(0, 2) as u64 + 1), width.max(field(last_column, 2) as u64 + 1));
            budget.spend(
                lengths.get(field(6, 4)).filter(|_| kind == SHARED_TEXT_CELL).map_or(0, |&length| length as u64),
            )?;
        }
    }
    budget.spend_rectangle(height, width)
}

fn stream(bytes: &[u8]) -> Result<Vec<u8>, LoadError> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    if file.exists("EncryptedPackage") {
        return Err(Problem::Unsupported("an encrypted workbook").into());
    }
    let name = ["Workbook", "Book"].into_iter().find(|name| file.is_stream(name));
    let (stream, mut all) =
        (file.open_stream(name.ok_or(Problem::Unsupported("a document without sheets"))?), Vec::new());
    stream.and_then(|stream| stream.take(bytes.len() as u64).read_to_end(&mut all)).map_err(damaged)?;
    Ok(all)
}

fn number(little_endian: &[u8]) -> usize {
    little_endian.iter().rfold(0, |number, &byte| number << 8 | usize::from(byte))
}

/// The type and the data of each record.
fn records(mut rest: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let (head, later) = rest.split_first_chunk::<4>()?;
        let (data, later) = later.split_at_checked(number(&head[2..]))?;
        rest = later;
        Some((number(&head[..2]) as u16, data))
    })
}

/// The shared texts, which run on through several records.
struct Texts<'a, 'b> {
    data: &'a [u8],
    more: &'b mut dyn Iterator<Item = &'a [u8]>,
}

impl Texts<'_, '_> {
    fn take(&mut self, size: usize) -> Option<usize> {
        let mut bytes = [0; 4];
        for byte in &mut bytes[..size] {
            while self.data.is_empty() {
                self.data = self.more.next()?;
            }
            *byte = *self.data.split_off_first()?;
        }
        Some(number(&bytes))
    }

    /// Moves past a text, and returns its number of characters.
    fn skip_text(&mut self) -> Option<usize> {
        let (length, mut flags) = (self.take(2)?, self.take(1)?);
        let runs = self.take(if flags & 8 == 0 { 0 } else { 2 })?;
        let phonetic = self.take(if flags & 4 == 0 { 0 } else { 4 })?;
        for _ in 0..length {
            // Each record says anew whether a character has one byte or two.
            if self.data.is_empty() {
                flags = self.take(1)?;
            }
            self.take(1 + (flags & 1))?;
        }
        (0..4 * runs + phonetic).try_for_each(|_| self.take(1).map(drop))?;
        Some(length)
    }
}
