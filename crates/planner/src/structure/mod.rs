//! Structure that shows in a quantified assertion, before any instance is made.
//!
//! Both rules read the negation of an assertion, `∃x̄. c1 ∧ ... ∧ cn`, and give an equivalent assertion. `apart` sees
//! that tuples differ pair by pair, and `mirror` that instances are the same up to a permutation of their variables.

mod apart;
mod mirror;

use groundswell_logic::{Op, Pool, Substitution, Term, Terms, Var};

pub(crate) use self::apart::apart;
pub(crate) use self::mirror::one_of_each;
use crate::guards::shapes;

/// A larger assertion is not looked at.
const MAX_SIZE: u32 = 400;

/// The ways in which an assertion can fail.
pub(crate) struct Failure {
    vars: Vec<Var>,
    conjuncts: Vec<Term>,
}

impl Failure {
    /// That of a small assertion with at least two variables.
    pub fn of(pool: &mut Pool, assertion: Term) -> Option<Self> {
        (pool.tree_size(assertion) <= MAX_SIZE).then_some(())?;
        let negation = pool.not(assertion);
        let opened = shapes::open(pool, negation, |_, _| false).filter(|opened| opened.attributes.is_empty())?;
        let mut failure = Self { conjuncts: shapes::conjuncts(pool, opened.matrix), vars: opened.vars };
        // `∀a. G(a) ⇒ ∀b. ...` is as good as one binder.
        let mut inner = (0..failure.conjuncts.len()).filter(|&at| shapes::is_existential(pool, failure.conjuncts[at]));
        if let (Some(at), None, 1) = (inner.next(), inner.next(), failure.vars.len()) {
            let opened = shapes::open(pool, failure.conjuncts[at], |_, var| failure.vars.contains(&var))?;
            failure.conjuncts.splice(at..=at, shapes::conjuncts(pool, opened.matrix));
            failure.vars.extend(opened.vars);
        }
        (failure.vars.len() > 1).then_some(failure)
    }

    pub fn variables(&self) -> usize {
        self.vars.len()
    }
}

/// A term with its variables renamed, in a form that ignores the order of the operands wherever that does not matter.
/// Terms with the same form are equal.
fn form(pool: &mut Pool, term: Term, renaming: &[(Var, Var)]) -> Term {
    let substitution: Substitution = renaming.iter().map(|&(from, to)| (from, pool.var(to))).collect();
    let renamed = pool.substitute(term, &substitution);
    pool.rewrite(renamed, |pool, part, children| {
        let (mut args, sort) = (Terms::from_slice(children), pool.sort(part));
        match (pool.op(part), children) {
            (Some(Op::And | Op::Or | Op::Xor | Op::Eq | Op::Distinct | Op::Add | Op::Mul), _) => args.sort_unstable(),
            (Some(Op::Gt), &[a, b]) => return pool.raw_app(Op::Lt, &[b, a], sort),
            (Some(Op::Ge), &[a, b]) => return pool.raw_app(Op::Le, &[b, a], sort),
            (Some(Op::Abs), &[inner]) if let (Some(Op::Sub), &[a, b]) = (pool.op(inner), pool.children(inner)) => {
                args[0] = pool.raw_app(Op::Sub, &[a.min(b), a.max(b)], sort);
            }
            _ => {}
        }
        pool.raw_rebuild(part, &args)
    })
}

/// The forms of some terms, as a set.
fn forms(pool: &mut Pool, terms: &[Term], renaming: &[(Var, Var)]) -> Vec<Term> {
    let mut forms: Vec<Term> = terms.iter().map(|&term| form(pool, term, renaming)).collect();
    forms.sort_unstable();
    forms.dedup();
    forms
}
