//! One CaDiCaL. It cannot move between threads, so it is made on the one that runs its jobs.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::Sender;

use pindakaas::solver::cadical::Cadical;
use pindakaas::solver::propagation::ExternalPropagation;
use pindakaas::solver::{Assumptions, FailedAssumptions, LearnCallback, SolveResult, TermSignal, TerminateCallback};
use pindakaas::{ClauseDatabase, Valuation};

use super::Answer;
use super::numbering::Batch;
use super::propagator::Link;
use crate::cnf::lit::{Lit, split};

/// The first attempt ends after this many conflicts.
const FIRST_CONFLICTS: i32 = 1000;

/// Options of CaDiCaL.
pub(super) type Configuration = &'static [(&'static str, i32)];

pub(super) struct Job {
    /// Those that the worker lacks.
    pub batches: Vec<Arc<Batch>>,
    pub assumed: Arc<[Lit]>,
    /// Whether to report the end of the first attempt.
    pub leads: bool,
    /// Once either is set, the search is no longer wanted.
    pub stops: [Arc<AtomicBool>; 2],
    pub conflicts: Arc<AtomicU64>,
    pub reports: Sender<Report>,
}

pub(super) enum Report {
    /// The first attempt has ended with no answer.
    Unfinished,
    Answer {
        answer: Answer,
        leads: bool,
    },
}

pub(super) struct Worker {
    solver: Cadical,
    variables: usize,
    link: Option<Rc<RefCell<Link>>>,
    /// Set once no job will be wanted again.
    closed: Arc<AtomicBool>,
}

impl Lit {
    pub(super) fn raw(self) -> pindakaas::Lit {
        pindakaas::Lit::from_raw(self.dimacs().try_into().expect("no variable is 0"))
    }

    pub(super) fn of_raw(lit: pindakaas::Lit) -> Self {
        Lit::of_var(i32::from(lit).unsigned_abs() as usize).signed(!lit.is_negated())
    }
}

impl Worker {
    pub fn new(configuration: Configuration, seed: usize, closed: Arc<AtomicBool>) -> Self {
        let mut solver = Cadical::default();
        configuration.iter().for_each(|&(option, value)| solver.set_option(option, value));
        solver.set_option("seed", seed as i32);
        Self { solver, variables: 0, link: None, closed }
    }

    pub fn run(&mut self, job: Job) {
        if job.batches.iter().try_for_each(|batch| self.load(batch)).is_none() {
            return;
        }
        tracing::debug!("loaded the clauses");
        let is_over = move || job.stops.iter().any(|stop| stop.load(Ordering::Relaxed));
        if is_over() {
            return;
        }
        let signal = is_over.clone();
        self.solver
            .set_terminate_callback(Some(move || if signal() { TermSignal::Terminate } else { TermSignal::Continue }));
        self.solver.set_learn_callback(Some(move |_: &mut dyn Iterator<Item = _>| {
            _ = job.conflicts.fetch_add(1, Ordering::Relaxed)
        }));
        let mut answer = None;
        if job.leads {
            self.solver.set_limit("conflicts", FIRST_CONFLICTS);
            answer = self.solve(&job.assumed);
        }
        // Nobody may be listening any more.
        if answer.is_none() && !is_over() {
            _ = job.leads.then(|| job.reports.send(Report::Unfinished));
            answer = self.solve(&job.assumed);
        }
        _ = answer.map(|answer| job.reports.send(Report::Answer { answer, leads: job.leads }));
    }

    fn link(&mut self) -> &RefCell<Link> {
        self.link.get_or_insert_with(|| {
            let link = Rc::new(RefCell::new(Link::default()));
            self.solver.connect_propagator(link.clone());
            link
        })
    }

    /// It fails if the worker is closed meanwhile.
    fn load(&mut self, batch: &Batch) -> Option<()> {
        self.solver.new_var_range(batch.variables - std::mem::replace(&mut self.variables, batch.variables));
        for sum in &batch.sums {
            self.link().borrow_mut().sums.add(sum, batch.variables);
            sum.ladders.iter().flatten().for_each(|rung| self.solver.add_observed_var(rung.1.raw().var()));
        }
        for loops in &batch.loops {
            self.link().borrow_mut().unfounded.add(loops, batch.variables);
            loops.literals().for_each(|lit| self.solver.add_observed_var(lit.raw().var()));
        }
        let mut raw = Vec::new();
        for clause in batch.units.chunks(1).chain(batch.pairs.as_flattened().chunks(2)).chain(split(&batch.long)) {
            raw.clear();
            raw.extend(clause.iter().copied().map(Lit::raw));
            // Only the empty clause is refused, and there is none.
            _ = self.solver.add_clause_from_slice(&raw);
            (!self.closed.load(Ordering::Relaxed)).then_some(())?;
        }
        Some(())
    }

    fn solve(&mut self, assumed: &[Lit]) -> Option<Answer> {
        match self.solver.solve_assuming(assumed.iter().copied().map(Lit::raw)) {
            SolveResult::Satisfied(model) => Some(Answer::Values(
                (0..=self.variables).map(|var| var > 0 && model.value(Lit::of_var(var).raw())).collect(),
            )),
            SolveResult::Unsatisfiable(core) => {
                Some(Answer::Failed(assumed.iter().copied().filter(|lit| core.fail(lit.raw())).collect()))
            }
            SolveResult::Unknown => None,
        }
    }
}
