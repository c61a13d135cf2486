//! Grounds the live assertions, and some assumptions, into one circuit.

use std::time::Instant;

use groundswell_logic::{Func, Term};
use groundswell_parser::Position;
use groundswell_planner::plan::{Block, Root};
use groundswell_solver::cnf::{Budget, Circuit, Selector, Unfit};

use crate::Error;
use crate::grounder::{Form, Grounder, Job};
use crate::inline::{Inliner, TooLarge};
use crate::stack::Kind;

/// A formula that a core can name.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    Label(Func),
    Assumption(usize),
}

/// A formula with no selector is simply asserted, so it is in every core.
pub(super) type Origins = Vec<(Origin, Option<Selector>)>;

pub(super) struct Problem {
    pub circuit: Circuit,
    pub origins: Origins,
}

impl Problem {
    /// The formulas that pass `is_tracked` get a selector. `facts` are asserted as they are, with
    /// every symbol in them unknown.
    pub fn ground(
        grounder: &mut Grounder,
        assumptions: &[Term],
        facts: &[Term],
        is_tracked: impl Fn(Origin) -> bool,
        budget: Budget,
    ) -> Result<Self, Error> {
        let (mut jobs, mut sources, mut recursive) = (Vec::new(), Vec::new(), None);
        for item in grounder.stack.items.values() {
            match &item.kind {
                Kind::Assertion(assertion) => {
                    jobs.push(Job { term: assertion.rest, form: Form::Assertions, position: item.position });
                    // What an assertion defines cannot be switched off.
                    sources.push((assertion.label.map(Origin::Label), assertion.defines.is_empty()));
                }
                Kind::Recursive(funcs) => recursive = recursive.or(funcs.first().copied()),
                _ => {}
            }
        }
        jobs.extend(assumptions.iter().map(|&term| Job {
            term,
            form: Form::Assertions,
            position: Position::default(),
        }));
        sources.extend((0..assumptions.len()).map(|at| (Some(Origin::Assumption(at)), true)));

        let mut plans = grounder.plans(&jobs)?;
        // A recursive definition is an axiom over all arguments, which may have no model.
        let unfit = match recursive {
            Some(func) => Some(Unfit::Recursion(grounder.stack.pool.func_name(func).into())),
            None => Inliner::new(&mut grounder.stack).plans(&mut plans).err().map(|TooLarge| Unfit::Size),
        };
        let mut circuit = Circuit::new(grounder.stack.pool.clone(), budget);
        unfit.into_iter().for_each(|reason| circuit.give_up(reason));

        let (mut origins, mut blocks) = (Vec::new(), Vec::new());
        let mut terms: Vec<_> = facts.iter().map(|&fact| (fact, None)).collect();
        for ((&job, plan), (origin, is_separable)) in jobs.iter().zip(&plans).zip(sources) {
            let selector = (is_separable && origin.is_some_and(&is_tracked)).then(|| circuit.selector());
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
        // Small blocks tend to give the units that simplify, or refute, the large ones.
        blocks.sort_by(|a: &(&Block, _, _, _), b| a.0.total_rows().total_cmp(&b.0.total_rows()));
        for (block, job, plan, selector) in blocks {
            if circuit.is_over() {
                break;
            }
            grounder.announce(job, block);
            let (started, mut run) = (Instant::now(), grounder.executor.start(&grounder.stack.pool, plan));
            let instances = circuit.assert_block(&mut run, block, selector, grounder.max_instances());
            let instances = instances.map_err(|error| grounder.failure(job, error))?;
            tracing::info!("line {}: {instances} instances in {:.1?}", job.position.line, started.elapsed());
            grounder.stats.instances += instances;
        }
        grounder.stats.executing += started.elapsed();
        Ok(Self { circuit, origins })
    }
}
