//! The value of an objective in the best model so far, and the bound that no model beats.

use groundswell_logic::{Literal, print};
use groundswell_solver::external::syntax;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::goal::Goal;

/// A lower bound on a cost.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Bound {
    None,
    At(BigRational),
    /// Every model costs more.
    Above(BigRational),
}

/// How far the search for one objective has come, given the values of those that rank before it.
#[derive(Clone, Debug)]
pub struct Standing {
    /// The term as the script wrote it, or the `:id` of soft assertions.
    pub name: String,
    pub is_maximum: bool,
    /// Whether the bound is the optimum.
    pub is_proven: bool,
    /// Of the best model, if there is one.
    pub(crate) cost: Option<BigRational>,
    pub(crate) bound: Bound,
}

impl Standing {
    /// Before anything is known.
    pub(crate) fn open(goal: &Goal) -> Self {
        Self { name: goal.name.clone(), is_maximum: goal.is_maximum, is_proven: false, cost: None, bound: Bound::None }
    }

    fn signed(&self, cost: &BigRational) -> BigRational {
        if self.is_maximum { -cost } else { cost.clone() }
    }

    /// The value in the best model, to the nearest float.
    pub fn value(&self) -> Option<f64> {
        self.signed(self.cost.as_ref()?).to_f64()
    }

    /// What no model beats, to the nearest float.
    pub fn limit(&self) -> f64 {
        let none = if self.is_maximum { f64::INFINITY } else { f64::NEG_INFINITY };
        match &self.bound {
            Bound::None => none,
            Bound::At(cost) | Bound::Above(cost) => self.signed(cost).to_f64().unwrap_or(none),
        }
    }

    /// The exact value in the best model, as `get-objectives` writes numbers.
    pub fn exact_value(&self) -> Option<String> {
        self.cost.as_ref().map(|cost| text(&self.signed(cost)))
    }

    /// What `get-objectives` says of it: the optimum, or an interval.
    pub fn reply(&self) -> String {
        let (best, worst) = if self.is_maximum { ("oo", "(- oo)") } else { ("(- oo)", "oo") };
        let epsilon = if self.is_maximum { "(* (- 1.0) epsilon)" } else { "epsilon" };
        let bound = match &self.bound {
            Bound::None => best.into(),
            Bound::Above(cost) if self.is_proven && cost.is_zero() => epsilon.into(),
            Bound::Above(cost) if self.is_proven => format!("(+ {} {epsilon})", real(self.signed(cost))),
            Bound::At(cost) | Bound::Above(cost) => text(&self.signed(cost)),
        };
        let value = self.exact_value().unwrap_or(worst.into());
        match self.is_maximum {
            _ if self.is_proven => bound,
            true => format!("(interval {value} {bound})"),
            false => format!("(interval {bound} {value})"),
        }
    }
}

/// As Z3 does, this writes a whole Real as an Int.
fn text(number: &BigRational) -> String {
    match number.is_integer() {
        true if number.is_negative() => format!("(- {})", number.abs()),
        true => number.to_string(),
        false => real(number.clone()),
    }
}

fn real(number: BigRational) -> String {
    let mut text = String::new();
    print::literal(&Literal::Real(number), &mut text);
    text
}

/// The number that a solver has written, if it is rational or a bit-vector.
pub(crate) fn number_in(text: &str) -> Option<BigRational> {
    let digits = |digits: &str, radix| BigInt::parse_bytes(digits.as_bytes(), radix).map(BigRational::from);
    match syntax::items(text).as_deref() {
        Some(["-", a]) => number_in(a).map(|a| -a),
        Some(["/", a, b]) => Some(number_in(a)? / number_in(b).filter(|b| !b.is_zero())?),
        Some(["_", bits, _]) => digits(bits.strip_prefix("bv")?, 10),
        Some(_) => None,
        None if let Some(bits) = text.strip_prefix("#b") => digits(bits, 2),
        None if let Some(bits) = text.strip_prefix("#x") => digits(bits, 16),
        None => {
            let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
            Some(digits(&[whole, fraction].concat(), 10)? / num_traits::pow(BigInt::from(10), fraction.len()))
        }
    }
}
