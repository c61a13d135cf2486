//! Intersects sorted lists of distinct cells, in time near the length of the shorter.

use groundswell_logic::Cell;

/// More cells than this are not in a core's cache.
pub(super) const CACHED_CELLS: usize = 1 << 17;
/// A list this many times longer than the other is searched, not walked.
const SKEW: usize = 8;
const FILTER_BITS: u32 = 16;
/// A longer list would fill the filter with false hits.
const MAX_MARKED: usize = 4096;

/// Appends the cells that are in both of two sorted lists.
#[inline]
pub(super) fn append_common(a: &[Cell], b: &[Cell], output: &mut Vec<Cell>) {
    let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    if long.len() > SKEW * short.len() {
        return output.extend(short.iter().filter(|&&cell| long.get(position(long, cell)) == Some(&cell)));
    }
    let (mut i, mut j) = (0, 0);
    while let (Some(&x), Some(&y)) = (short.get(i), long.get(j)) {
        if x == y {
            output.push(x);
        }
        i += usize::from(x <= y);
        j += usize::from(y <= x);
    }
}

/// Reads where [`append_common`] will look in a list that is too long for the cache. Doing that for many
/// rows at once lets the misses overlap.
#[inline]
pub(super) fn foresee(a: &[Cell], b: &[Cell]) -> Cell {
    let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    if long.len() <= CACHED_CELLS {
        return 0;
    }
    short.iter().take(2 * SKEW).fold(0, |all, &cell| all ^ long[guess(long, cell)])
}

/// Where a cell would be in a sorted list if that were even.
#[inline]
fn guess(list: &[Cell], cell: Cell) -> usize {
    let (first, last) = (list[0] as f64, list.len() - 1);
    (((cell as f64 - first) / (list[last] as f64 - first) * last as f64) as usize).min(last)
}

/// How many cells of a sorted list are less than `cell`. In a long list, the search starts at a guess and
/// goes outward in doubling steps.
#[inline]
fn position(list: &[Cell], cell: Cell) -> usize {
    let (mut low, mut high, mut step) = (0, list.len(), 1);
    if list.len() > MAX_MARKED {
        low = guess(list, cell);
        high = low;
        while low > 0 && list[low - 1] >= cell {
            (high, low, step) = (low - 1, low.saturating_sub(step), 2 * step);
        }
        while high < list.len() && list[high] < cell {
            (low, high, step) = (high + 1, list.len().min(high + step), 2 * step);
        }
    }
    low + list[low..high].partition_point(|&other| other < cell)
}

/// A filter of a list that many rows in a row intersect with. Testing a bit does not wait for the
/// test before it, as each step of a merge does.
#[derive(Default)]
pub(super) struct Marks<'a> {
    list: &'a [Cell],
    bits: Vec<u64>,
}

fn bit(cell: Cell) -> usize {
    ((cell as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - FILTER_BITS)) as usize
}

impl<'a> Marks<'a> {
    /// Like [`append_common`], where `repeated` is likely to come again.
    pub fn append_common(&mut self, repeated: &'a [Cell], other: &[Cell], output: &mut Vec<Cell>) {
        if !(SKEW..=MAX_MARKED).contains(&repeated.len()) || other.len() > 4 * SKEW * repeated.len() {
            return append_common(repeated, other, output);
        }
        if !std::ptr::eq(self.list, repeated) {
            self.bits.resize(1 << (FILTER_BITS - 6), 0);
            self.list.iter().for_each(|&cell| self.bits[bit(cell) / 64] = 0);
            repeated.iter().for_each(|&cell| self.bits[bit(cell) / 64] |= 1 << (bit(cell) % 64));
            self.list = repeated;
        }
        let bits = &self.bits[..1 << (FILTER_BITS - 6)];
        let marked = other.iter().filter(|&&cell| bits[bit(cell) / 64] >> (bit(cell) % 64) & 1 == 1);
        output.extend(marked.filter(|cell| repeated.binary_search(cell).is_ok()));
    }

    pub fn holds(&self, list: &[Cell]) -> bool {
        std::ptr::eq(self.list, list)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_position_is_found_however_uneven_the_list() {
        let shapes: [fn(Cell) -> Cell; 4] =
            [|n| n, |n| n * n * n, |n| -(9000 - n).pow(4), |n| Cell::MIN + n / 5000 + 2 * n];
        for shape in shapes {
            let list: Vec<Cell> = (0..9000).map(shape).collect();
            for cell in list.iter().flat_map(|&cell| [cell, cell + 1]).chain([Cell::MIN, Cell::MAX]) {
                assert_eq!(position(&list, cell), list.partition_point(|&other| other < cell));
            }
        }
    }

    #[test]
    fn every_route_finds_the_common_cells() {
        let mut random = fastrand::Rng::with_seed(1);
        let list = |_| {
            let (length, span) = (1 << random.u32(..14), 1 << random.u32(4..16));
            let cells: std::collections::BTreeSet<Cell> = (1..length).map(|_| random.i64(-span..span)).collect();
            cells.into_iter().collect::<Vec<_>>()
        };
        let (lists, mut marks): (Vec<Vec<Cell>>, _) = ((0..30).map(list).collect(), Marks::default());
        for a in &lists {
            let members: std::collections::HashSet<&Cell> = a.iter().collect();
            for b in &lists {
                let expected: Vec<Cell> = b.iter().copied().filter(|cell| members.contains(cell)).collect();
                let (mut plain, mut marked) = (Vec::new(), Vec::new());
                append_common(a, b, &mut plain);
                marks.append_common(a, b, &mut marked);
                assert!(plain == expected && marked == expected);
            }
        }
    }
}
