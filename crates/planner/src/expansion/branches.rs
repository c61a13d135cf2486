//! Lets a nested quantifier rely on the known condition under which it stands.
//!
//! In `ite(is-some(o), ∀y. 0 ≤ y ≤ val(o) → p(y), q)`, as `match` is written out, the bound has no
//! value where `o` is `none`. On those rows the quantifier's value does not matter, so its query
//! may drop them first. Likewise `5 < x ∧ ∃y. x < y < 9 ∧ p(y)` need not count up from a far lower `x`.

use groundswell_logic::{Op, Term, Var};

use super::Planner;
use super::scope::Scope;
use crate::guards::Knowledge;

/// A larger term is planned without its condition, which keeps planning linear.
const MAX_BRANCH: u32 = 2000;

impl Planner<'_> {
    /// The scope for a term that matters only where all of `conditions` hold, if they may help it.
    pub(super) fn branch_scope(&mut self, scope: &Scope, conditions: &[Term], term: Term) -> Option<Scope> {
        let pool = &*self.guards.pool;
        if conditions.is_empty() || pool.tree_size(term) > MAX_BRANCH {
            return None;
        }
        let parts = pool.postorder(term, |part| pool.free_vars(part).iter().any(|&var| scope.is_bound(var)));
        let is_dynamic_bound = |&part: &Term| {
            let is_narrowed = |&var: &Var| conditions.iter().any(|&condition| pool.mentions(condition, var));
            pool.op(part).is_some_and(Op::is_comparison)
                && !scope.covers(pool, part)
                && pool.free_vars(part).iter().any(is_narrowed)
        };
        if !parts.iter().any(is_dynamic_bound)
            && !parts.into_iter().any(|part| self.guards.head_knowledge(part) == Knowledge::Partial)
        {
            return None;
        }
        let mut known: Vec<Term> = conditions.to_vec();
        known.retain(|&condition| self.expression(condition, scope) == Knowledge::Total);
        if known.is_empty() {
            return None;
        }
        known.extend(scope.condition);
        let condition = self.guards.pool.and(&known);
        let mut narrowed = Scope { condition: Some(condition), ..scope.clone() };
        narrowed.narrow(self.guards.pool, condition);
        Some(narrowed)
    }
}
