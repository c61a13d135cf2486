//! What an optimiser needs besides answers: propagation alone, a say in the decisions, and a bound that moves.

use super::Scout;
use super::trail::var;
use crate::cnf::lit::Lit;

impl Scout {
    /// Assigns some assumptions and what they imply, and decides nothing else. It fails if they cannot hold together.
    pub fn follow(&mut self, assumed: &[Lit]) -> bool {
        let before = std::mem::replace(&mut self.assumed, assumed.iter().map(|lit| lit.index()).collect());
        self.backtrack(before.iter().zip(&self.assumed).take_while(|(old, new)| old == new).count());
        while !self.is_refuted {
            match self.propagate().map_err(|conflict| self.analyse(conflict)) {
                Err(Some(glue)) => self.learn(glue),
                Err(None) => self.is_refuted = true,
                Ok(()) => match self.assumed.get(self.trail.level()) {
                    Some(&lit) if self.trail.value(lit) < 0 => return false,
                    Some(_) => _ = self.decide(),
                    None => return true,
                },
            }
        }
        false
    }

    #[inline]
    pub fn value(&self, lit: Lit) -> Option<bool> {
        Some(self.trail.value(lit.index())).filter(|&value| value != 0).map(|value| value > 0)
    }

    /// The literals that are true above level 0.
    pub fn consequences(&self) -> impl Iterator<Item = Lit> {
        let start = self.trail.starts.first().copied().unwrap_or(self.trail.lits.len());
        self.trail.lits[start..].iter().copied().map(Lit::of_index)
    }

    /// Has the next decision on a variable make this literal true. It undoes every decision.
    #[inline]
    pub fn prefer(&mut self, lit: Lit) {
        self.backtrack(0);
        self.phases.prefer(lit.index());
    }

    /// Has a variable be decided as soon as one that was in the last conflict.
    pub fn hasten(&mut self, lit: Lit) {
        self.order.bump(var(lit.index()));
        self.order.release(var(lit.index()));
    }

    /// Lowers the limit of the sum that was loaded last. It must stay above -1.
    pub fn lower_limit(&mut self, limit: i128) {
        self.backtrack(0);
        self.sums.iter_mut().for_each(|sums| sums.lower_last(limit));
    }
}
