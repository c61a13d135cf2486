//! Finds the axioms `∀x. x = a ∨ x = b ∨ ...`, which close a declared sort.
//!
//! Under such an axiom the sort has no more elements than it lists terms, and a quantifier over the sort is
//! equivalent to its instances for those. Some of the terms may be equal, which only repeats an instance.

use groundswell_logic::{Node, Op, Pool, Sort, Term, Terms, Var};

use crate::guards::shapes;

#[derive(Clone)]
pub struct Closure {
    pub sort: Sort,
    pub terms: Vec<Term>,
}

/// The closures among the conjuncts of a formula whose definitions are put in.
pub fn closures(pool: &mut Pool, formula: Term) -> Vec<Closure> {
    shapes::conjuncts(pool, formula).into_iter().filter_map(|conjunct| closure(pool, conjunct)).collect()
}

fn closure(pool: &mut Pool, axiom: Term) -> Option<Closure> {
    let negation = pool.not(axiom);
    let outsider = shapes::open(pool, negation, |_, _| false)?;
    let &[var] = &outsider.vars[..] else { return None };
    let (sort, var) = (pool.var_sort(var), pool.var(var));
    pool.uninterpreted(sort)?;
    let differences = shapes::conjuncts(pool, outsider.matrix);
    let other = |difference| {
        let (equation, false) = pool.unsigned(difference) else { return None };
        let Node::App(Op::Eq, &[a, b]) = pool.node(equation) else { return None };
        let other = [(a, b), (b, a)].into_iter().find(|sides| sides.0 == var)?.1;
        (pool.free_vars(other).is_empty() && !pool.has_quantifier(other)).then_some(other)
    };
    let terms: Vec<Term> = differences.into_iter().map(other).collect::<Option<_>>()?;
    (!terms.is_empty()).then_some(Closure { sort, terms })
}

/// The formula with each variable of a closed sort replaced by its instances, unless they would take
/// more nodes than `room`. A conjunct that is a closure stays, as the others rest on it.
pub fn instantiate(pool: &mut Pool, formula: Term, closed: &[&Closure], mut room: f64) -> Option<Term> {
    let terms = |pool: &Pool, var: Var| closed.iter().find(|each| each.sort == pool.var_sort(var)).map(|c| &c.terms);
    let mut expand = |pool: &mut Pool, part: Term, children: &[Term]| {
        let Node::Quantified { quantifier, vars, .. } = pool.node(part) else { return pool.rebuild(part, children) };
        let (going, staying): (Vec<Var>, Vec<Var>) = vars.iter().partition(|&&var| terms(pool, var).is_some());
        let mut result = pool.quantified(quantifier, &staying, children[0], &children[1..]);
        for var in going.into_iter().rev() {
            let values = terms(pool, var).map_or(&[][..], Vec::as_slice);
            room -= (values.len() * pool.postorder(result, |part| pool.mentions(part, var)).len()) as f64;
            if room < 0.0 {
                return part;
            }
            let instances: Terms = values.iter().map(|&value| pool.substitute_var(result, var, value)).collect();
            result = pool.app(quantifier.connective(), &instances, Sort::BOOL);
        }
        result
    };
    let mut conjuncts = shapes::conjuncts(pool, formula);
    for conjunct in &mut conjuncts {
        if closure(pool, *conjunct).is_none() {
            *conjunct = pool.rewrite(*conjunct, &mut expand);
        }
    }
    (room >= 0.0).then(|| pool.and(&conjuncts))
}
