//! The executor, and one run of a plan on it.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::arrow::datatypes::Int64Type;
use datafusion::logical_expr::{Distinct, LogicalPlan};
use groundswell_logic::eval::Functions;
use groundswell_logic::{Pool, Relation, Scratch};
use groundswell_planner::plan::{Block, Check, Derived, Plan, Query, Source};
use rustc_hash::FxHashMap;

use crate::Error;
use crate::instances::{Expander, Sink};
use crate::logical::{self, Input, Output};
use crate::schedule::Scheduler;

/// A derived relation is deduplicated whenever it has doubled, from this many rows on.
const MIN_ROWS_TO_COMPACT: usize = 1 << 24;

/// Owns the threads. It starts none until a query is large enough to need them.
pub struct Executor {
    pub(crate) scheduler: Scheduler,
    max_held_rows: u64,
    pub(crate) names: crate::text::NameCache,
}

/// Running totals, which another thread may watch.
#[derive(Debug, Default)]
pub struct Counters {
    /// The rows that all joins and ranges have made.
    pub rows: AtomicU64,
    /// The rows of root blocks that have been rendered.
    pub instances: AtomicU64,
}

/// What the expressions of a plan need to compute with cells.
pub(crate) struct Values {
    pub pool: Arc<Pool>,
    pub scratch: Scratch,
    pub functions: Functions,
}

/// The state of one plan as it runs. The pool cannot grow until this is dropped.
pub struct Run<'a> {
    pub(crate) executor: &'a Executor,
    plan: &'a Plan,
    pub(crate) values: Arc<Values>,
    derived: FxHashMap<*const Derived, Arc<Relation>>,
    /// If set, derived relations are not computed, and their plans are printed here.
    described: Option<Vec<String>>,
}

impl Executor {
    /// No derived relation or nested expansion may have more than `max_held_rows`.
    pub fn new(threads: usize, max_held_rows: u64, counters: Arc<Counters>) -> Self {
        Self {
            scheduler: Scheduler { threads: threads.max(1), runtime: OnceLock::new(), stop: Arc::default(), counters },
            max_held_rows,
            names: Default::default(),
        }
    }

    /// Makes queries fail with [`Error::Stopped`] while this flag is set.
    pub fn stop_on(&mut self, flag: Arc<AtomicBool>) {
        self.scheduler.stop = flag;
    }

    pub fn start<'a>(&'a self, pool: &Arc<Pool>, plan: &'a Plan) -> Run<'a> {
        let values = Values { pool: pool.clone(), scratch: Scratch::default(), functions: plan.functions.clone() };
        Run { executor: self, plan, values: Arc::new(values), derived: FxHashMap::default(), described: None }
    }
}

impl Run<'_> {
    /// Runs the plan's checks. Gives the first that fails.
    pub fn failed_check(&mut self) -> Result<Option<Check>, Error> {
        for check in &self.plan.checks {
            if self.count_up_to(&check.query, 1)? > 0 {
                return Ok(Some(check.clone()));
            }
        }
        Ok(None)
    }

    /// Renders the instances of a root block on all threads, and gives `consume` the chunks in
    /// order. The instances come in the same order for any number of threads; the chunks may differ.
    pub fn stream<S: Sink>(
        &mut self,
        block: &Block,
        sink: S,
        consume: impl FnMut(S::Chunk) -> Result<ControlFlow<()>, Error>,
    ) -> Result<(), Error> {
        let nested_rows = block.nested_rows();
        let query = logical::query(self, Input::Unit { nested_rows }, &block.query, Output::Holes(&block.holes))?;
        let expander = Expander::new(self, block, Arc::new(sink))?;
        // Nested expansions are held for a whole batch, so the larger they are, the fewer rows it has.
        let slice = (crate::schedule::MORSEL_ROWS / (1.0 + nested_rows)).ceil() as usize;
        let counters = self.executor.scheduler.counters.clone();
        let render = Arc::new(move |batch: RecordBatch| {
            counters.instances.fetch_add(batch.num_rows() as u64, Ordering::Relaxed);
            expander.render(&batch)
        });
        self.executor.scheduler.run(&query, slice, render, consume).map(drop)
    }

    /// The rows of a query that needs no context.
    pub fn count(&mut self, query: &Query) -> Result<u64, Error> {
        self.count_up_to(query, u64::MAX)
    }

    /// Stops once it has counted `enough`.
    fn count_up_to(&mut self, query: &Query, enough: u64) -> Result<u64, Error> {
        let query = logical::query(self, Input::Unit { nested_rows: 0.0 }, query, Output::Vars(&[]))?;
        let mut count = 0;
        let add = |rows: usize| {
            count += rows as u64;
            Ok(if count >= enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        };
        let _ = self.executor.scheduler.run(
            &query,
            usize::MAX,
            Arc::new(|batch: RecordBatch| Ok(batch.num_rows())),
            add,
        )?;
        Ok(count)
    }

    /// DataFusion's logical plans for a root block and then for those inside it, as text.
    /// The derived relations that they scan are left empty, so nothing runs.
    pub fn logical_plans(mut self, root: &Block) -> Result<Vec<String>, Error> {
        let (mut blocks, mut texts) = (vec![(Input::Unit { nested_rows: root.nested_rows() }, root)], Vec::new());
        self.described = Some(Vec::new());
        while let Some((input, block)) = blocks.pop() {
            let plan = logical::query(&mut self, input, &block.query, Output::Holes(&block.holes))?;
            texts.extend(self.described.replace(Vec::new()).into_iter().flatten());
            texts.push(plan.display_indent().to_string());
            blocks.extend(block.groups().map(|group| (Input::Context(&group.context), group)));
        }
        Ok(texts)
    }

    pub(crate) fn max_held_rows(&self) -> u64 {
        self.executor.max_held_rows
    }

    /// The rows of a table, or of a derived relation, which is computed the first time.
    pub(crate) fn relation(&mut self, source: &Source) -> Result<Arc<Relation>, Error> {
        let derived = match source {
            Source::Table(table) => return Ok(self.values.pool.table(*table).rows.clone()),
            Source::Derived(derived) => derived,
        };
        if let Some(relation) = self.derived.get(&Arc::as_ptr(derived)) {
            return Ok(relation.clone());
        }
        let plan = groundswell_logic::grow(|| logical::derived(self, derived))?;
        let relation = Arc::new(match &mut self.described {
            None => self.materialize(&plan)?,
            Some(texts) => {
                texts.push(plan.display_indent().to_string());
                Relation::new(vec![Vec::new(); derived.columns.len()], 1)
            }
        });
        tracing::debug!(rows = relation.len(), "derived a relation");
        self.derived.insert(Arc::as_ptr(derived), relation.clone());
        Ok(relation)
    }

    /// Runs `DISTINCT` over a union. Sorting packed keys does that, and leaves the rows indexed.
    fn materialize(&self, plan: &LogicalPlan) -> Result<Relation, Error> {
        let LogicalPlan::Distinct(Distinct::All(input)) = plan else {
            return Err(crate::physical::unsupported(plan).into());
        };
        let branches =
            if let LogicalPlan::Union(union) = &**input { &union.inputs[..] } else { std::slice::from_ref(input) };
        let (threads, limit) = (self.executor.scheduler.threads, self.max_held_rows());
        let (mut columns, mut compact_at) = (vec![Vec::new(); plan.schema().fields().len()], MIN_ROWS_TO_COMPACT);
        for branch in branches {
            let append = |batch: RecordBatch| {
                for (column, array) in columns.iter_mut().zip(batch.columns()) {
                    column.extend_from_slice(array.as_primitive::<Int64Type>().values());
                }
                if columns[0].len() >= compact_at {
                    columns = Relation::new(std::mem::take(&mut columns), threads).into_columns();
                    compact_at = compact_at.max(2 * columns[0].len());
                    if columns[0].len() as u64 > limit {
                        return Err(Error::TooManyRows(limit));
                    }
                }
                Ok(ControlFlow::Continue(()))
            };
            let _ = self.executor.scheduler.run(branch, usize::MAX, Arc::new(Ok), append)?;
        }
        Ok(Relation::new(columns, threads))
    }
}
