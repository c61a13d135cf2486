//! A finite set of rows, sorted once, so that it is its own index on every prefix of its columns.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Cell;
use crate::memory::{Buffer, Memory, Reservation, SpillError};
use crate::row_sort::sort_vectors;

/// The buckets that a directory may have when memory is short.
const MIN_BUCKETS: usize = 1 << 12;

/// Distinct rows in lexicographic order of their cells. There is at least one column.
pub struct Relation {
    columns: Vec<Buffer<Cell>>,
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
    _room: Option<Reservation>,
}

impl Relation {
    /// Sorts and deduplicates the rows of equally long columns.
    pub fn new(mut columns: Vec<Vec<Cell>>, threads: usize) -> Self {
        sort_vectors(&mut columns, threads);
        Self::of_sorted(columns.into_iter().map(Buffer::from).collect())
    }

    /// Like [`Relation::new`], within the memory limit of the columns.
    pub fn of_buffers(columns: Vec<Buffer<Cell>>, threads: usize) -> Result<Self, SpillError> {
        crate::external_sort::sort(columns, threads).map(Self::of_sorted)
    }

    fn of_sorted(mut columns: Vec<Buffer<Cell>>) -> Self {
        columns.iter_mut().for_each(Buffer::settle);
        assert!(!columns.is_empty() && columns.iter().all(|column| column.len() == columns[0].len()));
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
    pub fn columns(&self) -> &[Buffer<Cell>] {
        &self.columns
    }

    pub fn into_columns(self) -> Vec<Buffer<Cell>> {
        self.columns
    }

    /// A copy of the columns, in memory.
    pub fn to_vectors(&self) -> Vec<Vec<Cell>> {
        self.columns.iter().map(|column| column.to_vec()).collect()
    }

    /// Whether any of it is on disk, and so had better be read in order.
    pub fn is_spilled(&self) -> bool {
        self.columns.iter().any(Buffer::is_spilled)
    }

    pub fn memory(&self) -> &Arc<Memory> {
        self.columns[0].memory()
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
    pub fn project(self: &Arc<Self>, columns: &[usize], threads: usize) -> Result<Arc<Self>, SpillError> {
        if columns.iter().copied().eq(0..self.columns.len()) {
            return Ok(self.clone());
        }
        let mut orders = self.orders.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = orders.get(columns) {
            return Ok(known.clone());
        }
        let copies = columns.iter().map(|&column| self.columns[column].try_clone()).collect::<Result<_, _>>()?;
        let projection = Arc::new(Self::of_buffers(copies, threads)?);
        orders.insert(columns.to_vec(), projection.clone());
        Ok(projection)
    }

    /// [`Relation::project`] for the planner, which cannot fail. It goes over the limit if the disk is full.
    pub fn project_anyhow(self: &Arc<Self>, columns: &[usize]) -> Arc<Self> {
        let in_memory =
            |_| Arc::new(Self::new(columns.iter().map(|&column| self.columns[column].to_vec()).collect(), 1));
        self.project(columns, 1).unwrap_or_else(in_memory)
    }

    pub fn stats(&self, column: usize) -> ColumnStats {
        *self.stats[column].get_or_init(|| {
            let cells = &self.columns[column];
            let (Some(&first), Some(&last)) = (cells.first(), cells.last()) else {
                return ColumnStats { min: 0, max: 0, distinct: 0 };
            };
            if column == 0 {
                let changes: usize = cells.iter().zip(&cells[1..]).map(|(a, b)| usize::from(a != b)).sum();
                return ColumnStats { min: first, max: last, distinct: changes + 1 };
            }
            let (min, max) = cells.iter().fold((first, first), |(min, max), &cell| (min.min(cell), max.max(cell)));
            let distinct = count_distinct(cells, min, max);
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
    const MAX_WORDS: usize = 1 << 21;
    let words = max.abs_diff(min) / 64 + 1;
    if words <= cells.len().min(MAX_WORDS) as u64 {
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
    fn of(column: &Buffer<Cell>) -> Self {
        let (min, max) = (column.first().copied().unwrap_or(0), column.last().copied().unwrap_or(0));
        let buckets = |shift: u32| (max.abs_diff(min) >> shift).saturating_add(2);
        let (memory, mut room) = (column.memory(), None);
        let most = (4 * column.len() + 64).min((memory.allowance() / size_of::<usize>()).max(MIN_BUCKETS));
        let mut has_room = |buckets: usize| {
            room = memory.reserve(buckets * size_of::<usize>());
            room.is_some() || buckets <= MIN_BUCKETS
        };
        let fits = |&shift: &u32| buckets(shift) <= most as u64 && has_room(buckets(shift) as usize);
        let shift = (0..u64::BITS).find(fits).unwrap_or(u64::BITS - 1);
        let mut starts = Vec::with_capacity(buckets(shift) as usize);
        for (row, cell) in column.iter().enumerate() {
            let bucket = (cell.abs_diff(min) >> shift) as usize;
            if bucket >= starts.len() {
                starts.resize(bucket + 1, row);
            }
        }
        starts.push(column.len());
        Self { min, shift, starts, _room: room }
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
