//! Encodes numbers, and tuples of them, that all differ: at most one has each value.
//!
//! It also adds the pigeonhole principle, which a solver is slow to find: members that all differ
//! need as many values, and if there are no more they take every one.

use groundswell_logic::Cell;
use smallvec::{SmallVec, smallvec};

use super::Encoder;
use crate::cnf::budget::Halt;
use crate::cnf::circuit::Lits;
use crate::cnf::cliques::Cover;
use crate::cnf::distinct::Links;
use crate::cnf::domain::Domain;
use crate::cnf::grid::ones;
use crate::cnf::ledger::{Part, Source};
use crate::cnf::linear::{Comparison, Linear, Num, Relation};
use crate::cnf::lit::Lit;
use crate::cnf::members::{Distinct, MAX_WIDTH, Member};

/// Fewer numbers than this that all differ are no trouble to the solver.
const MIN_TO_COUNT: usize = 4;
/// Fewer literals than this exclude each other pair by pair.
const MIN_FOR_GRID: usize = 16;

/// A tuple of values, and the place of a member that may have it.
type Taker = ([Cell; MAX_WIDTH], usize);

impl Encoder {
    /// Encodes the asserted disequations, and some tuples.
    pub(super) fn different(&mut self, distinct: &[Distinct]) -> Result<(), Halt> {
        let mut differing = std::mem::take(&mut self.circuit.differing);
        let cover = Cover::new(self.codes.len(), differing.iter().map(|entry| entry.0), MIN_TO_COUNT);
        differing.sort_unstable();
        differing.dedup_by_key(|entry| entry.0);
        let source = |a: u32, b: u32| {
            differing.binary_search_by_key(&[a.min(b), a.max(b)], |entry| entry.0).ok().map(|at| differing[at].1)
        };
        let links = if distinct.is_empty() { Links::default() } else { self.circuit.links() };
        // By number, the large cliques that it is in.
        let mut cliques =
            vec![SmallVec::<[usize; 2]>::new(); if cover.cliques.is_empty() { 0 } else { self.codes.len() }];
        for (at, clique) in cover.cliques.iter().enumerate() {
            let members = clique.iter().map(|&num| Member { nums: smallvec![Num(num)], excuse: Lit::FALSE }).collect();
            let source = source(clique[0], clique[1]).unwrap_or_default();
            if clique.len() >= MIN_FOR_GRID {
                clique.iter().for_each(|&num| cliques[num as usize].push(at));
                self.distinct(&Distinct { members, guard: Lit::FALSE, is_crossed: false, source }, &links, false)?;
            } else {
                self.count_values(clique, source)?;
            }
        }
        for distinct in distinct {
            let firsts = || distinct.members.iter().map(|member| member.nums[0].0).enumerate();
            let differ = |(at, a): (usize, u32)| firsts().take(at).all(|(_, b)| source(a, b).is_some());
            self.distinct(distinct, &links, distinct.is_crossed && firsts().all(differ))?;
        }
        for &([a, b], source) in &differing {
            if let (Some(a), Some(b)) = (cliques.get(a as usize), cliques.get(b as usize))
                && a.iter().any(|clique| b.binary_search(clique).is_ok())
            {
                continue;
            }
            let comparison = Comparison { sum: Linear::of(Num(a)).minus(Num(b)), relation: Relation::Unequal };
            self.circuit.work_for(source);
            self.account(|| Part::Comparison(comparison.clone()), |encoder| encoder.comparison(&[], &comparison))?;
        }
        Ok(())
    }

    /// The pigeonhole principle alone, for numbers whose pairs are encoded.
    fn count_values(&mut self, nums: &[u32], source: Source) -> Result<(), Halt> {
        let values = Domain::union(nums.iter().map(|&num| &self.circuit.domains[num as usize]));
        self.circuit.work_for(source);
        self.circuit.clauses.contradictory |= values.size() < nums.len() as u64;
        if values.size() == nums.len() as u64 {
            for value in values.values() {
                let takers = nums.iter().map(|&num| Ok(self.exact(Num(num))?.is(value.into())));
                let takers: Lits = takers.collect::<Result<_, Halt>>()?;
                self.emit(&[], &takers)?;
            }
        }
        Ok(())
    }

    /// `firsts_differ` says that other clauses keep the first numbers of the members apart.
    fn distinct(&mut self, distinct: &Distinct, links: &Links, firsts_differ: bool) -> Result<(), Halt> {
        self.circuit.work_for(distinct.source);
        let part =
            || Part::Distinct(distinct.members.iter().filter_map(|member| member.nums.first().copied()).collect());
        self.account(part, |encoder| {
            let takers = encoder.takers(distinct, links)?;
            let excuses = distinct.members.iter().map(|member| encoder.literal(member.excuse));
            let excuses: Vec<Lit> = excuses.collect::<Result<_, _>>()?;
            let groups: Vec<&[Taker]> = takers.chunk_by(|a, b| a.0 == b.0).collect();
            for same in &groups {
                let ([a, b, _], lacks) = (same[0].0, encoder.lacks(distinct, &excuses, same));
                if !distinct.is_crossed || a == b && !firsts_differ {
                    encoder.exclude(distinct.guard, &lacks)?;
                } else if a < b
                    && let Ok(at) = groups.binary_search_by_key(&[b, a, 0], |same| same[0].0)
                {
                    let others = encoder.lacks(distinct, &excuses, groups[at]);
                    encoder.not_both(distinct.guard, &lacks, &others)?;
                }
            }
            if !distinct.is_crossed && groups.len() <= excuses.len() && excuses.iter().all(|&lit| lit == Lit::FALSE) {
                encoder.emit(&[distinct.guard], &[Lit::constant(groups.len() == excuses.len())])?;
                groups.iter().try_for_each(|same| encoder.taken(distinct, same))?;
            }
            Ok(())
        })
    }

    /// Every tuple of values that each member may have, in order.
    fn takers(&mut self, distinct: &Distinct, links: &Links) -> Result<Vec<Taker>, Halt> {
        let mut takers: Vec<Taker> = Vec::new();
        for (at, member) in distinct.members.iter().enumerate() {
            member.nums.iter().try_for_each(|&num| self.direct(num).map(drop))?;
            let (circuit, start) = (&mut self.circuit, takers.len());
            if let Some(&link) = <[Num; 2]>::try_from(&member.nums[..]).ok().and_then(|pair| links.get(&pair)) {
                let (asserted, grid) = (&circuit.tables[link], &circuit.grids[circuit.tables[link].table.grid]);
                let grid = grid.transposed.as_deref().filter(|_| asserted.table.nums != member.nums).unwrap_or(grid);
                let masks = grid.masks(member.nums.iter().map(|num| &circuit.domains[num.index()]));
                grid.for_each_row(&masks, asserted.positive, |prefix, allowed| {
                    takers.extend(ones(allowed).map(|last| ([grid.axes[0][prefix[0]], grid.axes[1][last], 0], at)))
                });
                circuit.budget.spend((takers.len() - start) / 4)?;
                continue;
            }
            takers.push(([0; MAX_WIDTH], at));
            for (place, domain) in member.nums.iter().map(|num| &circuit.domains[num.index()]).enumerate() {
                circuit.budget.spend((takers.len() - start) * domain.size() as usize / 4)?;
                for (mut tuple, _) in takers.split_off(start) {
                    takers.extend(domain.values().map(|value| {
                        tuple[place] = value;
                        (tuple, at)
                    }));
                }
            }
        }
        takers.sort_unstable();
        Ok(takers)
    }

    /// For each taker, the clause that it lacks the tuple or has an excuse.
    fn lacks(&self, distinct: &Distinct, excuses: &[Lit], takers: &[Taker]) -> Vec<Lits> {
        let lacks = |&(tuple, at): &Taker| {
            let parts = distinct.members[at].nums.iter().zip(tuple);
            parts.map(|(num, value)| !self.codes[num.index()].is(value.into())).chain([excuses[at]]).collect()
        };
        takers.iter().map(lacks).collect()
    }

    /// Encodes `guard`, or that at most one of some clauses is false.
    fn exclude(&mut self, guard: Lit, clauses: &[Lits]) -> Result<(), Halt> {
        if clauses.len() >= MIN_FOR_GRID || clauses[0].iter().filter(|&&lit| lit != Lit::FALSE).count() > 1 {
            self.circuit.clauses.at_most_one_false(&[guard], clauses);
            return self.circuit.budget.spend(2 * clauses.len());
        }
        for (at, clause) in clauses.iter().enumerate() {
            let guarded: Lits = clause.iter().copied().chain([guard]).collect();
            clauses[..at].iter().try_for_each(|other| self.emit(other, &guarded))?;
        }
        Ok(())
    }

    /// Encodes `guard`, or that all the clauses on one side hold. No member has two tuples at once.
    fn not_both(&mut self, guard: Lit, first: &[Lits], second: &[Lits]) -> Result<(), Halt> {
        let side = self.fresh(1)?;
        first.iter().try_for_each(|clause| self.emit(&[guard, side], clause))?;
        second.iter().try_for_each(|clause| self.emit(&[guard, !side], clause))
    }

    /// Says that one of the takers has the tuple.
    fn taken(&mut self, distinct: &Distinct, takers: &[Taker]) -> Result<(), Halt> {
        let mut clause = Vec::new();
        for &(tuple, at) in takers {
            let parts = distinct.members[at].nums.iter().zip(tuple);
            let parts = parts.map(|(&num, value)| Ok(self.exact(num)?.is(value.into())));
            let parts: Lits = parts.collect::<Result<_, Halt>>()?;
            let has = if let [only] = parts[..] { only } else { self.fresh(1)? };
            parts.iter().try_for_each(|&part| self.emit(&[], &[!has, part]))?;
            clause.push(has);
        }
        self.emit(&[distinct.guard], &clause)
    }
}
