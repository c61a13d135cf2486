//! Linear inequalities that hold under a guard. Each keeps its slack, and caps any term that could take more.
//!
//! A reason is worked out when a conflict asks for it, and leaves out as much as the slack allows.

use super::bound::{Bound, View};
use super::edges::Edge;
use super::trail::{Conflict, Event, Reason, Trail};

/// `guard → Σ weight · view ≤ limit`. The weights are positive, and no variable is there twice.
#[derive(Clone)]
struct Sum {
    guard: Bound,
    /// Each with the most that it can vary by, in descending order of that.
    terms: Vec<(View, i128, i128)>,
    limit: i128,
}

#[derive(Clone, Copy)]
struct State {
    slack: i128,
    /// With this much slack there is nothing to cap.
    ample: i128,
    is_queued: bool,
}

#[derive(Clone, Default)]
pub(super) struct Sums {
    sums: Vec<Sum>,
    states: Vec<State>,
    /// By view: each sum that it is in with its weight, which is zero for a guard.
    uses: Vec<Vec<(u32, i128)>>,
    queue: std::collections::VecDeque<u32>,
}

impl Sums {
    pub fn extend(&mut self, trail: &Trail) {
        self.uses.resize_with(2 * trail.variables(), Vec::new);
    }

    pub fn reads(&self, view: View) -> bool {
        !self.uses[view.index()].is_empty() || !self.uses[(!view).index()].is_empty()
    }

    /// The sums that are differences but for their narrower terms, without those.
    pub fn orders(&self) -> impl Iterator<Item = Edge> {
        self.sums.iter().filter_map(|sum| match sum.terms[..] {
            [(from, 1, _), (to, 1, _), ..] if from.is_positive() != to.is_positive() => {
                Some(Edge { from, to: !to, gap: i32::try_from(-sum.limit).unwrap_or(0).into(), guard: sum.guard })
            }
            _ => None,
        })
    }

    /// Adds a sum at the root, whose events are all still to be noted.
    pub fn add(&mut self, guard: Bound, terms: &[(View, i128)], limit: i128, trail: &Trail) {
        let id = self.sums.len() as u32;
        let span = |view: View| i128::from(trail.high(view) - trail.low(view));
        let mut terms: Vec<_> = terms.iter().map(|&(view, weight)| (view, weight, weight * span(view))).collect();
        terms.sort_by_key(|term| std::cmp::Reverse(term.2));
        terms.iter().for_each(|&(view, weight, _)| self.uses[view.index()].push((id, weight)));
        self.uses[guard.view().index()].push((id, 0));
        let least: i128 = terms.iter().map(|&(view, weight, _)| weight * i128::from(trail.root_low(view))).sum();
        self.states.push(State {
            slack: limit - least,
            ample: terms.first().map_or(0, |term| term.2),
            is_queued: true,
        });
        self.sums.push(Sum { guard, terms, limit });
        self.queue.push_back(id);
    }

    #[inline]
    pub fn note(&mut self, event: &Event) {
        for &(id, weight) in &self.uses[event.bound.view().index()] {
            let state = &mut self.states[id as usize];
            state.slack -= weight * i128::from(event.bound.value() - event.old.value());
            if state.slack < state.ample && !std::mem::replace(&mut state.is_queued, true) {
                self.queue.push_back(id);
            }
        }
    }

    #[inline]
    pub fn undo(&mut self, event: &Event) {
        for &(id, weight) in &self.uses[event.bound.view().index()] {
            self.states[id as usize].slack += weight * i128::from(event.bound.value() - event.old.value());
        }
    }

    pub fn clear_queue(&mut self) {
        self.queue.drain(..).for_each(|id| self.states[id as usize].is_queued = false);
    }

    /// Applies the next sum in the queue, and says whether there was one. Every event must have been noted.
    pub fn propagate(&mut self, trail: &mut Trail) -> Result<bool, Conflict> {
        let Some(id) = self.queue.pop_front() else { return Ok(false) };
        let (sum, state) = (&self.sums[id as usize], &mut self.states[id as usize]);
        state.is_queued = false;
        if state.slack < 0 {
            trail.set(!sum.guard, Reason::Exceeded(id))?;
        } else if trail.holds(sum.guard) {
            for &(view, weight, _) in sum.terms.iter().take_while(|term| term.2 > state.slack) {
                let low = trail.low(view);
                if weight * i128::from(trail.high(view) - low) > state.slack && !trail.is_creeping(!view) {
                    let room = if weight == 1 { state.slack } else { state.slack / weight };
                    trail.set(view.at_most(low + room as i64), Reason::Sum(id))?;
                }
            }
        }
        Ok(true)
    }

    /// Why a term is capped, or with none, why the guard is false. `except` is left out, at the value that it had.
    pub fn explain(
        &self,
        id: u32,
        cap: Option<Bound>,
        except: Option<View>,
        place: usize,
        trail: &Trail,
        out: &mut Vec<Bound>,
    ) {
        let (sum, excess) = (&self.sums[id as usize], cap.map(|cap| !cap));
        let low = |view: View| {
            excess.filter(|bound| bound.view() == view).map_or_else(|| trail.low_before(view, place), Bound::value)
        };
        let mut spare =
            sum.terms.iter().map(|&(view, weight, _)| weight * i128::from(low(view))).sum::<i128>() - sum.limit - 1;
        let mut widest = None;
        for &(view, weight, _) in
            sum.terms.iter().rev().filter(|term| Some(term.0) != excess.map(Bound::view) && Some(term.0) != except)
        {
            let low = trail.low_before(view, place);
            let gained = weight * i128::from(low - trail.root_low(view));
            if gained <= spare {
                spare -= gained;
            } else {
                widest = Some((out.len(), weight));
                out.push(view.at_least(low));
            }
        }
        if let Some((at, weight)) = widest.filter(|widest| widest.1 <= spare) {
            out[at] = out[at].view().at_least(out[at].value() - (spare / weight) as i64);
        }
        out.extend(cap.map(|_| sum.guard));
    }

    /// The latest event before a place of a term that weighs as much as the one that was capped there.
    pub fn driver(&self, id: u32, cap: Bound, place: usize, trail: &Trail) -> Option<usize> {
        let terms = &self.sums[id as usize].terms;
        let own = terms.iter().find(|term| term.0 == !cap.view())?;
        let alike = terms.iter().filter(|term| term.1 == own.1 && term.0 != own.0);
        alike.filter_map(|term| trail.event_before(term.0, place)).max()
    }
}
