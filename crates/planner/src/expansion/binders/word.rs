//! Binds a bit-vector variable from the bounds on a reading of it, signed or unsigned.
//!
//! The reading ranges over Ints, and each becomes a word again. What is compared may also be the variable
//! extended or shifted by a known offset, as in `(bvult (bvsub k start) length)`: those can be undone.

use groundswell_logic::{Linear, Literal, Node, Op, Pool, Rest, Sort, Term, Var, is_handle};
use num_traits::ToPrimitive;

use super::Move;
use super::range::Limits;
use crate::expansion::Planner;
use crate::expansion::estimate::Spread;
use crate::expansion::scope::Scope;
use crate::guards::Knowledge;
use crate::guards::words::{self, Reading};
use crate::plan::Step;

/// Larger words are not looked into.
const MAX_WORD: u32 = 200;

/// A word has a given value exactly if `condition` holds and `var` is `value`.
pub(super) struct Inverse {
    var: Var,
    value: Term,
    condition: Term,
}

impl Planner<'_> {
    pub(super) fn word_range(&mut self, scope: &Scope, reading: Reading, limits: Limits) -> Option<Move> {
        let (Limits { mut lower, mut upper, start }, pool) = (limits, &mut *self.guards.pool);
        let [least, greatest] = reading.limits().map(|limit| pool.int(limit));
        let is_within =
            |&bound: &Term| (pool.as_literal(least)..=pool.as_literal(greatest)).contains(&pool.as_literal(bound));
        for (side, limit) in [(&mut lower, least), (&mut upper, greatest)] {
            if !side.iter().any(is_within) {
                side.push(limit);
            }
        }
        let low = lower.iter().map(|&bound| extent(pool, scope, bound)[0]).reduce(f64::max)?;
        let high = upper.iter().map(|&bound| extent(pool, scope, bound)[1]).reduce(f64::min)?;
        // The ends of a wide word are too large for floats to tell apart.
        let apart = |&last: &Term| {
            let value = |term| pool.as_literal(term)?.to_rational();
            (value(last)? - lower.iter().filter_map(|&first| value(first)).max()?).to_f64()
        };
        let rounded = high - low + (low.abs() + high.abs()) * f64::EPSILON;
        let count = (upper.iter().filter_map(apart).fold(rounded, f64::min).floor() + 1.0).max(1.0);
        let all = f64::from(reading.width).exp2();
        if count >= all {
            return None;
        }
        let number = pool.auxiliary_var(Sort::INT);
        let column = pool.var(number);
        let word = pool.theory_app("int2bv", &[reading.width], &[column], pool.sort(reading.word));
        let Inverse { var, value, condition } = self.invert(scope, reading.word, word)?;
        let spread = Spread { mean: f64::midpoint(low, high), distinct: count };
        let own = if value == word { spread } else { shifted(self.guards.pool, scope, (number, spread), value)? };
        let mut steps = vec![(Step::Range { var: number, lower, upper }, count)];
        steps.extend((condition != Term::TRUE).then_some((Step::Filter(condition), 1.0)));
        steps.push((Step::Bind { var, value }, 1.0));
        let (bound, bits) = (vec![(number, spread), (var, own)], count.log2());
        Some(Move { steps, bound, cost: count, enumerated_bits: bits, bit_vector_bits: bits, ..start })
    }

    /// Solves `word = value` for the one wanted variable in `word`.
    pub(super) fn invert(&mut self, scope: &Scope, mut word: Term, mut value: Term) -> Option<Inverse> {
        let mut condition = Term::TRUE;
        while self.guards.pool.op(word).is_some() && self.guards.pool.tree_size(word) <= MAX_WORD {
            let args = self.guards.pool.args(word);
            let (known, open): (Vec<Term>, Vec<Term>) =
                args.iter().partition(|&&arg| self.expression(arg, scope) == Knowledge::Total);
            let (pool, &[inner]) = (&mut *self.guards.pool, &open[..]) else { return None };
            let sort = pool.sort(inner);
            value = match pool.theory_name(word)? {
                "bvadd" => known.iter().fold(value, |rest, &part| pool.theory_app("bvsub", &[], &[rest, part], sort)),
                "bvsub" if inner == args[0] => pool.theory_app("bvadd", &[], &[value, args[1]], sort),
                "bvsub" => pool.theory_app("bvsub", &[], &[args[0], value], sort),
                "zero_extend" | "sign_extend" => {
                    let narrow = pool.theory_app("extract", &[words::width(pool, inner)? - 1, 0], &[value], sort);
                    let extended = pool.rebuild(word, &[narrow]);
                    let fits = pool.eq(extended, value);
                    condition = pool.and(&[condition, fits]);
                    narrow
                }
                _ => return None,
            };
            word = inner;
        }
        let var = self.guards.pool.as_var(word).filter(|var| scope.wanted.contains(var))?;
        Some(Inverse { var, value, condition })
    }
}

/// The spread of a word that is computed from a new number.
fn shifted(pool: &Pool, scope: &Scope, number: (Var, Spread), word: Term) -> Option<Spread> {
    let scope = Scope { bound: scope.bound.clone().into_iter().chain([number]).collect(), ..Scope::default() };
    let [low, high] = word_extent(pool, &scope, Reading { word, width: words::width(pool, word)?, signed: true });
    Some(Spread { mean: f64::midpoint(low, high), distinct: high - low + 1.0 })
}

/// An estimate of the least and the greatest value of a bound. A word that wraps is huge, so unlike
/// a mean, this errs on the wide side.
fn extent(pool: &Pool, scope: &Scope, bound: Term) -> [f64; 2] {
    let linear = Linear::of(pool, bound);
    let add = |[low, high]: [f64; 2], (&term, weight): (&Term, &num_rational::BigRational)| {
        let ends = match (Reading::of(pool, term), pool.node(term)) {
            (Some(reading), _) => word_extent(pool, scope, reading),
            (_, Node::App(Op::Div, &[part, by])) if pool.is_value(by) && pool.tree_size(part) <= MAX_WORD => {
                extent(pool, scope, part).map(|end| end / scope.spread(pool, by).mean)
            }
            _ => [0.0, 2.0 * scope.spread(pool, term).mean],
        };
        let [a, b] = ends.map(|end| end * weight.to_f64().unwrap_or(f64::MAX));
        [low + a.min(b), high + a.max(b)]
    };
    linear.terms.iter().fold([linear.constant.to_f64().unwrap_or(f64::MAX); 2], add)
}

fn word_extent(pool: &Pool, scope: &Scope, reading: Reading) -> [f64; 2] {
    let whole = reading.limits().map(|limit| limit.to_f64().unwrap_or(f64::MAX));
    let part =
        |word| word_extent(pool, scope, Reading { word, signed: reading.signed || pool.is_value(word), ..reading });
    let ends = match (pool.node(reading.word), pool.theory_name(reading.word)) {
        _ if pool.tree_size(reading.word) > MAX_WORD => whole,
        (Node::Literal(Literal::BitVec { bits, .. }), _) => {
            let modulus = num_bigint::BigInt::from(u8::from(bits.bit(u64::from(reading.width) - 1))) << reading.width;
            [(num_bigint::BigInt::from(bits.clone()) - modulus).to_f64().unwrap_or(f64::MAX); 2]
        }
        (Node::Var(var), _) if let Some(Spread { mean, distinct }) = scope.bound.get(&var) => {
            [mean - (distinct - 1.0) / 2.0, mean + (distinct - 1.0) / 2.0]
        }
        (Node::App(Op::Table(id), args), _) => {
            let (table, stats) = (pool.table(id), pool.table(id).rows.stats(args.len()));
            let default = if let Rest::Default(cell) = table.rest { cell } else { stats.min };
            let ends = [stats.min.min(default), stats.max.max(default)];
            if is_handle(ends[0]) { whole } else { ends.map(|cell| cell as f64) }
        }
        (Node::App(_, &[same]), Some("int2bv")) if pool.as_var(same).is_some() => part(same),
        (Node::App(_, args), Some("bvadd")) => {
            args.iter().map(|&arg| part(arg)).fold([0.0; 2], |a, b| [a[0] + b[0], a[1] + b[1]])
        }
        (Node::App(_, &[a, b]), Some("bvsub")) => {
            let (a, b) = (part(a), part(b));
            [a[0] - b[1], a[1] - b[0]]
        }
        _ => whole,
    };
    if whole[0] <= ends[0] && ends[1] <= whole[1] { ends } else { whole }
}
