//! Plans the list of tuples for which a formula may hold, whatever the unknowns are.

use groundswell_logic::{Op, Quantifier, Sort, Term, Terms, Var};

use super::Planner;
use super::pieces::Place;
use super::scope::Scope;
use crate::plan::{Plan, Root};

impl Planner<'_> {
    /// Those of `vars` that a query can bind, and a plan whose instances are an [`Op::Tuple`] of their values and a 1.
    /// Each tuple that satisfies `condition` is among them, perhaps more than once. With no variable there is no plan.
    pub fn candidates(mut self, vars: &[Var], condition: Term) -> (Vec<Var>, Plan) {
        let (condition, outer) = (self.prepare(condition), Scope::default());
        let expansion = self.whole(vars.to_vec(), condition, &outer, Place::Top);
        let bound: Vec<Var> = vars.iter().copied().filter(|&var| expansion.scope.is_bound(var)).collect();
        if bound.is_empty() {
            return (bound, Plan::default());
        }
        let block = self.block_of(&expansion, Quantifier::Forall, &outer, |planner, scope, holes| {
            let mut outputs: Terms = bound.iter().map(|&var| planner.guards.pool.var(var)).collect();
            outputs.iter_mut().for_each(|output| *output = planner.residual(*output, scope, holes));
            outputs.push(planner.guards.pool.int(1));
            planner.guards.pool.raw_app(Op::Tuple, &outputs, Sort::BOOL)
        });
        (bound, Plan { roots: vec![Root::Block(block)], functions: self.guards.functions, ..self.plan })
    }
}
