//! The operators of the theories other than Core, Ints and Reals, and their sorts.

use std::sync::LazyLock;

use groundswell_logic::Op;
use rustc_hash::FxHashMap;

use super::core;

/// A family of sorts. A rule speaks of one member of it, its subject.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Family {
    /// The rule has no subject.
    Fixed,
    BitVec,
    Float,
    /// A string, or a sequence.
    Text,
    /// A set, which to Z3 is an array of Bool.
    Set,
    Bag,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Slot {
    Bool,
    Int,
    Real,
    Str,
    /// A character of a string, which only Z3 has.
    Char,
    Regex,
    Rounding,
    Subject,
    /// What the subject holds.
    Element,
    /// A bit-vector of one bit.
    Bit,
    /// A bit-vector whose width is the index.
    Sized,
    /// A float whose widths are the indices.
    SizedFloat,
}

/// What more or fewer than two arguments mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arity {
    Exact,
    /// Solvers take any number. One argument is itself.
    Many,
    /// Written out as nested applications.
    LeftAssociative,
    /// Written out as a conjunction.
    Chainable,
}

#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub family: Family,
    pub indices: usize,
    pub domain: &'static [Slot],
    pub range: Slot,
    pub arity: Arity,
}

/// Operators whose sorts take some computing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Special {
    Select,
    Store,
    /// An operator that is written with `as`.
    Qualified(Family),
    ConstArray,
    /// A collection of one element.
    Singleton(&'static str),
    SetInsert,
    Bag,
    Concat,
    Extract,
    Extend,
    Repeat,
    FloatFromBits,
    FloatToBits,
    ToFloat,
    Loop,
    Power,
    IntPower,
    /// The element that an array has at almost every index.
    Default,
    Cardinality,
    PseudoBoolean,
}

#[derive(Clone, Copy)]
pub(super) enum Operator {
    Rule(Rule),
    Special(Special),
}

const fn rule(family: Family, indices: usize, domain: &'static [Slot], range: Slot) -> Operator {
    Operator::Rule(Rule { family, indices, domain, range, arity: Arity::Exact })
}

const fn fixed(domain: &'static [Slot], range: Slot) -> Operator {
    rule(Family::Fixed, 0, domain, range)
}

const fn binary(family: Family, domain: &'static [Slot; 2], range: Slot, arity: Arity) -> Operator {
    Operator::Rule(Rule { family, indices: 0, domain, range, arity })
}

/// Each line has the names that share a signature. `old=new` is another name for `new`.
#[rustfmt::skip]
const OPERATORS: &[(&str, Operator)] = {
    use Arity::*;
    use Family::*;
    use Operator::Special as special;
    use Slot::{Subject as S, *};
    &[
        ("rem", fixed(&[Int, Int], Int)),
        ("int.pow2", fixed(&[Int], Int)),
        ("iand", rule(Fixed, 1, &[Int, Int], Int)),
        ("^", special(Special::Power)),
        ("**", special(Special::IntPower)),
        ("partial-order linear-order tree-order piecewise-linear-order", rule(Fixed, 1, &[S, S], Bool)),
        ("exp sqrt sin cos tan csc sec cot arcsin arccos arctan arccsc arcsec arccot", fixed(&[Real], Real)),
        ("asin acos atan sinh cosh tanh asinh acosh atanh", fixed(&[Real], Real)),
        ("real.pi pi euler", fixed(&[], Real)),
        ("at-most at-least", special(Special::Cardinality)),
        ("pble pbge pbeq", special(Special::PseudoBoolean)),

        ("select", special(Special::Select)),
        ("store", special(Special::Store)),
        ("const", special(Special::ConstArray)),
        ("default", special(Special::Default)),

        ("bvnot bvneg", rule(BitVec, 0, &[S], S)),
        ("bvand bvor bvxor bvadd bvmul", binary(BitVec, &[S, S], S, Many)),
        ("bvsub bvxnor", binary(BitVec, &[S, S], S, LeftAssociative)),
        ("bvnand bvnor bvudiv bvurem bvsdiv bvsrem bvsmod bvshl bvlshr bvashr", rule(BitVec, 0, &[S, S], S)),
        ("bvudiv_i=bvudiv bvurem_i=bvurem bvsdiv_i=bvsdiv bvsrem_i=bvsrem bvsmod_i=bvsmod", rule(BitVec, 0, &[S, S], S)),
        ("ext_rotate_left ext_rotate_right", rule(BitVec, 0, &[S, S], S)),
        ("bvult bvule bvugt bvuge bvslt bvsle bvsgt bvsge", rule(BitVec, 0, &[S, S], Bool)),
        ("bvuaddo bvsaddo bvumulo bvsmulo bvusubo bvssubo bvsdivo", rule(BitVec, 0, &[S, S], Bool)),
        ("bvumul_noovfl bvsmul_noovfl bvsmul_noudfl", rule(BitVec, 0, &[S, S], Bool)),
        ("bvnego", rule(BitVec, 0, &[S], Bool)),
        ("bvcomp bvultbv bvsltbv", rule(BitVec, 0, &[S, S], Bit)),
        ("bvredor bvredand", rule(BitVec, 0, &[S], Bit)),
        ("bvite", rule(BitVec, 0, &[Bit, S, S], S)),
        ("rotate_left rotate_right", rule(BitVec, 1, &[S], S)),
        ("bv2nat bv2int=bv2nat ubv_to_int sbv_to_int", rule(BitVec, 0, &[S], Int)),
        ("int2bv nat2bv=int2bv int_to_bv", rule(Fixed, 1, &[Int], Sized)),
        ("concat", special(Special::Concat)),
        ("extract", special(Special::Extract)),
        ("zero_extend sign_extend", special(Special::Extend)),
        ("repeat", special(Special::Repeat)),

        ("RNE RNA RTP RTN RTZ", fixed(&[], Rounding)),
        ("roundNearestTiesToEven=RNE roundNearestTiesToAway=RNA", fixed(&[], Rounding)),
        ("roundTowardPositive=RTP roundTowardNegative=RTN roundTowardZero=RTZ", fixed(&[], Rounding)),
        ("+oo -oo +zero -zero NaN", rule(Fixed, 2, &[], SizedFloat)),
        ("fp.abs fp.neg", rule(Float, 0, &[S], S)),
        ("fp.add fp.sub fp.mul fp.div", rule(Float, 0, &[Rounding, S, S], S)),
        ("fp.fma", rule(Float, 0, &[Rounding, S, S, S], S)),
        ("fp.sqrt fp.roundToIntegral", rule(Float, 0, &[Rounding, S], S)),
        ("fp.rem fp.min fp.max", rule(Float, 0, &[S, S], S)),
        ("fp.leq fp.lt fp.geq fp.gt fp.eq", binary(Float, &[S, S], Bool, Chainable)),
        ("fp.isNormal fp.isSubnormal fp.isZero fp.isInfinite fp.isNaN", rule(Float, 0, &[S], Bool)),
        ("fp.isNegative fp.isPositive", rule(Float, 0, &[S], Bool)),
        ("fp.to_real", rule(Float, 0, &[S], Real)),
        ("fp.to_ubv fp.to_sbv", rule(Float, 1, &[Rounding, S], Sized)),
        ("to_fp_unsigned", rule(BitVec, 2, &[Rounding, S], SizedFloat)),
        ("fp", special(Special::FloatFromBits)),
        ("fp.to_ieee_bv", special(Special::FloatToBits)),
        ("to_fp", special(Special::ToFloat)),

        ("str.++ seq.++", binary(Text, &[S, S], S, Many)),
        ("str.len seq.len", rule(Text, 0, &[S], Int)),
        ("str.at seq.at", rule(Text, 0, &[S, Int], S)),
        ("str.substr seq.extract", rule(Text, 0, &[S, Int, Int], S)),
        ("str.prefixof str.suffixof str.contains", rule(Text, 0, &[S, S], Bool)),
        ("seq.prefixof seq.suffixof seq.contains", rule(Text, 0, &[S, S], Bool)),
        ("str.indexof seq.indexof", rule(Text, 0, &[S, S, Int], Int)),
        ("seq.last_indexof", rule(Text, 0, &[S, S], Int)),
        ("str.replace str.replace_all seq.replace seq.replace_all", rule(Text, 0, &[S, S, S], S)),
        ("str.update seq.update", rule(Text, 0, &[S, Int, S], S)),
        ("str.rev seq.rev", rule(Text, 0, &[S], S)),
        ("seq.nth seq.nth_i=seq.nth seq.nth_u=seq.nth", rule(Text, 0, &[S, Int], Element)),
        ("Char", rule(Fixed, 1, &[], Char)),
        ("char.<=", fixed(&[Char, Char], Bool)),
        ("char.is_digit", fixed(&[Char], Bool)),
        ("char.to_int", fixed(&[Char], Int)),
        ("seq.unit", special(Special::Singleton("Seq"))),
        ("seq.empty", special(Special::Qualified(Text))),
        ("str.< str.<=", binary(Fixed, &[Str, Str], Bool, Chainable)),
        ("str.is_digit", fixed(&[Str], Bool)),
        ("str.to_code str.to_int str.to.int=str.to_int str.to-int=str.to_int", fixed(&[Str], Int)),
        ("str.from_code str.from_int int.to.str=str.from_int str.from-int=str.from_int", fixed(&[Int], Str)),
        ("str.to_lower str.to_upper", fixed(&[Str], Str)),
        ("str.to_re str.to.re=str.to_re seq.to.re=str.to_re", fixed(&[Str], Regex)),
        ("str.in_re str.in.re=str.in_re seq.in.re=str.in_re", fixed(&[Str, Regex], Bool)),
        ("str.replace_re str.replace_re_all", fixed(&[Str, Regex, Str], Str)),
        ("str.indexof_re", fixed(&[Str, Regex, Int], Int)),
        ("re.none re.nostr=re.none re.empty=re.none re.all re.allchar", fixed(&[], Regex)),
        ("re.++ re.union re.inter", binary(Fixed, &[Regex, Regex], Regex, Many)),
        ("re.diff", binary(Fixed, &[Regex, Regex], Regex, LeftAssociative)),
        ("re.* re.+ re.opt re.comp re.complement=re.comp", fixed(&[Regex], Regex)),
        ("re.range", fixed(&[Str, Str], Regex)),
        ("re.^", rule(Fixed, 1, &[Regex], Regex)),
        ("re.loop", special(Special::Loop)),

        ("set.union set.inter set.minus setminus", binary(Set, &[S, S], S, LeftAssociative)),
        ("union intersection", binary(Set, &[S, S], S, Many)),
        ("set.complement complement", rule(Set, 0, &[S], S)),
        ("set.subset subset", rule(Set, 0, &[S, S], Bool)),
        ("set.member", rule(Set, 0, &[Element, S], Bool)),
        ("set.card", rule(Set, 0, &[S], Int)),
        ("set.choose", rule(Set, 0, &[S], Element)),
        ("set.is_singleton set.is_empty", rule(Set, 0, &[S], Bool)),
        ("set.singleton", special(Special::Singleton("Set"))),
        ("set.insert", special(Special::SetInsert)),
        ("set.empty set.universe", special(Special::Qualified(Set))),

        ("bag.union_max bag.union_disjoint bag.inter_min", rule(Bag, 0, &[S, S], S)),
        ("bag.difference_subtract bag.difference_remove", rule(Bag, 0, &[S, S], S)),
        ("bag.duplicate_removal bag.setof", rule(Bag, 0, &[S], S)),
        ("bag.subbag", rule(Bag, 0, &[S, S], Bool)),
        ("bag.count", rule(Bag, 0, &[Element, S], Int)),
        ("bag.member", rule(Bag, 0, &[Element, S], Bool)),
        ("bag.card", rule(Bag, 0, &[S], Int)),
        ("bag", special(Special::Bag)),
        ("bag.empty", special(Special::Qualified(Bag))),
    ]
};

/// Each name with the standard one, and the operator.
fn spellings() -> impl Iterator<Item = (&'static str, (&'static str, Operator))> {
    OPERATORS.iter().flat_map(|&(names, operator)| {
        names.split(' ').map(move |name| {
            let (written, standard) = name.split_once('=').filter(|parts| !parts.1.is_empty()).unwrap_or((name, name));
            (written, (standard, operator))
        })
    })
}

/// The standard name of the operator that `name` spells, and the operator.
pub(super) fn named(name: &str) -> Option<(&'static str, Operator)> {
    static BY_NAME: LazyLock<FxHashMap<&str, (&str, Operator)>> = LazyLock::new(|| spellings().collect());
    BY_NAME.get(name).copied()
}

/// Whether any theory has this name.
pub(super) fn is_operator(name: &str) -> bool {
    core::is_reserved(name) || named(name).is_some()
}

/// The names that a misspelled symbol may be near to.
pub(super) fn operators<'a>() -> impl Iterator<Item = &'a str> {
    let core = Op::CORE.into_iter().map(|(_, name)| name).chain(["true", "false"]);
    core.chain(spellings().map(|(name, _)| name)).map(|name| -> &'a str { name })
}
