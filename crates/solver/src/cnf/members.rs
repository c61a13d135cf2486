//! Sets of tuples of numbers that all differ.

use smallvec::SmallVec;

use super::ledger::Source;
use super::linear::Num;
use super::lit::Lit;

pub(super) const MAX_WIDTH: usize = 3;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Member {
    pub nums: SmallVec<[Num; MAX_WIDTH]>,
    /// While this holds, the member may equal any other.
    pub excuse: Lit,
}

pub(super) struct Distinct {
    pub members: Vec<Member>,
    /// While this holds, nothing is said.
    pub guard: Lit,
    /// Whether each pair differs from the reverse of each other, and not from it as it is.
    pub is_crossed: bool,
    pub source: Source,
}
