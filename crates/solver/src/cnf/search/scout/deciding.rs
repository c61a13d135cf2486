//! What listing models needs: a few literals of a model from which the others follow, and few learnt clauses.

use super::Scout;
use crate::cnf::lit::Lit;

/// What is learnt in one branch of a listing seldom helps in the next, so it is reduced after so few conflicts.
const REDUCE: u64 = 100;

impl Scout {
    /// For before the first batch.
    pub fn forget_sooner(&mut self) {
        self.tuning.reduce = REDUCE;
    }

    /// Assumes one more literal, unless it follows from those that are assumed, and says whether it has. Some model
    /// must have them all. The levels stay for the next attempt.
    pub fn assume_unless_implied(&mut self, lit: Lit) -> bool {
        self.backtrack(self.assumed.len());
        self.assumed.truncate(self.trail.level());
        let is_consistent = self.propagate().is_ok();
        assert!(is_consistent, "a model has no conflict");
        let is_open = self.trail.value(lit.index()) == 0;
        if is_open {
            self.assumed.push(lit.index());
            self.decide();
        }
        is_open
    }
}
