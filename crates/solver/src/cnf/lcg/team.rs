//! Runs one search, and if it does not finish soon, copies of it that go other ways.
//!
//! The first runs alone for a fixed count of conflicts, so what it solves has the same model with any number of
//! threads. All have the same variables, so they hand each other short clauses, models and bounds between restarts.
//! With an objective, each may take for a fact that it is below the best so far, as the copies are thrown away.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::bound::{Bound, View};
use super::neighbourhood::Neighbourhoods;
use super::solver::{Outcome, Solver};
use crate::cnf::luby::luby;

const FIRST_CONFLICTS: u64 = 1000;
/// How fast each copy forgets which bounds were in conflicts.
const DECAYS: [f64; 4] = [0.9, 0.97, 0.85, 0.99];
/// The conflicts between restarts are this many times Luby's sequence.
const RESTART_UNIT: u64 = 64;
/// The conflicts for one guess at the objective, and for one neighbourhood.
const GUESS_CONFLICTS: u64 = 8;
const NEIGHBOURHOOD_CONFLICTS: u64 = 100;
/// After this many neighbourhoods in vain, they get half as many conflicts.
const PATIENCE: u64 = 20;
/// The shared clauses that a search has not taken are dropped beyond this many words.
const MAX_SHARED: usize = 1 << 18;

/// What the searches have found.
#[derive(Clone, Default)]
pub(super) struct Findings {
    pub model: Option<Arc<[i64]>>,
    /// No model has a smaller objective.
    pub low: Option<i64>,
    /// Once set: the assumptions that leave no model, or no better one.
    pub failed: Option<Vec<Bound>>,
}

#[derive(Default)]
struct Board {
    findings: Findings,
    /// By member, the clauses of the others.
    inboxes: Vec<Vec<Bound>>,
}

pub(super) struct Team<'a> {
    pub assumed: &'a [Bound],
    /// What to minimise. There are then no assumptions.
    pub objective: Option<View>,
    pub members: usize,
    pub stop: &'a AtomicBool,
    pub conflicts: &'a AtomicU64,
}

struct Shared<'a> {
    team: &'a Team<'a>,
    board: Mutex<Board>,
    is_done: AtomicBool,
}

struct Member<'a> {
    shared: &'a Shared<'a>,
    number: usize,
    solver: &'a mut Solver,
    findings: Findings,
    restarts: u64,
    /// How much better than the best to ask for. It doubles while that succeeds.
    stride: i64,
    /// Guesses halve the range from the lower bound up to this, for as long as they are refuted at once.
    ceiling: i64,
    neighbourhoods: Neighbourhoods,
    /// The conflicts that neighbourhoods may still have before the next full search, and how many have not helped.
    credit: i64,
    misses: u64,
}

impl Team<'_> {
    /// Searches until there is an answer, or a stop. `report` is called on this thread between restarts.
    pub fn run(&self, solver: &mut Solver, model: Option<Arc<[i64]>>, report: &mut dyn FnMut(&Findings)) -> Findings {
        let board = Board { findings: Findings { model, ..Findings::default() }, inboxes: Vec::new() };
        let shared = &Shared { team: self, board: Mutex::new(board), is_done: AtomicBool::new(false) };
        let (first_attempt, mut first) = (solver.conflicts + FIRST_CONFLICTS, Member::new(shared, 0, solver));
        std::thread::scope(|scope| {
            let mut others = 1..self.members;
            while first.step() {
                report(&first.findings);
                if first.solver.conflicts >= first_attempt && !others.is_empty() {
                    (first.solver.exports, shared.board().inboxes) = (Some(Vec::new()), vec![Vec::new(); self.members]);
                    for number in others.by_ref() {
                        let mut copy = first.solver.clone();
                        copy.decisions.activity.decay = DECAYS[(number - 1) % DECAYS.len()];
                        // Without a thread there is one search fewer.
                        _ = std::thread::Builder::new().name("search".into()).spawn_scoped(scope, move || {
                            let mut member = Member::new(shared, number, &mut copy);
                            while member.step() {}
                        });
                    }
                }
            }
        });
        first.solver.exports = None;
        let findings = std::mem::take(&mut shared.board().findings);
        report(&findings);
        findings
    }
}

impl Shared<'_> {
    fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_over(&self) -> bool {
        self.is_done.load(Ordering::Relaxed) || self.team.stop.load(Ordering::Relaxed)
    }

    fn post_model(&self, model: Vec<i64>) {
        let (best, objective) = (&mut self.board().findings.model, self.team.objective);
        let is_better = |best: &Arc<[i64]>| objective.is_some_and(|view| view.value_in(&model) < view.value_in(best));
        if best.as_ref().is_none_or(is_better) {
            *best = Some(model.into());
        }
        self.is_done.fetch_or(objective.is_none(), Ordering::Relaxed);
    }

    fn post_failure(&self, failed: Vec<Bound>) {
        self.board().findings.failed.get_or_insert(failed);
        self.is_done.store(true, Ordering::Relaxed);
    }
}

impl<'a> Member<'a> {
    fn new(shared: &'a Shared<'a>, number: usize, solver: &'a mut Solver) -> Self {
        let (findings, neighbourhoods) = (Findings::default(), Neighbourhoods::new(number));
        let ceiling = if number == 0 { i64::MAX } else { i64::MIN };
        Self { shared, number, solver, findings, restarts: 0, stride: 1, ceiling, neighbourhoods, credit: 0, misses: 0 }
    }

    /// Hands over what is new, and takes what the others have.
    fn exchange(&mut self) {
        let (objective, mut board) = (self.shared.team.objective, self.shared.board());
        if let Some(exports) = &mut self.solver.exports {
            for (_, inbox) in board.inboxes.iter_mut().enumerate().filter(|entry| entry.0 != self.number) {
                if inbox.len() > MAX_SHARED {
                    inbox.clear();
                }
                inbox.extend_from_slice(exports);
            }
            exports.clear();
        }
        board.findings.low = board.findings.low.max(objective.map(|view| self.solver.state.trail.root_low(view)));
        let inbox = board.inboxes.get_mut(self.number).map(std::mem::take).unwrap_or_default();
        let known = std::mem::replace(&mut self.findings, board.findings.clone()).model;
        drop(board);
        self.solver.import(&inbox);
        if let (Some(view), Some(model), Some(low)) = (objective, &self.findings.model, self.findings.low) {
            if known.is_none_or(|known| !Arc::ptr_eq(&known, model)) {
                self.solver.follow(model);
                self.solver.require(view.at_most(view.value_in(model) - 1));
                (self.misses, self.restarts) = (0, 0);
            }
            self.solver.require(view.at_least(low));
        }
    }

    /// Searches from one restart to the next, and says whether to go on.
    fn step(&mut self) -> bool {
        self.exchange();
        let before = self.solver.conflicts;
        match (self.shared.team.objective, self.findings.model.clone()) {
            _ if !self.solver.settle() => self.shared.post_failure(Vec::new()),
            (Some(objective), Some(model)) => self.improve(objective, &model),
            _ => self.search_all(),
        }
        self.shared.team.conflicts.fetch_add(self.solver.conflicts - before, Ordering::Relaxed);
        !self.shared.is_over()
    }

    /// Posts any model. Returns whether there was one, and otherwise the assumptions that failed, if any did.
    fn search(&mut self, assumed: &[Bound], conflicts: u64) -> Result<(), Option<Vec<Bound>>> {
        match self.solver.search(assumed, conflicts, &|| self.shared.is_over()) {
            Outcome::Model(model) => {
                self.shared.post_model(model);
                Ok(())
            }
            Outcome::Failed(failed) => Err(Some(failed)),
            Outcome::Unfinished => Err(None),
        }
    }

    fn search_all(&mut self) {
        self.restarts += 1;
        let conflicts = RESTART_UNIT * luby(self.restarts);
        if let Err(Some(failed)) = self.search(self.shared.team.assumed, conflicts) {
            self.shared.post_failure(failed);
        }
        // Neighbourhoods get less time the longer that they do not help, but more of it in every other search.
        let share = if self.number % 2 == 1 { 8 } else { 2 };
        self.credit += (conflicts * share * PATIENCE.pow(2) / (PATIENCE.pow(2) + self.misses.pow(2))) as i64;
    }

    fn improve(&mut self, objective: View, model: &[i64]) {
        let trail = &self.solver.state.trail;
        let (low, high) = (trail.low(objective), trail.high(objective));
        if self.ceiling.min(high) > low {
            let guess = low + (self.ceiling.min(high) - low) / 2;
            if self.guess(objective.at_most(guess), GUESS_CONFLICTS).is_none() {
                self.ceiling = guess;
            }
        } else if self.stride > 1 && low < high {
            let guess = (high + 1 - self.stride).max(low + (high - low) / 2);
            let is_met = self.guess(objective.at_most(guess), RESTART_UNIT) == Some(true);
            self.stride = if is_met { 2 * (high + 1 - guess) } else { (high + 1 - guess) / 4 };
        } else if self.credit > 0 {
            let (kept, before) = (self.neighbourhoods.next(self.solver, model), self.solver.conflicts);
            let result = self.search(&kept, NEIGHBOURHOOD_CONFLICTS);
            result.iter().for_each(|()| self.stride = 2);
            result.err().into_iter().for_each(|failed| self.neighbourhoods.judge(failed.is_some()));
            self.credit -= (self.solver.conflicts - before + GUESS_CONFLICTS) as i64;
            self.misses += 1;
        } else {
            self.search_all();
            let is_new = |best: &Arc<[i64]>| objective.value_in(best) <= high;
            self.stride = if self.shared.board().findings.model.as_ref().is_some_and(is_new) { 2 } else { 1 };
        }
    }

    /// Whether the objective can be within a bound, if a few conflicts tell.
    fn guess(&mut self, bound: Bound, conflicts: u64) -> Option<bool> {
        match self.search(&[bound], conflicts) {
            Ok(()) => Some(true),
            Err(failed) => failed.map(|_| self.solver.require(!bound)).map(|()| false),
        }
    }
}
