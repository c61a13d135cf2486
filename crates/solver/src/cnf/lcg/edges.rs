//! Differences that hold under a guard, `guard → from + gap ≤ to`, as a graph along which bounds travel.
//!
//! Each is an edge, and a second one between the negations for the upper bounds. A reason asks only for as much of
//! the source's bound as the conflict needs (Bit-Monnot, "Enhancing hybrid CP-SAT search for disjunctive scheduling").

use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::bound::{Bound, View};
use super::trail::{Conflict, Event, Reason, Trail};

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub from: View,
    pub to: View,
    pub gap: i64,
    pub guard: Bound,
}

#[derive(Clone, Copy)]
struct Exit {
    to: View,
    id: u32,
    gap: i64,
    guard: Bound,
}

#[derive(Clone, Default)]
pub(super) struct Edges {
    /// Each is followed by its mirror.
    pub all: Vec<Edge>,
    /// By view: the edges that leave it, and those that it guards.
    exits: Vec<Vec<Exit>>,
    guarded: Vec<SmallVec<[u32; 4]>>,
    /// The views that have risen since their edges were followed, each with by how much; and by view, whether it has.
    risen: BinaryHeap<Bound>,
    has_risen: Vec<bool>,
}

impl Edges {
    pub fn extend(&mut self, trail: &Trail) {
        self.exits.resize_with(2 * trail.variables(), Vec::new);
        self.guarded.resize_with(2 * trail.variables(), Default::default);
        self.has_risen.resize(2 * trail.variables(), false);
    }

    pub fn add(&mut self, edge: Edge, trail: &mut Trail) -> Result<(), Conflict> {
        for edge @ Edge { from, to, gap, guard } in [edge, Edge { from: !edge.to, to: !edge.from, ..edge }] {
            let exit = Exit { to, id: self.all.len() as u32, gap, guard };
            self.all.push(edge);
            self.exits[from.index()].push(exit);
            self.guarded[guard.view().index()].push(exit.id);
            follow(&exit, trail.low(from), trail)?;
        }
        Ok(())
    }

    /// Follows the edges that an event has switched on, and leaves the others for later.
    #[inline]
    pub fn note(&mut self, event: &Event, trail: &mut Trail) -> Result<(), Conflict> {
        let view = event.bound.view();
        for &id in &self.guarded[view.index()] {
            let edge = &self.all[id as usize];
            if edge.guard <= event.bound {
                trail.set(edge.to.at_least(trail.low(edge.from) + edge.gap), Reason::Edge(id))?;
            }
        }
        if !self.exits[view.index()].is_empty() {
            self.has_risen[view.index()] = true;
            self.risen.push(view.at_least(event.bound.value() - event.old.value()));
        }
        Ok(())
    }

    /// Follows the edges of the view that has risen most, and says whether there was one. No other will raise it
    /// again, as in Dijkstra's algorithm, for a rise only shrinks along an edge.
    #[inline]
    pub fn propagate(&mut self, trail: &mut Trail) -> Result<bool, Conflict> {
        while let Some(view) = self.risen.pop().map(Bound::view) {
            if std::mem::take(&mut self.has_risen[view.index()]) {
                let low = trail.low(view);
                self.exits[view.index()].iter().try_for_each(|exit| follow(exit, low, trail))?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn clear_queue(&mut self) {
        self.risen.drain().for_each(|rise| self.has_risen[rise.view().index()] = false);
    }

    /// At the root: forgets the edges that can do no more.
    pub fn reduce(&mut self, trail: &Trail) {
        let matters = |edge: &Edge| !trail.holds(!edge.guard) && trail.high(edge.from) + edge.gap > trail.low(edge.to);
        self.exits.iter_mut().for_each(|exits| exits.retain(|exit| matters(&self.all[exit.id as usize])));
    }

    #[inline]
    pub fn explain(&self, id: u32, needed: Bound, out: &mut Vec<Bound>) {
        let edge = &self.all[id as usize];
        out.extend([edge.guard, edge.from.at_least(needed.value() - edge.gap)]);
    }

    /// Why the guard is false, by the bounds before a place on the trail.
    pub fn explain_blocked(&self, id: u32, place: usize, trail: &Trail, out: &mut Vec<Bound>) {
        let edge = &self.all[id as usize];
        let (reach, high) = (trail.low_before(edge.from, place) + edge.gap, -trail.low_before(!edge.to, place));
        // The source is asked for as little as will do, unless the target need not be named at all.
        let cut = Some(-trail.root_low(!edge.to)).filter(|&most| reach > most).unwrap_or(high);
        out.extend([edge.from.at_least(cut + 1 - edge.gap), edge.to.at_most(cut)]);
    }
}

#[inline]
fn follow(exit: &Exit, low: i64, trail: &mut Trail) -> Result<(), Conflict> {
    let reach = low + exit.gap;
    if reach <= trail.low(exit.to) {
        Ok(())
    } else if trail.holds(exit.guard) {
        trail.set(exit.to.at_least(reach), Reason::Edge(exit.id))
    } else if reach > trail.high(exit.to) {
        trail.set(!exit.guard, Reason::Blocked(exit.id))
    } else {
        Ok(())
    }
}
