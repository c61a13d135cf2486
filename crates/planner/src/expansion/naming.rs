//! Removes a variable that only names a value: `∃v. v = t ∧ φ(v)` is `φ(t)` if `t` does not use `v`.
//!
//! This is destructive equality resolution. It holds whether or not `t` is known. But a variable
//! that is gone no longer guards others: `0 ≤ y ≤ v` is finite for each `v`, and not for an unknown `t`.

use groundswell_logic::{Node, Op, Rest, Substitution, Term, Var};

use super::Planner;
use crate::guards::{Knowledge, shapes};

/// When variables are substituted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Naming {
    /// Before a query is sought, which gives the fewest instances.
    Early,
    /// Only once no query has bound them.
    Late,
}

impl Planner<'_> {
    /// Substitutes the variables that equations name. Returns whether there was any.
    pub(super) fn substitute_names(&mut self, vars: &mut Vec<Var>, conjuncts: &mut Vec<Term>, now: Naming) -> bool {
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
                    && (now == Naming::Late
                        || !self.joins_on(var, value, conjuncts) && !self.guards_inner(var, value, conjuncts))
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

    /// Whether `var` names a value that may be missing, and may also guard an inner variable that
    /// cannot be enumerated.
    fn guards_inner(&mut self, var: Var, value: Term, conjuncts: &[Term]) -> bool {
        if self.guards.knowledge(value) == Knowledge::Total {
            return false;
        }
        let (pool, mut inner) = (&*self.guards.pool, Vec::new());
        for &conjunct in conjuncts.iter().filter(|&&conjunct| pool.has_quantifier(conjunct)) {
            for part in pool.postorder(conjunct, |part| pool.mentions(part, var)) {
                let others = pool.free_vars(part).iter().filter(|&&other| !pool.mentions(conjunct, other));
                inner.extend(others.map(|&other| (part, pool.var_sort(other))));
            }
        }
        inner.into_iter().any(|(part, sort)| {
            self.guards.pool.cardinality(sort).is_none_or(|size| size > self.budget.bit_vectors)
                && self.guards.knowledge(part) != Knowledge::Unknown
        })
    }
}
