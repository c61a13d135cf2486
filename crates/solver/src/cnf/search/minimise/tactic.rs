//! The interface of a way to close the gap, and who gets to work next.
//!
//! Work is counted in ticks and never timed. So on one thread every run takes the same course.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// The ticks of a tactic's first turn and of its longest. They grow with the work so far.
const TURN: (u64, u64) = (30_000, 2_000_000);

pub(super) trait Tactic: Send {
    /// Goes on until about that many ticks have passed in all. Says whether more turns could be of use.
    fn work(&mut self, until: u64) -> bool;

    fn ticks(&self) -> u64;

    /// Its share of the work, where 1 is usual.
    fn promise(&self) -> f64;

    /// For the log.
    fn summary(&self) -> String;
}

type Start<'a> = Box<dyn FnOnce() -> Option<Box<dyn Tactic + 'a>> + Send + 'a>;

/// A tactic loads its clauses at its first turn, which may never come.
enum Entry<'a> {
    Waiting(Start<'a>),
    Started(Box<dyn Tactic + 'a>),
}

/// Those that are not at work, each with its ticks so far, weighted by its promise at the time.
#[derive(Default)]
pub(super) struct Bench<'a>(Mutex<Vec<(f64, Entry<'a>)>>);

impl<'a> Bench<'a> {
    fn idle(&self) -> MutexGuard<'_, Vec<(f64, Entry<'a>)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// It starts once the others have had so many ticks.
    pub fn add<T: Tactic + 'a>(&self, delay: usize, start: impl FnOnce() -> Option<T> + Send + 'a) {
        self.idle().push((delay as f64, Entry::Waiting(Box::new(|| Some(Box::new(start()?) as _)))));
    }

    /// Gives a turn to the tactic that is most behind, and returns its ticks. There are none if no tactic is idle.
    pub fn turn(&self) -> Option<u64> {
        let mut idle = self.idle();
        let at = (0..idle.len()).min_by(|&a, &b| idle[a].0.total_cmp(&idle[b].0))?;
        let (clock, entry) = idle.remove(at);
        drop(idle);
        let (before, mut tactic) = match entry {
            Entry::Started(tactic) => (tactic.ticks(), tactic),
            Entry::Waiting(start) => match start() {
                Some(tactic) => (0, tactic),
                None => return Some(0),
            },
        };
        let goes_on = tactic.work(tactic.ticks() + (before / 8).clamp(TURN.0, TURN.1));
        let spent = (tactic.ticks() - before).max(1);
        match goes_on {
            true => self.idle().push((clock + spent as f64 / tactic.promise(), Entry::Started(tactic))),
            false => log(&*tactic),
        }
        Some(spent)
    }
}

fn log(tactic: &dyn Tactic) {
    tracing::debug!("{}, in {} ticks", tactic.summary(), tactic.ticks());
}

impl Drop for Bench<'_> {
    fn drop(&mut self) {
        for (_, entry) in self.idle().iter() {
            if let Entry::Started(tactic) = entry {
                log(&**tactic);
            }
        }
    }
}
