//! Grounds the formulas of a check into one circuit.

use std::time::Instant;

use groundswell_executor::Run;
use groundswell_logic::{Func, Term};
use groundswell_planner::plan::{Block, Plan, Root};
use groundswell_solver::cnf::{Budget, Circuit, Selector, Unfit};

use crate::error::Error;
use crate::formula::Job;
use crate::stage::Context;

/// A formula that a core can name.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    Label(Func),
    Assumption(usize),
}

/// The assertions and the assumptions, with no call of a defined symbol.
#[derive(Default)]
pub(super) struct Problem {
    pub plans: Vec<Plan>,
    /// The source of each plan.
    pub sources: Vec<(Job, Option<Origin>)>,
    pub unfit: Option<Unfit>,
}

/// A formula with no selector is simply asserted, so it is in every core.
pub(super) type Origins = Vec<(Origin, Option<Selector>)>;

impl Problem {
    /// The formulas that pass `is_tracked` get a selector. `facts` are asserted as they are, with
    /// every symbol in them unknown.
    pub fn ground(
        &self,
        cx: &Context,
        facts: &[Term],
        is_tracked: impl Fn(Origin) -> bool,
        budget: Budget,
    ) -> Result<(Circuit, Origins), Error> {
        let (mut circuit, mut origins, mut blocks) =
            (Circuit::new(cx.stack.pool.clone(), budget), Vec::new(), Vec::new());
        self.unfit.iter().for_each(|reason| circuit.give_up(reason.clone()));
        let mut terms: Vec<_> = facts.iter().map(|&fact| (fact, None)).collect();
        for (plan, &(job, origin)) in self.plans.iter().zip(&self.sources) {
            let selector = origin.is_some_and(&is_tracked).then(|| circuit.selector());
            origins.extend(origin.map(|origin| (origin, selector)));
            for root in &plan.roots {
                match root {
                    Root::Term(term) => terms.push((*term, selector)),
                    Root::Block(block) => blocks.push((block, job, plan, selector)),
                }
            }
        }
        let started = Instant::now();
        circuit.assert_terms(&terms);
        cx.runner.stats.borrow_mut().executing += started.elapsed();
        // Small blocks tend to give the units that simplify, or refute, the large ones.
        blocks.sort_by(|a: &(&Block, _, _, _), b| a.0.total_rows().total_cmp(&b.0.total_rows()));
        for (block, job, plan, selector) in blocks {
            if circuit.is_over() {
                break;
            }
            let assert = |run: &mut Run, max| circuit.assert_block(run, block, selector, max);
            cx.runner.expand(&cx.stack.pool, (job, plan, block), assert)?;
        }
        Ok((circuit, origins))
    }
}
