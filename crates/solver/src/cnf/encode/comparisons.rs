//! Encodes linear comparisons.
//!
//! An equation or a disequation of two numbers is listed value by value. An inequality is a weighted
//! sequential counter over the order encoding: its partial sums have a variable only for the values
//! at which the remaining terms can still decide it, so one of two numbers has none at all.

use super::Encoder;
use crate::cnf::budget::Halt;
use crate::cnf::circuit::{Gate, Lits};
use crate::cnf::cliques::Cover;
use crate::cnf::domain::Domain;
use crate::cnf::linear::{Comparison, Linear, Num, Relation, quotient};
use crate::cnf::lit::Lit;

/// Fewer numbers than this that all differ are no trouble to the solver.
const MIN_ALL_DIFFERENT: usize = 4;

/// The values of a term in ascending order, each with the literal that the term is at least that.
type Ladder = Vec<(i128, Lit)>;

impl Encoder {
    pub(super) fn find_ordered(&mut self) {
        let gates =
            self.circuit.gates.iter().filter_map(|gate| if let Gate::Compare(c) = gate { Some(c) } else { None });
        for Comparison { sum, relation } in self.circuit.comparisons.iter().chain(gates) {
            if sum.terms.len() > if *relation == Relation::AtMost { 1 } else { 2 } {
                sum.terms.iter().for_each(|term| self.codes[term.0.index()].ordered = true);
            }
        }
    }

    pub(super) fn asserted_comparisons(&mut self) -> Result<(), Halt> {
        let mut differing = std::mem::take(&mut self.circuit.differing);
        for clique in Cover::new(self.codes.len(), differing.iter().copied(), MIN_ALL_DIFFERENT).cliques {
            self.all_different(&clique)?;
        }
        differing.sort_unstable();
        differing.dedup();
        for [a, b] in differing {
            let sum = Linear::of(Num(a)).minus(Num(b));
            self.comparison(&[], &Comparison { sum, relation: Relation::Unequal })?;
        }
        std::mem::take(&mut self.circuit.comparisons).iter().try_for_each(|comparison| self.comparison(&[], comparison))
    }

    /// Adds the pigeonhole principle, which a solver is slow to find: numbers that all differ need
    /// as many values, and if there are no more they take every one.
    fn all_different(&mut self, nums: &[u32]) -> Result<(), Halt> {
        let values = Domain::union(nums.iter().map(|&num| &self.circuit.domains[num as usize]));
        self.circuit.clauses.contradictory |= values.size() < nums.len() as u64;
        if values.size() == nums.len() as u64 {
            for value in values.values() {
                let takers = nums.iter().map(|&num| Ok(self.exact(Num(num))?.is(value.into())));
                let takers: Lits = takers.collect::<Result<_, Halt>>()?;
                self.emit(&[], &takers)?;
            }
        }
        Ok(())
    }

    /// The literal for a comparison of one number.
    pub(super) fn unary(&mut self, comparison: &Comparison) -> Result<Lit, Halt> {
        let ((num, factor), limit) = (comparison.sum.terms[0], -comparison.sum.constant);
        Ok(match (comparison.relation, quotient(limit, factor)) {
            (Relation::AtMost, _) => {
                let code = self.order(num)?;
                let is_low = |&value: &i64| (i128::from(value) * i128::from(factor) <= limit) == (factor > 0);
                code.is_among_first(code.values().partition_point(is_low)).signed(factor > 0)
            }
            (relation, None) => Lit::constant(relation == Relation::Unequal),
            (Relation::Equal, Some(root)) => self.exact(num)?.is(root),
            (Relation::Unequal, Some(root)) => !self.direct(num)?.is(root),
        })
    }

    /// Encodes `guard ∨ comparison`. The guard has no gate.
    pub(super) fn comparison(&mut self, guard: &[Lit], comparison: &Comparison) -> Result<(), Halt> {
        let comparison = Comparison { sum: comparison.sum.reduced(&self.circuit.domains), ..*comparison };
        if let Some(value) = comparison.truth(&self.circuit.domains) {
            return self.emit(guard, &[Lit::constant(value)]);
        }
        let sum = &comparison.sum;
        let is_ordered = |(num, _): (Num, i64)| self.codes[num.index()].ordered;
        match (comparison.relation, &sum.terms[..]) {
            (_, [_]) => {
                let lit = self.unary(&comparison)?;
                self.emit(guard, &[lit])
            }
            (Relation::AtMost, _) => self.at_most(guard, sum),
            (Relation::Unequal, &[a, b]) => self.pairwise(guard, a, b, sum.constant, false),
            (Relation::Equal, &[a, b]) if !(is_ordered(a) && is_ordered(b)) => {
                self.pairwise(guard, a, b, sum.constant, true)?;
                self.pairwise(guard, b, a, sum.constant, true)
            }
            (Relation::Equal, _) => [sum, &sum.negated()].into_iter().try_for_each(|sum| self.at_most(guard, sum)),
            (Relation::Unequal, _) => {
                let is_below = self.fresh(1)?;
                [(!is_below, sum.clone()), (is_below, sum.negated())].into_iter().try_for_each(|(other, sum)| {
                    self.comparison(&[guard, &[other]].concat(), &Comparison::at_most(sum, 1))
                })
            }
        }
    }

    /// For each value of `a`, says that `b` has, or lacks, the value that makes `a + b + constant` zero.
    fn pairwise(&mut self, guard: &[Lit], a: (Num, i64), b: (Num, i64), constant: i128, has: bool) -> Result<(), Halt> {
        if has {
            self.exact(b.0)?
        } else {
            self.direct(b.0)?
        };
        for at in 0..self.direct(a.0)?.values().len() {
            let (first, second) = (&self.codes[a.0.index()], &self.codes[b.0.index()]);
            let root = quotient(-constant - i128::from(first.values()[at]) * i128::from(a.1), b.1);
            let partner = root.map_or(Lit::FALSE, |root| second.is(root));
            self.emit(guard, &[!first.is_at(at), partner.signed(has)])?;
        }
        Ok(())
    }

    /// The ladder of a term less its least value, and that value.
    fn ladder(&mut self, (num, factor): (Num, i64)) -> Result<(Ladder, i128), Halt> {
        let code = self.order(num)?;
        let (values, count) = (code.values(), code.values().len());
        let times = |at: usize| i128::from(values[at]) * i128::from(factor);
        let least = times(if factor > 0 { 0 } else { count - 1 });
        let rung = |step: usize| match factor > 0 {
            true => (times(step) - least, !code.is_among_first(step)),
            false => (times(count - 1 - step) - least, code.is_among_first(count - step)),
        };
        Ok(((0..count).map(rung).collect(), least))
    }

    /// Encodes `guard ∨ sum ≤ 0`, for at least two terms.
    fn at_most(&mut self, guard: &[Lit], sum: &Linear) -> Result<(), Halt> {
        let (mut ladders, mut slack) = (Vec::new(), -sum.constant);
        for &term in &sum.terms {
            let (ladder, least) = self.ladder(term)?;
            self.circuit.budget.spend(ladder.len() / 4)?;
            slack -= least;
            ladders.push(ladder);
        }
        // The last term costs a clause for each partial sum, however many values it has.
        let top = |ladder: &Ladder| ladder[ladder.len() - 1].0;
        ladders.sort_by_key(|ladder| (ladder.len(), -top(ladder)));
        let mut partial = ladders.remove(0);
        let mut remaining: i128 = ladders.iter().map(top).sum();
        for ladder in &ladders {
            remaining -= top(ladder);
            partial = self.add_ladders(guard, &partial, ladder, slack - remaining, slack)?;
        }
        Ok(())
    }

    /// The ladder of `a + b`, which may not exceed `slack`. Sums up to `floor` all count as `floor`.
    fn add_ladders(&mut self, guard: &[Lit], a: &Ladder, b: &Ladder, floor: i128, slack: i128) -> Result<Ladder, Halt> {
        let base = floor.max(a[0].0 + b[0].0);
        let above = |value: i128, limit: i128| b.partition_point(|rung| value + rung.0 <= limit);
        let between = |value: i128| if base < slack { &b[above(value, base)..above(value, slack)] } else { &[] };
        let (mut sums, mut excess) = (Vec::new(), b.len());
        for &(value, lit) in a {
            // A clause with the same rung of `b` and a lower one of `a` is stronger.
            let before = excess;
            while excess > 0 && value + b[excess - 1].0 > slack {
                excess -= 1;
            }
            if excess < before {
                self.emit(guard, &[!lit, !b[excess].1])?;
            }
            self.circuit.budget.spend(between(value).len())?;
            sums.extend(between(value).iter().map(|rung| value + rung.0));
        }
        sums.sort_unstable();
        sums.dedup();
        let first = self.fresh(sums.len())?;
        // A variable says that the sum is below a value, so that by default it is.
        let at_least = |at: usize| !first.after(at);
        (1..sums.len()).try_for_each(|at| self.emit(&[], &[!at_least(at), at_least(at - 1)]))?;
        for &(value, lit) in a {
            for &(other, rung) in between(value) {
                self.circuit.clauses.add([!lit, !rung, at_least(sums.partition_point(|&sum| sum < value + other))]);
            }
        }
        Ok([(base, Lit::TRUE)]
            .into_iter()
            .chain(sums.iter().enumerate().map(|(at, &sum)| (sum, at_least(at))))
            .collect())
    }
}
