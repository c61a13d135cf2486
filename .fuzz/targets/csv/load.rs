//! Asks the text reader for a table.

use std::path::Path;

use groundswell_columns::memory::Memory;
use groundswell_logic::{Constructor, Pool, Sort, SortKind};

use crate::request::{Request, Shape};
use crate::{rows, symbols, text, value};

pub struct LoadOptions {
    pub threads: usize,
    pub memory: std::sync::Arc<Memory>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Header {
    Auto,
    Yes,
    No,
}

#[derive(Debug)]
pub struct Question<'a> {
    pub header: Header,
    pub name: &'static str,
    pub picks: Vec<String>,
    /// Each as `Kind::of` takes it.
    pub sorts: &'a [u8],
    /// Whether a column of truth values may follow.
    pub is_predicate: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Int,
    Real,
    Bool,
    String,
    BitVec,
    Enumeration,
}

impl Kind {
    pub fn of(byte: u8) -> Self {
        crate::pick(&[Self::Int, Self::Real, Self::Bool, Self::String, Self::BitVec, Self::Enumeration], byte)
    }

    fn sort(self, pool: &mut Pool) -> Sort {
        match self {
            Self::Int => Sort::INT,
            Self::Real => Sort::REAL,
            Self::Bool => Sort::BOOL,
            Self::String => Sort::STRING,
            Self::BitVec => pool.intern_sort(SortKind::BitVec(4)),
            Self::Enumeration => {
                let name = pool.intern_name("Color");
                let symbol = pool.declare_sort(name, 0);
                let constructor = |name| Constructor { name: pool.intern_name(name), fields: Default::default() };
                let constructors = ["red", "dark green", "n1"].into_iter().map(constructor).collect();
                pool.set_constructors(symbol, constructors);
                pool.intern_sort(SortKind::Declared { symbol, args: Vec::new() })
            }
        }
    }
}

impl Question<'_> {
    /// The rows as SMT-LIB text, in the file's order, or the message of an error.
    pub fn answer(&self, bytes: &[u8], threads: usize) -> Result<Vec<Vec<String>>, String> {
        let mut pool = Pool::new();
        let mut sorts: Vec<Sort> = self.sorts.iter().map(|&byte| Kind::of(byte).sort(&mut pool)).collect();
        sorts.extend(self.is_predicate.then_some(Sort::BOOL));
        let request = Request {
            symbol: "p".into(),
            domains: value::Domain::of_columns(&mut pool, &symbols::OutsideNames::default(), &sorts).unwrap(),
            shape: if self.is_predicate { Shape::Predicate { has_default: false } } else { Shape::Exact },
            picks: (!self.picks.is_empty()).then_some(&self.picks),
            keys: Vec::new(),
        };
        let (mut rows, path) = (rows::Rows::new(&request, &LoadOptions { threads, memory: Memory::unlimited() }), Path::new(self.name));
        let read = text::decode(bytes, path, None).and_then(|text| text::read(&text, path, self.header, &mut rows));
        let read = read.and_then(|()| rows.finish(&self.name));
        read.map_err(|error| error.in_source(self.name).to_string())?;
        rows.intern(&mut pool);
        let mut show = |cell, sort| {
            let term = pool.cell_term(cell, sort);
            pool.display(term)
        };
        let row = |row: usize| rows.columns.iter().zip(&sorts).map(|(cells, &sort)| show(cells[row], sort)).collect();
        Ok((0..rows.len()).map(row).collect())
    }
}
