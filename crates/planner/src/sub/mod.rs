//! Simplification by unification: derives formulas with fewer nested quantifiers from those asserted.
//!
//! The method is that of Pascal Fontaine and Hans-Jörg Schurr, "Quantifier Simplification by
//! Unification in SMT" (FroCoS 2021). This file is the loop of its Figure 2, made incremental.
//! `sites` finds the subformulas that may be replaced, `index` the lemmas that may replace them,
//! `unify` the instance at which they do, and `rule` draws the conclusion.

mod index;
mod rule;
mod sites;
mod unify;

use std::collections::BTreeSet;

use groundswell_logic::{Pool, Term};

use self::index::Index;
use self::rule::Rule;
use self::sites::Prefixed;
use crate::guards::shapes;

/// A formula with more nodes than this, counted without sharing, takes no part.
const MAX_SIZE: u32 = 20_000;
/// Each conclusion is nearly a copy of the last, so one premise yields at most this many.
const MAX_CONCLUSIONS: usize = 16;

/// Which subformulas may be replaced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Variant {
    /// Those that start with a quantifier.
    #[default]
    Normal,
    /// Any.
    Eager,
    /// Those that start with a quantifier, or hold every occurrence of some outer variable.
    Solitary,
}

/// A formula that follows from the premises. Premises are numbered in the order of their addition.
#[derive(Clone, Copy, Debug)]
pub struct Conclusion {
    pub formula: Term,
    /// The premise that it simplifies, directly or through that premise's previous conclusion.
    pub source: usize,
    /// The last of the premises that it depends on.
    pub latest: usize,
}

struct Premise {
    formula: Term,
    /// Its parts, if it is a universal formula and so can simplify others.
    lemma: Option<Prefixed>,
    conclusions: Vec<Conclusion>,
    /// The sources of the conclusions whose last premise this is.
    dependents: Vec<usize>,
}

/// A stack of premises, and what has been derived from them.
#[derive(Default)]
pub struct Simplifier {
    variant: Variant,
    premises: Vec<Premise>,
    lemmas: Index,
    /// The sites of the first `indexed` premises, by which a later lemma finds those to try again.
    sites: Index,
    indexed: usize,
    /// How many premises have been tried, and which of them are to be tried again.
    tried: usize,
    again: BTreeSet<usize>,
}

/// The conjuncts of an assertion. Those that can be premises are simplified, as the rule needs.
pub fn clauses(pool: &mut Pool, assertion: Term) -> Vec<Term> {
    let mut clauses = Vec::new();
    for conjunct in shapes::conjuncts(pool, assertion) {
        let simplified = if takes_part(pool, conjunct) { pool.simplify(conjunct) } else { conjunct };
        clauses.extend(shapes::conjuncts(pool, simplified));
    }
    clauses
}

fn takes_part(pool: &Pool, formula: Term) -> bool {
    pool.has_quantifier(formula) && pool.tree_size(formula) <= MAX_SIZE
}

impl Simplifier {
    pub fn new(variant: Variant) -> Self {
        Self { variant, ..Self::default() }
    }

    /// Adds one of the [`clauses`] of an assertion as the next premise, unless it is of no use. Returns whether it did.
    pub fn add(&mut self, pool: &Pool, formula: Term) -> bool {
        if !takes_part(pool, formula) {
            return false;
        }
        let lemma = Prefixed::universal(pool, formula, true);
        if let Some(lemma) = &lemma {
            self.lemmas.insert(&index::key(pool, lemma.matrix, &lemma.vars), self.premises.len());
        }
        self.premises.push(Premise { formula, lemma, conclusions: Vec::new(), dependents: Vec::new() });
        true
    }

    /// Keeps only the first `count` premises, and the conclusions that depend on no other.
    pub fn truncate(&mut self, count: usize) {
        self.again.split_off(&count);
        for source in self.premises.split_off(count).into_iter().flat_map(|premise| premise.dependents) {
            if let Some(premise) = self.premises.get_mut(source) {
                premise.conclusions.retain(|conclusion| conclusion.latest < count);
                self.again.insert(source);
            }
        }
        self.lemmas.truncate(count);
        self.sites.truncate(count);
        (self.indexed, self.tried) = (self.indexed.min(count), self.tried.min(count));
    }

    /// The conclusions that are new since the last call, in order of source and then of derivation.
    pub fn derive(&mut self, pool: &mut Pool) -> Vec<Conclusion> {
        self.wake(pool);
        let new = std::mem::replace(&mut self.tried, self.premises.len())..self.premises.len();
        let mut derived = Vec::new();
        for source in std::mem::take(&mut self.again).into_iter().chain(new) {
            let mut fuel = 4096 + 64 * u64::from(pool.tree_size(self.premises[source].formula));
            while let Some(conclusion) = self.step(pool, source, &mut fuel) {
                self.premises[source].conclusions.push(conclusion);
                self.premises[conclusion.latest].dependents.push(source);
                derived.push(conclusion);
            }
        }
        derived
    }

    /// Marks the premises already tried that a new lemma may simplify.
    fn wake(&mut self, pool: &Pool) {
        for lemma in self.premises[self.tried..].iter().filter_map(|premise| premise.lemma.as_ref()) {
            for at in std::mem::replace(&mut self.indexed, self.tried)..self.tried {
                for universal in sites::universals(pool, self.premises[at].formula) {
                    for site in sites::of(pool, &universal, self.variant) {
                        self.sites.insert(&site.key(pool, &universal), at);
                    }
                }
            }
            if self.tried > 0 {
                self.again.extend(self.sites.candidates(&index::key(pool, lemma.matrix, &lemma.vars), &mut 4096));
            }
        }
    }

    /// Applies the rule once to a premise or, if it has any, to its last conclusion.
    fn step(&self, pool: &mut Pool, source: usize, fuel: &mut u64) -> Option<Conclusion> {
        let premise = &self.premises[source];
        let last = premise.conclusions.last().copied();
        let last = last.unwrap_or(Conclusion { formula: premise.formula, source, latest: source });
        if premise.conclusions.len() >= MAX_CONCLUSIONS || !takes_part(pool, last.formula) {
            return None;
        }
        let (formula, lemma) = Rule { pool, simplifier: self, source, fuel }.clause(last.formula, true)?;
        Some(Conclusion { formula, source, latest: last.latest.max(lemma) })
    }
}

/// Takes from the fuel, if there is enough.
fn spend(fuel: &mut u64, amount: usize) -> Option<()> {
    *fuel = fuel.saturating_sub(amount as u64);
    (*fuel > 0).then_some(())
}
