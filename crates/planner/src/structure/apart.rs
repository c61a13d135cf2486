//! Sees "no two share slot and room" as one `x-distinct` over tuples, with a row for each member and not for each pair.
//!
//! The assertion fails if `M(ā) ∧ M(b̄) ∧ D(ā, b̄) ∧ t̄(ā) = t̄(b̄)`, for some values of the other variables. `D` only
//! compares each `a` with its `b`. If it holds of every two different tuples in one order or the other, and never of
//! equal ones, that is exactly when two members of `M` have the same `t̄`. `M` may have unknowns, and `t̄` may be empty.

use std::cmp::Ordering;

use groundswell_logic::{Aggregate, Fold, Op, Pool, Quantifier, Sort, Term, Terms, Var};

use super::{Failure, form, forms};
use crate::guards::{Guards, Knowledge, shapes};

/// With more pairs of variables than this compared, there are too many ways to read them.
const MAX_PAIRS: usize = 3;

/// The variables of one member, each with that of the other.
type Pairs = [(Var, Var)];

pub(crate) fn apart(guards: &mut Guards, failure: &Failure) -> Option<Term> {
    let pool = &*guards.pool;
    let mut compared: Vec<(Var, Var)> = Vec::new();
    for part in failure.conjuncts.iter().flat_map(|&conjunct| pool.postorder(conjunct, |_| true)) {
        let is_own = |var: &Var| failure.vars.contains(var);
        compared.extend(
            comparison(pool, part).filter(|(a, b, _)| is_own(a) && is_own(b)).map(|(a, b, _)| (a.min(b), a.max(b))),
        );
    }
    compared.sort_unstable();
    compared.dedup();
    (compared.len() <= MAX_PAIRS).then_some(())?;
    // Each pair is left out, taken as it is, or turned round.
    (1..3usize.pow(compared.len() as u32)).find_map(|choice| {
        let chosen = |(at, &(a, b)): (usize, &(Var, Var))| {
            [None, Some((a, b)), Some((b, a))][choice / 3usize.pow(at as u32) % 3]
        };
        let pairs: Vec<(Var, Var)> = compared.iter().enumerate().filter_map(chosen).collect();
        let all: Vec<Var> = pairs.iter().flat_map(|&(a, b)| [a, b]).collect();
        (1..all.len()).all(|at| !all[..at].contains(&all[at])).then_some(())?;
        by_cases(guards, failure, &pairs)
    })
}

/// One assertion may keep several things apart.
fn by_cases(guards: &mut Guards, failure: &Failure, pairs: &Pairs) -> Option<Term> {
    read(guards, &failure.vars, &failure.conjuncts, pairs).or_else(|| {
        let (at, cases) = failure.conjuncts.iter().enumerate().find_map(|(at, &conjunct)| {
            let cases = shapes::disjuncts(guards.pool, conjunct);
            (cases.len() > 1 && guards.knowledge(conjunct) == Knowledge::Unknown).then_some((at, cases))
        })?;
        let each = |case| {
            let mut conjuncts = failure.conjuncts.clone();
            conjuncts.splice(at..=at, shapes::conjuncts(guards.pool, case));
            read(guards, &failure.vars, &conjuncts, pairs)
        };
        let parts: Terms = cases.into_iter().map(each).collect::<Option<_>>()?;
        Some(guards.pool.and(&parts))
    })
}

fn read(guards: &mut Guards, vars: &[Var], conjuncts: &[Term], pairs: &Pairs) -> Option<Term> {
    let pool = &mut *guards.pool;
    let (firsts, seconds): (Vec<Var>, Vec<Var>) = pairs.iter().copied().unzip();
    let back: Vec<(Var, Var)> = pairs.iter().map(|&(a, b)| (b, a)).collect();
    let sides = |pool: &Pool, term| [&firsts, &seconds].map(|vars| vars.iter().any(|&var| pool.mentions(term, var)));
    let [mut context, mut first, mut second, mut order, mut parts] = [const { Vec::new() }; 5];
    for &conjunct in conjuncts {
        match (sides(pool, conjunct), pool.op(conjunct), pool.children(conjunct)) {
            ([false, false], ..) => context.push(conjunct),
            ([true, false], ..) => first.push(conjunct),
            ([false, true], ..) => second.push(conjunct),
            _ if truth(pool, conjunct, pairs, &[Ordering::Equal; MAX_PAIRS]).is_some() => order.push(conjunct),
            (_, Some(Op::Eq), &[s, t]) if pool.sort(s) != Sort::BOOL => {
                let (s, t) = if sides(pool, s)[0] { (s, t) } else { (t, s) };
                let is_split = sides(pool, s) == [true, false] && sides(pool, t) == [false, true];
                (is_split && form(pool, s, &[]) == form(pool, t, &back)).then(|| parts.push(s))?;
            }
            _ => return None,
        }
    }
    let holds =
        |pool: &Pool, signs: &[Ordering]| order.iter().all(|&part| truth(pool, part, pairs, signs) == Some(true));
    for choice in 0..3usize.pow(pairs.len() as u32) {
        let sign = |at| (choice / 3usize.pow(at) % 3).cmp(&1);
        let signs: Vec<Ordering> = (0..pairs.len() as u32).map(sign).collect();
        let reverse: Vec<Ordering> = signs.iter().map(|sign| sign.reverse()).collect();
        ((holds(pool, &signs) || holds(pool, &reverse)) == signs.iter().any(|sign| sign.is_ne())).then_some(())?;
    }
    // With `a < b`, a lower bound of `a` is one of `b`, and an upper bound of `b` is one of `a`.
    let ascends = pairs.len() == 1 && !holds(pool, &[Ordering::Greater]);
    let (own, others) = (forms(pool, &first, &[]), forms(pool, &second, &back));
    for &conjunct in &first {
        let is_shared = others.contains(&form(pool, conjunct, &[]));
        (is_shared || ascends && is_bound(pool, conjunct, firsts[0], Ordering::Greater)).then_some(())?;
    }
    for &conjunct in &second {
        if !own.contains(&form(pool, conjunct, &back)) {
            (ascends && is_bound(pool, conjunct, seconds[0], Ordering::Less)).then_some(())?;
            let var = pool.var(firsts[0]);
            first.push(pool.substitute_var(conjunct, seconds[0], var));
        }
    }
    let (known, unknown): (Vec<Term>, Vec<Term>) =
        first.iter().partition(|&&part| guards.knowledge(part) != Knowledge::Unknown);
    (!unknown.is_empty() || parts.iter().any(|&part| guards.knowledge(part) == Knowledge::Unknown)).then_some(())?;
    let pool = &mut *guards.pool;
    let outer: Vec<Var> = vars.iter().copied().filter(|var| !firsts.contains(var) && !seconds.contains(var)).collect();
    // A variable may be restricted only through the members.
    let is_loose = |&var: &Var| !context.iter().any(|&part| pool.mentions(part, var));
    if outer.iter().any(is_loose) {
        let known = pool.and(&known);
        context.push(pool.quantified(Quantifier::Exists, &firsts, known, &[]));
    }
    let (condition, value) = (pool.and(&first), pool.raw_app(Op::Tuple, &parts, Sort::BOOL));
    let differ = pool.aggregate(&Aggregate { fold: Fold::Distinct, vars: firsts, condition, value, otherwise: None });
    context.push(pool.not(differ));
    let matrix = pool.and(&context);
    let fails = pool.quantified(Quantifier::Exists, &outer, matrix, &[]);
    Some(pool.not(fails))
}

/// Two variables that an atom compares, and whether it holds when the first is less, equal, or greater.
fn comparison(pool: &Pool, atom: Term) -> Option<(Var, Var, [bool; 3])> {
    let &[a, b] = pool.children(atom) else { return None };
    Some((pool.as_var(a)?, pool.as_var(b)?, outcomes(pool, atom)?))
}

fn outcomes(pool: &Pool, atom: Term) -> Option<[bool; 3]> {
    Some(match pool.op(atom)? {
        Op::Eq => [false, true, false],
        Op::Lt => [true, false, false],
        Op::Le => [true, true, false],
        Op::Gt => [false, false, true],
        Op::Ge => [false, true, true],
        _ if pool.theory_name(atom) == Some("str.<") => [true, false, false],
        _ => return None,
    })
}

/// The truth of a formula that only compares the variables of each pair, given how they compare.
fn truth(pool: &Pool, formula: Term, pairs: &Pairs, signs: &[Ordering]) -> Option<bool> {
    let operands = || pool.children(formula).iter().map(|&operand| truth(pool, operand, pairs, signs));
    match pool.op(formula)? {
        Op::Not => operands().next()?.map(|value| !value),
        Op::And => operands().try_fold(true, |all, value| Some(all & value?)),
        Op::Or => operands().try_fold(false, |any, value| Some(any | value?)),
        _ => {
            let (a, b, outcomes) = comparison(pool, formula)?;
            let at = pairs.iter().position(|&pair| pair == (a, b) || pair == (b, a))?;
            let sign = if pairs[at].0 == a { signs[at] } else { signs[at].reverse() };
            Some(outcomes[(sign as i8 + 1) as usize])
        }
    }
}

/// Whether a formula says that a variable is on this side of a term without it, or at it.
fn is_bound(pool: &Pool, formula: Term, var: Var, side: Ordering) -> bool {
    let (atom, positive) = pool.unsigned(formula);
    let (&[a, b], Some(outcomes)) = (pool.children(atom), outcomes(pool, atom)) else { return false };
    let (own, other, side) = if pool.as_var(a) == Some(var) { (a, b, side) } else { (b, a, side.reverse()) };
    let holds = |sign: Ordering| outcomes[(sign as i8 + 1) as usize] == positive;
    pool.as_var(own) == Some(var) && !pool.mentions(other, var) && holds(side) && !holds(side.reverse())
}
