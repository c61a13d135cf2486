//! Keeps one of the instances that are the same clause up to a permutation of their variables.
//!
//! "No triangle" states each clause six times. Transitivity of a total order states each three
//! times, but that only shows once `before(y, x)` is known to be `¬before(x, y)`. So literals that
//! imply each other are merged first.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::cnf::clauses::Clauses;
use crate::cnf::lit::{Lit, split};

/// Fewer literals than this in the longer clauses are not worth a look.
const MIN_LITERALS: usize = 1 << 14;
/// Equivalences are looked for if the longer clauses have this many literals for each binary clause.
const LITERALS_PER_PAIR: usize = 32;
/// One clause in this many is sampled, and one in this many of those must be a repeat.
const SAMPLE: u64 = 64;
const MIN_SHARE: usize = 8;
/// The clauses are dealt into parts of about this many literals, so that each fits in a cache.
const PART: usize = 1 << 15;

/// Replaces each variable of the longer clauses by the first literal that binary clauses make equal
/// to it. Returns that literal by variable, or nothing if there is no equivalence.
pub(super) fn merge_equivalences(clauses: &mut Clauses) -> Vec<Lit> {
    if clauses.long.len() < MIN_LITERALS.max(LITERALS_PER_PAIR * clauses.pairs.len()) {
        return Vec::new();
    }
    let ordered = |[a, b]: [Lit; 2]| if a.var() < b.var() { [a, b] } else { [b, a] };
    let pairs: FxHashSet<[Lit; 2]> = clauses.pairs.iter().copied().map(ordered).collect();
    let mut equal: Vec<[Lit; 2]> =
        pairs.iter().copied().filter(|&[a, b]| b.is_positive() && pairs.contains(&[!a, !b])).collect();
    if equal.is_empty() {
        return Vec::new();
    }
    equal.sort_unstable_by_key(|&[a, b]| (b, a.var(), a));
    equal.dedup_by_key(|pair| pair[1]);
    let mut aliases: Vec<Lit> = (0..=clauses.variables()).map(Lit::of_var).collect();
    equal.into_iter().for_each(|[a, b]| aliases[b.var()] = aliases[a.var()].signed(!a.is_positive()));
    clauses.rewrite_long(|lit| aliases[lit.var()].signed(lit.is_positive()));
    aliases
}

/// A hash that the order of the literals does not change.
fn fingerprint(clause: &[Lit]) -> u64 {
    let mixed = clause.iter().map(|lit| u64::from(lit.index()).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    FxBuildHasher.hash_one(mixed.fold(0, |sum: u64, word| sum.wrapping_add(word ^ word >> 29)))
}

fn has_many_duplicates(long: &[Lit]) -> bool {
    let mut sample: Vec<u64> = split(long).map(fingerprint).filter(|hash| hash.is_multiple_of(SAMPLE)).collect();
    let count = sample.len();
    sample.sort_unstable();
    sample.dedup();
    count - sample.len() > count / MIN_SHARE
}

/// Leaves each of the longer clauses once, if many are there more often.
pub(super) fn drop_duplicates(clauses: &mut Clauses) {
    if clauses.long.len() < MIN_LITERALS || !has_many_duplicates(&clauses.long) {
        return;
    }
    let (mut long, variables) = (std::mem::take(&mut clauses.long), clauses.variables() + 1);
    let shift = (variables * PART / long.len()).max(1).ilog2();
    let mut parts = vec![Vec::new(); (variables >> shift) + 1];
    for ended in long.split_inclusive_mut(|&lit| lit == Lit::END) {
        let length = ended.len() - 1;
        match &mut ended[..length] {
            [a, b, c] => {
                let (low, high) = ((*a).min(*b), (*a).max(*b));
                (*a, *b, *c) = (low.min(*c), (*c).clamp(low, high), high.max(*c));
            }
            clause => clause.sort_unstable(),
        }
        let least = ended[..length].iter().map(|lit| lit.var()).min().unwrap_or(0);
        parts[least >> shift].extend_from_slice(ended);
    }
    long.clear();
    for part in parts {
        let mut seen: HashTable<&[Lit]> = HashTable::with_capacity(part.len() / 4);
        for clause in split(&part) {
            let entry = seen.entry(fingerprint(clause), |&other| other == clause, |&other| fingerprint(other));
            if let hashbrown::hash_table::Entry::Vacant(entry) = entry {
                entry.insert(clause);
                long.extend_from_slice(clause);
                long.push(Lit::END);
            }
        }
    }
    long.shrink_to_fit();
    clauses.long = long;
}
