//! A map from texts to cells, for tables of millions of names, where a look-up costs its cache misses.
//!
//! A short text lies in its slot, so it takes one miss, and [`TextMap::warm`] lets many misses overlap.

use std::hash::BuildHasher;

use groundswell_logic::Cell;
use rustc_hash::FxBuildHasher;

/// In the last byte of a key, in place of a length. The rest is then a text's hash and its place in `long`.
const LONG: u64 = 0xfe << 56;
const FREE: Slot = Slot { key: (0, u64::MAX), cell: 0 };

#[derive(Clone, Copy)]
struct Slot {
    key: (u64, u64),
    cell: Cell,
}

/// Open addressing with linear probing, in a power of two of slots of which at most half are taken.
pub(super) struct TextMap {
    slots: Vec<Slot>,
    len: usize,
    /// Each long text, after its length.
    long: Vec<u8>,
}

/// The bytes of a text of at most 15, padded with zeros, and then its length.
#[inline]
fn pack(text: &str) -> Option<(u64, u64)> {
    // Overlapping loads of a fixed size are much faster than a copy of a varying one.
    let word = |bytes: &[u8]| match (bytes.first_chunk(), bytes.last_chunk()) {
        (Some(&head), Some(&tail)) => {
            u64::from(u32::from_le_bytes(head)) | u64::from(u32::from_le_bytes(tail)) << (8 * (bytes.len() - 4))
        }
        _ => bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    let (bytes, length) = (text.as_bytes(), (text.len() as u64) << 56);
    match bytes.split_first_chunk() {
        None => Some((word(bytes), length)),
        Some((&head, rest)) => (rest.len() < 8).then(|| (u64::from_le_bytes(head), word(rest) | length)),
    }
}

#[inline]
fn key(text: &str) -> (u64, u64) {
    pack(text).unwrap_or_else(|| (FxBuildHasher.hash_one(text.as_bytes()), LONG))
}

impl Default for TextMap {
    fn default() -> Self {
        Self { slots: vec![FREE; 2], len: 0, long: Vec::new() }
    }
}

impl TextMap {
    #[inline]
    fn home(&self, (low, high): (u64, u64)) -> usize {
        let mix = |word: u64| {
            let product = u128::from(word) * 0x9e37_79b9_7f4a_7c15;
            product as u64 ^ (product >> 64) as u64
        };
        mix(mix(low) ^ high.min(LONG)) as usize & (self.slots.len() - 1)
    }

    fn long_text(&self, high: u64) -> &[u8] {
        let (length, rest) = self.long[(high - LONG) as usize..].split_first_chunk().expect("a length comes first");
        &rest[..usize::from_le_bytes(*length)]
    }

    #[inline]
    pub fn get(&self, text: &str) -> Option<Cell> {
        let (low, high) = key(text);
        let mut at = self.home((low, high));
        loop {
            let slot = &self.slots[at];
            match slot.key {
                (_, u64::MAX) => return None,
                key if high != LONG && key == (low, high) => return Some(slot.cell),
                (hash, place @ LONG..) if hash == low && self.long_text(place) == text.as_bytes() => {
                    return Some(slot.cell);
                }
                _ => at = (at + 1) & (self.slots.len() - 1),
            }
        }
    }

    /// Brings the slots of some texts into the cache, ahead of their look-ups.
    pub fn warm<'a>(&self, texts: impl Iterator<Item = &'a str>) {
        /// So few slots stay in the cache anyway.
        const FEW: usize = 1 << 16;
        if self.slots.len() > FEW {
            let homes: Vec<usize> = texts.map(|text| self.home(key(text))).collect();
            let touch = |sum: u64, &at: &usize| sum ^ self.slots[at].key.0 ^ self.slots[at].cell as u64;
            std::hint::black_box(homes.iter().fold(0, touch));
        }
    }

    /// Adds a text that is not there yet.
    pub fn insert(&mut self, text: &str, cell: Cell) {
        let mut key = key(text);
        if key.1 == LONG {
            key.1 += self.long.len() as u64;
            self.long.extend(text.len().to_le_bytes());
            self.long.extend(text.bytes());
        }
        self.reserve(1);
        self.place(Slot { key, cell });
        self.len += 1;
    }

    fn reserve(&mut self, more: usize) {
        let slots = 2 * (self.len + more);
        if slots > self.slots.len() {
            let old = std::mem::replace(&mut self.slots, vec![FREE; slots.next_power_of_two()]);
            old.into_iter().filter(|slot| slot.key != FREE.key).for_each(|slot| self.place(slot));
        }
    }

    fn place(&mut self, slot: Slot) {
        let mut at = self.home(slot.key);
        while self.slots[at].key != FREE.key {
            at = (at + 1) & (self.slots.len() - 1);
        }
        self.slots[at] = slot;
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn texts(&self) -> impl Iterator<Item = String> + '_ {
        self.slots.iter().filter_map(|slot| {
            let bytes = (u128::from(slot.key.1) << 64 | u128::from(slot.key.0)).to_le_bytes();
            let text = match slot.key.1 {
                u64::MAX => return None,
                place @ LONG.. => self.long_text(place),
                _ => &bytes[..usize::from(bytes[15])],
            };
            Some(String::from_utf8_lossy(text).into_owned())
        })
    }
}

impl<'a> FromIterator<&'a str> for TextMap {
    /// Maps each of some distinct texts to its position.
    fn from_iter<I: IntoIterator<Item = &'a str>>(texts: I) -> Self {
        let (mut map, texts) = (Self::default(), texts.into_iter());
        map.reserve(texts.size_hint().0);
        texts.zip(0..).for_each(|(text, position)| map.insert(text, position));
        map
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn agrees_with_the_standard_map() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut map, mut expected) = (TextMap::default(), HashMap::new());
        for cell in 0..60_000 {
            let text: String = (0..rng.usize(..24)).map(|_| ['\0', 'a', 'b', 'ÿ'][rng.usize(..4)]).collect();
            map.warm([&*text].into_iter());
            assert_eq!(map.get(&text), expected.get(&text).copied());
            expected.entry(text).or_insert_with_key(|text| {
                map.insert(text, cell);
                cell
            });
        }
        assert!(map.texts().all(|text| expected.remove(&text).is_some()) && expected.is_empty());
    }
}
