//! Finds the best model of an encoding, one objective after the other.
//!
//! Every bound that the search puts on an objective is under a selector, which is retired at the end. So the
//! encoding can take more formulas and be optimised again, and then starts from the `floor` that it has proven.

mod descend;
mod floor;
mod tactics;
mod tighten;

pub(super) use self::floor::Floor;
use super::budget::{Halt, Unfit};
use super::encoding::{Encoding, Verdict};
use super::linear::Linear;
use super::model::Model;
use super::search::Effort;

/// What is known of an objective, given the values of those before it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Range {
    /// No model costs less.
    pub low: Option<i128>,
    /// What the best model so far costs.
    pub cost: Option<i128>,
    pub is_proven: bool,
}

pub struct Optimum {
    /// A model is the best that was found, and the search was stopped unless every range is proven.
    pub verdict: Verdict,
    /// By rank.
    pub ranges: Vec<Range>,
}

/// Hears of each better model and bound for the objective of some rank.
pub type Show<'a> = &'a dyn Fn(usize, Range);

/// The search for one objective.
pub(super) struct Contest<'a> {
    pub sum: &'a Linear,
    pub low: i128,
    pub cost: i128,
    best: &'a mut Model,
    /// Whether `low` was the optimum before the latest formulas came.
    pub was_optimum: bool,
    show: &'a dyn Fn(Range),
}

impl Contest<'_> {
    pub fn is_over(&self) -> bool {
        self.low >= self.cost
    }

    fn range(&self) -> Range {
        Range { low: Some(self.low), cost: Some(self.cost), is_proven: self.is_over() }
    }

    /// Keeps a model if it is better.
    pub fn offer(&mut self, model: Model) {
        let cost = model.value(self.sum);
        if cost < self.cost {
            (self.cost, *self.best) = (cost, model);
            (self.show)(self.range());
        }
    }

    /// Notes that no model costs less, unless it is the best so far.
    pub fn raise(&mut self, low: i128) {
        if low.min(self.cost) > self.low {
            self.low = low.min(self.cost);
            (self.show)(self.range());
        }
    }
}

impl Encoding {
    /// Solves with every selector on that has not been retired. With no objective, any model is the best.
    pub fn optimise(&mut self, effort: &Effort, show: Show) -> Result<Optimum, Unfit> {
        let sums: Vec<Linear> = self.encoder.circuit.objectives.iter().map(|entry| entry.0.clone()).collect();
        let mut best = match self.solve(effort) {
            Verdict::Sat(model) if !sums.is_empty() => model,
            verdict => return Ok(Optimum { verdict, ranges: Vec::new() }),
        };
        let circuit = &mut self.encoder.circuit;
        let (selectors, ranked) = (circuit.selectors.clone(), circuit.selector());
        let mut ranges: Vec<Range> =
            sums.iter().map(|sum| Range { low: sum.image(&circuit.domains).low(), ..Range::default() }).collect();
        let mut result = Ok(());
        for (rank, sum) in sums.iter().enumerate() {
            let (floor, cost) = (self.floor.get(&selectors, &sums[..=rank], &ranges[..rank]), best.value(sum));
            let low = floor.max(ranges[rank].low).expect("the terms of an objective are bounded");
            let (show, was_optimum) = (&|range| show(rank, range), floor.is_some());
            let mut contest = Contest { sum, low, cost, best: &mut best, was_optimum, show };
            show(contest.range());
            result = self.minimise(&mut contest, effort);
            ranges[rank] = contest.range();
            if result.is_ok() && rank + 1 < sums.len() {
                result = self.encoder.cap(ranked, sum, contest.cost);
            }
            if result.is_err() {
                break;
            }
        }
        self.encoder.circuit.retire(ranked);
        ranges.iter_mut().zip(&sums).for_each(|(range, sum)| range.cost = Some(best.value(sum)));
        self.floor = Floor::new(selectors, sums, &ranges);
        match result {
            Err(Halt::Unfit(reason)) => Err(reason),
            _ => Ok(Optimum { verdict: Verdict::Sat(best), ranges }),
        }
    }

    /// Goes on until the contest is over.
    fn minimise(&mut self, contest: &mut Contest, effort: &Effort) -> Result<(), Halt> {
        if self.encoder.circuit.width.is_lazy() {
            return self.descend(contest, effort);
        }
        self.apply_tactics(contest, effort)?;
        self.tighten(contest, effort)
    }
}
