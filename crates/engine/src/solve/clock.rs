//! Enforces the time limit. Solvers watch a flag; what cannot be interrupted, such as one long
//! query, is given a moment more and then ends with the process.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::options::{Task, Timeout};

/// How long the work has to stop once the time is up.
pub const GRACE: Duration = Duration::from_secs(1);
/// How long the best model so far may then be read and exported, if the limit is shorter.
const REPRIEVE: Duration = Duration::from_secs(10);

pub(super) struct Clock {
    /// Set once the time is up.
    pub stop: Arc<AtomicBool>,
    limit: Option<Duration>,
    shared: Arc<(Mutex<State>, Condvar)>,
}

#[derive(Default)]
struct State {
    deadline: Option<Instant>,
    task: Task,
    is_reprieved: bool,
}

impl Clock {
    pub fn new(timeout: Option<Timeout>, stop: Arc<AtomicBool>) -> Self {
        let clock = Self { stop, limit: timeout.map(|t| t.limit), shared: Arc::default() };
        if let Some(timeout) = timeout {
            let (stop, shared) = (clock.stop.clone(), clock.shared.clone());
            std::thread::spawn(move || watch(timeout, &stop, &shared));
        }
        clock
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.shared.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives the whole time anew.
    pub fn start(&self) {
        let Some(limit) = self.limit else { return };
        let mut state = self.state();
        (state.deadline, state.is_reprieved) = (Instant::now().checked_add(limit), false);
        self.stop.store(false, Ordering::Relaxed);
        self.shared.1.notify_one();
    }

    /// If the time is up, allows some more for work other than a check.
    pub fn reprieve(&self) {
        let mut state = self.state();
        if let Some(limit) = self.limit.filter(|_| state.deadline.is_some_and(|deadline| Instant::now() >= deadline)) {
            (state.deadline, state.is_reprieved) = (Instant::now().checked_add(limit.max(REPRIEVE)), true);
            self.stop.store(false, Ordering::Relaxed);
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.state().deadline
    }

    pub fn pause(&self) {
        self.state().deadline = None;
    }

    pub fn work_on(&self, task: Task) {
        self.state().task = task;
    }

    /// Clears the flag if it was set for another reason than the time limit.
    pub fn restore_flag(&self) {
        let state = self.state();
        self.stop.store(state.deadline.is_some_and(|deadline| Instant::now() >= deadline), Ordering::Relaxed);
    }

    pub fn is_up(&self) -> bool {
        self.stop.load(Ordering::Relaxed) || self.state().is_reprieved
    }
}

fn watch(timeout: Timeout, stop: &AtomicBool, (state, changed): &(Mutex<State>, Condvar)) {
    let mut state = state.lock().unwrap_or_else(PoisonError::into_inner);
    loop {
        let now = Instant::now();
        let wait = match state.deadline {
            None => Duration::MAX,
            Some(deadline) if now < deadline => deadline - now,
            Some(deadline) if stop.swap(true, Ordering::Relaxed) && now >= deadline + GRACE => {
                (timeout.give_up)(state.task)
            }
            Some(_) => GRACE,
        };
        state = changed.wait_timeout(state, wait).unwrap_or_else(PoisonError::into_inner).0;
    }
}
