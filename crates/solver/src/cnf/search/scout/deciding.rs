//! Finds a few literals of a model from which the others follow by propagation.

use super::Scout;
use crate::cnf::lit::Lit;

impl Scout {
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
