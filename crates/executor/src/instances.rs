//! Batches of instances, which is what a sink consumes.
//!
//! An instance is a row and a template. Some holes decide the template's shape: a known formula, a
//! value that may be missing, a nested quantifier that may be decided. For each combination of
//! their states that occurs, the template is simplified and compiled once, as a *variant*.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};

use datafusion::arrow::array::{Array, ArrayRef, AsArray, Int64Array, RecordBatch};
use datafusion::arrow::datatypes::{Int64Type, SchemaRef};
use groundswell_logic::{Cell, HoleId, Op, Pool, Quantifier, Scratch, Sort, Term};
use groundswell_planner::plan::{Block, Hole};
use rustc_hash::FxHashMap;

use crate::logical::{self, GROUP, Input, Output, column_name, nodes::cell_schema};
use crate::physical::Pipeline;
use crate::run::Values;
use crate::{Error, Run};

/// A block remembers at most this many variants.
const MAX_VARIANTS: usize = 4096;

/// Turns batches of instances into something else, on any thread.
pub trait Sink: Send + Sync + 'static {
    /// A compiled template.
    type Template: Send + Sync;
    type Chunk: Send;

    /// Compiles a variant that is neither true nor false. `term` belongs to `fork`, a fork of
    /// `pool`. Its holes are filled on every row: none has a fallback, and only a group is a formula.
    fn compile(&self, pool: &Pool, fork: &Pool, term: Term, is_root: bool) -> Self::Template;

    /// Renders the instances of a root block. Cells are read with `pool` and `scratch`.
    fn render(&self, pool: &Pool, scratch: &Scratch, instances: &Instances<Self::Template>) -> Self::Chunk;
}

pub enum Variant<T> {
    Decided(bool),
    Open(T),
}

/// Some instances of one block.
pub struct Instances<T> {
    pub quantifier: Quantifier,
    pub variants: Vec<Arc<Variant<T>>>,
    /// For each instance, its position in `variants`.
    pub variant_of: Vec<u32>,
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
    context_of: Vec<u32>,
    /// The members that are neither true nor false, context by context, and where each context's start.
    open: Vec<u32>,
    starts: Vec<usize>,
    decided: Vec<bool>,
}

impl<T> Instances<T> {
    pub fn variant(&self, row: usize) -> &Variant<T> {
        &self.variants[self.variant_of[row] as usize]
    }
}

impl<T> Group<T> {
    /// The open instances, as rows of `members`, whose conjunction or disjunction fills the hole.
    pub fn of(&self, row: usize) -> &[u32] {
        let context = self.context_of[row] as usize;
        &self.open[self.starts[context]..self.starts[context + 1]]
    }

    fn state(&self, row: usize) -> State {
        let identity = self.members.quantifier.identity();
        match self.decided[self.context_of[row] as usize] {
            true => State::from(!identity),
            false if self.of(row).is_empty() => State::from(identity),
            false => State::Filled,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum State {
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

type Variants<T> = FxHashMap<Vec<State>, Arc<Variant<T>>>;

/// Makes instances of the batches of a block's query.
pub(crate) struct Expander<S: Sink> {
    sink: Arc<S>,
    values: Arc<Values>,
    quantifier: Quantifier,
    template: Term,
    is_root: bool,
    holes: Vec<Source<S>>,
    variants: Mutex<Variants<S::Template>>,
}

enum Source<S: Sink> {
    Column { is_formula: bool, has_fallback: bool },
    Group(Box<Nested<S>>),
}

struct Nested<S: Sink> {
    expander: Expander<S>,
    pipeline: Pipeline,
    /// [`GROUP`], then the context.
    schema: SchemaRef,
    /// Whether two rows of the enclosing block can have the same context.
    repeats: bool,
    max_rows: u64,
}

impl<S: Sink> Expander<S> {
    pub fn new(run: &mut Run, block: &Block, sink: Arc<S>) -> Result<Self, Error> {
        let values = run.values.clone();
        let pool = &values.pool;
        let mut has_fallback = vec![false; block.holes.len()];
        for part in pool.postorder(block.template, |_| true) {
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
                    let plan =
                        logical::query(run, Input::Context(&group.context), &group.query, Output::Holes(&group.holes))?;
                    Source::Group(Box::new(Nested {
                        expander: Self { is_root: false, ..Self::new(run, group, sink.clone())? },
                        pipeline: Pipeline::new(plan, &run.executor.scheduler)?,
                        schema: cell_schema(
                            [GROUP.into()].into_iter().chain(group.context.iter().copied().map(column_name)),
                        ),
                        repeats: group.context.len() < bound,
                        max_rows: run.max_held_rows().min(u32::MAX.into()),
                    }))
                }
            });
        }
        let (quantifier, template) = (block.quantifier, block.template);
        Ok(Self { sink, values, quantifier, template, is_root: true, holes, variants: Mutex::default() })
    }

    pub fn render(&self, batch: &RecordBatch) -> Result<S::Chunk, Error> {
        let instances = self.instances(batch.columns(), batch.num_rows())?;
        Ok(self.sink.render(&self.values.pool, &self.values.scratch, &instances))
    }

    fn instances(&self, mut columns: &[ArrayRef], rows: usize) -> Result<Instances<S::Template>, Error> {
        let mut holes = Vec::with_capacity(self.holes.len());
        for source in &self.holes {
            let width = if let Source::Group(nested) = source { nested.schema.fields().len() - 1 } else { 1 };
            let own;
            (own, columns) = columns.split_at(width);
            holes.push(match source {
                Source::Group(nested) => Filling::Group(nested.expand(own, rows)?),
                Source::Column { has_fallback: false, .. } if own[0].null_count() > 0 => {
                    return Err(Error::ValueTooLarge);
                }
                Source::Column { .. } => Filling::Cells(own[0].as_primitive::<Int64Type>().clone()),
            });
        }
        // Each hole refines the classes of rows. `firsts` has a row of each class.
        let (mut variant_of, mut firsts) = (vec![0u32; rows], vec![0; rows.min(1)]);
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
                (State::Filled, Source::Group(_)) => fork.raw_app(Op::Hole(hole), args, sort),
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

impl<S: Sink> Nested<S> {
    /// Runs the nested query on the distinct contexts of some rows. Its operators keep the order of
    /// their input, so the members come grouped, and a context with none is simply an empty group.
    fn expand(&self, context: &[ArrayRef], rows: usize) -> Result<Group<S::Template>, Error> {
        let context: Vec<&[Cell]> =
            context.iter().map(|array| &array.as_primitive::<Int64Type>().values()[..]).collect();
        let (context_of, firsts) =
            if self.repeats { classes(&context, rows) } else { ((0..rows as u32).collect(), (0..rows).collect()) };
        let ids = Int64Array::from_iter_values(0..firsts.len() as Cell);
        let gather = |cells: &&[Cell]| Int64Array::from_iter_values(firsts.iter().map(|&row| cells[row]));
        let columns =
            [ids].into_iter().chain(context.iter().map(gather)).map(|array| Arc::new(array) as ArrayRef).collect();
        let (mut batches, mut count) = (Vec::new(), 0);
        for batch in
            self.pipeline.run(RecordBatch::try_new(self.schema.clone(), columns)?, &Arc::new(AtomicBool::new(false)))?
        {
            batches.push(batch?);
            count += batches[batches.len() - 1].num_rows();
            if count as u64 > self.max_rows {
                return Err(Error::TooManyRows(self.max_rows));
            }
        }
        let all = datafusion::arrow::compute::concat_batches(&self.pipeline.schema(), &std::mem::take(&mut batches))?;
        let members = self.expander.instances(&all.columns()[1..], count)?;
        let (mut open, mut starts, mut decided) = (Vec::new(), vec![0; firsts.len() + 1], vec![false; firsts.len()]);
        for (member, &context) in all.column(0).as_primitive::<Int64Type>().values().iter().enumerate() {
            match members.variant(member) {
                Variant::Decided(value) => decided[context as usize] |= *value != members.quantifier.identity(),
                Variant::Open(_) => {
                    open.push(member as u32);
                    starts[context as usize + 1] += 1;
                }
            }
        }
        (1..starts.len()).for_each(|context| starts[context] += starts[context - 1]);
        Ok(Group { members, context_of, open, starts, decided })
    }
}

/// For each row the class of its equals, numbered as they first appear, and the first row of each.
fn classes(columns: &[&[Cell]], rows: usize) -> (Vec<u32>, Vec<usize>) {
    let (mut class_of, mut firsts) = (vec![0u32; rows], vec![0; rows.min(1)]);
    for cells in columns {
        let mut refined = FxHashMap::default();
        firsts.clear();
        for (row, class) in class_of.iter_mut().enumerate() {
            *class = *refined.entry((*class, cells[row])).or_insert_with(|| {
                firsts.push(row);
                firsts.len() as u32 - 1
            });
        }
    }
    (class_of, firsts)
}
