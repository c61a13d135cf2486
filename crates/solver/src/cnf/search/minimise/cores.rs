//! Raises the bound by cores: OLL (Andres et al.), much as RC2 has it (Ignatiev et al.).
//!
//! The cost is at least the bound so far plus the weights of the soft literals that are true. If some cannot all be
//! false, their least weight moves to the bound, and each further one of them costs that again, by a `counter`. The
//! heavy literals are assumed first (stratification). Counters wait until a model shows that no core is left in any
//! stratum (Berg and Järvisalo), as the cores that they are in are the longer and the harder.

use rustc_hash::FxHashMap;

use super::board::Board;
use super::counter::Counter;
use super::solver::Solver;
use super::tactic::Tactic;
use super::task::Task;
use crate::cnf::lit::Lit;
use crate::cnf::search::Answer;

/// An attempt has at least so many conflicts, so that it can reach a model however many ticks that takes.
const MIN_CONFLICTS: u64 = 50;
/// A longer core is not shortened. Each try to leave out a literal gets so many ticks, and its share of those that
/// it took to find the core.
const MAX_TO_SHORTEN: usize = 128;
const SHORTENING_TICKS: u64 = 500;
/// The search for exclusions has so many ticks, so many more for each that it finds, and so many at most.
const EXCLUSION_TICKS: (u64, u64, u64) = (10_000, 100, 500_000);

struct Soft {
    lit: Lit,
    weight: i64,
    /// The counter that it is an output of, and the count that it exceeds.
    output: Option<(usize, usize)>,
}

pub(super) struct Cores<'a> {
    solver: Solver<'a>,
    softs: Vec<Soft>,
    places: FxHashMap<Lit, usize>,
    counters: Vec<Counter>,
    /// The outputs that have yet to be soft, with their weights.
    waiting: Vec<((usize, usize), i64)>,
    /// Lighter literals are not assumed yet.
    stratum: i64,
    low: i64,
    /// How many cores there have been, and the ticks at the last.
    count: usize,
    last_core: u64,
}

impl<'a> Cores<'a> {
    pub fn new(task: &'a Task, board: &'a Board) -> Self {
        let (softs, places, counters, waiting, low, count) = Default::default();
        let solver = Solver::new(task, board, None);
        let mut cores = Self { solver, softs, places, counters, waiting, stratum: i64::MAX, low, count, last_core: 0 };
        task.softs.iter().for_each(|&(weight, lit)| cores.add(lit, weight, None));
        cores.merge_exclusive();
        cores.descend();
        cores.last_core = cores.ticks();
        cores
    }

    fn add(&mut self, lit: Lit, weight: i64, output: Option<(usize, usize)>) {
        let place = *self.places.entry(lit).or_insert(self.softs.len());
        self.softs.extend((place == self.softs.len()).then_some(Soft { lit, weight: 0, output }));
        self.softs[place].weight += weight;
    }

    /// Where at most one of some literals can be false, all but one are paid for at once.
    fn merge_exclusive(&mut self) {
        let (mut until, end) = (self.ticks() + EXCLUSION_TICKS.0, self.ticks() + EXCLUSION_TICKS.2);
        let mut forced: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        for at in 0..self.softs.len() {
            let implied = if self.solver.ticks() < until { self.solver.implied(!self.softs[at].lit) } else { break };
            let mut others: Vec<usize> = implied.iter().filter_map(|lit| self.places.get(lit).copied()).collect();
            others.sort_unstable();
            self.solver.charge(4 * implied.len());
            until = end.min(until + EXCLUSION_TICKS.1 * others.len() as u64);
            forced.insert(at, others);
        }
        for seed in 0..forced.len() {
            while self.softs[seed].weight > 0 && self.solver.ticks() < end + EXCLUSION_TICKS.2 {
                let (mut group, mut open) = (vec![seed], forced[&seed].clone());
                self.solver.charge(4 * open.len());
                open.retain(|other| self.softs[*other].weight > 0 && forced.contains_key(other));
                while let Some(next) = open.pop() {
                    self.solver.charge(16 * open.len());
                    open.retain(|other| forced[&next].binary_search(other).is_ok());
                    group.push(next);
                }
                let Some(weight) = group.iter().map(|&at| self.softs[at].weight).min().filter(|_| group.len() > 2)
                else {
                    break;
                };
                group.iter().for_each(|&at| self.softs[at].weight -= weight);
                let all = self.solver.fresh();
                self.solver.add(&Vec::from_iter(group.iter().map(|&at| !self.softs[at].lit).chain([all])));
                self.add(all, weight, None);
                self.low += weight * (group.len() as i64 - 1);
            }
        }
    }

    /// Goes on to lighter literals, and says whether there are any.
    fn descend(&mut self) -> bool {
        let next = self.softs.iter().map(|soft| soft.weight).filter(|weight| (1..self.stratum).contains(weight)).max();
        self.stratum = next.map_or(1, |weight| weight / 2 + 1);
        next.is_some()
    }

    /// The assumptions, the heaviest first. A literal that would cost too much is made false for good.
    fn assumptions(&mut self) -> Vec<Lit> {
        let room = self.solver.board.limit() - self.low;
        for soft in self.softs.iter_mut().filter(|soft| soft.weight > room.max(0)) {
            self.solver.add(&[!soft.lit]);
            soft.weight = 0;
        }
        self.solver.charge(4 * self.softs.len());
        let mut assumed: Vec<&Soft> = self.softs.iter().filter(|soft| soft.weight >= self.stratum).collect();
        assumed.sort_by_key(|soft| -soft.weight);
        assumed.into_iter().map(|soft| !soft.lit).collect()
    }

    /// Leaves out the literals that a short search can do without, the lightest first.
    fn shorten(&mut self, mut core: Vec<Lit>) -> Vec<Lit> {
        core.sort_by_key(|&lit| -self.softs[self.places[&!lit]].weight);
        let (spent, mut core, mut needed) = (self.ticks() - self.last_core, self.solver.trim(&core), Vec::new());
        let ticks = SHORTENING_TICKS + spent / core.len().max(1) as u64;
        while (2..=MAX_TO_SHORTEN).contains(&(core.len() + needed.len()))
            && let Some(lit) = core.pop()
        {
            match self.solver.solve(&[&core[..], &needed].concat(), 0, ticks) {
                Some(Answer::Failed(smaller)) => core.retain(|lit| smaller.contains(lit)),
                _ => needed.push(lit),
            }
        }
        [needed, core].concat()
    }

    fn relax(&mut self, core: &[Lit]) {
        let mut places: Vec<usize> = core.iter().map(|&lit| self.places[&!lit]).collect();
        places.sort_unstable();
        let lits: Vec<Lit> = places.iter().map(|&at| self.softs[at].lit).collect();
        let Some(weight) = places.iter().map(|&at| self.softs[at].weight).min() else { return };
        for at in places {
            self.softs[at].weight -= weight;
            self.waiting.extend(self.softs[at].output.map(|(counter, count)| ((counter, count + 1), weight)));
        }
        if lits.len() > 1 {
            self.waiting.push(((self.counters.len(), 1), weight));
            self.counters.push(Counter::new(&lits));
        } else {
            self.solver.add(&lits);
        }
        (self.low, self.count) = (self.low + weight, self.count + 1);
    }

    /// Makes the waiting outputs soft, and says whether there were any. The strata begin again.
    fn release(&mut self) -> bool {
        let waiting = std::mem::take(&mut self.waiting);
        for &((counter, count), weight) in &waiting {
            if let Some(lit) = self.counters[counter].exceeds(count, &mut self.solver) {
                self.add(lit, weight, Some((counter, count)));
            }
        }
        self.stratum = i64::MAX;
        self.descend();
        !waiting.is_empty()
    }
}

impl Tactic for Cores<'_> {
    fn work(&mut self, until: u64) -> bool {
        self.solver.catch_up();
        loop {
            self.solver.board.raise(self.low);
            if self.ticks() >= until || self.solver.board.is_over() {
                return true;
            }
            let (assumed, before) = (self.assumptions(), self.ticks());
            match self.solver.solve(&assumed, MIN_CONFLICTS, until.saturating_sub(before)) {
                None => {}
                Some(Answer::Failed(core)) => {
                    let core = self.shorten(core);
                    self.relax(&core);
                    self.last_core = self.ticks();
                }
                // With every literal assumed, that model has cost just the bound.
                Some(Answer::Values(_)) if !self.descend() && !self.release() => return false,
                Some(Answer::Values(_)) => {}
            }
        }
    }

    fn ticks(&self) -> u64 {
        self.solver.ticks()
    }

    fn promise(&self) -> f64 {
        match self.low >= self.solver.board.low() {
            true if self.last_core > self.ticks() / 2 => 3.0,
            true => 1.0,
            false => 0.5,
        }
    }

    fn summary(&self) -> String {
        format!("cores: {} found, bound {}", self.count, self.low)
    }
}
