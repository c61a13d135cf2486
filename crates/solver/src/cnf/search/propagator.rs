//! Connects the large sums and the unfounded-set check to CaDiCaL, through IPASIR-UP (Fazekas et al.). Every model is
//! checked against both.

use pindakaas::Lit as Raw;
use pindakaas::solver::propagation::{
    ClauseBuilder, ClausePersistence, Propagator, PropagatorConfig, Solution, SolvingActions,
};

use super::sums::Sums;
use super::unfounded::Unfounded;
use crate::cnf::lit::Lit;

#[derive(Default)]
pub(super) struct Link {
    pub sums: Sums,
    pub unfounded: Unfounded,
    /// A clause that the last model breaks.
    broken: Option<Vec<Lit>>,
}

impl Propagator for Link {
    fn notify_assignment(&mut self, lits: &[Raw]) {
        for lit in lits.iter().copied().map(Lit::of_raw) {
            if self.sums.observes(lit) {
                self.sums.assign(lit);
            }
            self.unfounded.assign(lit);
        }
    }

    fn notify_new_decision_level(&mut self) {
        self.sums.new_level();
        self.unfounded.new_level();
    }

    fn notify_backtrack(&mut self, level: usize, _restart: bool) {
        self.sums.backtrack(level);
        self.unfounded.backtrack(level);
    }

    fn propagate(&mut self, _: &mut dyn SolvingActions) -> Option<Raw> {
        self.sums.propagate().map(Lit::raw)
    }

    fn explain_propagation(&mut self, lit: Raw, mut clause: ClauseBuilder<'_>) {
        clause.push(lit);
        self.sums.explain(Lit::of_raw(lit), |other| clause.push(other.raw()));
    }

    fn check_solution(&mut self, _: &mut dyn SolvingActions, solution: Solution<'_>) -> bool {
        self.broken = self.sums.broken(|lit| solution.value(lit.raw())).or_else(|| self.unfounded.clause());
        self.broken.is_none()
    }

    fn provide_clause(
        &mut self,
        _: &mut dyn SolvingActions,
        mut clause: ClauseBuilder<'_>,
    ) -> Option<ClausePersistence> {
        clause.extend(self.broken.take().or_else(|| self.unfounded.clause())?.into_iter().map(Lit::raw));
        Some(ClausePersistence::Forgettable)
    }
}

impl PropagatorConfig for Link {
    const REASON_PERSISTENCE: ClausePersistence = ClausePersistence::Forgettable;
}
