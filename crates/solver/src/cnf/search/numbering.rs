//! Gives the solver's numbers to the variables that are in a clause, as it pays for each variable.

use rustc_hash::FxHashMap;

use crate::cnf::clauses::{Clauses, Sum};
use crate::cnf::lit::Lit;
use crate::cnf::loops::Loops;

/// What a solver is given at once, in its own variables.
#[derive(Default)]
pub(super) struct Batch {
    /// How many there are, with those of earlier batches.
    pub variables: usize,
    pub units: Vec<Lit>,
    pub pairs: Vec<[Lit; 2]>,
    pub long: Vec<Lit>,
    /// Their ladders lack the first rung, and their variables are new or in an earlier sum.
    pub sums: Vec<Sum>,
    /// Their variables are new.
    pub loops: Vec<Loops>,
}

impl Batch {
    pub fn size(&self) -> usize {
        let rungs: usize = self.sums.iter().flat_map(|sum| &sum.ladders).map(Vec::len).sum();
        let rules: usize = self.loops.iter().map(|loops| loops.nodes.len() + 3 * loops.rules.len()).sum();
        self.units.len() + 3 * self.pairs.len() + self.long.len() + rungs + rules
    }
}

#[derive(Default)]
pub(super) struct Numbering {
    /// By variable, a literal that is equal to it and is numbered in its place. It may be short.
    pub aliases: Vec<Lit>,
    /// By variable: its literal in the solver or [`Lit::END`], and whether the solver has its unit.
    numbers: Vec<Lit>,
    is_fixed: Vec<bool>,
    /// By variable of the solver, the one that stands for it in sums, or [`Lit::END`].
    observed: Vec<Lit>,
    count: usize,
}

impl Numbering {
    pub fn get(&self, lit: Lit) -> Option<Lit> {
        self.numbers.get(lit.var()).filter(|&&number| number != Lit::END).map(|number| number.signed(lit.is_positive()))
    }

    pub fn count(&self) -> usize {
        self.count
    }

    fn fresh(&mut self) -> Lit {
        self.count += 1;
        Lit::of_var(self.count)
    }

    /// Moves all but the units out of `clauses`.
    pub fn take(&mut self, clauses: &mut Clauses) -> Batch {
        let (mut pairs, mut long) = (std::mem::take(&mut clauses.pairs), std::mem::take(&mut clauses.long));
        let mut sums: Vec<Sum> =
            std::mem::take(&mut clauses.sums).into_iter().map(|sum| reduced(sum, clauses)).collect();
        let (mut occurs, known) = (vec![false; clauses.variables() + 1], self.count);
        pairs.as_flattened().iter().chain(&long).for_each(|lit| occurs[lit.var()] = true);
        sums.iter().flat_map(|sum| sum.ladders.iter().flatten()).for_each(|rung| occurs[rung.1.var()] = true);
        let mut loops = std::mem::take(&mut clauses.loops);
        loops.iter_mut().for_each(|loops| loops.reduce(|lit| clauses.value(lit)));
        loops.iter().flat_map(Loops::literals).for_each(|lit| occurs[lit.var()] = true);
        let aliases = std::mem::take(&mut self.aliases);
        let merged = || aliases.iter().enumerate().filter(|&(var, alias)| alias.var() != var);
        merged().for_each(|(var, alias)| (occurs[var], occurs[alias.var()]) = (false, true));
        self.numbers.resize(occurs.len(), Lit::END);
        self.is_fixed.resize(occurs.len(), false);
        // The solver begins with its lowest variable, and makes it true.
        let rest = (1..occurs.len()).map(Lit::of_var);
        for lit in std::mem::take(&mut clauses.preferred).into_iter().chain(rest) {
            if occurs[lit.var()] && self.numbers[lit.var()] == Lit::END {
                self.numbers[lit.var()] = self.fresh().signed(lit.is_positive());
            }
        }
        merged().for_each(|(var, alias)| self.numbers[var] = self.numbers[alias.var()].signed(alias.is_positive()));
        let number = |lit: &mut Lit| *lit = self.numbers[lit.var()].signed(lit.is_positive());
        pairs.as_flattened_mut().iter_mut().chain(&mut long).for_each(number);
        let mut units = Vec::new();
        for unit in clauses.units() {
            if let Some(number) = self.get(unit).filter(|_| !self.is_fixed[unit.var()]) {
                self.is_fixed[unit.var()] = true;
                units.push(number);
            }
        }
        self.observed.resize(self.count + 1, Lit::END);
        for rung in sums.iter_mut().flat_map(|sum| sum.ladders.iter_mut().flatten()) {
            let lit = self.numbers[rung.1.var()].signed(rung.1.is_positive());
            if self.observed[lit.var()] == Lit::END {
                // The solver may have eliminated an older variable, and then it cannot be observed.
                let var = Lit::of_var(lit.var());
                let stand_in = if lit.var() > known { var } else { self.fresh() };
                pairs.extend([[!var, stand_in], [var, !stand_in]].into_iter().filter(|_| stand_in != var));
                self.observed[lit.var()] = stand_in;
            }
            rung.1 = self.observed[lit.var()].signed(lit.is_positive());
        }
        let mut stand_ins = FxHashMap::default();
        for lit in loops.iter_mut().flat_map(Loops::literals_mut) {
            *lit = self.numbers[lit.var()].signed(lit.is_positive());
            if lit.var() <= known {
                let stand_in = stand_ins.entry(lit.var()).or_insert_with(|| {
                    let (var, stand_in) = (Lit::of_var(lit.var()), self.fresh());
                    pairs.extend([[!var, stand_in], [var, !stand_in]]);
                    stand_in
                });
                *lit = stand_in.signed(lit.is_positive());
            }
        }
        if sums.iter().any(|sum| sum.limit < 0) {
            let var = self.fresh();
            units.extend([var, !var]);
        }
        Batch { variables: self.count, units, pairs, long, sums, loops }
    }

    /// The value of each variable, given that of each of the solver's.
    pub fn values(&self, clauses: &Clauses, solved: &[bool]) -> Vec<bool> {
        let value = |lit: Lit| match self.get(lit) {
            Some(number) => solved[number.var()] == number.is_positive(),
            None => clauses.value(lit) == Some(true),
        };
        (0..=clauses.variables()).map(Lit::of_var).map(value).collect()
    }
}

/// A sum without the rungs that have a value, or are below one that is true.
fn reduced(mut sum: Sum, clauses: &Clauses) -> Sum {
    for ladder in &mut sum.ladders {
        let reached = ladder.iter().rfind(|rung| clauses.value(rung.1) == Some(true)).map_or(0, |rung| rung.0);
        ladder.retain(|rung| rung.0 > reached && clauses.value(rung.1).is_none());
        ladder.iter_mut().for_each(|rung| rung.0 -= reached);
        sum.limit -= reached;
    }
    sum.ladders.retain(|ladder| !ladder.is_empty());
    sum
}
