//! Encodes Boolean structure, after Plaisted and Greenbaum.
//!
//! A literal that stands for a gate need only imply it, so each sign of a gate is encoded when it
//! is first used. A gate that is used once needs no variable if the rest of its clause can guard it.

use groundswell_logic::grow;

use super::Encoder;
use crate::cnf::budget::Halt;
use crate::cnf::circuit::{Gate, Lits, Meaning};
use crate::cnf::lit::Lit;

/// A longer guard is not repeated in each clause of a gate.
const MAX_GUARD: usize = 8;

#[derive(Clone, Copy, Default)]
pub(super) struct Wire {
    uses: u8,
    var: Option<Lit>,
    /// Whether the negative and the positive literal imply their side of the gate.
    encoded: [bool; 2],
}

impl Encoder {
    pub(super) fn count_uses(&mut self) {
        let (circuit, wires) = (&self.circuit, &mut self.wires);
        wires.resize(circuit.gates.len(), Wire::default());
        let mut count = |lit: Lit, times: u8| {
            if let Some(gate) = lit.gate() {
                wires[gate].uses = wires[gate].uses.saturating_add(times);
            }
        };
        circuit.mixed.iter().for_each(|&lit| count(lit, 1));
        for (at, gate) in circuit.gates.iter().enumerate() {
            match gate {
                _ if circuit.value(Lit::of_gate(at)).is_some() => {}
                Gate::And(operands) => operands.iter().for_each(|&lit| count(lit, 1)),
                &Gate::Ite([condition, a, b]) => [condition, condition, a, b].into_iter().for_each(|lit| count(lit, 1)),
                Gate::Compare(_) => {}
            }
        }
        for (_, meaning) in &circuit.meanings {
            if let Meaning::Choice(cases) = meaning {
                cases.iter().for_each(|case| count(case.0, 2));
            }
        }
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
            match lit.gate().filter(|&gate| self.wires[gate].uses == 1) {
                _ if let Some(simple) = self.simple(lit)? => plain.push(simple),
                Some(gate) => match &self.circuit.gates[gate] {
                    Gate::And(operands) if !lit.is_positive() => open.extend(operands.iter().rev().map(|&lit| !lit)),
                    _ => single.push(lit),
                },
                None => plain.push(self.literal(lit)?),
            }
        }
        let guarded = if single.len() == 1 && plain.len() <= MAX_GUARD { single.pop() } else { None };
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
        let positive = lit.is_positive();
        match self.circuit.gates[lit.gate().expect("a variable is simple")].clone() {
            Gate::And(operands) if positive => operands.into_iter().try_for_each(|lit| self.clause(guard, &[lit])),
            Gate::And(operands) => self.clause(guard, &operands.into_iter().map(|lit| !lit).collect::<Lits>()),
            Gate::Ite([condition, a, b]) => {
                self.clause(guard, &[!condition, a.signed(positive)])?;
                self.clause(guard, &[condition, b.signed(positive)])
            }
            Gate::Compare(comparison) => self.comparison(guard, &comparison.signed(positive)),
        }
    }

    /// Makes every variable that was given to a gate imply it.
    pub(super) fn finish_gates(&mut self) -> Result<(), Halt> {
        while !self.pending.is_empty() {
            for lit in std::mem::take(&mut self.pending) {
                let var = lit.gate().and_then(|gate| self.wires[gate].var).expect("a pending gate has a variable");
                self.enforce(&[var.signed(!lit.is_positive())], lit)?;
            }
        }
        Ok(())
    }
}
