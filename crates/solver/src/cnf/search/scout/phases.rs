//! Which value to try: the one in the longest assignment with no conflict since the last restart (the target phase of
//! Biere and Fleury), and else the last that the variable had. The first is true.

use super::trail::{Trail, var};

#[derive(Default)]
pub(super) struct Phases {
    /// By variable, whether it is false.
    saved: Vec<bool>,
    target: Vec<Option<bool>>,
    longest: usize,
}

impl Phases {
    pub fn resize(&mut self, variables: usize) {
        self.saved.resize(variables + 1, false);
        self.target.resize(variables + 1, None);
    }

    #[inline]
    pub fn save(&mut self, lit: u32) {
        self.saved[var(lit)] = lit & 1 == 1;
    }

    #[inline]
    pub fn prefer(&mut self, lit: u32) {
        (self.saved[var(lit)], self.target[var(lit)], self.longest) = (lit & 1 == 1, None, 0);
    }

    /// Looks at a trail whose last level has a conflict.
    pub fn note(&mut self, trail: &Trail) {
        if let Some(&start) = trail.starts.last().filter(|&&start| start > self.longest) {
            self.longest = start;
            trail.lits[..start].iter().for_each(|&lit| self.target[var(lit)] = Some(lit & 1 == 1));
        }
    }

    pub fn restart(&mut self) {
        self.longest = 0;
    }

    /// Makes a model the place to start from.
    pub fn settle(&mut self) {
        self.target.fill(None);
        self.longest = 0;
    }

    #[inline]
    pub fn literal(&self, var: usize) -> u32 {
        2 * var as u32 + u32::from(self.target[var].unwrap_or(self.saved[var]))
    }
}
