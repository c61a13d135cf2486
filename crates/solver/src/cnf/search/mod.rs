//! Solves the clauses of an encoding with CaDiCaL, and again after more have been added.
//!
//! `simplify` and `symmetric` make the clauses fewer, as loading one costs CaDiCaL far more than
//! reading it costs us. `numbering` turns them into batches for the solvers, and `portfolio` runs
//! those. Each is a `worker` on a thread of its own, with a `propagator` if there are large sums.

mod numbering;
mod portfolio;
mod propagator;
mod simplify;
mod symmetric;
mod worker;

use self::numbering::Numbering;
pub use self::portfolio::Effort;
use self::portfolio::Portfolio;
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
    portfolio: Portfolio,
}

impl Search {
    pub fn new(resumes: bool) -> Self {
        Self { resumes, is_first: true, numbering: Numbering::default(), portfolio: Portfolio::default() }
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
        budget.poll()?;
        symmetric::drop_duplicates(clauses);
        simplify::cover_cliques(clauses);
        budget.poll()?;
        self.portfolio.has_totalizers = clauses.has_totalizers;
        self.portfolio.add(self.numbering.take(clauses));
        let numbered = |lit: &Lit| self.numbering.get(*lit);
        Ok(match self.portfolio.solve(assumed.iter().filter_map(numbered).collect(), budget, effort)? {
            Answer::Values(values) => Answer::Values(self.numbering.values(clauses, &values)),
            Answer::Failed(mut failed) => {
                failed.sort_unstable();
                let has_failed = |lit: &Lit| numbered(lit).is_some_and(|lit| failed.binary_search(&lit).is_ok());
                Answer::Failed(assumed.iter().copied().filter(has_failed).collect())
            }
        })
    }
}
