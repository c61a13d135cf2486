//! Refuses to list all the models where they are infinitely many.
//!
//! An Int, a Real or the length of a String is taken to have no bound once it has passed three bounds, each far beyond
//! its last value. A Real is taken to fill an interval once it can lie at a point between two of its values that has
//! no simple form. Any other endless sort is cut off by a count. So a list is never cut short in silence.

use std::collections::BTreeSet;

use groundswell_logic::{Cell, Func, Literal, Op, Pool, Sort, Term};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Signed;
use rustc_hash::FxHashSet;

use super::projection::Projection;
use crate::error::Error;
use crate::solve::session::Session;

const BOUNDS: usize = 3;
/// A point of no simple form is this part of the way from one value to the next.
const FRACTION: (u32, u32) = (381_971, 1_000_003);
/// A term that is not a number may have so many values, beyond those that tables may give it.
const MAX_VALUES: usize = 1000;

/// The values so far of each term that may have endlessly many.
pub(super) struct Watch(Vec<(usize, FxHashSet<Cell>)>);

pub(super) fn refusal(pool: &Pool, func: Func, cause: &str) -> Error {
    let name = pool.func_name(func);
    Error::Mismatch(format!(
        "--models all: `{name}` {cause}; confine it, name other symbols with --export, or ask for a number of models"
    ))
}

impl Watch {
    /// Fails if some term has no bound.
    pub fn new(session: &mut Session, projection: &Projection) -> Result<Self, Error> {
        let pool = session.grounder.stack.pool_mut();
        let mut endless: Vec<usize> = (0..projection.terms.len()).collect();
        endless.retain(|&at| pool.cardinality(pool.sort(projection.terms[at])).is_none());
        let kind = |pool: &Pool, at: usize| (projection.owners[at], pool.sort(projection.terms[at]));
        endless.sort_by_key(|&at| kind(pool, at));
        let groups: Vec<_> = endless.chunk_by(|&a, &b| kind(pool, a) == kind(pool, b)).collect();
        for group in groups {
            let terms: Vec<Term> = group.iter().map(|&at| projection.terms[at]).collect();
            check_bounds(session, projection.owners[group[0]], &terms)?;
        }
        endless.retain(|&at| session.grounder.stack.pool.sort(projection.terms[at]) != Sort::INT);
        Ok(Self(endless.into_iter().map(|at| (at, FxHashSet::default())).collect()))
    }

    /// Takes note of the values of the terms in one more model. The session may have another model afterwards.
    pub fn note(&mut self, session: &mut Session, projection: &Projection, values: &[Cell]) -> Result<(), Error> {
        for (at, seen) in &mut self.0 {
            let (term, owner, pool) =
                (projection.terms[*at], projection.owners[*at], session.grounder.stack.pool_mut());
            if !seen.insert(values[*at]) {
                continue;
            } else if seen.len() > MAX_VALUES + pool.table_rows() {
                return Err(refusal(
                    pool,
                    owner,
                    &format!("has {} values so far, and may have infinitely many", seen.len()),
                ));
            } else if pool.sort(term) != Sort::REAL || seen.len() < 2 || !seen.len().is_power_of_two() {
                continue;
            }
            let number = |&cell: &Cell| pool.as_literal(Pool::handle_term(cell)?)?.to_rational();
            let numbers = Vec::from_iter(seen.iter().filter_map(number).collect::<BTreeSet<_>>());
            let between = |pair: &[BigRational]| {
                let point = &pair[0] + (&pair[1] - &pair[0]) * BigRational::new(FRACTION.0.into(), FRACTION.1.into());
                let point = pool.number(point, Sort::REAL);
                pool.eq(term, point)
            };
            let points: Vec<Term> = numbers.windows(2).map(between).collect();
            let formula = pool.or(&points);
            if probe(session, owner, formula, &[])?.is_some() {
                return Err(refusal(&session.grounder.stack.pool, owner, "has infinitely many values"));
            }
        }
        Ok(())
    }
}

/// The terms are of one sort.
fn check_bounds(session: &mut Session, owner: Func, terms: &[Term]) -> Result<(), Error> {
    let pool = session.grounder.stack.pool_mut();
    let (sizes, factor): (Vec<Term>, u64) = match pool.sort(terms[0]) {
        Sort::INT | Sort::REAL => (terms.into(), 1 << 40),
        Sort::STRING => (terms.iter().map(|&term| pool.theory_app("str.len", &[], &[term], Sort::INT)).collect(), 4),
        _ => return Ok(()),
    };
    let (sort, mut largest) = (pool.sort(sizes[0]), BigInt::ZERO);
    for _ in 0..BOUNDS {
        let (pool, bound) = (session.grounder.stack.pool_mut(), BigRational::from((largest + 1) * factor));
        let (low, high) = (pool.number(-&bound, sort), pool.number(bound.clone(), sort));
        let within: Vec<Term> = sizes.iter().map(|&size| pool.app(Op::Le, &[low, size, high], Sort::BOOL)).collect();
        let all = pool.and(&within);
        let beyond = pool.not(all);
        let Some(values) = probe(session, owner, beyond, &sizes)? else { return Ok(()) };
        largest = values.iter().map(Signed::abs).fold(bound, BigRational::max).to_integer();
    }
    Err(refusal(&session.grounder.stack.pool, owner, "has infinitely many values"))
}

/// The values of some numbers in a model with one more formula, if there is one.
fn probe(
    session: &mut Session,
    owner: Func,
    formula: Term,
    numbers: &[Term],
) -> Result<Option<Vec<BigRational>>, Error> {
    session.enter(&[formula]);
    let found = match session.recheck() {
        Ok(Some(false)) => Ok(None),
        Ok(Some(true)) => session.in_model(|model| {
            let mut values = Vec::new();
            for &number in numbers {
                let value = model.evaluate(number, Default::default())?;
                values.extend(model.grounder.stack.pool.as_literal(value).and_then(Literal::to_rational));
            }
            Ok(Some(values))
        }),
        Ok(None) | Err(Error::Solver(_)) => Err(refusal(
            &session.grounder.stack.pool,
            owner,
            "may have infinitely many values, as no solver finds it a bound",
        )),
        Err(error) => Err(error),
    };
    session.leave();
    found
}
