//! Opens a workbook with calamine, and gives the cells of a sheet row by row, whatever its format.

use std::fmt::Display;
use std::io::Cursor;

use calamine::{Data, Ods, Reader, SheetType, Sheets, Xls, XlsError, Xlsx, XlsxFormulaMetadata};
use groundswell_columns::memory::Buffer;
use zip::ZipArchive;

use super::cells::Cell;
use super::limits::{self, Budget};
use super::xls_limits;
use crate::error::{LoadError, Problem};
use crate::files::ZIP;

/// The cells that hold something, each after its row and its column, which count from 0.
pub(super) type Cells<'a> = &'a mut dyn Iterator<Item = Result<(usize, usize, Cell), LoadError>>;

pub(super) struct Book<'a> {
    sheets: Sheets<Cursor<&'a [u8]>>,
    budget: Budget,
}

pub(super) fn damaged(cause: impl Display) -> LoadError {
    Problem::damaged("workbook", cause).into()
}

impl<'a> Book<'a> {
    pub fn open(bytes: &'a Buffer<u8>) -> Result<Self, LoadError> {
        let (budget, reader) = (Budget::of(bytes), Cursor::new(&bytes[..]));
        if !bytes.starts_with(ZIP) {
            xls_limits::check(bytes, budget)?;
            let sheets = Xls::new(reader).map_err(|error| match error {
                XlsError::Password => Problem::Unsupported("an encrypted workbook").into(),
                error => damaged(error),
            })?;
            return Ok(Self { sheets: Sheets::Xls(sheets), budget });
        }
        let mut archive = ZipArchive::new(reader.clone()).map_err(damaged)?;
        limits::check_archive(&mut archive, budget)?;
        let has = |name: &str| archive.index_for_name(name).is_some();
        let sheets = if has("content.xml") {
            limits::check_repeats(&mut archive, budget)?;
            Sheets::Ods(Ods::new(reader).map_err(damaged)?)
        } else if has("xl/workbook.bin") {
            return Err(Problem::Unsupported("an .xlsb workbook").into());
        } else if has("[Content_Types].xml") {
            Sheets::Xlsx(Xlsx::new(reader).map_err(damaged)?)
        } else {
            return Err(Problem::Unsupported("a zip archive").into());
        };
        Ok(Self { sheets, budget })
    }

    pub fn sheets(&self) -> Vec<String> {
        let grids = self.sheets.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        grids.map(|sheet| sheet.name.clone()).collect()
    }

    pub fn filled_sheets(&mut self) -> Result<Vec<String>, LoadError> {
        let mut filled = Vec::new();
        for sheet in self.sheets() {
            if self.with_cells(&sheet, |cells| Ok(cells.next().transpose()?.is_some()))? {
                filled.push(sheet);
            }
        }
        Ok(filled)
    }

    /// A custom property of the document.
    pub fn property(&mut self, name: &str) -> Option<String> {
        self.sheets.workbook_properties().ok()?.custom_properties.remove(name)
    }

    pub fn with_cells<T>(
        &mut self,
        sheet: &str,
        read: impl FnOnce(Cells) -> Result<T, LoadError>,
    ) -> Result<T, LoadError> {
        // Any number of cells can refer to one long text.
        let mut budget = self.budget;
        let mut cell = |(row, column): (u32, u32), data: Data, formula: Option<&str>| {
            if let Data::String(text) = &data
                && let Err(error) = budget.spend(text.len() as u64)
            {
                return Some(Err(error));
            }
            let cell = Cell::of(data, formula)?;
            Some(limits::check_position(row, column).map(|()| (row as usize, column as usize, cell)))
        };
        // This format is read as it is unpacked, so that a far corner costs nothing.
        if let Sheets::Xlsx(book) = &mut self.sheets {
            let mut reader = book.worksheet_cells_reader(sheet).map_err(damaged)?;
            let all = std::iter::from_fn(|| reader.next_cell_with_formula_metadata().transpose());
            return read(&mut all.fuse().filter_map(|next| match next {
                Ok(next) => {
                    let formula = next.formula.as_ref().map(|formula| match formula {
                        XlsxFormulaMetadata::Normal { formula } => formula,
                        _ => "",
                    });
                    cell(next.pos, next.value.into(), formula)
                }
                Err(error) => Some(Err(damaged(error))),
            }));
        }
        let values = self.sheets.worksheet_range(sheet).map_err(damaged)?;
        let formulas = self.sheets.worksheet_formula(sheet).map_err(damaged)?;
        let corners = || [values.start(), values.end(), formulas.start(), formulas.end()].into_iter().flatten();
        let span =
            |of: fn((u32, u32)) -> u32| corners().map(of).min().unwrap_or(1)..=corners().map(of).max().unwrap_or(0);
        let positions = span(|at| at.0).flat_map(|row| std::iter::repeat(row).zip(span(|at| at.1)));
        read(&mut positions.filter_map(|at| {
            let formula =
                formulas.get_value(at).filter(|text| !text.is_empty()).map(|text| text.trim_start_matches("of:="));
            cell(at, values.get_value(at).cloned().unwrap_or_default(), formula)
        }))
    }
}
