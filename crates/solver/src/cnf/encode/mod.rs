//! Turns the gates, comparisons and meanings of a circuit into clauses.
//!
//! `gates` encodes the Boolean structure, and `numbers` gives literals to the values of numbers.
//! `comparisons`, `sums`, `tables` and `different` relate those, and `meanings` ties each defined
//! number to what it stands for. `decisions` says where the search begins. `integers` and `resources` state
//! wide numbers to `lcg`, which needs no literals for their values.
//! Each run takes what the circuit has gained since the last.

mod briefing;
mod comparisons;
mod decisions;
mod different;
mod gates;
mod integers;
mod meanings;
mod numbers;
mod objectives;
mod resources;
mod sums;
mod tables;
mod totalizer;

use std::sync::Arc;

use groundswell_logic::Cell;
use rustc_hash::FxHashMap;

use self::briefing::Notes;
use self::gates::Wire;
use self::integers::Integers;
pub(super) use self::numbers::Code;
use self::totalizer::Totalizers;
use super::budget::Halt;
use super::circuit::{Circuit, Purpose};
use super::domain::Domain;
use super::ledger::Part;
use super::linear::Num;
use super::lit::{Lit, split};
use super::usage::Usage;

pub(super) struct Encoder {
    pub circuit: Circuit,
    /// By number.
    pub codes: Vec<Code>,
    pub integers: Integers,
    listed: FxHashMap<Domain, Arc<[Cell]>>,
    usage: Usage,
    /// By gate.
    wires: Vec<Wire>,
    /// The gates, with a sign, that have a variable which does not imply them yet.
    pending: Vec<Lit>,
    totalizers: Totalizers,
    notes: Notes,
}

impl Encoder {
    pub fn new(circuit: Circuit) -> Self {
        let (codes, integers, listed, usage, wires, pending, totalizers, notes) = Default::default();
        Self { circuit, codes, integers, listed, usage, wires, pending, totalizers, notes }
    }

    pub fn run(&mut self) -> Result<(), Halt> {
        self.circuit.check_opaque()?;
        self.usage = self.circuit.usage();
        let is_lazy = self.circuit.width.is_lazy();
        let found = if is_lazy { Vec::new() } else { self.circuit.find_distinct(&self.usage) };
        if !found.is_empty() {
            self.circuit.apart.extend(found);
            self.usage = self.circuit.usage();
        }
        let distinct = std::mem::take(&mut self.circuit.apart);
        let first_number = self.codes.len();
        self.codes.resize_with(self.circuit.domains.len(), Code::default);
        self.wires.resize(self.circuit.gates.len(), Wire::default());
        self.find_ordered();
        self.meanings()?;
        if is_lazy {
            self.resources()?;
            self.widen_differing();
        }
        self.different(&distinct)?;
        for tabulated in std::mem::take(&mut self.circuit.tables) {
            self.circuit.work_for(tabulated.source);
            let part = || Part::Table(tabulated.table.clone());
            self.account(part, |encoder| encoder.table(&[], &tabulated.table, tabulated.positive))?;
        }
        for (comparison, source) in std::mem::take(&mut self.circuit.comparisons) {
            self.circuit.work_for(source);
            self.account(|| Part::Comparison(comparison.clone()), |encoder| encoder.comparison(&[], &comparison))?;
        }
        let (mixed, sources) =
            (std::mem::take(&mut self.circuit.mixed), std::mem::take(&mut self.circuit.mixed_sources));
        for (clause, source) in split(&mixed).zip(sources) {
            self.circuit.work_for(source);
            self.clause(&[], clause)?;
        }
        self.finish_gates()?;
        self.objectives()?;
        if self.circuit.purpose == Purpose::Writing {
            for num in self.circuit.functions().map(|(_, _, num)| num).collect::<Vec<Num>>() {
                if !self.circuit.is_wide(&self.circuit.domains[num.index()]) {
                    self.circuit.work_for(self.circuit.ledger.source_of_number(num));
                    self.exact(num)?;
                }
            }
        }
        for (count, what) in [
            (self.totalizers.count(), "have a totalizer"),
            (self.circuit.clauses.sums.len(), "are left to the propagator"),
        ] {
            if count > 0 {
                tracing::debug!("{count} sums {what}");
            }
        }
        self.finish_numbers()?;
        self.check_variables()?;
        self.prefer(&distinct, first_number);
        Ok(())
    }

    /// Puts the cost of some work down to a part of the current assertion.
    #[inline]
    fn account<T>(
        &mut self,
        part: impl FnOnce() -> Part,
        work: impl FnOnce(&mut Self) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        let before = self.circuit.budget.asked;
        let result = work(self);
        let (cost, ledger) = (self.circuit.budget.asked - before, &mut self.circuit.ledger);
        ledger.note(ledger.is_costliest(cost).then(part), cost);
        result
    }

    /// Adds the clause `guard ∨ rest`, over variables and constants.
    #[inline]
    fn emit(&mut self, guard: &[Lit], rest: &[Lit]) -> Result<(), Halt> {
        self.circuit.clauses.add(guard.iter().chain(rest).copied());
        self.circuit.budget.spend(1 + (guard.len() + rest.len()) / 8)
    }

    /// The first of `count` new variables.
    fn fresh(&mut self, count: usize) -> Result<Lit, Halt> {
        self.circuit.budget.spend(2 * count)?;
        Ok(self.circuit.clauses.fresh(count))
    }
}
