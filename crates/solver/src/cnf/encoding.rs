//! A problem as clauses, from the circuit to the verdict, and on to further formulas.
//!
//! Formulas can only be added, or switched off by their selectors. So domains only shrink, and every
//! clause that the solver has, or has learnt, stays true.

use std::sync::Arc;

use groundswell_logic::{Func, Pool};

use super::budget::{Budget, Halt, Unfit};
use super::circuit::{Circuit, Purpose, Selector};
use super::differences;
use super::encode::Encoder;
use super::lcg::Engine;
use super::ledger::{Size, Source};
use super::model::Model;
use super::optimise::Floor;
use super::search::{Answer, Effort, Search};

pub enum Verdict {
    Sat(Model),
    /// The formulas of these selectors, with those that have none, have no model.
    Unsat(Vec<Selector>),
    Stopped,
}

pub struct Encoding {
    pub(super) encoder: Encoder,
    pub(super) search: Search,
    pub(super) floor: Floor,
    pub(super) lazy: Engine,
    /// How many gates and numbers the budget has allowed for.
    allowed: usize,
}

impl Circuit {
    pub fn encode(self) -> Result<Encoding, Halt> {
        let search = Search::new(self.purpose == Purpose::Resuming || !self.objectives.is_empty());
        Encoding { encoder: Encoder::new(self), search, floor: Floor::default(), lazy: Engine::default(), allowed: 0 }
            .encode()
    }
}

impl Encoding {
    /// Whether the formulas of these selectors can be retired, and others added. Nothing may have
    /// been encoded in part, no domain may rest on one of them, and every value must be in the pool.
    pub fn can_resume(&self, retiring: impl Fn(Selector) -> bool) -> bool {
        let circuit = &self.encoder.circuit;
        circuit.purpose == Purpose::Resuming
            && circuit.refuted.is_none()
            && circuit.scratch.is_empty()
            && !circuit.relied_on.iter().copied().any(retiring)
    }

    /// The circuit, to add formulas to before the next [`Encoding::encode`]. The pool must have only grown.
    pub fn resume(&mut self, pool: Arc<Pool>, budget: Budget) -> &mut Circuit {
        let circuit = &mut self.encoder.circuit;
        (circuit.pool, circuit.budget) = (pool, budget);
        circuit
    }

    /// Whether some application of a symbol is an unknown of the encoding.
    pub fn mentions(&self, func: Func) -> bool {
        self.encoder.circuit.applications.get(func.index()).is_some_and(|all| all.iter().next().is_some())
    }

    /// Encodes what the circuit has gained, and lets go of the pool.
    pub fn encode(mut self) -> Result<Self, Halt> {
        let result = self.run();
        let circuit = &mut self.encoder.circuit;
        match result {
            Err(Halt::Unfit(_)) if circuit.find_refuted() => {}
            Err(Halt::Unfit(Unfit::Size)) => return Err(circuit.cliff().into()),
            other => other?,
        }
        circuit.ledger.turn_to(circuit.ledger.current, &circuit.clauses, circuit.gates.len(), circuit.domains.len());
        circuit.pool = Arc::default();
        Ok(self)
    }

    fn run(&mut self) -> Result<(), Halt> {
        let circuit = &mut self.encoder.circuit;
        circuit.budget.poll()?;
        if circuit.is_refuted() {
            return Ok(());
        }
        let lasting = circuit.gates.len() + circuit.domains.len();
        let pairs: usize = circuit.apart.iter().map(|set| set.members.len().pow(2) / 2).sum();
        circuit.budget.allow(circuit.comparisons.len() + circuit.differing.len() + pairs + lasting - self.allowed);
        self.allowed = lasting;
        differences::reduce(&mut circuit.comparisons, circuit.domains.len());
        if circuit.unfit.is_none() {
            circuit.close_loops()?;
            circuit.propagate()?;
        }
        if circuit.is_refuted() || circuit.purpose != Purpose::Resuming && circuit.find_refuted() {
            return Ok(());
        }
        circuit.unfit.take().map_or_else(|| self.encoder.run(), |reason| Err(reason.into()))
    }

    /// What each assertion has added to the clauses so far.
    pub fn sizes(&self) -> impl Iterator<Item = (Source, Size)> {
        (0..).map(Source).zip(self.encoder.circuit.ledger.accounts.iter().map(|account| account.size))
    }

    /// Solves with every selector on that has not been retired.
    pub fn solve(&mut self, effort: &Effort) -> Verdict {
        let circuit = &mut self.encoder.circuit;
        let assumed: Vec<_> = circuit.selectors.iter().map(|selector| selector.0).collect();
        let answer = match circuit.refuted {
            Some(selector) => Ok(Answer::Failed(vec![selector.0])),
            None if circuit.width.is_lazy() => {
                self.lazy.take(&mut circuit.clauses, std::mem::take(&mut self.encoder.integers.statement));
                match self.lazy.solve(&circuit.clauses, &assumed, &circuit.budget, effort) {
                    Ok(Ok(values)) => return Verdict::Sat(Model::of_lazy(&self.encoder, values)),
                    Ok(Err(failed)) => Ok(Answer::Failed(failed)),
                    Err(halt) => Err(halt),
                }
            }
            None => self.search.solve(&mut circuit.clauses, &assumed, &circuit.budget, effort),
        };
        match answer {
            Ok(Answer::Values(values)) => Verdict::Sat(Model::read(&self.encoder, values)),
            Ok(Answer::Failed(failed)) => {
                let mut core: Vec<_> =
                    failed.into_iter().map(Selector).chain(circuit.relied_on.iter().copied()).collect();
                core.sort_unstable();
                core.dedup();
                Verdict::Unsat(core)
            }
            Err(_) => Verdict::Stopped,
        }
    }
}

impl Circuit {
    /// Looks for a selector that the units rule out, and says whether there is one.
    fn find_refuted(&mut self) -> bool {
        self.refuted = self.selectors.iter().copied().find(|selector| self.clauses.value(selector.0) == Some(false));
        self.refuted.is_some()
    }
}
