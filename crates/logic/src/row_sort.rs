//! Sorts and deduplicates the rows of a set of columns, on packed keys where they fit.

use std::ops::{BitAnd, BitOr, Shl, Shr};

use crate::Cell;

/// Fewer keys than this are not worth a thread.
const MIN_PARALLEL: usize = 1 << 17;

/// Puts the rows in lexicographic order of their cells and drops the repeated ones.
pub(crate) fn sort_rows(columns: &mut [Vec<Cell>], threads: usize) {
    let rows = columns.first().map_or(0, Vec::len);
    let compare = |a: usize, b: usize| columns.iter().map(|c| c[a]).cmp(columns.iter().map(|c| c[b]));
    if (1..rows).all(|row| compare(row - 1, row).is_lt()) {
        return;
    }
    let spans: Vec<Span> = columns.iter().map(|column| Span::of(column)).collect();
    match spans.iter().map(|span| span.bits).sum() {
        0..64u32 => sort_packed::<u64>(columns, &spans, threads),
        64..=128 => sort_packed::<u128>(columns, &spans, threads),
        _ => {
            let mut order: Vec<usize> = (0..rows).collect();
            order.sort_unstable_by(|&a, &b| compare(a, b));
            order.dedup_by(|a, b| compare(*a, *b).is_eq());
            for column in columns {
                *column = order.iter().map(|&row| column[row]).collect();
            }
        }
    }
}

/// The least cell of a column, and the bits that the distance from it takes.
struct Span {
    min: Cell,
    bits: u32,
}

impl Span {
    fn of(column: &[Cell]) -> Self {
        let (min, max) = column.iter().fold((Cell::MAX, Cell::MIN), |(lo, hi), &c| (lo.min(c), hi.max(c)));
        Self { min, bits: u64::BITS - max.abs_diff(min).leading_zeros() }
    }
}

trait Key:
    Copy
    + Ord
    + Send
    + From<u64>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
    + BitOr<Output = Self>
    + BitAnd<Output = Self>
{
    fn low(self) -> u64;
}

impl Key for u64 {
    fn low(self) -> u64 {
        self
    }
}

impl Key for u128 {
    fn low(self) -> u64 {
        self as u64
    }
}

fn sort_packed<K: Key>(columns: &mut [Vec<Cell>], spans: &[Span], threads: usize) {
    let mut keys = vec![K::from(0); columns[0].len()];
    for (column, span) in columns.iter().zip(spans) {
        for (key, cell) in keys.iter_mut().zip(column) {
            *key = *key << span.bits | K::from(cell.wrapping_sub(span.min) as u64);
        }
    }
    sort_keys(&mut keys, threads);
    keys.dedup();
    let mut shift = 0;
    for (column, span) in columns.iter_mut().zip(spans).rev() {
        let mask = K::from(u64::MAX.checked_shr(u64::BITS - span.bits).unwrap_or(0));
        let from = if span.bits == 0 { 0 } else { shift };
        column.clear();
        column.extend(keys.iter().map(|&key| span.min.wrapping_add((key >> from & mask).low() as Cell)));
        shift += span.bits;
    }
}

fn sort_keys<K: Key>(keys: &mut [K], threads: usize) {
    if threads < 2 || keys.len() < MIN_PARALLEL {
        return keys.sort_unstable();
    }
    let (low, _, high) = keys.select_nth_unstable(keys.len() / threads * (threads / 2));
    std::thread::scope(|scope| {
        scope.spawn(|| sort_keys(low, threads / 2));
        sort_keys(high, threads - threads / 2);
    });
}
