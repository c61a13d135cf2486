//! A grounding plan: for each quantifier, a query that yields its instances and a template for them.

use std::sync::Arc;

use groundswell_logic::eval::Functions;
use groundswell_logic::{Fold, Node, Op, Pool, Quantifier, TableId, Term, Var};

/// How to ground one formula. The formula is equivalent to the conjunction of the roots, provided
/// that every check finds no row. A check may rely on those before it.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Plan {
    pub roots: Vec<Root>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub checks: Vec<Check>,
    /// The definitions that the plan's expressions call.
    pub functions: Functions,
    /// The variables that stay quantified.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub kept: Vec<Kept>,
    /// For each aggregate that is left in the plan, a variable that cannot be expanded. No back end takes one.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub ungrouped: Vec<Kept>,
    /// How many variables the plan removes.
    pub eliminated: usize,
    /// How many instances its terms already hold.
    pub instances: u64,
    /// The most values that any block takes from sorts with no guard.
    pub enumerated: f64,
    /// Whether it was made with no regard to the budget, which it passes. It is then not to be run.
    pub is_over_budget: bool,
    /// Whether asserted bounds might give a better plan.
    pub wants_facts: bool,
    /// The plan relies on the asserted bounds of the levels up to this one.
    pub level: crate::tables::Level,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Root {
    /// Needs no query.
    Term(Term),
    Block(Block),
}

/// The conjunction (∀) or disjunction (∃) of a template over the rows of a query.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Block {
    pub quantifier: Quantifier,
    /// If set, the block is nested, its instances are not formulas, and it stands for their fold.
    pub fold: Option<Fold>,
    /// The variables of enclosing blocks that this one reads. The query starts from their values.
    pub context: Vec<Var>,
    pub query: Query,
    /// What fills each `Op::Hole` of the template, by its id.
    pub holes: Vec<Hole>,
    /// Its only free variables are those of enclosing quantifiers that stay.
    pub template: Term,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Hole {
    /// The value of an expression on the row. If it may have none, the hole has one argument in the
    /// template: the term to use instead.
    Value(Term),
    /// A nested quantifier, expanded in the context of the row. In the template, the hole's
    /// arguments are the free variables of the nested template.
    Group(Block),
}

/// Steps that each turn a row into any number of rows, starting from one row of context.
/// Rows come in the order of the nested loops that the steps spell out.
pub type Query = Vec<Stage>;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Stage {
    pub step: Step,
    /// The estimated rows after the step, for each row that the query starts from.
    pub rows: f64,
}

/// The terms of a step are *expressions*: known, free of quantifiers, and over bound variables.
/// Except in `Prune` and `Undefined`, they have a value on every row.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Step {
    /// Extends the row with each matching row of a relation, which has a column for each slot.
    Join {
        source: Source,
        slots: Vec<Slot>,
    },
    /// Keeps the row if the relation has (a semi-join) or lacks (an anti-join) the keys.
    Member {
        source: Source,
        keys: Vec<Term>,
        present: bool,
    },
    /// Extends the row with each Int from the greatest lower to the least upper bound.
    Range {
        var: Var,
        lower: Vec<Term>,
        upper: Vec<Term>,
    },
    /// Extends the row with each of the cells `0..count`, which are all the values of the sort.
    Enumerate {
        var: Var,
        count: u64,
    },
    Bind {
        var: Var,
        value: Term,
    },
    /// Keeps the row if the formula is true on it.
    Filter(Term),
    /// Drops the row if the formula is false on it. A row on which it has no value stays.
    Prune(Term),
    /// Keeps the row only if one of the expressions has no value on it.
    Undefined(Vec<Term>),
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Slot {
    Key(Term),
    Bind(Var),
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Source {
    Table(TableId),
    Derived(#[cfg_attr(feature = "serde", serde(with = "crate::wire"))] Arc<Derived>),
}

/// The union of some queries that need no context, projected on some variables, without repeats.
#[derive(Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Derived {
    pub columns: Vec<Var>,
    pub branches: Vec<Query>,
}

/// An assumption about the data: the query, which needs no context, has no row.
#[derive(Clone, Debug)]
pub struct Check {
    pub query: Query,
    /// The greatest trust under which the planner does not make this assumption.
    pub fallback: crate::Trust,
    /// The planner does not make it either, under any trust, if it is told to doubt these operators.
    pub doubts: Vec<Op>,
}

#[derive(Clone, Debug)]
pub struct Kept {
    pub var: Var,
    pub reason: Reason,
}

/// Why a variable stays quantified.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    /// Its sort is not finite, and no guard gives it a finite range.
    Unrestricted,
    /// The expansion is estimated at this many instances, which is over the budget.
    OverBudget(f64),
    /// No guard restricts it, and the sorts to enumerate have this many values, which is too many.
    Enumeration(f64),
    /// The planner ran out of fuel.
    TooComplex,
    /// The stage is off, or does not reach where the quantifier stands.
    NotPlanned,
    /// It occurs outside linear arithmetic.
    NotLinear,
    /// Eliminating it by arithmetic passes the size budget.
    LargeProjection,
    /// No table removes it, and nor does the vGT stage.
    Vgt(crate::vgt::Obstacle),
}

impl Step {
    /// The variables that the step binds.
    pub fn binds(&self) -> Vec<Var> {
        match self {
            Step::Join { slots, .. } => {
                slots.iter().filter_map(|slot| if let Slot::Bind(var) = slot { Some(*var) } else { None }).collect()
            }
            Step::Range { var, .. } | Step::Enumerate { var, .. } | Step::Bind { var, .. } => vec![*var],
            Step::Member { .. } | Step::Filter(_) | Step::Prune(_) | Step::Undefined(_) => Vec::new(),
        }
    }

    /// The expressions that the step evaluates.
    pub fn reads(&self) -> Vec<Term> {
        match self {
            Step::Join { slots, .. } => {
                slots.iter().filter_map(|slot| if let Slot::Key(key) = slot { Some(*key) } else { None }).collect()
            }
            Step::Member { keys: terms, .. } | Step::Undefined(terms) => terms.clone(),
            Step::Range { lower, upper, .. } => [&lower[..], upper].concat(),
            Step::Bind { value: term, .. } | Step::Filter(term) | Step::Prune(term) => vec![*term],
            Step::Enumerate { .. } => Vec::new(),
        }
    }
}

impl Block {
    /// The estimated instances for each row of context.
    pub fn rows(&self) -> f64 {
        self.query.last().map_or(1.0, |stage| stage.rows)
    }

    /// The nested blocks.
    pub fn groups(&self) -> impl Iterator<Item = &Block> {
        self.holes.iter().filter_map(|hole| if let Hole::Group(block) = hole { Some(block) } else { None })
    }

    /// The estimated rows that the nested blocks hold for each instance of this one.
    pub fn nested_rows(&self) -> f64 {
        self.groups().map(Block::total_rows).sum()
    }

    /// The estimated instances for each row of context, with those of the nested blocks.
    pub fn total_rows(&self) -> f64 {
        self.rows() * (1.0 + self.nested_rows())
    }

    /// The templates of this block and of all those inside it.
    pub fn templates(&self) -> Vec<Term> {
        std::iter::once(self.template).chain(self.groups().flat_map(Block::templates)).collect()
    }
}

impl Plan {
    /// The plan that leaves a term as it is.
    pub fn unchanged(pool: &Pool, term: Term, reason: Reason) -> Self {
        let vars = |part| if let Node::Quantified { vars, .. } = pool.node(part) { vars } else { &[] };
        let parts =
            if pool.has_quantifier(term) { pool.postorder(term, |t| pool.has_quantifier(t)) } else { Vec::new() };
        let kept = parts.into_iter().rev().flat_map(vars).map(|&var| Kept { var, reason }).collect();
        Self { roots: vec![Root::Term(term)], kept, ..Self::default() }
    }

    /// Whether no variable stays, of a quantifier or of an aggregate.
    pub fn is_ground(&self) -> bool {
        self.kept.is_empty() && self.ungrouped.is_empty()
    }

    /// The estimated instances.
    pub fn size(&self) -> f64 {
        self.blocks().map(Block::total_rows).fold(0.0, |sum, rows| sum + rows)
    }

    /// The roots that need a query.
    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.roots.iter().filter_map(|root| if let Root::Block(block) = root { Some(block) } else { None })
    }

    /// Every term that the output is made from.
    pub fn templates(&self) -> Vec<Term> {
        let of = |root: &Root| match root {
            Root::Term(term) => vec![*term],
            Root::Block(block) => block.templates(),
        };
        self.roots.iter().flat_map(of).collect()
    }
}
