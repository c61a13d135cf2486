//! The objectives of a stack, as the terms to optimise.

use groundswell_logic::{Literal, Op, Pool, Sort, SortKind, Term};
use groundswell_parser::{Aim, Position};
use num_rational::BigRational;
use rustc_hash::FxHashMap;

use crate::stack::Stack;

/// The operator of the formula that [`as_formulas`] makes of a term to minimise.
pub(crate) const MINIMIZE: &str = "x-minimize";

/// An objective, or all the soft assertions with one `:id`.
#[derive(Clone)]
pub(crate) struct Goal {
    pub name: String,
    pub term: Term,
    pub is_maximum: bool,
    pub position: Position,
}

/// By rank. Soft assertions have that of the first with their `:id`, and their term is what the false ones cost.
pub(crate) fn goals(stack: &mut Stack) -> Vec<Goal> {
    let (mut goals, mut groups) = (Vec::new(), FxHashMap::<&str, (usize, Vec<(Term, Term)>)>::default());
    for (_, objective, position) in stack.objectives() {
        let rank = goals.len();
        if let Aim::Satisfy { weight, .. } = objective.aim {
            let (first, members) = groups.entry(&objective.name).or_insert((rank, Vec::new()));
            members.push((objective.term, weight));
            if *first < rank {
                continue;
            }
        }
        let (name, is_maximum) = (objective.name.clone(), objective.aim == Aim::Maximize);
        goals.push(Goal { name, term: objective.term, is_maximum, position });
    }
    let mut groups: Vec<_> = groups.into_values().collect();
    groups.sort_unstable_by_key(|group| group.0);
    for (rank, members) in groups {
        goals[rank].term = penalty(stack.pool_mut(), &members);
    }
    goals
}

fn penalty(pool: &mut Pool, members: &[(Term, Term)]) -> Term {
    let weight = |member: &(Term, Term)| pool.as_literal(member.1).and_then(Literal::to_rational).unwrap_or_default();
    let weights: Vec<BigRational> = members.iter().map(weight).collect();
    let sort = if weights.iter().all(BigRational::is_integer) { Sort::INT } else { Sort::REAL };
    let zero = pool.number(Default::default(), sort);
    let cost = |(member, weight): (&(Term, Term), BigRational)| {
        let weight = pool.number(weight, sort);
        pool.raw_app(Op::Ite, &[member.0, zero, weight], sort)
    };
    let costs: Vec<Term> = members.iter().zip(weights).map(cost).collect();
    if let [only] = costs[..] { only } else { pool.raw_app(Op::Add, &costs, sort) }
}

/// For each goal, a formula of unknown truth about its term. A stage that keeps satisfiability whatever that formula
/// may mean keeps every value that the terms can have together, and so keeps the optimum.
pub(crate) fn as_formulas(stack: &mut Stack) -> Vec<Term> {
    let formula = |goal: Goal, stack: &mut Stack| {
        let name = if goal.is_maximum { "x-maximize" } else { MINIMIZE };
        stack.pool_mut().theory_app(name, &[], &[goal.term], Sort::BOOL)
    };
    goals(stack).into_iter().map(|goal| formula(goal, stack)).collect()
}

impl Goal {
    /// A cost is the value of a term to minimise, and the negated value of one to maximise. This turns either
    /// into the other.
    pub fn signed(&self, number: BigRational) -> BigRational {
        if self.is_maximum { -number } else { number }
    }

    /// The formula that says that the term costs at most so much or, if `is_strict`, less.
    /// The value must be one of its sort.
    pub fn at_most(&self, pool: &mut Pool, cost: BigRational, is_strict: bool) -> Term {
        let (value, sort) = (self.signed(cost), pool.sort(self.term));
        let width = if let SortKind::BitVec(width) = *pool.sort_kind(sort) { Some(width) } else { None };
        let limit = match width {
            Some(width) => pool.literal(Literal::BitVec { width, bits: value.to_integer().into_parts().1 }),
            None => pool.number(value, sort),
        };
        let sides = if self.is_maximum { [limit, self.term] } else { [self.term, limit] };
        match width {
            Some(_) => pool.theory_app(if is_strict { "bvult" } else { "bvule" }, &[], &sides, Sort::BOOL),
            None => pool.raw_app(if is_strict { Op::Lt } else { Op::Le }, &sides, Sort::BOOL),
        }
    }
}
