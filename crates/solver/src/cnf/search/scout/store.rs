//! The clauses: those of two literals as lists of implications, and the others in an arena, with two watches each.
//!
//! A literal is its [`Lit::index`] here, so its negation differs in the last bit.

use super::watches::{Watch, Watches};
use crate::cnf::lit::{Lit, split};
use crate::cnf::search::numbering::Batch;

/// A clause starts with its length, and where the last search for a watch ended.
pub(super) const HEADER: usize = 2;
/// In the length, marks a clause that has been in a conflict since the last reduction.
const USED: u32 = 1 << 31;
/// Learnt clauses that span so few levels are kept for good, or for as long as they are used.
const CORE_GLUE: u32 = 2;
const MIDDLE_GLUE: u32 = 6;

#[derive(Default)]
pub(super) struct Store {
    /// By literal, where the others that its binary clauses of the first batch hold start in `partners`.
    starts: Vec<u32>,
    partners: Vec<u32>,
    pub arena: Vec<u32>,
    pub watches: Watches,
    /// The place and the glue of each clause that is not of the first batch. One that was given has glue 0.
    later: Vec<(u32, u32)>,
}

impl Store {
    /// The clauses of a first batch, but for its units.
    pub fn new(batch: &Batch) -> Self {
        let literals = 2 * batch.variables + 2;
        let mut starts = vec![0u32; literals + 2];
        batch.pairs.as_flattened().iter().for_each(|lit| starts[lit.index() as usize + 2] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut partners = vec![0; 2 * batch.pairs.len()];
        for (lit, other) in batch.pairs.iter().flat_map(|&[a, b]| [(a, b), (b, a)]) {
            let next = &mut starts[lit.index() as usize + 1];
            partners[*next as usize] = other.index();
            *next += 1;
        }
        starts.pop();
        let (mut counts, mut arena) = (vec![0u32; literals], Vec::with_capacity(batch.long.len() * 3 / 2));
        for clause in split(&batch.long) {
            arena.extend([clause.len() as u32, 2]);
            arena.extend(clause.iter().copied().map(Lit::index));
            clause[..2].iter().for_each(|lit| counts[lit.index() as usize] += 1);
        }
        let watches = Watches::with_room(counts.into_iter().map(|count| count + count / 4));
        let (mut store, mut at) = (Self { starts, partners, arena, watches, later: Vec::new() }, 0);
        while at < store.arena.len() {
            store.watch(at as u32);
            at += HEADER + store.arena[at] as usize;
        }
        store
    }

    pub fn resize(&mut self, variables: usize) {
        self.starts.resize(2 * variables + 3, self.partners.len() as u32);
        self.watches.resize(2 * variables + 2);
    }

    /// Literals that must be true once this one is false.
    #[inline]
    pub fn partners(&self, lit: u32) -> &[u32] {
        &self.partners[self.starts[lit as usize] as usize..self.starts[lit as usize + 1] as usize]
    }

    #[inline]
    pub fn len(&self, clause: u32) -> usize {
        (self.arena[clause as usize] & !USED) as usize
    }

    #[inline]
    pub fn literals(&self, clause: u32) -> &[u32] {
        &self.arena[clause as usize + HEADER..][..self.len(clause)]
    }

    pub fn mark_used(&mut self, clause: u32) {
        self.arena[clause as usize] |= USED;
    }

    #[inline]
    fn watch(&mut self, clause: u32) {
        let (a, b) = (self.arena[clause as usize + HEADER], self.arena[clause as usize + HEADER + 1]);
        self.watches.push(a, Watch { blocker: b, clause });
        self.watches.push(b, Watch { blocker: a, clause });
    }

    /// Adds a clause that watches its first two literals, and returns its place if it has more.
    pub fn add(&mut self, lits: &[u32], glue: u32) -> Option<u32> {
        if let [a, b] = *lits {
            self.watches.push(a, Watch { blocker: b, clause: Watch::BINARY });
            self.watches.push(b, Watch { blocker: a, clause: Watch::BINARY });
            return None;
        }
        let clause = self.arena.len() as u32;
        self.arena.extend([lits.len() as u32 | USED, 2]);
        self.arena.extend_from_slice(lits);
        self.later.push((clause, glue));
        self.watch(clause);
        Some(clause)
    }

    /// Forgets the worse half of the learnt clauses. The others move, so none may be a reason that is still read.
    pub fn reduce(&mut self) {
        let Some(&(first, _)) = self.later.first() else { return };
        let is_used = |clause: u32| self.arena[clause as usize] & USED != 0;
        let mut doomed = self.later.clone();
        doomed.retain(|&(clause, glue)| glue > if is_used(clause) { MIDDLE_GLUE } else { CORE_GLUE });
        doomed.sort_by_key(|&(clause, glue)| (is_used(clause), !glue, !self.len(clause)));
        doomed.truncate(doomed.len() / 2);
        doomed.sort_unstable();
        let mut watched: Vec<u32> = self.later.iter().flat_map(|entry| &self.literals(entry.0)[..2]).copied().collect();
        watched.sort_unstable();
        watched.dedup();
        for lit in watched {
            self.watches.retain(lit, |watch| watch.clause < first || watch.clause == Watch::BINARY);
        }
        let mut end = first as usize;
        for (clause, glue) in std::mem::take(&mut self.later) {
            if doomed.binary_search(&(clause, glue)).is_err() {
                let (start, size) = (clause as usize, HEADER + self.len(clause));
                self.arena.copy_within(start..start + size, end);
                self.arena[end] &= !USED;
                self.later.push((end as u32, glue));
                self.watch(end as u32);
                end += size;
            }
        }
        self.arena.truncate(end);
    }
}
