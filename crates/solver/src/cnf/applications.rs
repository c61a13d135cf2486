//! Finds the variable or number that stands for each ground application of an unknown symbol.
//!
//! A hash table holds every application. Arguments mostly fill a box, so an array over that box
//! caches the table, and a look-up costs a multiplication for each argument.

use std::hash::BuildHasher;

use groundswell_logic::Cell;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// The box may have this many slots for each application, beyond [`FREE_SLOTS`].
const SLOTS_PER_APPLICATION: u64 = 16;
const FREE_SLOTS: u64 = 1024;
const EMPTY: u32 = u32::MAX;

/// The applications of one symbol, in the order of their first use.
#[derive(Clone, Default)]
pub(super) struct Applications {
    /// The arguments of each, one after the other.
    args: Vec<Cell>,
    /// A variable if the symbol is a predicate, and else a number.
    ids: Vec<u32>,
    index: HashTable<u32>,
    /// The least and the greatest cell so far, for each argument.
    spans: Vec<(Cell, Cell)>,
    /// The least cell and the width of the box, for each argument.
    sides: Vec<(Cell, u64)>,
    slots: Vec<u32>,
    /// The look-ups outside the box since it was laid out. They pay for the next one.
    misses: usize,
}

impl Applications {
    #[inline]
    fn slot(&self, args: &[Cell]) -> Option<usize> {
        let mut slot = 0;
        for (&(least, width), cell) in self.sides.iter().zip(args) {
            let offset = cell.wrapping_sub(least) as u64;
            if offset >= width {
                return None;
            }
            slot = slot * width + offset;
        }
        ((slot as usize) < self.slots.len()).then_some(slot as usize)
    }

    /// The id of an application, if the cache has it.
    #[inline]
    pub fn cached(&self, args: &[Cell]) -> Option<u32> {
        self.slot(args).map(|slot| self.slots[slot]).filter(|&id| id != EMPTY)
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// The id of an application, if there is one.
    pub fn get(&self, args: &[Cell]) -> Option<u32> {
        let is_it = |&at: &u32| &self.args[at as usize * args.len()..][..args.len()] == args;
        self.index.find(FxBuildHasher.hash_one(args), is_it).map(|&at| self.ids[at as usize])
    }

    /// The id of an application. A new one gets it from `create`.
    pub fn find(&mut self, args: &[Cell], create: impl FnOnce() -> u32) -> u32 {
        let hash = |args: &[Cell]| FxBuildHasher.hash_one(args);
        let stored = |&at: &u32| &self.args[at as usize * args.len()..][..args.len()];
        let entry = self.index.entry(hash(args), |at| stored(at) == args, |at| hash(stored(at)));
        let at = *entry.or_insert(self.ids.len() as u32).get() as usize;
        if at == self.ids.len() {
            self.args.extend_from_slice(args);
            self.ids.push(create());
            self.spans.resize(args.len(), (Cell::MAX, Cell::MIN));
            self.spans.iter_mut().zip(args).for_each(|(span, &cell)| *span = (span.0.min(cell), span.1.max(cell)));
        }
        match self.slot(args) {
            Some(slot) => self.slots[slot] = self.ids[at],
            None if self.misses > self.ids.len() / 2 => self.lay_out(),
            None => self.misses += 1,
        }
        self.ids[at]
    }

    fn lay_out(&mut self) {
        self.misses = 0;
        let sides = self.spans.iter().map(|&(least, greatest)| (least, greatest.abs_diff(least).saturating_add(1)));
        let volume = sides.clone().fold(1, |volume: u64, side| volume.saturating_mul(side.1));
        if volume <= FREE_SLOTS + SLOTS_PER_APPLICATION * self.ids.len() as u64 {
            (self.sides, self.slots) = (sides.collect(), vec![EMPTY; volume as usize]);
        }
    }

    /// The arguments and the id of each application.
    pub fn iter(&self) -> impl Iterator<Item = (&[Cell], u32)> {
        let arity = self.spans.len();
        self.ids.iter().enumerate().map(move |(at, &id)| (&self.args[at * arity..][..arity], id))
    }
}
