//! The bounds that a script asserts, which restrict a variable that is compared with an unknown.
//!
//! With `n ≤ 40` asserted, `k ≤ n` implies `k ≤ 40`. That is used as a guard like any other, and `k ≤ n`
//! stays in the instances. So the expansion is equivalent to its formula wherever the facts hold. They come
//! only from conjuncts with no quantifier, which no expansion changes, so none is used to prove itself.

use groundswell_logic::{Linear, Literal, Node, Op, Pool, Sort, Term, grow};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use super::inequality::Inequality;
use super::shapes;
use super::words::Reading;
use crate::tables::{Definitions, Level, symbols};

/// The steps that the search for one bound may take.
const FUEL: u32 = 2000;
/// How many terms it may chain, in turn. Long chains could use up the steps before a short one is tried.
const CHAINS: [usize; 3] = [2, 4, 24];
/// How many calls of defined predicates are looked into.
const MAX_UNFOLDED: usize = 100_000;
/// A product with more bits bounds nothing that could be expanded.
const MAX_BITS: u64 = 1024;

#[derive(Default)]
pub struct Facts {
    inequalities: Vec<(Inequality, Level)>,
    /// The positions of those that bound a term from above (true) or below, those with fewer terms first.
    by_term: FxHashMap<(Term, bool), Vec<usize>>,
}

impl Facts {
    /// Reads some formulas, each of which holds until its level is popped.
    pub fn new(pool: &mut Pool, definitions: &mut Definitions, formulas: &[(Term, Level)]) -> Self {
        let (mut facts, mut seen, mut unfolded) = (Self::default(), FxHashSet::default(), 0);
        for &(formula, level) in formulas {
            if matches!(pool.node(formula), Node::Quantified { .. }) {
                continue;
            }
            let level = level.max(definitions.level(&symbols(pool, formula)));
            let mut pending = vec![definitions.expand(pool, formula)];
            while let Some(formula) = pending.pop() {
                for conjunct in shapes::conjuncts(pool, formula) {
                    let (atom, positive) = pool.unsigned(conjunct);
                    if pool.has_quantifier(conjunct) || !seen.insert((conjunct, level)) {
                    } else if let Some(found) = Inequality::of(pool, conjunct) {
                        facts.inequalities.extend(found.into_iter().map(|inequality| (inequality, level)));
                    } else if unfolded < MAX_UNFOLDED
                        && let Some(body) = definitions.unfold(pool, atom)
                    {
                        unfolded += 1;
                        pending.push(pool.signed(body, positive));
                    }
                }
            }
        }
        facts.inequalities.sort_by_key(|(inequality, level)| (inequality.terms.len(), *level));
        for (at, (inequality, _)) in facts.inequalities.iter().enumerate() {
            for &(term, coefficient) in &inequality.terms {
                facts.by_term.entry((term, coefficient > 0)).or_default().push(at);
            }
        }
        facts
    }
}

/// A number that something cannot exceed, and the deepest level of the facts that say so.
pub(super) type Bound = (BigInt, Level);

/// The search for one bound.
pub(super) struct Search<'a> {
    pool: &'a mut Pool,
    definitions: &'a mut Definitions,
    facts: &'a Facts,
    /// Facts of a deeper level are not used.
    deepest: Level,
    fuel: u32,
    longest: usize,
    path: Vec<(Term, bool)>,
}

impl<'a> Search<'a> {
    pub fn new(pool: &'a mut Pool, definitions: &'a mut Definitions, facts: &'a Facts, deepest: Level) -> Self {
        Self { pool, definitions, facts, deepest, fuel: 0, longest: 0, path: Vec::new() }
    }

    /// The most that a weighted sum of closed terms can be.
    pub fn bound(mut self, terms: &[(Term, BigInt)]) -> Option<Bound> {
        let within = |longest| {
            (self.fuel, self.longest) = (FUEL, longest);
            self.sum(terms.iter().cloned())
        };
        CHAINS.into_iter().filter_map(within).min()
    }

    fn sum(&mut self, terms: impl IntoIterator<Item = (Term, BigInt)>) -> Option<Bound> {
        terms.into_iter().try_fold(Bound::default(), |(sum, deepest), (term, weight)| {
            let (most, level) = self.most(term, weight.is_positive())?;
            Some((sum + most * weight.abs(), deepest.max(level)))
        })
    }

    /// The most that a term can be or, unless `upper`, its negation.
    fn most(&mut self, term: Term, upper: bool) -> Option<Bound> {
        if let Some(Literal::Int(value)) = self.pool.as_literal(term) {
            return Some((if upper { value.clone() } else { -value }, 0));
        }
        if self.path.len() >= self.longest {
            return None;
        }
        self.fuel = self.fuel.checked_sub(1)?;
        if self.path.contains(&(term, upper)) {
            return None;
        }
        self.path.push((term, upper));
        let best = grow(|| [self.asserted(term, upper), self.computed(term, upper)]).into_iter().flatten().min();
        self.path.pop();
        best
    }

    fn asserted(&mut self, term: Term, upper: bool) -> Option<Bound> {
        let (facts, mut found) = (self.facts, Vec::new());
        for &at in facts.by_term.get(&(term, upper))? {
            let (inequality, level) = &facts.inequalities[at];
            if inequality.terms.len() > 1 && (self.fuel == 0 || self.path.len() >= self.longest) {
                break;
            }
            let others = inequality.terms.iter().filter(|other| other.0 != term);
            if *level <= self.deepest
                && let Some((rest, used)) = self.sum(others.map(|&(other, weight)| (other, -BigInt::from(weight))))
            {
                let weight = BigInt::from(inequality.coefficient(term)).abs();
                found.push(((rest - inequality.constant).div_floor(&weight), used.max(*level)));
            }
        }
        found.into_iter().min()
    }

    /// The bound that follows from those of the term's parts.
    fn computed(&mut self, term: Term, upper: bool) -> Option<Bound> {
        let signed = |value: BigInt| if upper { value } else { -value };
        if let Some(reading) = Reading::of(self.pool, term) {
            return self.word(reading, upper);
        }
        let args = self.pool.args(term);
        let divisor = match args.last().and_then(|&last| self.pool.as_literal(last)) {
            Some(Literal::Int(divisor)) if args.len() == 2 && divisor.is_positive() => Some(divisor.clone()),
            _ => None,
        };
        let linear = Linear::of(self.pool, term);
        match (self.pool.op(term)?, divisor) {
            _ if !linear.terms.contains_key(&term) => {
                let (most, level) = self.sum(linear.terms.iter().map(|(&part, c)| (part, signed(c.to_integer()))))?;
                Some((most + signed(linear.constant.to_integer()), level))
            }
            (Op::Mod, Some(divisor)) => Some((if upper { divisor - 1 } else { BigInt::zero() }, 0)),
            (Op::Div, Some(divisor)) => {
                self.most(args[0], upper).map(|(most, level)| (signed(signed(most).div_floor(&divisor)), level))
            }
            (Op::Ite, _) => Some(weaker(self.most(args[1], upper)?, self.most(args[2], upper)?)),
            (Op::Abs, _) if upper => Some(weaker(self.most(args[0], true)?, self.most(args[0], false)?)),
            (Op::Abs, _) => Some(Bound::default()),
            (Op::Theory(_), _) if matches!(self.pool.theory_name(term), Some("str.len" | "seq.len")) => {
                (!upper).then(Bound::default)
            }
            (Op::Mul, _) => self.product(&args, upper),
            _ => {
                let body = self.definitions.unfold(self.pool, term)?;
                self.most(body, upper)
            }
        }
    }

    fn product(&mut self, factors: &[Term], upper: bool) -> Option<Bound> {
        let unit = BigInt::from(if upper { 1 } else { -1 });
        let (mut ends, mut level) = ([unit.clone(), unit], 0);
        for &factor in factors {
            let (high, low) = (self.most(factor, true)?, self.most(factor, false)?);
            let mut corners = [&ends[0] * &high.0, &ends[1] * &high.0, &ends[0] * -&low.0, &ends[1] * -&low.0];
            corners.sort();
            let [least, .., greatest] = corners;
            (least.bits().max(greatest.bits()) <= MAX_BITS).then_some(())?;
            (ends, level) = ([least, greatest], level.max(high.1).max(low.1));
        }
        let [_, greatest] = ends;
        Some((greatest, level))
    }

    /// The two readings of a word agree if either shows that its highest bit is clear.
    fn word(&mut self, reading: Reading, upper: bool) -> Option<Bound> {
        let [least, greatest] = reading.limits();
        let mut found = vec![(if upper { greatest.clone() } else { -least }, 0)];
        let other = Reading { signed: !reading.signed, ..reading }.term(self.pool);
        let limit = if reading.signed { greatest } else { BigInt::zero() };
        if let Some((_, level)) = self.asserted(other, reading.signed).filter(|bound| bound.0 <= limit) {
            found.extend((!upper).then(|| (BigInt::zero(), level)));
            found.extend(self.asserted(other, upper).map(|(most, used)| (most, used.max(level))));
        }
        let spelled = reading.term(self.pool);
        found.extend(self.most(spelled, upper));
        found.extend(self.unwrapped(reading, upper));
        found.into_iter().min()
    }

    /// The bound of a defined word, or of a sum, a difference or a product that cannot wrap.
    fn unwrapped(&mut self, reading: Reading, upper: bool) -> Option<Bound> {
        let op = match self.pool.theory_name(reading.word) {
            Some("bvadd") => Op::Add,
            Some("bvsub") => Op::Sub,
            Some("bvmul") => Op::Mul,
            _ => {
                let word = self.definitions.unfold(self.pool, reading.word)?;
                let body = Reading { word, ..reading }.term(self.pool);
                return self.most(body, upper);
            }
        };
        let parts = self.pool.args(reading.word).into_iter().map(|word| Reading { word, ..reading }.term(self.pool));
        let parts: Vec<Term> = parts.collect();
        let exact = self.pool.app(op, &parts, Sort::INT);
        let ([least, greatest], high, low) = (reading.limits(), self.most(exact, true)?, self.most(exact, false)?);
        (high.0 <= greatest && -&low.0 >= least).then(|| (if upper { high.0 } else { low.0 }, high.1.max(low.1)))
    }
}

fn weaker(a: Bound, b: Bound) -> Bound {
    (a.0.max(b.0), a.1.max(b.1))
}
