//! Has the builtin solver list the values that some terms have in the models of a stack.

use groundswell_logic::{Cell, Func, FuncDecl, Node, Op, Sort, Term};
use groundswell_solver::cnf::{self, Budget, Effort, Halt, Purpose};
use rustc_hash::FxHashMap;

use super::kept::{Kept, Tracking};
use super::solver::Builtin;
use crate::assignment::Assignment;
use crate::back_end::Question;
use crate::error::Error;
use crate::feed::Feed;
use crate::grounder::Grounder;
use crate::lazy::{self, Relaxed};
use crate::outlook::Outlook;
use crate::runner::Laziness;
use crate::stage::Context;

pub(crate) struct Listing {
    listing: cnf::Listing,
    found: Option<cnf::Found>,
}

impl Listing {
    /// It is `None` if the clauses do not hold all of the stack, or a term has too many values for them.
    pub fn new(
        grounder: &mut Grounder,
        outlook: Outlook,
        facts: &[Term],
        terms: &[Term],
    ) -> Result<Option<Self>, Error> {
        match Self::encode(grounder, outlook, facts, terms) {
            Err(Error::Unfit(cause)) => {
                tracing::info!("the models are found one check at a time: {cause}");
                Ok(None)
            }
            other => other,
        }
    }

    fn encode(
        grounder: &mut Grounder,
        outlook: Outlook,
        facts: &[Term],
        terms: &[Term],
    ) -> Result<Option<Self>, Error> {
        // With no question, no stage revises the formulas, which might keep only some models.
        let lazily = grounder.runner.laziness != Laziness::Never;
        let mut feed =
            Feed::new(Builtin::default(), Outlook { asks_values: true, asks_core: false, lazily, ..outlook });
        let (batch, cx) = (feed.prepare(grounder, None)?, &mut grounder.context());
        let (calls, equations) = calls(cx, terms);
        let assumptions = [facts, &[equations]].concat();
        feed.pose(cx, batch, &Question { assumptions: Some(&assumptions), ..Question::default() })?;
        lazy::release_for_search(&mut feed.back_end, cx)?;
        if !feed.back_end.waiting().is_empty() {
            return Ok(None);
        }
        let (problem, budget) = (feed.back_end.problem(cx.stack, 0), Budget::generous(cx.runner.stop.clone()));
        let kept = Kept::build(cx, &problem, Tracking::NONE, budget, Purpose::Resuming)?;
        let listing = kept.encoding.listing(&cx.stack.pool, &calls).map_err(failure)?;
        Ok(Some(Self { listing, found: None }))
    }

    /// Puts the next values of the terms in `cells`, and says whether there are any.
    pub fn next(&mut self, cx: &mut Context, cells: &mut Vec<Cell>) -> Result<bool, Error> {
        let (threads, memory) = (cx.runner.threads, cx.runner.memory.allowance().saturating_mul(4));
        let effort = Effort { threads, memory, conflicts: Default::default() };
        self.found = self.listing.next(cx.stack.pool_mut(), &effort, cells).map_err(failure)?;
        Ok(self.found.is_some())
    }

    /// All of the last model. It can be had once.
    pub fn assignment(&mut self, cx: &mut Context) -> Option<Assignment> {
        let model = self.listing.model(self.found.take()?);
        Some(Assignment::of_builtin(cx.stack, &model, Vec::new(), cx.runner.threads))
    }
}

fn failure(halt: Halt) -> Error {
    match halt {
        Halt::Stopped => Error::Timeout,
        Halt::Unfit(cause) => Error::Unfit(cause),
    }
}

/// For each term, an unknown that equals it: itself, or a new one with its equation.
fn calls(cx: &mut Context, terms: &[Term]) -> (Vec<(Func, Vec<Cell>)>, Term) {
    let ((pool, definitions), mut names, mut equations) = (cx.stack.parts(), FxHashMap::default(), Vec::new());
    let call = |(at, &term): (usize, &Term)| match pool.node(term) {
        Node::App(Op::Func(func), args)
            if definitions.get(func).is_none() && args.iter().all(|&arg| pool.is_value(arg)) =>
        {
            (func, args.iter().map(|&arg| pool.cell(arg)).collect())
        }
        _ => {
            let decl = FuncDecl { name: pool.intern_name("x-listed"), domain: vec![Sort::INT], range: pool.sort(term) };
            let (func, number) = (*names.entry(decl.range).or_insert_with(|| pool.declare_func(decl)), pool.int(at));
            let call = pool.call(func, &[number]);
            equations.push(pool.eq(call, term));
            (func, vec![pool.cell(number)])
        }
    };
    let calls = terms.iter().enumerate().map(call).collect();
    (calls, pool.and(&equations))
}
