//! Makes instances of the batches of a block's query.

use std::sync::{Arc, Mutex, PoisonError};

use datafusion::arrow::array::{Array, ArrayRef, AsArray, RecordBatch};
use datafusion::arrow::datatypes::Int64Type;
use groundswell_columns::memory::{Buffer, Memory};
use groundswell_logic::{Cell, Fold, HoleId, Op, Quantifier, Sort, Term};
use groundswell_planner::plan::{Block, Hole};
use rustc_hash::FxHashMap;

use super::batch::{Filling, Instances, Sink, State, Variant};
use super::nested::Nested;
use crate::schedule::{Load, Weighed};
use crate::values::Values;
use crate::{Error, Run};

/// A block remembers at most this many variants.
const MAX_VARIANTS: usize = 4096;
/// The bytes of output for each node of a template, roughly.
const NODE_BYTES: usize = 6;

type Variants<T> = FxHashMap<Vec<State>, Arc<Variant<T>>>;

pub(super) struct Expander<S: Sink> {
    sink: Arc<S>,
    values: Arc<Values>,
    memory: Arc<Memory>,
    pub load: Load,
    quantifier: Quantifier,
    fold: Option<Fold>,
    template: Term,
    is_root: bool,
    holes: Vec<Source<S>>,
    variants: Mutex<Variants<S::Template>>,
}

enum Source<S: Sink> {
    Column { is_formula: bool, has_fallback: bool },
    Group(Box<Nested>, Box<Expander<S>>),
}

impl<S: Sink> Expander<S> {
    pub fn new(run: &mut Run, block: &Block, sink: Arc<S>) -> Result<Self, Error> {
        let values = run.values.clone();
        let pool = &values.pool;
        let mut has_fallback = vec![false; block.holes.len()];
        let parts = pool.postorder(block.template, |_| true);
        let mut load =
            Load { nested_rows: block.nested_rows(), bytes: (NODE_BYTES * parts.len()) as f64, sweeps: false };
        for part in parts {
            if let Some(Op::Hole(hole)) = pool.op(part) {
                has_fallback[hole.index()] = !pool.children(part).is_empty();
            }
        }
        let bound = block.context.len() + block.query.iter().map(|stage| stage.step.binds().len()).sum::<usize>();
        let mut holes = Vec::new();
        for (hole, has_fallback) in block.holes.iter().zip(has_fallback) {
            holes.push(match hole {
                Hole::Value(term) => Source::Column { is_formula: pool.sort(*term) == Sort::BOOL, has_fallback },
                Hole::Group(group) => {
                    let expander = Self { is_root: false, ..Self::new(run, group, sink.clone())? };
                    load.bytes += group.rows() * expander.load.bytes;
                    let nested = Nested::new(run, group, group.context.len() < bound)?;
                    load.sweeps |= nested.sweeps() || expander.load.sweeps;
                    Source::Group(Box::new(nested), Box::new(expander))
                }
            });
        }
        let (quantifier, template, memory) = (block.quantifier, block.template, run.executor.resources.memory.clone());
        Ok(Self {
            sink,
            values,
            memory,
            load,
            quantifier,
            fold: block.fold,
            template,
            is_root: true,
            holes,
            variants: Mutex::default(),
        })
    }

    pub fn render(&self, batch: &RecordBatch) -> Result<Weighed<S::Chunk>, Error> {
        let instances = self.instances(batch.columns(), batch.num_rows())?;
        let chunk = self.sink.render(&self.values.pool, &self.values.scratch, &instances);
        let bytes = S::bytes(&chunk).max(instances.bytes());
        Ok((chunk, bytes))
    }

    fn instances(&self, mut columns: &[ArrayRef], rows: usize) -> Result<Instances<S::Template>, Error> {
        let mut holes = Vec::with_capacity(self.holes.len());
        for source in &self.holes {
            let width = if let Source::Group(nested, _) = source { nested.width() } else { 1 };
            let own;
            (own, columns) = columns.split_at(width);
            holes.push(match source {
                Source::Group(nested, expander) => {
                    Filling::Group(nested.expand(own, rows, |holes, rows| expander.instances(holes, rows))?)
                }
                Source::Column { has_fallback: false, .. } if own[0].null_count() > 0 => {
                    return Err(Error::ValueTooLarge);
                }
                Source::Column { .. } => Filling::Cells(own[0].as_primitive::<Int64Type>().clone()),
            });
        }
        // Each hole refines the classes of rows. `firsts` has a row of each class.
        let (mut variant_of, mut firsts) = (Buffer::<u32>::zeroed(&self.memory, rows)?, vec![0; rows.min(1)]);
        for (source, filling) in self.holes.iter().zip(&holes).filter(|(source, filling)| source.varies(filling)) {
            let mut refined = vec![u32::MAX; 4 * firsts.len()];
            firsts.clear();
            for (row, class) in variant_of.iter_mut().enumerate() {
                let slot = &mut refined[4 * *class as usize + source.state(filling, row) as usize];
                if *slot == u32::MAX {
                    *slot = firsts.len() as u32;
                    firsts.push(row);
                }
                *class = *slot;
            }
        }
        let variant = |row| {
            self.variant(self.holes.iter().zip(&holes).map(|(source, filling)| source.state(filling, row)).collect())
        };
        Ok(Instances {
            quantifier: self.quantifier,
            fold: self.fold,
            variants: firsts.into_iter().map(variant).collect(),
            variant_of,
            holes,
        })
    }

    fn variant(&self, states: Vec<State>) -> Arc<Variant<S::Template>> {
        let known = || self.variants.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(variant) = known().get(&states) {
            return variant.clone();
        }
        let pool = &*self.values.pool;
        let mut fork = pool.fork();
        let term = fork.import(pool, self.template, |fork, hole: HoleId, args, sort| {
            match (states[hole.index()], &self.holes[hole.index()]) {
                (State::False, _) => Term::FALSE,
                (State::True, _) => Term::TRUE,
                (State::Missing, _) => args[0],
                (State::Filled, Source::Column { .. }) => fork.raw_app(Op::Hole(hole), &[], sort),
                (State::Filled, Source::Group(_, group)) if group.fold.is_some() => {
                    fork.raw_app(Op::Hole(hole), &[&[Term::TRUE], args].concat(), sort)
                }
                (State::Filled, Source::Group(..)) => fork.raw_app(Op::Hole(hole), args, sort),
            }
        });
        let variant = Arc::new(match term.as_bool() {
            Some(value) => Variant::Decided(value),
            None => Variant::Open(self.sink.compile(pool, &fork, term, self.is_root)),
        });
        let mut known = known();
        if known.len() < MAX_VARIANTS {
            known.insert(states, variant.clone());
        }
        variant
    }
}

impl<S: Sink> Source<S> {
    /// Whether the hole's state may differ from row to row.
    fn varies(&self, filling: &Filling<S::Template>) -> bool {
        match (self, filling) {
            (_, Filling::Cells(cells)) if cells.null_count() > 0 => true,
            (Source::Column { is_formula, .. }, Filling::Cells(cells)) => {
                *is_formula && !matches!(cells.values().iter().sum::<Cell>() as usize, n if n == 0 || n == cells.len())
            }
            _ => true,
        }
    }

    #[inline]
    fn state(&self, filling: &Filling<S::Template>, row: usize) -> State {
        match (self, filling) {
            (_, Filling::Group(group)) => group.state(row),
            (_, Filling::Cells(cells)) if cells.is_null(row) => State::Missing,
            (Source::Column { is_formula: true, .. }, Filling::Cells(cells)) => State::from(cells.value(row) != 0),
            _ => State::Filled,
        }
    }
}
