//! Finds the tasks that share a capacity, from the loads that a script asserts at every moment or at every start.
//!
//! Which loads belong together, and how long each task is, is guessed. The guess is then held to the loads: it is
//! taken only with capacities that they imply, and replaces only those that it implies. So a bad guess costs only speed.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::apart::Ends;
use super::windows::{Load, OPEN, Place, Term, small};
use super::{FEW_VALUES, MIN_TASKS};
use crate::cnf::budget::Unfit;
use crate::cnf::circuit::Circuit;
use crate::cnf::lcg::MAX_RANGE;
use crate::cnf::ledger::Source;
use crate::cnf::linear::Num;
use crate::cnf::lit::Lit;

/// A load is compared with this many of the latest guesses.
const MAX_GUESSES: usize = 64;

#[derive(Clone, Copy)]
pub(in crate::cnf) struct Task {
    pub start: Num,
    pub present: Lit,
    pub demand: i64,
    pub length: i64,
}

/// While the guard holds, the tasks that run at any moment take at most the capacity.
pub(in crate::cnf) struct Shared {
    pub tasks: Vec<Task>,
    pub capacity: i64,
    /// From when to when some of the capacity is not there, and how much.
    pub outages: Vec<(i64, i64, i64)>,
    pub guard: Lit,
    pub source: Source,
}

pub(super) struct Found {
    pub shared: Vec<Shared>,
    /// Each with whether the resources imply it.
    pub loads: Vec<(Load, bool)>,
}

/// A constant, or the start of a task.
type Moment = (Option<Num>, i64);

struct Guess<'a> {
    last: &'a Load,
    moments: FxHashSet<Moment>,
    /// By start and presence: the demand, and the length where a window has shown it.
    tasks: BTreeMap<(Num, Lit), (i64, Option<i64>)>,
    /// The loads at the start of a task.
    anchored: Vec<&'a Load>,
}

/// By guard and by the terms that the domains leave open: the least room for those, and the loads that have them.
type Index = FxHashMap<(Lit, Vec<Term>), (i64, Vec<usize>)>;

impl Guess<'_> {
    /// How well a load goes on from the last, if it can.
    fn affinity(&self, load: &Load, moment: Moment) -> Option<i64> {
        let is_akin = (load.guard, load.source, load.anchor.is_some())
            == (self.last.guard, self.last.source, self.last.anchor.is_some());
        if !is_akin || self.moments.contains(&moment) {
            return None;
        }
        if is_alike(load, self.last) {
            return Some(i64::from(load.limit == self.last.limit));
        }
        let mut common = 0;
        for term in &load.terms {
            let Some(&(demand, _)) = self.tasks.get(&(term.start, term.present)) else { continue };
            common += (demand == term.demand).then_some(1)?;
        }
        let apart = (load.terms.len() + self.last.terms.len()) as i64 - 2 * common.min(self.last.terms.len() as i64);
        (common > 0).then_some(i64::from(load.limit == self.last.limit) - 2 * apart)
    }
}

/// Whether two loads have the same tasks.
fn is_alike(a: &Load, b: &Load) -> bool {
    let task = |term: &Term| (term.start, term.present, term.demand, term.low == -OPEN);
    a.terms.iter().map(task).eq(b.terms.iter().map(task))
}

fn guess(loads: &[Load]) -> Vec<Guess<'_>> {
    let mut guesses: Vec<Guess> = Vec::new();
    for load in loads {
        let mut highs = load.terms.iter().map(|term| term.high).filter(|&high| high != OPEN);
        let Some(time) = highs.next().or(load.anchor.map(|_| 0)).filter(|&time| highs.all(|high| high == time)) else {
            continue;
        };
        let recent = guesses.iter().enumerate().rev().take(MAX_GUESSES);
        let best = recent.filter_map(|(at, guess)| Some((guess.affinity(load, (load.anchor, time))?, at))).max();
        let at = best.map_or(guesses.len(), |best| best.1);
        if at == guesses.len() {
            guesses.push(Guess {
                last: load,
                moments: FxHashSet::default(),
                tasks: BTreeMap::new(),
                anchored: Vec::new(),
            });
        }
        let guess = &mut guesses[at];
        let is_known = is_alike(load, std::mem::replace(&mut guess.last, load)) && !guess.moments.is_empty();
        guess.moments.insert((load.anchor, time));
        guess.anchored.extend(load.anchor.map(|_| load));
        for term in load.terms.iter().filter(|_| !is_known) {
            let length = &mut guess.tasks.entry((term.start, term.present)).or_insert((term.demand, None)).1;
            *length = length.or((term.low != -OPEN).then(|| time - term.low + 1));
        }
    }
    guesses
}

impl Task {
    /// Its part in the load at a time after the anchor.
    fn at(&self, time: i64) -> Term {
        Term { start: self.start, present: self.present, demand: self.demand, low: time - self.length + 1, high: time }
    }
}

impl Circuit {
    pub(super) fn find_shared(&mut self) -> Found {
        let (mut loads, mut index, mut found) =
            (std::mem::take(&mut self.width.deferred), Index::default(), Vec::new());
        loads.extend(self.loads());
        let (mut is_replaced, mut ends) = (vec![false; loads.len()], None);
        for (at, load) in loads.iter().enumerate().filter(|entry| entry.1.anchor.is_none()) {
            let Some((open, certain)) = self.open_terms(load.terms.iter().copied(), None) else { continue };
            is_replaced[at] = certain + open.iter().map(|term| term.demand).sum::<i64>() <= load.limit;
            if !is_replaced[at] {
                let entry = index.entry((load.guard, open)).or_insert((i64::MAX, Vec::new()));
                entry.0 = entry.0.min(load.limit - certain);
                entry.1.push(at);
            }
        }
        for guess in guess(&loads).iter().filter(|guess| guess.tasks.len() >= MIN_TASKS) {
            let Some(tasks) = self.tasks(guess) else { continue };
            let shared =
                Shared { tasks, capacity: 0, outages: Vec::new(), guard: guess.last.guard, source: guess.last.source };
            let confirmed = match guess.anchored.is_empty() {
                true => self.confirm_moments(shared, guess.moments.len(), &index),
                false => self.confirm_starts(shared, &guess.anchored, &loads, ends.get_or_insert_with(|| self.ends())),
            };
            if let Some((shared, replaced)) = confirmed.filter(|confirmed| confirmed.0.capacity >= 0) {
                replaced.into_iter().for_each(|at| is_replaced[at] = true);
                found.push(shared);
            }
        }
        Found { shared: found, loads: loads.into_iter().zip(is_replaced).collect() }
    }

    fn span(&self, num: Num) -> Option<(i64, i64)> {
        self.ends_of(num).and_then(|(low, high)| small(low).zip(small(high)))
    }

    /// A task that no window has shown to end runs for as long as any other can start.
    fn tasks(&self, guess: &Guess) -> Option<Vec<Task>> {
        let ends = guess.tasks.keys().map(|key| self.span(key.0)).collect::<Option<Vec<_>>>()?;
        let times = guess.moments.iter().filter(|moment| moment.0.is_none()).map(|moment| moment.1);
        let last = ends.iter().map(|ends| ends.1).chain(times).max()?;
        let tasks = guess.tasks.iter().zip(&ends).map(|((&(start, present), &(demand, length)), ends)| {
            let length = length.unwrap_or(last - ends.0 + 1);
            (1..MAX_RANGE).contains(&length).then_some(Task { start, present, demand, length })
        });
        let is_wide = ends.iter().any(|ends| ends.1 - ends.0 >= FEW_VALUES as i64);
        let is_light = small(guess.tasks.values().map(|task| i128::from(task.0)).sum()).is_some();
        let is_near = ends.iter().all(|ends| last - ends.0 < MAX_RANGE);
        tasks.collect::<Option<_>>().filter(|_| is_wide && is_near && is_light)
    }

    /// The terms that the domains leave open, with their windows cut to those, and the demand of the ones that count for sure.
    fn open_terms(&self, terms: impl Iterator<Item = Term>, anchor: Option<(Num, &Ends)>) -> Option<(Vec<Term>, i64)> {
        let (mut open, mut certain, from) =
            (Vec::with_capacity(terms.size_hint().0), 0, anchor.map_or(Some((0, 0)), |anchor| self.span(anchor.0))?);
        for term in terms {
            let own = self.span(term.start)?;
            let (mut least, mut most) = (own.0 - from.1, own.1 - from.0);
            // A precedence that is asserted may have decided a term.
            if let Some((anchor, ends)) = anchor {
                let lead = |nums: [Num; 2]| if nums[0] == nums[1] { Some(0) } else { small(*ends.get(&nums)?) };
                least = lead([term.start, anchor]).map_or(least, |lead| lead.max(least));
                most = lead([anchor, term.start]).map_or(most, |lead| most.min(-lead));
            }
            match (term.low.max(least), term.high.min(most)) {
                (low, high) if low > high => {}
                window if window == (least, most) && term.present == Lit::TRUE => certain += term.demand,
                (low, high) => open.push(Term { low, high, ..term }),
            }
        }
        Some((open, certain))
    }

    /// Reads the capacity at each moment from the load that has the same terms. With none, there is enough.
    fn confirm_moments(&self, mut shared: Shared, moments: usize, index: &Index) -> Option<(Shared, Vec<usize>)> {
        let ends =
            || shared.tasks.iter().filter_map(|task| self.span(task.start).map(|ends| (ends.0, ends.1 + task.length)));
        let (first, last) = (ends().map(|ends| ends.0).min()?, ends().map(|ends| ends.1).max()?);
        let (mut capacities, mut replaced) = (Vec::new(), Vec::new());
        for time in (last - first <= 4 * moments as i64 + 64).then_some(first..last)? {
            let (open, certain) = self.open_terms(shared.tasks.iter().map(|task| task.at(time)), None)?;
            let most = open.iter().map(|term| term.demand).sum();
            let known = index.get(&(shared.guard, open));
            shared.capacity = shared.capacity.max(certain + known.map_or(most, |known| known.0));
            capacities.extend(known.map(|known| (time, certain + known.0)));
            replaced.extend(known.into_iter().flat_map(|known| &known.1));
        }
        for run in capacities.chunk_by(|a, b| (a.0 + 1, a.1) == *b).filter(|run| run[0].1 < shared.capacity) {
            shared.outages.push((run[0].0, run[0].0 + run.len() as i64, shared.capacity - run[0].1));
        }
        (!replaced.is_empty()).then_some((shared, replaced))
    }

    /// The load only rises where a task starts, so the capacity holds if it does at the start of each.
    fn confirm_starts(
        &self,
        mut shared: Shared,
        own: &[&Load],
        loads: &[Load],
        ends: &Ends,
    ) -> Option<(Shared, Vec<usize>)> {
        let capacity = |tasks: &[Task], load: &Load| {
            let (open, certain) = self.open_terms(tasks.iter().map(|task| task.at(0)), load.anchor.zip(Some(ends)))?;
            let stated = self.open_terms(load.terms.iter().copied(), load.anchor.zip(Some(ends)))?;
            (open == stated.0).then_some(load.limit - stated.1 + certain)
        };
        let capacities: FxHashMap<Num, i64> =
            own.iter().filter_map(|load| load.anchor.zip(capacity(&shared.tasks, load))).collect();
        shared.capacity = shared
            .tasks
            .iter()
            .map(|task| capacities.get(&task.start).copied())
            .collect::<Option<Vec<_>>>()?
            .into_iter()
            .max()?;
        let is_implied = |load: &Load| {
            let is_akin = load.anchor.is_some() && (load.guard, load.source) == (shared.guard, shared.source);
            is_akin
                && load.terms.len() <= shared.tasks.len()
                && capacity(&shared.tasks, load).is_some_and(|own| own >= shared.capacity)
        };
        let replaced = (0..loads.len()).filter(|&at| is_implied(&loads[at])).collect();
        Some((shared, replaced))
    }

    /// Puts the resources in the place of their loads if `lcg` is to have them, and writes out the loads that are left.
    /// It says whether the circuit has changed.
    pub(super) fn adopt(&mut self, Found { shared, loads }: Found) -> Result<bool, Unfit> {
        let replaces = self.width.is_lazy() && !shared.is_empty();
        if replaces {
            tracing::debug!(
                "{} capacities replace {} sums",
                shared.len(),
                loads.iter().filter(|entry| entry.1).count()
            );
            let (mut comparisons, mut clauses) =
                (vec![true; self.comparisons.len()], vec![true; self.mixed_sources.len()]);
            for (load, is_replaced) in &loads {
                match load.place {
                    Place::Comparison(at) => comparisons[at] = !is_replaced,
                    Place::Clause(at) => clauses[at] = !is_replaced,
                    Place::Deferred => {}
                }
            }
            let mut is_kept = comparisons.into_iter();
            self.comparisons.retain(|_| is_kept.next() == Some(true));
            self.retain_mixed(&clauses);
            self.width.shared.extend(shared);
        }
        let (parts, mut has_changed) = (self.gates.len() + self.domains.len(), replaces);
        for (load, is_replaced) in loads.iter().filter(|entry| matches!(entry.0.place, Place::Deferred)) {
            if !(replaces && *is_replaced) {
                self.write_out(load)?;
                has_changed = true;
            }
        }
        self.budget.allow(self.gates.len() + self.domains.len() - parts);
        Ok(has_changed)
    }
}
