//! Finds the tuples of numbers that differ pair by pair, such as "no two share slot and room".
//!
//! A clause `x ≠ x' ∨ y ≠ y'` is an edge between two tuples, and a clique of such edges says that
//! at most one of its members has any one tuple of values. Each member may have an excuse, as in
//! `¬on(a) ∨ ¬on(b) ∨ f(a) ≠ f(b)`. Pairs may also be compared crosswise, as in "no two swap places".
//!
//! A clause does not say which numbers belong together. We take the split whose members recur most.
//! Any split is sound, as only the clauses that are edges of a clique are dropped for it.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::circuit::{Circuit, Function, Gate, Meaning, Selector};
use super::cliques::Cover;
use super::grid::count;
use super::ledger::Source;
use super::linear::{Num, Relation};
use super::lit::{Lit, split};
use super::members::{Distinct, MAX_WIDTH, Member};
use super::rows::CLAUSE;
use super::tabulate::comparison_cost;
use super::usage::Usage;

const MIN_MEMBERS: usize = 5;

/// A clause that may be an edge.
struct Clause {
    position: usize,
    differing: SmallVec<[[Num; 2]; MAX_WIDTH]>,
    excuses: [Lit; 2],
    guard: Lit,
    /// Its own cost, with its share in that of its gates.
    cost: f64,
}

/// The edges between members of one kind.
#[derive(Default)]
struct Graph {
    members: Vec<Member>,
    vertices: FxHashMap<Member, u32>,
    edges: Vec<[u32; 2]>,
    /// By edge, its place among the clauses.
    clauses: Vec<usize>,
}

/// Where a table confines two numbers together: its place among the asserted ones.
pub(super) type Links = FxHashMap<[Num; 2], usize>;

impl Clause {
    /// The ways to split it into two members.
    fn splits(&self) -> impl Iterator<Item = [Member; 2]> {
        let choices = self.differing.len() - usize::from(self.excuses[0] == Lit::FALSE);
        (0..1usize << choices).map(|sides| {
            let member = |side: usize| Member {
                nums: self.differing.iter().enumerate().map(|(at, pair)| pair[(sides >> at ^ side) & 1]).collect(),
                excuse: self.excuses[side],
            };
            [member(0), member(1)]
        })
    }
}

impl Circuit {
    /// Takes out the clauses that cliques can say more briefly, and returns those cliques.
    pub(super) fn find_distinct(&mut self, usage: &Usage) -> Vec<Distinct> {
        let clauses: Vec<Clause> = split(&self.mixed)
            .enumerate()
            .filter_map(|(position, lits)| self.read_clause(position, lits, usage))
            .collect();
        if clauses.len() < MIN_MEMBERS * (MIN_MEMBERS - 1) / 2 {
            return Vec::new();
        }
        let (mut found, mut is_kept, links) = (Vec::new(), vec![true; self.mixed_sources.len()], self.links());
        for ((guard, _, is_crossed), graph) in self.graphs(&clauses) {
            // By vertex: its edges, their cost, their source, and its cliques.
            let mut around = vec![(0.0, 0.0, Source::default()); graph.members.len()];
            let mut cliques = vec![SmallVec::<[usize; 2]>::new(); graph.members.len()];
            for (edge, clause) in graph.edges.iter().zip(graph.clauses.iter().map(|&at| &clauses[at])) {
                for vertex in edge.map(|vertex| vertex as usize) {
                    let (edges, cost, _) = around[vertex];
                    around[vertex] = (edges + 1.0, cost + clause.cost, self.mixed_sources[clause.position]);
                }
            }
            for clique in Cover::new(graph.members.len(), graph.edges.iter().copied(), MIN_MEMBERS).cliques {
                let vertices = || clique.iter().map(|&vertex| vertex as usize);
                let members: Vec<Member> = vertices().map(|vertex| graph.members[vertex].clone()).collect();
                let per_edge: f64 = vertices().map(|vertex| around[vertex].1 / around[vertex].0).sum();
                let tuples: f64 = members.iter().map(|member| self.count_tuples(member, &links)).sum();
                let per_tuple =
                    (CLAUSE as usize + 1 + members[0].nums.len()) as f64 * if is_crossed { 1.0 } else { 2.0 };
                if tuples * per_tuple <= per_edge * (members.len() - 1) as f64 / 2.0 {
                    vertices().for_each(|vertex| cliques[vertex].push(found.len()));
                    found.push(Distinct { members, guard, is_crossed, source: around[clique[0] as usize].2 });
                }
            }
            for (edge, &at) in graph.edges.iter().zip(&graph.clauses) {
                let [a, b] = edge.map(|vertex| &cliques[vertex as usize]);
                is_kept[clauses[at].position] = !a.iter().any(|clique| b.binary_search(clique).is_ok());
            }
        }
        if !found.is_empty() {
            tracing::debug!("found {} sets of tuples that differ", found.len());
            self.retain_mixed(&is_kept);
        }
        found
    }

    fn read_clause(&self, position: usize, lits: &[Lit], usage: &Usage) -> Option<Clause> {
        let (guard, lits) = match lits {
            [rest @ .., last] if self.selectors.binary_search(&Selector(!*last)).is_ok() => (*last, rest),
            _ => (Lit::FALSE, lits),
        };
        let (mut differing, mut excuses) = (SmallVec::new(), SmallVec::<[Lit; 8]>::new());
        let mut cost = (CLAUSE as usize + lits.len()) as f64;
        for &lit in (lits.len() <= MAX_WIDTH + 2).then_some(lits)? {
            if let Some(gate) = lit.gate().filter(|_| !lit.is_positive())
                && let Gate::Compare(comparison) = &self.gates[gate]
                && let (Relation::Equal, 0, &[(a, 1), (b, -1)]) =
                    (comparison.relation, comparison.sum.constant, &comparison.sum.terms[..])
            {
                let sizes = [a, b].map(|num| self.domains[num.index()].size() as f64);
                cost += comparison_cost(sizes[..].into(), Relation::AtMost) / f64::from(usage.of_gate(gate).max(1));
                differing.push([a, b]);
            } else {
                excuses.push(lit);
            }
        }
        let excuses = if excuses.is_empty() { [Lit::FALSE; 2] } else { excuses[..].try_into().ok()? };
        (1..=MAX_WIDTH).contains(&differing.len()).then_some(Clause { position, differing, excuses, guard, cost })
    }

    /// By guard, width, and whether the edges are crossed.
    fn graphs(&self, clauses: &[Clause]) -> BTreeMap<(Lit, usize, bool), Graph> {
        // The parts of a member are put in order of their symbols, whatever order they were made in.
        let mut symbols = vec![0; self.domains.len()];
        self.functions().for_each(|(func, _, num)| symbols[num.index()] = func.index());
        let rank = |num: &Num| match self.meaning(*num) {
            Some(Meaning::Apply(Function::Table(table), _)) => (2, table.index(), *num),
            Some(Meaning::Apply(Function::Unknown(func), _)) => (0, func.index(), *num),
            Some(_) => (1, 0, *num),
            None => (0, symbols[num.index()], *num),
        };
        let sorted = |member: &Member| {
            let mut member = member.clone();
            member.nums.sort_unstable_by_key(rank);
            member
        };
        let mut counts: FxHashMap<Member, u32> = FxHashMap::default();
        clauses
            .iter()
            .flat_map(Clause::splits)
            .flatten()
            .for_each(|member| *counts.entry(sorted(&member)).or_default() += 1);
        let mut graphs: BTreeMap<_, Graph> = BTreeMap::new();
        for (at, clause) in clauses.iter().enumerate() {
            let recurrence = |members: &[Member; 2]| counts[&sorted(&members[0])].min(counts[&sorted(&members[1])]);
            let Some(split) = clause.splits().max_by_key(recurrence) else { continue };
            let ends = split.each_ref().map(sorted);
            let mut pairs: SmallVec<[(Num, Num); MAX_WIDTH]> =
                split[0].nums.iter().copied().zip(split[1].nums.iter().copied()).collect();
            pairs.sort_unstable_by_key(|pair| rank(&pair.0));
            let is_crossed = !pairs.iter().map(|pair| &pair.1).eq(&ends[1].nums);
            if ends[0] == ends[1] || is_crossed && pairs.len() != 2 {
                continue;
            }
            let graph = graphs.entry((clause.guard, pairs.len(), is_crossed)).or_default();
            let edge = ends.map(|member| {
                *graph.vertices.entry(member).or_insert_with_key(|member| {
                    graph.members.push(member.clone());
                    graph.members.len() as u32 - 1
                })
            });
            graph.edges.push(edge);
            graph.clauses.push(at);
        }
        graphs
    }

    pub(super) fn links(&self) -> Links {
        let pairs = self
            .tables
            .iter()
            .enumerate()
            .filter_map(|(at, asserted)| Some((<[Num; 2]>::try_from(&asserted.table.nums[..]).ok()?, at)));
        pairs.flat_map(|([a, b], at)| [([a, b], at), ([b, a], at)]).collect()
    }

    pub(super) fn count_tuples(&self, member: &Member, links: &Links) -> f64 {
        let Some(&link) = <[Num; 2]>::try_from(&member.nums[..]).ok().and_then(|pair| links.get(&pair)) else {
            return member.nums.iter().map(|num| self.domains[num.index()].size() as f64).product();
        };
        let (asserted, mut tuples) = (&self.tables[link], 0);
        let grid = &self.grids[asserted.table.grid];
        let masks = grid.masks(asserted.table.nums.iter().map(|num| &self.domains[num.index()]));
        grid.for_each_row(&masks, asserted.positive, |_, allowed| tuples += count(allowed));
        tuples as f64
    }
}
