//! How far a run has come, for another thread to show.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use groundswell_executor::Counters;

use crate::objective::Standing;

#[derive(Debug, Default)]
pub struct Progress {
    pub(crate) counters: Arc<Counters>,
    latest: Mutex<Option<Activity>>,
    search: Mutex<Option<Search>>,
    /// Those of the searches that are over.
    conflicts: AtomicU64,
    optimising: Mutex<Option<Optimising>>,
}

/// A check that has objectives.
#[derive(Clone, Debug)]
pub struct Optimising {
    pub line: u32,
    pub started: Instant,
    /// The objective that is being worked on, once there is a model.
    pub standing: Option<Standing>,
    stop: Arc<AtomicBool>,
}

/// A search of the builtin solver.
#[derive(Clone, Debug)]
pub struct Search {
    /// The line of its check.
    pub line: u32,
    pub started: Instant,
    conflicts: Arc<AtomicU64>,
}

impl Search {
    /// Those of all threads together.
    pub fn conflicts(&self) -> u64 {
        self.conflicts.load(Ordering::Relaxed)
    }
}

/// The expansion of one quantifier.
#[derive(Clone, Debug)]
pub struct Activity {
    /// The line of its assertion.
    pub line: u32,
    pub started: Instant,
    pub estimate: f64,
    pub instances: u64,
}

impl Progress {
    pub(crate) fn begin(&self, line: u32, estimate: f64) {
        let instances = self.counters.instances.load(Ordering::Relaxed);
        *self.latest.lock().unwrap_or_else(PoisonError::into_inner) =
            Some(Activity { line, started: Instant::now(), estimate, instances });
    }

    /// The latest expansion, with the instances that it has made so far.
    pub fn activity(&self) -> Option<Activity> {
        let latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner).clone()?;
        Some(Activity { instances: self.counters.instances.load(Ordering::Relaxed) - latest.instances, ..latest })
    }

    /// Shows a search for as long as `work` runs, which counts the conflicts.
    pub(crate) fn searching<T>(&self, line: u32, work: impl FnOnce(Arc<AtomicU64>) -> T) -> T {
        let (conflicts, show) =
            (Arc::default(), |search| *self.search.lock().unwrap_or_else(PoisonError::into_inner) = search);
        show(Some(Search { line, started: Instant::now(), conflicts: Arc::clone(&conflicts) }));
        let result = work(Arc::clone(&conflicts));
        self.conflicts.fetch_add(conflicts.load(Ordering::Relaxed), Ordering::Relaxed);
        show(None);
        result
    }

    pub(crate) fn conflicts(&self) -> u64 {
        self.conflicts.load(Ordering::Relaxed)
    }

    /// The search that is going on.
    pub fn search(&self) -> Option<Search> {
        self.search.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn optimisation(&self) -> MutexGuard<'_, Option<Optimising>> {
        self.optimising.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Shows a check with objectives for as long as `work` runs, which ends soon after `stop` is set.
    pub(crate) fn while_optimising<T>(&self, line: u32, stop: Arc<AtomicBool>, work: impl FnOnce() -> T) -> T {
        *self.optimisation() = Some(Optimising { line, started: Instant::now(), standing: None, stop });
        let result = work();
        *self.optimisation() = None;
        result
    }

    pub(crate) fn improve(&self, standing: Standing) {
        tracing::debug!("the optimum is in {}", standing.reply());
        self.optimisation().iter_mut().for_each(|check| check.standing = Some(standing.clone()));
    }

    /// The check with objectives that is going on.
    pub fn optimising(&self) -> Option<Optimising> {
        self.optimisation().clone()
    }

    /// Has that check settle for its best model so far. Says whether there is one that had not been told to.
    pub fn interrupt(&self) -> bool {
        self.optimisation().as_ref().is_some_and(|check| !check.stop.swap(true, Ordering::Relaxed))
    }

    /// The rows that all joins and ranges have made.
    pub fn rows(&self) -> u64 {
        self.counters.rows.load(Ordering::Relaxed)
    }
}
