//! Puts the size of an encoding down to the assertions that cause it.
//!
//! What several assertions share counts for the first that needs it.

use super::circuit::Table;
use super::clauses::Clauses;
use super::linear::{Comparison, Num};

/// An assertion, as whoever adds formulas numbers them. The numbers should be dense.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Source(pub u32);

/// What an assertion has added to the clauses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    pub variables: u64,
    pub literals: u64,
}

impl std::fmt::Display for Size {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} variables, {} literals", self.variables, self.literals)
    }
}

/// Something in the circuit that can be shown as a subterm.
#[derive(Clone)]
pub(super) enum Part {
    Number(Num),
    Gate(usize),
    Comparison(Comparison),
    Table(Table),
    Distinct(Vec<Num>),
}

#[derive(Default)]
pub(super) struct Account {
    pub size: Size,
    /// In the units of the budget, with what was asked for and refused.
    pub work: u64,
    pub costliest: Option<Box<(Part, u64)>>,
}

#[derive(Default)]
pub(super) struct Ledger {
    pub current: Source,
    /// By source.
    pub accounts: Vec<Account>,
    /// How much of the clauses is accounted for.
    seen: Size,
    /// From which gate, and from which number on, each source made them.
    gates: Vec<(usize, Source)>,
    numbers: Vec<(usize, Source)>,
}

impl Ledger {
    fn account(&mut self) -> &mut Account {
        let at = self.current.0 as usize;
        self.accounts.resize_with(self.accounts.len().max(at + 1), Account::default);
        &mut self.accounts[at]
    }

    /// Closes the account of the current source, given how many gates and numbers there are by now.
    pub fn turn_to(&mut self, source: Source, clauses: &Clauses, gates: usize, numbers: usize) {
        let now = Size { variables: clauses.variables() as u64, literals: clauses.literals };
        let before = std::mem::replace(&mut self.seen, now);
        let size = &mut self.account().size;
        size.variables += now.variables - before.variables;
        size.literals += now.literals - before.literals;
        for (marks, count) in [(&mut self.gates, gates), (&mut self.numbers, numbers)] {
            marks.pop_if(|mark| mark.0 == count);
            marks.push((count, source));
        }
        self.current = source;
    }

    /// Notes work for the current source.
    pub fn note(&mut self, part: Option<Part>, work: u64) {
        let account = self.account();
        account.work = account.work.saturating_add(work);
        part.into_iter().for_each(|part| self.rank(part, work));
    }

    /// Remembers a part, if it is the costliest of the current source.
    pub fn rank(&mut self, part: Part, work: u64) {
        if self.is_costliest(work) {
            self.account().costliest = Some(Box::new((part, work)));
        }
    }

    pub fn is_costliest(&self, work: u64) -> bool {
        let costliest = self.accounts.get(self.current.0 as usize).and_then(|account| account.costliest.as_ref());
        work > costliest.map_or(0, |costliest| costliest.1)
    }

    pub fn source_of_gate(&self, gate: usize) -> Source {
        source_at(&self.gates, gate)
    }

    pub fn source_of_number(&self, num: Num) -> Source {
        source_at(&self.numbers, num.index())
    }
}

fn source_at(marks: &[(usize, Source)], at: usize) -> Source {
    marks[..marks.partition_point(|mark| mark.0 <= at)].last().map_or_else(Source::default, |mark| mark.1)
}
