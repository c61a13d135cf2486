//! A batch of instances, and the interface of what consumes it.

use std::sync::Arc;

use datafusion::arrow::array::Int64Array;
use groundswell_columns::memory::Buffer;
use groundswell_logic::{Fold, Pool, Quantifier, Scratch, Term};

/// Turns batches of instances into something else, on any thread.
pub trait Sink: Send + Sync + 'static {
    /// A compiled template.
    type Template: Send + Sync;
    type Chunk: Send;

    /// Compiles a variant that is neither true nor false. `term` belongs to `fork`, a fork of
    /// `pool`. Its holes are filled on every row: none has a fallback, and only a group is a formula.
    /// One that a fold fills has `true` for its first argument.
    fn compile(&self, pool: &Pool, fork: &Pool, term: Term, is_root: bool) -> Self::Template;

    /// Renders the instances of a root block. Cells are read with `pool` and `scratch`, and
    /// those of `scratch` are good only during this call.
    fn render(&self, pool: &Pool, scratch: &Scratch, instances: &Instances<Self::Template>) -> Self::Chunk;

    /// The bytes that a chunk holds, if that may be much more than its instances do.
    fn bytes(_: &Self::Chunk) -> usize {
        0
    }
}

pub enum Variant<T> {
    Decided(bool),
    Open(T),
}

/// Some instances of one block.
pub struct Instances<T> {
    pub quantifier: Quantifier,
    /// If set, the instances are not formulas, and this is how they are put together.
    pub fold: Option<Fold>,
    pub variants: Vec<Arc<Variant<T>>>,
    /// For each instance, its position in `variants`.
    pub variant_of: Buffer<u32>,
    /// By hole id.
    pub holes: Vec<Filling<T>>,
}

pub enum Filling<T> {
    /// A cell for each instance.
    Cells(Int64Array),
    Group(Group<T>),
}

/// The expansions of a nested quantifier. Rows with the same context share one.
pub struct Group<T> {
    pub members: Instances<T>,
    pub(super) context_of: Vec<u32>,
    /// The members that are neither true nor false, context by context, and where each context's start.
    pub(super) open: Buffer<u32>,
    pub(super) starts: Vec<usize>,
    pub(super) decided: Vec<bool>,
}

impl<T> Instances<T> {
    #[inline]
    pub fn variant(&self, row: usize) -> &Variant<T> {
        &self.variants[self.variant_of[row] as usize]
    }

    /// The bytes of the cells, with those of nested blocks.
    pub(super) fn bytes(&self) -> usize {
        let of = |filling: &Filling<T>| if let Filling::Group(group) = filling { group.members.bytes() } else { 0 };
        self.variant_of.len() * size_of::<i64>() * (1 + self.holes.len()) + self.holes.iter().map(of).sum::<usize>()
    }
}

impl<T> Group<T> {
    /// The open instances, as rows of `members`, whose conjunction, disjunction or fold fills the hole.
    pub fn of(&self, row: usize) -> &[u32] {
        let context = self.context_of[row] as usize;
        &self.open[self.starts[context]..self.starts[context + 1]]
    }

    pub(super) fn state(&self, row: usize) -> State {
        if let Some(fold) = self.members.fold {
            return if fold == Fold::Distinct && self.of(row).len() < 2 { State::True } else { State::Filled };
        }
        let identity = self.members.quantifier.identity();
        match self.decided[self.context_of[row] as usize] {
            true => State::from(!identity),
            false if self.of(row).is_empty() => State::from(identity),
            false => State::Filled,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum State {
    False,
    True,
    Filled,
    Missing,
}

impl From<bool> for State {
    fn from(value: bool) -> Self {
        if value { State::True } else { State::False }
    }
}
