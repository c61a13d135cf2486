//! Reads a simplified formula as a conjunction, a disjunction or an existential, through negations.

use groundswell_logic::{Node, Op, Pool, Quantifier, Sort, Substitution, Term, Terms, Var};
use rustc_hash::FxHashSet;

/// The conjuncts of a formula, without `true` and without repeats.
pub(crate) fn conjuncts(pool: &mut Pool, formula: Term) -> Vec<Term> {
    let (mut found, mut seen, mut stack) = (Vec::new(), FxHashSet::default(), vec![(formula, true)]);
    while let Some((term, sign)) = stack.pop() {
        let (atom, positive) = pool.unsigned(term);
        let positive = positive == sign;
        match pool.node(atom) {
            _ if !seen.insert((atom, positive)) || atom.as_bool() == Some(positive) => {}
            Node::App(op, args) if op == if positive { Op::And } else { Op::Or } => {
                stack.extend(args.iter().rev().map(|&arg| (arg, positive)));
            }
            _ => found.push(pool.signed(atom, positive)),
        }
    }
    found
}

/// The disjuncts of a formula, without `false` and without repeats.
pub(crate) fn disjuncts(pool: &mut Pool, formula: Term) -> Vec<Term> {
    let negation = pool.not(formula);
    conjuncts(pool, negation).into_iter().map(|part| pool.not(part)).collect()
}

/// Two or more formulas whose disjunction is this one, if it is an `or`, or a Boolean `=` or `ite`.
pub(crate) fn cases(pool: &mut Pool, formula: Term) -> Option<Vec<Term>> {
    let (atom, positive) = pool.unsigned(formula);
    let (condition, then, otherwise) = match pool.node(atom) {
        Node::App(Op::Eq, &[a, b]) if pool.sort(a) == Sort::BOOL => (a, b, pool.not(b)),
        Node::App(Op::Ite, &[condition, a, b]) => (condition, a, b),
        _ => return Some(disjuncts(pool, formula)).filter(|parts| parts.len() > 1),
    };
    let branches = [pool.signed(then, positive), pool.signed(otherwise, positive)];
    Some(split_on(pool, condition, branches))
}

/// `[condition ∧ then, ¬condition ∧ otherwise]`.
pub(crate) fn split_on(pool: &mut Pool, condition: Term, [then, otherwise]: [Term; 2]) -> Vec<Term> {
    let negation = pool.not(condition);
    vec![pool.and(&[condition, then]), pool.and(&[negation, otherwise])]
}

/// `∃vars. matrix`.
pub(crate) struct Existential {
    pub vars: Vec<Var>,
    pub matrix: Term,
    pub attributes: Terms,
}

/// Whether a formula is `∃x̄.φ` or `¬∀x̄.φ`.
pub(crate) fn is_existential(pool: &Pool, formula: Term) -> bool {
    let (atom, positive) = pool.unsigned(formula);
    matches!(pool.node(atom), Node::Quantified { quantifier, .. } if (quantifier == Quantifier::Exists) == positive)
}

/// The parts of an existential. Its variables are renamed if any of them is `in_use`.
pub(crate) fn open(pool: &mut Pool, formula: Term, in_use: impl Fn(&Pool, Var) -> bool) -> Option<Existential> {
    let (atom, positive) = pool.unsigned(formula);
    let Node::Quantified { vars, .. } = pool.node(atom) else { return None };
    if !is_existential(pool, formula) {
        return None;
    }
    let (mut vars, mut children) = (vars.to_vec(), pool.args(atom));
    if vars.iter().any(|&var| in_use(pool, var)) {
        let mut renaming = Substitution::default();
        for var in &mut vars {
            let fresh = pool.copy_var(*var);
            renaming.insert(std::mem::replace(var, fresh), pool.var(fresh));
        }
        children.iter_mut().for_each(|child| *child = pool.substitute(*child, &renaming));
    }
    let body = children.remove(0);
    Some(Existential { vars, matrix: pool.signed(body, positive), attributes: children })
}
