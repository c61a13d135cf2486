//! The tuples of one predicate by round, with the indexes that the rules read them by.

use std::ops::Range;
use std::sync::Arc;

use groundswell_columns::memory::{Buffer, Memory, SpillError};
use groundswell_logic::Cell;

use super::tuples::{Tuples, hash};

pub(super) struct Predicate {
    pub tuples: Tuples,
    /// Those that the last round added. The indexes end where these do.
    pub new: Range<usize>,
    indexes: Vec<Index>,
}

/// Chains the tuples whose keys have one hash, the latest first. A link is one more than a position.
struct Index {
    keys: Vec<usize>,
    heads: Buffer<u32>,
    links: Buffer<u32>,
}

impl Predicate {
    pub fn new(width: usize, memory: &Arc<Memory>) -> Result<Self, SpillError> {
        Ok(Self { tuples: Tuples::new(width, memory)?, new: 0..0, indexes: Vec::new() })
    }

    /// The number of the index on some columns.
    pub fn index(&mut self, keys: Vec<usize>) -> Result<usize, SpillError> {
        if let Some(at) = self.indexes.iter().position(|index| index.keys == keys) {
            return Ok(at);
        }
        let memory = self.tuples.columns[0].memory();
        self.indexes.push(Index { keys, heads: Buffer::zeroed(memory, 1)?, links: Buffer::new(memory) });
        Ok(self.indexes.len() - 1)
    }

    /// The positions of the tuples of earlier rounds that have a key.
    #[inline]
    pub fn find<'a>(&'a self, index: usize, key: &'a [Cell]) -> impl Iterator<Item = usize> {
        let Index { keys, heads, links } = &self.indexes[index];
        let first = heads[hash(key.iter().copied()) as usize & (heads.len() - 1)];
        std::iter::successors(first.checked_sub(1), |&row| links[row as usize].checked_sub(1))
            .map(|row| row as usize)
            .filter(move |&row| keys.iter().zip(key).all(|(&column, &cell)| self.tuples.columns[column][row] == cell))
    }

    /// Those that this round has added so far.
    pub fn added(&self) -> Range<usize> {
        self.new.end..self.tuples.len()
    }

    /// Ends a round.
    pub fn advance(&mut self) -> Result<(), SpillError> {
        self.new = self.added();
        for Index { keys, heads, links } in &mut self.indexes {
            if self.new.end > heads.len() {
                *heads = Buffer::zeroed(links.memory(), (2 * self.new.end).next_power_of_two())?;
                links.truncate(0);
            }
            for row in links.len()..self.new.end {
                let slot =
                    hash(keys.iter().map(|&column| self.tuples.columns[column][row])) as usize & (heads.len() - 1);
                links.push(std::mem::replace(&mut heads[slot], row as u32 + 1))?;
            }
        }
        Ok(())
    }
}
