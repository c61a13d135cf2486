//! Gives literals to the terms of the objectives, and bounds an objective between two searches.

use super::Encoder;
use crate::cnf::budget::Halt;
use crate::cnf::circuit::Selector;
use crate::cnf::ledger::Part;
use crate::cnf::linear::{Comparison, Linear};

impl Encoder {
    pub(super) fn objectives(&mut self) -> Result<(), Halt> {
        for (sum, source) in self.circuit.objectives.clone() {
            self.circuit.work_for(source);
            for num in sum.numbers() {
                self.account(|| Part::Number(num), |encoder| encoder.order(num).map(drop))?;
            }
        }
        Ok(())
    }

    /// Says that an objective is at most `limit` while a selector is on.
    pub fn cap(&mut self, selector: Selector, sum: &Linear, limit: i128) -> Result<(), Halt> {
        self.circuit.budget.allow(sum.terms.len());
        self.comparison(&[!selector.0], &Comparison::at_most(sum.clone(), -limit))?;
        self.finish_numbers()
    }
}
