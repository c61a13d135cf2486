//! A text that holds its first bytes itself, so that sorting millions of names follows few pointers.

use std::borrow::Cow;

const HEAD: usize = 16;

/// Ordered as the texts are: of those with one head, the one that the head spells is the shortest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Text {
    /// Big-endian, and padded with zeros.
    head: (u64, u64),
    /// Unless the head spells it.
    whole: Option<Box<str>>,
}

impl Text {
    pub fn new(text: &str) -> Self {
        let (mut head, length) = ([0; HEAD], text.len().min(HEAD));
        head[..length].copy_from_slice(&text.as_bytes()[..length]);
        let head = u128::from_be_bytes(head);
        let whole = (text.len() > HEAD || text.ends_with('\0')).then(|| text.into());
        Self { head: ((head >> 64) as u64, head as u64), whole }
    }

    /// Whether the head shows that this is short, and ASCII with no space, `#` or `+`. Most names are.
    #[inline]
    pub fn is_plain(&self) -> bool {
        let is_plain = |word: u64| word.to_ne_bytes().iter().all(|byte| byte.is_ascii() && !b" #+".contains(byte));
        self.whole.is_none() && is_plain(self.head.0) && is_plain(self.head.1)
    }

    pub fn with<R>(&self, read: impl FnOnce(&str) -> R) -> R {
        let head = u128::from(self.head.0) << 64 | u128::from(self.head.1);
        let (bytes, length) = (head.to_be_bytes(), HEAD - head.trailing_zeros() as usize / 8);
        read(&self.whole.as_deref().map_or_else(|| String::from_utf8_lossy(&bytes[..length]), Cow::Borrowed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_texts_and_their_order() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut random = || {
            let start = "a".repeat([0, 6, 13, 15][rng.usize(..4)]);
            (0..rng.usize(..5)).fold(start, |text, _| text + ["\0", "a", "@", "ÿ"][rng.usize(..4)])
        };
        for _ in 0..20_000 {
            let (a, b) = (random(), random());
            assert_eq!(Text::new(&a).with(str::to_owned), a);
            assert_eq!(Text::new(&a).cmp(&Text::new(&b)), a.cmp(&b), "{a:?}, {b:?}");
        }
    }
}
