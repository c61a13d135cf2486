//! A generalised totalizer: a tree of partial sums, each with literals for "at least this much".
//!
//! After Bailleux and Boufkhad, and Joshi, Martins and Manquinho for weights. A literal and its
//! clauses are made only when a bound asks for them, and only for the sign that it needs. So the
//! tree has just the values that can decide the bound, and further bounds on the same sum share it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use groundswell_logic::grow;
use num_integer::Integer;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Encoder;
use crate::cnf::budget::Halt;
use crate::cnf::linear::{Linear, Num};
use crate::cnf::lit::Lit;

/// The sums of two nodes are listed if there are at most this many pairs.
const MAX_PAIRS: i128 = 1 << 12;

/// At least the values that a partial sum can have. The least is zero.
struct Values {
    /// They are multiples of this, up to `top`.
    step: i128,
    top: i128,
    /// Unless all those multiples are taken to be values.
    listed: Option<Vec<i128>>,
}

enum Kind {
    /// The rungs of a ladder.
    Leaf(Vec<Lit>),
    Sum([usize; 2]),
}

struct Node {
    values: Values,
    kind: Kind,
}

#[derive(Default)]
pub(super) struct Totalizers {
    nodes: Vec<Node>,
    roots: FxHashMap<Vec<(Num, i64)>, usize>,
    pub bounded: FxHashSet<usize>,
    /// By node and value: a variable, and whether its negation and it imply their sides of `≥`.
    outputs: FxHashMap<(usize, i128), (Lit, [bool; 2])>,
}

impl Values {
    fn of(values: Vec<i128>) -> Self {
        let (step, top) = (values.iter().fold(0, |step, value| value.gcd(&step)).max(1), values[values.len() - 1]);
        Self { step, top, listed: (top / step + 1 > values.len() as i128).then_some(values) }
    }

    /// How many are less than `bound`.
    fn below(&self, bound: i128) -> i128 {
        match &self.listed {
            Some(listed) => listed.partition_point(|&value| value < bound) as i128,
            None if self.step == 1 => bound.clamp(0, self.top + 1),
            None => (bound.clamp(0, self.top + 1) + self.step - 1) / self.step,
        }
    }

    fn count(&self) -> i128 {
        self.below(self.top + 1)
    }

    /// The value at a position. Past the last, it is one that the sum never reaches.
    fn at(&self, position: i128) -> i128 {
        match &self.listed {
            Some(listed) => listed.get(position as usize).copied().unwrap_or(self.top + 1),
            None => position * self.step,
        }
    }

    fn plus(&self, other: &Values) -> Self {
        let is_even = self.listed.is_none() && other.listed.is_none() && self.step == other.step;
        if is_even || self.count().saturating_mul(other.count()) > MAX_PAIRS {
            return Self { step: self.step.gcd(&other.step), top: self.top + other.top, listed: None };
        }
        let pairs = (0..self.count()).flat_map(|a| (0..other.count()).map(move |b| (a, b)));
        let mut sums: Vec<i128> = pairs.map(|(a, b)| self.at(a) + other.at(b)).collect();
        sums.sort_unstable();
        sums.dedup();
        Self::of(sums)
    }
}

impl Totalizers {
    /// How many have any clauses.
    pub fn count(&self) -> usize {
        self.bounded.len()
    }

    /// About how many clauses it takes to compare a node with each bound from `low` to `high`.
    pub fn estimate(&self, node: usize, low: i128, high: i128) -> f64 {
        let Node { values, kind: Kind::Sum([a, b]) } = &self.nodes[node] else { return 0.0 };
        let within = |values: &Values, low: i128| (values.below(high) - values.below(low.max(1)) + 1).max(0) as f64;
        let lows = [b, a].map(|&other| low - self.nodes[other].values.top);
        let pairs = within(&self.nodes[*a].values, lows[0]).min(within(&self.nodes[*b].values, lows[1]));
        let own = within(values, low) * (1.0 + if low < high { pairs / 2.0 } else { pairs });
        own + grow(|| self.estimate(*a, lows[0], high) + self.estimate(*b, lows[1], high))
    }
}

impl Encoder {
    /// The node for the terms of a sum, less their least value. The two lightest nodes are joined first.
    pub(super) fn totalizer(&mut self, sum: &Linear) -> Result<usize, Halt> {
        if let Some(&root) = self.totalizers.roots.get(&sum.terms[..]) {
            return Ok(root);
        }
        let (ladders, mut open) = (self.ladders(sum)?.0, BinaryHeap::new());
        let nodes = &mut self.totalizers.nodes;
        for ladder in ladders {
            let (values, rungs) = ladder.into_iter().unzip();
            nodes.push(Node { values: Values::of(values), kind: Kind::Leaf(rungs) });
            open.push(Reverse((nodes[nodes.len() - 1].values.top, nodes.len() - 1)));
        }
        while let (Some(Reverse((_, a))), Some(Reverse((_, b)))) = (open.pop(), open.pop()) {
            let children = if nodes[a].values.count() <= nodes[b].values.count() { [a, b] } else { [b, a] };
            nodes.push(Node { values: nodes[a].values.plus(&nodes[b].values), kind: Kind::Sum(children) });
            open.push(Reverse((nodes[nodes.len() - 1].values.top, nodes.len() - 1)));
        }
        self.totalizers.roots.insert(sum.terms.to_vec(), nodes.len() - 1);
        Ok(nodes.len() - 1)
    }

    /// A literal that implies `node ≥ bound` if `reaches`, and else `node < bound`.
    fn output(&mut self, node: usize, bound: i128, reaches: bool) -> Result<Lit, Halt> {
        let Node { values, kind } = &self.totalizers.nodes[node];
        if bound <= 0 || bound > values.top {
            return Ok(Lit::constant((bound <= 0) == reaches));
        }
        if let Kind::Leaf(rungs) = kind {
            return Ok(rungs[values.below(bound) as usize].signed(reaches));
        }
        let key = (node, values.at(values.below(bound)));
        let (lit, mut signs) = match self.totalizers.outputs.get(&key) {
            Some(&output) => output,
            // The variable says that the sum is below the value, so that by default it is.
            None => (!self.fresh(1)?, [false; 2]),
        };
        if !std::mem::replace(&mut signs[usize::from(reaches)], true) {
            self.totalizers.outputs.insert(key, (lit, signs));
            grow(|| self.bound(&[lit.signed(!reaches)], node, key.1, reaches))?;
        }
        Ok(lit.signed(reaches))
    }

    /// Encodes `guard ∨ node ≥ bound` if `reaches`, and else `guard ∨ node < bound`.
    ///
    /// For each value `v` of the first child, the clause is `first > v ∨ second ≥ bound - v` in the
    /// one case, and `first < v ∨ second < bound - v` in the other.
    pub(super) fn bound(&mut self, guard: &[Lit], node: usize, bound: i128, reaches: bool) -> Result<(), Halt> {
        let Kind::Sum([a, b]) = self.totalizers.nodes[node].kind else { unreachable!("a leaf has its literals") };
        let (first, second) = (&self.totalizers.nodes[a].values, &self.totalizers.nodes[b].values);
        let positions = (first.below(bound - second.top) - 1).max(0)..first.count().min(first.below(bound) + 1);
        self.circuit.budget.afford(usize::try_from(positions.end - positions.start).unwrap_or(usize::MAX))?;
        let mut clauses: Vec<(i128, i128)> = Vec::new();
        for position in positions {
            let rest = second.at(second.below(bound - first.at(position)));
            let own = first.at(position + i128::from(reaches));
            // Of the clauses with the same rest, one implies the others.
            match clauses.last_mut() {
                Some(last) if last.1 == rest && reaches => last.0 = own,
                Some(last) if last.1 == rest => {}
                _ => clauses.push((own, rest)),
            }
        }
        for (own, rest) in clauses {
            // Nothing is made for a clause that holds anyway.
            let holds = |node: usize, bound: i128| {
                if reaches { bound <= 0 } else { bound > self.totalizers.nodes[node].values.top }
            };
            if !holds(a, own) && !holds(b, rest) {
                let clause = [self.output(a, own, reaches)?, self.output(b, rest, reaches)?];
                self.emit(guard, &clause)?;
            }
        }
        Ok(())
    }
}
