//! Writes a workbook of one sheet. A text is stored and formatted as text, so it is never run or made a number.

use std::io::Write;

use groundswell_logic::SortKind;
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, XlsxError};

use super::columns::Columns;
use crate::error::Problem;
use crate::stamp;

const MAX_ROWS: usize = (1 << 20) - 1;
/// The longest value of a custom property, in UTF-16 units.
const MAX_PROPERTY: usize = 255;
/// A spreadsheet keeps this many digits of a number, and shows at most `PLAIN_DIGITS` without an exponent.
const MAX_DIGITS: usize = 15;
const PLAIN_DIGITS: usize = 11;

pub(super) fn check_size(columns: &Columns) -> Result<(), Problem> {
    if columns.rows() > MAX_ROWS { Err(Problem::SheetLimit("more than 1,048,575 rows")) } else { Ok(()) }
}

/// Returns whether the stamp had room.
pub(super) fn write(columns: &Columns, mut out: impl Write) -> Result<bool, Problem> {
    check_size(columns)?;
    let (mut book, header, mut text) = (Workbook::new(), columns.header(), String::new());
    let [as_text, in_full, plain] = ["@", "0", "General"].map(|format| Format::new().set_num_format(format));
    let sheet = book.add_worksheet_with_constant_memory()?;
    // A symbol that cannot name a sheet leaves it the usual name.
    let _ = sheet.set_name(&columns.table.symbol);
    sheet.set_formula_result_default("").set_freeze_panes(1, 0)?;
    for (column, label) in (0..).zip(&header) {
        sheet.set_column_width(column, 18)?.write_string_with_format(0, column, label, &as_text.clone().set_bold())?;
    }
    for (row, number) in (0..columns.rows()).zip(1..) {
        for ((position, (_, sort, _)), column) in columns.table.columns.iter().enumerate().zip(0..) {
            let text = columns.spell(row, position, &mut text)?;
            let digits = text.bytes().filter(u8::is_ascii_digit).count();
            match (columns.pool.sort_kind(*sort), text.parse::<f64>()) {
                (SortKind::Bool, _) => sheet.write_boolean(number, column, text == "true"),
                (SortKind::Int | SortKind::Real | SortKind::BitVec(_), Ok(value)) if digits <= MAX_DIGITS => {
                    let format = if digits > PLAIN_DIGITS && value.fract() == 0.0 { &in_full } else { &plain };
                    sheet.write_number_with_format(number, column, value, format)
                }
                // An empty cell would be a missing value.
                _ if text.is_empty() => sheet.write_formula(number, column, "=\"\""),
                _ => sheet.write_string_with_format(number, column, text, &as_text),
            }?;
        }
    }
    let (name, stamp) = (stamp::property(&sheet.name()), columns.stamp(&header)?);
    let has_room = stamp.encode_utf16().count() <= MAX_PROPERTY;
    // With the time of day in it, no two runs would give the same bytes.
    let properties = DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?);
    book.set_properties(&if has_room { properties.set_custom_property(name, stamp) } else { properties });
    out.write_all(&book.save_to_buffer()?)?;
    Ok(has_room)
}

impl From<XlsxError> for Problem {
    fn from(error: XlsxError) -> Self {
        match error {
            XlsxError::MaxStringLengthExceeded => Problem::SheetLimit("a text of more than 32,767 characters"),
            error => Problem::Export(error.to_string()),
        }
    }
}
