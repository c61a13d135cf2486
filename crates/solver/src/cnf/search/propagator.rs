//! Connects the large sums to CaDiCaL, through IPASIR-UP (Fazekas et al.). Every model is checked against all of them.

use pindakaas::Lit as Raw;
use pindakaas::solver::propagation::{
    ClauseBuilder, ClausePersistence, Propagator, PropagatorConfig, Solution, SolvingActions,
};

use super::sums::Sums;
use crate::cnf::lit::Lit;

#[derive(Default)]
pub(super) struct Link {
    pub sums: Sums,
    /// A clause that the last model breaks.
    broken: Option<Vec<Lit>>,
}

impl Propagator for Link {
    fn notify_assignment(&mut self, lits: &[Raw]) {
        lits.iter().for_each(|&lit| self.sums.assign(Lit::of_raw(lit)));
    }

    fn notify_new_decision_level(&mut self) {
        self.sums.new_level();
    }

    fn notify_backtrack(&mut self, level: usize, _restart: bool) {
        self.sums.backtrack(level);
    }

    fn propagate(&mut self, _: &mut dyn SolvingActions) -> Option<Raw> {
        self.sums.propagate().map(Lit::raw)
    }

    fn explain_propagation(&mut self, lit: Raw, mut clause: ClauseBuilder<'_>) {
        clause.push(lit);
        self.sums.explain(Lit::of_raw(lit), |other| clause.push(other.raw()));
    }

    fn check_solution(&mut self, _: &mut dyn SolvingActions, solution: Solution<'_>) -> bool {
        self.broken = self.sums.broken(|lit| solution.value(lit.raw()));
        self.broken.is_none()
    }

    fn provide_clause(
        &mut self,
        _: &mut dyn SolvingActions,
        mut clause: ClauseBuilder<'_>,
    ) -> Option<ClausePersistence> {
        clause.extend(self.broken.take()?.into_iter().map(Lit::raw));
        Some(ClausePersistence::Forgettable)
    }
}

impl PropagatorConfig for Link {
    const REASON_PERSISTENCE: ClausePersistence = ClausePersistence::Forgettable;
}
