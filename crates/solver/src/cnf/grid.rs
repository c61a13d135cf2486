//! A relation on a few lists of values, with a bit for each tuple.

use groundswell_logic::Cell;

use super::domain::Domain;

/// A set of positions on an axis.
pub(super) type Mask = Vec<u64>;

pub(super) struct Grid {
    /// Each in ascending order.
    pub axes: Vec<Vec<Cell>>,
    /// A mask of the last axis for each tuple of the others.
    bits: Vec<u64>,
    /// With two axes, the same relation the other way round.
    pub transposed: Option<Box<Grid>>,
}

/// The positions in a mask, in ascending order.
pub(super) fn ones(mask: &[u64]) -> impl Iterator<Item = usize> {
    let (mut at, mut rest) = (0, mask.first().copied().unwrap_or(0));
    std::iter::from_fn(move || {
        while rest == 0 {
            at += 1;
            rest = *mask.get(at)?;
        }
        let position = 64 * at + rest.trailing_zeros() as usize;
        rest &= rest - 1;
        Some(position)
    })
}

pub(super) fn count(mask: &[u64]) -> usize {
    mask.iter().map(|word| word.count_ones() as usize).sum()
}

/// The positions of those sorted values that are in a domain.
pub(super) fn mask(values: &[Cell], domain: &Domain) -> Mask {
    let (mut mask, mut at) = (vec![0; values.len().div_ceil(64)], 0);
    for &(low, high) in domain.intervals() {
        if values.get(at).is_some_and(|&value| i128::from(value) < low) {
            at += values[at..].partition_point(|&value| i128::from(value) < low);
        }
        while values.get(at).is_some_and(|&value| i128::from(value) <= high) {
            mask[at / 64] |= 1 << (at % 64);
            at += 1;
        }
    }
    mask
}

impl Grid {
    /// `bits` has a whole number of words for each tuple of all the axes but the last.
    pub fn new(axes: Vec<Vec<Cell>>, bits: Vec<u64>) -> Self {
        let mut grid = Self { axes, bits, transposed: None };
        if let [first, second] = &grid.axes[..] {
            let width = first.len().div_ceil(64);
            let mut bits = vec![0; width * second.len()];
            for row in 0..first.len() {
                ones(grid.row(row)).for_each(|column| bits[column * width + row / 64] |= 1 << (row % 64));
            }
            let axes = vec![second.clone(), first.clone()];
            grid.transposed = Some(Box::new(Self { axes, bits, transposed: None }));
        }
        grid
    }

    pub fn words(&self) -> usize {
        self.bits.len()
    }

    pub fn row(&self, row: usize) -> &[u64] {
        let width = self.axes[self.axes.len() - 1].len().div_ceil(64);
        &self.bits[row * width..][..width]
    }

    pub fn masks<'a>(&self, domains: impl IntoIterator<Item = &'a Domain>) -> Vec<Mask> {
        self.axes.iter().zip(domains).map(|(axis, domain)| mask(axis, domain)).collect()
    }

    /// Visits each tuple of positions within the masks of all the axes but the last, with the
    /// positions within the last mask on which the relation has the value `positive`.
    pub fn each_row<E>(
        &self,
        masks: &[Mask],
        positive: bool,
        mut visit: impl FnMut(&[usize], &[u64]) -> Result<(), E>,
    ) -> Result<(), E> {
        let (last, flip) = (&masks[masks.len() - 1], if positive { 0 } else { u64::MAX });
        let mut allowed = last.clone();
        let mut visit = |prefix: &[usize], row: usize| {
            allowed
                .iter_mut()
                .zip(self.row(row))
                .zip(last)
                .for_each(|((word, bits), mask)| *word = (bits ^ flip) & mask);
            visit(prefix, &allowed)
        };
        match masks {
            [first, _] => ones(first).try_for_each(|a| visit(&[a], a)),
            [first, second, _] => {
                ones(first).try_for_each(|a| ones(second).try_for_each(|b| visit(&[a, b], a * self.axes[1].len() + b)))
            }
            _ => visit(&[], 0),
        }
    }

    pub fn for_each_row(&self, masks: &[Mask], positive: bool, mut visit: impl FnMut(&[usize], &[u64])) {
        let Ok(()) = self.each_row(masks, positive, |prefix, allowed| {
            visit(prefix, allowed);
            Ok::<_, std::convert::Infallible>(())
        });
    }

    /// For each domain, those of its values that are in a tuple, unless all are.
    pub fn supported<'a>(&self, domains: impl IntoIterator<Item = &'a Domain>, positive: bool) -> Vec<Option<Domain>> {
        let masks = self.masks(domains);
        let mut used: Vec<Mask> = masks.iter().map(|mask| vec![0; mask.len()]).collect();
        self.for_each_row(&masks, positive, |prefix, allowed| {
            if allowed.iter().any(|&word| word != 0) {
                used.iter_mut().zip(prefix).for_each(|(mask, at)| mask[at / 64] |= 1 << (at % 64));
                used[prefix.len()].iter_mut().zip(allowed).for_each(|(word, more)| *word |= more);
            }
        });
        let domain = |axis: usize| Domain::of_values(ones(&used[axis]).map(|at| self.axes[axis][at]));
        (0..masks.len()).map(|axis| (used[axis] != masks[axis]).then(|| domain(axis))).collect()
    }
}
