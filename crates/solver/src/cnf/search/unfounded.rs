//! Finds, during the search, the atoms that only each other could still derive, and gives their loop formulas.
//!
//! Each node keeps a *source*: a rule with no false condition, whose body nodes got their own sources earlier. That is
//! the scheme of smodels and clasp (Simons et al.; Gebser, Kaufmann and Schaub). A node that loses its source first
//! looks for another among the earlier nodes, and only then do those that rest on it lose theirs. Backtracking leaves
//! every source good, so it undoes none.
//!
//! The nodes that then find no source are an unfounded set. None of them can hold unless a rule from outside the set
//! applies (Lin and Zhao), and a false condition of each such rule makes that a clause.

use smallvec::SmallVec;

use crate::cnf::lit::Lit;
use crate::cnf::loops::{Loops, Rule};

type List = SmallVec<[u32; 4]>;

#[derive(Default)]
struct Node {
    /// `None` for a disjunction inside a body.
    atom: Option<Lit>,
    source: Option<u32>,
    /// When it last went from no source to one.
    since: u64,
    is_marked: bool,
    is_asleep: bool,
    /// The rules that derive it, and those that use it.
    rules: List,
    uses: List,
}

#[derive(Default)]
pub(super) struct Unfounded {
    nodes: Vec<Node>,
    rules: Vec<Rule>,
    clock: u64,
    /// By literal: the rules that it rules out, and one more than its place on the trail if it is true.
    watches: Vec<List>,
    places: Vec<u32>,
    trail: Vec<Lit>,
    /// The lengths of `trail` and `asleep` at each decision.
    levels: Vec<(usize, usize)>,
    /// The nodes whose sources are in doubt. Those of false atoms wait for a backtrack.
    doubted: Vec<u32>,
    asleep: Vec<u32>,
    /// The atoms that may have no source.
    open: Vec<u32>,
    /// The atoms of an unfounded set that have had no clause yet, and the false conditions of its rules.
    pending: Vec<Lit>,
    reason: Vec<Lit>,
}

impl Unfounded {
    /// It must be told of every assignment to their variables.
    pub fn add(&mut self, loops: &Loops, variables: usize) {
        let first = self.nodes.len() as u32;
        self.watches.resize(2 * variables + 2, List::new());
        self.places.resize(2 * variables + 2, 0);
        self.nodes
            .extend(loops.nodes.iter().map(|&lit| Node { atom: (lit != Lit::TRUE).then_some(lit), ..Node::default() }));
        self.doubted.extend((first..self.nodes.len() as u32).rev());
        for mut rule in loops.rules.iter().cloned() {
            let at = self.rules.len() as u32;
            rule.body.iter_mut().chain([&mut rule.head]).for_each(|node| *node += first);
            self.nodes[rule.head as usize].rules.push(at);
            rule.body.iter().for_each(|&node| self.nodes[node as usize].uses.push(at));
            rule.conditions.iter().for_each(|&lit| self.watches[(!lit).index() as usize].push(at));
            self.rules.push(rule);
        }
    }

    #[inline]
    pub fn assign(&mut self, lit: Lit) {
        let Some(place @ 0) = self.places.get_mut(lit.index() as usize) else { return };
        self.trail.push(lit);
        *place = self.trail.len() as u32;
        for &rule in &self.watches[lit.index() as usize] {
            let head = self.rules[rule as usize].head;
            if self.nodes[head as usize].source == Some(rule) {
                self.doubted.push(head);
            }
        }
    }

    pub fn new_level(&mut self) {
        self.levels.push((self.trail.len(), self.asleep.len()));
    }

    pub fn backtrack(&mut self, level: usize) {
        let Some(&(trail, asleep)) = self.levels.get(level) else { return };
        self.levels.truncate(level);
        self.trail.drain(trail..).for_each(|lit| self.places[lit.index() as usize] = 0);
        for node in self.asleep.drain(asleep..) {
            self.nodes[node as usize].is_asleep = false;
            self.doubted.push(node);
        }
        self.pending.clear();
    }

    #[inline]
    fn holds(&self, lit: Lit) -> bool {
        self.places[lit.index() as usize] > 0
    }

    #[inline]
    fn is_possible(&self, rule: u32) -> bool {
        !self.rules[rule as usize].conditions.iter().any(|&lit| self.holds(!lit))
    }

    /// Whether a rule can be the source of a node that has had one since then.
    #[inline]
    fn can_found(&self, rule: u32, since: u64) -> bool {
        let is_earlier = |node: &Node| node.source.is_some() && node.since < since;
        self.is_possible(rule)
            && self.rules[rule as usize].body.iter().all(|&node| is_earlier(&self.nodes[node as usize]))
    }

    /// Lets a node wait if its atom is false, and says whether it is.
    fn sleeps(&mut self, at: u32) -> bool {
        let is_false = self.nodes[at as usize].atom.is_some_and(|atom| self.holds(!atom));
        if is_false && !std::mem::replace(&mut self.nodes[at as usize].is_asleep, true) {
            self.asleep.push(at);
        }
        is_false
    }

    /// A clause that follows from the rules, whose first literal is not true and whose others are false. If there is
    /// none and every variable has a value, each true atom has a derivation.
    pub fn clause(&mut self) -> Option<Vec<Lit>> {
        loop {
            while let Some(atom) = self.pending.pop() {
                if !self.holds(!atom) {
                    return Some(
                        [!atom].into_iter().chain(self.reason.iter().copied().filter(|&lit| lit != !atom)).collect(),
                    );
                }
            }
            if !self.doubted.is_empty() {
                let mut lost = self.withdraw();
                self.open.extend(lost.iter().filter(|&&node| self.nodes[node as usize].atom.is_some()));
                lost.retain(|&node| self.find_source(node));
                self.spread(lost);
            }
            let &node = self.open.last()?;
            if self.nodes[node as usize].source.is_some() || self.sleeps(node) {
                self.open.pop();
            } else {
                self.explore(node);
            }
        }
    }

    /// The other atoms of the set that the last clause was for. Each has the same clause, but for its first literal.
    pub fn rest_of_set(&mut self) -> impl Iterator<Item = Lit> {
        self.pending.drain(..)
    }

    /// Takes away the sources that no longer hold, and gives the nodes that have none.
    fn withdraw(&mut self) -> Vec<u32> {
        let mut lost = Vec::new();
        while let Some(at) = self.doubted.pop() {
            let Node { source, since, .. } = self.nodes[at as usize];
            if self.sleeps(at) || source.is_some_and(|rule| self.can_found(rule, since)) {
                continue;
            }
            let node = &self.nodes[at as usize];
            let other = source.and_then(|_| node.rules.iter().copied().find(|&rule| self.can_found(rule, since)));
            if other.is_none() {
                lost.push(at);
                for &rule in node.uses.iter().filter(|_| source.is_some()) {
                    let head = self.rules[rule as usize].head;
                    self.doubted.extend((self.nodes[head as usize].source == Some(rule)).then_some(head));
                }
            }
            self.nodes[at as usize].source = other;
        }
        lost
    }

    fn give_source(&mut self, at: u32, rule: u32) {
        self.clock += 1;
        let node = &mut self.nodes[at as usize];
        (node.source, node.since) = (Some(rule), self.clock);
    }

    /// Gives a source to a node that has none, and says whether it could.
    fn find_source(&mut self, at: u32) -> bool {
        let node = &self.nodes[at as usize];
        let found = node.rules.iter().copied().find(|&rule| node.source.is_none() && self.can_found(rule, u64::MAX));
        found.map(|rule| self.give_source(at, rule)).is_some()
    }

    /// Gives sources to all that follows from some nodes which have just got theirs, the nearest first.
    fn spread(&mut self, mut founded: Vec<u32>) {
        let mut next = 0;
        while let Some(&at) = founded.get(next) {
            for place in 0..self.nodes[at as usize].uses.len() {
                let rule = self.nodes[at as usize].uses[place];
                let head = self.rules[rule as usize].head;
                if self.nodes[head as usize].source.is_none() && self.can_found(rule, u64::MAX) {
                    self.give_source(head, rule);
                    founded.push(head);
                }
            }
            next += 1;
        }
    }

    /// Goes back from a node with no source through all those that could give it one. Unless it gets one, they are unfounded.
    fn explore(&mut self, start: u32) {
        let (mut set, mut next) = (vec![start], 0);
        self.nodes[start as usize].is_marked = true;
        while let Some(&at) = set.get(next).filter(|_| self.nodes[start as usize].source.is_none()) {
            next += 1;
            if self.find_source(at) {
                self.spread(vec![at]);
            }
            for place in 0..self.nodes[at as usize].rules.len() {
                let rule = self.nodes[at as usize].rules[place];
                if self.nodes[at as usize].source.is_none() && self.is_possible(rule) {
                    for &needed in &self.rules[rule as usize].body {
                        let node = &mut self.nodes[needed as usize];
                        set.extend(
                            (node.source.is_none() && !std::mem::replace(&mut node.is_marked, true)).then_some(needed),
                        );
                    }
                }
            }
        }
        if self.nodes[start as usize].source.is_none() {
            self.explain(&set);
        }
        set.into_iter().for_each(|at| self.nodes[at as usize].is_marked = false);
    }

    /// Notes the atoms of an unfounded set, which is the marked nodes with no source, and why nothing else derives them.
    fn explain(&mut self, marked: &[u32]) {
        let is_inside = |node: &&Node| node.is_marked && node.source.is_none();
        let set = marked.iter().map(|&at| &self.nodes[at as usize]).filter(is_inside);
        let rules = set.clone().flat_map(|node| &node.rules).map(|&rule| &self.rules[rule as usize]);
        let outer = rules.filter(|rule| !rule.body.iter().any(|&at| is_inside(&&self.nodes[at as usize])));
        let earliest = |rule: &Rule| {
            let failed = rule.conditions.iter().copied().filter(|&lit| self.holds(!lit));
            failed.min_by_key(|&lit| self.places[(!lit).index() as usize]).expect("the rule would be a source")
        };
        let (mut reason, mut atoms): (Vec<Lit>, Vec<Lit>) =
            (outer.map(earliest).collect(), set.filter_map(|node| node.atom).collect());
        reason.sort_unstable();
        reason.dedup();
        // A true atom is a conflict, so it comes first.
        atoms.sort_by_key(|&atom| self.holds(atom));
        (self.reason, self.pending) = (reason, atoms);
    }
}
