//! A finite set of rows, sorted once, so that it is its own index on every prefix of its columns.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Cell;
use crate::row_sort::sort_rows;

/// Distinct rows in lexicographic order of their cells. There is at least one column.
pub struct Relation {
    columns: Vec<Vec<Cell>>,
    directory: OnceLock<Directory>,
    stats: Vec<OnceLock<ColumnStats>>,
    orders: Mutex<FxHashMap<Vec<usize>, Arc<Relation>>>,
}

#[derive(Clone, Copy, Debug)]
pub struct ColumnStats {
    pub min: Cell,
    pub max: Cell,
    /// Exact unless the column is both long and sparse.
    pub distinct: usize,
}

/// Where each bucket of first cells starts. Dense ids get a bucket each, and need no search.
struct Directory {
    min: Cell,
    shift: u32,
    starts: Vec<usize>,
}

impl Relation {
    /// Sorts and deduplicates the rows of equally long columns.
    pub fn new(mut columns: Vec<Vec<Cell>>, threads: usize) -> Self {
        assert!(!columns.is_empty() && columns.iter().all(|column| column.len() == columns[0].len()));
        sort_rows(&mut columns, threads);
        let stats = columns.iter().map(|_| OnceLock::new()).collect();
        Self { columns, directory: OnceLock::new(), stats, orders: Mutex::default() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.columns[0].len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn columns(&self) -> &[Vec<Cell>] {
        &self.columns
    }

    pub fn into_columns(self) -> Vec<Vec<Cell>> {
        self.columns
    }

    /// The rows whose leading cells are `key`.
    #[inline]
    pub fn find(&self, key: impl IntoIterator<Item = Cell>) -> Range<usize> {
        let mut key = key.into_iter();
        let Some(first) = key.next() else { return 0..self.len() };
        let directory = self.directory.get_or_init(|| Directory::of(&self.columns[0]));
        let mut rows = directory.bucket(first);
        if directory.shift > 0 {
            rows = narrow(&self.columns[0], rows, first);
        }
        key.zip(&self.columns[1..]).fold(rows, |rows, (cell, column)| narrow(column, rows, cell))
    }

    /// The distinct rows of these columns, in this order. The result is kept for the next call.
    pub fn project(self: &Arc<Self>, columns: &[usize], threads: usize) -> Arc<Self> {
        if columns.iter().copied().eq(0..self.columns.len()) {
            return self.clone();
        }
        let build = || Arc::new(Self::new(columns.iter().map(|&c| self.columns[c].clone()).collect(), threads));
        let mut orders = self.orders.lock().unwrap_or_else(PoisonError::into_inner);
        orders.entry(columns.to_vec()).or_insert_with(build).clone()
    }

    pub fn stats(&self, column: usize) -> ColumnStats {
        *self.stats[column].get_or_init(|| {
            let cells = &self.columns[column];
            let min = cells.iter().copied().min().unwrap_or(0);
            let max = cells.iter().copied().max().unwrap_or(0);
            let distinct = match column {
                0 => cells.chunk_by(|a, b| a == b).count(),
                _ => count_distinct(cells, min, max),
            };
            ColumnStats { min, max, distinct }
        })
    }
}

impl std::fmt::Debug for Relation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} rows of {} columns", self.len(), self.columns.len())
    }
}

#[inline]
fn narrow(column: &[Cell], rows: Range<usize>, cell: Cell) -> Range<usize> {
    let cells = &column[rows.clone()];
    let start = cells.partition_point(|&c| c < cell);
    let count = match cells[start..] {
        [first, second, ..] if first == cell && second == cell => cells[start..].partition_point(|&c| c == cell),
        [first, ..] => usize::from(first == cell),
        [] => 0,
    };
    rows.start + start..rows.start + start + count
}

fn count_distinct(cells: &[Cell], min: Cell, max: Cell) -> usize {
    const SAMPLE: usize = 1 << 16;
    let words = max.abs_diff(min) / 64 + 1;
    if words <= cells.len() as u64 {
        let mut seen = vec![0u64; words as usize];
        for offset in cells.iter().map(|cell| cell.abs_diff(min) as usize) {
            seen[offset / 64] |= 1 << (offset % 64);
        }
        return seen.iter().map(|word| word.count_ones() as usize).sum();
    }
    let step = cells.len().div_ceil(SAMPLE).max(1);
    let sampled = cells.iter().step_by(step).collect::<FxHashSet<_>>().len();
    // A sample with many repeats has seen most of the values.
    if sampled * 2 < cells.len() / step { sampled } else { (sampled * step).min(cells.len()) }
}

impl Directory {
    fn of(column: &[Cell]) -> Self {
        let (min, max) = (column.first().copied().unwrap_or(0), column.last().copied().unwrap_or(0));
        let limit = 4 * column.len() as u64 + 64;
        let shift = (0..u64::BITS).find(|shift| max.abs_diff(min) >> shift < limit).unwrap_or(u64::BITS - 1);
        let mut starts = Vec::with_capacity((max.abs_diff(min) >> shift) as usize + 2);
        for (row, cell) in column.iter().enumerate() {
            starts.resize((cell.abs_diff(min) >> shift) as usize + 1, row);
        }
        starts.push(column.len());
        Self { min, shift, starts }
    }

    #[inline]
    fn bucket(&self, cell: Cell) -> Range<usize> {
        let bucket = cell.abs_diff(self.min) >> self.shift;
        if cell < self.min || bucket >= self.starts.len() as u64 - 1 {
            return 0..0;
        }
        self.starts[bucket as usize]..self.starts[bucket as usize + 1]
    }
}
