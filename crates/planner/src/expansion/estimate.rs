//! Estimates of values and row counts. They steer the join order and the budget, never the result.

use groundswell_logic::{ColumnStats, Node, Op, Pool, Term, is_handle};
use num_traits::ToPrimitive;

use super::scope::Scope;
use crate::guards::shapes;

/// What we guess of a value when nothing is known of it.
const SOME_VALUE: f64 = 10.0;

/// How the values of a variable or a column are spread.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spread {
    pub mean: f64,
    pub distinct: f64,
}

impl From<ColumnStats> for Spread {
    fn from(stats: ColumnStats) -> Self {
        let mean = if is_handle(stats.min) { SOME_VALUE } else { f64::midpoint(stats.min as f64, stats.max as f64) };
        Self { mean, distinct: stats.distinct.max(1) as f64 }
    }
}

impl Scope {
    /// The spread of an expression.
    pub fn spread(&self, pool: &Pool, term: Term) -> Spread {
        let distinct: f64 =
            pool.free_vars(term).iter().filter_map(|var| self.bound.get(var)).map(|s| s.distinct).product();
        let mean = if pool.tree_size(term) < 200 { self.mean(pool, term) } else { SOME_VALUE };
        Spread { mean, distinct: distinct.min(self.rows()) }
    }

    fn mean(&self, pool: &Pool, term: Term) -> f64 {
        let of = |&arg: &Term| self.mean(pool, arg);
        let mean = match pool.node(term) {
            Node::Literal(literal) => literal.to_rational().and_then(|value| value.to_f64()),
            Node::Var(var) => self.bound.get(&var).map(|spread| spread.mean),
            Node::App(Op::Add, args) => Some(args.iter().map(of).sum()),
            Node::App(Op::Mul, args) => Some(args.iter().map(of).product()),
            Node::App(Op::Sub, [first, rest @ ..]) => Some(of(first) - rest.iter().map(of).sum::<f64>()),
            Node::App(Op::Neg, [a]) => Some(-of(a)),
            Node::App(Op::Abs, [a]) => Some(of(a).abs()),
            Node::App(Op::ToInt | Op::ToReal, [a]) => Some(of(a)),
            Node::App(Op::Div | Op::Divide, [a, b]) => Some(of(a) / of(b)).filter(|mean| mean.is_finite()),
            Node::App(Op::Mod, [_, b]) => Some(of(b).abs() / 2.0),
            Node::App(Op::Ite, [_, a, b]) => Some(f64::midpoint(of(a), of(b))),
            Node::App(Op::Table(table), args) => {
                let rows = &pool.table(table).rows;
                (args.len() < rows.columns().len()).then(|| Spread::from(rows.stats(args.len())).mean)
            }
            _ => None,
        };
        mean.filter(|mean| !mean.is_nan()).unwrap_or(SOME_VALUE)
    }

    /// Notes that the rows satisfy a formula, which may compare variables with numbers.
    pub fn narrow(&mut self, pool: &mut Pool, formula: Term) {
        for conjunct in shapes::conjuncts(pool, formula) {
            let (atom, positive) = pool.unsigned(conjunct);
            let Node::App(op @ (Op::Le | Op::Lt | Op::Ge | Op::Gt), &[a, b]) = pool.node(atom) else { continue };
            let ascends = matches!(op, Op::Le | Op::Lt) == positive;
            for (term, limit, is_upper) in [(a, b, ascends), (b, a, !ascends)] {
                if let Some(limit) = pool.as_literal(limit).and_then(|limit| limit.to_rational()?.to_f64())
                    && let Some(spread) = pool.as_var(term).and_then(|var| self.bound.get_mut(&var))
                {
                    spread.mean = if is_upper { spread.mean.min(limit) } else { spread.mean.max(limit) };
                }
            }
        }
    }

    /// The share of the rows that a known formula keeps.
    pub fn selectivity(&self, pool: &Pool, formula: Term) -> f64 {
        let (atom, positive) = pool.unsigned(formula);
        let distinct = |&arg: &Term| self.spread(pool, arg).distinct;
        match pool.node(atom) {
            // A fixed bound mostly states the range that the data has anyway.
            Node::App(op, args) if op.is_comparison() && args.iter().any(|&arg| pool.is_value(arg)) => 0.9,
            Node::App(op, _) if op.is_comparison() => 0.5,
            _ if !positive => 1.0,
            Node::App(Op::Eq, [a, b]) if pool.as_var(*a).and(pool.as_var(*b)).is_some() => {
                1.0 / distinct(a).max(distinct(b))
            }
            Node::App(Op::Table(table), args) => {
                (pool.table(table).rows.len() as f64 / args.iter().map(distinct).product::<f64>()).min(1.0)
            }
            _ => 0.5,
        }
    }
}
