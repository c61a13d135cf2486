//! Gives literals to the terms of the objectives, and bounds an objective between two searches.

use super::Encoder;
use crate::cnf::budget::Halt;
use crate::cnf::circuit::Selector;
use crate::cnf::ledger::Part;
use crate::cnf::linear::{Comparison, Linear};
use crate::cnf::lit::Lit;

impl Encoder {
    pub(super) fn objectives(&mut self) -> Result<(), Halt> {
        for (sum, source) in self.circuit.objectives.clone() {
            self.circuit.work_for(source);
            if self.circuit.width.is_lazy() {
                self.operands(&sum)?;
                continue;
            }
            for num in sum.numbers() {
                self.account(|| Part::Number(num), |encoder| encoder.order(num).map(drop))?;
            }
        }
        if !self.circuit.objectives.is_empty() {
            self.finish_notes();
        }
        Ok(())
    }

    /// A sum as the steps of its terms' order encodings, and a constant. There are none if a term lacks that encoding.
    pub fn steps(&self, sum: &Linear) -> Option<(Vec<(i128, Lit)>, i128)> {
        let (mut steps, mut constant) = (Vec::new(), sum.constant);
        for &(num, factor) in &sum.terms {
            let code = &self.codes[num.index()];
            let values = Some(code.values()).filter(|values| values.len() == 1 || code.has_order())?;
            let times = |at: usize| i128::from(values[at]) * i128::from(factor);
            // From the end that costs least.
            let places = (1..values.len()).map(|at| if factor > 0 { at } else { values.len() - at });
            steps.extend(places.map(|at| (times(at) - times(at - 1), !code.is_among_first(at))));
            constant += times(0);
        }
        Some((steps, constant))
    }

    /// Says that an objective is at most `limit` while a selector is on.
    pub fn cap(&mut self, selector: Selector, sum: &Linear, limit: i128) -> Result<(), Halt> {
        self.circuit.budget.allow(sum.terms.len());
        self.comparison(&[!selector.0], &Comparison::at_most(sum.clone(), -limit))?;
        self.finish_numbers()
    }
}
