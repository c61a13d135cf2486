//! Writes a table whose rows come in batches. Only a workbook is held whole, as it cannot be written in parts.

use std::io::Write;
use std::path::{Path, PathBuf};

use groundswell_logic::Pool;

use super::arrow::Parquet;
use super::columns::{Columns, Export};
use super::{Format, csv, warn_of_default, xlsx};
use crate::error::{LoadError, Problem};
use crate::symbols::OutsideNames;

pub struct ExportStream {
    name: PathBuf,
    state: State,
}

enum State {
    Csv { has_header: bool },
    Parquet(Option<Box<Parquet<Vec<u8>>>>),
    Xlsx(Option<Export>),
}

impl ExportStream {
    /// Its format is the one that the extension of `name` stands for.
    pub fn new(name: &Path) -> Result<Self, LoadError> {
        let state = match Format::of(name)? {
            Format::Csv => State::Csv { has_header: false },
            Format::Parquet => State::Parquet(None),
            Format::Xlsx => State::Xlsx(None),
        };
        Ok(Self { name: name.into(), state })
    }

    pub(crate) fn write(
        &mut self,
        (pool, names): (&Pool, &OutsideNames),
        batch: &Export,
        is_last: bool,
        out: &mut dyn Write,
    ) -> Result<(), LoadError> {
        let written = self.state.write((pool, names), batch, is_last, out);
        if !written.map_err(|problem| problem.in_source(self.name.display()))? && is_last {
            warn_of_default(&self.name, &Columns::new(pool, names, batch))?;
        }
        Ok(())
    }
}

impl State {
    /// Returns whether the file records the default.
    fn write(
        &mut self,
        (pool, names): (&Pool, &OutsideNames),
        batch: &Export,
        is_last: bool,
        out: &mut dyn Write,
    ) -> Result<bool, Problem> {
        let columns = Columns::new(pool, names, batch);
        match self {
            Self::Csv { has_header } => csv::write(&columns, !std::mem::replace(has_header, true), out).map(|()| false),
            Self::Parquet(kept) => {
                let mut writer = kept.take().map_or_else(|| Parquet::new(&columns, Vec::new()).map(Box::new), Ok)?;
                writer.add(&columns)?;
                match is_last {
                    true => out.write_all(&writer.finish()?)?,
                    false => out.write_all(&std::mem::take(kept.insert(writer).out()))?,
                }
                Ok(true)
            }
            Self::Xlsx(kept) => {
                let more = kept.iter_mut().flat_map(|all| &mut all.columns).zip(&batch.columns);
                more.for_each(|(all, more)| all.2.extend(&more.2));
                let all = Columns::new(pool, names, kept.get_or_insert_with(|| batch.clone()));
                if is_last { xlsx::write(&all, out) } else { xlsx::check_size(&all).map(|()| false) }
            }
        }
    }
}
