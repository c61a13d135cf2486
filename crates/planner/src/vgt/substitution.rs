//! Makes the instances by substitution, so that each is simplified with its ground terms in place.
//!
//! Every step is an equivalence. A comparison whose sides differ by a number, such as `c < c + 1`, is
//! decided, as the sets hold many terms next to a bound. Instances that are true or repeated go.

use std::sync::Arc;

use groundswell_logic::{Linear, Node, Op, Pool, Sort, Term, Terms, Var};
use rustc_hash::FxHashMap;

use super::Role;
use crate::guards::shapes;
use crate::plan::Root;

/// The sides of a larger comparison are not subtracted.
const MAX_COMPARISON: u32 = 64;

pub(super) struct Substituter(FxHashMap<Var, Vec<Term>>);

impl Substituter {
    pub fn new(pool: &Pool, sets: &[(Var, Arc<[Term]>)]) -> Self {
        let ordered = |members: &[Term]| {
            let mut members = members.to_vec();
            members.sort_unstable_by_key(|&member| pool.cell(member));
            members
        };
        Self(sets.iter().map(|(var, members)| (*var, ordered(members))).collect())
    }

    /// The roots for the conjunction of some formulas whose scopes are narrowed, and their instances.
    pub fn roots(&self, pool: &mut Pool, formulas: &[Term], role: Role) -> (Vec<Root>, u64) {
        let (whole, mut count) = (pool.and(formulas), 0);
        let expanded = pool.rewrite(whole, |pool, part, children| match pool.node(part) {
            Node::Quantified { vars, .. } if self.0.contains_key(&vars[0]) => {
                let vars = vars.to_vec();
                let instances = self.expand(pool, &vars, children[0]);
                count += instances.len() as u64;
                pool.and(&instances)
            }
            _ if children == pool.children(part) => part,
            _ => pool.rebuild(part, children),
        });
        let simplified = pool.rewrite(expanded, |pool, part, children| {
            let part = if children == pool.children(part) { part } else { pool.rebuild(part, children) };
            decided(pool, part).unwrap_or(part)
        });
        let conjuncts = if role == Role::Assertions { shapes::conjuncts(pool, simplified) } else { vec![simplified] };
        (conjuncts.into_iter().map(Root::Term).collect(), count)
    }

    /// One variable at a time, so that an instance that is decided early is not multiplied.
    fn expand(&self, pool: &mut Pool, vars: &[Var], body: Term) -> Vec<Term> {
        let mut instances = vec![body];
        for &var in vars {
            let mut next = Vec::new();
            for instance in instances {
                let members = &self.0[&var][..if pool.mentions(instance, var) { self.0[&var].len() } else { 1 }];
                next.extend(members.iter().map(|&member| pool.substitute_var(instance, var, member)));
            }
            next.retain(|&instance| instance != Term::TRUE);
            instances = next;
        }
        instances
    }
}

fn decided(pool: &mut Pool, atom: Term) -> Option<Term> {
    let Node::App(op, &[a, b]) = pool.node(atom) else { return None };
    let sort = pool.sort(a);
    let compares = (op == Op::Eq || op.is_comparison()) && matches!(sort, Sort::INT | Sort::REAL);
    let difference = (compares && pool.tree_size(atom) <= MAX_COMPARISON).then(|| Linear::difference(pool, a, b))?;
    difference.terms.is_empty().then(|| {
        let sides: Terms =
            [difference.constant, Default::default()].into_iter().map(|n| pool.number(n, sort)).collect();
        pool.app(op, &sides, Sort::BOOL)
    })
}
