//! Takes the unknowns out of a body, so that it holds surely, or possibly.
//!
//! A body grows with each of its literals. So with `false` for those that the solver decides, its least fixpoint is
//! within that of every model, and with `true`, it contains them all.

use groundswell_logic::{Definition, Node, Op, Quantifier, Rest, Sort, Term, Terms, grow};
use rustc_hash::FxHashMap;

use super::group::{callee, is_recursive};
use crate::guards::{Guards, Knowledge, shapes};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    /// What holds whatever the unknowns are.
    Lower,
    /// What may hold.
    Upper,
}

pub(crate) struct Approximation<'a, 'b> {
    pub guards: &'a mut Guards<'b>,
    pub group: &'a [Definition],
    pub bound: Bound,
    /// Anything that is less well known counts as unknown.
    pub tolerated: Knowledge,
    pub is_exact: bool,
    pub done: FxHashMap<Term, Term>,
}

impl Approximation<'_, '_> {
    pub fn formula(&mut self, formula: Term) -> Term {
        if self.is_known(formula) && !is_recursive(self.guards.pool, self.group, formula) {
            return formula;
        } else if let Some(&done) = self.done.get(&formula) {
            return done;
        }
        let result = grow(|| self.parts(formula));
        self.done.insert(formula, result);
        result
    }

    fn is_known(&mut self, term: Term) -> bool {
        self.guards.knowledge(term) <= self.tolerated
    }

    fn parts(&mut self, formula: Term) -> Term {
        let pool = &mut *self.guards.pool;
        let (atom, positive) = pool.unsigned(formula);
        if let Node::Quantified { quantifier, vars, body, .. } = pool.node(atom) {
            let (vars, matrix) = (vars.to_vec(), pool.signed(body, positive));
            let (quantifier, matrix) = (if positive { quantifier } else { quantifier.dual() }, self.formula(matrix));
            return self.guards.pool.quantified(quantifier, &vars, matrix, &[]);
        }
        let (op, parts) = match shapes::cases(pool, formula) {
            Some(cases) => (Op::Or, cases),
            None if matches!(pool.op(atom), Some(Op::And | Op::Or)) => (Op::And, shapes::conjuncts(pool, formula)),
            None => return self.literal(formula),
        };
        if parts == [formula] {
            // A disjunction of one formula, written several times over.
            let only = shapes::disjuncts(self.guards.pool, formula);
            return only.first().map_or(Term::FALSE, |&only| self.formula(only));
        }
        let parts: Terms = parts.into_iter().map(|part| self.formula(part)).collect();
        self.guards.pool.app(op, &parts, Sort::BOOL)
    }

    /// A set, or a predicate of the group, still restricts its known arguments.
    fn literal(&mut self, literal: Term) -> Term {
        let pool = &*self.guards.pool;
        let restricts = callee(pool, self.group, literal).is_some()
            || matches!(pool.op(literal), Some(Op::Table(table)) if pool.table(table).rest == Rest::False);
        let (mut args, mut vars) = (pool.args(literal), Vec::new());
        for arg in args.iter_mut().filter(|_| restricts) {
            if !self.is_known(*arg) || self.guards.pool.has_quantifier(*arg) {
                let var = self.guards.pool.auxiliary_var(self.guards.pool.sort(*arg));
                *arg = self.guards.pool.var(var);
                vars.push(var);
            }
        }
        if restricts && vars.is_empty() {
            return literal;
        }
        self.is_exact = false;
        if !restricts || self.bound == Bound::Lower {
            return Term::from_bool(self.bound == Bound::Upper);
        }
        let atom = self.guards.pool.rebuild(literal, &args);
        self.guards.pool.quantified(Quantifier::Exists, &vars, atom, &[])
    }
}
