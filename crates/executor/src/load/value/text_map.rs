//! A map from texts to cells that holds short texts inline, so that a look-up follows no pointer.

use groundswell_logic::Cell;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct TextMap {
    short: FxHashMap<(u64, u64), Cell>,
    long: FxHashMap<Box<str>, Cell>,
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

impl TextMap {
    #[inline]
    pub fn get(&self, text: &str) -> Option<Cell> {
        pack(text).map_or_else(|| self.long.get(text), |key| self.short.get(&key)).copied()
    }

    pub fn insert(&mut self, text: &str, cell: Cell) {
        match pack(text) {
            Some(key) => self.short.insert(key, cell),
            None => self.long.insert(text.into(), cell),
        };
    }

    pub fn len(&self) -> usize {
        self.short.len() + self.long.len()
    }

    pub fn texts(&self) -> impl Iterator<Item = String> + '_ {
        let unpack = |&(low, high): &(u64, u64)| {
            let bytes = (u128::from(high) << 64 | u128::from(low)).to_le_bytes();
            String::from_utf8_lossy(&bytes[..usize::from(bytes[15])]).into_owned()
        };
        self.short.keys().map(unpack).chain(self.long.keys().map(|text| text.to_string()))
    }
}

impl<'a> FromIterator<&'a str> for TextMap {
    /// Maps each text to its position.
    fn from_iter<I: IntoIterator<Item = &'a str>>(texts: I) -> Self {
        let (mut map, texts) = (Self::default(), texts.into_iter());
        map.short.reserve(texts.size_hint().0);
        texts.zip(0..).for_each(|(text, position)| map.insert(text, position));
        map
    }
}
