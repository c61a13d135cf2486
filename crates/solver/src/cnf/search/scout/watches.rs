//! The watch lists of all literals in one array, so that making them costs two passes and one allocation.

/// A clause to look at when a literal becomes false, unless `blocker` is true.
#[derive(Clone, Copy, Default)]
pub(super) struct Watch {
    pub blocker: u32,
    /// Its place in the arena, or [`Watch::BINARY`] if the blocker is all the rest of it.
    pub clause: u32,
}

impl Watch {
    pub const BINARY: u32 = u32::MAX;
}

#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    end: u32,
    limit: u32,
}

#[derive(Default)]
pub(super) struct Watches {
    spans: Vec<Span>,
    pub all: Vec<Watch>,
}

impl Watches {
    /// Empty lists, with room for so many watches each.
    pub fn with_room(counts: impl Iterator<Item = u32>) -> Self {
        let mut limit = 0;
        let span = |count: u32| {
            let start = limit;
            limit += count;
            Span { start, end: start, limit }
        };
        let spans = counts.map(span).collect();
        let mut all = Vec::with_capacity(2 * limit as usize);
        all.resize(limit as usize, Watch::default());
        Self { spans, all }
    }

    pub fn resize(&mut self, literals: usize) {
        self.spans.resize(literals, Span::default());
    }

    /// Where the list of a literal is. It stays there until that list is pushed to.
    #[inline]
    pub fn range(&self, lit: u32) -> std::ops::Range<usize> {
        let span = self.spans[lit as usize];
        span.start as usize..span.end as usize
    }

    #[inline]
    pub fn set_end(&mut self, lit: u32, end: usize) {
        self.spans[lit as usize].end = end as u32;
    }

    #[inline]
    pub fn push(&mut self, lit: u32, watch: Watch) {
        if self.spans[lit as usize].end == self.spans[lit as usize].limit {
            self.enlarge(lit);
        }
        let span = &mut self.spans[lit as usize];
        self.all[span.end as usize] = watch;
        span.end += 1;
    }

    #[cold]
    fn enlarge(&mut self, lit: u32) {
        let (range, start) = (self.range(lit), self.all.len());
        let (end, limit) = (start + range.len(), start + 2 * range.len() + 2);
        self.all.extend_from_within(range);
        self.all.resize(limit, Watch::default());
        self.spans[lit as usize] = Span { start: start as u32, end: end as u32, limit: limit as u32 };
    }

    pub fn retain(&mut self, lit: u32, keep: impl Fn(Watch) -> bool) {
        let range = self.range(lit);
        let mut end = range.start;
        for at in range {
            self.all[end] = self.all[at];
            end += usize::from(keep(self.all[at]));
        }
        self.set_end(lit, end);
    }
}
