//! Which bound to decide next: the most active in recent conflicts, as in VSIDS.
//!
//! A Boolean is one candidate. An integer has one for each bucket of its values, which stands for the last bound in
//! that bucket to be in a conflict. A candidate that has a value waits until the search goes back past its level.

use super::bound::{Bound, Buckets, View};

const DECAY: f64 = 0.95;
const MAX_SCORE: f64 = 1e100;
const ABSENT: u32 = u32::MAX;
const WAITING: u32 = u32::MAX - 1;

#[derive(Clone, Copy)]
struct Candidate {
    score: f64,
    bound: Bound,
    /// In the heap.
    place: u32,
}

#[derive(Clone)]
pub(super) struct Activity {
    /// By variable, unless it is never decided by its activity.
    buckets: Vec<Option<Buckets>>,
    candidates: Vec<Candidate>,
    heap: Vec<u32>,
    waiting: Vec<(u32, usize)>,
    increment: f64,
    pub decay: f64,
}

impl Default for Activity {
    fn default() -> Self {
        let (buckets, candidates, heap, waiting) = Default::default();
        Self { buckets, candidates, heap, waiting, increment: 1.0, decay: DECAY }
    }
}

impl Activity {
    /// Lets a variable from `low` to `high` have up to `most` candidates.
    pub fn enrol(&mut self, view: View, (low, high): (i64, i64), most: i64) {
        self.buckets.resize(self.buckets.len().max(view.var() + 1), None);
        let mut next = self.candidates.len();
        self.buckets[view.var()].get_or_insert_with(|| Buckets::new(low, high, most, &mut next));
        self.candidates.resize(next, Candidate { score: 0.0, bound: Bound::TRUE, place: ABSENT });
    }

    /// Takes note of the bounds of one conflict.
    pub fn bump(&mut self, bounds: &[Bound]) {
        for &bound in bounds {
            let Some(Some(buckets)) = self.buckets.get(bound.view().var()) else { continue };
            let bound = if bound.view().is_positive() { bound } else { !bound };
            let id = buckets.of(bound.value());
            let candidate = &mut self.candidates[id];
            (candidate.score, candidate.bound) = (candidate.score + self.increment, bound);
            match candidate.place {
                WAITING => {}
                ABSENT => self.insert(id as u32),
                place => self.sift_up(place as usize),
            }
        }
        self.increment /= self.decay;
        if self.increment > MAX_SCORE {
            self.candidates.iter_mut().for_each(|candidate| candidate.score /= MAX_SCORE);
            self.increment /= MAX_SCORE;
        }
    }

    pub fn undo_to(&mut self, level: usize) {
        while let Some((id, _)) = self.waiting.pop_if(|waiting| waiting.1 > level) {
            self.insert(id);
        }
    }

    /// The most active bound that is open at this level.
    pub fn best(&mut self, level: usize, is_open: impl Fn(Bound) -> bool) -> Option<Bound> {
        loop {
            let id = *self.heap.first()?;
            if is_open(self.candidates[id as usize].bound) {
                return Some(self.candidates[id as usize].bound);
            }
            self.heap.swap_remove(0);
            self.sift_down();
            // At the root, another bound of its bucket may still come up.
            self.candidates[id as usize].place = if level == 0 { ABSENT } else { WAITING };
            self.waiting.extend((level > 0).then_some((id, level)));
        }
    }

    fn insert(&mut self, id: u32) {
        self.heap.push(id);
        self.sift_up(self.heap.len() - 1);
    }

    #[inline]
    fn score(&self, id: u32) -> f64 {
        self.candidates[id as usize].score
    }

    #[inline]
    fn put(&mut self, place: usize, id: u32) {
        (self.heap[place], self.candidates[id as usize].place) = (id, place as u32);
    }

    fn sift_up(&mut self, mut place: usize) {
        let id = self.heap[place];
        while let Some(parent) =
            place.checked_sub(1).map(|place| place / 2).filter(|&parent| self.score(self.heap[parent]) < self.score(id))
        {
            self.put(std::mem::replace(&mut place, parent), self.heap[parent]);
        }
        self.put(place, id);
    }

    fn sift_down(&mut self) {
        let (Some(&id), mut place) = (self.heap.first(), 0) else { return };
        while 2 * place + 1 < self.heap.len() {
            let (left, right) = (2 * place + 1, (2 * place + 2).min(self.heap.len() - 1));
            let child = if self.score(self.heap[right]) > self.score(self.heap[left]) { right } else { left };
            if self.score(self.heap[child]) <= self.score(id) {
                break;
            }
            self.put(std::mem::replace(&mut place, child), self.heap[child]);
        }
        self.put(place, id);
    }
}
