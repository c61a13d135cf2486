//! What stays the same throughout a run: the executor, the limits, and where figures and warnings go.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use groundswell_columns::memory::Memory;
use groundswell_executor::{Executor, Run};
use groundswell_logic::Pool;
use groundswell_parser::Position;
use groundswell_planner::Budget;
use groundswell_planner::plan::{Block, Plan, Reason};

use crate::error::Error;
use crate::formula::Job;
use crate::progress::Progress;
use crate::stats::Stats;

const MAX_WARNINGS: usize = 10;

/// Which assertions a solver gets only the violated instances of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Laziness {
    Never,
    /// Those that are estimated to be large.
    #[default]
    Auto,
    Always,
}

pub(crate) struct Runner {
    /// The name to use in messages.
    pub script: String,
    pub executor: Executor,
    pub threads: usize,
    pub memory: Arc<Memory>,
    pub budget: Budget,
    /// Whether the user has left the budget to us.
    pub is_thrifty: bool,
    pub require_ground: bool,
    pub laziness: Laziness,
    pub stop: Arc<AtomicBool>,
    pub progress: Arc<Progress>,
    pub stats: RefCell<Stats>,
    pub warnings: Cell<usize>,
}

impl Runner {
    pub fn place(&self, position: Position) -> String {
        format!("{}:{}:{}", self.script, position.line, position.column)
    }

    /// Counts the variables that a plan removes, and reports those that it keeps.
    pub fn account(&self, pool: &Pool, job: Job, plan: &Plan) -> Result<(), Error> {
        if plan.eliminated > 0 {
            tracing::debug!("{}: plan\n{}", self.place(job.position), plan.display(pool).trim_end());
        }
        let mut stats = self.stats.borrow_mut();
        stats.eliminated += plan.eliminated as u64;
        stats.instances += plan.instances;
        for kept in &plan.kept {
            let name = pool.var_name(kept.var);
            let message = format!("{}: `{name}` stays quantified: {}", self.place(job.position), kept.reason);
            if self.require_ground {
                return Err(Error::Limit(format!("{message}; --require-ground is not met")));
            }
            if matches!(kept.reason, Reason::OverBudget(_) | Reason::Enumeration(_))
                && self.warnings.replace(self.warnings.get() + 1) < MAX_WARNINGS
            {
                tracing::warn!("{message}");
            }
            stats.kept.push(message);
        }
        Ok(())
    }

    /// Has `sink` make the instances of a root block, up to the limit that it is given, and counts them.
    pub fn expand(
        &self,
        pool: &Arc<Pool>,
        (job, plan, block): (Job, &Plan, &Block),
        sink: impl FnOnce(&mut Run, u64) -> Result<u64, groundswell_executor::Error>,
    ) -> Result<u64, Error> {
        self.progress.begin(job.position.line, block.rows());
        let started = Instant::now();
        let instances = sink(&mut self.executor.start(pool, plan), self.max_instances());
        let instances = instances.map_err(|error| self.failure(job, error))?;
        tracing::info!("line {}: {instances} instances in {:.1?}", job.position.line, started.elapsed());
        let mut stats = self.stats.borrow_mut();
        stats.instances += instances;
        stats.executing += started.elapsed();
        Ok(instances)
    }

    /// How many instances one formula may have in fact, whatever was estimated.
    pub fn max_instances(&self) -> u64 {
        self.budget.instances as u64
    }

    pub fn failure(&self, job: Job, error: groundswell_executor::Error) -> Error {
        Error::in_query(&self.place(job.position), error)
    }
}
