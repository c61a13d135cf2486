//! A string interner that stays compact with millions of constructor names.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::Name;

#[derive(Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Names {
    text: String,
    ends: Vec<usize>,
    /// Each entry keeps its hash, so that growing the table does not read the text again.
    #[cfg_attr(feature = "serde", serde(with = "crate::wire"))]
    index: HashTable<(Name, u32)>,
}

/// Long lists of names are mostly numbered, so those that differ only in their last byte get
/// neighbouring buckets, and share their cache misses.
fn hash(text: &str) -> u32 {
    let (last, stem) = text.as_bytes().split_last().unwrap_or((&0, &[]));
    (FxBuildHasher.hash_one(stem) as u32).wrapping_add(u32::from(*last))
}

/// The table takes its bucket from the low bits of a hash and its tag from the high ones.
pub(crate) fn widen(hash: u32) -> u64 {
    u64::from(hash.wrapping_mul(0x9e37_79b9)) << 32 | u64::from(hash)
}

impl Names {
    #[inline]
    pub fn text(&self, name: Name) -> &str {
        let start = name.index().checked_sub(1).map_or(0, |i| self.ends[i]);
        &self.text[start..self.ends[name.index()]]
    }

    #[inline]
    pub fn find(&self, text: &str) -> Option<Name> {
        self.find_hashed(text, hash(text))
    }

    #[inline]
    fn find_hashed(&self, text: &str, hash: u32) -> Option<Name> {
        let same = |&(name, h): &(Name, u32)| h == hash && self.text(name) == text;
        self.index.find(widen(hash), same).map(|entry| entry.0)
    }

    pub fn reserve(&mut self, more: usize) {
        self.ends.reserve(more);
        self.index.reserve(more, |entry| widen(entry.1));
    }

    pub fn intern(&mut self, text: &str) -> Name {
        let hash = hash(text);
        self.find_hashed(text, hash).unwrap_or_else(|| {
            let name = Name::at(self.ends.len());
            self.text.push_str(text);
            self.ends.push(self.text.len());
            self.index.insert_unique(widen(hash), (name, hash), |entry| widen(entry.1));
            name
        })
    }
}
