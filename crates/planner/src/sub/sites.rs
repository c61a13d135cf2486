//! Finds the universal formulas of a clause, and in each the subformulas that a lemma may replace.

use groundswell_logic::{Node, Op, Pool, Quantifier, Sort, Term, Var};
use rustc_hash::FxHashMap;

use super::Variant;
use super::index::{self, Symbol};
use crate::polarity::Polarity;

/// A run of quantifiers of one kind, and what they bind.
#[derive(Clone)]
pub(super) struct Prefixed {
    /// In order of id.
    pub vars: Vec<Var>,
    /// Without its leading negations.
    pub matrix: Term,
    /// Whether their number is even.
    pub positive: bool,
}

impl Prefixed {
    /// Reads a formula, or its negation if not `positive`, as `quantifier vars. ±matrix`.
    fn of(pool: &Pool, quantifier: Quantifier, mut matrix: Term, mut positive: bool) -> Self {
        let mut vars = Vec::new();
        loop {
            let (atom, sign) = pool.unsigned(matrix);
            (matrix, positive) = (atom, positive == sign);
            match pool.node(atom) {
                Node::Quantified { quantifier: inner, vars: bound, body, .. } if (inner == quantifier) == positive => {
                    vars.extend_from_slice(bound);
                    matrix = body;
                }
                _ => break,
            }
        }
        vars.sort_unstable();
        vars.dedup();
        Self { vars, matrix, positive }
    }

    /// The parts of a formula, or of its negation if not `positive`, if that is universal.
    pub fn universal(pool: &Pool, formula: Term, positive: bool) -> Option<Self> {
        Some(Self::of(pool, Quantifier::Forall, formula, positive)).filter(|universal| !universal.vars.is_empty())
    }
}

/// The parts of a formula that is not universal in which universals are sought, each with whether
/// the formula grows with it. An existential's variables act as constants there.
pub(super) fn parts(pool: &Pool, formula: Term) -> (&[Term], bool) {
    match pool.node(formula) {
        Node::App(Op::Not, args) => (args, false),
        Node::App(Op::And | Op::Or, args) => (args, true),
        Node::Quantified { .. } => (&pool.children(formula)[..1], true),
        _ => (&[], true),
    }
}

/// The outermost universal formulas of a clause.
pub(super) fn universals(pool: &Pool, clause: Term) -> Vec<Prefixed> {
    let (mut found, mut stack) = (Vec::new(), vec![(clause, true)]);
    while let Some((formula, positive)) = stack.pop() {
        match Prefixed::universal(pool, formula, positive) {
            Some(universal) => found.push(universal),
            None => {
                let (parts, same) = parts(pool, formula);
                stack.extend(parts.iter().filter(|&&p| pool.has_quantifier(p)).map(|&p| (p, positive == same)));
            }
        }
    }
    found
}

/// A subformula of a universal's matrix, with no quantifier in between.
pub(super) struct Site {
    pub formula: Term,
    /// What to unify with a lemma. It has no variables if the subformula is taken as a whole.
    pub inner: Prefixed,
    /// Whether the variables of `inner` may be bound. If not, they are strong, or of both polarities.
    pub weak: bool,
}

impl Site {
    /// The variables that unification may bind, in order of id.
    fn flexible(&self, universal: &Prefixed) -> Vec<Var> {
        let mut vars = [&universal.vars[..], if self.weak { &self.inner.vars } else { &[] }].concat();
        vars.sort_unstable();
        vars
    }

    pub fn key(&self, pool: &Pool, universal: &Prefixed) -> Vec<Symbol> {
        match self.weak {
            true => index::key(pool, self.inner.matrix, &self.flexible(universal)),
            false => index::key(pool, self.inner.matrix, &universal.vars),
        }
    }

    /// Whether the subformula holds every occurrence of some variable of the universal.
    pub fn has_solitary_variable(&self, pool: &Pool, universal: &Prefixed) -> bool {
        let outside = pool.postorder(universal.matrix, |part| part != self.formula && !pool.free_vars(part).is_empty());
        let mut elsewhere: Vec<Var> = outside.into_iter().filter_map(|part| pool.as_var(part)).collect();
        elsewhere.sort_unstable();
        let is_solitary = |var| universal.vars.binary_search(var).is_ok() && elsewhere.binary_search(var).is_err();
        pool.free_vars(self.formula).iter().any(is_solitary)
    }
}

/// The sites of a universal: its quantified subformulas from left to right, and then any others.
pub(super) fn of(pool: &Pool, universal: &Prefixed, variant: Variant) -> Vec<Site> {
    let (mut order, mut polarities) = (Vec::new(), FxHashMap::default());
    let mut stack = vec![(universal.matrix, Polarity::of(universal.positive))];
    while let Some((term, mut polarity)) = stack.pop() {
        if variant == Variant::Normal && !pool.has_quantifier(term) {
            continue;
        }
        match polarities.get(&term) {
            None => order.push(term),
            Some(&known) if known == polarity || known == Polarity::Both => continue,
            Some(_) => polarity = Polarity::Both,
        }
        polarities.insert(term, polarity);
        let Node::App(op, args) = pool.node(term) else { continue };
        stack.extend(args.iter().enumerate().rev().map(|(at, &arg)| (arg, polarity.of_argument(op, at))));
    }
    let quantified = order.iter().filter_map(|&formula| {
        let Node::Quantified { quantifier, .. } = pool.node(formula) else { return None };
        let weak = polarities[&formula] == Polarity::of(quantifier == Quantifier::Forall);
        Some(Site { formula, inner: Prefixed::of(pool, quantifier, formula, true), weak })
    });
    let is_site =
        |&&term: &&Term| variant != Variant::Normal && pool.sort(term) == Sort::BOOL && pool.op(term) != Some(Op::Not);
    let whole = order.iter().filter(is_site).filter(|term| term.as_bool().is_none()).map(|&formula| Site {
        formula,
        inner: Prefixed { vars: Vec::new(), matrix: formula, positive: true },
        weak: false,
    });
    quantified.chain(whole).collect()
}
