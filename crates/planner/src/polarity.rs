//! The polarity of a subformula: whether the whole formula grows with it, shrinks, or may do either.

use groundswell_logic::Op;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Polarity {
    Positive,
    Negative,
    Both,
}

impl Polarity {
    pub fn of(positive: bool) -> Self {
        if positive { Self::Positive } else { Self::Negative }
    }

    pub fn flipped(self) -> Self {
        match self {
            Self::Positive => Self::Negative,
            Self::Negative => Self::Positive,
            Self::Both => Self::Both,
        }
    }

    /// That of the argument at a position, in a simplified application that has this polarity.
    pub fn of_argument(self, op: Op, at: usize) -> Self {
        match op {
            Op::Not => self.flipped(),
            Op::And | Op::Or => self,
            Op::Ite if at > 0 => self,
            _ => Self::Both,
        }
    }
}
