//! Constructors that simplify one level as they build.
//!
//! Every rule is an equivalence in all SMT-LIB structures. Division by zero and a selector on
//! another constructor are unspecified values, so they stay as they are. A term built only with
//! these constructors has no `=>` or `xor`, its `=` and comparisons have two arguments, and its
//! `distinct` has more than two.

use num_traits::{One, Zero};
use rustc_hash::FxHashSet;

use crate::{Literal, Node, Op, Pool, Quantifier, Sort, Term, Terms, Var, eval, grow};

/// A nested `and` or `or` with more operands than this stays nested: flattening every level of a
/// deep chain would take quadratic time.
const MAX_FLATTENED: usize = 32;

impl Pool {
    /// `op(args)`, simplified. The caller vouches for the sorts.
    pub fn app(&mut self, op: Op, args: &[Term], sort: Sort) -> Term {
        match (op, args) {
            (Op::Not, &[a]) => self.not(a),
            (Op::And | Op::Or, _) => self.junction(op, args),
            (Op::Implies, [premises @ .., conclusion]) => {
                let mut clause: Terms = premises.iter().map(|&p| self.not(p)).collect();
                clause.push(*conclusion);
                self.or(&clause)
            }
            (Op::Xor, [first, rest @ ..]) => rest.iter().fold(*first, |a, &b| self.differ(a, b)),
            (Op::Eq, &[a, b]) => self.eq(a, b),
            (Op::Eq | Op::Le | Op::Lt | Op::Ge | Op::Gt, [_, _, _, ..]) => {
                let links: Terms = args.windows(2).map(|pair| self.app(op, pair, Sort::BOOL)).collect();
                self.and(&links)
            }
            (Op::Le | Op::Lt | Op::Ge | Op::Gt, [a, b]) if a == b => Term::from_bool(matches!(op, Op::Le | Op::Ge)),
            (Op::Distinct, &[a, b]) => self.differ(a, b),
            (Op::Distinct, _) if args.iter().collect::<FxHashSet<_>>().len() < args.len() => Term::FALSE,
            (Op::Distinct, _) if args.iter().all(|&a| self.is_value(a)) => Term::TRUE,
            (Op::Ite, &[condition, a, b]) => self.ite(condition, a, b),
            (Op::Select { constructor, field }, &[a]) if self.op(a) == Some(Op::Construct(constructor)) => {
                self.children(a)[field as usize]
            }
            (Op::Test(constructor), &[a]) => self.test(constructor, a),
            (Op::Table(table), _) => self.look_up(table, args),
            (Op::Tuple, _) => self.raw_app(op, args, sort),
            (Op::Add | Op::Mul, _) => self.fold_operands(op, args, sort),
            (Op::Sub, &[a, b]) if self.as_literal(b).and_then(Literal::to_rational).is_some_and(|b| b.is_zero()) => a,
            _ => self.fold(op, args, sort),
        }
    }

    /// `term` with other children (see [`Pool::children`]), simplified.
    pub fn rebuild(&mut self, term: Term, children: &[Term]) -> Term {
        match self.node(term) {
            Node::Literal(_) | Node::Var(_) => term,
            Node::App(op, _) => self.app(op, children, self.sort(term)),
            Node::Quantified { quantifier, vars, .. } => {
                let vars = vars.to_vec();
                self.quantified(quantifier, &vars, children[0], &children[1..])
            }
        }
    }

    /// A quantified formula without the variables that its body does not use; sorts are never empty.
    /// A pattern is dropped unless it still names all the variables and no lost one.
    pub fn quantified(&mut self, quantifier: Quantifier, vars: &[Var], body: Term, attributes: &[Term]) -> Term {
        let (used, lost): (Vec<Var>, Vec<Var>) = vars.iter().partition(|&&var| self.mentions(body, var));
        if used.is_empty() {
            return body;
        }
        let fits = |&attribute: &Term| {
            let covers = || used.iter().all(|&var| self.mentions(attribute, var));
            let triggers = || self.children(attribute).iter().all(|&t| self.op(t).is_some() && !self.is_value(t));
            !lost.iter().any(|&var| self.mentions(attribute, var))
                && (self.op(attribute) != Some(Op::Pattern) || covers() && triggers())
        };
        let attributes: Terms = attributes.iter().copied().filter(fits).collect();
        self.raw_quantified(quantifier, &used, body, &attributes)
    }

    pub fn not(&mut self, a: Term) -> Term {
        match (a.as_bool(), self.node(a)) {
            (Some(value), _) => Term::from_bool(!value),
            (_, Node::App(Op::Not, &[inner])) => inner,
            _ => self.raw_app(Op::Not, &[a], Sort::BOOL),
        }
    }

    /// `a` if `positive`, else its negation.
    pub fn signed(&mut self, a: Term, positive: bool) -> Term {
        if positive { a } else { self.not(a) }
    }

    /// The formula under any negations, and whether their number is even.
    pub fn unsigned(&self, mut a: Term) -> (Term, bool) {
        let mut positive = true;
        while let Node::App(Op::Not, &[inner]) = self.node(a) {
            (a, positive) = (inner, !positive);
        }
        (a, positive)
    }

    pub fn and(&mut self, args: &[Term]) -> Term {
        self.junction(Op::And, args)
    }

    pub fn or(&mut self, args: &[Term]) -> Term {
        self.junction(Op::Or, args)
    }

    fn junction(&mut self, op: Op, args: &[Term]) -> Term {
        let (identity, absorbing) = (Term::from_bool(op == Op::And), Term::from_bool(op == Op::Or));
        let (mut kept, mut seen) = (Terms::new(), FxHashSet::default());
        for arg in args {
            let nested = self.op(*arg) == Some(op) && self.children(*arg).len() <= MAX_FLATTENED;
            for &part in if nested { self.children(*arg) } else { std::slice::from_ref(arg) } {
                let (atom, positive) = self.unsigned(part);
                if part == absorbing || seen.contains(&(atom, !positive)) {
                    return absorbing;
                }
                if part != identity && seen.insert((atom, positive)) {
                    kept.push(part);
                }
            }
        }
        match kept[..] {
            [] => identity,
            [only] => only,
            _ => self.raw_app(op, &kept, Sort::BOOL),
        }
    }

    pub fn eq(&mut self, a: Term, b: Term) -> Term {
        if a == b || self.is_value(a) && self.is_value(b) {
            return Term::from_bool(a == b);
        }
        match (a.as_bool(), b.as_bool(), self.op(a), self.op(b)) {
            (Some(value), ..) => self.signed(b, value),
            (_, Some(value), ..) => self.signed(a, value),
            (.., Some(Op::Construct(c)), Some(Op::Construct(d))) if c != d => Term::FALSE,
            // Shared fields would be compared once for each path to them, so only small terms are split.
            (.., Some(Op::Construct(_)), Some(Op::Construct(_))) if self.tree_size(a).min(self.tree_size(b)) < 256 => {
                let pairs = self.args(a).into_iter().zip(self.args(b));
                let fields: Terms = pairs.map(|(x, y)| grow(|| self.eq(x, y))).collect();
                self.and(&fields)
            }
            _ => self.raw_app(Op::Eq, &[a, b], Sort::BOOL),
        }
    }

    fn differ(&mut self, a: Term, b: Term) -> Term {
        let equal = self.eq(a, b);
        self.not(equal)
    }

    pub fn ite(&mut self, condition: Term, a: Term, b: Term) -> Term {
        match (condition.as_bool(), a.as_bool(), b.as_bool()) {
            (Some(value), ..) => {
                if value {
                    a
                } else {
                    b
                }
            }
            _ if a == b => a,
            (_, Some(value), _) => {
                let condition = self.signed(condition, value);
                self.junction(if value { Op::Or } else { Op::And }, &[condition, b])
            }
            (.., Some(value)) => {
                let condition = self.signed(condition, !value);
                self.junction(if value { Op::Or } else { Op::And }, &[condition, a])
            }
            _ => self.raw_app(Op::Ite, &[condition, a, b], self.sort(a)),
        }
    }

    fn test(&mut self, constructor: u32, a: Term) -> Term {
        let sort = self.sort(a);
        let constructors = self.constructors(sort);
        match self.op(a) {
            Some(Op::Construct(actual)) => Term::from_bool(actual == constructor),
            _ if constructors.len() == 1 => Term::TRUE,
            _ if constructors[constructor as usize].fields.is_empty() => {
                let value = self.raw_app(Op::Construct(constructor), &[], sort);
                self.eq(a, value)
            }
            _ => self.raw_app(Op::Test(constructor), &[a], Sort::BOOL),
        }
    }

    /// Merges the literals of a sum or a product into one, in the place of the first.
    fn fold_operands(&mut self, op: Op, args: &[Term], sort: Sort) -> Term {
        let number = |pool: &Pool, term| pool.as_literal(term).and_then(Literal::to_rational);
        let mut rest: Terms = args.iter().copied().filter(|&a| self.as_literal(a).is_none()).collect();
        if let Some(first) = args.iter().position(|&a| self.as_literal(a).is_some()) {
            let numbers = args.iter().filter_map(|&a| number(self, a));
            let value: num_rational::BigRational = if op == Op::Add { numbers.sum() } else { numbers.product() };
            if value.numer().bits().max(value.denom().bits()) > eval::MAX_BITS {
                return self.raw_app(op, args, sort);
            }
            if op == Op::Mul && value.is_zero() || rest.is_empty() {
                return self.number(value, sort);
            }
            if !(if op == Op::Add { value.is_zero() } else { value.is_one() }) {
                rest.insert(first, self.number(value, sort));
            }
        }
        if let [only] = rest[..] { only } else { self.raw_app(op, &rest, sort) }
    }

    /// Evaluates an operator whose arguments are all literals.
    fn fold(&mut self, op: Op, args: &[Term], sort: Sort) -> Term {
        let literals: Option<Vec<&Literal>> = args.iter().map(|&a| self.as_literal(a)).collect();
        match literals.and_then(|literals| eval::apply(self, op, &literals)) {
            Some(value) => self.literal(value),
            None => self.raw_app(op, args, sort),
        }
    }
}
