//! The value of a term in a model.

use groundswell_executor::text::{self, Layout};
use groundswell_logic::{Node, Op, Sort, Term};
use groundswell_parser::Position;
use groundswell_planner::plan::Root;

use super::state::Model;
use crate::error::Error;
use crate::formula::{Form, Job};
use crate::planning;

impl Model {
    /// Whether a closed formula holds, if grounding it tells.
    pub(super) fn truth(&mut self, formula: Term, position: Position) -> Result<Option<bool>, Error> {
        let (grounder, job) = (&mut self.grounder, Job::new(formula, Form::Assertions, position));
        let (plan, mut truth) = (planning::plans(&mut grounder.context(), &[job])?.swap_remove(0), Some(true));
        for root in &plan.roots {
            let value = match root {
                Root::Term(term) => term.as_bool(),
                Root::Block(block) => {
                    let mut run = grounder.runner.executor.start(&grounder.stack.pool, &plan);
                    let layout = Layout::Term { before: "", after: "", params: &[] };
                    let written =
                        text::write(&mut run, block, layout, grounder.runner.max_instances(), &mut std::io::sink());
                    written.map_err(|error| grounder.runner.failure(job, error))?.decided
                }
            };
            match value {
                Some(false) => return Ok(value),
                _ => truth = truth.and(value),
            }
        }
        Ok(truth)
    }

    /// The value of a closed term, or else a term that equals it in the model.
    pub fn evaluate(&mut self, term: Term, position: Position) -> Result<Term, Error> {
        let (pool, definitions) = self.grounder.stack.parts();
        let term = definitions.expand(pool, term);
        self.decide_quantifiers(term, |model, part| {
            if model.grounder.stack.pool.sort(part) == Sort::BOOL {
                return Ok(model.truth(part, position)?.map(Term::from_bool));
            }
            let plan = planning::plans(&mut model.grounder.context(), &[Job::new(part, Form::Term, position)])?;
            Ok(if let [Root::Term(value)] = plan[0].roots[..] { Some(value) } else { None })
        })
    }

    /// Replaces each outermost quantified formula or aggregate for which `decide` finds another.
    pub(super) fn decide_quantifiers(
        &mut self,
        mut term: Term,
        mut decide: impl FnMut(&mut Self, Term) -> Result<Option<Term>, Error>,
    ) -> Result<Term, Error> {
        let (pool, mut outermost) = (&self.grounder.stack.pool, Vec::new());
        pool.postorder(term, |part| {
            let is_binder = matches!(pool.node(part), Node::Quantified { .. } | Node::App(Op::Aggregate(_), _));
            outermost.extend(is_binder.then_some(part));
            !is_binder && pool.has_quantifier(part)
        });
        let written = term;
        for formula in outermost {
            if let Some(value) = decide(self, formula)? {
                term = self.grounder.stack.pool_mut().replace(term, formula, value);
            }
        }
        let (pool, definitions) = self.grounder.stack.parts();
        Ok(if term == written { term } else { definitions.expand(pool, term) })
    }
}
