//! A set of clauses, which units simplify as they arrive.

use super::lit::{Lit, split};

/// Up to this many literals exclude each other pair by pair.
const MAX_PAIRWISE: usize = 6;
/// Each round of unit propagation reads every clause, so the long chains are left to the solver.
const MAX_ROUNDS: usize = 4;

pub(super) struct Clauses {
    /// What the unit clauses say of each variable. There is no variable 0.
    values: Vec<Option<bool>>,
    pub pairs: Vec<[Lit; 2]>,
    /// The longer clauses, each ended by [`Lit::END`].
    pub long: Vec<Lit>,
    /// Whether the empty clause is among them.
    pub contradictory: bool,
    /// Whether a unit has come after a clause that it may simplify.
    stale: bool,
}

impl Default for Clauses {
    fn default() -> Self {
        Self { values: vec![None], pairs: Vec::new(), long: Vec::new(), contradictory: false, stale: false }
    }
}

impl Clauses {
    /// The first of `count` new variables.
    pub fn fresh(&mut self, count: usize) -> Lit {
        let first = self.values.len();
        self.values.resize(first + count, None);
        Lit::of_var(first)
    }

    pub fn variables(&self) -> usize {
        self.values.len() - 1
    }

    pub fn size(&self) -> usize {
        self.values.len() + 2 * self.pairs.len() + self.long.len()
    }

    /// The value of a constant, or of a variable that a unit fixes.
    #[inline]
    pub fn value(&self, lit: Lit) -> Option<bool> {
        match self.values.get(lit.var()) {
            Some(value) => value.map(|value| value == lit.is_positive()),
            None => (lit.gate() == Some(0)).then_some(lit.is_positive()),
        }
    }

    pub fn units(&self) -> impl Iterator<Item = Lit> {
        self.values.iter().enumerate().filter_map(|(var, value)| Some(Lit::of_var(var).signed((*value)?)))
    }

    /// Adds a clause over variables and constants.
    #[inline]
    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        let start = self.long.len();
        for lit in clause {
            match self.value(lit) {
                Some(true) => return self.long.truncate(start),
                Some(false) => {}
                None => self.long.push(lit),
            }
        }
        match self.long[start..] {
            [] => self.contradictory = true,
            [a] => self.fix(a),
            [a, b] if a == b => self.fix(a),
            [a, b] if a == !b => {}
            [a, b] => self.pairs.push([a, b]),
            _ => return self.long.push(Lit::END),
        }
        self.long.truncate(start);
    }

    /// Adds the unit clause of a variable that has no value yet.
    pub fn fix(&mut self, lit: Lit) {
        self.values[lit.var()] = Some(lit.is_positive());
        self.stale = true;
    }

    /// Applies the units to the clauses that came before them.
    pub fn propagate(&mut self) {
        for _ in 0..MAX_ROUNDS {
            if self.contradictory || !std::mem::take(&mut self.stale) {
                break;
            }
            let mut pairs = std::mem::take(&mut self.pairs);
            pairs.retain(|&[a, b]| match (self.value(a), self.value(b)) {
                (None, None) => true,
                (Some(true), _) | (_, Some(true)) => false,
                _ => {
                    self.add([a, b]);
                    false
                }
            });
            self.pairs = pairs;
            let long = std::mem::take(&mut self.long);
            self.long.reserve(long.len());
            split(&long).for_each(|clause| self.add(clause.iter().copied()));
        }
    }

    /// Lets at most one literal be true. Many are laid out on a grid, of which at most one row and
    /// one column may be in use: the product encoding, with about two clauses for each literal.
    pub fn at_most_one(&mut self, lits: &[Lit]) {
        if lits.len() <= MAX_PAIRWISE {
            for (at, &a) in lits.iter().enumerate() {
                lits[..at].iter().for_each(|&b| self.add([!b, !a]));
            }
            return;
        }
        let width = lits.len().isqrt();
        let [rows, columns]: [Vec<Lit>; 2] =
            [lits.len().div_ceil(width), width].map(|count| (0..count).map(|_| self.fresh(1)).collect());
        for (at, &lit) in lits.iter().enumerate() {
            self.add([!lit, rows[at / width]]);
            self.add([!lit, columns[at % width]]);
        }
        self.at_most_one(&rows);
        self.at_most_one(&columns);
    }
}
