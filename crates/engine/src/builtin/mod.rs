//! Decides the live assertions without an external solver.

// Until `solve` calls it.
#![allow(dead_code)]

mod model;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use groundswell_executor::text::{self, Layout};
use groundswell_logic::{Definition, Func, Term};
use groundswell_parser::Position;
use groundswell_planner::plan::Root;

use crate::Error;
use crate::grounder::{Form, Grounder, Job};
use crate::stack::Kind;

#[derive(Default)]
pub(crate) struct Builtin {}

pub(crate) enum Outcome {
    Sat,
    /// The named assertions and the positions of the assumptions that the refutation uses.
    Unsat {
        labels: Vec<Func>,
        assumptions: Vec<usize>,
    },
    Stopped,
    /// What does not fit, for the user.
    Unfit(String),
}

impl Builtin {
    /// Decides the live assertions under the assumptions. If `reasonable`, a very large encoding is unfit.
    pub fn check(
        &mut self,
        grounder: &mut Grounder,
        assumptions: &[Term],
        _want_core: bool,
        _reasonable: bool,
        stop: &Arc<AtomicBool>,
    ) -> Result<Outcome, Error> {
        let (mut formulas, mut labels, mut open) = (Vec::new(), Vec::new(), false);
        for item in grounder.stack.items.values() {
            match &item.kind {
                Kind::Assertion(assertion) => {
                    formulas.push((assertion.rest, item.position));
                    labels.extend(assertion.label);
                }
                Kind::Recursive(_) => open = true,
                _ => {}
            }
        }
        formulas.extend(assumptions.iter().map(|&term| (term, Position::default())));
        for (term, position) in formulas {
            let job = Job { term, form: Form::Assertions, position };
            let plan = grounder.plans(&[job])?.swap_remove(0);
            for root in &plan.roots {
                if stop.load(Ordering::Relaxed) {
                    return Ok(Outcome::Stopped);
                }
                let value = match root {
                    Root::Term(term) => term.as_bool(),
                    Root::Block(block) => {
                        let mut run = grounder.executor.start(&grounder.stack.pool, &plan);
                        let layout = Layout::Term { before: "", after: "", params: &[] };
                        let written = text::write(&mut run, block, layout, u64::MAX, &mut std::io::sink());
                        written.map_err(|error| grounder.failure(job, error))?.decided
                    }
                };
                match value {
                    Some(false) => return Ok(Outcome::Unsat { labels, assumptions: (0..assumptions.len()).collect() }),
                    value => open |= value.is_none(),
                }
            }
        }
        Ok(if open { Outcome::Unfit("grounding alone does not decide the script".into()) } else { Outcome::Sat })
    }

    /// After `Sat`: a total definition for every live declared symbol that has none on the stack.
    pub fn model(&mut self, grounder: &mut Grounder) -> Result<Vec<Definition>, Error> {
        Ok(model::definitions(&mut grounder.stack))
    }
}
