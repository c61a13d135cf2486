//! What to decide next, and which way.
//!
//! The search begins as a planner would, and starts each task as early as it can. After a few conflicts it goes by
//! their activity. Once there is a model, it decides as that did (Demirović et al., "Solution-based phase saving").

use super::activity::Activity;
use super::bound::{Bound, View};
use super::state::State;

/// An integer has at most this many candidates, and all together about this many.
const MAX_CANDIDATES: i64 = 1024;
const ALL_CANDIDATES: i64 = 1 << 18;

#[derive(Clone, Default)]
pub(super) struct Decisions {
    pub activity: Activity,
    booleans: Vec<View>,
    /// Each is made as small as it can be.
    pub integers: Vec<View>,
    /// The start of each task, and whether it is present.
    pub starts: Vec<(View, Bound)>,
    /// By variable: the value to steer to, whether it is a Boolean, and whether its least value has failed.
    pub targets: Vec<i64>,
    is_boolean: Vec<bool>,
    has_failed: Vec<bool>,
    /// Whether the targets stay as they are, and are not the last values that the Booleans had.
    pub is_guided: bool,
    pub is_greedy: bool,
    /// How many of the Booleans, and then of the integers, are known to be fixed; and that at each decision.
    fixed: usize,
    levels: Vec<usize>,
}

impl Decisions {
    pub fn add(&mut self, view: View, is_boolean: bool) {
        if is_boolean {
            self.activity.enrol(view, (0, 1), 1);
            self.booleans.push(view);
        } else {
            self.integers.push(view);
        }
        self.targets.push(0);
        self.is_boolean.push(is_boolean);
        self.has_failed.push(false);
        self.fixed = 0;
    }

    pub fn is_boolean(&self, view: View) -> bool {
        self.is_boolean[view.var()]
    }

    /// Lets the bounds of an integer be decided by their activity. That is of no use if Booleans order it.
    pub fn enrol(&mut self, view: View, state: &State) {
        let (view, trail) = (View::of_var(view.var()), &state.trail);
        let most = (ALL_CANDIDATES / self.integers.len() as i64).clamp(8, MAX_CANDIDATES);
        self.activity.enrol(view, (trail.low(view), trail.high(view)), most);
    }

    /// Takes note of the bound that a conflict has set.
    pub fn refuted(&mut self, bound: Bound, state: &State) {
        self.has_failed[bound.view().var()] |= state.sums.reads(bound.view());
    }

    /// Steers every later search towards a model. The orders that are tight in it come first, as they decide the rest.
    pub fn follow(&mut self, model: &[i64], state: &State) {
        self.targets.copy_from_slice(model);
        let mut slacks = vec![(i64::MIN, 0); model.len()];
        for edge in state.orders().filter(|edge| edge.guard.holds_in(model)) {
            let (var, distance) =
                (edge.guard.view().var(), edge.to.value_in(model) - edge.from.value_in(model) - edge.gap);
            slacks[var] = (distance, var.reverse_bits());
        }
        self.booleans.sort_by_key(|view| slacks[view.var()]);
        (self.is_guided, self.fixed) = (true, 0);
    }

    pub fn open_level(&mut self, state: &mut State) {
        self.levels.push(self.fixed);
        state.trail.open_level();
    }

    pub fn undo_to(&mut self, level: usize, state: &mut State) {
        if level < self.levels.len() {
            self.fixed = self.levels[level];
            self.levels.truncate(level);
            self.activity.undo_to(level);
            state.undo_to(level, |bound| {
                if !self.is_guided && self.is_boolean[bound.view().var()] {
                    self.targets[bound.view().var()] = bound.value();
                }
            });
        }
    }

    /// An open bound, unless every variable is fixed.
    pub fn next(&mut self, state: &State) -> Option<Bound> {
        let trail = &state.trail;
        if let Some(bound) = self.is_greedy.then(|| self.earliest(state)).flatten() {
            return Some(bound);
        }
        let active = self.activity.best(trail.level(), |bound| trail.is_open(bound)).or_else(|| {
            self.fixed += self.booleans.iter().skip(self.fixed).take_while(|&&view| trail.is_fixed(view)).count();
            self.booleans.get(self.fixed).map(|view| view.at_least(1))
        });
        if let Some(bound) = active {
            return Some(if bound.holds_in(&self.targets) { bound } else { !bound });
        }
        if let Some(bound) = (self.fixed == self.booleans.len()).then(|| self.earliest(state)).flatten() {
            return Some(bound);
        }
        let rest = &self.integers[self.fixed - self.booleans.len()..];
        self.fixed += rest.iter().take_while(|&&view| trail.is_fixed(view)).count();
        let view = *self.integers.get(self.fixed - self.booleans.len())?;
        // Trying one value after another would take as many conflicts.
        let spare = if self.has_failed[view.var()] { (trail.high(view) - trail.low(view)) / 2 } else { 0 };
        Some(view.at_most(trail.low(view) + spare))
    }

    /// Starts the task that can start first. Of several, that is the most urgent.
    fn earliest(&self, state: &State) -> Option<Bound> {
        let trail = &state.trail;
        let is_open = |&&(start, present): &&(View, Bound)| {
            trail.is_open(present) || trail.holds(present) && !trail.is_fixed(start)
        };
        let &(start, present) =
            self.starts.iter().filter(is_open).min_by_key(|task| (trail.low(task.0), trail.high(task.0)))?;
        Some(if trail.holds(present) { start.at_most(trail.low(start)) } else { present })
    }
}
