//! Tasks that share a capacity, by time-tabling (Schutt et al., "Explaining the cumulative propagator").
//!
//! A task runs from its latest start to its earliest end wherever it is put. Those parts add up to a profile, and
//! no task may overlap a step of it that leaves too little. The work does not depend on how long the tasks are.

use super::bound::Bound;
use super::task::Task;
use super::trail::{Conflict, Trail};

#[derive(Clone, Copy)]
struct Step {
    from: i64,
    to: i64,
    height: i64,
}

#[derive(Clone)]
pub(super) struct Cumulative {
    guard: Bound,
    capacity: i64,
    /// In each direction of time, in descending order of demand.
    tasks: [Vec<Task>; 2],
    /// By task, the part of it that is in the profile. It may be empty.
    parts: Vec<(i64, i64)>,
    changes: Vec<(i64, i64)>,
    /// Only the steps that some task does not fit on.
    profile: Vec<Step>,
    premises: Vec<Bound>,
}

impl Cumulative {
    pub fn new(guard: Bound, capacity: i64, tasks: &[Task]) -> Self {
        let mut tasks = tasks.to_vec();
        tasks.sort_by_key(|task| std::cmp::Reverse(task.demand));
        let (mirrored, (parts, changes, profile, premises)) =
            (tasks.iter().map(Task::mirrored).collect(), Default::default());
        Self { guard, capacity, tasks: [tasks, mirrored], parts, changes, profile, premises }
    }

    pub fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        if !trail.holds(self.guard) {
            return Ok(());
        }
        self.build(trail);
        let Some(&peak) = self.profile.iter().max_by_key(|step| step.height) else { return Ok(()) };
        if peak.height > self.capacity {
            let time = peak.from + (peak.to - peak.from) / 2;
            self.cover(0, None, (time, time + 1), self.capacity);
            return trail.imply(Bound::FALSE, &self.premises, 0);
        }
        self.sweep(0, self.capacity - peak.height, trail)?;
        self.profile.reverse();
        self.profile.iter_mut().for_each(|step| (step.from, step.to) = (-step.to, -step.from));
        self.parts.iter_mut().for_each(|part| *part = (-part.1, -part.0));
        self.sweep(1, self.capacity - peak.height, trail)
    }

    fn build(&mut self, trail: &Trail) {
        self.parts.clear();
        self.changes.clear();
        self.profile.clear();
        for task in &self.tasks[0] {
            let (from, to) = (task.latest(trail), task.earliest(trail) + task.length);
            let counts = from < to && trail.holds(task.present);
            self.parts.push(if counts { (from, to) } else { (0, 0) });
            if counts {
                self.changes.extend([(from, task.demand), (to, -task.demand)]);
            }
        }
        self.changes.sort_unstable_by_key(|change| change.0);
        let (mut height, harmless) = (0, self.capacity - self.tasks[0][0].demand);
        for pair in self.changes.windows(2) {
            height += pair[0].1;
            if pair[0].0 < pair[1].0 && height > harmless {
                self.profile.push(Step { from: pair[0].0, to: pair[1].0, height });
            }
        }
    }

    /// Moves each task that takes more than `free` past the steps that it does not fit on.
    fn sweep(&mut self, direction: usize, free: i64, trail: &mut Trail) -> Result<(), Conflict> {
        for at in 0..self.parts.len() {
            let (task, part) = (self.tasks[direction][at], self.parts[at]);
            if task.demand <= free {
                break;
            }
            if part.1 - part.0 == task.length || trail.holds(!task.present) || trail.is_creeping(task.start) {
                continue;
            }
            let (mut start, room) = (task.earliest(trail), self.capacity - task.demand);
            for place in self.profile.partition_point(|step| step.to <= start)..self.profile.len() {
                let step = self.profile[place];
                if step.from >= start + task.length {
                    break;
                }
                if step.height <= room || part.0 <= step.from && step.to <= part.1 {
                    continue;
                }
                if !trail.holds(task.present) {
                    let time = step.from.max(task.latest(trail));
                    if time < step.to.min(start + task.length) {
                        self.cover(direction, Some(at), (time, time + 1), room);
                        self.premises.extend([task.starts_by(time), task.starts_from(time + 1 - task.length)]);
                        trail.imply(!task.present, &self.premises, 0)?;
                        break;
                    }
                    continue;
                }
                // From its last moment in the step to the end of that, or as far as makes a conflict.
                let end = (task.latest(trail) + 1).clamp(step.from + 1, step.to);
                let time = end.min(start + task.length) - 1;
                self.cover(direction, Some(at), (time, end), room);
                self.premises.extend([task.present, task.starts_from(time + 1 - task.length)]);
                start = end;
                trail.imply(task.starts_from(start), &self.premises, 0)?;
            }
        }
        Ok(())
    }

    /// Says that other tasks take more than `room` all through a stretch of one step.
    fn cover(&mut self, direction: usize, except: Option<usize>, (from, to): (i64, i64), mut room: i64) {
        self.premises.clear();
        self.premises.push(self.guard);
        for (at, (task, part)) in self.tasks[direction].iter().zip(&self.parts).enumerate() {
            if room >= 0 && part.0 <= from && to <= part.1 && Some(at) != except {
                room -= task.demand;
                self.premises.extend([task.present, task.starts_by(from), task.starts_from(to - task.length)]);
            }
        }
    }
}
