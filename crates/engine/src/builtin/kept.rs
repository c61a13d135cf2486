//! An encoding with its solver, which a later check may add to.
//!
//! The formulas of the outer levels are asserted outright, so that they give domains and simplify
//! the rest. Those of each deeper level share a selector, which is retired when the level is popped.

use std::time::Instant;

use groundswell_parser::Position;
use groundswell_planner::tables::Level;
use groundswell_solver::cnf::{Budget, Circuit, Encoding, Halt, Purpose, Selector, Size, Source, Unfit};

use super::problem::{Origin, Problem};
use crate::error::Error;
use crate::stage::Context;

/// So much weight is nothing to encode again, or to carry along.
pub(super) const SMALL: f64 = 10_000.0;
/// The formulas that are gone may weigh this many times what the others do.
const MAX_GARBAGE: f64 = 4.0;

/// Which formulas get a selector.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Tracking {
    /// Those above this level do.
    pub base: Level,
    pub labels: bool,
    pub assumptions: bool,
}

impl Tracking {
    pub const NONE: Self = Self { base: Level::MAX, labels: false, assumptions: false };
}

struct Held {
    origin: Option<Origin>,
    selector: Option<Selector>,
    /// Whether the selector is its own, and not its level's.
    is_tracked: bool,
    level: Level,
    weight: f64,
}

/// What an encoding holds.
pub(super) struct Contents {
    pub tracking: Tracking,
    /// The assertions in order, and then the assumptions of the last check.
    held: Vec<Held>,
    retiring: Vec<Selector>,
    weight: f64,
    garbage: f64,
    /// By source.
    positions: Vec<Position>,
}

pub(super) struct Kept {
    pub encoding: Encoding,
    pub contents: Contents,
}

impl Contents {
    fn add(&mut self, cx: &Context, problem: &Problem, circuit: &mut Circuit) -> Result<(), Error> {
        let mut tags = Vec::new();
        for part in &problem.parts {
            let is_tracked = match part.origin {
                Some(Origin::Assumption(_)) => self.tracking.assumptions,
                origin => origin.is_some() && self.tracking.labels,
            };
            let selector = match is_tracked {
                true => Some(circuit.selector()),
                false if part.level <= self.tracking.base => None,
                false => {
                    let mut level = self.held.iter().rev().take_while(|held| held.level == part.level);
                    level.find(|held| !held.is_tracked).map_or_else(|| Some(circuit.selector()), |held| held.selector)
                }
            };
            let weight = part.weight(&cx.stack.pool);
            self.weight += weight;
            self.held.push(Held { origin: part.origin, selector, is_tracked, level: part.level, weight });
            tags.push((selector, Source(self.positions.len() as u32)));
            self.positions.push(part.job.position);
        }
        problem.ground(cx, circuit, &tags)?;
        circuit.forget_objectives();
        for target in &problem.targets {
            self.positions.push(target.job.position);
            target.ground(cx, circuit, Source(self.positions.len() as u32 - 1))?;
        }
        Ok(())
    }

    fn finish(self, cx: &Context, encode: impl FnOnce() -> Result<Encoding, Halt>) -> Result<Kept, Error> {
        let started = Instant::now();
        match encode().inspect(|_| tracing::info!("encoded in {:.1?}", started.elapsed())) {
            Ok(encoding) => Ok(Kept { encoding, contents: self }),
            Err(Halt::Stopped) => Err(Error::Timeout),
            Err(Halt::Unfit(mut reason)) => {
                if let Unfit::Cliff(cliff) = &mut reason {
                    cliff.place = self.positions.get(cliff.source.0 as usize).map(|&at| cx.runner.place(at));
                }
                Err(Error::Unfit(reason))
            }
        }
    }

    /// How many formulas it holds.
    pub fn count(&self) -> usize {
        self.held.len()
    }

    /// Lets go of all but the first `count` formulas. It fails if one was asserted outright.
    pub fn truncate(&mut self, count: usize) -> bool {
        self.held.drain(count.min(self.held.len())..).all(|held| {
            (self.weight, self.garbage) = (self.weight - held.weight, self.garbage + held.weight);
            self.retiring.extend(held.selector.filter(|selector| self.retiring.last() != Some(selector)));
            held.selector.is_some()
        })
    }

    /// The formulas that a refutation with these selectors may use.
    pub fn used(&self, core: &[Selector]) -> Vec<Origin> {
        let is_used = |held: &&Held| held.selector.is_none_or(|selector| core.binary_search(&selector).is_ok());
        let mut origins: Vec<Origin> = self.held.iter().filter(is_used).filter_map(|held| held.origin).collect();
        origins.sort_unstable();
        origins.dedup();
        origins
    }
}

impl Kept {
    pub fn build(
        cx: &Context,
        problem: &Problem,
        tracking: Tracking,
        budget: Budget,
        purpose: Purpose,
    ) -> Result<Self, Error> {
        let (held, retiring, weight, garbage, positions) = Default::default();
        let mut contents = Contents { tracking, held, retiring, weight, garbage, positions };
        let mut circuit = Circuit::new(cx.stack.pool.clone(), budget, purpose);
        contents.add(cx, problem, &mut circuit)?;
        contents.finish(cx, || circuit.encode())
    }

    /// Whether it can take more formulas, and would not be better made anew with them.
    /// One that `is_lazy` has more to come in any case.
    pub fn can_take(&self, cx: &Context, problem: &Problem, is_lazy: bool) -> bool {
        let Contents { weight, garbage, retiring, .. } = &self.contents;
        (is_lazy || problem.weight(&cx.stack.pool) <= weight + SMALL)
            && *garbage <= MAX_GARBAGE * weight + SMALL
            && self.encoding.can_resume(|selector| retiring.contains(&selector))
    }

    pub fn extend(self, cx: &Context, problem: &Problem, budget: Budget) -> Result<Self, Error> {
        tracing::debug!("encoding only what is new");
        let Kept { mut encoding, mut contents } = self;
        let circuit = encoding.resume(cx.stack.pool.clone(), budget);
        contents.retiring.drain(..).for_each(|selector| circuit.retire(selector));
        contents.add(cx, problem, circuit)?;
        contents.finish(cx, || encoding.encode())
    }

    /// What each assertion has added to the clauses, if anything.
    pub fn sizes(&self) -> Vec<(Position, Size)> {
        let sizes = self.contents.positions.iter().copied().zip(self.encoding.sizes().map(|entry| entry.1));
        sizes.filter(|entry| entry.1 != Size::default()).collect()
    }
}
