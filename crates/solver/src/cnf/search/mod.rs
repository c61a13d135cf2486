//! Solves the clauses of an encoding, and again after more have been added.
//!
//! `simplify` and `symmetric` make the clauses fewer, and `numbering` turns them into batches for the solvers.
//! The `scout` makes a first attempt. If that fails, `portfolio` runs several CaDiCaLs, each a `worker` on a
//! thread of its own. Either kind enforces the large `sums` and looks for `unfounded` sets, CaDiCaL
//! through a `propagator`.

mod minimise;
mod numbering;
mod portfolio;
mod propagator;
mod scout;
mod simplify;
mod sums;
mod symmetric;
#[cfg(test)]
mod tests;
mod unfounded;
mod worker;

use std::sync::atomic::Ordering;

pub(super) use self::minimise::Start;
use self::numbering::Numbering;
pub use self::portfolio::Effort;
use self::portfolio::Portfolio;
use self::scout::Scout;
use super::budget::{Budget, Halt};
use super::clauses::Clauses;
use super::lit::Lit;

pub(super) enum Answer {
    /// By variable.
    Values(Vec<bool>),
    /// The assumptions that cannot hold together.
    Failed(Vec<Lit>),
}

pub(super) struct Search {
    /// Whether more clauses may follow a search.
    resumes: bool,
    is_first: bool,
    numbering: Numbering,
    /// Until it first fails to decide a check.
    scout: Option<Scout>,
    /// Whether it stays even then, as many easy checks follow.
    keeps_scout: bool,
    portfolio: Portfolio,
}

impl Search {
    pub fn new(resumes: bool) -> Self {
        Self {
            resumes,
            is_first: true,
            numbering: Numbering::default(),
            scout: Some(Scout::default()),
            keeps_scout: false,
            portfolio: Portfolio::default(),
        }
    }

    /// Gets ready for many easy checks under assumptions.
    pub fn expect_listing(&mut self) {
        self.keeps_scout = true;
        self.scout.iter_mut().for_each(Scout::forget_sooner);
    }

    /// Says whether a literal of the last model has to be assumed, as the last assumptions and those that have been
    /// added by this do not imply it by propagation.
    pub fn assume_unless_implied(&mut self, lit: Lit) -> bool {
        self.scout.as_mut().zip(self.numbering.get(lit)).is_none_or(|(scout, lit)| scout.assume_unless_implied(lit))
    }

    /// Takes the clauses that are new, which leaves only their units, and solves them all.
    pub fn solve(
        &mut self,
        clauses: &mut Clauses,
        assumed: &[Lit],
        budget: &Budget,
        effort: &Effort,
    ) -> Result<Answer, Halt> {
        clauses.propagate();
        if std::mem::take(&mut self.is_first) && !clauses.contradictory {
            if !self.resumes {
                simplify::fix_pure_literals(clauses, assumed, budget)?;
            }
            self.numbering.aliases = symmetric::merge_equivalences(clauses);
        }
        if clauses.contradictory {
            return Ok(Answer::Failed(Vec::new()));
        }
        if let Some(&lit) = assumed.iter().find(|&&lit| clauses.value(lit) == Some(false)) {
            return Ok(Answer::Failed(vec![lit]));
        }
        self.take(clauses, budget)?;
        let numbered = |lit: &Lit| self.numbering.get(*lit);
        let own: Vec<Lit> = assumed.iter().filter_map(numbered).collect();
        let found = self.scout.as_mut().and_then(|scout| {
            let (before, found) = (scout.conflicts, scout.solve(&own, scout.first_attempt(), &budget.stop));
            effort.conflicts.fetch_add(scout.conflicts - before, Ordering::Relaxed);
            found
        });
        if found.is_none() {
            budget.poll()?;
            self.scout
                .take_if(|_| !self.keeps_scout)
                .inspect(|scout| tracing::debug!("turning to CaDiCaL after {} conflicts", scout.conflicts));
        }
        Ok(match found.map_or_else(|| self.portfolio.solve(own.into(), budget, effort), Ok)? {
            Answer::Values(values) => Answer::Values(self.numbering.values(clauses, &values)),
            Answer::Failed(mut failed) => {
                failed.sort_unstable();
                let has_failed = |lit: &Lit| numbered(lit).is_some_and(|lit| failed.binary_search(&lit).is_ok());
                Answer::Failed(assumed.iter().copied().filter(has_failed).collect())
            }
        })
    }

    /// Gives the solvers the clauses that are new.
    fn take(&mut self, clauses: &mut Clauses, budget: &Budget) -> Result<(), Halt> {
        budget.poll()?;
        symmetric::drop_duplicates(clauses);
        simplify::cover_cliques(clauses);
        budget.poll()?;
        self.portfolio.has_totalizers = clauses.has_totalizers;
        let batch = self.numbering.take(clauses);
        self.scout.iter_mut().for_each(|scout| scout.load(&batch));
        self.portfolio.add(batch);
        Ok(())
    }
}
