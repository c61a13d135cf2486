//! Removes a variable that only names a value: `∃v. v = t ∧ φ(v)` is `φ(t)` if `t` does not use `v`.
//!
//! This is destructive equality resolution. It holds whether or not `t` is known.

use groundswell_logic::{Node, Op, Rest, Substitution, Term, Var};

use super::Planner;
use crate::guards::{Knowledge, shapes};

impl Planner<'_> {
    /// Substitutes the variables that equations name. Returns whether there was any.
    pub(super) fn substitute_names(&mut self, vars: &mut Vec<Var>, conjuncts: &mut Vec<Term>) -> bool {
        // A round takes only equations that do not touch each other, so that they apply at once.
        let (mut substitution, mut read) = (Substitution::default(), Vec::new());
        for &conjunct in conjuncts.iter() {
            let Node::App(Op::Eq, &[a, b]) = self.guards.pool.node(conjunct) else { continue };
            for (name, value) in [(b, a), (a, b)] {
                let pool = &*self.guards.pool;
                if let Some(var) = pool.as_var(name)
                    && vars.contains(&var)
                    && !pool.mentions(value, var)
                    && !read.contains(&var)
                    && !pool.free_vars(conjunct).iter().any(|var| substitution.contains_key(var))
                    && !self.joins_on(var, value, conjuncts)
                {
                    read.extend_from_slice(self.guards.pool.free_vars(value));
                    substitution.insert(var, value);
                }
            }
        }
        if substitution.is_empty() {
            return false;
        }
        vars.retain(|var| !substitution.contains_key(var));
        let pool = &mut *self.guards.pool;
        let matrix = pool.and(conjuncts);
        let matrix = pool.substitute(matrix, &substitution);
        *conjuncts = shapes::conjuncts(pool, matrix);
        true
    }

    /// Whether `var` names an unknown value and also links the columns of a set, as in
    /// `v = next(x) ∧ edge(v, y)`. Substituting would lose the link, and apply the set to an unknown.
    fn joins_on(&mut self, var: Var, value: Term, conjuncts: &[Term]) -> bool {
        let pool = &*self.guards.pool;
        let links = |&conjunct: &Term| {
            matches!(pool.node(conjunct), Node::App(Op::Table(table), args)
                if pool.table(table).rest == Rest::False
                    && pool.free_vars(conjunct).len() > 1
                    && args.iter().any(|&arg| pool.as_var(arg) == Some(var)))
        };
        conjuncts.iter().any(links) && self.guards.knowledge(value) == Knowledge::Unknown
    }
}
