//! Gives a schedule that has no deadline one that costs it nothing.
//!
//! Let the times that have no upper bound be compared only with each other, two at a time, and with what is bounded.
//! Sort them in any model. Beyond all the constants, a gap between two that is wider than any comparison can tell
//! from may be shrunk to that, and every comparison keeps its truth. So some model has them all below a horizon, and
//! as no time has risen, it is as good for objectives that only rise with time. It keeps only some models, so no
//! formula may be added afterwards.

use groundswell_logic::Sort;

use crate::cnf::circuit::{Circuit, Function, Gate, Meaning, Purpose, Value};
use crate::cnf::domain::Domain;
use crate::cnf::lcg::MAX_RANGE;
use crate::cnf::linear::{Linear, Num};
use crate::cnf::usage::Usage;

impl Circuit {
    /// Says whether it has bounded anything.
    pub(in crate::cnf) fn set_horizon(&mut self, usage: &Usage) -> bool {
        let is_endless = |num: &Num| usage.of_number(*num) > 0 && self.ends_of(*num).is_none();
        let endless: Vec<Num> = (0..self.domains.len() as u32).map(Num).filter(is_endless).collect();
        let is_schedule = || self.has_disjoint_tasks() || self.loads().iter().any(|load| load.anchor.is_some());
        if endless.is_empty()
            || !self.width.deferred.is_empty()
            || self.purpose == Purpose::Writing
            || self.is_refuted()
            || !is_schedule()
        {
            return false;
        }
        let lows = || endless.iter().filter_map(|num| self.domains[num.index()].low());
        let is_near =
            |&horizon: &i128| horizon < i64::MAX.into() && lows().all(|low| horizon - low <= MAX_RANGE.into());
        let Some(horizon) = self.horizon(usage, &endless).filter(is_near) else {
            return false;
        };
        tracing::debug!("{} times have no upper bound, and need not exceed {horizon}", endless.len());
        endless.into_iter().for_each(|num| _ = self.narrow(num, &Domain::between(None, Some(horizon))));
        self.purpose = Purpose::Solving;
        true
    }

    fn horizon(&self, usage: &Usage, endless: &[Num]) -> Option<i128> {
        let is_endless = |num: Num| endless.binary_search(&num).is_ok();
        // Above `floor` no time is compared with a constant, and beyond `gap` no difference is.
        let (mut floor, mut gap) = (i128::MIN, 1);
        let mut read = |sum: &Linear| {
            let (times, rest) = sum.terms.iter().copied().partition(|term| is_endless(term.0));
            let (times, rest): (Linear, _) = (Linear { terms: times, constant: 0 }, Linear { terms: rest, ..*sum });
            let image = || Some(rest.image(&self.domains)).and_then(|image| image.low().zip(image.high()));
            match times.terms[..] {
                [] => {}
                [(_, 1)] => floor = floor.max(-image()?.0),
                [(_, -1)] => floor = floor.max(image()?.1),
                [(_, 1), (_, -1)] | [(_, -1), (_, 1)] => gap = gap.max(image().map(|(low, high)| high.max(-low) + 1)?),
                _ => return None,
            }
            Some(())
        };
        let mut sets: Vec<&Domain> = endless.iter().map(|num| &self.domains[num.index()]).collect();
        sets.iter().try_for_each(|domain| domain.low().map(drop))?;
        self.comparisons.iter().try_for_each(|entry| read(&entry.0.sum))?;
        self.differing.iter().try_for_each(|&([a, b], _)| read(&Linear::of(Num(a)).minus(Num(b))))?;
        for (_, gate) in self.gates.iter().enumerate().filter(|entry| usage.of_gate(entry.0) > 0) {
            match gate {
                Gate::Compare(comparison) => read(&comparison.sum)?,
                Gate::In(num, values) if is_endless(*num) => sets.push(values),
                _ => {}
            }
        }
        for defined in self.meanings.iter().filter(|defined| usage.of_number(defined.num) > 0) {
            match &*defined.meaning {
                Meaning::Sum(sum) => read(&sum.minus(defined.num))?,
                Meaning::Choice(cases) => cases.iter().try_for_each(|case| read(&case.1.minus(defined.num)))?,
                // Nothing is known of how a function moves with time.
                Meaning::Apply(_, args) => {
                    let mut nums = args.iter().filter_map(Value::number).chain([defined.num]);
                    (!nums.any(is_endless) && self.is_known(&defined.meaning, endless)).then_some(())?
                }
            }
        }
        let mut terms = self.objectives.iter().flat_map(|objective| &objective.0.terms);
        terms.all(|term| term.1 > 0 || !is_endless(term.0)).then_some(())?;
        let ends = sets.iter().flat_map(|set| set.intervals()).flat_map(|interval| [interval.0, interval.1]);
        let floor = ends.filter(|end| end.abs() < 1 << 120).fold(floor, i128::max);
        gap.checked_mul(endless.len() as i128)?.checked_add(floor + 1)
    }

    /// Whether an application cannot stand for one of some ground applications.
    fn is_known(&self, meaning: &Meaning, nums: &[Num]) -> bool {
        let func = match *meaning {
            Meaning::Apply(Function::Unknown(func), _) => Some(func),
            Meaning::Apply(Function::Table(table), _) => self.pool.table(table).symbol,
            _ => None,
        };
        let applications = func
            .and_then(|func| self.applications.get(func.index()).filter(|_| self.pool.func(func).range == Sort::INT));
        applications.is_none_or(|all| all.iter().all(|(_, id)| nums.binary_search(&Num(id)).is_err()))
    }
}
