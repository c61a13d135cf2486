//! Checks applications of theory operators against `signatures.rs`.
//!
//! An operator is evaluated by its name, so every count and sort is checked here.

use groundswell_logic::{Literal, Op, Sort, SortKind, Term, Terms, TheoryDecl};
use num_bigint::BigUint;
use num_traits::{One, ToPrimitive};

use super::applications::Call;
use super::literals::natural;
use super::signatures::{self, Arity, Family, Operator, Rule, Slot, Special};
use super::{Checker, core};
use crate::error::Result;
use crate::lexer::{Kind, number_kind};

impl Checker<'_> {
    /// Applies the theory operator of this name, if there is one.
    pub(super) fn operator(&mut self, call: &mut Call) -> Option<Result<Term>> {
        Some(match (call.name, call.indices.is_empty()) {
            (name, true) if let Some(op) = core::named(name) => self.core(op, call),
            (name @ ("true" | "false"), true) => call.takes(0).map(|()| Term::from_bool(name == "true")),
            ("divisible", false) => self.divisible(call),
            ("is", false) => self.indexed_symbol(call).and_then(|candidates| self.test(call, &candidates)),
            ("update" | "update-field", false) => self.update(call),
            ("char", false) => self.character(call),
            ("map", false) => self.mapped_connective(call),
            ("pble" | "pbge" | "pbeq", false) if call.indices.iter().any(|index| index.kind != Kind::Numeral) => {
                self.signed_pseudo_boolean(call)
            }
            (name, false)
                if let Some(digits) =
                    name.strip_prefix("bv").filter(|d| number_kind(d.as_bytes()) == Kind::Numeral) =>
            {
                self.bit_vector(call, natural(digits.as_bytes(), 10))
            }
            (name, _) => {
                let (standard, operator) = signatures::named(name)?;
                // The standard name may be that of a symbol of the script.
                let name = if standard == name || self.is_unbound(standard) { standard } else { name };
                let indices = call.indices.iter().map(|&index| self.index(index)).collect::<Result<Vec<_>>>();
                indices.and_then(|indices| match operator {
                    Operator::Rule(rule) => self.by_rule(call, name, &indices, rule),
                    Operator::Special(special) => self.special(call, name, indices, special),
                })
            }
        })
    }

    /// `(_ bv5 8)`, modulo the width.
    fn bit_vector(&mut self, call: &Call, mut bits: BigUint) -> Result<Term> {
        takes_indices(call, 1)?;
        call.takes(0)?;
        let width = self.index(call.indices[0])?;
        self.bit_vector_sort(width.into(), call.indices[0])?;
        if bits.bits() > width.into() {
            bits %= BigUint::one() << width;
        }
        Ok(self.pool.literal(Literal::BitVec { width, bits }))
    }

    /// `(_ char #x41)`.
    fn character(&mut self, call: &Call) -> Result<Term> {
        call.takes(0)?;
        let point = match call.indices {
            &[index] if index.kind == Kind::Hexadecimal => natural(&self.text.raw(index)[2..], 16).to_u32(),
            _ => None,
        };
        match point {
            Some(point @ ..=Literal::MAX_CODE_POINT) => Ok(self.pool.literal(Literal::String([point].into()))),
            _ => Err(call.fault("takes one hexadecimal up to `#x2FFFF` after `_`")),
        }
    }

    fn theory_app(&mut self, name: &str, indices: &[u32], qualified: bool, args: &[Term], sort: Sort) -> Term {
        let decl = TheoryDecl { name: self.pool.intern_name(name), indices: indices.into(), qualified };
        let op = Op::Theory(self.pool.intern_theory(decl));
        self.pool.raw_app(op, args, sort)
    }

    /// The sort of a collection's elements.
    fn element(&self, sort: Sort, family: Family) -> Option<Sort> {
        let of = |name| self.theory_parts(sort, name).map(|(_, args)| args);
        match family {
            Family::Text => of("Seq"),
            Family::Set => of("Set").or(of("Array").filter(|args| args[1..] == [Sort::BOOL])),
            Family::Bag => of("Bag"),
            _ => None,
        }
        .map(|args| args[0])
    }

    /// Whether a sort is in a family, or else what the family is called.
    fn membership(&self, sort: Sort, family: Family) -> std::result::Result<(), &'static str> {
        let is_collection = self.element(sort, family).is_some();
        let (is_member, name) = match family {
            Family::Fixed => (true, ""),
            Family::BitVec => (matches!(self.pool.sort_kind(sort), SortKind::BitVec(_)), "a bit-vector"),
            Family::Float => (self.theory_parts(sort, "FloatingPoint").is_some(), "a float"),
            Family::Text => (sort == Sort::STRING || is_collection, "a string or a sequence"),
            Family::Set => (is_collection, "a set"),
            Family::Bag => (is_collection, "a bag"),
        };
        if is_member { Ok(()) } else { Err(name) }
    }

    /// The sort of an argument, which must be in `family`.
    fn subject(&self, call: &Call, position: usize, family: Family) -> Result<Sort> {
        let sort = self.pool.sort(call.args[position]);
        self.membership(sort, family).map(|()| sort).map_err(|name| self.bad_argument(call, position, name))
    }

    fn width(&self, call: &Call, position: usize) -> Result<u64> {
        match self.pool.sort_kind(self.pool.sort(call.args[position])) {
            SortKind::BitVec(width) => Ok((*width).into()),
            _ => Err(self.bad_argument(call, position, "a bit-vector")),
        }
    }

    fn slot_sort(&mut self, call: &Call, slot: Slot, subject: Sort, family: Family, indices: &[u32]) -> Result<Sort> {
        Ok(match slot {
            Slot::Bool => Sort::BOOL,
            Slot::Int => Sort::INT,
            Slot::Real => Sort::REAL,
            Slot::Str => Sort::STRING,
            Slot::Char => self.theory_sort("Unicode", &[]),
            Slot::Element if subject == Sort::STRING => self.theory_sort("Unicode", &[]),
            Slot::Regex => self.theory_sort("RegLan", &[]),
            Slot::Rounding => self.theory_sort("RoundingMode", &[]),
            Slot::Subject => subject,
            Slot::Element => self.element(subject, family).unwrap_or(subject),
            Slot::Bit => self.bit_vector_sort(1, call.expr.token)?,
            Slot::Sized => self.bit_vector_sort(indices[0].into(), call.indices[0])?,
            Slot::SizedFloat => self.float_sort(indices[0], indices[1], call.indices[0])?,
        })
    }

    fn by_rule(&mut self, call: &mut Call, name: &str, indices: &[u32], rule: Rule) -> Result<Term> {
        takes_indices(call, rule.indices)?;
        // Z3 searches from the start if it is given no offset.
        if matches!(name, "str.indexof" | "seq.indexof") && call.args.len() == 2 {
            call.args.push(self.pool.int(0));
        }
        match rule.arity {
            Arity::Exact => call.takes(rule.domain.len())?,
            Arity::Many => call.takes_at_least(1)?,
            Arity::LeftAssociative | Arity::Chainable => call.takes_at_least(2)?,
        }
        let subject = match rule.domain.iter().position(|&slot| slot == Slot::Subject) {
            Some(position) => self.subject(call, position, rule.family)?,
            None => Sort::BOOL,
        };
        for position in 0..call.args.len() {
            let sort =
                self.slot_sort(call, rule.domain[position.min(rule.domain.len() - 1)], subject, rule.family, indices)?;
            self.argument(call, position, sort)?;
        }
        let range = self.slot_sort(call, rule.range, subject, rule.family, indices)?;
        let mut apply = |args: &[Term]| self.theory_app(name, indices, false, args, range);
        Ok(match (rule.arity, &call.args[..]) {
            (Arity::Many, &[only]) => only,
            (Arity::LeftAssociative, [first, rest @ ..]) => rest.iter().fold(*first, |a, &b| apply(&[a, b])),
            (Arity::Chainable, args @ [_, _, _, ..]) => {
                let links: Terms = args.windows(2).map(apply).collect();
                self.pool.raw_app(Op::And, &links, Sort::BOOL)
            }
            (_, args) => apply(args),
        })
    }

    fn special(&mut self, call: &mut Call, name: &str, mut indices: Vec<u32>, special: Special) -> Result<Term> {
        let token = call.expr.token;
        match special {
            Special::Extract | Special::ToFloat => takes_indices(call, 2)?,
            Special::Extend | Special::Repeat | Special::Cardinality => takes_indices(call, 1)?,
            Special::PseudoBoolean => takes_indices(call, call.args.len() + 1)?,
            Special::Loop => {}
            _ => takes_indices(call, 0)?,
        }
        match special {
            Special::Qualified(_) => call.takes(0)?,
            Special::Bag | Special::Power | Special::IntPower => call.takes(2)?,
            Special::FloatFromBits => call.takes(3)?,
            Special::Select | Special::Store | Special::SetInsert => call.takes_at_least(2)?,
            Special::Concat | Special::ToFloat | Special::Loop | Special::Cardinality | Special::PseudoBoolean => {
                call.takes_at_least(1)?
            }
            _ => call.takes(1)?,
        }
        let sort = match special {
            Special::Select | Special::Store => self.array_access(call, special == Special::Store)?,
            Special::ConstArray => {
                let sorts = call.hint.and_then(|sort| Some((sort, self.array_sorts(sort)?.pop()?)));
                let (sort, element) =
                    sorts.ok_or_else(|| call.fault("needs the sort of its array: write `(as const sort)`"))?;
                self.argument(call, 0, element).map(|()| sort)?
            }
            Special::Qualified(family) => match call.hint.filter(|&sort| self.membership(sort, family).is_ok()) {
                Some(Sort::STRING) => return Ok(self.pool.literal(Literal::String([].into()))),
                Some(sort) => sort,
                None => return Err(call.fault(format!("needs the sort of its collection: write `(as {name} sort)`"))),
            },
            Special::Singleton("Seq") if self.theory_parts(self.pool.sort(call.args[0]), "Unicode").is_some() => {
                Sort::STRING
            }
            Special::Singleton(collection) => self.theory_sort(collection, &[self.pool.sort(call.args[0])]),
            Special::SetInsert => {
                let set = self.subject(call, call.args.len() - 1, Family::Set)?;
                let element = self.element(set, Family::Set).unwrap_or(set);
                (0..call.args.len() - 1)
                    .try_for_each(|position| self.argument(call, position, element))
                    .map(|()| set)?
            }
            Special::Bag => {
                self.argument(call, 1, Sort::INT).map(|()| self.theory_sort("Bag", &[self.pool.sort(call.args[0])]))?
            }
            Special::Concat => {
                let width = (0..call.args.len()).map(|position| self.width(call, position)).sum::<Result<u64>>()?;
                if let [only] = call.args[..] {
                    return Ok(only);
                }
                self.bit_vector_sort(width, token)?
            }
            Special::Extract => match self.width(call, 0)? {
                width if indices[1] <= indices[0] && u64::from(indices[0]) < width => {
                    self.bit_vector_sort(u64::from(indices[0] - indices[1]) + 1, token)?
                }
                width => {
                    return Err(call.fault(format!("takes a high and then a low bit, both below the width {width}")));
                }
            },
            Special::Extend => self.bit_vector_sort(self.width(call, 0)? + u64::from(indices[0]), token)?,
            Special::Repeat => self.bit_vector_sort(self.width(call, 0)? * u64::from(indices[0]), token)?,
            Special::FloatFromBits => {
                let bit = self.bit_vector_sort(1, token)?;
                self.argument(call, 0, bit)?;
                self.float_sort(self.width(call, 1)? as u32, (self.width(call, 2)? as u32).saturating_add(1), token)?
            }
            Special::FloatToBits => {
                let widths =
                    self.theory_parts(self.subject(call, 0, Family::Float)?, "FloatingPoint").unwrap_or_default().0;
                self.bit_vector_sort(widths.iter().copied().map(u64::from).sum(), token)?
            }
            Special::ToFloat => self.float_conversion(call, indices[0], indices[1])?,
            Special::Loop => self.regex_loop(call, &mut indices)?,
            Special::Power => self.numbers(call)?,
            Special::IntPower => match self.small_power(call)? {
                Some(product) => return Ok(product),
                None => Sort::INT,
            },
            Special::Default => {
                let element = self.array_sorts(self.pool.sort(call.args[0])).and_then(|mut sorts| sorts.pop());
                element.ok_or_else(|| self.bad_argument(call, 0, "an array"))?
            }
            Special::Cardinality | Special::PseudoBoolean => self.arguments(call, 0, Sort::BOOL)?,
        };
        let qualified = matches!(special, Special::ConstArray | Special::Qualified(_));
        Ok(self.theory_app(name, &indices, qualified, &call.args, sort))
    }

    /// The sorts of an array's indices and then of its elements. To Z3 a set is an array of Bool.
    fn array_sorts(&self, sort: Sort) -> Option<Vec<Sort>> {
        let set = self.theory_parts(sort, "Set").map(|(_, args)| vec![args[0], Sort::BOOL]);
        set.or_else(|| Some(self.theory_parts(sort, "Array")?.1.into()))
    }

    fn array_access(&mut self, call: &mut Call, stores: bool) -> Result<Sort> {
        let array = self.pool.sort(call.args[0]);
        let sorts = self.array_sorts(array).ok_or_else(|| self.bad_argument(call, 0, "an array"))?;
        call.takes(sorts.len() + usize::from(stores))?;
        (1..call.args.len()).try_for_each(|position| self.argument(call, position, sorts[position - 1]))?;
        Ok(if stores { array } else { sorts[sorts.len() - 1] })
    }

    /// `to_fp` takes the bits of a float, or rounds a float, a Real or a signed bit-vector.
    fn float_conversion(&mut self, call: &mut Call, exponent: u32, significand: u32) -> Result<Sort> {
        let sort = self.float_sort(exponent, significand, call.indices[0])?;
        if call.args.len() == 1 {
            let bits = self.bit_vector_sort(u64::from(exponent) + u64::from(significand), call.indices[0])?;
            return self.argument(call, 0, bits).map(|()| sort);
        }
        call.takes(2)?;
        let rounding = self.theory_sort("RoundingMode", &[]);
        self.argument(call, 0, rounding)?;
        let from = self.pool.sort(call.args[1]);
        if [Family::Float, Family::BitVec].iter().all(|&family| self.membership(from, family).is_err()) {
            self.argument(call, 1, Sort::REAL)?;
        }
        Ok(sort)
    }

    /// `((_ re.loop 1 2) r)`, or the older `(re.loop r 1 2)`. Z3 lets the upper bound be left out.
    fn regex_loop(&mut self, call: &mut Call, indices: &mut Vec<u32>) -> Result<Sort> {
        if indices.is_empty() {
            let bound = |&arg: &Term| self.pool.as_literal(arg)?.to_rational().filter(|n| n.is_integer())?.to_u32();
            *indices = call.args[1..].iter().map(bound).collect::<Option<_>>().unwrap_or_default();
            call.args.truncate(1);
        }
        if !matches!(indices.len(), 1 | 2) {
            return Err(call.fault("takes its bounds as numerals: write `((_ re.loop 1 2) r)`"));
        }
        call.takes(1)?;
        let regex = self.theory_sort("RegLan", &[]);
        self.argument(call, 0, regex).map(|()| regex)
    }
}

pub(super) fn takes_indices(call: &Call, wanted: usize) -> Result<()> {
    match call.indices.len() {
        given if given == wanted => Ok(()),
        given => Err(call
            .fault(format!("takes {wanted} {} after `_`, not {given}", if wanted == 1 { "index" } else { "indices" }))),
    }
}
