//! Clauses of bounds, with two watched literals each.
//!
//! A watch waits for a bound, so those of one view are kept in buckets by value, and an event reads only the
//! buckets that it crosses. No clause has two bounds on one view.

use super::bound::{Bound, Buckets, View};
use super::trail::{Conflict, Reason, Trail};

/// A view has at most this many buckets, and fewer where there are many integers.
const MAX_BUCKETS: i64 = 64;
const ALL_BUCKETS: i64 = 1 << 17;
/// Marks a learnt clause that has been in a conflict since the last reduction.
const USED: u32 = 1 << 31;
/// A learnt clause over this many levels or fewer is kept.
const LASTING_GLUE: u32 = 2;

#[derive(Clone, Copy)]
struct Watch {
    /// The negation of the watched literal.
    trigger: Bound,
    /// While this literal of the clause holds, the clause need not be read.
    blocker: Bound,
    clause: u32,
    is_binary: bool,
}

#[derive(Clone, Default)]
pub(super) struct Store {
    /// Each clause follows a header with its length and its glue, which is zero unless it is learnt.
    arena: Vec<Bound>,
    /// By view.
    buckets: Vec<Buckets>,
    watches: Vec<Vec<Watch>>,
    integers: i64,
    /// How many clauses a reduction may drop.
    pub learnt: usize,
}

impl Store {
    /// Makes room for the variables that are new.
    pub fn extend(&mut self, trail: &Trail) {
        let views = (self.buckets.len() / 2..trail.variables()).map(View::of_var).flat_map(|view| [view, !view]);
        self.integers += views.clone().filter(|&view| trail.high(view) - trail.low(view) > 1).count() as i64;
        let (most, mut next) = ((ALL_BUCKETS / self.integers.max(1)).clamp(4, MAX_BUCKETS), self.watches.len());
        self.buckets
            .extend(views.map(|view| Buckets::new(trail.root_low(view), -trail.root_low(!view), most, &mut next)));
        self.watches.resize_with(next, Vec::new);
    }

    pub fn words(&self) -> usize {
        self.arena.len()
    }

    /// Adds a clause, and watches its first two literals. None of them may have a value at the root.
    pub fn add(&mut self, clause: &[Bound], glue: u32) -> Reason {
        let place = self.arena.len() as u32;
        self.arena.push(Bound::header(clause.len(), if glue > 0 { glue | USED } else { 0 }));
        self.arena.extend_from_slice(clause);
        self.learnt += usize::from(glue > LASTING_GLUE);
        for (own, blocker) in [(clause[0], clause[1]), (clause[1], clause[0])] {
            self.watch(Watch { trigger: !own, blocker, clause: place, is_binary: clause.len() == 2 });
        }
        Reason::Clause(place)
    }

    #[inline]
    fn watch(&mut self, watch: Watch) {
        self.watches[self.buckets[watch.trigger.view().index()].of(watch.trigger.value())].push(watch);
    }

    #[inline]
    pub fn get(&self, place: u32) -> &[Bound] {
        &self.arena[place as usize + 1..][..self.arena[place as usize].counts().0]
    }

    pub fn touch(&mut self, place: u32) {
        let (length, glue) = self.arena[place as usize].counts();
        self.arena[place as usize] = Bound::header(length, if glue > 0 { glue | USED } else { 0 });
    }

    /// Takes note that a view has risen from one bound to another.
    pub fn propagate(&mut self, (old, new): (Bound, Bound), trail: &mut Trail) -> Result<(), Conflict> {
        let buckets = self.buckets[new.view().index()];
        for bucket in buckets.of(old.value() + 1)..buckets.of(new.value()) + 1 {
            if !self.watches[bucket].is_empty() {
                let mut watches = std::mem::take(&mut self.watches[bucket]);
                let result = self.visit(&mut watches, (old, new), trail);
                self.watches[bucket] = watches;
                result?;
            }
        }
        Ok(())
    }

    #[inline]
    fn visit(
        &mut self,
        watches: &mut Vec<Watch>,
        (old, new): (Bound, Bound),
        trail: &mut Trail,
    ) -> Result<(), Conflict> {
        let mut at = 0;
        while let Some(watch) = watches.get_mut(at) {
            at += 1;
            if watch.trigger <= old || watch.trigger > new || trail.holds(watch.blocker) {
                continue;
            }
            if !watch.is_binary {
                let (place, own) = (watch.clause as usize, !watch.trigger);
                let length = self.arena[place].counts().0;
                let clause = &mut self.arena[place + 1..][..length];
                watch.blocker = if clause[0] == own { clause[1] } else { clause[0] };
                if trail.holds(watch.blocker) {
                    continue;
                }
                if let Some(other) = (2..length).find(|&other| !trail.holds(!clause[other])) {
                    (clause[0], clause[1], clause[other]) = (watch.blocker, clause[other], own);
                    let moved = Watch { trigger: !clause[1], ..*watch };
                    self.watch(moved);
                    at -= 1;
                    watches.swap_remove(at);
                    continue;
                }
            }
            trail.set(watch.blocker, Reason::Clause(watch.clause))?;
        }
        Ok(())
    }

    /// At the root, with all propagated: drops the worse half of the learnt clauses, and what the facts decide.
    pub fn reduce(&mut self, trail: &Trail) {
        let arena = std::mem::take(&mut self.arena);
        let places = std::iter::successors(Some(0), |&at| Some(at + 1 + arena.get(at)?.counts().0));
        let clauses = places.filter_map(|at| Some((arena.get(at)?.counts(), at))).map(|((length, glue), at)| {
            (&arena[at + 1..][..length], glue & !USED, (glue & USED == 0, glue & !USED, std::cmp::Reverse(at)))
        });
        let mut ranks: Vec<_> = clauses.clone().filter(|entry| entry.1 > LASTING_GLUE).map(|entry| entry.2).collect();
        let half = ranks.len() / 2;
        let limit = (half > 0).then(|| *ranks.select_nth_unstable(half).1);
        self.watches.iter_mut().for_each(Vec::clear);
        (self.buckets, self.integers, self.learnt) = Default::default();
        let spare = std::mem::take(&mut self.watches);
        self.extend(trail);
        self.watches.iter_mut().zip(spare).for_each(|(watches, spare)| *watches = spare);
        let mut open = Vec::new();
        for (clause, glue, rank) in clauses {
            if glue > LASTING_GLUE && limit.is_some_and(|limit| rank >= limit)
                || clause.iter().any(|&lit| trail.holds(lit))
            {
                continue;
            }
            open.clear();
            open.extend(clause.iter().filter(|&&lit| !trail.holds(!lit)));
            let place = self.arena.len();
            self.add(&open, glue);
            self.arena[place] = Bound::header(open.len(), glue);
        }
    }
}
