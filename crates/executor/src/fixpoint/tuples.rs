//! A set of tuples that only grows, in the order that they came.
//!
//! Nearly all the work of a fixpoint is to ask whether a tuple is new. The cells mostly lie in a small box, so a tuple
//! is packed into one word. That is a bit of a bitmap if the box is full enough, and else a key of a hash table.
//! Tuples mostly come in the order of their first cells, so the table gives each first cell a stretch of its own, and is
//! then read in order. A key that finds its stretch crowded moves on to a random place.

use std::sync::Arc;

use groundswell_columns::memory::{Buffer, Memory, SpillError};
use groundswell_logic::Cell;

/// A bitmap may have so many bits for nothing, and so many for each tuple.
const FREE_BITS: u64 = 1 << 16;
const BITS_PER_TUPLE: u64 = 512;
const MIN_SLOTS: usize = 1 << 6;
/// The slots of this many tuples are loaded together, so that their cache misses overlap.
const AHEAD: usize = 64;
/// A search moves on after so many slots.
const PROBES: u64 = 8;

/// The cells of a column that the box has room for, and those that it has seen.
#[derive(Clone, Copy)]
struct Side {
    start: Cell,
    bits: u32,
    seen: (Cell, Cell),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    Bitmap,
    /// A slot holds one more than a packed tuple.
    Keys,
    /// A slot holds half of a hash, and one more than the position of its tuple.
    Positions,
}

/// How the first cells share a hash table: the bits of a key below that cell, the least of them, and the slots for
/// each, times 2^32.
#[derive(Clone, Copy, Default)]
struct Stretches {
    shift: u32,
    least: u64,
    scale: u64,
}

pub(super) struct Tuples {
    pub columns: Vec<Buffer<Cell>>,
    len: usize,
    sides: Vec<Side>,
    layout: Layout,
    stretches: Stretches,
    words: Buffer<u64>,
}

#[inline]
pub(super) fn hash(cells: impl IntoIterator<Item = Cell>) -> u64 {
    cells.into_iter().fold(0, |hash, cell| mix(hash ^ cell as u64))
}

#[inline]
fn mix(word: u64) -> u64 {
    let product = u128::from(word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

impl Tuples {
    pub fn new(width: usize, memory: &Arc<Memory>) -> Result<Self, SpillError> {
        let (columns, side) = (
            (0..width).map(|_| Buffer::new(memory)).collect(),
            Side { start: 0, bits: 0, seen: (Cell::MAX, Cell::MIN) },
        );
        Ok(Self {
            columns,
            len: 0,
            sides: vec![side; width],
            layout: Layout::Bitmap,
            stretches: Stretches::default(),
            words: Buffer::zeroed(memory, 1)?,
        })
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// The packed tuple, or its hash if the box is too large. It is `None` outside the box.
    #[inline(always)]
    fn key(&self, tuple: &[Cell]) -> Option<u64> {
        if self.layout == Layout::Positions {
            return Some(hash(tuple.iter().copied()));
        }
        self.sides.iter().zip(tuple).try_fold(0, |key: u64, (side, cell)| {
            let offset = cell.wrapping_sub(side.start) as u64;
            (offset >> side.bits == 0).then_some(key << side.bits | offset)
        })
    }

    /// The word at which the search for a key starts.
    #[inline(always)]
    fn home(&self, words: &[u64], key: u64) -> usize {
        if self.layout == Layout::Bitmap {
            return (key / 64) as usize;
        }
        let Stretches { shift, least, scale } = self.stretches;
        let place = (key >> shift).wrapping_sub(least) << 32 | mix(key) >> 32;
        ((u128::from(place) * u128::from(scale)) >> 64) as usize & (words.len() - 1)
    }

    /// `None` if the tuple is there. Otherwise a word, and the bits to set in it to put the tuple at `position`.
    #[inline(always)]
    fn vacancy(&self, words: &[u64], key: u64, tuple: &[Cell], position: usize) -> Option<(usize, u64)> {
        let (mut at, mut probes) = (self.home(words, key), 0u64);
        let is_tuple =
            |word: u64| self.columns.iter().zip(tuple).all(|(column, &cell)| column[word as u32 as usize - 1] == cell);
        loop {
            match (self.layout, words[at]) {
                (Layout::Bitmap, word) => return (word >> (key % 64) & 1 == 0).then_some((at, 1 << (key % 64))),
                (Layout::Keys, 0) => return Some((at, key + 1)),
                (Layout::Positions, 0) => return Some((at, key >> 32 << 32 | (position as u64 + 1))),
                (Layout::Keys, word) if word == key + 1 => return None,
                (Layout::Positions, word) if word >> 32 == key >> 32 && is_tuple(word) => return None,
                _ => probes += 1,
            }
            at = if probes.is_multiple_of(PROBES) { hash([key as Cell, probes as Cell]) as usize } else { at + 1 }
                & (words.len() - 1);
        }
    }

    #[inline]
    pub fn contains(&self, tuple: &[Cell]) -> bool {
        self.key(tuple).is_some_and(|key| self.vacancy(&self.words, key, tuple, 0).is_none())
    }

    /// Brings the slots of some tuples into the cache.
    #[inline]
    fn touch(&self, tuples: &[Cell]) {
        if self.layout != Layout::Bitmap && tuples.len() > self.sides.len() {
            let words = &self.words[..];
            let homes = tuples
                .chunks_exact(self.sides.len())
                .filter_map(|tuple| self.key(tuple))
                .map(|key| self.home(words, key));
            std::hint::black_box(homes.fold(0, |all, at| all ^ words[at]));
        }
    }

    /// Keeps those of some tuples, which follow each other, that are not in the set.
    pub fn retain_absent(&self, tuples: &mut Vec<Cell>) {
        let (width, words, mut kept) = (self.sides.len(), &self.words[..], 0);
        for start in (0..tuples.len()).step_by(AHEAD * width) {
            let end = tuples.len().min(start + AHEAD * width);
            self.touch(&tuples[start..end]);
            for at in (start..end).step_by(width) {
                let tuple = &tuples[at..at + width];
                if self.key(tuple).is_none_or(|key| self.vacancy(words, key, tuple, 0).is_some()) {
                    (0..width).for_each(|column| tuples[kept + column] = tuples[at + column]);
                    kept += width;
                }
            }
        }
        tuples.truncate(kept);
    }

    /// Adds those of some tuples that are new.
    pub fn insert(&mut self, tuples: &[Cell]) -> Result<(), SpillError> {
        let (width, mut fits) = (self.sides.len(), true);
        for (at, side) in self.sides.iter_mut().enumerate().filter(|_| !tuples.is_empty()) {
            side.seen = tuples[at..]
                .iter()
                .step_by(width)
                .fold(side.seen, |(low, high), &cell| (low.min(cell), high.max(cell)));
            fits &= side.widen(self.len == 0);
        }
        if !fits && self.layout != Layout::Positions {
            self.lay_out(self.len + tuples.len() / width / 4 + AHEAD)?;
        }
        for block in tuples.chunks(AHEAD * width) {
            if self.layout != Layout::Bitmap && 2 * (self.len + AHEAD) > self.words.len() {
                self.lay_out(self.len + self.len / 2 + AHEAD)?;
            }
            self.touch(block);
            // A slot that holds a position needs its tuple in the columns at once.
            if self.layout == Layout::Positions || block.len() == width {
                block.chunks_exact(width).try_for_each(|tuple| self.append::<1>(tuple))?;
            } else {
                self.append::<AHEAD>(block)?;
            }
        }
        Ok(())
    }

    /// Adds those of up to `MOST` tuples that are new, for which there is room.
    #[inline]
    fn append<const MOST: usize>(&mut self, tuples: &[Cell]) -> Result<(), SpillError> {
        let (width, mut new, mut count) = (self.sides.len(), [0; MOST], 0);
        for (at, tuple) in tuples.chunks_exact(width).enumerate() {
            new[count] = at * width;
            count += usize::from(self.place(tuple, self.len + count));
        }
        let mut cells = [0; MOST];
        for (at, column) in self.columns.iter_mut().enumerate() {
            cells.iter_mut().zip(&new[..count]).for_each(|(cell, start)| *cell = tuples[start + at]);
            column.append(&cells[..count])?;
        }
        self.len += count;
        Ok(())
    }

    /// Marks a tuple of the box, and says whether it is new.
    #[inline(always)]
    fn place(&mut self, tuple: &[Cell], position: usize) -> bool {
        let Some(key) = self.key(tuple) else { return false };
        let Some((at, bits)) = self.vacancy(&self.words, key, tuple, position) else { return false };
        self.words[at] |= bits;
        true
    }

    /// Starts afresh, with room for so many tuples.
    fn lay_out(&mut self, room: usize) -> Result<(), SpillError> {
        let (memory, bits) = (self.words.memory().clone(), self.sides.iter().map(|side| side.bits).sum::<u32>());
        let slots = (2 * room).next_power_of_two().max(MIN_SLOTS);
        let most_bits = (BITS_PER_TUPLE * room as u64).min(8 * memory.allowance().max(8 * slots).min(1 << 40) as u64);
        let words;
        (self.layout, words) = match bits {
            ..64 if 1 << bits <= most_bits.max(FREE_BITS) => (Layout::Bitmap, (1usize << bits).div_ceil(64)),
            ..64 => (Layout::Keys, slots),
            _ => (Layout::Positions, slots),
        };
        let (first, span) = (self.sides[0], self.sides[0].seen.1.abs_diff(self.sides[0].seen.0));
        let (shift, least, count) = match self.layout == Layout::Keys && bits > first.bits && span < slots as u64 {
            true => (bits - first.bits, first.seen.0.wrapping_sub(first.start) as u64, span + 1),
            false => (u64::BITS - 1, 0, 1),
        };
        self.stretches = Stretches { shift, least, scale: ((slots as u64).min(1 << 31) << 32) / count };
        self.words = Buffer::new(&memory);
        self.words.grow(words)?;
        let mut block = Vec::new();
        for start in (0..self.len).step_by(AHEAD) {
            let rows = start..self.len.min(start + AHEAD);
            block.resize(rows.len() * self.sides.len(), 0);
            for (at, column) in self.columns.iter().enumerate() {
                block[at..]
                    .iter_mut()
                    .step_by(self.sides.len())
                    .zip(&column[rows.clone()])
                    .for_each(|(cell, &own)| *cell = own);
            }
            self.touch(&block);
            block.chunks_exact(self.sides.len()).zip(start..).for_each(|(tuple, row)| _ = self.place(tuple, row));
        }
        Ok(())
    }
}

impl Side {
    /// Makes room for the cells that it has seen, by doubling at least, and says whether it had that already.
    fn widen(&mut self, is_first: bool) -> bool {
        let is_inside = |cell: Cell| u128::from(cell.wrapping_sub(self.start) as u64) >> self.bits == 0;
        let span = self.seen.1.abs_diff(self.seen.0);
        if is_inside(self.seen.0) && is_inside(self.seen.1) && u128::from(span) >> self.bits == 0 && self.bits < 63 {
            return true;
        }
        let least = if is_first { 0 } else { self.bits + 1 };
        self.bits = (u64::BITS - span.leading_zeros()).max(least).min(u64::BITS);
        // A side that wide could wrap around between the two ends.
        self.bits += u32::from(self.bits == 63);
        let spare = ((1u128 << self.bits) - 1 - u128::from(span)) / 2;
        self.start = self.seen.0.wrapping_sub(spare as Cell);
        false
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn each_tuple_is_kept_once_whatever_the_box() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (width, most_bits) in [(1, 5), (1, 64), (2, 9), (2, 14), (2, 25), (3, 64), (4, 3)] {
            let (mut tuples, mut expected) = (Tuples::new(width, &Memory::unlimited()).unwrap(), BTreeSet::new());
            for batch in 0..200 {
                let bits = rng.u32(1..=1 + batch * (most_bits - 1) / 199);
                let mut cells: Vec<Cell> = (0..width * rng.usize(..100)).map(|_| rng.i64(..) >> (64 - bits)).collect();
                let absent: Vec<Cell> =
                    cells.chunks(width).filter(|tuple| !expected.contains(*tuple)).flatten().copied().collect();
                tuples.retain_absent(&mut cells);
                assert_eq!(cells, absent);
                tuples.insert(&cells).unwrap();
                expected.extend(cells.chunks(width).map(<[Cell]>::to_vec));
                assert_eq!(tuples.len(), expected.len());
            }
            assert!(expected.iter().all(|tuple| tuples.contains(tuple)));
        }
    }
}
