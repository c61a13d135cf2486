//! Tasks of which no two overlap. Each pair has edges of its own, so this only adds what takes more than two.
//!
//! - *Precedences:* a task starts no sooner than all that are before it can end.
//! - *Overload:* the tasks that lie within a stretch of time must fit in it.
//! - *Edge finding* (Carlier and Pinson, in Nuijten's quadratic form): one that does not fit in with them ends last.
//!
//! The rules look at one run at a time: tasks that leave no gap if each starts as early as those before it allow.

use super::bound::Bound;
use super::task::Task;
use super::trail::{Conflict, Trail};

/// Below the root, a longer run is left to the pairs.
const MAX_RUN: usize = 128;
/// Deep in the search, a call is skipped for each so many tasks that have been looked at in vain.
const PATIENCE: usize = 64;
const MAX_SKIPS: usize = 64;

/// A task that is present, with its window.
#[derive(Clone, Copy)]
struct Item {
    task: usize,
    release: i64,
    deadline: i64,
    length: i64,
}

/// One direction of time.
#[derive(Clone)]
pub(super) struct Disjoint {
    guard: Bound,
    tasks: Vec<Task>,
    /// By task and then by other task, a literal that puts the other before it, if both are present.
    follows: Vec<Bound>,
    /// The tasks by their earliest start, as last sorted.
    order: Vec<(i64, usize)>,
    /// How many calls in a row have found nothing, and how many are to be skipped for that.
    idle: usize,
    skips: usize,
    run: Vec<Item>,
    premises: Vec<Bound>,
}

impl Disjoint {
    /// Both directions. `orders` has two tasks and a literal that puts them in that order.
    pub fn new(guard: Bound, tasks: &[Task], orders: &[(usize, usize, Bound)]) -> [Self; 2] {
        [false, true].map(|is_mirrored| {
            let mut follows = vec![Bound::FALSE; tasks.len() * tasks.len()];
            for &(first, second, lit) in orders {
                let (earlier, later) = if is_mirrored { (second, first) } else { (first, second) };
                follows[later * tasks.len() + earlier] = lit;
            }
            let order = (0..tasks.len()).map(|task| (0, task)).collect();
            let tasks = tasks.iter().map(|task| if is_mirrored { task.mirrored() } else { *task }).collect();
            Self { guard, tasks, follows, order, idle: 0, skips: 0, run: Vec::new(), premises: Vec::new() }
        })
    }

    pub fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        if !trail.holds(self.guard) {
            return Ok(());
        }
        if self.skips > 0 && trail.level() > 1 {
            self.skips -= 1;
            return Ok(());
        }
        let events = trail.events.len();
        self.apply(trail).inspect_err(|_| self.idle = 0)?;
        self.idle = if trail.events.len() > events { self.idle / 2 } else { self.idle + 1 };
        self.skips = (self.idle * self.tasks.len() / PATIENCE).min(MAX_SKIPS);
        Ok(())
    }

    fn apply(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        self.order.iter_mut().for_each(|entry| entry.0 = self.tasks[entry.1].earliest(trail));
        self.order.sort_by_key(|entry| entry.0);
        self.run.clear();
        let mut end = i64::MIN;
        for at in 0..self.order.len() {
            let (release, task) = self.order[at];
            let own = self.tasks[task];
            if trail.holds(own.present) {
                if release >= end {
                    self.finish_run(end, trail)?;
                }
                end = end.max(release) + own.length;
                self.run.push(Item { task, release, deadline: own.latest(trail) + own.length, length: own.length });
            }
        }
        self.finish_run(end, trail)
    }

    fn finish_run(&mut self, end: i64, trail: &mut Trail) -> Result<(), Conflict> {
        if self.run.len() > 2 && (self.run.len() <= MAX_RUN || trail.level() == 0) {
            let events = trail.events.len();
            self.precedences(trail)?;
            for at in 0..self.run.len() {
                if self.run[at].deadline < end && trail.events.len() == events {
                    self.find_edges(self.run[at].deadline, trail)?;
                }
            }
        }
        self.run.clear();
        Ok(())
    }

    fn precedences(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        for (at, item) in self.run.iter().enumerate().skip(2) {
            let (task, follows) = (&self.tasks[item.task], &self.follows[item.task * self.tasks.len()..]);
            let (mut end, mut first) = (i64::MIN, 0);
            for (place, other) in self.run[..at].iter().enumerate().filter(|other| trail.holds(follows[other.1.task])) {
                if other.release >= end {
                    (end, first) = (other.release, place);
                }
                end += other.length;
            }
            if end > item.release && !trail.is_creeping(task.start) {
                let before = self.run[first..at].iter().filter(|other| trail.holds(follows[other.task]));
                self.premises.clear();
                self.premises
                    .extend(before.clone().map(|other| self.tasks[other.task].starts_from(self.run[first].release)));
                let sliding = self.premises.len();
                self.premises.extend(before.flat_map(|other| [follows[other.task], self.tasks[other.task].present]));
                self.premises.extend([self.guard, task.present]);
                trail.imply(task.starts_from(end), &self.premises, sliding)?;
            }
        }
        Ok(())
    }

    /// The soonest that the tasks from a place on with a deadline can all end, and the first that counts for that.
    fn completion(&self, from: usize, deadline: i64) -> (i64, usize) {
        let inside = self.run.iter().enumerate().skip(from).filter(|entry| entry.1.deadline <= deadline);
        inside.fold((i64::MIN, from), |(end, first), (at, item)| match item.release >= end {
            true => (item.release + item.length, at),
            false => (end + item.length, first),
        })
    }

    fn find_edges(&mut self, deadline: i64, trail: &mut Trail) -> Result<(), Conflict> {
        let (end, critical) = self.completion(0, deadline);
        if end > deadline {
            self.confine(critical, (critical, deadline), end - 1);
            return trail.imply(Bound::FALSE, &self.premises, 0);
        }
        // The work of those inside that are still to come, and the most that those so far and they take together.
        let mut work: i64 = self.run.iter().filter(|item| item.deadline <= deadline).map(|item| item.length).sum();
        let (mut most, mut from) = (i64::MIN, 0);
        for at in 0..self.run.len() {
            let item = self.run[at];
            if item.deadline <= deadline {
                if item.release + work >= most {
                    (most, from) = (item.release + work, at);
                }
                work -= item.length;
                continue;
            }
            let (reach, first) = if item.release + work >= most { (item.release + work, at) } else { (most, from) };
            if reach + item.length > deadline && item.release < end && !trail.is_creeping(self.tasks[item.task].start) {
                let (task, (start, critical)) = (self.tasks[item.task], self.completion(first, deadline));
                if start > task.earliest(trail) {
                    self.confine(first, (critical, deadline), reach + item.length - 1);
                    self.premises.extend([task.present, task.starts_from(self.run[first].release)]);
                    trail.imply(task.starts_from(start), &self.premises, 0)?;
                }
            }
        }
        Ok(())
    }

    /// Says that the tasks from `first` on with a deadline end by a time, and start from `first` or from `critical`.
    fn confine(&mut self, first: usize, (critical, deadline): (usize, i64), time: i64) {
        self.premises.clear();
        self.premises.push(self.guard);
        for (at, item) in self.run.iter().enumerate().skip(first).filter(|entry| entry.1.deadline <= deadline) {
            let (task, release) =
                (&self.tasks[item.task], self.run[if at < critical { first } else { critical }].release);
            self.premises.extend([task.present, task.starts_from(release), task.ends_by(time)]);
        }
    }
}
