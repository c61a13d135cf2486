//! Recognises the assertions that define a declared symbol: `∀x̄. f(x̄) = body`.
//!
//! Such an assertion fixes `f` everywhere, so `f` may be replaced by `body` while it is in force.
//! That needs `x̄` to be distinct variables, and `body` not to depend on `f`. The equation may be split into
//! cases, as in `(ite rows (f x) (not (f x)))`.

use groundswell_logic::{Definition, Node, Op, Pool, Quantifier, Term, Var};

use super::Definitions;
use super::collections::is_listed;

/// A definition with a quantified body is expanded anew at each use. Up to this many argument
/// tuples, it is cheaper to ground it once, as the constraint that it is.
const MAX_TUPLES_AS_CONSTRAINT: f64 = 100_000.0;

/// How deep the cases of a definition may nest.
const MAX_CASES: u32 = 64;

/// The definition that a top-level formula gives to a symbol that has none.
/// A constant is only ever defined as a value, or as a known set or array.
pub fn defining(pool: &mut Pool, definitions: &mut Definitions, formula: Term) -> Option<Definition> {
    let mut matrix = formula;
    while let Node::Quantified { quantifier: Quantifier::Forall, body, .. } = pool.node(matrix) {
        matrix = body;
    }
    equations(pool, matrix, MAX_CASES).into_iter().find_map(|(head, body)| {
        let Node::App(Op::Func(func), args) = pool.node(head) else { return None };
        let params: Vec<Var> = args.iter().map(|&arg| pool.as_var(arg)).collect::<Option<_>>()?;
        let defines = params.len() == pool.free_vars(head).len()
            && pool.free_vars(head) == pool.free_vars(matrix)
            && definitions.get(func).is_none()
            && !pool.is_inductive(func);
        if !defines {
            return None;
        }
        let worthwhile = if params.is_empty() {
            let value = definitions.expand(pool, body);
            pool.is_value(value) || is_listed(pool, value) && definitions.is_known(pool, body)
        } else if pool.has_quantifier(body) {
            let tuples: Option<f64> = params.iter().map(|&var| pool.cardinality(pool.var_sort(var))).product();
            tuples.is_none_or(|tuples| tuples > MAX_TUPLES_AS_CONSTRAINT) || definitions.is_known(pool, body)
        } else {
            true
        };
        (worthwhile && !definitions.depends_on(pool, body, func)).then_some(Definition { func, params, body })
    })
}

/// The ways to read a formula as `head = body`.
fn equations(pool: &mut Pool, formula: Term, depth: u32) -> Vec<(Term, Term)> {
    match pool.node(formula) {
        Node::App(Op::Eq, &[a, b]) => vec![(a, b), (b, a)],
        Node::App(Op::Ite, &[condition, then, otherwise]) if depth > 0 && !pool.free_vars(formula).is_empty() => {
            let (first, second) = (cases(pool, then, 0), cases(pool, otherwise, depth - 1));
            let join = |(head, a): (Term, Term)| {
                let &(_, b) = second.iter().find(|other| other.0 == head)?;
                Some((head, pool.ite(condition, a, b)))
            };
            first.into_iter().filter_map(join).collect()
        }
        _ => Vec::new(),
    }
}

/// The same for one case, where a literal gives its atom a value.
fn cases(pool: &mut Pool, formula: Term, depth: u32) -> Vec<(Term, Term)> {
    let (atom, positive) = pool.unsigned(formula);
    match pool.op(atom) {
        Some(Op::Func(_)) => vec![(atom, Term::from_bool(positive))],
        _ => equations(pool, formula, depth),
    }
}
