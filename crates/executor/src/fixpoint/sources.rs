//! Runs a closure block by block of its sources, each to its own fixpoint on one thread.
//!
//! If every rule reads one tuple and passes its first cell on, tuples with different first cells never meet. The set
//! of a block then stays in a cache, where the whole set would be swept in each round, and by one thread.

use groundswell_columns::memory::Buffer;
use groundswell_columns::parallel;
use groundswell_logic::Cell;

use super::predicate::Predicate;
use super::rule::{Halt, Loops};
use crate::Error;

/// A block starts from at least this many tuples, and fewer blocks than this are not worth it.
const BLOCK: usize = 1024;
const MIN_BLOCKS: usize = 8;
/// A thread takes so many blocks before their tuples are put together.
const BLOCKS_PER_THREAD: usize = 4;

/// The tuples of a predicate by column, and how many each round has added.
pub(super) type Closure = (Vec<Buffer<Cell>>, Vec<u64>);

/// There is none unless the rules are of that kind, and the first tuples are many and in order.
/// `close` goes on from some of them to their fixpoint.
pub(super) fn by_sources(
    predicates: &[Predicate],
    rules: &[Loops],
    (threads, max_rows): (usize, u64),
    close: impl Fn(Predicate) -> Result<Closure, Halt> + Sync,
) -> Result<Option<Closure>, Halt> {
    let [only] = predicates else { return Ok(None) };
    let seeds = &only.tuples.columns;
    let is_separable = rules.iter().all(|rule| rule.driver.is_none() || rule.keeps_source());
    if !is_separable || only.tuples.len() < MIN_BLOCKS * BLOCK || !seeds[0].is_sorted() {
        return Ok(None);
    }
    let (mut blocks, mut start) = (Vec::new(), 0);
    while let Some(&last) = seeds[0][start..].iter().take(BLOCK).next_back() {
        let end = seeds[0].partition_point(|&cell| cell <= last);
        blocks.push(std::mem::replace(&mut start, end)..end);
    }
    if blocks.len() < MIN_BLOCKS {
        return Ok(None);
    }
    let (mut columns, mut sizes): Closure = (seeds.iter().map(|seed| Buffer::new(seed.memory())).collect(), Vec::new());
    for some in blocks.chunks(BLOCKS_PER_THREAD * threads) {
        for closure in parallel::map(threads, some.to_vec(), |block| close(part(seeds, block)?)) {
            let (own, rounds) = closure?;
            columns.iter_mut().zip(&own).try_for_each(|(column, own)| column.append(own))?;
            sizes.resize(sizes.len().max(rounds.len()), 0);
            sizes.iter_mut().zip(rounds).for_each(|(size, own)| *size += own);
        }
        if columns[0].len() as u64 > max_rows {
            return Err(Error::TooManyRows(max_rows).into());
        }
    }
    Ok(Some((columns, sizes)))
}

fn part(seeds: &[Buffer<Cell>], block: std::ops::Range<usize>) -> Result<Predicate, Halt> {
    let mut own = Predicate::new(seeds.len(), seeds[0].memory())?;
    own.tuples.insert(&Vec::from_iter(block.flat_map(|row| seeds.iter().map(move |column| column[row]))))?;
    Ok(own)
}
