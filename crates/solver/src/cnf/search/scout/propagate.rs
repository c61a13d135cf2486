//! Unit propagation, with two watched literals and blockers, and a circular search for the next watch (Gent).

use super::Scout;
use super::store::HEADER;
use super::trail::Reason;
use super::watches::Watch;
use crate::cnf::lit::Lit;

/// A literal that is false, though this reason implies it.
pub(super) type Conflict = (u32, Reason);

impl Scout {
    pub(super) fn propagate(&mut self) -> Result<(), Conflict> {
        loop {
            while let Some(&lit) = self.trail.lits.get(self.trail.head) {
                self.trail.head += 1;
                self.binaries(lit ^ 1)?;
                self.watched(lit ^ 1)?;
                if let Some(sums) = self.sums.as_mut().filter(|sums| sums.observes(Lit::of_index(lit))) {
                    sums.assign(Lit::of_index(lit));
                }
                self.unfounded.iter_mut().for_each(|check| check.assign(Lit::of_index(lit)));
            }
            let Some(lit) = self.sums.as_mut().and_then(|sums| sums.propagate()).map(Lit::index) else {
                if self.check_loops()? { continue } else { return Ok(()) }
            };
            match self.trail.value(lit) {
                0 => self.trail.assign(lit, Reason::Sum),
                1 => {}
                _ => return Err((lit, Reason::Sum)),
            }
        }
    }

    #[inline]
    fn binaries(&mut self, falsified: u32) -> Result<(), Conflict> {
        let partners = self.store.partners(falsified);
        self.ticks += 1 + partners.len() as u64 / 8;
        for &other in partners {
            match self.trail.value(other) {
                0 => self.trail.assign(other, Reason::Binary(falsified)),
                1 => {}
                _ => return Err((other, Reason::Binary(falsified))),
            }
        }
        Ok(())
    }

    #[inline]
    fn watched(&mut self, falsified: u32) -> Result<(), Conflict> {
        let (store, trail) = (&mut self.store, &mut self.trail);
        let range = store.watches.range(falsified);
        let (mut next, mut kept, mut result) = (range.start, range.start, Ok(()));
        self.ticks += range.len() as u64 / 4;
        while next < range.end {
            let watch = store.watches.all[next];
            store.watches.all[kept] = watch;
            (next, kept) = (next + 1, kept + 1);
            if trail.value(watch.blocker) > 0 {
                continue;
            }
            let (mut other, mut reason) = (watch.blocker, Reason::Binary(falsified));
            if watch.clause != Watch::BINARY {
                self.ticks += 1;
                let length = store.len(watch.clause);
                let (header, lits) = store.arena[watch.clause as usize..][..HEADER + length].split_at_mut(HEADER);
                (other, reason) = (lits[0] ^ lits[1] ^ falsified, Reason::Clause(watch.clause));
                if trail.value(other) > 0 {
                    store.watches.all[kept - 1].blocker = other;
                    continue;
                }
                let (from, is_open) = (header[1] as usize, |&lit: &u32| trail.value(lit) >= 0);
                let found = lits[from..].iter().position(is_open).map(|at| from + at);
                if let Some(at) = found.or_else(|| lits[2..from].iter().position(is_open).map(|at| 2 + at)) {
                    let new = lits[at];
                    header[1] = at as u32;
                    if trail.value(new) > 0 {
                        store.watches.all[kept - 1].blocker = new;
                    } else {
                        (lits[0], lits[1], lits[at]) = (other, new, falsified);
                        store.watches.push(new, Watch { blocker: other, clause: watch.clause });
                        kept -= 1;
                    }
                    continue;
                }
            }
            if trail.value(other) < 0 {
                result = Err((other, reason));
                break;
            }
            trail.assign(other, reason);
        }
        if kept < next {
            store.watches.all.copy_within(next..range.end, kept);
            store.watches.set_end(falsified, kept + range.end - next);
        }
        result
    }
}
