//! One search: decides, propagates and learns, for a number of conflicts at a time.

use super::analysis::Analysis;
use super::bound::{Bound, MAX_RANGE, View};
use super::decisions::Decisions;
use super::edges::Edge;
use super::state::State;
use super::trail::{Conflict, Reason};

/// The learnt clauses are halved once there are this many, and then at this many more each time.
const FIRST_LEARNT: usize = 2000;
const MORE_LEARNT: usize = 100;
/// The search stops starting tasks in order of time after this many conflicts.
const GREEDY_CONFLICTS: u64 = 30;
/// A learnt clause that is this short is worth handing to the other searches.
const SHARED_LENGTH: usize = 8;

pub(super) enum Outcome {
    /// By variable.
    Model(Vec<i64>),
    /// These assumptions cannot hold together.
    Failed(Vec<Bound>),
    Unfinished,
}

#[derive(Clone, Default)]
pub(super) struct Solver {
    pub state: State,
    pub decisions: Decisions,
    analysis: Analysis,
    is_refuted: bool,
    pub conflicts: u64,
    greedy_until: u64,
    reductions: usize,
    /// The short clauses that it has learnt, each after a header, if anyone wants them.
    pub exports: Option<Vec<Bound>>,
}

impl Solver {
    pub fn new_variable(&mut self, range: i64, is_boolean: bool) -> View {
        let view = self.state.trail.new_variable(range);
        self.decisions.add(view, is_boolean);
        view
    }

    /// Takes note of how adding something at the root went.
    pub fn note(&mut self, added: Result<(), Conflict>) {
        self.is_refuted |= added.is_err();
    }

    pub fn require(&mut self, bound: Bound) {
        let added = self.state.trail.set(bound, Reason::Decision);
        self.note(added);
    }

    /// Adds `guard → Σ weight · view ≤ limit`. The weights are positive, and no variable is there twice.
    pub fn add_inequality(&mut self, guard: Bound, terms: &[(View, i128)], limit: i128) {
        if let [(from, 1), (to, 1)] = *terms {
            let far = 2 * i128::from(MAX_RANGE) + 1;
            let edge = Edge { from, to: !to, gap: (-limit).clamp(-far, far) as i64, guard };
            let added = self.state.edges.add(edge, &mut self.state.trail);
            self.note(added);
        } else {
            self.state.sums.add(guard, terms, limit, &self.state.trail);
        }
    }

    /// A new integer that is at least what a sum exceeds `base` by. It is fixed last, and so is no more than that.
    pub fn add_objective(&mut self, terms: &mut Vec<(View, i128)>, base: i128, range: i64) -> View {
        for view in &mut self.decisions.integers {
            *view = terms.binary_search_by_key(&view.var(), |term| term.0.var()).map_or(*view, |at| terms[at].0);
        }
        if terms.len() > 1 {
            terms.iter().for_each(|term| self.decisions.enrol(term.0, &self.state));
        }
        let objective = self.new_variable(range, false);
        self.state.extend();
        terms.push((!objective, 1));
        self.add_inequality(Bound::TRUE, terms, base);
        objective
    }

    /// Propagates at the root, and says whether there may be a model.
    pub fn settle(&mut self) -> bool {
        self.is_refuted = self.is_refuted || self.state.propagate().is_err();
        !self.is_refuted
    }

    pub fn begin_greedily(&mut self) {
        self.greedy_until = self.conflicts + GREEDY_CONFLICTS;
    }

    /// Steers every later search towards a model.
    pub fn follow(&mut self, model: &[i64]) {
        self.decisions.follow(model, &self.state);
        self.greedy_until = 0;
    }

    /// Begins and ends at the root.
    pub fn search(&mut self, assumed: &[Bound], conflicts: u64, is_over: &dyn Fn() -> bool) -> Outcome {
        if self.settle() && self.state.clauses.learnt > FIRST_LEARNT + MORE_LEARNT * self.reductions {
            self.reductions += 1;
            self.state.clauses.reduce(&self.state.trail);
            self.state.edges.reduce(&self.state.trail);
        }
        let outcome = self.descend(assumed, self.conflicts + conflicts, is_over);
        self.decisions.undo_to(0, &mut self.state);
        outcome
    }

    /// The assumptions share the first level.
    fn descend(&mut self, assumed: &[Bound], limit: u64, is_over: &dyn Fn() -> bool) -> Outcome {
        let floor = usize::from(!assumed.is_empty());
        while !self.is_refuted {
            if let Err(conflict) = self.state.propagate() {
                self.conflicts += 1;
                match if self.state.trail.level() == 0 { 0 } else { self.analysis.start(&mut self.state, conflict) } {
                    0 => self.is_refuted = true,
                    level if level == floor => return Outcome::Failed(self.analysis.decisions(&mut self.state)),
                    level => self.learn(level),
                }
            } else if self.state.trail.level() < floor {
                self.decisions.open_level(&mut self.state);
                for &bound in assumed {
                    if let Err(conflict) = self.state.trail.set(bound, Reason::Decision) {
                        self.analysis.start(&mut self.state, conflict);
                        return Outcome::Failed([vec![bound], self.analysis.decisions(&mut self.state)].concat());
                    }
                }
            } else if self.conflicts >= limit || is_over() {
                return Outcome::Unfinished;
            } else {
                self.decisions.is_greedy = self.conflicts < self.greedy_until;
                let Some(bound) = self.decisions.next(&self.state) else {
                    let trail = &self.state.trail;
                    return Outcome::Model((0..trail.variables()).map(|var| trail.low(View::of_var(var))).collect());
                };
                self.decisions.open_level(&mut self.state);
                self.require(bound);
            }
        }
        Outcome::Failed(Vec::new())
    }

    fn learn(&mut self, level: usize) {
        let target = self.analysis.learn(&mut self.state, level);
        let Analysis { learnt, glue, involved, .. } = &self.analysis;
        self.decisions.activity.bump(involved);
        self.decisions.refuted(learnt[0], &self.state);
        self.decisions.undo_to(target, &mut self.state);
        if let Some(exports) = self.exports.as_mut().filter(|_| learnt.len() <= SHARED_LENGTH) {
            exports.push(Bound::header(learnt.len(), *glue));
            exports.extend_from_slice(learnt);
        }
        let reason = if learnt.len() > 1 { self.state.clauses.add(learnt, *glue) } else { Reason::Decision };
        let asserted = self.state.trail.set(learnt[0], reason);
        debug_assert!(asserted.is_ok(), "the literal was false only at the level of the conflict");
    }

    /// Adds the clauses that another search has exported.
    pub fn import(&mut self, mut clauses: &[Bound]) {
        while let [header, rest @ ..] = clauses {
            let (length, glue) = header.counts();
            let added = self.state.add_clause(&mut rest[..length].to_vec(), glue);
            self.note(added);
            clauses = &rest[length..];
        }
    }
}
