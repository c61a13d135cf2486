//! The limits of an encoding, and the reasons to give one up.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::ledger::Source;

/// The ground problem may hold this many literals, gates and numbers.
pub(super) const MAX_GROUND_SIZE: usize = 1 << 28;
/// Each comparison, gate or number of the ground problem adds this much to the budget: much up to
/// a ceiling, as an SMT solver is slow on many comparisons too, and a little beyond it.
const WORK_PER_FIRST_PART: u64 = 1024;
const FIRST_PARTS: u64 = 32_768;
const WORK_PER_PART: u64 = 32;

/// Why there is no encoding.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Halt {
    #[error(transparent)]
    Unfit(#[from] Unfit),
    #[error("stopped")]
    Stopped,
}

/// What does not fit a propositional encoding. Terms are as the user would write them.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Unfit {
    #[error("`{0}` stays quantified")]
    Quantifier(Box<str>),
    #[error("`{operator}` is applied to an unknown of sort {sort}")]
    Operator { operator: Box<str>, sort: Box<str> },
    #[error("`{0}` is defined recursively")]
    Recursion(Box<str>),
    #[error("a call of an inductive predicate is hidden in a formula that is not monotone")]
    Induction,
    #[error("the assertions do not confine `{0}` to finitely many values")]
    Unbounded(Box<str>),
    #[error("`{0}` has too many possible values")]
    Wide(Box<str>),
    #[error("a divisor may be zero")]
    DivisionByZero,
    #[error("a number is too large")]
    LargeNumber,
    #[error("the encoding would be too large")]
    Size,
    #[error("the encoding would be too large: {0}")]
    Cliff(Box<Cliff>),
}

impl Unfit {
    /// Whether a larger budget might do.
    pub fn is_size(&self) -> bool {
        matches!(self, Self::Wide(_) | Self::Size | Self::Cliff(_))
    }
}

/// The assertion that costs most in an encoding that is too large.
#[derive(Clone, Debug)]
pub struct Cliff {
    pub source: Source,
    /// Where it is written, if whoever numbered it has said so.
    pub place: Option<String>,
    /// The clauses and variables that it had taken, or asked for, when the encoding was given up.
    pub size: u64,
    /// Its costliest ground subterm, with the part of `size` that is due to it.
    pub subterm: Option<(String, u64)>,
}

impl std::fmt::Display for Cliff {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let which = self.place.as_ref().map_or("one assertion".into(), |place| format!("the assertion at {place}"));
        write!(f, "{which} needs at least {} clauses and variables", self.size)?;
        self.subterm.iter().try_for_each(|(subterm, size)| write!(f, ", {size} of them for `{subterm}`"))
    }
}

/// How much an encoding may cost, in clauses and variables, beyond the clauses that the script states.
#[derive(Clone)]
pub struct Budget {
    pub(super) work: u64,
    /// The work so far, with any that was refused.
    pub(super) asked: u64,
    /// The most values that one number may range over.
    pub(super) values: u64,
    /// Whether an SMT solver takes what does not fit.
    pub(super) has_rival: bool,
    pub(super) stop: Arc<AtomicBool>,
}

impl Budget {
    /// Up to where an SMT solver, which need not list values, is likely to do better.
    pub fn reasonable(stop: Arc<AtomicBool>) -> Self {
        Self { work: 1_000_000, asked: 0, values: 1 << 16, has_rival: true, stop }
    }

    /// Up to where memory is likely to run out.
    pub fn generous(stop: Arc<AtomicBool>) -> Self {
        Self { work: 64_000_000, asked: 0, values: 1 << 22, has_rival: false, stop }
    }

    /// Allows for a ground problem with this many comparisons and numbers.
    pub(super) fn allow(&mut self, parts: usize) {
        let allowance = WORK_PER_FIRST_PART * FIRST_PARTS.min(parts as u64) + WORK_PER_PART * parts as u64;
        self.work = (self.work + allowance).min(2 * MAX_GROUND_SIZE as u64);
    }

    #[inline]
    pub(super) fn spend(&mut self, work: usize) -> Result<(), Halt> {
        self.asked = self.asked.saturating_add(work as u64);
        self.work = self.work.checked_sub(work as u64).ok_or_else(|| Halt::from(Unfit::Size))?;
        self.poll()
    }

    /// Fails now if there will not be this much to spend.
    pub(super) fn afford(&mut self, work: usize) -> Result<(), Halt> {
        if work as u64 <= self.work { Ok(()) } else { self.spend(work) }
    }

    #[inline]
    pub(super) fn poll(&self) -> Result<(), Halt> {
        if self.stop.load(Ordering::Relaxed) { Err(Halt::Stopped) } else { Ok(()) }
    }
}
