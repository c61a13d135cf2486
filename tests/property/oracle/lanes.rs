//! The values of a term under 128 interpretations at once, each a *lane*.
//!
//! A conjunction of many instances is false under nearly every fair interpretation, and would hide
//! a missing instance. So in most lanes a symbol leans to one value, and departs from it rarely.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use fastrand::Rng;

use super::theories::Value;

/// A set of lanes.
pub type Mask = u128;
pub const ALL: Mask = Mask::MAX;

#[derive(Clone, Debug)]
pub enum Lanes {
    /// A formula, by the lanes in which it holds.
    Truth(Mask),
    Same(Value),
    /// Values, each with the lanes that have it.
    Mixed(Rc<[(Mask, Value)]>),
}

impl From<Value> for Lanes {
    fn from(value: Value) -> Self {
        match value {
            Value::Bool(holds) => Lanes::Truth(if holds { ALL } else { 0 }),
            value => Lanes::Same(value),
        }
    }
}

impl Lanes {
    pub fn truth(&self) -> Mask {
        match self {
            Lanes::Truth(mask) => *mask,
            other => panic!("expected a formula: {other:?}"),
        }
    }

    /// Visits each value that occurs in some lane of `within`.
    pub fn each(&self, within: Mask, visit: &mut dyn FnMut(Mask, &Value)) {
        let mut offer = |mask: Mask, value: &Value| {
            if mask & within != 0 {
                visit(mask & within, value);
            }
        };
        match self {
            Lanes::Truth(mask) => {
                [(*mask, true), (!mask, false)].into_iter().for_each(|(m, b)| offer(m, &Value::Bool(b)))
            }
            Lanes::Same(value) => offer(ALL, value),
            Lanes::Mixed(cases) => cases.iter().for_each(|(mask, value)| offer(*mask, value)),
        }
    }

    /// Takes each lane from the part whose mask has it.
    pub fn merge(parts: &[(Mask, Lanes)]) -> Lanes {
        if let Lanes::Truth(_) = parts[0].1 {
            return Lanes::Truth(parts.iter().fold(0, |all, (mask, part)| all | mask & part.truth()));
        }
        let mut cases: Vec<(Mask, Value)> = Vec::new();
        for (within, part) in parts {
            part.each(*within, &mut |mask, value| match cases.iter_mut().find(|case| case.1 == *value) {
                Some(case) => case.0 |= mask,
                None => cases.push((mask, value.clone())),
            });
        }
        if cases.len() == 1 { Lanes::Same(cases.remove(0).1) } else { Lanes::Mixed(cases.into()) }
    }

    /// Applies a function of values, lane by lane.
    pub fn apply(args: &[Lanes], function: &dyn Fn(&[Value]) -> Lanes) -> Lanes {
        fn descend(args: &[Lanes], within: Mask, chosen: &mut Vec<Value>, found: &mut dyn FnMut(Mask, &[Value])) {
            let Some((first, rest)) = args.split_first() else { return found(within, chosen) };
            first.each(within, &mut |mask, value| {
                chosen.push(value.clone());
                descend(rest, mask, chosen, found);
                chosen.pop();
            });
        }
        match args {
            [Lanes::Same(a)] => return function(std::slice::from_ref(a)),
            [Lanes::Same(a), Lanes::Same(b)] => return function(&[a.clone(), b.clone()]),
            _ => {}
        }
        let mut parts = Vec::new();
        descend(args, ALL, &mut Vec::new(), &mut |mask, values| parts.push((mask, function(values))));
        if parts.len() == 1 { parts.remove(0).1 } else { Lanes::merge(&parts) }
    }

    /// Arbitrary values from `range`, which depend on nothing but the symbol and its arguments.
    pub fn arbitrary(symbol: impl Hash, args: &[Value], range: &[Value]) -> Lanes {
        let (mut of_symbol, mut of_call) = (seeded(&symbol), seeded((&symbol, args)));
        let (mut leaning, mut coin) = (|| of_symbol.u128(..), || of_call.u128(..));
        let (fair, strong, upward) = (leaning() & leaning(), leaning(), leaning());
        let departs =
            if args.is_empty() { ALL } else { coin() & (fair | coin() & coin() & (!strong | coin() & coin())) };
        if let Value::Bool(_) = range[0] {
            return Lanes::Truth(upward ^ departs);
        }
        let (a, b) = (coin(), coin());
        let pick = |rng: &mut Rng| Lanes::Same(range[rng.usize(..range.len())].clone());
        let usual = [upward, !upward].map(|mask| (mask & !departs, pick(&mut of_symbol)));
        let unusual = [a & b, a & !b, !a & b, !a & !b].map(|mask| (mask & departs, pick(&mut of_call)));
        Lanes::merge(&[&usual[..], &unusual].concat())
    }
}

pub fn seeded(key: impl Hash) -> Rng {
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    Rng::with_seed(hasher.finish())
}
