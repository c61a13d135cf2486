//! Optimises with an SMT solver, one goal at a time, by asking it for better and better models.
//!
//! A goal is proven once the solver refutes any lower cost. That cannot show that an objective is unbounded, or that
//! a Real comes ever closer to a limit. So where Z3's optimiser can be trusted, on linear problems with no quantifier,
//! it takes over after the first few steps. Those leave a model to fall back on, as it gives none when it is stopped.

use std::io::Write;

use groundswell_logic::{Definition, Op, Pool, Sort, SortKind, Term};
use groundswell_planner::plan::Plan;
use groundswell_solver::external::syntax;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::assignment::Assignment;
use crate::back_end::{Answers, BackEnd, Question, Verdict};
use crate::error::Error;
use crate::external::External;
use crate::feed::Feed;
use crate::lazy::{self, Supports};
use crate::objective::{Bound, Goal, Standing, number_in};
use crate::stack::{Kind, Stack};
use crate::stage::Context;
use crate::transcript::Output;

/// The checks before Z3's optimiser takes over, and the work of each in Z3's own units: about a second.
const FIRST_STEPS: (usize, u64) = (16, 2_000_000);
/// Without it, a goal is given up after this many checks if it has no bound yet, or is a Real.
const MAX_STEPS: usize = 256;

/// The best model that was found.
pub(super) struct Tightened {
    pub standings: Vec<Standing>,
    /// The solver's reply to `get-model`.
    items: Vec<String>,
    supports: Supports,
    repairs: Vec<Definition>,
}

impl Tightened {
    pub fn verdict(&self) -> Verdict {
        if self.standings.iter().all(|standing| standing.is_proven) { Verdict::Sat } else { Verdict::Unknown }
    }

    pub fn assignment(&self, stack: &mut Stack) -> Assignment {
        let mut assignment = Assignment::read(stack, &self.items, self.repairs.clone());
        self.supports.apply(stack, &mut assignment.definitions);
        assignment
    }
}

struct Search<'a, 'b> {
    solver: &'a mut External,
    cx: &'a mut Context<'b>,
    question: &'a Question<'a>,
    /// Each has a constant for its term.
    goals: Vec<Goal>,
    /// The assumptions of the check, and the optima so far.
    assumed: Vec<Term>,
    best: Tightened,
}

/// The solver must hold the check, and have found a model.
pub(super) fn tighten(feed: &mut Feed<External>, cx: &mut Context, question: &Question) -> Result<Tightened, Error> {
    let assumed = question.assumptions.unwrap_or_default().to_vec();
    let (mut goals, mut plans) = (Vec::new(), Vec::new());
    for goal in question.goals {
        let (constant, plan) = feed.back_end.abbreviate(cx, goal.term, goal.position)?;
        goals.push(Goal { term: cx.stack.pool_mut().call(constant, &[]), ..goal.clone() });
        plans.push(plan);
    }
    let templates = feed.formulas().map(|formula| &formula.plan).chain(&plans).flat_map(Plan::templates);
    let terms: Vec<Term> = templates.chain(assumed.iter().copied()).collect();
    let has_optimiser = feed.back_end.out.program.is_z3() && is_linear(cx.stack, &terms);
    // Its models would not be checked against the assertions that wait.
    let has_optimiser = has_optimiser && lazy::release_small(&mut feed.back_end, cx)?;
    let standings = goals.iter().map(|goal| Standing { bound: least(&cx.stack.pool, goal), ..Standing::open(goal) });
    let (items, supports) = Default::default();
    let best = Tightened { standings: standings.collect(), items, supports, repairs: feed.repairs().to_vec() };
    let mut search = Search { solver: &mut feed.back_end, cx, question, goals, assumed, best };
    match search.run(has_optimiser) {
        Err(Error::Timeout) if search.best.standings[0].cost.is_some() => Ok(search.best),
        result => result.map(|()| search.best),
    }
}

/// The bound that the sort of a goal gives.
fn least(pool: &Pool, goal: &Goal) -> Bound {
    match *pool.sort_kind(pool.sort(goal.term)) {
        SortKind::BitVec(width) if goal.is_maximum => Bound::At((BigInt::one() - (BigInt::one() << width)).into()),
        SortKind::BitVec(_) => Bound::At(BigRational::zero()),
        _ => Bound::None,
    }
}

/// Whether some templates have no quantifier, no product of unknowns, and no theory but arrays and bit-vectors.
fn is_linear(stack: &mut Stack, templates: &[Term]) -> bool {
    let has_axiom = stack.items.values().any(|item| matches!(item.kind, Kind::Recursive(_)));
    let (pool, definitions) = stack.parts();
    let fits = |pool: &Pool, term: Term| {
        let is_known = |&arg: &Term| {
            pool.is_value(arg) || matches!(pool.op(arg), Some(Op::Hole(_))) && pool.children(arg).is_empty()
        };
        match (pool.op(term), pool.children(term)) {
            (Some(Op::Mul), args) => args.iter().filter(|arg| !is_known(arg)).count() <= 1,
            (Some(Op::Divide | Op::Div | Op::Mod), args) => args[1..].iter().all(is_known),
            _ => pool.theory_name(term).is_none_or(|name| {
                name.starts_with("bv")
                    || name.ends_with("_extend")
                    || ["select", "store", "concat", "extract"].contains(&name)
            }),
        }
    };
    !has_axiom
        && templates.iter().all(|&template| {
            let term = definitions.expand(pool, template);
            !pool.has_quantifier(term) && pool.postorder(term, |_| true).into_iter().all(|part| fits(pool, part))
        })
}

impl Search<'_, '_> {
    fn run(&mut self, has_optimiser: bool) -> Result<(), Error> {
        if self.ask(None)? != Verdict::Sat {
            return Ok(());
        }
        for rank in 0..self.goals.len() {
            if has_optimiser {
                self.solver.limit_work(FIRST_STEPS.1)?;
                self.descend(rank, Some(FIRST_STEPS.0))?;
                self.solver.limit_work(0)?;
            }
            if has_optimiser && !self.best.standings[rank].is_proven {
                self.leave_to_z3(rank)?;
            }
            self.descend(rank, None)?;
            let Standing { is_proven: true, bound, .. } = &self.best.standings[rank] else { break };
            // As in Z3, a goal that no model attains does not restrict those after it.
            if let Bound::At(cost) = bound {
                self.assumed.push(self.goals[rank].at_most(self.cx.stack.pool_mut(), cost.clone(), false));
            }
        }
        Ok(())
    }

    /// Checks with one more formula, and keeps any model as the best.
    fn ask(&mut self, formula: Option<Term>) -> Result<Verdict, Error> {
        let assumed: Vec<Term> = self.assumed.iter().copied().chain(formula).collect();
        let assumptions = Some(&assumed[..]).filter(|all| !all.is_empty());
        self.solver.pose(self.cx, &Question { assumptions, goals: &[], is_followed: true, ..*self.question })?;
        match self.solver.verdict(self.cx)? {
            Verdict::Sat if !self.keep_model()? => Ok(Verdict::Unknown),
            verdict => Ok(verdict),
        }
    }

    /// Says whether the values of the goals in the solver's model are all rational.
    fn keep_model(&mut self) -> Result<bool, Error> {
        let terms: Vec<Term> = self.goals.iter().map(|goal| goal.term).collect();
        let values = self.solver.values(self.cx, &terms, self.question.position)?.unwrap_or_default();
        let Some(values) = values.iter().map(|text| number_in(text)).collect::<Option<Vec<_>>>() else {
            return Ok(false);
        };
        self.best.items = self.solver.out.list("(get-model)")?;
        self.best.supports = self.solver.lazy.sparse.supports.clone();
        for ((standing, goal), value) in self.best.standings.iter_mut().zip(&self.goals).zip(values) {
            standing.cost = Some(goal.signed(value));
        }
        Ok(true)
    }

    /// Takes steps that double until one is too long, and then halves what is left.
    fn descend(&mut self, rank: usize, steps: Option<usize>) -> Result<(), Error> {
        let (is_real, mut stride) = (self.cx.stack.pool.sort(self.goals[rank].term) == Sort::REAL, BigRational::one());
        for step in 0..steps.unwrap_or(usize::MAX) {
            let standing = &mut self.best.standings[rank];
            let Some(cost) = standing.cost.clone() else { break };
            standing.is_proven |= standing.bound == Bound::At(cost.clone());
            self.cx.runner.progress.improve(standing.clone());
            if standing.is_proven || step >= MAX_STEPS && (is_real || standing.bound == Bound::None) {
                break;
            }
            // A Real has no next value, so every other step asks for any that is better.
            let is_strict = is_real && step % 2 == 0;
            let limit = match &standing.bound {
                _ if is_strict => cost,
                Bound::None => cost - &stride,
                Bound::At(low) | Bound::Above(low) if is_real && step % 4 == 1 => simplest(low, &cost),
                Bound::At(low) | Bound::Above(low) if is_real => (low + cost) / BigInt::from(2),
                Bound::At(low) | Bound::Above(low) => ((low + cost) / BigInt::from(2)).floor(),
            };
            let formula = self.goals[rank].at_most(self.cx.stack.pool_mut(), limit.clone(), is_strict);
            self.best.standings[rank].bound = match self.ask(Some(formula))? {
                Verdict::Unknown => break,
                Verdict::Sat => {
                    stride *= BigInt::from(2);
                    continue;
                }
                Verdict::Unsat if is_strict => Bound::At(limit),
                Verdict::Unsat if is_real => Bound::Above(limit),
                Verdict::Unsat => Bound::At(limit + BigInt::one()),
            };
        }
        Ok(())
    }

    /// An optimum counts only if the model that comes with it has that value.
    fn leave_to_z3(&mut self, rank: usize) -> Result<(), Error> {
        let (goal, mut text) = (self.goals[rank].clone(), "(push 1)\n".to_owned());
        for &term in &self.assumed {
            text += &format!("(assert {})\n", self.solver.term_list(self.cx, &[term], goal.position)?);
        }
        let command = if goal.is_maximum { "maximize" } else { "minimize" };
        writeln!(self.solver.out, "{text}({command} {})", self.cx.stack.pool.display(goal.term))?;
        self.solver.out.ask("(check-sat)\n")?;
        if self.solver.out.verdict()? == Verdict::Sat {
            let reply = self.solver.out.list("(get-objectives)")?;
            let value = reply.last().and_then(|entry| syntax::items(entry)?.pop());
            let bound = value.and_then(|value| bound_in(value, &goal));
            if let Some(bound) = bound.filter(|_| reply.len() == 2) {
                // With no optimum to attain, its model need not be as good as ours.
                let is_proven = !matches!(bound, Bound::At(_))
                    || self.keep_model()?
                        && self.best.standings[rank].cost.clone().map(Bound::At) == Some(bound.clone());
                if is_proven {
                    self.best.standings[rank] = Standing { is_proven, bound, ..self.best.standings[rank].clone() };
                }
            }
        }
        Ok(self.solver.out.write_all(b"(pop 1)\n")?)
    }
}

/// Reads an optimum of Z3's.
fn bound_in(text: &str, goal: &Goal) -> Option<Bound> {
    let has = |text: &str, word: &str| syntax::tokens(text).any(|token| token == word);
    Some(match syntax::items(text).as_deref() {
        Some(["interval", ..]) => return None,
        _ if has(text, "oo") => Bound::None,
        Some(["+", limit, rest]) if has(rest, "epsilon") => Bound::Above(goal.signed(number_in(limit)?)),
        Some(["*", _, "epsilon"]) => Bound::Above(BigRational::zero()),
        None if text == "epsilon" => Bound::Above(BigRational::zero()),
        _ => Bound::At(goal.signed(number_in(text)?)),
    })
}

/// The number with the least denominator between two others, which it does not equal. An optimum is often that.
fn simplest(low: &BigRational, high: &BigRational) -> BigRational {
    let (whole, one) = (low.floor(), BigRational::one());
    if &whole + &one < *high {
        return if high.is_positive() { (whole + one).max(BigRational::zero()) } else { high.ceil() - one };
    }
    let (low, high) = (low - &whole, high - &whole);
    let inverse = if low.is_zero() { high.recip().floor() + one } else { simplest(&high.recip(), &low.recip()) };
    whole + inverse.recip()
}
