//! Reads an assertion as rules, each of which forbids the tuples that satisfy a conjunction.
//!
//! The negation of the assertion is taken apart by equivalences: ∃ merges with an ∃ among its conjuncts, and
//! distributes over ∨. So an instance is as small as it can be, and a small part does not wait with a large one.

use groundswell_logic::{Func, Op, Pool, Quantifier, Term, Var};

use super::signs::occurrences;
use crate::guards::shapes;
use crate::polarity::Polarity;
use crate::tables::Definitions;

/// How many times one conjunct of an assertion is taken further apart.
const MAX_STEPS: usize = 256;
/// A longer disjunction is not distributed.
const MAX_CASES: usize = 32;

/// `∀vars. ¬⋀conjuncts`.
#[derive(Clone)]
pub struct Rule {
    pub vars: Vec<Var>,
    pub conjuncts: Vec<Term>,
}

impl Rule {
    /// Rules that together are equivalent to a formula.
    pub fn all(pool: &mut Pool, definitions: &mut Definitions, formula: Term) -> Vec<Self> {
        let (expanded, mut rules) = (definitions.expand(pool, formula), Vec::new());
        for part in shapes::conjuncts(pool, expanded) {
            let (negation, mut steps) = (pool.not(part), if pool.has_quantifier(part) { MAX_STEPS } else { 0 });
            let mut open = vec![Self { vars: Vec::new(), conjuncts: shapes::conjuncts(pool, negation) }];
            while let Some(mut rule) = open.pop() {
                match (steps > 0).then(|| rule.take_apart(pool, definitions)).flatten() {
                    Some(parts) => open.extend(parts.into_iter().rev()),
                    None => {
                        rule.vars.retain(|&var| rule.conjuncts.iter().any(|&conjunct| pool.mentions(conjunct, var)));
                        rules.push(rule);
                    }
                }
                steps = steps.saturating_sub(1);
            }
        }
        rules
    }

    fn take_apart(&self, pool: &mut Pool, definitions: &mut Definitions) -> Option<Vec<Self>> {
        let unknown = (0..self.conjuncts.len()).filter(|&at| !definitions.is_known(pool, self.conjuncts[at]));
        let unknown: Vec<usize> = unknown.collect();
        let with = |pool: &mut Pool, at: usize, formula: Term, vars: &[Var]| {
            let mut conjuncts = self.conjuncts.clone();
            conjuncts.splice(at..=at, shapes::conjuncts(pool, formula));
            Self { vars: [&self.vars, vars].concat(), conjuncts }
        };
        let quantified = Vec::from_iter(unknown.iter().filter(|&&at| pool.has_quantifier(self.conjuncts[at])));
        let cases = match (&quantified[..], &unknown[..]) {
            (&[&at], _) => match shapes::open(pool, self.conjuncts[at], |_, var| self.vars.contains(&var)) {
                Some(inner) => return Some(vec![with(pool, at, inner.matrix, &inner.vars)]),
                None => (at, shapes::cases(pool, self.conjuncts[at])?),
            },
            (_, &[at]) => (at, shapes::disjuncts(pool, self.conjuncts[at])),
            // Two quantifiers side by side add their instances, and merged they would multiply them.
            _ => return None,
        };
        let (at, cases) = Some(cases).filter(|cases| (2..=MAX_CASES).contains(&cases.1.len()))?;
        Some(cases.into_iter().map(|case| with(pool, at, case, &[])).collect())
    }

    pub fn formula(&self, pool: &mut Pool) -> Term {
        let violation = pool.and(&self.conjuncts);
        let body = pool.not(violation);
        if self.vars.is_empty() { body } else { pool.quantified(Quantifier::Forall, &self.vars, body, &[]) }
    }

    /// Its variables, as arguments.
    pub fn args(&self, pool: &mut Pool) -> Vec<Term> {
        self.vars.iter().map(|&var| pool.var(var)).collect()
    }

    /// Whether a tuple can violate it only where an unknown predicate holds of its variables, or a count of one
    /// is too high. A query can then start from the true atoms of a model.
    pub fn is_sparse(&self, pool: &mut Pool, definitions: &Definitions) -> bool {
        let is_open = |func: Func| definitions.get(func).is_none();
        let is_atom = |pool: &Pool, term| {
            matches!(pool.op(term), Some(Op::Func(func)) if is_open(func)) && !pool.free_vars(term).is_empty()
        };
        self.conjuncts.iter().any(|&conjunct| {
            if pool.has_quantifier(conjunct) {
                let signs = occurrences(pool, conjunct, |term| is_atom(pool, term));
                return !signs.is_empty() && signs.iter().all(|&sign| sign == Polarity::Positive);
            }
            let cases = shapes::cases(pool, conjunct).unwrap_or_else(|| vec![conjunct]);
            cases.into_iter().all(|case| shapes::conjuncts(pool, case).into_iter().any(|part| is_atom(pool, part)))
        })
    }
}
