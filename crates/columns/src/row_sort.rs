//! Sorts and deduplicates the rows of a set of columns, on packed keys where they fit.
//!
//! Many keys are first dealt into buckets by their leading bits. A bucket then fits a core's cache,
//! and every step runs on all threads.

use std::ops::{BitAnd, BitOr, Range, Shl, Shr};

use crate::Cell;
use crate::parallel::map;

/// Fewer keys than this are not worth a thread.
const MIN_PARALLEL: usize = 1 << 16;
const DIGIT_BITS: u32 = 10;
const DIGITS: usize = 1 << DIGIT_BITS;

/// The most bytes that sorting takes for each row.
pub(crate) const KEY_BYTES: usize = size_of::<u128>();

/// Whether the rows are distinct and in lexicographic order of their cells.
pub(crate) fn is_sorted(columns: &[impl AsRef<[Cell]>]) -> bool {
    (1..columns[0].as_ref().len()).all(|row| compare(columns, row - 1, row).is_lt())
}

fn compare(columns: &[impl AsRef<[Cell]>], a: usize, b: usize) -> std::cmp::Ordering {
    let row = |row: usize| columns.iter().map(move |column| column.as_ref()[row]);
    row(a).cmp(row(b))
}

/// [`sort_rows`], which then drops the rest.
pub(crate) fn sort_vectors(columns: &mut [Vec<Cell>], threads: usize) {
    let kept = sort_rows(&mut columns.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(), threads);
    columns.iter_mut().for_each(|column| column.truncate(kept));
}

/// Puts the distinct rows first, in order, and returns how many they are.
pub(crate) fn sort_rows(columns: &mut [&mut [Cell]], threads: usize) -> usize {
    let rows = columns[0].len();
    if is_sorted(columns) {
        return rows;
    }
    let threads = threads.clamp(1, rows.div_ceil(MIN_PARALLEL));
    let spans = map(threads, columns.iter().collect(), |column| Span::of(column));
    match spans.iter().map(|span| span.bits).sum() {
        0..64u32 => sort_packed::<u64>(columns, &spans, threads),
        64..=128 => sort_packed::<u128>(columns, &spans, threads),
        _ => {
            let mut order: Vec<usize> = (0..rows).collect();
            order.sort_unstable_by(|&a, &b| compare(columns, a, b));
            order.dedup_by(|a, b| compare(columns, *a, *b).is_eq());
            for column in columns {
                let sorted: Vec<Cell> = order.iter().map(|&row| column[row]).collect();
                column[..sorted.len()].copy_from_slice(&sorted);
            }
            order.len()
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
    + Sync
    + From<u64>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
    + BitOr<Output = Self>
    + BitAnd<Output = Self>
{
    fn low(self) -> u64;

    fn digit(self, shift: u32) -> usize {
        (self >> shift).low() as usize % DIGITS
    }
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

fn sort_packed<K: Key>(columns: &mut [&mut [Cell]], spans: &[Span], threads: usize) -> usize {
    let rows = columns[0].len();
    let mut keys = vec![K::from(0); rows];
    if rows < MIN_PARALLEL {
        pack(columns, spans, 0, &mut keys);
        keys.sort_unstable();
        keys.dedup();
        return unpack(&[&keys], spans, columns, 1);
    }
    let shift = spans.iter().map(|span| span.bits).sum::<u32>().saturating_sub(DIGIT_BITS);
    let sizes = deal(columns, spans, shift, &mut keys, threads);
    let (large, small): (Vec<_>, Vec<_>) =
        split(&mut keys, sizes).into_iter().enumerate().partition(|(_, bucket)| 2 * threads * bucket.len() > rows);
    let mut buckets = map(threads, small, |(digit, bucket)| {
        sort_low_bits(bucket, shift);
        (digit, dedup(bucket))
    });
    // A few outliers leave nearly all keys in one bucket.
    for (digit, bucket) in large {
        sort_keys(bucket, threads);
        buckets.push((digit, dedup(bucket)));
    }
    buckets.sort_unstable_by_key(|(digit, _)| *digit);
    unpack(&buckets.into_iter().map(|(_, bucket)| bucket).collect::<Vec<_>>(), spans, columns, threads)
}

/// Writes the keys of the rows from `start` on.
fn pack<K: Key>(columns: &[&mut [Cell]], spans: &[Span], start: usize, keys: &mut [K]) {
    keys.fill(K::from(0));
    for (column, span) in columns.iter().zip(spans) {
        for (key, cell) in keys.iter_mut().zip(&column[start..]) {
            *key = *key << span.bits | K::from(cell.wrapping_sub(span.min) as u64);
        }
    }
}

fn for_each_key<K: Key>(columns: &[&mut [Cell]], spans: &[Span], rows: Range<usize>, mut visit: impl FnMut(K)) {
    const BLOCK: usize = 1 << 10;
    let mut block = [K::from(0); BLOCK];
    for start in rows.clone().step_by(BLOCK) {
        let keys = &mut block[..BLOCK.min(rows.end - start)];
        pack(columns, spans, start, keys);
        keys.iter().for_each(|&key| visit(key));
    }
}

/// Writes the keys in order of their digit at `shift`, and returns how many have each digit.
fn deal<K: Key>(columns: &[&mut [Cell]], spans: &[Span], shift: u32, keys: &mut [K], threads: usize) -> Vec<usize> {
    let (rows, share) = (keys.len(), keys.len().div_ceil(threads));
    let shares: Vec<_> = (0..rows).step_by(share).map(|start| start..rows.min(start + share)).collect();
    let counts = map(threads, shares.clone(), |rows| {
        let mut counts = vec![0; DIGITS];
        for_each_key(columns, spans, rows, |key: K| counts[key.digit(shift)] += 1);
        counts
    });
    // Each share of the rows has its own piece of each bucket.
    let counts_of = |digit: usize| counts.iter().map(move |counts| counts[digit]);
    let mut tasks: Vec<_> = shares.into_iter().map(|rows| (rows, Vec::new())).collect();
    for (at, piece) in split(keys, (0..DIGITS).flat_map(counts_of)).into_iter().enumerate() {
        tasks[at % counts.len()].1.push(piece.iter_mut());
    }
    map(threads, tasks, |(rows, mut pieces)| {
        for_each_key(columns, spans, rows, |key: K| *pieces[key.digit(shift)].next().expect("it was counted") = key)
    });
    (0..DIGITS).map(|digit| counts_of(digit).sum()).collect()
}

/// Sorts keys that differ only in their lowest `bits`. Two counting passes order them by the leading two
/// digits of those, which leaves few keys to compare.
fn sort_low_bits<K: Key>(keys: &mut [K], bits: u32) {
    if keys.len() < DIGITS / 2 {
        return keys.sort_unstable();
    }
    let pass = |from: &[K], to: &mut [K], shift: u32| {
        let mut next = [0; DIGITS];
        from.iter().for_each(|key| next[key.digit(shift)] += 1);
        next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        for &key in from {
            let place = &mut next[key.digit(shift)];
            to[*place] = key;
            *place += 1;
        }
    };
    let (shift, mut spare) = (bits.saturating_sub(2 * DIGIT_BITS), keys.to_vec());
    pass(keys, &mut spare, shift);
    pass(&spare, keys, shift + DIGIT_BITS);
    if shift > 0 {
        keys.chunk_by_mut(|a, b| *a >> shift == *b >> shift).for_each(<[K]>::sort_unstable);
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

/// Moves the distinct ones of sorted keys to the front, and returns them.
fn dedup<K: Key>(keys: &mut [K]) -> &[K] {
    let mut kept = keys.len().min(1);
    for at in 1..keys.len() {
        let is_new = keys[at] != keys[at - 1];
        keys[kept] = keys[at];
        kept += usize::from(is_new);
    }
    &keys[..kept]
}

/// Replaces the first rows with those of the keys, and returns how many they are.
fn unpack<K: Key>(buckets: &[&[K]], spans: &[Span], columns: &mut [&mut [Cell]], threads: usize) -> usize {
    let sizes = || buckets.iter().map(|keys| keys.len());
    let mut shift = 0;
    for (column, span) in columns.iter_mut().zip(spans).rev() {
        let mask = K::from(u64::MAX.checked_shr(u64::BITS - span.bits).unwrap_or(0));
        let from = if span.bits == 0 { 0 } else { shift };
        map(threads, split(column, sizes()).into_iter().zip(buckets).collect(), |(cells, keys)| {
            for (cell, &key) in cells.iter_mut().zip(*keys) {
                *cell = span.min.wrapping_add((key >> from & mask).low() as Cell);
            }
        });
        shift += span.bits;
    }
    sizes().sum()
}

fn split<T>(mut items: &mut [T], sizes: impl IntoIterator<Item = usize>) -> Vec<&mut [T]> {
    sizes.into_iter().map(|size| items.split_off_mut(..size).expect("the sizes add up to the length")).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn rows_come_out_as_from_an_ordered_set() {
        let mut rng = fastrand::Rng::with_seed(1);
        let many = 2 * MIN_PARALLEL + 1;
        // The bits of each column, and whether one row lies far from the others.
        let shapes: [(&[u32], bool); 8] = [
            (&[3], false),
            (&[0, 9, 0], false),
            (&[5, 15], true),
            (&[64], false),
            (&[40, 40], false),
            (&[64, 0, 64], false),
            (&[63, 2, 64], false),
            (&[9, 9], false),
        ];
        for (at, (bits, has_outlier)) in shapes.into_iter().enumerate() {
            for rows in [0, 2, 500, many] {
                let mut cell = |bits: u32| (rng.u64(..).checked_shr(64 - bits).unwrap_or(0) as Cell).wrapping_sub(3);
                let mut columns: Vec<Vec<_>> =
                    bits.iter().map(|&bits| (0..rows).map(|_| cell(bits)).collect()).collect();
                if let Some(first) = columns[0].first_mut().filter(|_| has_outlier) {
                    *first = 1 << 40;
                }
                let row =
                    |columns: &[Vec<Cell>], row: usize| [0, 1, 2].map(|at| columns.get(at).map(|cells| cells[row]));
                let expected: BTreeSet<_> = (0..rows).map(|at| row(&columns, at)).collect();
                sort_vectors(&mut columns, 1 + at % 3);
                assert!((0..columns[0].len()).map(|at| row(&columns, at)).eq(expected), "{bits:?}, {rows} rows");
            }
        }
    }

    #[test]
    fn a_bucket_is_sorted_whatever_its_bits() {
        let mut rng = fastrand::Rng::with_seed(2);
        for bits in 0..50 {
            let mut keys: Vec<u64> = (0..2 * DIGITS).map(|_| 5 << bits | rng.u64(..1 << bits)).collect();
            let mut expected = keys.clone();
            expected.sort();
            sort_low_bits(&mut keys, bits);
            assert_eq!(keys, expected);
        }
    }
}
