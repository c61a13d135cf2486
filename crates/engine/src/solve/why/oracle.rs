//! Decides sets of formulas, on a session of its own that has the script's symbols and none of its assertions.
//!
//! Each set is an ordinary check on a level of its own. So it goes through the same stages to the same solvers as
//! the script did, and whatever they add or encode stays with them.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use groundswell_logic::{Cell, Definition, Func, FuncDecl, Sort, Term};
use groundswell_parser::{Command, Position};
use rustc_hash::FxHashMap;
use tracing::subscriber::{NoSubscriber, with_default};

use crate::back_end::Verdict;
use crate::deadline::Deadline;
use crate::error::Error;
use crate::solve::options::SolveOptions;
use crate::solve::session::{Answer, Session, Source};
use crate::solve::solvers::Which;
use crate::stack::{Assertion, Kind, Stack};
use crate::stage::{Context, Unknowns};

/// The labels of the formulas that a core may name are this and a number.
const LABEL: &str = "x-member!";

pub(super) struct Oracle<'a> {
    session: Session<'a>,
    labels: Vec<Func>,
    /// When the time is up.
    until: Option<Instant>,
}

/// Some formulas to decide.
#[derive(Default)]
pub(super) struct Trial<'a> {
    pub hard: &'a [Term],
    /// Those that a refutation should say whether it uses.
    pub tracked: &'a [Term],
    /// The terms to evaluate in a model.
    pub wanted: &'a [Term],
    pub patience: Duration,
}

pub(super) enum Finding {
    /// The positions of the tracked formulas that may be needed, in order.
    Unsat(Vec<usize>),
    /// The values that were wanted, where they are values.
    Sat(Vec<Option<Cell>>),
    /// The solver has used up the patience.
    Slow,
    /// No solver can tell.
    Unknown,
}

impl<'a> Oracle<'a> {
    /// `session` must be new. It gets a copy of the pool of `script`.
    pub fn new(mut session: Session<'a>, script: &mut Session, until: Option<Instant>) -> Self {
        let stack = &mut session.grounder.stack;
        stack.follow(&mut script.grounder.stack);
        stack.pool = Arc::clone(&script.grounder.stack.pool);
        stack.drop_assertions();
        stack.pool_mut().forget_sizes();
        (session.outlook, session.settings.logic) = (script.outlook, script.settings.logic.clone());
        (session.outlook.asks_core, session.outlook.asks_values) = (true, true);
        Self { session, labels: Vec::new(), until }
    }

    pub fn stack(&mut self) -> &mut Stack {
        &mut self.session.grounder.stack
    }

    pub fn context(&mut self) -> Context<'_> {
        self.session.grounder.context()
    }

    pub fn has_limit(&self) -> bool {
        self.until.is_some()
    }

    /// Gives the inductive predicates their meanings under the definitions as they are.
    pub fn settle(&mut self) -> Result<(), Error> {
        self.session.grounder.define(Unknowns::Open)
    }

    /// Takes other solvers from now on.
    pub fn use_solvers(&mut self, solving: &'a SolveOptions) {
        (self.session.solving, self.session.solvers) = (solving, Default::default());
    }

    /// Fails once the time is up.
    pub fn time_left(&self) -> Result<Duration, Error> {
        let left = self.until.map_or(Duration::MAX, |until| until.saturating_duration_since(Instant::now()));
        if left.is_zero() || self.session.options.stop.load(Ordering::Relaxed) { Err(Error::Timeout) } else { Ok(left) }
    }

    pub fn decide(&mut self, trial: &Trial) -> Result<Finding, Error> {
        let (started, limit) = (Instant::now(), self.time_left()?.min(trial.patience));
        self.assert(trial);
        let deadline = Deadline::after(Some(limit), self.session.options.stop.clone());
        // What is amiss with a part of the script is of no concern to the user.
        let finding = with_default(NoSubscriber::new(), || self.ask(trial));
        drop(deadline);
        self.retract();
        self.settle()?;
        let finding = match finding {
            Ok(Finding::Unknown) | Err(_) if started.elapsed() >= limit => Finding::Slow,
            Ok(finding) => finding,
            Err(error) => {
                tracing::debug!("{error}");
                Finding::Unknown
            }
        };
        let word = match &finding {
            Finding::Unsat(core) => format!("unsat by {}", core.len()),
            Finding::Sat(_) => "sat".into(),
            Finding::Slow | Finding::Unknown => "unknown".into(),
        };
        let (hard, tracked) = (trial.hard.len(), trial.tracked.len());
        tracing::debug!("{hard} formulas and {tracked} tracked: {word} in {:.1?}", started.elapsed());
        Ok(finding)
    }

    fn assert(&mut self, trial: &Trial) {
        let stack = &mut self.session.grounder.stack;
        stack.level += 1;
        for number in self.labels.len()..trial.tracked.len() {
            let pool = stack.pool_mut();
            let name = pool.intern_name(&format!("{LABEL}{number}"));
            self.labels.push(pool.declare_func(FuncDecl { name, domain: Vec::new(), range: Sort::BOOL }));
        }
        trial.hard.iter().for_each(|&formula| stack.assert(formula, stack.level, Position::default()));
        for (&body, &func) in trial.tracked.iter().zip(&self.labels) {
            let kind = Kind::Assertion(Assertion { label: Some(func), ..body.into() });
            stack.add(kind, vec![Definition { func, params: Vec::new(), body }], Position::default());
        }
    }

    fn ask(&mut self, trial: &Trial) -> Result<Finding, Error> {
        let session = &mut self.session;
        session.checks_left = Some(1);
        session.check(Vec::new(), Position::default())?;
        let Some(Answer { verdict, source: Source::Solver(which), .. }) = session.answer else {
            return Ok(Finding::Unknown);
        };
        Ok(match verdict {
            Verdict::Unknown => Finding::Unknown,
            Verdict::Sat if trial.wanted.is_empty() => Finding::Sat(Vec::new()),
            Verdict::Sat => {
                let values = session.in_model(|model| {
                    let (pool, definitions) = model.grounder.stack.parts();
                    let value = |&term: &Term| {
                        let value = definitions.expand(pool, term);
                        pool.is_value(value).then(|| pool.cell(value))
                    };
                    Ok(trial.wanted.iter().map(value).collect())
                });
                Finding::Sat(values.unwrap_or_default())
            }
            Verdict::Unsat => {
                let (stack, count) = (&session.grounder.stack, trial.tracked.len());
                let names = session.solvers.get(which).map(|feed| feed.back_end.core(stack)).transpose()?.flatten();
                let Some(names) = names else { return Ok(Finding::Unsat((0..count).collect())) };
                let positions: FxHashMap<&str, usize> =
                    self.labels[..count].iter().map(|&label| stack.pool.func_name(label)).zip(0..).collect();
                let mut core: Vec<usize> = names.iter().filter_map(|name| positions.get(&**name).copied()).collect();
                core.sort_unstable();
                core.dedup();
                Finding::Unsat(core)
            }
        })
    }

    /// An external solver goes on. The builtin one starts afresh, as it does best with formulas that cannot go.
    fn retract(&mut self) {
        let session = &mut self.session;
        let is_external = |answer: Answer| matches!(answer.source, Source::Solver(Which::External));
        let goes_on = session.answer.take().is_some_and(is_external);
        session.model = None;
        session.grounder.stack.pop(1);
        session.grounder.stack.pool_mut().forget_sizes();
        session.grounder.runner.stats.get_mut().kept.clear();
        match goes_on {
            true => session.solvers.change_level(&mut session.grounder, &Command::Pop(1), Position::default()),
            false => session.solvers = Default::default(),
        }
    }
}
