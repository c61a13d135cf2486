//! Reads an asserted sum as the load on a resource at one moment: each term is a demand, while a start is in a window.
//!
//! The moment is a constant, as in `start ≤ 7 < start + length`, or the start of another task.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::cnf::circuit::{Circuit, Gate, Meaning, Selector};
use crate::cnf::ledger::Source;
use crate::cnf::linear::{Comparison, Linear, Num, Relation};
use crate::cnf::lit::{Lit, split};

/// Stands for a window's having no end on one side.
pub(super) const OPEN: i64 = 1 << 60;
/// Every time and limit of a load is nearer to zero than this, and so is its whole demand.
const MAX_MAGNITUDE: u64 = 1 << 56;

/// `demand`, if `present` holds and `low ≤ start - anchor ≤ high`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Term {
    pub start: Num,
    pub present: Lit,
    pub demand: i64,
    pub low: i64,
    pub high: i64,
}

/// Where a load is asserted: among the comparisons, under a selector among the clauses, or nowhere else yet.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Comparison(usize),
    Clause(usize),
    Deferred,
}

/// `guard → Σ terms ≤ limit`.
pub(super) struct Load {
    /// In ascending order.
    pub terms: Vec<Term>,
    pub limit: i64,
    /// With none, it is zero.
    pub anchor: Option<Num>,
    pub guard: Lit,
    pub source: Source,
    pub place: Place,
}

/// By number, an earlier one that it is asserted to follow at a fixed distance.
type Lags = FxHashMap<Num, (Num, i128)>;

/// `first - second ≤ limit`, where none is zero.
#[derive(Clone, Copy)]
struct Side {
    first: Option<Num>,
    second: Option<Num>,
    limit: i128,
}

/// A term, before it is known which of its numbers is the anchor.
struct Condition {
    sides: SmallVec<[Side; 2]>,
    present: Lit,
    demand: i128,
}

pub(super) fn small(value: i128) -> Option<i64> {
    (value.unsigned_abs() < MAX_MAGNITUDE.into()).then_some(value as i64)
}

impl Load {
    pub fn is_small(&self) -> bool {
        small(self.terms.iter().map(|term| i128::from(term.demand)).sum()).is_some()
    }
}

impl Circuit {
    pub(super) fn loads(&self) -> Vec<Load> {
        let mut lags = Lags::default();
        for (comparison, _) in self.comparisons.iter().filter(|entry| entry.0.relation == Relation::Equal) {
            if let [(a, 1), (b, -1)] | [(b, -1), (a, 1)] = comparison.sum.terms[..] {
                let constant = comparison.sum.constant;
                lags.extend([(b, (a, constant)), (a, (b, -constant))].into_iter().filter(|lag| lag.1.1 > 0));
            }
        }
        let mut loads = Vec::new();
        for (at, (comparison, source)) in self.comparisons.iter().enumerate() {
            loads.extend(self.read_load(comparison, &lags, (Lit::TRUE, *source, Place::Comparison(at))));
        }
        for (at, clause) in split(&self.mixed).enumerate().filter(|_| !self.selectors.is_empty()) {
            if let &[lit, off] = clause
                && self.selectors.binary_search(&Selector(!off)).is_ok()
                && let Some(Gate::Compare(comparison)) = lit.gate().map(|gate| &self.gates[gate])
            {
                let comparison = comparison.clone().signed(lit.is_positive());
                loads.extend(self.read_load(&comparison, &lags, (!off, self.mixed_sources[at], Place::Clause(at))));
            }
        }
        loads
    }

    fn read_load(
        &self,
        comparison: &Comparison,
        lags: &Lags,
        (guard, source, place): (Lit, Source, Place),
    ) -> Option<Load> {
        let (mut conditions, mut limit) = (Vec::new(), -comparison.sum.constant);
        for &(num, factor) in (comparison.relation == Relation::AtMost).then_some(&comparison.sum.terms)? {
            let Meaning::Choice(cases) = self.meaning(num)? else { return None };
            let weight = |case: &(Lit, Linear)| i64::try_from(case.1.constant).ok().filter(|_| case.1.terms.is_empty());
            let [a, b] = &cases[..] else { return None };
            let [a, b] = [(weight(a)?, a.0), (weight(b)?, b.0)]
                .map(|(weight, lit)| (i128::from(weight) * i128::from(factor), lit));
            let (idle, busy) = (a.min(b), a.max(b));
            limit -= idle.0;
            if busy.0 > idle.0 {
                conditions.push(self.read_condition(busy.1, busy.0 - idle.0, lags)?);
            }
        }
        let first = *conditions.iter().find_map(|condition| condition.sides.first())?;
        let anchors = if first.first.and(first.second).is_some() { [first.second, first.first] } else { [None; 2] };
        anchors.into_iter().find_map(|anchor| {
            let mut terms = conditions.iter().map(|condition| condition.term(anchor)).collect::<Option<Vec<_>>>()?;
            terms.sort_unstable();
            Some(Load { terms, limit: small(limit)?, anchor, guard, source, place }).filter(Load::is_small)
        })
    }

    fn read_condition(&self, lit: Lit, demand: i128, lags: &Lags) -> Option<Condition> {
        let operands = match lit.gate().map(|gate| &self.gates[gate]) {
            Some(Gate::And(operands)) if lit.is_positive() => &operands[..],
            _ => &[lit],
        };
        let mut condition = Condition { sides: SmallVec::new(), present: Lit::TRUE, demand };
        for &operand in operands {
            match self.read_bound(operand, lags) {
                Some(side) => condition.sides.push(side),
                None if condition.present == Lit::TRUE => condition.present = operand,
                None => return None,
            }
        }
        Some(condition)
    }

    fn read_bound(&self, lit: Lit, lags: &Lags) -> Option<Side> {
        let Gate::Compare(Comparison { sum, relation: Relation::AtMost }) = &self.gates[lit.gate()?] else {
            return None;
        };
        let side = match sum.terms[..] {
            [(num, 1)] => Side { first: Some(num), second: None, limit: -sum.constant },
            [(a, 1), (b, -1)] => Side { first: Some(a), second: Some(b), limit: -sum.constant },
            _ => return None,
        };
        let mut side = if lit.is_positive() {
            side
        } else {
            Side { first: side.second, second: side.first, limit: -side.limit - 1 }
        };
        // The moment is before the end, which is said of the start.
        if let Some(&(start, lag)) = side.second.and_then(|end| lags.get(&end)) {
            (side.second, side.limit) = (Some(start), side.limit + lag);
        }
        Some(side)
    }
}

impl Condition {
    fn term(&self, anchor: Option<Num>) -> Option<Term> {
        // The task that starts at the moment is compared with nothing.
        let start =
            self.sides.first().map_or(anchor, |side| if side.first == anchor { side.second } else { side.first });
        let mut term =
            Term { start: start?, present: self.present, demand: small(self.demand)?, low: -OPEN, high: OPEN };
        for side in &self.sides {
            match (side.first, side.second) {
                ends if ends == (start, anchor) => term.high = term.high.min(small(side.limit)?),
                ends if ends == (anchor, start) => term.low = term.low.max(small(-side.limit)?),
                _ => return None,
            }
        }
        Some(term)
    }
}
