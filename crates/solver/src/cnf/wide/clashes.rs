//! Finds the pairs of tasks that together need more than a capacity, and so cannot overlap.
//!
//! That is implied, but time-tabling sees it only once one of them is nearly fixed. Where many pairs clash, an order
//! for each and their cliques spare most of the search. Where few do, those only slow it down.

use std::collections::{BTreeMap, BTreeSet};

use super::Width;
use super::apart::Apart;
use crate::cnf::ledger::Source;
use crate::cnf::lit::Lit;

/// One in this many of all pairs must clash.
const MIN_SHARE: usize = 4;
const MAX_TASKS: usize = 200;

impl Width {
    pub fn clashes(&self) -> Vec<(Apart, Source)> {
        let starts: BTreeSet<_> = self.shared.iter().flat_map(|shared| &shared.tasks).map(|task| task.start).collect();
        let mut pairs = BTreeMap::new();
        for shared in self.shared.iter().filter(|_| starts.len() <= MAX_TASKS) {
            let tasks = shared.tasks.iter().filter(|task| task.present == Lit::TRUE);
            for (a, b) in tasks.clone().flat_map(|a| tasks.clone().map(move |b| (a, b))) {
                if a.start < b.start && a.demand + b.demand > shared.capacity {
                    pairs.entry((a.start, b.start, shared.guard)).or_insert(([a.length, b.length], shared.source));
                }
            }
        }
        if 2 * MIN_SHARE * pairs.len() < starts.len().pow(2) {
            return Vec::new();
        }
        let aparts = pairs.into_iter().map(|((a, b, guard), (lengths, source))| {
            let (gaps, excuses) =
                (lengths.map(i128::from), (guard != Lit::TRUE).then_some(!guard).into_iter().collect());
            (Apart { starts: [a, b], sides: [Lit::TRUE; 2], gaps, is_exact: true, excuses }, source)
        });
        aparts.collect()
    }
}
