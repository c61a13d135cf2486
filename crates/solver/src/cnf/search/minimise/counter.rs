//! Counts the true literals of a core, in a totalizer that gets each output when it is first asked for (Martins et al.).

use super::solver::Solver;
use crate::cnf::lit::Lit;

pub(super) struct Counter {
    size: usize,
    /// The one at position `k` is true if more than `k` inputs are.
    outputs: Vec<Lit>,
    halves: Option<Box<[Counter; 2]>>,
}

impl Counter {
    pub fn new(inputs: &[Lit]) -> Self {
        let (left, right) = inputs.split_at(inputs.len() / 2);
        let halves = (inputs.len() > 1).then(|| Box::new([Self::new(left), Self::new(right)]));
        Self { size: inputs.len(), outputs: if halves.is_some() { Vec::new() } else { inputs.to_vec() }, halves }
    }

    /// A literal that is true if more than `count` inputs are, unless there are too few for that.
    pub fn exceeds(&mut self, count: usize, solver: &mut Solver) -> Option<Lit> {
        while self.outputs.len() <= count.min(self.size - 1)
            && let Some([left, right]) = self.halves.as_deref_mut()
        {
            let (total, output) = (self.outputs.len() + 1, solver.fresh());
            [&mut *left, &mut *right].into_iter().for_each(|half| _ = half.exceeds(total - 1, solver));
            for own in total.saturating_sub(right.size)..=total.min(left.size) {
                let reached = [(&*left, own), (&*right, total - own)].into_iter().filter(|half| half.1 > 0);
                let clause: Vec<Lit> = reached.map(|(half, count)| !half.outputs[count - 1]).chain([output]).collect();
                solver.add(&clause);
            }
            self.outputs.push(output);
        }
        self.outputs.get(count).copied()
    }
}
