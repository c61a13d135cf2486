//! The optima of the last search, which bound those of the next from below if formulas have only been added.

use super::Range;
use crate::cnf::circuit::Selector;
use crate::cnf::linear::Linear;

#[derive(Default)]
pub(in crate::cnf) struct Floor {
    /// Those that were on.
    selectors: Vec<Selector>,
    /// By rank, as far as they are proven.
    optima: Vec<(Linear, i128)>,
}

impl Floor {
    pub(super) fn new(selectors: Vec<Selector>, sums: Vec<Linear>, ranges: &[Range]) -> Self {
        let optimum = |(sum, range): (Linear, &Range)| Some((sum, range.low.filter(|_| range.is_proven)?));
        Self { selectors, optima: sums.into_iter().zip(ranges).map_while(optimum).collect() }
    }

    /// A bound on the last of `sums`. It holds only if each of the others has the optimum that it had.
    pub(super) fn get(&self, selectors: &[Selector], sums: &[Linear], earlier: &[Range]) -> Option<i128> {
        let optima = self.optima.get(..sums.len())?;
        let holds = self.selectors.iter().all(|selector| selectors.binary_search(selector).is_ok())
            && optima.iter().zip(sums).all(|(optimum, sum)| optimum.0 == *sum)
            && optima.iter().zip(earlier).all(|(optimum, range)| range.low == Some(optimum.1));
        optima.last().filter(|_| holds).map(|optimum| optimum.1)
    }
}
