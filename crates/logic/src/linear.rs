//! Linear combinations of terms, with exact coefficients.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::{Literal, Node, Op, Pool, Sort, Term, Terms};

/// `constant + Σ coefficient · term`. No coefficient is zero, and no term is itself a sum,
/// a difference, a negation, a number, or a multiple of something.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    pub terms: BTreeMap<Term, BigRational>,
    pub constant: BigRational,
}

impl Linear {
    /// Reads an Int or Real term, in time linear in its DAG.
    pub fn of(pool: &Pool, term: Term) -> Self {
        let number = |term: Term| pool.as_literal(term).and_then(Literal::to_rational);
        let mut sum = Self::default();
        // A parent has a larger id than its children, so each term is split once, with its whole weight.
        let mut open = BTreeMap::from([(term, BigRational::one())]);
        while let Some((term, weight)) = open.pop_last() {
            let mut push = |term, weight: BigRational| *open.entry(term).or_default() += weight;
            match pool.node(term) {
                Node::Literal(literal) => sum.constant += weight * literal.to_rational().unwrap_or_default(),
                Node::App(Op::Add, args) => args.iter().for_each(|&arg| push(arg, weight.clone())),
                Node::App(Op::Neg, &[arg]) => push(arg, -weight),
                Node::App(Op::Sub, [first, rest @ ..]) => {
                    rest.iter().for_each(|&arg| push(arg, -&weight));
                    push(*first, weight);
                }
                Node::App(Op::Mul, args) if args.iter().filter(|&&arg| number(arg).is_none()).count() <= 1 => {
                    let weight = weight * args.iter().filter_map(|&arg| number(arg)).product::<BigRational>();
                    match args.iter().find(|&&arg| number(arg).is_none()) {
                        Some(&factor) => push(factor, weight),
                        None => sum.constant += weight,
                    }
                }
                Node::App(Op::Divide, &[a, b]) if let Some(b) = number(b).filter(|b| !b.is_zero()) => {
                    push(a, weight / b)
                }
                _ if weight.is_zero() => {}
                _ => drop(sum.terms.insert(term, weight)),
            }
        }
        sum
    }

    /// `a - b`.
    pub fn difference(pool: &Pool, a: Term, b: Term) -> Self {
        let mut difference = Self::of(pool, a);
        difference.add(&Self::of(pool, b), &-BigRational::one());
        difference
    }

    /// Adds `factor · other`.
    pub fn add(&mut self, other: &Linear, factor: &BigRational) {
        self.constant += &other.constant * factor;
        for (&term, coefficient) in &other.terms {
            let sum = self.terms.entry(term).or_default();
            *sum += coefficient * factor;
            if sum.is_zero() {
                self.terms.remove(&term);
            }
        }
    }

    pub fn scaled(&self, factor: &BigRational) -> Self {
        let mut scaled = Self::default();
        scaled.add(self, factor);
        scaled
    }

    /// The combination as a term of `sort`. For Int, every coefficient must be whole.
    pub fn to_term(&self, pool: &mut Pool, sort: Sort) -> Term {
        let (mut plus, mut minus) = (Terms::new(), Terms::new());
        for (&term, coefficient) in &self.terms {
            let factor = pool.number(coefficient.abs(), sort);
            let side = if coefficient.is_positive() { &mut plus } else { &mut minus };
            side.push(pool.app(Op::Mul, &[factor, term], sort));
        }
        match self.constant.is_negative() && !plus.is_empty() {
            true => minus.push(pool.number(-&self.constant, sort)),
            false => plus.push(pool.number(self.constant.clone(), sort)),
        }
        let sum = pool.app(Op::Add, &plus, sort);
        if minus.is_empty() {
            return sum;
        }
        let subtracted = pool.app(Op::Add, &minus, sort);
        match pool.as_literal(sum).is_some() && self.constant.is_zero() {
            true => pool.app(Op::Neg, &[subtracted], sort),
            false => pool.app(Op::Sub, &[sum, subtracted], sort),
        }
    }
}
