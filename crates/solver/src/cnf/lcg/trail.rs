//! The bounds that hold, and the events that raised them since the root, each with its reason.

use super::bound::{Bound, View};

const NONE: u32 = u32::MAX;
/// A bound that has been raised this often in one level may go on for as many steps as it has values.
const MAX_REPEATS: u32 = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    Decision,
    Clause(u32),
    /// An edge has raised its target, or is too long for its guard to hold.
    Edge(u32),
    Blocked(u32),
    /// A sum has capped a term, or is too large for its guard to hold.
    Sum(u32),
    Exceeded(u32),
    /// The place of some bounds that imply it.
    Listed(u32),
}

#[derive(Clone, Copy)]
pub(super) struct Event {
    pub bound: Bound,
    pub old: Bound,
    previous: u32,
    pub level: u32,
    /// How many events of this level have raised the view before.
    pub repeats: u32,
    pub reason: Reason,
}

/// A false bound that follows from those that hold.
#[derive(Clone, Copy)]
pub(super) struct Conflict {
    pub bound: Bound,
    pub reason: Reason,
}

#[derive(Clone, Default)]
pub(super) struct Trail {
    /// By view: its bound, that at the root, and its last event.
    bounds: Vec<Bound>,
    roots: Vec<Bound>,
    latest: Vec<u32>,
    pub events: Vec<Event>,
    lists: Vec<Bound>,
    /// The lengths of both at each decision.
    levels: Vec<(usize, usize)>,
}

impl Trail {
    pub fn variables(&self) -> usize {
        self.bounds.len() / 2
    }

    pub fn new_variable(&mut self, range: i64) -> View {
        let view = View::of_var(self.variables());
        self.bounds.extend([view.at_least(0), view.at_most(range)]);
        self.roots.extend([view.at_least(0), view.at_most(range)]);
        self.latest.extend([NONE; 2]);
        view
    }

    #[inline]
    pub fn holds(&self, bound: Bound) -> bool {
        self.bounds[bound.view().index()] >= bound
    }

    #[inline]
    pub fn is_open(&self, bound: Bound) -> bool {
        !self.holds(bound) && !self.holds(!bound)
    }

    #[inline]
    pub fn low(&self, view: View) -> i64 {
        self.bounds[view.index()].value()
    }

    #[inline]
    pub fn high(&self, view: View) -> i64 {
        -self.low(!view)
    }

    #[inline]
    pub fn is_fixed(&self, view: View) -> bool {
        self.low(view) == self.high(view)
    }

    pub fn root_low(&self, view: View) -> i64 {
        self.roots[view.index()].value()
    }

    pub fn level(&self) -> usize {
        self.levels.len()
    }

    /// The last event of a view before a place on the trail.
    #[inline]
    pub fn event_before(&self, view: View, place: usize) -> Option<usize> {
        let mut at = self.latest[view.index()];
        while at != NONE && at as usize >= place {
            at = self.events[at as usize].previous;
        }
        (at != NONE).then_some(at as usize)
    }

    #[inline]
    pub fn low_before(&self, view: View, place: usize) -> i64 {
        self.event_before(view, place).map_or(self.root_low(view), |at| self.events[at].bound.value())
    }

    /// The first event that made a bound hold, unless it holds at the root.
    #[inline]
    pub fn cause(&self, bound: Bound) -> Option<usize> {
        if self.roots[bound.view().index()] >= bound {
            return None;
        }
        let mut at = self.latest[bound.view().index()] as usize;
        while self.events[at].old >= bound {
            at = self.events[at].previous as usize;
        }
        Some(at)
    }

    /// Whether to leave a view to the search. Whoever does must still find a conflict once all is fixed.
    #[inline]
    pub fn is_creeping(&self, view: View) -> bool {
        let last = self.events.get(self.latest[view.index()] as usize);
        last.is_some_and(|event| event.repeats >= MAX_REPEATS && event.level as usize == self.level())
    }

    #[inline]
    pub fn set(&mut self, bound: Bound, reason: Reason) -> Result<(), Conflict> {
        let view = bound.view();
        let old = self.bounds[view.index()];
        if old >= bound {
            return Ok(());
        }
        let beyond = !self.bounds[(!view).index()];
        if bound >= beyond {
            // These reasons ask for no less if less is needed of them.
            let is_rigid = matches!(reason, Reason::Clause(_) | Reason::Decision);
            return Err(Conflict { bound: if is_rigid { bound } else { beyond }, reason });
        }
        let (previous, level) = (self.latest[view.index()], self.levels.len() as u32);
        let repeats =
            self.events.get(previous as usize).filter(|last| last.level == level).map_or(0, |last| last.repeats + 1);
        (self.bounds[view.index()], self.latest[view.index()]) = (bound, self.events.len() as u32);
        self.events.push(Event { bound, old, previous, level, repeats, reason });
        Ok(())
    }

    /// Sets a bound that some others imply. For less of it, as much less of the first `sliding` will do.
    pub fn imply(&mut self, bound: Bound, premises: &[Bound], sliding: usize) -> Result<(), Conflict> {
        let place = self.lists.len() as u32;
        self.lists.extend([Bound::header(premises.len(), sliding as u32), bound]);
        self.lists.extend_from_slice(premises);
        self.set(bound, Reason::Listed(place))
    }

    /// Adds the premises of a listed reason, as far as a bound needs them.
    pub fn premises(&self, place: u32, needed: Bound, out: &mut Vec<Bound>) {
        let list = &self.lists[place as usize..];
        let ((count, sliding), spare) = (list[0].counts(), list[1].value() - needed.value());
        let (slid, rest) = list[2..2 + count].split_at(sliding as usize);
        out.extend(slid.iter().map(|bound| bound.view().at_least(bound.value() - spare)));
        out.extend_from_slice(rest);
    }

    pub fn open_level(&mut self) {
        self.levels.push((self.events.len(), self.lists.len()));
    }

    /// Goes back to a lower level, and visits each event that is undone with its place.
    #[inline]
    pub fn undo_to(&mut self, level: usize, mut visit: impl FnMut(usize, &Event)) {
        let (events, lists) = self.levels[level];
        self.levels.truncate(level);
        self.lists.truncate(lists);
        for (offset, event) in self.events.drain(events..).enumerate().rev() {
            let view = event.bound.view().index();
            (self.bounds[view], self.latest[view]) = (event.old, event.previous);
            visit(events + offset, &event);
        }
    }

    /// Makes facts of the events at the root, which need no reasons.
    pub fn settle(&mut self) {
        self.lists.clear();
        for event in self.events.drain(..) {
            let view = event.bound.view().index();
            (self.roots[view], self.latest[view]) = (event.bound, NONE);
        }
    }
}
