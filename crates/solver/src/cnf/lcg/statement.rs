//! What the encoder says of integers, beside its clauses.

use crate::cnf::lit::Lit;

/// An integer from zero up. They are numbered in the order in which they are stated.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::cnf) struct Int(pub u32);

#[derive(Clone, Copy)]
pub(in crate::cnf) enum Operand {
    Int(Int),
    /// One if it holds, and else zero.
    Lit(Lit),
}

/// `guard → Σ weight · operand ≤ limit`.
pub(in crate::cnf) struct Inequality {
    pub guard: Lit,
    pub terms: Vec<(Operand, i128)>,
    pub limit: i128,
}

/// If it is present, it takes `demand` for `length` from `start + offset`. Both are positive.
pub(in crate::cnf) struct Activity {
    pub start: Int,
    pub offset: i64,
    pub length: i64,
    pub demand: i64,
    pub present: Lit,
}

pub(in crate::cnf) enum Sharing {
    /// No two overlap, which other constraints say too. Each literal puts one before another, if both are present.
    Disjoint(Vec<(usize, usize, Lit)>),
    Capacity(i64),
}

/// Says something of its activities while its guard holds.
pub(in crate::cnf) struct Resource {
    pub guard: Lit,
    pub activities: Vec<Activity>,
    pub sharing: Sharing,
}

/// What is new since the last search.
#[derive(Default)]
pub(in crate::cnf) struct Statement {
    /// The greatest value of each integer.
    pub ranges: Vec<i64>,
    /// The literal holds exactly if the integer is at most the value.
    pub atoms: Vec<(Lit, Int, i64)>,
    pub inequalities: Vec<Inequality>,
    pub resources: Vec<Resource>,
}
