//! Binds a variable to every value of its finite sort.

use groundswell_logic::{Cell, Codec, Op, Pool, Sort, Table, Term, Terms, Var};

use super::Move;
use crate::expansion::Planner;
use crate::expansion::estimate::Spread;
use crate::plan::{Slot, Source, Step};

/// A datatype with fields is listed up to this many values. A larger one is split by constructor.
const MAX_LISTED: f64 = 65_536.0;

impl Planner<'_> {
    pub(in crate::expansion) fn enumerate(&mut self, var: Var) -> Option<Move> {
        let pool = &mut *self.guards.pool;
        let sort = pool.var_sort(var);
        let count = pool.cardinality(sort)?.min(f64::MAX);
        let is_bit_vector = matches!(pool.sort_kind(sort), groundswell_logic::SortKind::BitVec(_));
        let step = match pool.codec(sort) {
            // No budget admits a vector that is too wide for a cell, so its step only carries the estimate.
            codec if codec != Codec::Handle || is_bit_vector => Step::Enumerate { var, count: count as u64 },
            _ if count > MAX_LISTED => return None,
            _ => {
                let table = *self.universes.entry(sort).or_insert_with(|| {
                    let cells = values(pool, sort).into_iter().map(|value| pool.cell(value)).collect();
                    pool.add_table(Table::set(vec![sort], vec![cells], 1))
                });
                Step::Join { source: Source::Table(table), slots: vec![Slot::Bind(var)] }
            }
        };
        let bit_vector_bits = if is_bit_vector { count.log2() } else { 0.0 };
        let spread = Spread { mean: count / 2.0, distinct: count };
        Some(Move { enumerated_bits: count.log2(), bit_vector_bits, ..Move::of(step, count, vec![(var, spread)]) })
    }
}

/// Every value of a small finite sort.
fn values(pool: &mut Pool, sort: Sort) -> Vec<Term> {
    if pool.codec(sort) != Codec::Handle {
        let count = pool.cardinality(sort).unwrap_or(0.0) as Cell;
        return (0..count).map(|cell| pool.cell_term(cell, sort)).collect();
    }
    let mut all = Vec::new();
    for constructor in 0..pool.constructors(sort).len() as u32 {
        let mut tuples = vec![Terms::new()];
        for field in pool.field_sorts(sort, constructor) {
            let choices = values(pool, field);
            let extend = |tuple: &Terms, &choice: &Term| tuple.iter().copied().chain([choice]).collect();
            tuples = tuples.iter().flat_map(|tuple| choices.iter().map(move |choice| extend(tuple, choice))).collect();
        }
        all.extend(tuples.iter().map(|fields| pool.raw_app(Op::Construct(constructor), fields, sort)));
    }
    all
}
