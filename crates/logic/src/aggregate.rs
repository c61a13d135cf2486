//! Aggregates as terms: `x-sum`, `x-min`, `x-max` and `x-distinct`. A count is a sum of ones.
//!
//! One is `Op::Aggregate(∀ vars. Op::Tuple(condition, value, vars), otherwise)`. The quantifier only binds, so that
//! substitution and printing need not know of aggregates. The tuple names every variable, so none is ever dropped.

use crate::{Node, Op, Pool, Quantifier, Sort, Term, Terms, Var};

/// How the values of the tuples are put together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Fold {
    Sum,
    Min,
    Max,
    /// Whether they all differ. They are never formulas. In a plan for the builtin solver, each may be an [`Op::Tuple`]
    /// of the condition under which it counts and of its parts.
    Distinct,
}

impl Fold {
    pub fn name(self) -> &'static str {
        match self {
            Self::Sum => "x-sum",
            Self::Min => "x-min",
            Self::Max => "x-max",
            Self::Distinct => "x-distinct",
        }
    }

    /// Folds two numbers into one.
    pub fn of<T: Ord + std::ops::Add<Output = T>>(self, a: T, b: T) -> T {
        match self {
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Sum | Self::Distinct => a + b,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Aggregate {
    pub fold: Fold,
    pub vars: Vec<Var>,
    pub condition: Term,
    pub value: Term,
    /// The least or the greatest of no tuple. It is outside the binder.
    pub otherwise: Option<Term>,
}

impl Pool {
    pub fn aggregate(&mut self, Aggregate { fold, vars, condition, value, otherwise }: &Aggregate) -> Term {
        if !self.has_aggregates() {
            self.signature_mut().has_aggregates = true;
        }
        let mut parts = Terms::from_slice(&[*condition, *value]);
        parts.extend(vars.iter().map(|&var| self.var(var)));
        let tuple = self.raw_app(Op::Tuple, &parts, Sort::BOOL);
        let args: Terms =
            [self.raw_quantified(Quantifier::Forall, vars, tuple, &[])].into_iter().chain(*otherwise).collect();
        self.raw_app(Op::Aggregate(*fold), &args, if *fold == Fold::Distinct { Sort::BOOL } else { self.sort(*value) })
    }

    pub fn as_aggregate(&self, term: Term) -> Option<Aggregate> {
        let Node::App(Op::Aggregate(fold), args) = self.node(term) else { return None };
        let Node::Quantified { vars, body, .. } = self.node(args[0]) else { unreachable!("an aggregate binds") };
        let parts = self.children(body);
        Some(Aggregate {
            fold,
            vars: vars.into(),
            condition: parts[0],
            value: parts[1],
            otherwise: args.get(1).copied(),
        })
    }

    /// Whether any has ever been made.
    pub fn has_aggregates(&self) -> bool {
        self.signature.has_aggregates
    }

    /// The aggregates in a term, the inner ones first.
    pub fn aggregates(&self, term: Term) -> Vec<Term> {
        if !self.has_aggregates() || !self.has_quantifier(term) {
            return Vec::new();
        }
        let mut parts = self.postorder(term, |part| self.has_quantifier(part));
        parts.retain(|&part| matches!(self.op(part), Some(Op::Aggregate(_))));
        parts
    }

    /// The same aggregate over variables that nothing else has.
    pub fn with_fresh_vars(&mut self, aggregate: &Aggregate) -> Aggregate {
        let vars: Vec<Var> = aggregate.vars.iter().map(|&var| self.copy_var(var)).collect();
        let renaming = aggregate.vars.iter().zip(&vars).map(|(&old, &new)| (old, self.var(new))).collect();
        let [condition, value] = [aggregate.condition, aggregate.value].map(|part| self.substitute(part, &renaming));
        Aggregate { vars, condition, value, ..*aggregate }
    }

    /// That two tuples both count, and are equal.
    fn clash(&mut self, a: Term, b: Term) -> Term {
        let (a, b) = (self.args(a), self.args(b));
        let mut conjuncts = vec![a[0], b[0]];
        conjuncts.extend(a.iter().zip(&b).skip(1).map(|(&a, &b)| self.eq(a, b)));
        self.and(&conjuncts)
    }

    /// The fold of some terms. The least and the greatest of none are 0.
    pub fn folded(&mut self, fold: Fold, terms: &[Term], sort: Sort) -> Term {
        match (fold, terms) {
            (Fold::Distinct, [] | [_]) => Term::TRUE,
            (Fold::Distinct, _) if self.op(terms[0]) == Some(Op::Tuple) => {
                let pairs = terms.iter().enumerate().flat_map(|(at, &a)| terms[..at].iter().map(move |&b| (a, b)));
                let clashes: Vec<Term> = pairs.map(|(a, b)| self.clash(a, b)).collect();
                let any = self.or(&clashes);
                self.not(any)
            }
            (Fold::Distinct, _) => self.app(Op::Distinct, terms, Sort::BOOL),
            (_, []) => self.number(Default::default(), sort),
            (_, &[only]) => only,
            (Fold::Sum, _) => self.app(Op::Add, terms, sort),
            (Fold::Min | Fold::Max, _) => {
                let (left, right) = terms.split_at(terms.len() / 2);
                let [a, b] = [left, right].map(|half| self.folded(fold, half, sort));
                let first_wins = self.app(if fold == Fold::Min { Op::Le } else { Op::Ge }, &[a, b], Sort::BOOL);
                self.ite(first_wins, a, b)
            }
        }
    }
}
