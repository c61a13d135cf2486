//! Takes the loop formulas that the unfounded-set check finds.
//!
//! All the atoms of a set are false for one reason. Only the first gets a clause, and the others point to that.

use std::cmp::Reverse;

use super::Scout;
use super::propagate::Conflict;
use super::trail::Reason;

impl Scout {
    /// Says whether there was a formula to take.
    pub(super) fn check_loops(&mut self) -> Result<bool, Conflict> {
        let Some(found) = self.unfounded.as_mut().and_then(|check| check.clause()) else { return Ok(false) };
        let (trail, first) = (&self.trail, found[0].index());
        let others = found[1..].iter().map(|lit| lit.index()).filter(|&lit| trail.level_of(lit) > 0);
        let mut clause: Vec<u32> = [first].into_iter().chain(others).collect();
        clause.sort_by_key(|&lit| (trail.value(lit) < 0, Reverse(trail.level_of(lit))));
        self.ticks += clause.len() as u64;
        let reason = match clause.get(1) {
            Some(&other) => self.store.add(&clause, clause.len() as u32).map_or(Reason::Binary(other), Reason::Clause),
            None => {
                self.backtrack(0);
                Reason::None
            }
        };
        if self.trail.value(clause[0]) < 0 {
            return Err((clause[0], reason));
        }
        self.trail.assign(clause[0], reason);
        let shared = if let Reason::Clause(clause) = reason { Reason::Loop(clause) } else { reason };
        for atom in self.unfounded.iter_mut().flat_map(|check| check.rest_of_set()) {
            if self.trail.value(atom.index()) == 0 {
                self.trail.assign((!atom).index(), shared);
            }
        }
        Ok(true)
    }
}
