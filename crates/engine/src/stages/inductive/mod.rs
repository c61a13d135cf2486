//! Gives each inductive predicate an ordinary definition, which every other stage and back end then takes as any other.
//!
//! On known data that is a table. With unknowns it is two tables and a hidden predicate, whose axioms are the formula of
//! the definition's item. A meaning is found again if a symbol that it rests on changes, or if the script comes to ask
//! about more arguments. On the stack of a model every symbol is known, so there the predicates are tables again.

mod bounds;
mod ranks;

use std::cell::RefCell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use groundswell_logic::{Definition, Func, Term};
use groundswell_planner::inductive::{Calls, Demand, hide, specialize};
use groundswell_planner::plan::Plan;
use groundswell_planner::tables::symbols;
use rustc_hash::{FxHashMap, FxHashSet};

use self::bounds::Task;
use super::known::Known;
use crate::error::Error;
use crate::formula::{Form, Job};
use crate::inductive::{Inductive, Meaning};
use crate::options::Options;
use crate::stack::{ItemId, Kind, Stack};
use crate::stage::{Attempt, Context, Keeps, Stage, Unknowns};
use crate::stats::seconds;

/// Rules that compute new values may add this many tuples, unless the user says otherwise.
const MAX_INVENTED: u64 = 20_000_000;

#[derive(Default)]
struct Induction {
    calls: Calls,
    max_invented: u64,
    /// Where the stack of a model ended when it was last looked at. Such a stack only grows.
    settled: Option<ItemId>,
    /// The ranked form of each formula of axioms that has been asked for.
    ranked: RefCell<FxHashMap<Term, Term>>,
    time: Option<Duration>,
    /// The rounds, the tuples that hold, and those that are left open.
    counts: [usize; 3],
}

pub(super) fn start(options: &Options) -> Box<dyn Stage> {
    Box::new(Induction {
        max_invented: options.max_instances.unwrap_or(MAX_INVENTED).min(1 << 40),
        ..Induction::default()
    })
}

impl Stage for Induction {
    fn keeps(&self, _: &Stack) -> Keeps {
        Keeps::Equivalence
    }

    fn define(&mut self, cx: &mut Context, unknowns: Unknowns) -> Result<(), Error> {
        let ids: Vec<ItemId> = cx.stack.inductives().map(|found| found.0).collect();
        let (is_asked_more, end) = (!ids.is_empty() && self.calls.update(&cx.stack.pool), cx.stack.next_id());
        if is_asked_more || self.settled.take() != Some(end) {
            let mut done = FxHashSet::default();
            self.settled = None;
            ids.into_iter().try_for_each(|id| self.settle(cx, id, unknowns, &mut done))?;
        }
        self.settled = (unknowns == Unknowns::Chosen).then_some(end);
        Ok(())
    }

    /// Only the back end that takes clauses has an unfounded-set check.
    fn plan(&self, cx: &mut Context, mut job: Job, attempt: &Attempt) -> Plan {
        let mut meanings = cx.stack.inductives().filter_map(|found| found.1.meaning.as_ref());
        let meaning = meanings.find(|meaning| meaning.formula == job.term && job.term != Term::TRUE).cloned();
        drop(meanings);
        if let Some(meaning) = meaning.filter(|_| job.form != Form::Clauses) {
            let task =
                Task { func: meaning.definitions[0].func, position: job.position, max_invented: self.max_invented };
            job.term =
                *self.ranked.borrow_mut().entry(job.term).or_insert_with(|| ranks::ranked(cx, task, &meaning.axioms));
        }
        cx.draft(job, attempt)
    }

    fn figures(&self) -> Vec<(&'static str, String)> {
        let names = ["inductive: rounds", "inductive: tuples", "inductive: open"];
        let counts = names.into_iter().zip(self.counts.map(|count| count.to_string()));
        self.time.map_or_else(Vec::new, |time| [("inductive", seconds(time))].into_iter().chain(counts).collect())
    }
}

/// Each symbol with its body, if it has one.
fn bodies(stack: &Stack, funcs: impl IntoIterator<Item = Func>) -> Vec<(Func, Option<Term>)> {
    funcs.into_iter().map(|func| (func, stack.definitions.get(func).map(|definition| definition.body))).collect()
}

impl Induction {
    /// Makes sure of the meaning of one item, after those that it rests on.
    fn settle(
        &mut self,
        cx: &mut Context,
        id: ItemId,
        unknowns: Unknowns,
        done: &mut FxHashSet<ItemId>,
    ) -> Result<(), Error> {
        let item = cx.stack.items[&id].clone();
        let (Kind::Inductive(Inductive { funcs, written, meaning }), true) = (item.kind, done.insert(id)) else {
            return Ok(());
        };
        let mut needs =
            cx.stack.definitions.reached(written.iter().flat_map(|of| symbols(&cx.stack.pool, of.body)).collect());
        needs.retain(|func| !funcs.contains(func));
        let is_needed = |found: &(ItemId, &Inductive)| found.1.funcs.iter().any(|func| needs.contains(func));
        for earlier in Vec::from_iter(cx.stack.inductives().filter(is_needed).map(|found| found.0)) {
            groundswell_logic::grow(|| self.settle(cx, earlier, unknowns, done))?;
        }
        let stands =
            meaning.as_ref().is_some_and(|old| old.basis == bodies(cx.stack, old.basis.iter().map(|entry| entry.0)));
        let (pool, definitions) = cx.stack.parts();
        let is_whole = stands && meaning.as_ref().is_some_and(|old| old.demand.covers(&Demand::default()));
        let demand = if is_whole { Demand::default() } else { self.calls.demand(pool, definitions, &written) };
        let old = meaning.filter(|meaning| meaning.demand.covers(&demand));
        if stands && old.is_some() {
            return Ok(());
        }
        let (started, task) =
            (Instant::now(), Task { func: funcs[0], position: item.position, max_invented: self.max_invented });
        let found = self.meaning(cx, task, &written, &demand);
        *self.time.get_or_insert_default() += started.elapsed();
        let mut meaning = match (found, old.filter(|_| unknowns == Unknowns::Chosen)) {
            (Ok(found), _) if unknowns == Unknowns::Open || found.formula == Term::TRUE => found,
            (Err(Error::Timeout), _) => return Err(Error::Timeout),
            // Only the solver knows how its model reads, say, a division by zero. Its own tuples are then kept.
            (_, Some(old)) => Arc::unwrap_or_clone(old),
            (Ok(_), None) => {
                return Err(task.refusal(cx, "cannot be computed in the model, which leaves a part of its body open"));
            }
            (Err(error), None) => return Err(error),
        };
        needs.extend(cx.stack.definitions.reached(meaning.demand.symbols().collect()));
        (meaning.level, meaning.basis) = (cx.stack.definitions.level(&needs).max(item.level), bodies(cx.stack, needs));
        cx.stack.give_meaning(id, Some(Arc::new(meaning)));
        Ok(())
    }

    fn meaning(
        &mut self,
        cx: &mut Context,
        task: Task,
        written: &[Definition],
        demand: &Demand,
    ) -> Result<Meaning, Error> {
        let (mut whole, known) = (hide(cx.stack.pool_mut(), written), Known::default());
        for member in &mut whole {
            let job = Job::new(member.body, Form::Term, task.position);
            let body = known.compute(cx, job, &|cx, attempt, work| work(bounds::planner(cx.stack, attempt)));
            let (pool, definitions) = cx.stack.parts();
            member.body = definitions.expand(pool, body);
        }
        let (group, mut demand) = specialize(cx.stack.parts(), &whole, demand);
        let (mut axioms, rounds) = match task.bounds(cx, group) {
            // To follow the calls from the demand may never end where to derive from the base cases does.
            Err(Error::Mismatch(_) | Error::Limit(_)) if demand.0.iter().any(Option::is_some) => {
                let group;
                (group, demand) = specialize(cx.stack.parts(), &whole, &Demand::default());
                task.bounds(cx, group)?
            }
            other => other?,
        };
        let pool = cx.stack.pool_mut();
        let tables = axioms.name_tables(pool);
        let define = |(at, of): (usize, &Definition)| Definition { body: axioms.meaning(pool, at), ..of.clone() };
        let definitions = written.iter().enumerate().map(define).chain(tables).collect();
        let size = |table| pool.table(table).rows.len();
        let (sure, open) = axioms.extents.iter().fold((0, 0), |sum, of| (sum.0 + size(of.sure), sum.1 + size(of.open)));
        let count: usize = rounds.iter().map(|each| each.sizes.len()).sum();
        tracing::info!("line {}: {sure} tuples hold and {open} are open, after {count} rounds", task.position.line);
        self.counts.iter_mut().zip([count, sure, open]).for_each(|(total, more)| *total += more);
        let formula = if open > 0 { axioms.founded(pool) } else { Term::TRUE };
        Ok(Meaning { definitions, demand, basis: Vec::new(), level: 0, axioms, formula, rounds })
    }
}
