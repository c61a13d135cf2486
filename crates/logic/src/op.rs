//! The operators that a term can apply.

use crate::{Func, HoleId, Name, TableId, TheorySymbol};

/// The head of an application. The arguments of an arithmetic operator are all Int or all Real.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Op {
    Not,
    And,
    Or,
    Implies,
    Xor,
    Eq,
    Distinct,
    Ite,
    Add,
    /// Subtraction, with at least two arguments.
    Sub,
    Neg,
    Mul,
    /// Division of Reals.
    Divide,
    /// Euclidean division of Ints.
    Div,
    Mod,
    Abs,
    Le,
    Lt,
    Ge,
    Gt,
    ToReal,
    ToInt,
    IsInt,
    /// An operator of any other theory.
    Theory(TheorySymbol),
    Func(Func),
    /// The constructor at this position in the term's own sort.
    Construct(u32),
    /// A selector of the argument's sort.
    Select {
        constructor: u32,
        field: u32,
    },
    /// `(_ is C)` for the constructor at this position in the argument's sort.
    Test(u32),
    /// A look-up.
    Table(TableId),
    /// See [`Aggregate`](crate::Aggregate).
    Aggregate(crate::Fold),
    /// The parts of an aggregate under its binder, or a row of a query. It is taken for a formula of unknown truth.
    Tuple,
    /// A place in a template. The plan that owns the template says what fills it.
    Hole(HoleId),
    /// A quantifier's `:pattern`, applied to the pattern's terms. Its sort is Bool.
    Pattern,
    /// A quantifier's `:no-pattern`, applied to one term. Its sort is Bool.
    NoPattern,
    /// Any other attribute of a quantifier, as text such as `:weight 2`. Its sort is Bool.
    Attribute(Name),
}

impl Op {
    /// The operators of Core, Ints and Reals with their SMT-LIB names.
    pub const CORE: [(Op, &'static str); 23] = [
        (Op::Not, "not"),
        (Op::And, "and"),
        (Op::Or, "or"),
        (Op::Implies, "=>"),
        (Op::Xor, "xor"),
        (Op::Eq, "="),
        (Op::Distinct, "distinct"),
        (Op::Ite, "ite"),
        (Op::Add, "+"),
        (Op::Sub, "-"),
        (Op::Neg, "-"),
        (Op::Mul, "*"),
        (Op::Divide, "/"),
        (Op::Div, "div"),
        (Op::Mod, "mod"),
        (Op::Abs, "abs"),
        (Op::Le, "<="),
        (Op::Lt, "<"),
        (Op::Ge, ">="),
        (Op::Gt, ">"),
        (Op::ToReal, "to_real"),
        (Op::ToInt, "to_int"),
        (Op::IsInt, "is_int"),
    ];

    /// The SMT-LIB name of an operator in [`Op::CORE`].
    pub fn core_name(self) -> Option<&'static str> {
        Self::CORE.iter().find(|(op, _)| *op == self).map(|(_, name)| *name)
    }

    /// Whether this is `<=`, `<`, `>=` or `>`.
    pub fn is_comparison(self) -> bool {
        matches!(self, Op::Le | Op::Lt | Op::Ge | Op::Gt)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Quantifier {
    Forall,
    Exists,
}

impl Quantifier {
    pub fn dual(self) -> Self {
        match self {
            Self::Forall => Self::Exists,
            Self::Exists => Self::Forall,
        }
    }

    /// The value of an expansion with no instance. One instance of the other value decides it.
    pub fn identity(self) -> bool {
        self == Self::Forall
    }

    /// The connective that joins the instances.
    pub fn connective(self) -> Op {
        match self {
            Self::Forall => Op::And,
            Self::Exists => Op::Or,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Forall => "forall",
            Self::Exists => "exists",
        }
    }
}
