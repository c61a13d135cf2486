//! The ways to say which values a number may have on one row of a grid, and what each costs.
//!
//! Conflicts and supports are as in Gent, "Arc consistency in SAT". Ranges use the order encoding.

use super::grid::{Grid, Mask, count, ones};

/// A clause costs the solver as much as this many literals, on top of its own.
pub(super) const CLAUSE: u64 = 4;
/// So few values are never ruled out as a range.
const MAX_CONFLICTS: u64 = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// A clause against each value that is ruled out.
    Conflicts,
    /// One clause of the values that are left.
    Supports,
    /// A clause against each run of neighbouring values that are ruled out.
    Ranges,
}

/// The number at the end of a row.
pub(super) struct Target {
    /// The positions that are in its domain.
    pub mask: Mask,
    /// By position, the place among the values that it has literals for. Empty if that is the position.
    pub places: Vec<u32>,
    pub has_order: bool,
}

impl Target {
    pub fn place(&self, position: usize) -> usize {
        self.places.get(position).map_or(position, |&place| place as usize)
    }

    pub fn forbidden(&self, allowed: &[u64]) -> smallvec::SmallVec<[u64; 4]> {
        self.mask.iter().zip(allowed).map(|(mask, allowed)| mask & !allowed).collect()
    }

    /// The first and the last place of each run.
    pub fn runs(&self, forbidden: &[u64]) -> impl Iterator<Item = (usize, usize)> {
        let mut places = ones(forbidden).map(|position| self.place(position)).peekable();
        std::iter::from_fn(move || {
            let first = places.next()?;
            let mut last = first;
            while places.next_if_eq(&(last + 1)).is_some() {
                last += 1;
            }
            Some((first, last))
        })
    }

    /// The cheapest style for a row whose clauses each begin with `guard` literals, and its cost.
    pub fn style(&self, guard: usize, allowed: &[u64]) -> (Style, u64) {
        let (left, clause) = (count(allowed) as u64, CLAUSE + guard as u64);
        let out = count(&self.mask) as u64 - left;
        let (conflicts, supports) = (out * (clause + 1), clause + left);
        let best = if conflicts <= supports { (Style::Conflicts, conflicts) } else { (Style::Supports, supports) };
        // A range tells the solver less than the others do, so ranges must be half the size.
        let most = (best.1.saturating_sub(1) / (2 * (clause + 2))) as usize;
        if !self.has_order || out <= MAX_CONFLICTS || most == 0 {
            return best;
        }
        let runs = self.runs(&self.forbidden(allowed)).take(most + 1).count();
        if runs <= most { (Style::Ranges, runs as u64 * (clause + 2)) } else { best }
    }

    /// The cost of the rows within the masks, and whether they are all conflicts.
    pub fn cost(&self, grid: &Grid, masks: &[Mask], positive: bool, guard: usize) -> (u64, bool) {
        let (mut total, mut all_conflicts) = (0, true);
        grid.for_each_row(masks, positive, |prefix, allowed| {
            let (style, cost) = self.style(guard + prefix.len(), allowed);
            (total, all_conflicts) = (total + cost, all_conflicts && style == Style::Conflicts);
        });
        (total, all_conflicts)
    }
}
