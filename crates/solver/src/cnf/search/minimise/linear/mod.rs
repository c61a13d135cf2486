//! Branch and bound on a linear relaxation, for problems that are mostly sums: knapsacks, covers, assignments.
//!
//! The `simplex` method only proposes. A node is closed by an exact `certificate` or by the SAT solver, and every
//! model comes from the SAT solver, so neither rounding nor what the `program` leaves out can change an optimum.
//! The solver also propagates at each node. Where it refutes the relaxation's values, its core is one more row,
//! as in the implicit hitting sets of Davies and Bacchus.

mod branching;
mod certificate;
mod cliques;
mod kernel;
mod lifting;
mod pace;
mod program;
mod relaxation;
mod simplex;
mod tree;

use self::branching::{Move, PseudoCosts, fractional};
use self::certificate::Certificate;
use self::pace::Pace;
use self::program::Program;
use self::relaxation::{Outcome, Relaxation};
use self::tree::{Node, Tree};
use super::board::Board;
use super::solver::Solver;
use super::tactic::Tactic;
use super::task::Task;
use crate::cnf::lit::Lit;
use crate::cnf::search::Answer;

/// With more tight rows than this, a pivot takes too long.
const MAX_RANK: usize = 3000;
/// Rows stop coming in after so many rounds with no gain, at the root and below it.
const PATIENCE: [u32; 2] = [8, 1];
const MIN_GAIN: f64 = 1e-3;
/// One dive in so many goes on however high its bound is.
const FULL_DIVES: usize = 8;
/// The ticks for a round of cliques, and the conflicts for rounding values that are not whole.
const CLIQUE_TICKS: u64 = 2_000_000;
const ROUNDING_CONFLICTS: u64 = 60;
/// A column that has not been branched on is tried both ways, for so many columns of a node and so many ticks each.
const TRIALS: (usize, u64) = (8, 200_000);
/// Columns are tried only this near the root.
const TRIAL_DEPTH: usize = 12;
/// A value with a larger fraction is rounded up first.
const UP: f64 = 0.4;
/// After so many cores with no gain, a node is split on one.
const MAX_CORES: u32 = 16;

/// What has become of a node.
enum Fate {
    Closed,
    /// It is to be taken up again.
    Open,
    /// On a literal, which is tried first.
    Split(Lit, Option<Move>),
}

/// The root's certificate, with the bounds that it is for, and the limit with which it was last applied.
struct Root {
    certificate: Certificate,
    bounds: Vec<(u32, u32)>,
    applied: i64,
}

pub(super) struct Linear<'a> {
    solver: Solver<'a>,
    relaxation: Relaxation,
    costs: PseudoCosts,
    tree: Tree,
    current: Option<Node>,
    /// The estimate of the current node, and for how many rounds it has not risen.
    progress: (f64, u32),
    root: Option<Root>,
    cliques: Pace,
    rounding: Pace,
    dives: usize,
    low: i64,
}

impl<'a> Linear<'a> {
    pub fn new(task: &'a Task, board: &'a Board) -> Option<Self> {
        let (mut program, mut solver) = (Program::of(task)?, Solver::new(task, board, None));
        lifting::lift(&mut program, &mut solver);
        tracing::debug!("the relaxation has {} columns and {} rows", program.columns.len(), program.rows.len());
        let (tree, root, cliques, rounding, dives, low) = Default::default();
        Some(Self {
            solver,
            costs: PseudoCosts::new(program.columns.len()),
            relaxation: Relaxation::new(program),
            current: Some(Node::default()),
            progress: (f64::NEG_INFINITY, 0),
            tree,
            root,
            cliques,
            rounding,
            dives,
            low,
        })
    }

    /// The literals that put columns within narrower bounds than they have.
    fn literals(&self, bounds: &[(u32, u32)], narrowed: impl Iterator<Item = (usize, (u32, u32))>) -> Vec<Lit> {
        let literal = |(column, (low, high)): (usize, (u32, u32))| {
            let rungs = &self.relaxation.program.columns[column];
            if low > bounds[column].0 { rungs[low as usize - 1] } else { !rungs[high as usize] }
        };
        narrowed.map(literal).collect()
    }

    /// Tells every tactic what the root's certificate rules out, given the best model.
    fn share_root(&mut self) {
        let (board, limit) = (self.solver.board, self.solver.board.limit());
        if let Some(Root { certificate, bounds, applied }) = &self.root
            && (certificate.bound()..*applied).contains(&limit)
        {
            board.fix(self.literals(bounds, certificate.narrowed(bounds, limit)));
            self.root.iter_mut().for_each(|root| root.applied = limit);
        }
    }

    fn explore(&mut self, node: &mut Node, until: u64) -> Fate {
        let (limit, is_root) = (self.solver.board.limit(), node.depth == 0);
        if node.bound > limit || !self.solver.follow(&node.lits) {
            return Fate::Closed;
        }
        self.relaxation.follow(&self.solver);
        let outcome = self.relaxation.solve(limit, until.saturating_sub(self.ticks()).max(1));
        let estimate = self.relaxation.estimate();
        if let Some(origin) = node.origin.take_if(|_| !matches!(outcome, Outcome::Unfinished | Outcome::Lost)) {
            let reached = if matches!(outcome, Outcome::Infeasible) { f64::INFINITY } else { estimate };
            self.costs.note(origin, reached.min(limit as f64 + 1.0));
        }
        let certificate = match outcome {
            Outcome::Unfinished => return Fate::Open,
            Outcome::Infeasible => return Fate::Closed,
            Outcome::Lost => return self.complete(node, until),
            Outcome::Bounded(certificate) => certificate,
        };
        node.bound = node.bound.max(certificate.bound());
        if node.bound > limit {
            return Fate::Closed;
        }
        self.progress =
            if estimate > self.progress.0 + MIN_GAIN { (estimate, 0) } else { (self.progress.0, self.progress.1 + 1) };
        let is_whole = fractional(&self.relaxation.simplex).next().is_none();
        let patience = PATIENCE[usize::from(!is_root)] + u32::from(is_whole) * PATIENCE[0];
        if self.progress.1 < patience && self.separate(is_root, is_whole) {
            return Fate::Open;
        }
        let bounds = &self.relaxation.bounds;
        match is_root {
            true => self.root = Some(Root { certificate, bounds: bounds.clone(), applied: i64::MAX }),
            false => node.lits.extend(self.literals(bounds, certificate.narrowed(bounds, limit))),
        }
        if is_whole { self.complete(node, until) } else { self.split(node, limit) }
    }

    /// Chooses a column. Those that are new are tried first, as in the reliability branching of Achterberg et al.
    fn split(&mut self, node: &Node, limit: i64) -> Fate {
        let (ranked, estimate) = (self.costs.ranked(&self.relaxation.simplex), self.relaxation.estimate());
        let candidates: Vec<(usize, f64)> =
            ranked.iter().take(TRIALS.0).map(|&column| (column, self.relaxation.simplex.values[column])).collect();
        let step = |(column, value): (usize, f64), is_up: bool| Move {
            column,
            is_up,
            distance: if is_up { value.ceil() - value } else { value.fract() },
            estimate,
        };
        let is_trying = node.depth < TRIAL_DEPTH && self.dives > 0;
        let mut best = (candidates[0], 0.0);
        for &(column, value) in candidates.iter().filter(|_| is_trying) {
            if !self.costs.is_tried(column) {
                for is_up in [false, true] {
                    let reached = self.relaxation.try_bound(column, value, is_up, limit, TRIALS.1);
                    self.costs.note(step((column, value), is_up), reached.min(limit as f64 + 1.0));
                }
            }
            let score = self.costs.score(column, value, 1.0);
            best = if score > best.1 { ((column, value), score) } else { best };
        }
        let (column, value) = best.0;
        let (rung, is_up) = (self.relaxation.program.columns[column][value as usize], value.fract() > UP);
        Fate::Split(rung.signed(is_up), Some(step(best.0, is_up)))
    }

    /// The literals that keep each column with a cost from costing more than its value does, once that is rounded
    /// to its costly side. The solver is also steered towards the nearest whole values.
    fn cheap_sides(&mut self) -> Vec<Lit> {
        let (Relaxation { program, simplex, bounds, .. }, mut assumed) = (&self.relaxation, Vec::new());
        for (((rungs, &cost), &value), &(low, high)) in
            program.columns.iter().zip(&program.costs).zip(&simplex.values).zip(bounds)
        {
            let within = |value: f64| (value as u32).clamp(low, high) as usize;
            let nearest = within(value.round());
            rungs.iter().enumerate().for_each(|(at, lit)| self.solver.prefer(lit.signed(at < nearest)));
            match cost {
                1.. => assumed.extend(rungs.get(within((value - 1e-6).ceil())).map(|&lit| !lit)),
                ..0 => assumed.extend(within(value + 1e-6).checked_sub(1).map(|at| rungs[at])),
                0 => {}
            }
        }
        assumed
    }

    /// Says whether it has found rows that the values break. The costlier kinds wait until the others stop helping.
    fn separate(&mut self, is_root: bool, is_whole: bool) -> bool {
        let (ticks, is_stalled) = (self.ticks(), self.progress.1 > 0);
        let mut has_rows = self.relaxation.add_rows();
        if (is_stalled || !has_rows) && self.cliques.is_due(is_root, ticks) {
            has_rows |= self.add_cliques();
        }
        // Whole values that break no other row are for `complete`.
        if (if has_rows { is_stalled } else { !is_whole }) && self.rounding.is_due(is_root, ticks) {
            has_rows |= self.round();
        }
        has_rows
    }

    fn add_cliques(&mut self) -> bool {
        let (before, has_rows) = (self.ticks(), self.relaxation.add_cliques(&mut self.solver, CLIQUE_TICKS));
        self.cliques.note(has_rows, self.ticks() - before);
        has_rows
    }

    /// Says whether a core has become a row that the values break.
    fn add_core(&mut self, core: &[Lit]) -> bool {
        let clause: Vec<Lit> = self.solver.trim(core).into_iter().map(|lit| !lit).collect();
        self.solver.add(&clause);
        self.relaxation.program.add_clause(&clause).is_some_and(|row| self.relaxation.enforce(row))
    }

    /// Looks for a model near values that are not whole. Says whether that has found a row instead.
    fn round(&mut self) -> bool {
        let (before, assumed, limit) = (self.ticks(), self.cheap_sides(), self.solver.board.limit());
        let answer = self.solver.solve(&assumed, ROUNDING_CONFLICTS, 0);
        let has_row = matches!(answer, Some(Answer::Failed(core)) if self.add_core(&core));
        self.rounding.note(has_row || self.solver.board.limit() < limit, self.ticks() - before);
        has_row
    }

    /// Looks for a model that costs no more than the values. What it concludes does not rest on what those are.
    fn complete(&mut self, node: &Node, until: u64) -> Fate {
        let assumed = self.cheap_sides();
        let ticks = until.saturating_sub(self.ticks());
        let suspects = match self.solver.solve(&assumed, ROUNDING_CONFLICTS, ticks) {
            None => return Fate::Open,
            Some(Answer::Failed(core)) if self.add_core(&core) && self.progress.1 < MAX_CORES => return Fate::Open,
            // If these all hold in the node, it has no model.
            Some(Answer::Failed(core)) => core,
            Some(Answer::Values(_)) if node.bound > self.solver.board.limit() => return Fate::Closed,
            // If these all have values in the node, its models cost no less than the one that was found.
            Some(Answer::Values(_)) => {
                let Relaxation { program, bounds, .. } = &self.relaxation;
                let open = (0..bounds.len()).filter(|&at| program.costs[at] != 0 && bounds[at].0 < bounds[at].1);
                let middle = |at: usize| program.columns[at][bounds[at].0.midpoint(bounds[at].1) as usize];
                return open.map(|at| Fate::Split(middle(at), None)).next().unwrap_or(Fate::Closed);
            }
        };
        if !self.solver.follow(&node.lits) {
            return Fate::Closed;
        }
        // The solver has the core's clause, so not all of its literals are true.
        let open = suspects.into_iter().find(|&lit| self.solver.value(lit).is_none());
        open.map_or(Fate::Open, |lit| Fate::Split(lit, None))
    }

    /// Opens the two children of a node, and says which to go on with.
    fn branch(&mut self, mut node: Node, lit: Lit, origin: Option<Move>) -> Option<Node> {
        if node.depth == 0 {
            self.relaxation.drop_slack();
            tracing::debug!(
                "the root has the bound {}, with {} tight rows",
                node.bound,
                self.relaxation.simplex.rank()
            );
        }
        node.depth += 1;
        let mut other = node.clone();
        other.origin = origin.map(|step| Move { is_up: !step.is_up, distance: 1.0 - step.distance, ..step });
        other.lits.push(!lit);
        self.tree.push(other);
        node.origin = origin;
        node.lits.push(lit);
        let low = self.tree.bound();
        if self.dives.is_multiple_of(FULL_DIVES) || node.bound - low <= (self.solver.board.limit() - low) / 2 {
            return Some(node);
        }
        self.tree.push(node);
        None
    }
}

impl Tactic for Linear<'_> {
    fn work(&mut self, until: u64) -> bool {
        while self.ticks() < until && !self.solver.board.is_over() {
            let Some(mut node) = self.current.take() else { break };
            self.share_root();
            self.solver.catch_up();
            let fate = self.explore(&mut node, until);
            if !matches!(fate, Fate::Open) {
                self.progress = (f64::NEG_INFINITY, 0);
            }
            self.current = match fate {
                Fate::Closed => None,
                Fate::Open => Some(node),
                Fate::Split(lit, origin) => self.branch(node, lit, origin),
            };
            if self.current.is_none() {
                (self.current, self.dives) = (self.tree.pop(), self.dives + 1);
            }
            self.low = self.current.iter().map(|node| node.bound).fold(self.tree.bound(), i64::min);
            self.solver.board.raise(self.low);
        }
        self.current.is_some() && self.relaxation.simplex.rank() <= MAX_RANK
    }

    fn ticks(&self) -> u64 {
        self.solver.ticks() + self.relaxation.ticks()
    }

    fn promise(&self) -> f64 {
        if self.low >= self.solver.board.low() {
            6.0
        } else if self.tree.count == 0 {
            1.0
        } else {
            0.4
        }
    }

    fn summary(&self) -> String {
        format!(
            "branch and bound: {} nodes, {} pivots, bound {}",
            self.tree.count, self.relaxation.simplex.pivots, self.low
        )
    }
}
