//! Learns a clause from a conflict, at its first unique implication point, and finds the assumptions behind one.
//!
//! An event is asked only for the bound that is needed of it, which may be less than it set. A literal that the
//! others imply is dropped, as in MiniSat; the others must be earlier on the trail, so that none rests on itself.

use super::bound::Bound;
use super::state::State;
use super::trail::{Conflict, Reason};

/// Reasons are followed this far to show that a literal is implied.
const MAX_DEPTH: usize = 24;

#[derive(Clone, Copy)]
struct Mark {
    /// What the conflict needs of the event.
    needed: Bound,
    /// How much of it the clause is known to imply.
    implied: Bound,
    has_failed: bool,
}

const UNMARKED: Mark = Mark { needed: Bound::NONE, implied: Bound::NONE, has_failed: false };

#[derive(Clone, Default)]
pub(super) struct Analysis {
    /// By event.
    marks: Vec<Mark>,
    marked: Vec<usize>,
    /// By view, the event of the clause's literal on it.
    members: Vec<u32>,
    /// By level, whether the clause has a literal of it.
    levels: Vec<bool>,
    premises: Vec<Bound>,
    /// The events that the clause negates, but for the last.
    earlier: Vec<usize>,
    /// Every bound that took part.
    pub involved: Vec<Bound>,
    /// The clause. Its first literal is the one to set, and the second is the latest of the others.
    pub learnt: Vec<Bound>,
    pub glue: u32,
}

impl Analysis {
    /// Marks the bounds of a conflict, and returns its level.
    pub fn start(&mut self, state: &mut State, conflict: Conflict) -> usize {
        self.marked.drain(..).for_each(|place| self.marks[place] = UNMARKED);
        self.marks.resize(self.marks.len().max(state.trail.events.len()), UNMARKED);
        self.premises.push(!conflict.bound);
        self.expand(state, conflict.bound, conflict.reason, state.trail.events.len());
        self.marked.iter().map(|&place| state.trail.events[place].level as usize).max().unwrap_or(0)
    }

    #[inline]
    fn expand(&mut self, state: &mut State, needed: Bound, reason: Reason, place: usize) {
        if let Reason::Clause(clause) = reason {
            state.clauses.touch(clause);
        }
        state.explain(needed, reason, place, &mut self.premises);
        for bound in self.premises.drain(..) {
            debug_assert!(state.trail.holds(bound) && state.trail.cause(bound).is_none_or(|cause| cause < place));
            if let Some(cause) = state.trail.cause(bound) {
                let mark = &mut self.marks[cause];
                if mark.needed == Bound::NONE {
                    self.marked.push(cause);
                }
                mark.needed = mark.needed.max(bound);
            }
        }
    }

    /// The decisions that the conflict follows from.
    pub fn decisions(&mut self, state: &mut State) -> Vec<Bound> {
        let mut decisions = Vec::new();
        for place in (0..state.trail.events.len()).rev() {
            match (self.marks[place].needed, state.trail.events[place]) {
                (Bound::NONE, _) => {}
                (_, event) if event.reason == Reason::Decision => decisions.push(event.bound),
                (needed, event) => self.expand(state, needed, event.reason, place),
            }
        }
        decisions
    }

    /// Makes the clause for a conflict at a level with one decision, and returns the level at which it propagates.
    pub fn learn(&mut self, state: &mut State, level: usize) -> usize {
        let (mut place, mut open, mut sorted) = (state.trail.events.len(), 0, 0);
        self.earlier.clear();
        loop {
            for &cause in &self.marked[std::mem::replace(&mut sorted, self.marked.len())..] {
                if state.trail.events[cause].level as usize == level { open += 1 } else { self.earlier.push(cause) }
            }
            place = self.marks[..place].iter().rposition(|mark| mark.needed != Bound::NONE).expect("one is open");
            open -= 1;
            if open == 0 {
                break;
            }
            self.expand(state, self.marks[place].needed, state.trail.events[place].reason, place);
        }
        self.involved.clear();
        self.involved.extend(self.marked.iter().map(|&place| self.marks[place].needed));
        self.minimise(state, place);
        self.learnt.clear();
        self.learnt.extend([place].iter().chain(self.earlier.iter().rev()).map(|&place| !self.marks[place].needed));
        let level_of = |&place: &usize| state.trail.events[place].level;
        self.glue = 1 + self.earlier.chunk_by(|a, b| level_of(a) == level_of(b)).count() as u32;
        self.earlier.last().map_or(0, level_of) as usize
    }

    fn minimise(&mut self, state: &State, last: usize) {
        let events = &state.trail.events;
        self.members.resize(2 * state.trail.variables(), 0);
        self.levels.clear();
        self.levels.resize(state.trail.level() + 1, false);
        let mut earlier = std::mem::take(&mut self.earlier);
        earlier.sort_unstable();
        // Of the bounds on one view, the latest implies the rest.
        let view = |place: usize| events[place].bound.view().index();
        earlier.iter().chain([&last]).for_each(|&place| self.members[view(place)] = place as u32);
        earlier.retain(|&place| self.members[view(place)] == place as u32);
        earlier.iter().for_each(|&place| self.levels[events[place].level as usize] = true);
        earlier.iter().chain([&last]).for_each(|&place| self.marks[place].implied = self.marks[place].needed);
        earlier.retain(|&place| !self.has_implied_reason(state, self.marks[place].needed, (place, place), 0));
        self.earlier = earlier;
    }

    /// Whether the literals before `root` imply the reason for a bound that was set at `place`.
    fn has_implied_reason(&mut self, state: &State, bound: Bound, (place, root): (usize, usize), depth: usize) -> bool {
        let (event, start) = (&state.trail.events[place], self.premises.len());
        if event.reason == Reason::Decision || depth > MAX_DEPTH || !self.levels[event.level as usize] {
            return false;
        }
        state.explain(bound, event.reason, place, &mut self.premises);
        let is_implied = (start..self.premises.len()).all(|at| self.is_implied(state, self.premises[at], root, depth));
        self.premises.truncate(start);
        is_implied
    }

    #[inline]
    fn is_implied(&mut self, state: &State, bound: Bound, root: usize, depth: usize) -> bool {
        let Some(place) = state.trail.cause(bound) else { return true };
        let (mark, member) = (self.marks[place], self.members[bound.view().index()] as usize);
        // The entry for a view may be from an earlier conflict.
        let covers = |implied: Bound| implied >= bound && implied.view() == bound.view();
        if mark.implied >= bound || member < root && covers(self.marks[member].implied) {
            return true;
        }
        let is_implied = !mark.has_failed && self.has_implied_reason(state, bound, (place, root), depth + 1);
        self.marked.push(place);
        if is_implied {
            self.marks[place].implied = bound
        } else {
            self.marks[place].has_failed = true
        }
        is_implied
    }
}
