//! Orders the first decisions of the search, before the solver has conflicts to go by.
//!
//! The values of the unknowns come before any auxiliary variable, and the unknowns with the fewest
//! choices first (Haralick and Elliott's fail-first). Values are ruled out until one is left, and each
//! unknown starts from another. If all went for their least they would crowd there, and counting them
//! out again is what a SAT solver does worst.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::Encoder;
use crate::cnf::linear::Num;
use crate::cnf::members::Distinct;

impl Encoder {
    /// Orders the numbers from `first` on. Those of a tuple stay together.
    pub(super) fn prefer(&mut self, distinct: &[Distinct], first: usize) {
        let size = |num: &Num| self.circuit.domains[num.index()].size();
        let members = distinct.iter().filter(|distinct| !distinct.is_crossed).flat_map(|distinct| &distinct.members);
        let mut tuples: Vec<_> = members.map(|member| member.nums.clone()).filter(|nums| nums.len() > 1).collect();
        tuples.sort_by_key(|nums| nums.iter().map(size).fold(1, u64::saturating_mul));
        tuples.iter_mut().for_each(|nums| nums.sort_by_key(size));
        let mut singles: Vec<Num> = (first as u32..self.codes.len() as u32).map(Num).collect();
        singles.retain(|&num| self.circuit.place(num).is_none());
        singles.sort_by_key(size);
        let mut is_done = vec![false; self.codes.len()];
        for num in tuples.into_iter().flatten().chain(singles) {
            let code = &self.codes[num.index()];
            if code.has_direct() && !std::mem::replace(&mut is_done[num.index()], true) {
                let count = code.values().len();
                let start = (FxBuildHasher.hash_one(u64::from(num.0).pow(2)) >> 8) as usize % count;
                self.circuit.clauses.preferred.extend((start..count).chain(0..start).map(|at| !code.is_at(at)));
            }
        }
    }
}
