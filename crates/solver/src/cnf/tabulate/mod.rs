//! Replaces a formula over a few unknowns by the relation that it stands for, where that is smaller.
//!
//! After Akgün et al., "Automatic tabulation in constraint models". The candidates are the largest
//! subformulas, and parts of junctions, that are known functions of at most three numbers. Those
//! with the same program are evaluated once, on the union of their domains. One that is not worth a
//! table gives way to its own subformulas. A table is equivalent to its formula on the domains that
//! the numbers have, and those only shrink.
//!
//! The terms of a sum that are functions of the same number become one, so that the sum's encoding
//! knows that they exclude each other (Bofill et al., "SAT encodings for pseudo-Boolean constraints
//! together with at-most-one constraints").

mod program;
mod reader;
mod scope;

use std::collections::BTreeMap;
use std::sync::Arc;

use groundswell_logic::Cell;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use self::program::Program;
use self::reader::Reader;
pub(super) use self::reader::comparison_cost;
use self::scope::Scopes;
use super::budget::Halt;
use super::circuit::{Circuit, Function, Gate, Lits, Meaning, Table, Value};
use super::domain::Domain;
use super::grid::{Grid, ones};
use super::ledger::Source;
use super::linear::{Linear, Num, Relation};
use super::lit::{Lit, split};
use super::rows::Target;
use super::usage::{Item, Usage, members};

/// A grid has at most this many tuples.
const MAX_TUPLES: f64 = (1 << 24) as f64;
/// A formula that only joins inequalities may have this many.
const MAX_ORDERED_TUPLES: f64 = 4096.0;
/// Evaluating may take this many steps for each literal that it can save, and a few for nothing.
const STEPS_PER_LITERAL: f64 = 16.0;
const FREE_STEPS: f64 = 1024.0;
/// A table may be this much larger than its formula, as it tells the solver more.
const BIAS: f64 = 1.5;
/// Terms over one number are merged if it has at most this many values for each.
const VALUES_PER_TERM: u64 = 32;

struct Candidate {
    gate: usize,
    nums: SmallVec<[Num; 3]>,
    cost: f64,
}

/// Some operands of a junction, and a gate for their conjunction.
struct Group {
    gate: usize,
    members: Lits,
}

/// An assertion that is held in another form than a gate.
enum Root {
    Comparison(usize),
    Demand(usize),
}

struct Tabulation<'a> {
    circuit: &'a mut Circuit,
    scopes: Scopes,
    usage: Usage,
    seen_gates: Vec<bool>,
    seen_numbers: Vec<bool>,
    open: Vec<Item>,
    /// The candidates of the next round.
    candidates: Vec<usize>,
    /// By the position of a clause, and by gate.
    clause_groups: Vec<(usize, Group)>,
    gate_groups: Vec<(usize, Group)>,
    replaced: FxHashSet<usize>,
}

impl Circuit {
    /// Says whether anything has changed.
    pub(super) fn tabulate(&mut self) -> Result<bool, Halt> {
        if self.meanings.is_empty() && self.mixed.is_empty() {
            return Ok(false);
        }
        let (scopes, usage) = (Scopes::new(self), self.usage());
        let (seen_gates, seen_numbers, open, candidates, clause_groups, gate_groups, replaced) = Default::default();
        let mut tabulation = Tabulation {
            circuit: self,
            scopes,
            usage,
            seen_gates,
            seen_numbers,
            open,
            candidates,
            clause_groups,
            gate_groups,
            replaced,
        };
        let roots = tabulation.start();
        while tabulation.descend() {
            tabulation.round()?;
        }
        tabulation.finish(roots);
        let count = tabulation.replaced.len();
        if count > 0 {
            tracing::debug!("tabulated {count} formulas, with {} grids so far", self.grids.len());
        }
        Ok(count > 0)
    }
}

impl Tabulation<'_> {
    /// Looks at what is asserted. Returns a gate for each root that is a candidate.
    fn start(&mut self) -> Vec<(Root, usize, Source)> {
        let (mixed, mut roots) = (std::mem::take(&mut self.circuit.mixed), Vec::new());
        for (at, clause) in split(&mixed).enumerate() {
            self.circuit.work_for(self.circuit.mixed_sources[at]);
            let groups = self.junction(&clause.iter().map(|&lit| !lit).collect::<Lits>());
            self.clause_groups.extend(groups.into_iter().map(|group| (at, group)));
        }
        self.sharpen_groups();
        self.circuit.mixed = mixed;
        self.open.extend(self.circuit.apart.iter().flat_map(members));
        for at in 0..self.circuit.comparisons.len() {
            let (comparison, source) = &self.circuit.comparisons[at];
            let (source, scope) = (*source, self.scopes.of_sum(self.circuit, &comparison.sum));
            let gate = scope.is_some_and(|scope| scope.is_compound()).then(|| Gate::Compare(comparison.clone()));
            self.circuit.work_for(source);
            if let Some(gate) = gate {
                roots.push((Root::Comparison(at), self.propose(gate), source));
                continue;
            }
            if let Some(sum) = self.merge_terms(self.circuit.comparisons[at].0.sum.clone()) {
                self.circuit.comparisons[at].0.sum = sum;
            }
            let defined = self.circuit.comparisons[at].0.sum.numbers().filter(|&num| self.circuit.place(num).is_some());
            self.open.extend(defined.map(Item::Number));
        }
        for at in 0..self.circuit.objectives.len() {
            let (sum, source) = self.circuit.objectives[at].clone();
            self.circuit.work_for(source);
            let sum = self.merge_terms(sum.clone()).unwrap_or(sum);
            self.open.extend(sum.numbers().map(Item::Number));
            self.circuit.objectives[at].0 = sum;
        }
        for at in 0..self.circuit.meanings.len() {
            let defined = &self.circuit.meanings[at];
            let (num, Some(source), false) = (defined.num, defined.demand, defined.is_encoded) else { continue };
            self.circuit.work_for(source);
            if self.scopes.of_number(self.circuit, num).made > 0 {
                let gate = Gate::In(num, self.circuit.domains[num.index()].clone());
                roots.push((Root::Demand(at), self.propose(gate), source));
            } else {
                self.open.push(Item::Number(num));
            }
        }
        roots
    }

    /// Where an equation is asserted of the same two leaves as a group of a clause, the table need only
    /// have the tuples that satisfy both. The equation stays, as it is no candidate itself.
    fn sharpen_groups(&mut self) {
        let (circuit, mut equations) = (&mut *self.circuit, FxHashMap::default());
        for (comparison, _) in circuit.comparisons.iter().filter(|_| !self.clause_groups.is_empty()) {
            if let Some(scope) = self.scopes.of_sum(circuit, &comparison.sum).filter(|scope| !scope.is_compound())
                && let (&[a, b], Relation::Equal) = (scope.leaves(), comparison.relation)
            {
                equations.insert([a, b], comparison.clone());
            }
        }
        for (_, group) in self.clause_groups.iter().filter(|_| !equations.is_empty()) {
            if let Some(scope) = self.scopes.of_literals(circuit, &group.members)
                && let Some(equation) = scope.leaves().first_chunk().and_then(|leaves: &[Num; 2]| equations.get(leaves))
            {
                let [equation, members] = [Gate::Compare(equation.clone()), Gate::And(group.members.clone())]
                    .map(|gate| Lit::of_gate(circuit.push_gate(gate)));
                circuit.gates[group.gate] = Gate::Ite([equation, members, Lit::TRUE]);
            }
        }
    }

    /// Makes a candidate of a new gate, which nothing else will share.
    fn propose(&mut self, gate: Gate) -> usize {
        self.candidates.push(self.circuit.push_gate(gate));
        self.candidates[self.candidates.len() - 1]
    }

    /// Goes on to the operands of a conjunction, or to groups of them.
    fn junction(&mut self, operands: &[Lit]) -> Vec<Group> {
        let groups = self.scopes.groups(self.circuit, operands);
        let grouped: FxHashSet<Lit> = groups.iter().flatten().copied().collect();
        self.open
            .extend(operands.iter().filter(|lit| !grouped.contains(lit)).filter_map(|lit| lit.gate()).map(Item::Gate));
        groups.into_iter().map(|members| Group { gate: self.propose(Gate::And(members.clone())), members }).collect()
    }

    /// Goes down to the next candidates, and says whether there are any.
    fn descend(&mut self) -> bool {
        while let Some(item) = self.open.pop() {
            let (seen, at) = match item {
                Item::Gate(gate) => (&mut self.seen_gates, gate),
                Item::Number(num) => (&mut self.seen_numbers, num.index()),
            };
            seen.resize(seen.len().max(at + 1), false);
            if std::mem::replace(&mut seen[at], true) {
                continue;
            }
            if let Item::Gate(gate) = item
                && self.circuit.value(Lit::of_gate(gate)).is_none()
            {
                match (self.scopes.of_literal(self.circuit, Lit::of_gate(gate)), &self.circuit.gates[gate]) {
                    (Some(scope), _) if scope.is_compound() => {
                        self.candidates.push(gate);
                        continue;
                    }
                    (None, Gate::And(operands)) => {
                        let groups = self.junction(&operands.clone());
                        self.gate_groups.extend(groups.into_iter().map(|group| (gate, group)));
                        continue;
                    }
                    (None, Gate::Compare(comparison)) if comparison.sum.terms.len() > 2 => {
                        let mut comparison = comparison.clone();
                        if let Some(sum) = self.merge_terms(comparison.sum) {
                            comparison.sum = sum;
                            self.circuit.gates[gate] = Gate::Compare(comparison);
                        }
                    }
                    _ => {}
                }
            }
            self.circuit.inputs(item, |input| self.open.push(input));
        }
        !self.candidates.is_empty()
    }

    /// Decides on the candidates.
    fn round(&mut self) -> Result<(), Halt> {
        let (gates, mut places) = (std::mem::take(&mut self.candidates), FxHashMap::default());
        let mut alike: Vec<(Program, Vec<Candidate>)> = Vec::new();
        for &gate in &gates {
            let Some(reading) = Reader::new(self.circuit, &mut self.scopes, &self.usage).formula(gate) else {
                continue;
            };
            // Inequalities alone reason about bounds, which a table would lose.
            if reading.is_ordered && reading.nums.len() > 1 && self.tuples(&reading.nums) > MAX_ORDERED_TUPLES {
                continue;
            }
            let place = *places.entry(reading.program).or_insert_with_key(|program: &Program| {
                alike.push((program.clone(), Vec::new()));
                alike.len() - 1
            });
            alike[place].1.push(Candidate { gate, nums: reading.nums, cost: reading.cost });
        }
        for (program, candidates) in alike {
            self.decide(&program, candidates);
            self.circuit.budget.poll()?;
        }
        for gate in gates.into_iter().filter(|gate| !self.replaced.contains(gate)) {
            self.circuit.operands(gate, |input| self.open.push(input));
        }
        Ok(())
    }

    fn tuples(&self, nums: &[Num]) -> f64 {
        nums.iter().map(|num| self.circuit.domains[num.index()].size() as f64).product()
    }

    /// Tabulates candidates with the same program: all at once, or else those with the same domains.
    fn decide(&mut self, program: &Program, candidates: Vec<Candidate>) {
        let domains = &self.circuit.domains;
        let union = |axis: usize| {
            let nums: FxHashSet<Num> = candidates.iter().map(|candidate| candidate.nums[axis]).collect();
            Domain::union(nums.into_iter().map(|num| &domains[num.index()]).collect::<FxHashSet<_>>())
        };
        let axes: Vec<Domain> = (0..candidates[0].nums.len()).map(union).collect();
        let tuples: f64 = axes.iter().map(|axis| axis.size() as f64).product();
        let own: f64 = candidates.iter().map(|candidate| self.tuples(&candidate.nums)).sum();
        if tuples <= 4.0 * own && self.evaluate(program, &axes, &candidates) || candidates.len() == 1 {
            return;
        }
        let (mut places, mut parts) = (FxHashMap::default(), Vec::new());
        for candidate in candidates {
            let own: Vec<Domain> = candidate.nums.iter().map(|num| self.circuit.domains[num.index()].clone()).collect();
            let place = *places.entry(own).or_insert_with_key(|own: &Vec<Domain>| {
                parts.push((own.clone(), Vec::new()));
                parts.len() - 1
            });
            parts[place].1.push(candidate);
        }
        for (own, part) in parts.into_iter().filter(|part| part.0 != axes) {
            self.evaluate(program, &own, &part);
        }
    }

    /// Replaces those candidates that are the better for it. Says whether there is a grid to judge by.
    fn evaluate(&mut self, program: &Program, axes: &[Domain], candidates: &[Candidate]) -> bool {
        let tuples: f64 = axes.iter().map(|axis| axis.size() as f64).product();
        let at_stake: f64 = candidates.iter().map(|candidate| candidate.cost).sum();
        if tuples > MAX_TUPLES || tuples * program.0.len() as f64 > FREE_STEPS + STEPS_PER_LITERAL * at_stake {
            return false;
        }
        let Some(grid) = program.grid(self.circuit, axes.iter().map(|axis| axis.values().collect()).collect()) else {
            return false;
        };
        if let [axis] = &grid.axes[..] {
            let values = Domain::of_values(ones(grid.row(0)).map(|at| axis[at]));
            let cost = cost_of(&grid, axes);
            for candidate in candidates {
                // No gate reads a root, and asserting a set costs nothing.
                if self.usage.of_gate(candidate.gate) == 0 || cost <= BIAS * candidate.cost {
                    self.replace(candidate.gate, Gate::In(candidate.nums[0], values.clone()));
                }
            }
            return true;
        }
        let (cost, id) = (cost_of(&grid, axes), self.circuit.grids.len());
        let is_better = |candidate: &&Candidate| cost * self.tuples(&candidate.nums) / tuples <= BIAS * candidate.cost;
        let better: Vec<&Candidate> = candidates.iter().filter(is_better).collect();
        self.circuit.grids.extend((!better.is_empty()).then(|| Arc::new(grid)));
        for candidate in better {
            self.replace(candidate.gate, Gate::Table(Table { grid: id, nums: candidate.nums.clone() }));
        }
        true
    }

    fn replace(&mut self, gate: usize, by: Gate) {
        self.circuit.gates[gate] = by;
        self.replaced.insert(gate);
        self.circuit.inputs(Item::Gate(gate), |input| self.open.push(input));
    }

    /// The sum with one term for each set of terms that are functions of the same number.
    fn merge_terms(&mut self, mut sum: Linear) -> Option<Linear> {
        let mut parts: BTreeMap<Num, Linear> = BTreeMap::new();
        for &term in (sum.terms.len() > 2).then_some(&sum.terms)? {
            if let &[leaf] = self.scopes.of_number(self.circuit, term.0).leaves() {
                parts.entry(leaf).or_default().terms.push(term);
            }
        }
        let mut merged = Vec::new();
        for (leaf, part) in parts.into_iter().filter(|part| part.1.terms.len() > 1) {
            if let Some(num) = self.map(leaf, &part) {
                // Propagation may have narrowed a term by this very sum, and the leaf by the term.
                self.circuit.demand(leaf);
                sum.terms.iter_mut().filter(|term| part.terms.binary_search(term).is_ok()).for_each(|term| term.1 = 0);
                merged.push((num, 1));
            }
        }
        (!merged.is_empty()).then_some(())?;
        sum.terms.extend(merged);
        sum.merge().ok().map(|()| sum)
    }

    /// A number for a sum that is a function of `leaf`.
    fn map(&mut self, leaf: Num, sum: &Linear) -> Option<Num> {
        let domain = &self.circuit.domains[leaf.index()];
        (domain.size() <= VALUES_PER_TERM * sum.terms.len() as u64).then_some(())?;
        let (axis, mut values): (Vec<Cell>, _) = (domain.values().collect(), Vec::new());
        let reading = Reader::new(self.circuit, &mut self.scopes, &self.usage).term(sum)?;
        reading.program.run(self.circuit, std::slice::from_ref(&axis), |column| values.extend_from_slice(column))?;
        let function = Function::Map(self.circuit.maps.len());
        self.circuit.maps.push(axis.into_iter().zip(values).collect());
        Some(self.circuit.define(Meaning::Apply(function, smallvec![Value::Number(leaf)])))
    }

    /// Puts the tables in place of the groups and the roots that they were made from.
    fn finish(&mut self, roots: Vec<(Root, usize, Source)>) {
        let (circuit, replaced) = (&mut *self.circuit, &self.replaced);
        let shorten = |operands: &mut Lits, group: &Group| {
            let members: FxHashSet<Lit> = group.members.iter().copied().collect();
            operands.retain(|lit| !members.contains(lit));
            // A selector stays last.
            operands.insert(0, Lit::of_gate(group.gate));
        };
        for (gate, group) in self.gate_groups.iter().filter(|entry| replaced.contains(&entry.1.gate)) {
            if let Gate::And(operands) = &mut circuit.gates[*gate] {
                shorten(operands, group);
            }
        }
        self.clause_groups.retain(|entry| replaced.contains(&entry.1.gate));
        if !self.clause_groups.is_empty() {
            let (mixed, mut groups) = (std::mem::take(&mut circuit.mixed), self.clause_groups.iter().peekable());
            for (at, clause) in split(&mixed).enumerate() {
                let mut operands: Lits = clause.iter().map(|&lit| !lit).collect();
                while let Some((_, group)) = groups.next_if(|entry| entry.0 == at) {
                    shorten(&mut operands, group);
                }
                circuit.mixed.extend(operands.into_iter().map(|lit| !lit).chain([Lit::END]));
            }
        }
        let roots: Vec<_> = roots.into_iter().filter(|root| replaced.contains(&root.1)).collect();
        let mut is_kept = vec![true; circuit.comparisons.len()];
        for (root, ..) in &roots {
            match *root {
                Root::Comparison(at) => is_kept[at] = false,
                Root::Demand(at) => circuit.meanings[at].demand = None,
            }
        }
        let mut is_kept = is_kept.into_iter();
        circuit.comparisons.retain(|_| is_kept.next() == Some(true));
        for (_, gate, source) in roots {
            circuit.work_for(source);
            circuit.assert_gate(gate, true);
        }
    }
}

/// The cost of a table on all of its axes, with the sign that costs more.
fn cost_of(grid: &Grid, axes: &[Domain]) -> f64 {
    let masks = grid.masks(axes);
    let target = Target { mask: masks[masks.len() - 1].clone(), places: Vec::new(), has_order: true };
    [true, false].map(|positive| target.cost(grid, &masks, positive, 0).0).into_iter().max().unwrap_or(0) as f64
}
