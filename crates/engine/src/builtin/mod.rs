//! Decides the live assertions with the embedded SAT solver. Each check encodes them anew.

mod circuit;
mod dimacs;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use groundswell_logic::{Func, Term};
use groundswell_solver::cnf::{Budget, Encoding, Halt, Model, Purpose, Unfit, Verdict};

use self::circuit::{Origin, Origins, Problem};
pub use self::dimacs::dimacs;

use crate::Error;
use crate::grounder::Grounder;

#[derive(Default)]
pub(crate) struct Builtin {
    /// That of the last check.
    model: Option<Model>,
}

pub(crate) enum Outcome {
    Sat,
    /// The named assertions and the positions of the assumptions that the refutation may use.
    Unsat {
        labels: Vec<Func>,
        assumptions: Vec<usize>,
    },
    Stopped,
    /// What does not fit, for the user.
    Unfit(String),
}

impl Builtin {
    /// Decides the live assertions under the assumptions. Defining assertions must have been looked
    /// for. Unless `want_core`, a refutation names every named assertion. If `reasonable`, an
    /// encoding is unfit once it is so large that an SMT solver is likely to do better.
    pub fn check(
        &mut self,
        grounder: &mut Grounder,
        assumptions: &[Term],
        want_core: bool,
        reasonable: bool,
        stop: &Arc<AtomicBool>,
    ) -> Result<Outcome, Error> {
        self.model = None;
        let budget = if reasonable { Budget::reasonable(stop.clone()) } else { Budget::generous(stop.clone()) };
        let is_tracked = |origin| want_core || matches!(origin, Origin::Assumption(_));
        let (mut encoding, mut origins) = encode(grounder, assumptions, is_tracked, budget.clone())?;
        // Formulas that cannot be switched off give more bounds, at the price of a core that has them all.
        if matches!(encoding, Err(Halt::Unfit(Unfit::Unbounded(_) | Unfit::Wide(_))))
            && origins.iter().any(|origin| origin.1.is_some())
        {
            (encoding, origins) = encode(grounder, assumptions, |_| false, budget)?;
        }
        let encoding = match encoding {
            Ok(encoding) => encoding,
            Err(Halt::Stopped) => return Ok(Outcome::Stopped),
            Err(Halt::Unfit(reason)) => return Ok(Outcome::Unfit(reason.to_string())),
        };
        let core = match encoding.solve() {
            Verdict::Stopped => return Ok(Outcome::Stopped),
            Verdict::Unsat(core) => core,
            Verdict::Sat(model) => {
                self.model = Some(model);
                return Ok(Outcome::Sat);
            }
        };
        let (mut labels, mut assumptions) = (Vec::new(), Vec::new());
        for (origin, selector) in origins {
            match origin {
                _ if selector.is_some_and(|selector| core.binary_search(&selector).is_err()) => {}
                Origin::Label(label) => labels.push(label),
                Origin::Assumption(at) => assumptions.push(at),
            }
        }
        Ok(Outcome::Unsat { labels, assumptions })
    }

    /// The model that the last check found.
    pub fn model(&self) -> Result<&Model, Error> {
        self.model.as_ref().ok_or_else(|| Error::Mismatch("the last check found no model".into()))
    }
}

/// Grounds and encodes a check. One that fails leaves no counts, as the work will be done again.
fn encode(
    grounder: &mut Grounder,
    assumptions: &[Term],
    is_tracked: impl Fn(Origin) -> bool,
    budget: Budget,
) -> Result<(Result<Encoding, Halt>, Origins), Error> {
    // A quantifier that stayed at another check, or before another solver, says nothing of this one.
    let kept = std::mem::take(&mut grounder.stats.kept);
    let counts = (grounder.stats.eliminated, grounder.stats.instances);
    let problem = Problem::ground(grounder, assumptions, &[], is_tracked, budget);
    grounder.stats.kept = kept;
    let (Problem { circuit, origins }, started) = (problem?, Instant::now());
    let encoding = circuit.encode(Purpose::Solving);
    match encoding {
        Ok(_) => tracing::info!("encoded in {:.1?}", started.elapsed()),
        Err(_) => (grounder.stats.eliminated, grounder.stats.instances) = counts,
    }
    Ok((encoding, origins))
}
