//! Takes the assertions that are definitions as such, and expands what tables and bounds restrict.

use std::time::Instant;

use groundswell_planner::plan::Plan;
use groundswell_planner::{JoinOrder, Planner, Strategy};

use super::known::Known;
use super::premises::Premises;
use crate::check::{Check, Turn};
use crate::formula::{Form, Job};
use crate::options::Options;
use crate::stack::{ItemId, Kind, Stack};
use crate::stage::{Attempt, Context, Keeps, News, Stage};

/// How many times a definition over unknown symbols may wait for them to get tables.
const MAX_ROUNDS_FOR_TABLES: u32 = 8;
/// How many times a back end may start afresh for bounds that came after their quantifier's check.
const MAX_RESTARTS: usize = 8;

struct Tables {
    method: (Strategy, JoinOrder),
    premises: Premises,
    known: Known,
    /// Where the stack ended at each such restart.
    restarts: Vec<ItemId>,
}

pub(super) fn start(options: &Options) -> Box<dyn Stage> {
    Box::new(Tables {
        method: (options.strategy, options.join_order),
        premises: Premises::default(),
        known: Known::default(),
        restarts: Vec::new(),
    })
}

impl Tables {
    fn planner<'a>(&self, stack: &'a mut Stack, attempt: &'a Attempt) -> Planner<'a> {
        let (pool, definitions) = stack.parts();
        Planner::new(pool, definitions, attempt.budget, attempt.trust)
            .using(self.method.0, self.method.1)
            .doubting(&attempt.doubts)
            .expecting_misses(attempt.expects_misses)
    }
}

impl Stage for Tables {
    fn keeps(&self, _: &Stack) -> Keeps {
        Keeps::Equivalence
    }

    /// A named assertion stays one if a core may have to name it. A symbol that is costly to define
    /// gets a known body or none.
    fn absorb(&mut self, Context { stack, runner, .. }: &mut Context, news: &News) {
        self.known = Known::default();
        self.premises.renew(news.outlook.asks_core);
        let may_define =
            |kind: &Kind| matches!(kind, Kind::Assertion(a) if a.label.is_none() || !news.outlook.asks_core);
        let mut items: Vec<_> = news.items.iter().filter(|id| may_define(&stack.items[id].kind)).collect();
        // Without patience `p = q` defines `p` although the next assertion gives it a table, and `q` stays unknown.
        let (mut patience, first) =
            (if news.outlook.lists_atoms { 0 } else { MAX_ROUNDS_FOR_TABLES }, stack.defined.len());
        while !items.is_empty() {
            let before = stack.defined.len();
            items.retain(|&&id| {
                let mut waits = false;
                stack.find_definitions(id, |stack, definition| {
                    let is_known = stack.definitions.is_known(&stack.pool, definition.body);
                    waits |= !is_known && patience > 0;
                    is_known || patience == 0 && !(news.is_costly)(stack, definition.func)
                });
                waits
            });
            patience = if stack.defined.len() > before { patience.saturating_sub(1) } else { 0 };
        }
        runner.stats.borrow_mut().definitions += (stack.defined.len() - first) as u64;
    }

    fn plan(&self, cx: &mut Context, job: Job, attempt: &Attempt) -> Plan {
        let started = Instant::now();
        let term = self.known.compute(cx, job, &|cx, attempt, work| work(self.planner(cx.stack, attempt)));
        let plan = self.premises.plan(cx, Job { term, ..job }, attempt, &|cx, job, facts| {
            let planner = self.planner(cx.stack, attempt).knowing(facts);
            match job.form {
                Form::Assertions => planner.assertion(job.term),
                Form::Clauses => planner.leaving_look_ups().assertion(job.term),
                Form::Number => planner.leaving_look_ups().term(job.term),
                _ => planner.term(job.term),
            }
        });
        cx.runner.stats.borrow_mut().planning += started.elapsed();
        plan
    }

    /// Starts afresh if bounds have come for all the quantifiers that earlier checks left.
    fn revise(&mut self, cx: &mut Context, check: &mut Check) -> Turn {
        let (end, attempt) = (cx.stack.next_id(), cx.first_attempt());
        let may_restart = self.restarts.len() < MAX_RESTARTS && self.restarts.last() != Some(&end);
        let mut left = check.held.iter().map(|held| &held.1).filter(|formula| !formula.plan.kept.is_empty()).peekable();
        let goes = may_restart
            && check.fresh().all(|formula| formula.plan.kept.is_empty())
            && left.peek().is_some()
            && left.all(|formula| {
                formula.plan.wants_facts
                    && self.premises.may_try(cx.stack, formula.job)
                    && self.plan(cx, formula.job, &attempt).kept.is_empty()
            });
        self.restarts.extend(goes.then_some(end));
        if goes { Turn::Restart } else { Turn::Done }
    }

    fn unfolds_definitions(&self) -> bool {
        true
    }
}
