//! Finds the few unknowns, if they are few, that a gate or a number is a known function of.

use groundswell_logic::grow;
use smallvec::SmallVec;

use crate::cnf::circuit::{Circuit, Function, Gate, Meaning, Value};
use crate::cnf::linear::{Linear, Num};
use crate::cnf::lit::Lit;

pub(super) const MAX_LEAVES: usize = 3;

#[derive(Clone, Copy)]
pub(super) struct Scope {
    /// In ascending order.
    leaves: [Num; MAX_LEAVES],
    len: u8,
    /// How many subterms tie several leaves together. One that makes a number counts twice.
    pub ties: u8,
    /// How many numbers are made on the way.
    pub made: u8,
}

impl Scope {
    const EMPTY: Scope = Scope { leaves: [Num(0); MAX_LEAVES], len: 0, ties: 0, made: 0 };

    fn of(leaf: Num) -> Self {
        Self { leaves: [leaf; MAX_LEAVES], len: 1, ..Self::EMPTY }
    }

    pub fn leaves(&self) -> &[Num] {
        &self.leaves[..self.len.into()]
    }

    pub fn covers(&self, other: &Scope) -> bool {
        other.leaves().iter().all(|leaf| self.leaves().contains(leaf))
    }

    pub fn join(mut self, other: Scope) -> Option<Scope> {
        for &leaf in other.leaves() {
            if !self.leaves().contains(&leaf) {
                *self.leaves.get_mut(usize::from(self.len))? = leaf;
                self.len += 1;
            }
        }
        self.leaves[..self.len.into()].sort_unstable();
        Some(Self { ties: self.ties.saturating_add(other.ties), made: self.made.saturating_add(other.made), ..self })
    }

    /// The scope of something that is applied to parts with this scope.
    fn tied(self, weight: u8) -> Self {
        Self { ties: self.ties.saturating_add(if self.len > 1 { weight } else { 0 }), ..self }
    }

    /// Whether a table could be simpler than a formula with this scope. One comparison is simple
    /// enough, and so is one look-up on one number.
    pub fn is_compound(&self) -> bool {
        if self.len > 1 { self.ties >= 2 } else { self.len == 1 && self.made >= 2 }
    }
}

pub(super) struct Scopes {
    /// Each is absent until it is asked for.
    gates: Vec<Option<Option<Scope>>>,
    numbers: Vec<Option<Scope>>,
}

impl Scopes {
    pub fn new(circuit: &Circuit) -> Self {
        Self { gates: vec![None; circuit.gates.len()], numbers: vec![None; circuit.domains.len()] }
    }

    /// A formula that reads an atom, or too many numbers, has no scope.
    #[inline]
    pub fn of_literal(&mut self, circuit: &Circuit, lit: Lit) -> Option<Scope> {
        let gate = lit.gate()?;
        if let Some(&Some(scope)) = self.gates.get(gate) {
            return scope;
        }
        let scope = grow(|| match &circuit.gates[gate] {
            Gate::And(operands) => {
                let scope = self.of_literals(circuit, operands)?;
                Some(if scope.ties == 0 { scope.tied(1) } else { scope })
            }
            Gate::Ite(operands) => Some(self.of_literals(circuit, operands)?.tied(1)),
            Gate::Compare(comparison) if comparison.sum.terms.len() == 1 => self.of_sum(circuit, &comparison.sum),
            Gate::Compare(comparison) => Some(self.of_sum(circuit, &comparison.sum)?.tied(1)),
            Gate::In(num, _) => Some(self.of_number(circuit, *num)),
            Gate::Table(_) => None,
        });
        self.gates.resize(circuit.gates.len(), None);
        *self.gates[gate].insert(scope)
    }

    pub fn of_literals(&mut self, circuit: &Circuit, lits: &[Lit]) -> Option<Scope> {
        lits.iter().try_fold(Scope::EMPTY, |scope, &lit| scope.join(self.of_literal(circuit, lit)?))
    }

    pub fn of_sum(&mut self, circuit: &Circuit, sum: &Linear) -> Option<Scope> {
        sum.numbers().try_fold(Scope::EMPTY, |scope, num| scope.join(self.of_number(circuit, num)))
    }

    /// A number that is no known function of a few others is a leaf itself.
    pub fn of_number(&mut self, circuit: &Circuit, num: Num) -> Scope {
        if let Some(&Some(scope)) = self.numbers.get(num.index()) {
            return scope;
        }
        let scope = match circuit.meaning(num) {
            None if circuit.domains[num.index()].fixed().is_some() => Scope::EMPTY,
            None => Scope::of(num),
            Some(meaning) => match grow(|| self.of_meaning(circuit, meaning)) {
                Some(scope) => Scope { made: scope.made.saturating_add(1), ..scope.tied(2) },
                None => Scope::of(num),
            },
        };
        self.numbers.resize(circuit.domains.len(), None);
        *self.numbers[num.index()].insert(scope)
    }

    fn of_meaning(&mut self, circuit: &Circuit, meaning: &Meaning) -> Option<Scope> {
        match meaning {
            Meaning::Apply(Function::Unknown(_), _) => None,
            Meaning::Apply(_, args) => {
                let mut unknown = args.iter().filter_map(Value::number);
                unknown.try_fold(Scope::EMPTY, |scope, num| scope.join(self.of_number(circuit, num)))
            }
            Meaning::Sum(sum) => self.of_sum(circuit, sum),
            Meaning::Choice(cases) => cases.iter().try_fold(Scope::EMPTY, |scope, (condition, sum)| {
                scope.join(self.of_literal(circuit, *condition)?)?.join(self.of_sum(circuit, sum)?)
            }),
        }
    }

    /// Among the operands of a junction, the sets of several that are compound together. Each has
    /// one operand that reads all its leaves.
    pub fn groups(&mut self, circuit: &Circuit, operands: &[Lit]) -> Vec<SmallVec<[Lit; 8]>> {
        const MAX_GROUPS: usize = 8;
        let scoped = operands.iter().filter_map(|&lit| Some((lit, self.of_literal(circuit, lit)?)));
        let (mut rest, mut groups): (SmallVec<[(Lit, Scope); 8]>, _) = (scoped.collect(), Vec::new());
        for _ in 0..MAX_GROUPS {
            let widest = rest.iter().map(|entry| entry.1).filter(|scope| scope.ties > 0).max_by_key(|scope| scope.len);
            let Some(widest) = widest.filter(|_| rest.len() > 1) else { break };
            let members = rest.iter().filter(|entry| widest.covers(&entry.1));
            let joined = members.clone().try_fold(Scope::EMPTY, |scope, entry| scope.join(entry.1));
            if members.clone().count() > 1 && joined.is_some_and(|scope| scope.is_compound()) {
                groups.push(members.map(|entry| entry.0).collect());
            }
            rest.retain(|entry| !widest.covers(&entry.1));
        }
        groups
    }
}
