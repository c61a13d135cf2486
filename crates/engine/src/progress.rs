//! How far a run has come, for another thread to show.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use groundswell_executor::Counters;

#[derive(Debug, Default)]
pub struct Progress {
    pub(crate) counters: Arc<Counters>,
    latest: Mutex<Option<Activity>>,
    search: Mutex<Option<Search>>,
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
        let result = work(conflicts);
        show(None);
        result
    }

    /// The search that is going on.
    pub fn search(&self) -> Option<Search> {
        self.search.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The rows that all joins and ranges have made.
    pub fn rows(&self) -> u64 {
        self.counters.rows.load(Ordering::Relaxed)
    }
}
