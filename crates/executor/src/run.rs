//! The executor, and one run of a plan on it.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use datafusion::arrow::array::{AsArray, RecordBatch};
use datafusion::arrow::datatypes::Int64Type;
use datafusion::logical_expr::{Distinct, LogicalPlan};
use groundswell_columns::memory::{Buffer, Memory};
use groundswell_logic::{Pool, Relation, Scratch};
use groundswell_planner::plan::{Block, Check, Plan, Query, Source};
use rustc_hash::FxHashMap;

use crate::Error;
use crate::logical::{self, Catalog, Input, Output, Share};
use crate::resources::{Counters, Resources};
use crate::schedule::{self, Load};
use crate::texts::NameCache;
use crate::values::Values;

/// A derived relation is deduplicated whenever it has doubled, from this many rows on.
const MIN_ROWS_TO_COMPACT: usize = 1 << 24;

/// The threads and the limits that plans run with.
pub struct Executor {
    pub(crate) resources: Resources,
    max_held_rows: u64,
    pub(crate) names: NameCache,
}

/// Derived relations, by the address of their plan.
type Relations = FxHashMap<usize, Arc<Relation>>;

/// What a run has computed, for another run of the same plan to go on with.
pub(crate) struct Computed(Arc<Values>, Relations);

/// The state of one plan as it runs. The pool cannot grow until this is dropped.
pub struct Run<'a> {
    pub(crate) executor: &'a Executor,
    plan: &'a Plan,
    pub(crate) values: Arc<Values>,
    derived: Relations,
    /// Which rows of a root block are rendered.
    pub(crate) share: Share,
    /// If set, derived relations are not computed, and their plans are printed here.
    described: Option<Vec<String>>,
}

impl Executor {
    /// No derived relation or nested expansion may have more than `max_held_rows`.
    pub fn new(threads: usize, memory: Arc<Memory>, max_held_rows: u64, counters: Arc<Counters>) -> Self {
        Self {
            resources: Resources { threads: memory.threads(threads), memory, stop: Arc::default(), counters },
            max_held_rows,
            names: Default::default(),
        }
    }

    /// Makes queries fail with [`Error::Stopped`] while this flag is set.
    pub fn stop_on(&mut self, flag: Arc<AtomicBool>) {
        self.resources.stop = flag;
    }

    pub fn max_held_rows(&self) -> u64 {
        self.max_held_rows
    }

    pub fn start<'a>(&'a self, pool: &Arc<Pool>, plan: &'a Plan) -> Run<'a> {
        let values = Values { pool: pool.clone(), scratch: Scratch::default(), functions: plan.functions.clone() };
        self.resume(plan, Computed(Arc::new(values), Relations::default()))
    }

    pub(crate) fn resume<'a>(&'a self, plan: &'a Plan, Computed(values, derived): Computed) -> Run<'a> {
        Run { executor: self, plan, values, derived, share: Share::ALL, described: None }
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

    /// The rows of a query that needs no context.
    pub fn count(&mut self, query: &Query) -> Result<u64, Error> {
        self.count_up_to(query, u64::MAX)
    }

    /// Stops once it has counted `enough`.
    fn count_up_to(&mut self, query: &Query, enough: u64) -> Result<u64, Error> {
        let query = logical::query(self, Input::FLAT, query, Output::Vars(&[]))?;
        let mut count = 0;
        let mut add = |rows: usize| {
            count += rows as u64;
            Ok(if count >= enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        };
        let rows = |batch: RecordBatch| Ok((batch.num_rows(), size_of::<usize>()));
        let _ = schedule::run(
            &self.executor.resources,
            &query,
            Load::default(),
            Some(&self.values.scratch),
            &rows,
            &mut add,
        )?;
        Ok(count)
    }

    /// DataFusion's logical plans for a root block and then for those inside it, as text.
    /// The derived relations that they scan are left empty, so nothing runs.
    pub fn logical_plans(mut self, root: &Block) -> Result<Vec<String>, Error> {
        let (mut blocks, mut texts) =
            (vec![(Input::Unit { nested_rows: root.nested_rows(), share: self.share }, root)], Vec::new());
        self.described = Some(Vec::new());
        while let Some((input, block)) = blocks.pop() {
            let plan = logical::query(&mut self, input, &block.query, Output::Holes(&block.holes))?;
            texts.extend(self.described.replace(Vec::new()).into_iter().flatten());
            texts.push(plan.display_indent().to_string());
            blocks.extend(block.groups().map(|group| (Input::Context(&group.context), group)));
        }
        Ok(texts)
    }

    pub(crate) fn suspend(self) -> Computed {
        Computed(self.values, self.derived)
    }

    /// Runs `DISTINCT` over a union. Sorting packed keys does that, and leaves the rows indexed.
    fn materialize(&self, plan: &LogicalPlan) -> Result<Relation, Error> {
        let LogicalPlan::Distinct(Distinct::All(input)) = plan else {
            return Err(crate::physical::unsupported(plan).into());
        };
        let branches =
            if let LogicalPlan::Union(union) = &**input { &union.inputs[..] } else { std::slice::from_ref(input) };
        let (resources, limit, mut compact_at) =
            (&self.executor.resources, self.executor.max_held_rows, MIN_ROWS_TO_COMPACT);
        let mut columns: Vec<_> = plan.schema().fields().iter().map(|_| Buffer::new(&resources.memory)).collect();
        let weigh = |batch: RecordBatch| {
            let bytes = batch.num_rows() * batch.num_columns() * size_of::<i64>();
            Ok((batch, bytes))
        };
        for branch in branches {
            let mut append = |batch: RecordBatch| {
                for (column, array) in columns.iter_mut().zip(batch.columns()) {
                    column.append(array.as_primitive::<Int64Type>().values())?;
                }
                if columns[0].len() >= compact_at {
                    columns = Relation::of_buffers(std::mem::take(&mut columns), resources.threads)?.into_columns();
                    compact_at = compact_at.max(2 * columns[0].len());
                    if columns[0].len() as u64 > limit {
                        return Err(Error::TooManyRows(limit));
                    }
                }
                Ok(ControlFlow::Continue(()))
            };
            let _ = schedule::run(resources, branch, Load::default(), None, &weigh, &mut append)?;
        }
        Ok(Relation::of_buffers(columns, resources.threads)?)
    }
}

impl Catalog for Run<'_> {
    fn values(&self) -> &Arc<Values> {
        &self.values
    }

    /// A derived relation is computed the first time.
    fn relation(&mut self, source: &Source) -> Result<Arc<Relation>, Error> {
        let derived = match source {
            Source::Table(table) => return Ok(self.values.pool.table(*table).rows.clone()),
            Source::Derived(derived) => derived,
        };
        let address = Arc::as_ptr(derived).addr();
        if let Some(relation) = self.derived.get(&address) {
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
        // Colliding values are ordered by which thread came first, and shares go by the order of rows.
        if self.share != Share::ALL && self.values.scratch.has_collided() {
            return Err(Error::Collision);
        }
        self.derived.insert(address, relation.clone());
        Ok(relation)
    }
}
