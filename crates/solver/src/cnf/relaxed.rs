//! Searches an encoding that lacks some instances, which are added once a model violates them.

use groundswell_logic::Func;

use super::encoding::{Encoding, Verdict};
use super::linear::Linear;
use super::lit::Lit;
use super::optimise::{Optimum, Range};
use super::search::Effort;

impl Encoding {
    /// Has the search try `false` first for those atoms of some predicates that it has not met yet.
    pub fn prefer_false(&mut self, funcs: &[Func]) {
        let circuit = &mut self.encoder.circuit;
        let applications = funcs.iter().filter_map(|func| circuit.applications.get(func.index()));
        let atoms = applications.flat_map(|all| all.iter()).map(|(_, id)| !Lit::of_var(id as usize));
        circuit.clauses.preferred.extend(atoms);
    }

    /// Finds any model, and what it costs.
    pub fn satisfy(&mut self, effort: &Effort) -> Optimum {
        let (verdict, circuit) = (self.solve(effort), &self.encoder.circuit);
        let Verdict::Sat(model) = &verdict else { return Optimum { verdict, ranges: Vec::new() } };
        let range = |sum: &Linear| Range {
            low: sum.image(&circuit.domains).low(),
            cost: Some(model.value(sum)),
            is_proven: false,
        };
        Optimum { ranges: circuit.objectives.iter().map(|objective| range(&objective.0)).collect(), verdict }
    }
}
