//! Why the stage keeps a variable.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Obstacle {
    pub rule: Rule,
    /// Whether the rule met another variable or a function, and reached this one through R1 or R3.
    pub inherited: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// R3, in a circle.
    Cycle,
    /// R4.
    Interpreted,
    /// R5, and a comparison with any other term that is not ground.
    NotGround,
    /// R6 to R11 do not hold for its sort.
    Dense,
    /// R14.
    Equality,
    Pinned,
    Model,
    InsideTerm,
    TooDeep,
    NoSkolemFunctions,
    Existential,
    LargeSet,
    /// Algorithm 1.
    Cost,
    Budget,
    /// The stage gave up on the formula, or on the whole check.
    TooLarge,
}

impl From<Rule> for Obstacle {
    fn from(rule: Rule) -> Self {
        Self { rule, inherited: false }
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let subject = if self.inherited { "its set depends on a variable that" } else { "it" };
        match self.rule {
            Rule::Cycle => f.write_str("its set depends on a set that feeds itself (R3)"),
            Rule::Interpreted => write!(f, "{subject} is an argument of an interpreted symbol (R4)"),
            Rule::NotGround => write!(f, "{subject} is compared with a term that is not ground (R5)"),
            Rule::Dense => write!(f, "{subject} is a Real in an inequality (R6 to R11 need Int)"),
            Rule::Equality => write!(f, "{subject} is in a positive equality, and is no Int (R14)"),
            Rule::Pinned => f.write_str("its set depends on a function in a large expansion or an opaque definition"),
            Rule::Model => f.write_str("the script asks for a model, which would leave out a repaired function"),
            Rule::InsideTerm if self.inherited => f.write_str("its set depends on a quantifier that cannot be opened"),
            Rule::InsideTerm => f.write_str("it is bound inside a term"),
            Rule::TooDeep => f.write_str("it is bound under too many quantifiers"),
            Rule::NoSkolemFunctions => f.write_str("it needs a Skolem function, and the logic has no UF"),
            Rule::Existential => f.write_str("it is existential, and nothing is gained by Skolemizing it"),
            Rule::LargeSet => f.write_str("its set, or a term in it, is too large"),
            Rule::Cost => f.write_str("its cost is over --vgt-max-cost (Algorithm 1)"),
            Rule::Budget => f.write_str("its instances are over the budget of the check"),
            Rule::TooLarge => f.write_str("the formulas are too large to analyse"),
        }
    }
}
