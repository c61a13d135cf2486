//! When to try something that may not help: again soon if it has helped, ever more seldom if not, and never for more
//! than a share of all the work.

const FREE_TICKS: u64 = 300_000;
const SHARE: u64 = 5;
const MAX_DELAY: u32 = 256;

#[derive(Default)]
pub(super) struct Pace {
    wait: u32,
    delay: u32,
    spent: u64,
}

impl Pace {
    /// `ticks` are those of all the work. At the root, there is no delay.
    pub fn is_due(&mut self, is_root: bool, ticks: u64) -> bool {
        self.wait = self.wait.saturating_sub(1);
        (is_root || self.wait == 0) && self.spent <= FREE_TICKS + ticks / SHARE
    }

    pub fn note(&mut self, has_helped: bool, ticks: u64) {
        self.delay = if has_helped { self.delay / 4 } else { (2 * self.delay + 1).min(MAX_DELAY) };
        (self.wait, self.spent) = (self.delay, self.spent + ticks);
    }
}
