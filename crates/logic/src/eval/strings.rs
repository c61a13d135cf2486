//! The Strings theory on literals, without regular expressions.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::{MAX_BITS, TheoryFunction};
use crate::Literal::{self, Bool, Int, String};

fn string(points: &[u32]) -> Option<Literal> {
    (points.len() as u64 <= MAX_BITS).then(|| String(points.into()))
}

fn position(text: &[u32], part: &[u32], from: usize) -> Option<usize> {
    (from..=text.len()).find(|&start| text[start..].starts_with(part))
}

fn substring(text: &[u32], start: &BigInt, length: &BigInt) -> Option<Literal> {
    let tail = start.to_usize().and_then(|start| text.get(start..)).unwrap_or(&[]);
    let length = if length.is_negative() { 0 } else { length.to_usize().unwrap_or(usize::MAX) };
    string(&tail[..length.min(tail.len())])
}

/// A relation that holds between each argument and the next.
fn chain(args: &[&Literal], holds: impl Fn(&[u32], &[u32]) -> bool) -> Option<Literal> {
    let link = |pair: &[&Literal]| match pair {
        [String(a), String(b)] => Some(holds(a, b)),
        _ => None,
    };
    args.windows(2).try_fold(true, |all, pair| Some(all & link(pair)?)).map(Bool)
}

/// A function of arguments that must match a pattern.
macro_rules! on {
    ($pattern:pat => $result:expr) => {
        |_, args| if let $pattern = args { $result } else { None }
    };
}

pub(super) fn named(name: &str) -> Option<TheoryFunction> {
    Some(TheoryFunction(match name {
        "str.++" => |_, args| {
            let parts = args.iter().map(|arg| if let String(part) = arg { Some(&part[..]) } else { None });
            string(&parts.collect::<Option<Vec<_>>>()?.concat())
        },
        "str.<" => |_, args| chain(args, |a, b| a < b),
        "str.<=" => |_, args| chain(args, |a, b| a <= b),
        "str.prefixof" => |_, args| chain(args, |part, text| text.starts_with(part)),
        "str.suffixof" => |_, args| chain(args, |part, text| text.ends_with(part)),
        "str.contains" => |_, args| chain(args, |text, part| position(text, part, 0).is_some()),
        "str.len" => on!([String(text)] => Some(Int(text.len().into()))),
        "str.at" => on!([String(text), Int(at)] => substring(text, at, &1.into())),
        "str.substr" => on!([String(text), Int(start), Int(length)] => substring(text, start, length)),
        "str.indexof" => on!([String(text), String(part), Int(from)] => {
            let found = from.to_usize().and_then(|from| position(text, part, from));
            Some(Int(found.map_or((-1).into(), BigInt::from)))
        }),
        "str.replace" => on!([String(text), String(old), String(new)] => match position(text, old, 0) {
            Some(at) => string(&[&text[..at], new, &text[at + old.len()..]].concat()),
            None => string(text),
        }),
        _ => return None,
    }))
}
