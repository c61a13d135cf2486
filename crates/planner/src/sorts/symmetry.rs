//! Names the elements of a declared sort in the order that some terms take them.
//!
//! No formula tells the elements apart, so any model can be relabelled until terms that must differ are the
//! first elements, and each further term is at most one past those before it. This is the static symmetry
//! reduction of Claessen and Sörensson's Paradox.

use groundswell_logic::{Node, Op, Pool, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::guards::shapes;

/// Further terms gain little from their bounds, which grow with their place.
const MAX_BOUNDED: usize = 64;

/// The groups of terms of uninterpreted sorts that are asserted to differ.
#[derive(Default)]
pub struct Differences(Vec<Terms>);

impl Differences {
    pub fn add(&mut self, pool: &mut Pool, formula: Term) {
        for conjunct in shapes::conjuncts(pool, formula) {
            let (atom, positive) = pool.unsigned(conjunct);
            if let Node::App(op, terms @ [first, _, ..]) = pool.node(atom)
                && if positive { op == Op::Distinct } else { op == Op::Eq && terms.len() == 2 }
                && pool.uninterpreted(pool.sort(*first)).is_some()
                && !pool.has_quantifier(atom)
            {
                self.0.push(terms.into());
            }
        }
    }

    /// Many terms of a sort that all differ, found greedily.
    pub fn clique(&self, pool: &Pool, sort: Sort) -> Vec<Term> {
        let mut groups: Vec<&Terms> = self.0.iter().filter(|group| pool.sort(group[0]) == sort).collect();
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
        let mut holding: FxHashMap<Term, Vec<&Terms>> = FxHashMap::default();
        groups.iter().for_each(|&group| group.iter().for_each(|&term| holding.entry(term).or_default().push(group)));
        let (mut clique, mut members) = (Vec::new(), FxHashSet::default());
        for &term in groups.iter().copied().flatten() {
            let Some(own) = holding.remove(&term) else { continue };
            let others: FxHashSet<&Term> = own.into_iter().flatten().filter(|&other| members.contains(other)).collect();
            if others.len() == clique.len() {
                clique.push(term);
                members.insert(term);
            }
        }
        clique
    }
}

/// What may be assumed of the terms of sorts that have been given their sizes.
#[derive(Default)]
pub struct Labelling {
    pub formulas: Vec<Term>,
    elements: FxHashMap<Term, Term>,
}

impl Labelling {
    /// The terms of `clique` must differ. All are closed, and hold no element.
    pub fn add(&mut self, pool: &mut Pool, sort: Sort, clique: &[Term], others: &[Term]) {
        let size = pool.constructors(sort).len();
        let elements: Vec<Term> = (0..size as u32).map(|at| pool.raw_app(Op::Construct(at), &[], sort)).collect();
        for (&term, &element) in clique.iter().zip(&elements) {
            self.formulas.push(pool.eq(term, element));
            self.elements.insert(term, element);
        }
        let others = others.iter().filter(|term| !self.elements.contains_key(term)).take(MAX_BOUNDED);
        for (&term, choices) in others.zip(clique.len() + 1..size) {
            let cases: Terms = elements[..choices].iter().map(|&element| pool.eq(term, element)).collect();
            self.formulas.push(pool.or(&cases));
        }
    }

    /// The term with elements in the place of the terms that are them, so that rows of those are tables.
    pub fn apply(&self, pool: &mut Pool, term: Term) -> Term {
        pool.rewrite(term, |pool, part, children| match self.elements.get(&part) {
            Some(&element) => element,
            None if children == pool.children(part) => part,
            None => pool.rebuild(part, children),
        })
    }
}
