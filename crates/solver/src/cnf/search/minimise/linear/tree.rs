//! The open nodes of a branch-and-bound search.

use std::collections::BTreeMap;

use super::branching::Move;
use crate::cnf::lit::Lit;

/// Once the open nodes hold so many literals, the search goes depth first, which opens few more.
const MAX_LITERALS: usize = 1 << 24;
/// What a node takes besides its literals.
const OVERHEAD: usize = 32;

/// The models in which some literals hold.
#[derive(Clone, Default)]
pub(super) struct Node {
    pub lits: Vec<Lit>,
    /// None of them costs less.
    pub bound: i64,
    pub depth: usize,
    /// How it came from its parent, until that has been learnt from.
    pub origin: Option<Move>,
}

#[derive(Default)]
pub(super) struct Tree {
    /// By bound, then by the estimate of the parent, and then the latest first.
    best_first: BTreeMap<(i64, u64, usize), Node>,
    depth_first: Vec<Node>,
    literals: usize,
    pub count: usize,
}

impl Tree {
    pub fn push(&mut self, node: Node) {
        self.count += 1;
        if self.literals > MAX_LITERALS || !self.depth_first.is_empty() {
            return self.depth_first.push(node);
        }
        self.literals += OVERHEAD + node.lits.len();
        let estimate = node.origin.map_or(0.0, |origin| origin.estimate.max(0.0));
        self.best_first.insert((node.bound, estimate.to_bits(), !self.count), node);
    }

    pub fn pop(&mut self) -> Option<Node> {
        self.depth_first.pop().or_else(|| {
            let (_, node) = self.best_first.pop_first()?;
            self.literals -= OVERHEAD + node.lits.len();
            Some(node)
        })
    }

    /// No model of any node costs less.
    pub fn bound(&self) -> i64 {
        let nodes = self.best_first.values().take(1).chain(&self.depth_first);
        nodes.map(|node| node.bound).min().unwrap_or(i64::MAX)
    }
}
