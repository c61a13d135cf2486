//! Reads a clause as "one of two tasks ends before the other starts, unless there is an excuse".
//!
//! A task is the number that is its start. Its end may be a number too, and its length may be unknown: what counts
//! is the least gap that each side of the clause leaves between the two starts.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::FEW_VALUES;
use crate::cnf::circuit::{Circuit, Gate};
use crate::cnf::linear::{Comparison, Linear, Num, Relation, least};
use crate::cnf::lit::{Lit, split};

/// A clause with more excuses is not read.
const MAX_EXCUSES: usize = 4;

/// By two numbers, how much the first is asserted to exceed the second by, at least.
pub(in crate::cnf) type Ends = FxHashMap<[Num; 2], i128>;

pub(in crate::cnf) struct Apart {
    /// In ascending order.
    pub starts: [Num; 2],
    /// Each side implies that its task starts at least its gap before the other. They cannot both hold.
    pub sides: [Lit; 2],
    pub gaps: [i128; 2],
    /// Whether the sides say no more than that, and so are not needed.
    pub is_exact: bool,
    pub excuses: SmallVec<[Lit; 2]>,
}

impl Apart {
    pub fn has_lengths(&self) -> bool {
        self.gaps.iter().all(|&gap| gap > 0)
    }
}

impl Circuit {
    fn is_time(&self, num: Num) -> bool {
        self.size_of(num) > FEW_VALUES || self.place(num).is_none() && self.size_of(num) > 2
    }

    /// The least value of a sum without two of its numbers.
    fn least_without(&self, sum: &Linear, nums: [Num; 2]) -> Option<i128> {
        let rest = sum.terms.iter().filter(|term| !nums.contains(&term.0));
        Some(sum.constant + rest.map(|&term| least(term, &self.domains)).sum::<Option<i128>>()?)
    }

    pub(in crate::cnf) fn ends(&self) -> Ends {
        let mut ends = Ends::default();
        for (Comparison { sum, relation }, _) in self.comparisons.iter().filter(|entry| entry.0.sum.terms.len() <= 3) {
            let negated = (*relation == Relation::Equal).then(|| sum.negated());
            for sum in (*relation != Relation::Unequal).then_some(sum).into_iter().chain(&negated) {
                for (start, end) in sum.terms.iter().flat_map(|a| sum.terms.iter().map(move |b| (a, b))) {
                    if let (1, -1, Some(gap)) = (start.1, end.1, self.least_without(sum, [start.0, end.0])) {
                        ends.entry([end.0, start.0]).and_modify(|known| *known = gap.max(*known)).or_insert(gap);
                    }
                }
            }
        }
        ends
    }

    /// If a literal says that something is over by the time of one number: the sum that is at most zero, and that number.
    fn read_side(&self, lit: Lit) -> Option<(Linear, Num)> {
        let Gate::Compare(comparison) = &self.gates[lit.gate()?] else { return None };
        let is_short = comparison.relation == Relation::AtMost && (2..=4).contains(&comparison.sum.terms.len());
        let sum = is_short.then(|| comparison.clone().signed(lit.is_positive()).sum)?;
        let later = sum
            .terms
            .iter()
            .filter(|term| term.1 == -1 && self.is_time(term.0))
            .max_by_key(|term| self.size_of(term.0))?
            .0;
        Some((sum, later))
    }

    fn read_pair(&self, sides: [(Lit, &(Linear, Num)); 2], ends: &Ends) -> Option<Apart> {
        let sides = if sides[0].1.1 > sides[1].1.1 { sides } else { [sides[1], sides[0]] };
        let starts = [sides[1].1.1, sides[0].1.1];
        let gap = |side: usize| {
            let (sum, later) = sides[side].1;
            let through = |end: Num| {
                let length = if end == starts[side] { 0 } else { *ends.get(&[end, starts[side]])? };
                Some(length + self.least_without(sum, [end, *later])?)
            };
            sum.terms.iter().filter(|term| term.1 == 1).filter_map(|term| through(term.0)).max()
        };
        let gaps = [gap(0)?, gap(1)?];
        let is_exact = sides.iter().all(|side| side.1.0.numbers().eq(starts));
        let apart = Apart { starts, sides: sides.map(|side| side.0), gaps, is_exact, excuses: SmallVec::new() };
        (starts[0] != starts[1] && gaps[0] + gaps[1] > 0).then_some(apart)
    }

    pub(in crate::cnf) fn read_apart(&self, clause: &[Lit], ends: &Ends) -> Option<Apart> {
        let clause = (clause.len() <= 2 + MAX_EXCUSES).then_some(clause)?;
        let sides: SmallVec<[_; 4]> = clause.iter().filter_map(|&lit| Some((lit, self.read_side(lit)?))).collect();
        let mut pairs = sides.iter().enumerate().flat_map(|(at, a)| sides[..at].iter().map(move |b| [a, b]));
        let mut apart = pairs.find_map(|pair| self.read_pair(pair.map(|side| (side.0, &side.1)), ends))?;
        apart.excuses = clause.iter().copied().filter(|lit| !apart.sides.contains(lit)).collect();
        Some(apart)
    }

    /// The pairs that a Boolean of the script orders, by `p → a` and `¬p → b`. Their sides are `p` and `¬p`.
    pub(in crate::cnf) fn switched(&self, ends: &Ends) -> Vec<Apart> {
        let rules = split(&self.mixed).filter_map(|clause| match *clause {
            [other, side] | [side, other] if other.gate().is_none() => Some((!other, self.read_side(side)?)),
            _ => None,
        });
        let mut rules: Vec<_> = rules.collect();
        rules.sort_by_key(|rule| (rule.0.var(), rule.0));
        let pairs = rules.windows(2).filter(|pair| pair[0].0 == !pair[1].0);
        pairs.filter_map(|pair| self.read_pair([(pair[0].0, &pair[0].1), (pair[1].0, &pair[1].1)], ends)).collect()
    }
}
