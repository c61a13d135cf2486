//! Respells the script's sorts whose names a solver has taken for its own theories.
//!
//! A solver has all its theories under `ALL`, or with no logic. A narrower logic leaves their names free.

use groundswell_logic::{Pool, SortSymbol};

/// As Z3 5.5 and cvc5 1.0 refuse them.
#[rustfmt::skip]
const UNDER_ALL: &[&str] = &[
    "Array", "BitVec", "FiniteSet", "Float128", "Float16", "Float32", "Float64", "FloatingPoint", "RegEx", "RegLan",
    "Relation", "RoundingMode", "Seq", "Set", "String", "StringSequence", "Table", "Tuple", "Unicode", "bv",
];
const WITH_NO_LOGIC: &[&str] = &["List", "Proof", "bool"];

/// What a respelt name ends in.
pub(crate) const SUFFIX: &str = "!sort";

pub(super) fn respell(pool: &mut Pool, sort: SortSymbol, logic: Option<&str>) {
    let name = pool.text(pool.sort_decl(sort).name);
    if logic.is_none() && WITH_NO_LOGIC.contains(&name)
        || logic.is_none_or(|logic| logic.contains("ALL")) && UNDER_ALL.contains(&name)
    {
        let name = pool.intern_name(&format!("{name}{SUFFIX}"));
        pool.rename_sort(sort, name);
    }
}
