//! Refutes a few linear inequalities over the Reals, by the simplex method with Bland's rule.
//!
//! Each inequality has a slack, which must not be negative. Only its sign matters, so a row can be
//! scaled freely and needs no fractions. On overflow nothing is refuted, which only loses tidiness.

use groundswell_logic::Term;
use num_integer::Integer;

/// `constant + Σ coefficient · leaf` is at least 0, or above 0 if strict.
pub(super) struct Inequality {
    pub terms: Vec<(Term, i64)>,
    pub constant: i64,
    pub strict: bool,
}

/// The columns before those of the variables: a constant, and a multiple of an infinitesimal.
const CONSTANTS: usize = 2;

struct Tableau<'a> {
    width: usize,
    cells: Vec<i64>,
    /// The slack that each row gives, and the one that each column stands for.
    rows: Vec<usize>,
    columns: Vec<usize>,
    effort: &'a mut u64,
}

/// Whether the inequalities are shown to have no solution. A leaf with a modulus is a remainder by it.
pub(super) fn is_infeasible(all: &[&Inequality], modulus: impl Fn(Term) -> Option<i64>, effort: &mut u64) -> bool {
    let mut leaves: Vec<Term> = all.iter().flat_map(|row| row.terms.iter().map(|term| term.0)).collect();
    leaves.sort_unstable();
    leaves.dedup();
    let width = CONSTANTS + leaves.len();
    *effort = effort.saturating_sub(100 + (width * (all.len() + leaves.len())) as u64);
    if *effort == 0 {
        return false;
    }
    let mut cells = vec![0; width * all.len()];
    for (row, inequality) in cells.chunks_mut(width).zip(all) {
        (row[0], row[1]) = (inequality.constant, -i64::from(inequality.strict));
        for (leaf, coefficient) in &inequality.terms {
            row[CONSTANTS + leaves.partition_point(|other| other < leaf)] = *coefficient;
        }
    }
    // A remainder is its own slack, and needs a row only for its upper bound.
    let mut free = Vec::new();
    for (column, &leaf) in (CONSTANTS..).zip(&leaves) {
        match modulus(leaf) {
            Some(modulus) => {
                cells.extend((0..width).map(|at| if at == 0 { modulus - 1 } else { -i64::from(at == column) }))
            }
            None => free.push(column),
        }
    }
    let rows = (width..width + cells.len() / width).collect();
    Tableau { width, cells, rows, columns: (0..width).collect(), effort }.refute(&free).is_some()
}

impl Tableau<'_> {
    fn row(&self, row: usize) -> &[i64] {
        &self.cells[row * self.width..][..self.width]
    }

    fn refute(&mut self, free: &[usize]) -> Option<()> {
        // A row that has been solved for a free variable constrains nothing.
        for &column in free {
            let holders = (0..self.rows.len()).filter(|&row| self.row(row)[column] != 0);
            if let Some(row) = holders.min_by_key(|&row| self.row(row)[column].unsigned_abs()) {
                self.pivot(row, column)?;
                self.cells[row * self.width..][..self.width].fill(0);
            }
        }
        loop {
            let violated = (0..self.rows.len()).filter(|&row| self.row(row)[..CONSTANTS] < [0, 0][..]);
            let row = violated.min_by_key(|&row| self.rows[row])?;
            let helpers = (CONSTANTS..self.width).filter(|&column| self.row(row)[column] > 0);
            let Some(column) = helpers.min_by_key(|&column| self.columns[column]) else { return Some(()) };
            self.pivot(row, column)?;
        }
    }

    /// Solves a row for the variable of a column, which then stands for the row's slack.
    fn pivot(&mut self, row: usize, column: usize) -> Option<()> {
        *self.effort = self.effort.checked_sub(self.cells.len() as u64)?;
        let pivot = self.row(row)[column];
        let (sign, scale) = (pivot.signum(), pivot.checked_abs()?);
        let mut solved: Vec<i64> = self.row(row).iter().map(|cell| cell.checked_mul(-sign)).collect::<Option<_>>()?;
        solved[column] = sign;
        for (at, cells) in self.cells.chunks_mut(self.width).enumerate() {
            let factor = std::mem::take(&mut cells[column]);
            if at == row {
                cells.copy_from_slice(&solved);
            } else if factor != 0 {
                let mut largest = 0;
                for (cell, &by) in cells.iter_mut().zip(&solved) {
                    *cell = cell.checked_mul(scale)?.checked_add(factor.checked_mul(by)?)?;
                    largest = largest.max(cell.checked_abs()?);
                }
                if largest > 1 << 16 {
                    let common = cells.iter().fold(0, |common: i64, cell| common.gcd(cell));
                    cells.iter_mut().for_each(|cell| *cell /= common);
                }
            }
        }
        std::mem::swap(&mut self.rows[row], &mut self.columns[column]);
        Some(())
    }
}
