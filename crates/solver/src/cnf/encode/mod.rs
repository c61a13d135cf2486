//! Turns the gates, comparisons and meanings of a circuit into clauses.
//!
//! `gates` encodes the Boolean structure, `numbers` gives literals to the values of numbers,
//! `comparisons` relates those, and `meanings` ties each defined number to what it stands for.

mod comparisons;
mod gates;
mod meanings;
mod numbers;

use std::sync::Arc;

use groundswell_logic::{Cell, Codec, Func, Pool, Scratch, Sort, print};
use rustc_hash::FxHashMap;

use self::gates::Wire;
pub(super) use self::numbers::Code;
use super::applications::Applications;
use super::budget::{Budget, Halt, Unfit};
use super::circuit::{Circuit, Selector};
use super::clauses::Clauses;
use super::differences;
use super::domain::Domain;
use super::linear::Num;
use super::lit::{Lit, split};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Solving,
    /// Each value of an unknown gets a literal that is true exactly if the unknown has it.
    Writing,
}

/// A problem as clauses, with what is needed to read a model of them.
pub struct Encoding {
    pub(super) clauses: Clauses,
    pub(super) selectors: Vec<Selector>,
    /// The selectors that are in every core.
    pub(super) relied_on: Vec<Selector>,
    pub(super) budget: Budget,
    pub(super) unknowns: Unknowns,
}

pub(super) struct Unknowns {
    pub scratch: Arc<Scratch>,
    /// By symbol.
    pub applications: Vec<Applications>,
    /// By number.
    pub domains: Vec<Domain>,
    pub codes: Vec<Code>,
}

struct Encoder {
    circuit: Circuit,
    /// By number.
    codes: Vec<Code>,
    listed: FxHashMap<Domain, Arc<[Cell]>>,
    /// By gate.
    wires: Vec<Wire>,
    /// The gates, with a sign, that have a variable which does not imply them yet.
    pending: Vec<Lit>,
}

impl Circuit {
    pub fn encode(mut self, purpose: Purpose) -> Result<Encoding, Halt> {
        self.budget.poll()?;
        if !self.is_refuted() {
            self.budget.allow(self.comparisons.len() + self.differing.len() + self.gates.len() + self.domains.len());
            differences::reduce(&mut self.comparisons, self.domains.len());
            if self.unfit.is_none() {
                self.propagate()?;
            }
            self.refuted =
                self.selectors.iter().copied().find(|selector| self.clauses.value(selector.0) == Some(false));
            if let Some(reason) = self.unfit.take().filter(|_| !self.is_refuted()) {
                return Err(reason.into());
            }
        }
        let (codes, listed, wires, pending) = Default::default();
        let mut encoder = Encoder { circuit: self, codes, listed, wires, pending };
        if !encoder.circuit.is_refuted() {
            encoder.run(purpose)?;
        }
        let Circuit { mut clauses, selectors, mut relied_on, budget, scratch, applications, domains, refuted, .. } =
            encoder.circuit;
        relied_on.extend(refuted);
        clauses.contradictory |= refuted.is_some();
        let unknowns = Unknowns { scratch, applications, domains, codes: encoder.codes };
        Ok(Encoding { clauses, selectors, relied_on, budget, unknowns })
    }
}

impl Encoder {
    fn run(&mut self, purpose: Purpose) -> Result<(), Halt> {
        self.check_opaque()?;
        self.codes.resize_with(self.circuit.domains.len(), Code::default);
        self.count_uses();
        self.find_ordered();
        self.meanings()?;
        self.asserted_comparisons()?;
        for clause in split(&std::mem::take(&mut self.circuit.mixed)) {
            self.clause(&[], clause)?;
        }
        self.finish_gates()?;
        if purpose == Purpose::Writing {
            for num in self.functions().map(|(_, _, num)| num).collect::<Vec<_>>() {
                if !self.circuit.is_wide(&self.circuit.domains[num.index()]) {
                    self.exact(num)?;
                }
            }
        }
        self.finish_numbers()
    }

    /// Most numbers are the cell of no String or Real, so a domain that only leaves some out does
    /// not show that such an unknown has a value, and may not be picked from.
    fn check_opaque(&self) -> Result<(), Unfit> {
        let pool = &self.circuit.pool;
        let is_open = |&(func, _, num): &(Func, &[Cell], Num)| {
            let domain = &self.circuit.domains[num.index()];
            domain.size() == u64::MAX && *domain != Domain::all() && pool.codec(pool.func(func).range) == Codec::Handle
        };
        self.functions().find(is_open).map_or(Ok(()), |entry| Err(self.blame(entry.2)))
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

    /// The ground applications that are not atoms.
    fn functions(&self) -> impl Iterator<Item = (Func, &[Cell], Num)> {
        let symbols = self.circuit.applications.iter().enumerate().map(|(func, all)| (Func::at(func), all));
        symbols
            .filter(|(func, _)| self.circuit.pool.func(*func).range != Sort::BOOL)
            .flat_map(|(func, all)| all.iter().map(move |(args, id)| (func, args, Num(id))))
    }

    /// Why a number has too many values: it is an application that has, or is made from one.
    fn blame(&self, num: Num) -> Unfit {
        let circuit = &self.circuit;
        let size = |num: Num| circuit.domains[num.index()].size();
        let is_like = |other: Num| circuit.is_wide(&circuit.domains[other.index()]) && size(other) >= size(num);
        let found =
            self.functions().find(|entry| entry.2 == num).or_else(|| self.functions().find(|entry| is_like(entry.2)));
        let Some((func, args, num)) = found else { return Unfit::Size };
        let mut text = String::new();
        print_application(&circuit.pool, &circuit.scratch, func, args, &mut text);
        if size(num) == u64::MAX { Unfit::Unbounded(text.into()) } else { Unfit::Wide(text.into()) }
    }
}

pub(super) fn print_application(pool: &Pool, scratch: &Scratch, func: Func, args: &[Cell], out: &mut String) {
    out.push_str(if args.is_empty() { "" } else { "(" });
    print::symbol(pool.func_name(func), out);
    for (&cell, &sort) in args.iter().zip(&pool.func(func).domain) {
        out.push(' ');
        print::cell(pool, scratch, cell, sort, out);
    }
    out.push_str(if args.is_empty() { "" } else { ")" });
}
