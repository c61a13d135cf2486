//! The inverse of the square part of a basis, as a dense matrix that grows and shrinks.

/// For each tight row, how the basic columns change with it. Both are known by their places.
#[derive(Default)]
pub(super) struct Kernel(Vec<Vec<f64>>);

#[inline]
pub(super) fn add_multiple(sum: &mut [f64], vector: &[f64], factor: f64) {
    sum.iter_mut().zip(vector).for_each(|(sum, entry)| *sum += factor * entry);
}

impl Kernel {
    pub fn vector(&mut self, row: usize) -> &mut [f64] {
        &mut self.0[row]
    }

    pub fn dot(&self, row: usize, other: &[f64]) -> f64 {
        self.0[row].iter().zip(other).map(|(a, b)| a * b).sum()
    }

    /// How the columns change if some rows change so much.
    pub fn combine(&self, rows: impl Iterator<Item = (usize, f64)>, work: &mut u64) -> Vec<f64> {
        let mut sum = vec![0.0; self.0.len()];
        for (row, factor) in rows {
            add_multiple(&mut sum, &self.0[row], factor);
            *work += 4 + sum.len() as u64 / 4;
        }
        *work += 2 * sum.len() as u64;
        sum
    }

    /// How a weighted sum of columns changes with each row, where that is more than `least`.
    pub fn across(&self, columns: &[(usize, f64)], least: f64, work: &mut u64) -> Vec<(usize, f64)> {
        *work += (self.0.len() * (2 + columns.len())) as u64;
        let rate = |vector: &Vec<f64>| columns.iter().map(|&(column, factor)| factor * vector[column]).sum::<f64>();
        self.0.iter().map(rate).enumerate().filter(|entry| entry.1.abs() > least).collect()
    }

    pub fn push_row(&mut self, vector: Vec<f64>) {
        self.0.push(vector);
    }

    pub fn push_column(&mut self, entries: impl Iterator<Item = (usize, f64)>) {
        self.0.iter_mut().for_each(|vector| vector.push(0.0));
        entries.for_each(|(row, entry)| self.0[row].last_mut().into_iter().for_each(|last| *last = entry));
    }

    /// The last takes its place.
    pub fn remove_row(&mut self, row: usize) {
        self.0.swap_remove(row);
    }

    pub fn remove_column(&mut self, column: usize) {
        self.0.iter_mut().for_each(|vector| _ = vector.swap_remove(column));
    }
}
