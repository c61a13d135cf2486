//! Decides whether the integers of a problem are so wide that their bounds should be made lazily, by `lcg`.
//!
//! An order encoding costs a variable for each value, and a clause for each value and comparison. Where those would
//! be most of the problem, `lcg` takes it all; otherwise CaDiCaL does, which is the better at clauses. Both give the
//! same answers. `apart` finds tasks that do not overlap, and `shared` those that share a capacity, among the
//! sums that `windows` and `instances` read. `clashes` finds the former among the latter. `ranges` and `horizon` bound numbers with no list of their values.

mod apart;
mod clashes;
mod horizon;
mod instances;
mod ranges;
mod shared;
mod windows;

pub(super) use self::apart::Apart;
use self::shared::{Found, Shared};
use self::windows::{Load, Place};
use super::budget::{Halt, Unfit};
use super::circuit::{Circuit, Function, Gate, Meaning, Purpose, Value};
use super::cliques::Cover;
use super::lcg::MAX_RANGE;
use super::linear::{Comparison, Num};
use super::lit::{Lit, split};
use super::usage::Usage;

/// A number with no more values than this is listed in any case.
const FEW_VALUES: u64 = 32;
/// Comparisons are worth propagating if their numbers have this many values on average: in any sums, in differences,
/// and on a resource.
const MANY_IN_SUMS: f64 = 16_384.0;
const MANY_VALUES: f64 = 1024.0;
const MANY_TIMES: f64 = 100.0;
/// So many tasks that exclude each other are a resource.
const MIN_TASKS: usize = 3;
/// The order encoding must cost this many times what the rest of the problem does.
const DOMINANCE: f64 = 2.0;
const CLAUSES_PER_TERM: usize = 24;

#[derive(Default)]
pub(super) struct Width {
    /// Whether `lcg` has the problem. The first run decides.
    is_lazy: Option<bool>,
    /// The capacities that have been found and are yet to be encoded.
    pub shared: Vec<Shared>,
    /// The loads that are asserted, and are nowhere else in the circuit.
    deferred: Vec<Load>,
}

impl Width {
    /// The start and the presence of each task that is yet to be encoded.
    pub fn tasks(&self) -> impl Iterator<Item = (Num, Lit)> {
        let deferred = self.deferred.iter().flat_map(|load| &load.terms).map(|term| (term.start, term.present));
        deferred.chain(self.shared.iter().flat_map(|shared| &shared.tasks).map(|task| (task.start, task.present)))
    }

    pub fn is_lazy(&self) -> bool {
        self.is_lazy == Some(true)
    }
}

/// What listing the values of the numbers would cost.
#[derive(Default)]
struct Survey {
    /// For the comparisons that `lcg` would propagate, with their count, and for all else.
    avoidable: f64,
    comparisons: f64,
    rest: f64,
    /// Whether some comparison has numbers with many values, and is no difference of them.
    is_general: bool,
}

impl Circuit {
    /// Whether a number is only bounds, until something needs its values.
    pub(super) fn is_lazy(&self, num: Num) -> bool {
        self.width.is_lazy() && self.size_of(num) > FEW_VALUES && self.fits_integer(num)
    }

    /// Whether the ends of a number are near enough for `lcg`.
    pub(super) fn fits_integer(&self, num: Num) -> bool {
        self.ends_of(num).is_some_and(|(low, high)| high - low <= MAX_RANGE.into())
    }

    fn ends_of(&self, num: Num) -> Option<(i128, i128)> {
        self.domains[num.index()].low().zip(self.domains[num.index()].high())
    }

    fn size_of(&self, num: Num) -> u64 {
        self.domains[num.index()].size()
    }

    /// Says whether the circuit has changed. The domains must have been narrowed, and nothing tabulated.
    pub(super) fn choose_engine(&mut self, usage: &Usage) -> Result<bool, Halt> {
        let is_candidate =
            |&num: &Num| self.size_of(num) > FEW_VALUES && usage.of_number(num) > 0 && self.fits_integer(num);
        let widest = (0..self.domains.len() as u32).map(Num).filter(is_candidate).map(|num| self.size_of(num)).max();
        let Some(widest) = widest.filter(|_| self.purpose != Purpose::Writing && !self.is_refuted()) else {
            self.width.is_lazy.get_or_insert(false);
            let loads = self.width.deferred.drain(..).map(|load| (load, false)).collect();
            return Ok(self.adopt(Found { shared: Vec::new(), loads })?);
        };
        let found = self.find_shared();
        if !self.width.is_lazy() {
            let (survey, is_unlistable) = (self.survey(usage, &found), widest > self.budget.values);
            let is_better = self.is_better_lazy(&survey, !found.shared.is_empty(), is_unlistable);
            if *self.width.is_lazy.get_or_insert(is_better) {
                tracing::info!("the integers are wide, so their bounds are made lazily");
            } else if is_better && (is_unlistable || survey.avoidable > DOMINANCE * self.clauses.literals as f64) {
                // What CaDiCaL has been given is gone, so the problem must be encoded anew.
                return Err(Unfit::Wide("a number".into()).into());
            }
        }
        Ok(self.adopt(found)?)
    }

    fn is_better_lazy(&self, survey: &Survey, has_capacity: bool, is_unlistable: bool) -> bool {
        let Survey { avoidable, rest, is_general, .. } = *survey;
        let mean = avoidable / survey.comparisons.max(1.0);
        tracing::debug!(
            "listing values would cost {avoidable:.0} for comparisons, {mean:.0} each, and the rest {rest:.0}"
        );
        if is_unlistable {
            // An SMT solver has the simplex method.
            return !(self.budget.has_rival && is_general) || has_capacity || self.has_disjoint_tasks();
        }
        let least = if !is_general {
            MANY_VALUES
        } else if self.budget.has_rival {
            f64::MAX
        } else {
            MANY_IN_SUMS
        };
        avoidable > DOMINANCE * rest
            && (has_capacity || mean >= least || mean >= MANY_TIMES && self.has_disjoint_tasks())
    }

    fn survey(&self, usage: &Usage, found: &Found) -> Survey {
        let mut survey = Survey::default();
        let gates = self.gates.iter().enumerate().filter_map(|(at, gate)| match gate {
            Gate::Compare(comparison) if usage.of_gate(at) > 0 => Some(comparison),
            _ => None,
        });
        let mut terms = 0;
        for Comparison { sum, .. } in self.comparisons.iter().map(|entry| &entry.0).chain(gates) {
            let wide = || sum.terms.iter().filter(|term| self.size_of(term.0) > FEW_VALUES);
            let is_difference = wide().count() <= 2 && wide().all(|term| term.1.abs() == 1) && sum.terms.len() <= 4;
            survey.is_general |= wide().count() > 0 && !is_difference;
            match wide().map(|term| self.size_of(term.0)).min().filter(|_| wide().count() > 1) {
                Some(least) => {
                    (survey.avoidable, survey.comparisons) = (survey.avoidable + least as f64, survey.comparisons + 1.0)
                }
                None => terms += sum.terms.len(),
            }
        }
        // A term of a load is in a sum and has a gate, if it is in the circuit. It would have many clauses.
        let mut rest = self.clauses.size() + self.mixed.len() + terms + self.operands;
        for (load, is_replaced) in &found.loads {
            let (size, is_deferred) = (load.terms.len(), matches!(load.place, Place::Deferred));
            if *is_replaced && !found.shared.is_empty() {
                survey.avoidable += (CLAUSES_PER_TERM * size) as f64;
                rest = rest.saturating_sub(if is_deferred { size } else { 5 * size });
            }
        }
        survey.rest = rest as f64;
        for member in self.apart.iter().flat_map(|set| &set.members) {
            survey.rest += member.nums.iter().map(|&num| self.size_of(num) as f64).product::<f64>();
        }
        for ([a, b], _) in &self.differing {
            survey.rest += self.size_of(Num(*a)).min(self.size_of(Num(*b))).min(self.budget.values) as f64;
        }
        for defined in self.meanings.iter().filter(|defined| usage.of_number(defined.num) > 0) {
            if let Meaning::Apply(function, args_of) = &*defined.meaning {
                let args = args_of.iter().filter_map(Value::number);
                survey.is_general |= !matches!(function, Function::Abs)
                    && args.clone().any(|num| self.is_wide(&self.domains[num.index()]));
                let cases = args.map(|num| self.size_of(num) as f64).product::<f64>();
                if !self.is_linear(*function, args_of) {
                    survey.rest += cases;
                } else if cases >= MANY_IN_SUMS {
                    (survey.avoidable, survey.comparisons) = (survey.avoidable + cases, survey.comparisons + 1.0);
                }
            }
        }
        survey
    }

    fn has_disjoint_tasks(&self) -> bool {
        let (ends, mut edges) = (self.ends(), Vec::new());
        for clause in split(&self.mixed) {
            edges.extend(
                self.read_apart(clause, &ends).filter(Apart::has_lengths).map(|apart| apart.starts.map(|num| num.0)),
            );
        }
        edges.extend(
            self.switched(&ends).iter().filter(|apart| apart.has_lengths()).map(|apart| apart.starts.map(|num| num.0)),
        );
        edges.sort_unstable();
        edges.dedup();
        !Cover::new(self.domains.len(), edges.into_iter(), MIN_TASKS).cliques.is_empty()
    }
}
