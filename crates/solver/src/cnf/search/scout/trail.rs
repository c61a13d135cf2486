//! The literals that are true, in the order in which they became so, and why.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    /// A decision, or a unit clause.
    None,
    /// The other literal of a binary clause.
    Binary(u32),
    Clause(u32),
    Sum,
    /// The false literals of a clause that has implied another atom of the same unfounded set.
    Loop(u32),
}

#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub level: u32,
    pub reason: Reason,
}

#[derive(Default)]
pub(super) struct Trail {
    /// By literal: 1 if it is true, -1 if it is false, and else 0.
    pub values: Vec<i8>,
    /// By variable.
    pub origins: Vec<Origin>,
    pub lits: Vec<u32>,
    /// Where each level starts.
    pub starts: Vec<usize>,
    /// How many of the literals have been propagated.
    pub head: usize,
}

#[inline]
pub(super) fn var(lit: u32) -> usize {
    (lit / 2) as usize
}

impl Trail {
    pub fn resize(&mut self, variables: usize) {
        self.values.resize(2 * variables + 2, 0);
        self.origins.resize(variables + 1, Origin { level: 0, reason: Reason::None });
    }

    #[inline]
    pub fn level(&self) -> usize {
        self.starts.len()
    }

    #[inline]
    pub fn level_of(&self, lit: u32) -> usize {
        self.origins[var(lit)].level as usize
    }

    #[inline]
    pub fn value(&self, lit: u32) -> i8 {
        self.values[lit as usize]
    }

    #[inline]
    pub fn assign(&mut self, lit: u32, reason: Reason) {
        (self.values[lit as usize], self.values[lit as usize ^ 1]) = (1, -1);
        self.origins[var(lit)] = Origin { level: self.starts.len() as u32, reason };
        self.lits.push(lit);
    }
}
