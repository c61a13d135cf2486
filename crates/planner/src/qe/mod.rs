//! Eliminates quantifiers over linear arithmetic, innermost first. The result is equivalent.
//!
//! `read` turns a matrix into a `formula` whose atoms say that a linear form lies in a `set`.
//! `project` removes one variable at a time, with `bounds` for the order and `periodic` and
//! `remainder` for what only Ints need. `simplify` and `simplex` keep formulas small, and `write`
//! makes a term again. A function here returns `None` when the budget is spent.

mod bounds;
mod formula;
mod periodic;
mod project;
mod read;
mod remainder;
mod set;
mod simplex;
mod simplify;
mod substitute;
mod write;

use groundswell_logic::{Node, Pool, Quantifier, Sort, Term, Terms, Var};
use rustc_hash::FxHashMap;

use self::formula::Algebra;

/// The work that one quantifier may take, in operations on a coefficient.
const FUEL: u64 = 400_000;
/// A result with more symbols than this is kept only if it is at most twice its matrix.
const MAX_RESULT: u32 = 10_000;

/// A term without some of its arithmetic quantifiers.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub term: Term,
    /// How many variables went.
    pub eliminated: usize,
    /// The variables that stay because eliminating them passes the budget.
    pub over_budget: Vec<Var>,
    /// Those that stay because they occur outside linear arithmetic.
    pub not_linear: Vec<Var>,
}

/// Eliminates the Int and Real variables that are `wanted`, wherever they are quantified in a term.
pub fn eliminate(pool: &mut Pool, term: Term, wanted: impl Fn(Var) -> bool) -> Outcome {
    let term = pool.simplify(term);
    let mut fuel = 4 * FUEL + 20 * pool.postorder(term, |_| true).len() as u64;
    let mut outcome = Outcome { term, eliminated: 0, over_budget: Vec::new(), not_linear: Vec::new() };
    let mut done = FxHashMap::default();
    for part in pool.postorder(term, |part| pool.has_quantifier(part)) {
        let children: Terms = pool.children(part).iter().map(|child| *done.get(child).unwrap_or(child)).collect();
        let rebuilt = if children[..] == *pool.children(part) { part } else { pool.rebuild(part, &children) };
        let result = pool.op(part).is_none().then(|| block(pool, rebuilt, &wanted, &mut fuel, &mut outcome));
        done.insert(part, result.flatten().unwrap_or(rebuilt));
    }
    for vars in [&mut outcome.over_budget, &mut outcome.not_linear] {
        vars.sort_unstable();
        vars.dedup();
    }
    Outcome { term: *done.get(&term).unwrap_or(&term), ..outcome }
}

/// A quantified formula without those of its own variables that can go, if any can.
fn block(pool: &mut Pool, term: Term, wanted: impl Fn(Var) -> bool, fuel: &mut u64, out: &mut Outcome) -> Option<Term> {
    let Node::Quantified { quantifier, vars, mut body, attributes } = pool.node(term) else { return None };
    let (mut all, attributes) = (vars.to_vec(), attributes.to_vec());
    let is_number = |var| matches!(pool.var_sort(var), Sort::INT | Sort::REAL);
    let mut going: Vec<Var> = vars.iter().copied().filter(|&var| is_number(var) && wanted(var)).collect();
    if going.is_empty() {
        return None;
    }
    going.sort_unstable();
    // Quantifiers of one kind commute, so an inner one that stayed is no obstacle.
    while let Node::Quantified { quantifier: inner, vars, body: matrix, attributes: [] } = pool.node(body)
        && inner == quantifier
        && all.len() < 64
        && !vars.iter().any(|var| all.contains(var))
    {
        all.extend_from_slice(vars);
        body = matrix;
    }
    let allowed = FUEL.min(*fuel);
    let mut algebra = Algebra::new(pool, allowed);
    let result = algebra.keep_linear(body, &mut going, &mut out.not_linear).and_then(|()| {
        (!going.is_empty()).then_some(())?;
        let exists = quantifier == Quantifier::Exists;
        let (matrix, vars) = algebra.read(body, exists, &going)?;
        let simplified = algebra.simplify(matrix)?;
        let projection = algebra.exists(&vars, simplified)?;
        let projection = algebra.tidy(projection);
        (algebra.size(projection) <= MAX_RESULT.max(2 * algebra.size(matrix))).then_some(())?;
        Some(algebra.write(projection, exists))
    });
    *fuel -= allowed - algebra.fuel;
    let Some(result) = result else {
        out.over_budget.extend(going);
        return None;
    };
    out.eliminated += going.len();
    Some(pool.quantified(quantifier, &all, result, &attributes))
}
