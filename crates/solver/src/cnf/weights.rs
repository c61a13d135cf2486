//! All the objectives as one sum of weights, for a MaxSAT solver.
//!
//! Each objective is a digit of that sum, so one step of it outweighs all the objectives after it.

use super::budget::Unfit;
use super::encoding::Encoding;
use super::lit::Lit;

/// An objective is `least + (cost div unit) mod base`.
pub struct Digit {
    pub least: i128,
    pub unit: i64,
    pub base: i64,
}

pub struct Weights {
    /// By rank.
    pub digits: Vec<Digit>,
    /// Each literal costs its weight if it is false.
    pub(super) softs: Vec<(i64, Lit)>,
}

impl Encoding {
    /// It fails if they would add up to 2^63 or more, which solvers do not take.
    pub fn weights(&self) -> Result<Weights, Unfit> {
        let (mut digits, mut softs, mut unit) = (Vec::new(), Vec::new(), 1i64);
        let circuit = &self.encoder.circuit;
        for (sum, _) in circuit.objectives.iter().rev().filter(|_| !circuit.is_refuted()) {
            let (steps, constant) = self.encoder.steps(sum).ok_or(Unfit::Size)?;
            let least = constant + steps.iter().map(|step| step.0.min(0)).sum::<i128>();
            let base = i64::try_from(1 + steps.iter().map(|step| step.0.abs()).sum::<i128>()).ok();
            let (base, next) = base.and_then(|base| Some((base, base.checked_mul(unit)?))).ok_or(Unfit::LargeNumber)?;
            softs.extend(steps.into_iter().map(|(weight, lit)| (weight.abs() as i64 * unit, lit.signed(weight < 0))));
            digits.insert(0, Digit { least, unit: std::mem::replace(&mut unit, next), base });
        }
        Ok(Weights { digits, softs })
    }
}
