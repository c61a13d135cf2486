//! Learns a clause from a conflict, by resolution up to the first unique implication point, and shortens it by
//! what its other literals imply (Sörensson and Biere). The same walk finds the assumptions that refute another.

use super::Scout;
use super::propagate::Conflict;
use super::trail::{Reason, var};
use crate::cnf::lit::Lit;

/// How far back to look for the literals that imply one.
const MAX_DEPTH: usize = 64;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Mark {
    #[default]
    None,
    /// In the clause, resolved away, or implied by the clause's literals.
    Seen,
    NotImplied,
}

/// Room to work in.
#[derive(Default)]
pub(super) struct Analysis {
    /// By variable, and those that have one.
    marks: Vec<Mark>,
    marked: Vec<usize>,
    /// By level, whether the clause has a literal of it.
    has_level: Vec<bool>,
    stack: Vec<u32>,
    /// The first literal is the one that it implies, and the second is of the highest level among the others.
    pub clause: Vec<u32>,
}

impl Analysis {
    pub fn resize(&mut self, variables: usize) {
        self.marks.resize(variables + 1, Mark::None);
    }

    fn mark(&mut self, var: usize, mark: Mark) {
        self.marks[var] = mark;
        self.marked.push(var);
    }

    fn clear(&mut self) {
        self.marked.drain(..).for_each(|var| self.marks[var] = Mark::None);
        self.stack.clear();
    }
}

impl Scout {
    /// Stacks the false literals by which a reason implies `lit`.
    #[inline]
    fn stack_reason(&mut self, lit: u32, reason: Reason) {
        let stack = &mut self.analysis.stack;
        match reason {
            Reason::None => {}
            Reason::Binary(other) => stack.push(other),
            Reason::Clause(clause) => stack.extend(self.store.literals(clause).iter().filter(|&&other| other != lit)),
            Reason::Loop(clause) => {
                stack.extend(self.store.literals(clause).iter().filter(|&&other| self.trail.value(other) < 0))
            }
            Reason::Sum => {
                self.sums.iter().for_each(|sums| sums.explain(Lit::of_index(lit), |other| stack.push(other.index())))
            }
        }
    }

    /// Learns a clause, and returns its glue. There is none if the conflict rests on no decision.
    pub(super) fn analyse(&mut self, (lit, reason): Conflict) -> Option<u32> {
        self.analysis.stack.push(lit);
        self.stack_reason(lit, reason);
        // The reason that a sum gives may have no literal of the last level.
        let level = self.analysis.stack.iter().map(|&lit| self.trail.level_of(lit)).max().filter(|&level| level > 0)?;
        let (mut open, mut at) = (0, self.trail.starts.get(level).copied().unwrap_or(self.trail.lits.len()));
        self.analysis.clause.clear();
        self.analysis.clause.push(0);
        loop {
            self.ticks += 1 + self.analysis.stack.len() as u64 / 4;
            while let Some(lit) = self.analysis.stack.pop() {
                let own = self.trail.level_of(lit);
                if own > 0 && self.analysis.marks[var(lit)] == Mark::None {
                    self.analysis.mark(var(lit), Mark::Seen);
                    self.order.bump(var(lit));
                    if own == level { open += 1 } else { self.analysis.clause.push(lit) }
                }
            }
            let is_seen = |&lit: &u32| self.analysis.marks[var(lit)] == Mark::Seen;
            at = self.trail.lits[..at].iter().rposition(is_seen).expect("a literal of the level is open");
            let lit = self.trail.lits[at];
            open -= 1;
            if open == 0 {
                self.analysis.clause[0] = lit ^ 1;
                break;
            }
            let reason = self.trail.origins[var(lit)].reason;
            if let Reason::Clause(clause) = reason {
                self.store.mark_used(clause);
            }
            self.stack_reason(lit, reason);
        }
        let glue = self.shorten(level);
        self.analysis.clear();
        self.order.decay();
        Some(glue)
    }

    /// Returns how many levels the clause has.
    fn shorten(&mut self, level: usize) -> u32 {
        let (mut clause, mut levels) = (std::mem::take(&mut self.analysis.clause), Vec::new());
        self.analysis.has_level.resize(self.analysis.has_level.len().max(level + 1), false);
        for level in clause[1..].iter().map(|&lit| self.trail.level_of(lit)) {
            levels.extend((!std::mem::replace(&mut self.analysis.has_level[level], true)).then_some(level));
        }
        let first = clause[0];
        clause.retain(|&lit| lit == first || !self.is_implied(lit, 0));
        levels.iter().for_each(|&level| self.analysis.has_level[level] = false);
        if let Some(highest) = (1..clause.len()).max_by_key(|&at| self.trail.level_of(clause[at])) {
            clause.swap(1, highest);
        }
        self.analysis.clause = clause;
        1 + levels.len() as u32
    }

    /// Whether the clause's other literals being false makes this one false.
    fn is_implied(&mut self, lit: u32, depth: usize) -> bool {
        let (reason, start) = (self.trail.origins[var(lit)].reason, self.analysis.stack.len());
        if matches!(reason, Reason::None | Reason::Sum) || depth > MAX_DEPTH {
            return false;
        }
        self.stack_reason(lit ^ 1, reason);
        let is_implied = (start..self.analysis.stack.len()).all(|at| {
            let other = self.analysis.stack[at];
            match (self.trail.level_of(other), self.analysis.marks[var(other)]) {
                (0, _) | (_, Mark::Seen) => true,
                (level, mark) if mark == Mark::NotImplied || !self.analysis.has_level[level] => false,
                _ => {
                    let is_implied = self.is_implied(other, depth + 1);
                    self.analysis.mark(var(other), if is_implied { Mark::Seen } else { Mark::NotImplied });
                    is_implied
                }
            }
        });
        self.analysis.stack.truncate(start);
        is_implied
    }

    /// An assumption that is false, and those that make it so. Every decision must be an assumption.
    pub(super) fn refuting(&mut self, assumption: u32) -> Vec<Lit> {
        let mut failed = vec![Lit::of_index(assumption)];
        self.analysis.stack.push(assumption);
        while let Some(lit) = self.analysis.stack.pop() {
            if self.trail.level_of(lit) > 0 && self.analysis.marks[var(lit)] == Mark::None {
                self.analysis.mark(var(lit), Mark::Seen);
                match self.trail.origins[var(lit)].reason {
                    Reason::None => failed.push(Lit::of_index(lit ^ 1)),
                    reason => self.stack_reason(lit ^ 1, reason),
                }
            }
        }
        self.analysis.clear();
        failed
    }
}
