//! Polarity through arithmetic: whether a formula or a number grows with a part of it, where `true` is above `false`.

use groundswell_logic::{Fold, Literal, Node, Op, Pool, Rest, Sort, Term};
use num_rational::BigRational;
use rustc_hash::FxHashSet;

use crate::polarity::Polarity;

/// The polarity of a child of a simplified term that has this one.
pub(super) fn of_child(pool: &Pool, term: Term, polarity: Polarity, at: usize) -> Polarity {
    let number = |term| pool.as_literal(term).and_then(Literal::to_rational);
    let (op, args) = match pool.node(term) {
        Node::App(op, args) => (op, args),
        _ => return if at == 0 { polarity } else { Polarity::Both },
    };
    let grows = match (op, args, at) {
        (Op::Le | Op::Lt, [_, _], _) => Some(at == 1),
        (Op::Ge | Op::Gt, [_, _], _) | (Op::Sub, _, _) => Some(at == 0),
        (Op::Add | Op::ToReal | Op::Aggregate(Fold::Sum), _, _) | (Op::Tuple, _, 1) => Some(true),
        (Op::Neg, _, _) => Some(false),
        (Op::Mul, [_, _], _) => is_never_negative(pool, args[1 - at]).then_some(true),
        (Op::Tuple, _, 0) => is_never_negative(pool, args[1]).then_some(true),
        (Op::Ite, &[_, a, b], 0) if number(b) == Some(BigRational::default()) => {
            is_never_negative(pool, a).then_some(true)
        }
        _ => return polarity.of_argument(op, at),
    };
    grows.map_or(Polarity::Both, |grows| if grows { polarity } else { polarity.flipped() })
}

/// The polarities that some subterms have in a formula.
pub(super) fn occurrences(pool: &Pool, formula: Term, is_wanted: impl Fn(Term) -> bool) -> Vec<Polarity> {
    let (mut open, mut seen, mut found) = (vec![(formula, Polarity::Positive)], FxHashSet::default(), Vec::new());
    while let Some((term, polarity)) = open.pop() {
        if seen.insert((term, polarity)) {
            found.extend(is_wanted(term).then_some(polarity));
            open.extend(
                pool.children(term).iter().zip(0..).map(|(&child, at)| (child, of_child(pool, term, polarity, at))),
            );
        }
    }
    found
}

fn is_never_negative(pool: &Pool, term: Term) -> bool {
    match pool.node(term) {
        Node::Literal(literal) => literal.to_rational().is_some_and(|value| value >= BigRational::default()),
        // The cell of a large Int is negative, whatever its value.
        Node::App(Op::Table(table), args) if pool.sort(term) == Sort::INT => {
            let table = pool.table(table);
            matches!(table.rest, Rest::Covered | Rest::Default(0..)) && table.rows.stats(args.len()).min >= 0
        }
        _ => false,
    }
}
