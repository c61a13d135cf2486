//! Grounds some formulas into a circuit.

use std::time::Instant;

use groundswell_executor::Run;
use groundswell_logic::{Definition, Func, Pool, Term};
use groundswell_planner::plan::{Block, Plan, Root};
use groundswell_planner::tables::Level;
use groundswell_planner::unfold::{Inliner, TooLarge};
use groundswell_solver::cnf::{Circuit, Selector, Source, Unfit};

use super::goals::Target;
use crate::error::Error;
use crate::formula::{Formula, Job};
use crate::stack::{ItemId, Kind, Stack};
use crate::stage::Context;

/// A formula that a core can name. They sort as a core lists them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Origin {
    Label(Option<ItemId>, Func),
    Assumption(usize),
}

/// An assertion or an assumption.
#[derive(Clone)]
pub(super) struct Part {
    pub job: Job,
    pub plan: Plan,
    pub origin: Option<Origin>,
    pub level: Level,
}

/// Formulas with no call of a defined symbol.
pub(super) struct Problem {
    pub parts: Vec<Part>,
    pub targets: Vec<Target>,
    unfit: Option<Unfit>,
}

impl Part {
    pub fn of(formula: &Formula, level: Level) -> Self {
        // What an assertion defines cannot be switched off, so it is in every core anyway.
        let origin =
            formula.label.filter(|_| formula.defines.is_empty()).map(|label| Origin::Label(formula.item, label));
        Self { job: formula.job, plan: formula.plan.clone(), origin, level }
    }

    /// A measure of the work of encoding it.
    pub fn weight(&self, pool: &Pool) -> f64 {
        let weight = |root: &Root| match root {
            Root::Term(term) => f64::from(pool.tree_size(*term).min(1 << 20)),
            Root::Block(block) => block.total_rows() * f64::from(pool.tree_size(block.template).min(1 << 20)),
        };
        self.plan.roots.iter().map(weight).sum()
    }
}

/// The sides of the equation that gives a constant the value that it is defined as.
pub(super) fn equation(stack: &mut Stack, constant: Func) -> (Term, Term) {
    let (pool, definitions) = stack.parts();
    let constant = pool.call(constant, &[]);
    (constant, definitions.expand(pool, constant))
}

impl Problem {
    pub fn new(stack: &mut Stack, mut parts: Vec<Part>, repairs: &[(Level, Definition)]) -> Self {
        // A recursive definition is an axiom over all arguments, which may have no model.
        let unfit = match stack.items.values().find(|item| matches!(item.kind, Kind::Recursive(_))) {
            Some(item) => Some(Unfit::Recursion(stack.pool.func_name(item.kind.symbols()[0]).into())),
            None => {
                let mut inliner = Inliner::new(stack.parts()).with(repairs.iter().map(|repair| &repair.1));
                let inlined = parts.iter_mut().try_for_each(|part| inliner.plans(std::slice::from_mut(&mut part.plan)));
                inlined.err().map(|TooLarge| Unfit::Size)
            }
        };
        Self { parts, targets: Vec::new(), unfit }
    }

    pub fn with_targets(mut self, stack: &mut Stack, targets: &[Target], repairs: &[(Level, Definition)]) -> Self {
        self.targets = targets.to_vec();
        if self.unfit.is_none() {
            let mut inliner = Inliner::new(stack.parts()).with(repairs.iter().map(|repair| &repair.1));
            let inline = |target: &mut Target| inliner.plans(std::slice::from_mut(&mut target.plan));
            self.unfit = self.targets.iter_mut().try_for_each(inline).err().map(|TooLarge| Unfit::Size);
        }
        self
    }

    pub fn weight(&self, pool: &Pool) -> f64 {
        self.parts.iter().map(|part| part.weight(pool)).sum()
    }

    /// Adds each part under its selector, and as its source. One with no selector is simply asserted.
    pub fn ground(
        &self,
        cx: &Context,
        circuit: &mut Circuit,
        tags: &[(Option<Selector>, Source)],
    ) -> Result<(), Error> {
        self.unfit.iter().for_each(|reason| circuit.give_up(reason.clone()));
        let (mut terms, mut blocks) = (Vec::new(), Vec::new());
        for (part, &(selector, source)) in self.parts.iter().zip(tags) {
            for root in &part.plan.roots {
                match root {
                    Root::Term(term) => terms.push((*term, selector, source)),
                    Root::Block(block) => blocks.push((block, part, selector, source)),
                }
            }
        }
        let started = Instant::now();
        circuit.assert_terms(&terms);
        cx.runner.stats.borrow_mut().executing += started.elapsed();
        // Small blocks tend to give the units that simplify, or refute, the large ones.
        blocks.sort_by(|a: &(&Block, _, _, _), b| a.0.total_rows().total_cmp(&b.0.total_rows()));
        for (block, part, selector, source) in blocks {
            if circuit.is_over() {
                break;
            }
            let assert = |run: &mut Run, max| circuit.assert_block(run, block, selector, source, max);
            cx.runner.expand(&cx.stack.pool, (part.job, &part.plan, block), assert)?;
        }
        Ok(())
    }
}
