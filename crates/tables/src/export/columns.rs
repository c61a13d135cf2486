//! A table to export, with what every format needs of it: labels, the text of each cell, and its stamp.

use groundswell_logic::{Cell, Pool, Sort};

use crate::error::Problem;
use crate::stamp;
use crate::symbols::OutsideNames;
use crate::value::{Domain, Speller, Vote};

/// The values of a symbol.
#[derive(Clone, Debug)]
pub struct Export {
    pub symbol: String,
    /// The label, the sort and the cells of each argument, and then of the value. They are equally long.
    pub columns: Vec<(String, Sort, Vec<Cell>)>,
    /// Whether the user chose the labels.
    pub is_named: bool,
    /// The value at all the arguments that no row lists, if there is one.
    pub default: Option<Cell>,
}

pub(super) struct Columns<'a> {
    pub pool: &'a Pool,
    pub table: &'a Export,
    names: &'a OutsideNames,
    spellers: Vec<Speller<'a>>,
}

impl<'a> Columns<'a> {
    pub fn new(pool: &'a Pool, names: &'a OutsideNames, table: &'a Export) -> Self {
        let spellers = table.columns.iter().map(|(_, sort, _)| Speller::new(pool, names, *sort)).collect();
        Self { pool, table, names, spellers }
    }

    pub fn rows(&self) -> usize {
        self.table.columns.first().map_or(0, |(_, _, cells)| cells.len())
    }

    /// The text of a cell, for which `text` gives the room.
    #[inline]
    pub fn spell<'t>(&self, row: usize, position: usize, text: &'t mut String) -> Result<&'t str, Problem> {
        text.clear();
        self.spellers[position].spell(self.table.columns[position].2[row], text)?;
        Ok(text)
    }

    pub fn default(&self) -> Result<Option<String>, Problem> {
        let (Some(cell), Some(speller), mut text) = (self.table.default, self.spellers.last(), String::new()) else {
            return Ok(None);
        };
        speller.spell(cell, &mut text).map(|()| Some(text))
    }

    pub fn labels(&self) -> Vec<String> {
        self.table.columns.iter().map(|(label, ..)| label.clone()).collect()
    }

    pub fn stamp(&self, labels: &[String]) -> Result<String, Problem> {
        Ok(stamp::write(labels, self.default()?))
    }

    /// The labels for a first row, changed where loading would not take them for a header. The user's own are
    /// changed only if loading would take them for a row.
    pub fn header(&self) -> Vec<String> {
        let (pool, columns) = (self.pool, &self.table.columns);
        let domains: Vec<_> =
            columns.iter().map(|(_, sort, _)| Domain::of_scalar(pool, self.names, *sort, 0).ok()).collect();
        let vote = |at: usize, label: &str| match &domains[at] {
            Some(domain) => domain.vote(label),
            None if pool.constructors(columns[at].1).iter().any(|c| pool.text(c.name) == label) => Vote::Value,
            None => Vote::Label,
        };
        let strongest = (0..columns.len()).map(|at| vote(at, &columns[at].0)).max();
        if self.table.is_named && matches!(strongest, Some(Vote::Label | Vote::Abstain)) {
            return self.labels();
        }
        let is_all_text = domains.iter().all(|domain| domain.as_ref().is_some_and(Domain::is_text));
        let label = |(at, (label, sort, _)): (usize, &(String, Sort, _))| {
            let is_unclear = |label: &str| match &domains[at] {
                Some(domain) if domain.is_text() => is_all_text && !label.ends_with(&domain.header_suffix()),
                _ => vote(at, label) != Vote::Label,
            };
            let suffix = format!(" ({})", pool.display_sort(*sort));
            let typed = [label.clone(), format!("{label}{suffix}")];
            let numbered = (1..).map(|number| format!("column {number} {label}{suffix}"));
            typed.into_iter().chain(numbered).find(|label| !is_unclear(label)).unwrap_or_default()
        };
        columns.iter().enumerate().map(label).collect()
    }
}
