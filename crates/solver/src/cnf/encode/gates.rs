//! Encodes Boolean structure, after Plaisted and Greenbaum.
//!
//! A literal that stands for a gate need only imply it, so each sign of a gate is encoded when it
//! is first used. A gate that is used once needs no variable if the rest of its clause can guard it.

use groundswell_logic::grow;

use super::Encoder;
use crate::cnf::budget::Halt;
use crate::cnf::circuit::{Gate, Lits};
use crate::cnf::ledger::Part;
use crate::cnf::lit::Lit;

/// A longer guard is not repeated in each clause of a gate. A table has many, so it takes one literal.
const MAX_GUARD: usize = 8;

#[derive(Clone, Copy, Default)]
pub(super) struct Wire {
    var: Option<Lit>,
    /// Whether the negative and the positive literal imply their side of the gate.
    encoded: [bool; 2],
}

impl Encoder {
    pub(super) fn gate_variables(&self) -> impl Iterator<Item = Lit> {
        self.wires.iter().filter_map(|wire| wire.var)
    }

    /// A variable or a constant that implies a literal.
    pub(super) fn literal(&mut self, lit: Lit) -> Result<Lit, Halt> {
        if let Some(simple) = self.simple(lit)? {
            return Ok(simple);
        }
        let gate = lit.gate().expect("a variable is simple");
        let var = self.wires[gate].var.map_or_else(|| self.fresh(1), Ok)?;
        let wire = &mut self.wires[gate];
        wire.var = Some(var);
        if !std::mem::replace(&mut wire.encoded[usize::from(lit.is_positive())], true) {
            self.pending.push(lit);
        }
        Ok(var.signed(lit.is_positive()))
    }

    /// A variable or a constant that is equivalent to a literal.
    pub(super) fn equivalent(&mut self, lit: Lit) -> Result<Lit, Halt> {
        self.literal(!lit)?;
        self.literal(lit)
    }

    /// What stands for a literal that needs no clauses of its own.
    fn simple(&mut self, lit: Lit) -> Result<Option<Lit>, Halt> {
        match (self.circuit.value(lit), lit.gate().map(|gate| &self.circuit.gates[gate])) {
            (Some(value), _) => Ok(Some(Lit::constant(value))),
            (_, None) => Ok(Some(lit)),
            (_, Some(Gate::Compare(comparison))) if comparison.sum.terms.len() == 1 => {
                self.unary(&comparison.clone().signed(lit.is_positive())).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// Encodes `guard ∨ clause`. The guard has no gate.
    pub(super) fn clause(&mut self, guard: &[Lit], clause: &[Lit]) -> Result<(), Halt> {
        let (mut plain, mut single) = (Lits::from_slice(guard), Lits::new());
        let mut open: Lits = clause.iter().rev().copied().collect();
        if guard.iter().chain(clause).any(|&lit| self.circuit.value(lit) == Some(true)) {
            return Ok(());
        }
        while let Some(lit) = open.pop() {
            match lit.gate().filter(|&gate| self.usage.of_gate(gate) == 1 && self.wires[gate].var.is_none()) {
                _ if let Some(simple) = self.simple(lit)? => plain.push(simple),
                Some(gate) => match &self.circuit.gates[gate] {
                    Gate::And(operands) if !lit.is_positive() => open.extend(operands.iter().rev().map(|&lit| !lit)),
                    _ => single.push(lit),
                },
                None => plain.push(self.literal(lit)?),
            }
        }
        let is_table = |lit: &Lit| matches!(lit.gate().map(|gate| &self.circuit.gates[gate]), Some(Gate::Table(_)));
        let most = if single.iter().any(is_table) { 1 } else { MAX_GUARD };
        let guarded = if single.len() == 1 && plain.len() <= most { single.pop() } else { None };
        for lit in single {
            plain.push(self.literal(lit)?);
        }
        match guarded {
            Some(lit) => grow(|| self.enforce(&plain, lit)),
            None => self.emit(&plain, &[]),
        }
    }

    /// Encodes `guard ∨ gate` with no variable for the gate.
    fn enforce(&mut self, guard: &[Lit], lit: Lit) -> Result<(), Halt> {
        let (positive, gate) = (lit.is_positive(), lit.gate().expect("a variable is simple"));
        let part = || Part::Gate(gate);
        match self.circuit.gates[gate].clone() {
            Gate::And(operands) if positive => operands.into_iter().try_for_each(|lit| self.clause(guard, &[lit])),
            Gate::And(operands) => self.clause(guard, &operands.into_iter().map(|lit| !lit).collect::<Lits>()),
            Gate::Ite([condition, a, b]) => {
                self.clause(guard, &[!condition, a.signed(positive)])?;
                self.clause(guard, &[condition, b.signed(positive)])
            }
            Gate::Compare(comparison) => {
                let comparison = comparison.signed(positive);
                self.account(part, |encoder| encoder.comparison(guard, &comparison))
            }
            Gate::In(num, values) => self.account(part, |encoder| encoder.member(guard, num, &values, positive)),
            Gate::Table(table) => self.account(part, |encoder| encoder.table(guard, &table, positive)),
        }
    }

    /// Makes every variable that was given to a gate imply it.
    pub(super) fn finish_gates(&mut self) -> Result<(), Halt> {
        while !self.pending.is_empty() {
            for lit in std::mem::take(&mut self.pending) {
                let gate = lit.gate().expect("a variable is simple");
                let var = self.wires[gate].var.expect("a pending gate has a variable");
                self.circuit.work_for(self.circuit.ledger.source_of_gate(gate));
                self.enforce(&[var.signed(!lit.is_positive())], lit)?;
            }
        }
        Ok(())
    }
}
