//! A set of clauses, which units simplify as they arrive.

use smallvec::SmallVec;

use super::lit::Lit;
use super::loops::Loops;

/// Up to this many literals exclude each other pair by pair.
const MAX_PAIRWISE: usize = 6;
/// Each round of unit propagation reads every clause, so the long chains are left to the solver.
const MAX_ROUNDS: usize = 4;

/// Some literals, each with the weight that it stands for, in ascending order. The first is true.
pub(super) type Ladder = Vec<(i128, Lit)>;

/// Says that the weights of the highest true rung of each ladder add up to at most `limit`.
/// Each ladder starts at zero.
pub(super) struct Sum {
    pub ladders: Vec<Ladder>,
    pub limit: i128,
}

pub(super) struct Clauses {
    /// What the unit clauses say of each variable. There is no variable 0.
    values: Vec<Option<bool>>,
    pub pairs: Vec<[Lit; 2]>,
    /// The longer clauses, each ended by [`Lit::END`].
    pub long: Vec<Lit>,
    /// The sums that are left to a propagator.
    pub sums: Vec<Sum>,
    /// Those that are left to the unfounded-set check. A solver without one first calls [`Clauses::rank_loops`].
    pub loops: Vec<Loops>,
    /// The literals for the solver to try first, in this order.
    pub preferred: Vec<Lit>,
    /// How many literals have ever been added.
    pub literals: u64,
    /// Whether some of them are those of a totalizer.
    pub has_totalizers: bool,
    /// Whether the empty clause is among them.
    pub contradictory: bool,
    /// Whether a unit has come after a clause that it may simplify.
    stale: bool,
}

impl Default for Clauses {
    fn default() -> Self {
        let (pairs, long, sums, preferred, has_totalizers) = Default::default();
        Self {
            values: vec![None],
            pairs,
            long,
            sums,
            loops: Vec::new(),
            preferred,
            literals: 0,
            has_totalizers,
            contradictory: false,
            stale: false,
        }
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
        self.literals += (self.long.len() - start) as u64;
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
        let literals = self.literals;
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
            self.rewrite_long(|lit| lit);
        }
        self.literals = literals;
    }

    /// Replaces each literal of the longer clauses, and applies the units to them.
    pub fn rewrite_long(&mut self, replace: impl Fn(Lit) -> Lit) {
        let (mut long, mut kept, mut start, mut holds) = (std::mem::take(&mut self.long), 0, 0, false);
        for at in 0..long.len() {
            if long[at] != Lit::END {
                let lit = replace(long[at]);
                let value = self.value(lit);
                (long[kept], holds) = (lit, holds || value == Some(true));
                kept += usize::from(value.is_none());
                continue;
            }
            if std::mem::take(&mut holds) {
                kept = start;
            } else if kept - start <= 2 {
                self.add(long[start..kept].iter().copied());
                kept = start;
            } else {
                long[kept] = Lit::END;
                kept += 1;
                start = kept;
            }
        }
        long.truncate(kept);
        self.long = long;
    }

    /// Lets at most one literal be true.
    pub fn at_most_one(&mut self, lits: &[Lit]) {
        self.at_most_one_false(&[], &lits.iter().map(|&lit| [!lit]).collect::<Vec<_>>());
    }

    /// Lets at most one of some clauses be false, unless `guard` holds. Many are laid out on a grid,
    /// of which at most one row and one column may be in use: Chen's product encoding, with about
    /// two clauses for each.
    pub fn at_most_one_false(&mut self, guard: &[Lit], clauses: &[impl AsRef<[Lit]>]) {
        let join = |a: &[Lit], b: &[Lit]| guard.iter().chain(a).chain(b).copied().collect::<SmallVec<[Lit; 8]>>();
        if clauses.len() <= MAX_PAIRWISE {
            for (at, a) in clauses.iter().enumerate() {
                clauses[..at].iter().for_each(|b| self.add(join(b.as_ref(), a.as_ref())));
            }
            return;
        }
        let width = clauses.len().isqrt();
        let [rows, columns]: [Vec<Lit>; 2] =
            [clauses.len().div_ceil(width), width].map(|count| (0..count).map(|_| self.fresh(1)).collect());
        for (at, clause) in clauses.iter().enumerate() {
            self.add(join(clause.as_ref(), &[rows[at / width]]));
            self.add(join(clause.as_ref(), &[columns[at % width]]));
        }
        self.at_most_one(&rows);
        self.at_most_one(&columns);
    }
}
