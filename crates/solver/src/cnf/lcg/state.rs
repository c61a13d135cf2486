//! All the constraints over one trail: propagates them, the cheapest first, and explains what they did.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::bound::{Bound, View};
use super::clauses::Store;
use super::cumulative::Cumulative;
use super::disjoint::Disjoint;
use super::edges::{Edge, Edges};
use super::sums::Sums;
use super::trail::{Conflict, Event, Reason, Trail};

/// A cycle is looked for each time that a bound has risen this often in one level.
const REPEATS_PER_LOOK: u32 = 5;

#[derive(Clone)]
pub(super) enum Resource {
    Disjoint(Disjoint),
    Cumulative(Cumulative),
}

#[derive(Clone, Default)]
pub(super) struct State {
    pub trail: Trail,
    pub clauses: Store,
    pub edges: Edges,
    pub sums: Sums,
    /// Each with whether it is in the queue.
    resources: Vec<(Resource, bool)>,
    /// By variable, the resources that read it.
    readers: Vec<SmallVec<[u32; 4]>>,
    queue: VecDeque<u32>,
    /// How many events the clauses have seen, and how many the others have.
    watched: usize,
    noted: usize,
}

impl State {
    /// Makes room for the variables that are new.
    pub fn extend(&mut self) {
        self.clauses.extend(&self.trail);
        self.edges.extend(&self.trail);
        self.sums.extend(&self.trail);
        self.readers.resize_with(self.trail.variables(), SmallVec::new);
    }

    pub fn add_resource(&mut self, resource: Resource, reads: impl Iterator<Item = View>) {
        let id = self.resources.len() as u32;
        reads.filter(|&view| !self.trail.is_fixed(view)).for_each(|view| self.readers[view.var()].push(id));
        self.resources.push((resource, true));
        self.queue.push_back(id);
    }

    /// The edges, and the sums that are edges but for their narrower terms.
    pub fn orders(&self) -> impl Iterator<Item = Edge> {
        self.edges.all.iter().step_by(2).copied().chain(self.sums.orders())
    }

    /// Adds a clause at the root.
    pub fn add_clause(&mut self, clause: &mut Vec<Bound>, glue: u32) -> Result<(), Conflict> {
        clause.retain(|&lit| !self.trail.holds(!lit));
        clause.sort_unstable_by_key(|&lit| (lit.view(), lit));
        clause.dedup_by_key(|lit| lit.view());
        let is_tautology = |pair: &[Bound]| pair[0].view() == !pair[1].view() && pair[0] <= !pair[1];
        match clause[..] {
            _ if clause.iter().any(|&lit| self.trail.holds(lit)) || clause.windows(2).any(is_tautology) => {}
            [] => self.trail.set(Bound::FALSE, Reason::Decision)?,
            [unit] => self.trail.set(unit, Reason::Decision)?,
            _ => _ = self.clauses.add(clause, glue),
        }
        Ok(())
    }

    pub fn propagate(&mut self) -> Result<(), Conflict> {
        loop {
            if let Some(&event) = self.trail.events.get(self.noted) {
                self.noted += 1;
                self.note(&event)?;
            } else if self.edges.propagate(&mut self.trail)? {
            } else if self.watched < self.trail.events.len() {
                self.watch()?;
            } else if self.sums.propagate(&mut self.trail)? {
            } else if let Some(id) = self.queue.pop_front() {
                let (resource, is_queued) = &mut self.resources[id as usize];
                *is_queued = false;
                match resource {
                    Resource::Disjoint(resource) => resource.propagate(&mut self.trail)?,
                    Resource::Cumulative(resource) => resource.propagate(&mut self.trail)?,
                }
            } else {
                break;
            }
        }
        if self.trail.level() == 0 {
            self.trail.settle();
            (self.watched, self.noted) = (0, 0);
        }
        Ok(())
    }

    /// Shows the clauses the events so far, with those of one view as one.
    fn watch(&mut self) -> Result<(), Conflict> {
        let (first, end) = (self.watched, self.trail.events.len());
        self.watched = end;
        for place in first..end {
            let event = self.trail.events[place];
            let view = event.bound.view();
            if self.trail.event_before(view, end) == Some(place) {
                let old =
                    if event.repeats == 0 { event.old } else { view.at_least(self.trail.low_before(view, first)) };
                self.clauses.propagate((old, event.bound), &mut self.trail)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn note(&mut self, event: &Event) -> Result<(), Conflict> {
        self.sums.note(event);
        for &id in &self.readers[event.bound.view().var()] {
            if !std::mem::replace(&mut self.resources[id as usize].1, true) {
                self.queue.push_back(id);
            }
        }
        if event.repeats > 0 && event.repeats.is_multiple_of(REPEATS_PER_LOOK) {
            self.refute_cycle(self.noted - 1)?;
        }
        self.edges.note(event, &mut self.trail)
    }

    /// The earlier event that has pushed one up by as much as it rose itself.
    fn driver(&self, place: usize) -> Option<usize> {
        let event = &self.trail.events[place];
        let driver = match event.reason {
            Reason::Edge(id) => self.trail.event_before(self.edges.all[id as usize].from, place),
            Reason::Sum(id) => self.sums.driver(id, event.bound, place, &self.trail),
            _ => None,
        };
        driver.filter(|&driver| self.trail.events[driver].level == event.level)
    }

    /// A bound that has pushed itself up, as in `x < y < x`, would go on for as many steps as it has values. The
    /// steps round the cycle add up to `x < x`, so what else they rest on is a conflict.
    fn refute_cycle(&mut self, last: usize) -> Result<(), Conflict> {
        let view = |place: usize| self.trail.events[place].bound.view();
        let chain = std::iter::successors(Some(last), |&place| self.driver(place));
        let Some(steps) = chain.clone().skip(1).position(|place| view(place) == view(last)) else { return Ok(()) };
        let mut premises = Vec::new();
        for (place, driver) in chain.clone().zip(chain.skip(1)).take(steps + 1) {
            let event = &self.trail.events[place];
            match event.reason {
                Reason::Edge(id) => premises.push(self.edges.all[id as usize].guard),
                Reason::Sum(id) => {
                    self.sums.explain(id, Some(event.bound), Some(view(driver)), place, &self.trail, &mut premises)
                }
                _ => unreachable!("nothing else has a driver"),
            }
        }
        self.trail.imply(Bound::FALSE, &premises, 0)
    }

    /// Adds bounds that held before a place on the trail, and that imply one which was set there for a reason.
    #[inline]
    pub fn explain(&self, needed: Bound, reason: Reason, place: usize, out: &mut Vec<Bound>) {
        match reason {
            Reason::Decision => {}
            Reason::Clause(clause) => {
                out.extend(self.clauses.get(clause).iter().filter(|lit| lit.view() != needed.view()).map(|&lit| !lit))
            }
            Reason::Edge(id) => self.edges.explain(id, needed, out),
            Reason::Blocked(id) => self.edges.explain_blocked(id, place, &self.trail, out),
            Reason::Sum(id) => self.sums.explain(id, Some(needed), None, place, &self.trail, out),
            Reason::Exceeded(id) => self.sums.explain(id, None, None, place, &self.trail, out),
            Reason::Listed(list) => self.trail.premises(list, needed, out),
        }
    }

    /// Goes back to a lower level, and visits each bound that is undone.
    pub fn undo_to(&mut self, level: usize, mut visit: impl FnMut(Bound)) {
        self.trail.undo_to(level, |place, event| {
            if place < self.noted {
                self.sums.undo(event);
            }
            visit(event.bound);
        });
        (self.watched, self.noted) = (self.trail.events.len(), self.trail.events.len());
        self.sums.clear_queue();
        self.edges.clear_queue();
        self.queue.drain(..).for_each(|id| self.resources[id as usize].1 = false);
    }
}
