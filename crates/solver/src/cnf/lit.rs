//! Literals, over the variables of the clauses and over the gates that are not yet encoded.

use std::ops::Not;

/// A variable as DIMACS numbers it, or from [`GATES`] on a gate; negative if negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Lit(i32);

/// The budget keeps variables and gates fewer than this.
const GATES: u32 = 1 << 30;

impl Lit {
    /// The first gate is the empty conjunction.
    pub const TRUE: Lit = Lit(GATES as i32);
    pub const FALSE: Lit = Lit(-(GATES as i32));
    /// Ends each clause in a list of them.
    pub const END: Lit = Lit(0);

    pub fn constant(value: bool) -> Lit {
        Lit::TRUE.signed(value)
    }

    pub fn of_var(var: usize) -> Lit {
        Lit(var as i32)
    }

    pub fn of_gate(gate: usize) -> Lit {
        Lit(GATES as i32 + gate as i32)
    }

    pub fn of_index(index: u32) -> Lit {
        Lit::of_var(index as usize / 2).signed(index.is_multiple_of(2))
    }

    pub fn var(self) -> usize {
        self.0.unsigned_abs() as usize
    }

    pub fn gate(self) -> Option<usize> {
        self.0.unsigned_abs().checked_sub(GATES).map(|gate| gate as usize)
    }

    /// A dense number for a variable and a sign.
    pub fn index(self) -> u32 {
        2 * self.0.unsigned_abs() + u32::from(self.0 < 0)
    }

    pub fn is_positive(self) -> bool {
        self.0 > 0
    }

    /// The literal if `positive`, else its negation.
    pub fn signed(self, positive: bool) -> Lit {
        if positive { self } else { !self }
    }

    /// The variable `offset` places after this one.
    pub fn after(self, offset: usize) -> Lit {
        Lit(self.0 + offset as i32)
    }

    pub fn dimacs(self) -> i32 {
        self.0
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(-self.0)
    }
}

/// The clauses of a list in which [`Lit::END`] ends each.
pub(super) fn split(list: &[Lit]) -> impl Iterator<Item = &[Lit]> {
    list.split_inclusive(|&lit| lit == Lit::END).map(|clause| &clause[..clause.len() - 1])
}
