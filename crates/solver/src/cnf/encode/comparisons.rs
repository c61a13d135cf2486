//! Encodes linear comparisons.
//!
//! An equation or a disequation of two numbers is listed value by value. An inequality of two takes
//! a clause for each value in the order encoding. Anything longer is for `sums`, and anything on a wide number
//! for `integers`.

use super::Encoder;
use crate::cnf::budget::Halt;
use crate::cnf::circuit::{Gate, Meaning};
use crate::cnf::clauses::Ladder;
use crate::cnf::linear::{Comparison, Linear, Num, Relation, quotient};
use crate::cnf::lit::Lit;

impl Encoder {
    pub(super) fn find_ordered(&mut self) {
        let (circuit, usage) = (&self.circuit, &self.usage);
        let gates = circuit.gates.iter().enumerate().filter_map(|(at, gate)| match gate {
            Gate::Compare(comparison) if usage.of_gate(at) > 0 => Some(comparison),
            _ => None,
        });
        for Comparison { sum, relation } in circuit.comparisons.iter().map(|entry| &entry.0).chain(gates) {
            if sum.terms.len() > if *relation == Relation::AtMost { 1 } else { 2 } {
                sum.numbers().for_each(|num| self.codes[num.index()].ordered = true);
            }
        }
        for defined in circuit.meanings.iter().filter(|defined| usage.of_number(defined.num) > 0) {
            if let Meaning::Sum(sum) = &*defined.meaning
                && sum.terms.len() > 1
            {
                sum.numbers().chain([defined.num]).for_each(|num| self.codes[num.index()].ordered = true);
            }
        }
    }

    /// The literal for a comparison of one number.
    pub(super) fn unary(&mut self, comparison: &Comparison) -> Result<Lit, Halt> {
        let ((num, factor), limit) = (comparison.sum.terms[0], -comparison.sum.constant);
        if self.is_integer(num) {
            return self.integer_literal(comparison);
        }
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
        let is_listed = !sum.numbers().any(|num| self.circuit.is_lazy(num));
        match (comparison.relation, &sum.terms[..]) {
            (_, [_]) => {
                let lit = self.unary(&comparison)?;
                self.emit(guard, &[lit])
            }
            (Relation::AtMost, _) => self.at_most(guard, sum),
            (Relation::Unequal, &[a, b]) if is_listed => self.pairwise(guard, a, b, sum.constant, false),
            (Relation::Equal, &[a, b]) if is_listed && !(is_ordered(a) && is_ordered(b)) => {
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
    pub(super) fn ladder(&mut self, (num, factor): (Num, i64)) -> Result<(Ladder, i128), Halt> {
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
        if sum.numbers().any(|num| self.is_integer(num)) {
            return self.inequality(guard, sum);
        }
        self.note_sum(guard, sum);
        let [a, b] = sum.terms[..] else { return self.long_sum(guard, sum) };
        let ((a, least_a), (b, least_b)) = (self.ladder(a)?, self.ladder(b)?);
        self.circuit.budget.spend((a.len() + b.len()) / 4)?;
        let (slack, mut excess) = (-sum.constant - least_a - least_b, b.len());
        for (value, lit) in a {
            // A clause with the same rung of `b` and a lower one of `a` is stronger.
            let before = excess;
            while excess > 0 && value + b[excess - 1].0 > slack {
                excess -= 1;
            }
            if excess < before {
                self.emit(guard, &[!lit, !b[excess].1])?;
            }
        }
        Ok(())
    }
}
