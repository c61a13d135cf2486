//! What the tactics share: the best model, a lower bound, and literals.
//!
//! They all look only for models that beat the best one. So a bound or a literal need hold only of those.

use std::sync::atomic::{AtomicBool, AtomicI64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashSet;

use crate::cnf::lit::Lit;

pub(super) struct Board {
    /// Every cost is a multiple of this.
    unit: i64,
    low: AtomicI64,
    cost: AtomicI64,
    /// How many literals are fixed.
    count: AtomicUsize,
    pub over: AtomicBool,
    inner: Mutex<Inner>,
}

struct Inner {
    /// By variable.
    best: Arc<[bool]>,
    fixed: Vec<Lit>,
    is_fixed: FxHashSet<Lit>,
}

impl Board {
    pub fn new(best: Arc<[bool]>, cost: i64, unit: i64) -> Self {
        let inner = Mutex::new(Inner { best, fixed: Vec::new(), is_fixed: FxHashSet::default() });
        Self { unit, low: 0.into(), cost: cost.into(), count: 0.into(), over: (cost == 0).into(), inner }
    }

    fn inner(&self) -> MutexGuard<'_, Inner> {
        self.inner.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_over(&self) -> bool {
        self.over.load(Relaxed)
    }

    /// Ends the search, though there may be a gap.
    pub fn close(&self) {
        self.over.store(true, Relaxed);
    }

    pub fn low(&self) -> i64 {
        self.low.load(Relaxed)
    }

    /// The most that a better model may cost.
    pub fn limit(&self) -> i64 {
        self.cost.load(Relaxed) - self.unit
    }

    /// The best model with its cost, and what the optimum is at least.
    pub fn state(&self) -> (Arc<[bool]>, i64, i64) {
        let inner = self.inner();
        (inner.best.clone(), self.cost.load(Relaxed), self.low().min(self.cost.load(Relaxed)))
    }

    pub fn offer(&self, values: &[bool], cost: i64) {
        let mut inner = self.inner();
        if cost <= self.limit() {
            inner.best = values.into();
            self.cost.store(cost, Relaxed);
            self.over.fetch_or(self.low() >= cost, Relaxed);
        }
    }

    /// Notes that no better model costs less.
    pub fn raise(&self, low: i64) {
        if low > self.low() {
            let (_held, cost) = (self.inner(), self.cost.load(Relaxed));
            let low = (low.min(cost) + self.unit - 1) / self.unit * self.unit;
            self.over.fetch_or(self.low.fetch_max(low, Relaxed).max(low) >= cost, Relaxed);
        }
    }

    /// Notes that some literals hold in every better model.
    pub fn fix(&self, lits: Vec<Lit>) {
        let Inner { fixed, is_fixed, .. } = &mut *self.inner();
        fixed.extend(lits.into_iter().filter(|&lit| is_fixed.insert(lit)));
        self.count.store(fixed.len(), Relaxed);
    }

    /// Those that have been fixed after the first so many.
    pub fn fixed_after(&self, count: usize) -> Vec<Lit> {
        if self.count.load(Relaxed) > count { self.inner().fixed[count..].to_vec() } else { Vec::new() }
    }
}
