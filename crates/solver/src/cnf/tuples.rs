//! Takes an assertion that some tuples all differ, without making the pairs where there would be many.
//!
//! Tuples whose known parts differ are apart anyway, so each set of them with the same known parts stands alone. A
//! large one waits as a [`Distinct`] until the domains are known. Pairs say the same, so any set may become them.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::budget::Unfit;
use super::circuit::{Circuit, Lits};
use super::distinct::Links;
use super::domain::Domain;
use super::linear::{Comparison, Linear, Num, Relation};
use super::lit::Lit;
use super::members::{Distinct, MAX_WIDTH, Member};
use super::rows::CLAUSE;
use super::tabulate::comparison_cost;

/// A smaller set is made pairs. Those of plain numbers are cheap, and may be part of a larger clique.
const MIN_TUPLES: usize = 16;
const MIN_NUMBERS: usize = 256;

#[derive(Clone)]
pub(super) struct Tuple {
    /// It counts only while this holds.
    pub condition: Lit,
    pub parts: SmallVec<[Linear; 1]>,
}

/// The sets with the same known parts, without those parts.
fn by_known_parts(mut tuples: Vec<Tuple>) -> impl Iterator<Item = Vec<Tuple>> {
    tuples.retain(|tuple| tuple.condition != Lit::FALSE);
    let width = tuples.first().map_or(0, |tuple| tuple.parts.len());
    let known: Vec<usize> =
        (0..width).filter(|&at| tuples.iter().all(|tuple| tuple.parts[at].terms.is_empty())).collect();
    let mut sets: BTreeMap<Vec<i128>, Vec<Tuple>> = BTreeMap::new();
    for mut tuple in tuples {
        sets.entry(known.iter().rev().map(|&at| tuple.parts.remove(at).constant).collect()).or_default().push(tuple);
    }
    sets.into_values()
}

fn differ(a: &Linear, b: &Linear) -> Result<Comparison, Unfit> {
    let mut sum = a.clone();
    sum.add(b, -1)?;
    sum.merge().map(|()| Comparison { sum, relation: Relation::Unequal })
}

impl Circuit {
    /// Asserts that tuples all differ, unless `guard` holds.
    pub(super) fn keep_apart(&mut self, tuples: Vec<Tuple>, guard: Lit) -> Result<(), Unfit> {
        for set in by_known_parts(tuples) {
            let is_plain = |tuple: &Tuple| {
                let is_number = |sum: &Linear| sum.constant == 0 && sum.terms.len() <= 1;
                tuple.condition == Lit::TRUE && matches!(&tuple.parts[..], [sum] if is_number(sum))
            };
            let least = if guard == Lit::FALSE && set.iter().all(is_plain) { MIN_NUMBERS } else { MIN_TUPLES };
            // Two long sums are better compared than named.
            let is_short = |tuple: &Tuple| tuple.parts.iter().all(|sum| sum.terms.len() <= 1);
            if set.len() < least || set[0].parts.len() > MAX_WIDTH || !set.iter().all(is_short) {
                self.assert_pairs(&set, guard)?;
                continue;
            }
            let member = |tuple: Tuple| Member {
                nums: tuple.parts.into_iter().map(|sum| self.name(sum)).collect(),
                excuse: !tuple.condition,
            };
            tracing::debug!("took a set of {} tuples whole", set.len());
            let members = set.into_iter().map(member).collect();
            self.apart.push(Distinct { members, guard, is_crossed: false, source: self.ledger.current });
        }
        Ok(())
    }

    /// The literal for tuples that all differ.
    pub(super) fn are_apart(&mut self, tuples: Vec<Tuple>) -> Result<Lit, Unfit> {
        let mut pairs = Vec::new();
        for set in by_known_parts(tuples) {
            self.make_room(pairs.len() + set.len() * set.len() / 2)?;
            for (at, a) in set.iter().enumerate() {
                for b in &set[at + 1..] {
                    let clause = self.pair(a, b)?;
                    pairs.push(!self.and(clause.into_iter().map(|lit| !lit)));
                }
            }
        }
        Ok(self.and(pairs))
    }

    /// The clause that two tuples differ.
    fn pair(&mut self, a: &Tuple, b: &Tuple) -> Result<Lits, Unfit> {
        let parts = a.parts.iter().zip(&b.parts).map(|(a, b)| Ok(self.compare(differ(a, b)?)));
        [Ok(!a.condition), Ok(!b.condition)].into_iter().chain(parts).collect()
    }

    fn assert_pairs(&mut self, set: &[Tuple], guard: Lit) -> Result<(), Unfit> {
        self.make_room(set.len() * set.len() / 2)?;
        for (at, a) in set.iter().enumerate() {
            for b in &set[at + 1..] {
                if let ([x], [y], Lit::TRUE, Lit::TRUE, Lit::FALSE) =
                    (&a.parts[..], &b.parts[..], a.condition, b.condition, guard)
                {
                    self.require(differ(x, y)?);
                } else {
                    let mut clause = self.pair(a, b)?;
                    clause.push(guard);
                    clause.retain(|lit| *lit != Lit::FALSE);
                    self.add(&clause);
                }
            }
        }
        Ok(())
    }

    /// Makes pairs of the sets that have too many tuples of values. Says whether there was any.
    pub(super) fn split_sets(&mut self) -> Result<bool, Unfit> {
        let (sets, mut is_any) = (std::mem::take(&mut self.apart), false);
        for set in sets {
            if self.is_worth_listing(&set) {
                self.apart.push(set);
                continue;
            }
            let sum = |num: &Num| self.sum_of(*num);
            let tuple =
                |member: &Member| Tuple { condition: !member.excuse, parts: member.nums.iter().map(sum).collect() };
            let tuples: Vec<Tuple> = set.members.iter().map(tuple).collect();
            self.work_for(set.source);
            self.assert_pairs(&tuples, set.guard)?;
            is_any = true;
        }
        Ok(is_any)
    }

    fn is_worth_listing(&self, set: &Distinct) -> bool {
        let domains = || set.members.iter().flat_map(|member| &member.nums).map(|num| &self.domains[num.index()]);
        let listing: f64 = set.members.iter().map(|member| self.count_tuples(member, &Links::default())).sum();
        let pairs: f64 =
            domains().map(|domain| comparison_cost([domain.size() as f64; 2][..].into(), Relation::AtMost)).sum();
        let per_tuple = 2.0 * (CLAUSE as usize + 1 + set.members[0].nums.len()) as f64;
        let pairs = (pairs + (CLAUSE as usize * set.members.len()) as f64) * (set.members.len() - 1) as f64 / 2.0;
        !domains().any(|domain| self.is_wide(domain)) && listing * per_tuple <= pairs
    }

    /// Takes the value of each number that has only one from the others of its set. Returns the work that took.
    pub(super) fn narrow_sets(&mut self) -> usize {
        let sets = std::mem::take(&mut self.apart);
        for set in sets.iter().filter(|set| set.guard == Lit::FALSE && set.members[0].nums.len() == 1) {
            let sure = || set.members.iter().filter(|member| member.excuse == Lit::FALSE).map(|member| member.nums[0]);
            let (fixed, open): (Vec<Num>, Vec<Num>) = sure().partition(|num| self.domains[num.index()].size() == 1);
            let left = Domain::union(fixed.iter().map(|num| &self.domains[num.index()])).complement();
            open.into_iter().filter(|_| !fixed.is_empty()).for_each(|num| _ = self.narrow(num, &left));
        }
        self.apart = sets;
        self.apart.iter().map(|set| set.members.len()).sum()
    }
}
