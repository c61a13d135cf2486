//! Puts in order the values that a check's formulas cannot tell apart. See `planner/symmetry`.
//!
//! It only adds formulas, so a model needs no repair. Each formula is symmetric by itself, so a core that
//! is found with the order is one without it. A later assertion may name a value, so the order is for one check.

use std::time::{Duration, Instant};

use groundswell_executor::read_back;
use groundswell_logic::Term;
use groundswell_planner::plan::{Plan, Reason};
use groundswell_planner::symmetry::{classes, order};
use groundswell_planner::tables::symbols;

use super::peak::Peak;
use crate::check::{Check, Turn};
use crate::formula::{Form, Formula, Job};
use crate::options::Options;
use crate::stack::{Kind, Stack};
use crate::stage::{Context, Keeps, Stage};
use crate::stats::seconds;

/// The steps for a whole script, as each check reads the whole stack again.
const FUEL: usize = 200_000;
/// How many instances are read to choose what to order the values by.
const MAX_READ_BACK: usize = 20_000;

struct Symmetry {
    fuel: usize,
    time: Duration,
    ordered: usize,
}

pub(super) fn start(_: &Options) -> Box<dyn Stage> {
    Box::new(Symmetry { fuel: FUEL, time: Duration::ZERO, ordered: 0 })
}

impl Stage for Symmetry {
    fn keeps(&self, _: &Stack) -> Keeps {
        Keeps::Satisfiability
    }

    fn revise(&mut self, cx: &mut Context, check: &mut Check) -> Turn {
        // What another stage has made for this check need not be symmetric.
        if self.fuel > 0 && check.revision.items.is_empty() && check.revision.added.is_empty() {
            let started = Instant::now();
            let added = self.constraints(cx, check);
            self.ordered += added.len();
            check.revision.added = added;
            self.time += started.elapsed();
        }
        Turn::Done
    }

    fn figures(&self) -> Vec<(&'static str, String)> {
        let figures = vec![("symmetry", seconds(self.time)), ("symmetry: ordered", self.ordered.to_string())];
        if self.ordered > 0 { figures } else { Vec::new() }
    }
}

impl Symmetry {
    /// One for each pair of values that it puts in order.
    fn constraints(&mut self, cx: &mut Context, check: &Check) -> Vec<Formula> {
        let formulas = check.formulas();
        self.fuel = self.fuel.saturating_sub(cx.stack.items.len());
        // A recursive definition is an axiom, whether or not a formula calls it.
        if cx.stack.items.values().any(|item| matches!(item.kind, Kind::Recursive(_)))
            || formulas.iter().any(|formula| !formula.plan.kept.is_empty())
        {
            return Vec::new();
        }
        let terms: Vec<Term> =
            formulas.iter().map(|formula| formula.job.term).chain(check.assumptions.iter().copied()).collect();
        let peak = Peak::among(cx, &terms, &mut self.fuel);
        let (pool, definitions) = cx.stack.parts();
        let (peak, classes) = match peak {
            Some((peak, classes)) => (Some(peak), classes),
            None => (None, classes(pool, definitions, &terms, &mut self.fuel)),
        };
        let carries = |func| classes.iter().flat_map(|class| &class.carriers).any(|carrier| carrier.0 == func);
        let (mut room, mut instances, mut position) = (MAX_READ_BACK, Vec::new(), None);
        for Formula { plan, job, .. } in formulas.into_iter().filter(|_| !classes.is_empty()) {
            if plan.templates().into_iter().flat_map(|template| symbols(&cx.stack.pool, template)).any(carries) {
                instances.extend(read_back(&cx.runner.executor, &mut cx.stack.pool, plan, &mut room));
                position.get_or_insert(job.position);
            }
        }
        self.fuel = self.fuel.saturating_sub(MAX_READ_BACK - room);
        peak.iter().for_each(|peak| peak.confine(&cx.stack.pool, &mut instances));
        let constraints = order(cx.stack.pool_mut(), &classes, &instances);
        let formula = |term| Formula {
            item: None,
            label: None,
            defines: Vec::new(),
            job: Job::new(term, Form::Verbatim, position.unwrap_or_default()),
            plan: Plan::unchanged(&cx.stack.pool, term, Reason::NotPlanned),
        };
        constraints.into_iter().map(formula).collect()
    }
}
