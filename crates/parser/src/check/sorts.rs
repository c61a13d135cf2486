//! Resolves sorts, and converts a term to the sort that its context wants.

use groundswell_logic::{Literal, Op, Sort, SortKind, Term, grow};

use super::Checker;
use crate::error::{Result, count, unknown};
use crate::lexer::Token;
use crate::scope::SortName;
use crate::syntax::SortExpr;

/// How many parts a sort may have that the script does not write out. Sorts are printed with no
/// sharing, and each `define-sort` can square the size.
const MAX_SORT_SIZE: usize = 10_000;

/// The sorts of the theories, with how many indices and how many arguments each takes.
const THEORY_SORTS: &[(&str, usize, usize)] = &[
    ("Int", 0, 0),
    ("Bool", 0, 0),
    ("Real", 0, 0),
    ("String", 0, 0),
    ("BitVec", 1, 0),
    ("Array", 0, 2),
    ("Unicode", 0, 0),
    ("RegLan", 0, 0),
    ("RegEx", 0, 1),
    ("RoundingMode", 0, 0),
    ("FloatingPoint", 2, 0),
    ("Float16", 0, 0),
    ("Float32", 0, 0),
    ("Float64", 0, 0),
    ("Float128", 0, 0),
    ("Seq", 0, 1),
    ("Set", 0, 1),
    ("Bag", 0, 1),
];

impl Checker<'_> {
    pub(super) fn sort(&mut self, expr: &SortExpr) -> Result<Sort> {
        let args = expr.args.iter().map(|arg| grow(|| self.sort(arg))).collect::<Result<_>>()?;
        self.apply_sort(expr, args)
    }

    #[inline(never)]
    fn apply_sort(&mut self, expr: &SortExpr, args: Vec<Sort>) -> Result<Sort> {
        let (token, text) = (expr.name, self.text.name(expr.name)?);
        if text == "List" && !args.is_empty() {
            self.declare_list();
        }
        let takes = |wanted: usize, given: usize, noun: &str| match wanted == given {
            true => Ok(()),
            false => Err(token.fault(format!("the sort `{text}` takes {}, not {given}", count(wanted, noun)))),
        };
        match self.pool.find_name(&text).and_then(|name| self.scope.sorts.get(name)).filter(|_| expr.indices.is_empty())
        {
            Some(SortName::Declared(symbol)) => {
                takes(self.pool.sort_decl(symbol).arity as usize, args.len(), "argument")?;
                return Ok(self.pool.intern_sort(SortKind::Declared { symbol, args }));
            }
            Some(SortName::Alias { arity, sort }) => {
                takes(arity as usize, args.len(), "argument")?;
                let sort = self.pool.instantiate_sort(sort, &args);
                let too_large = || token.fault(format!("written out, this sort has more than {MAX_SORT_SIZE} parts"));
                return self.is_small(sort).then_some(sort).ok_or_else(too_large);
            }
            Some(SortName::Taken) | None => {}
        }
        let Some(&(name, indices, arity)) = THEORY_SORTS.iter().find(|sort| sort.0 == text) else {
            let declared = self.scope.sorts.names().map(|name| self.pool.text(name));
            return Err(token.fault(unknown("sort", &text, declared.chain(THEORY_SORTS.iter().map(|sort| sort.0)))));
        };
        takes(indices, expr.indices.len(), "numeral")?;
        // Z3's arrays may have several indices.
        takes(if name == "Array" { arity.max(args.len()) } else { arity }, args.len(), "argument")?;
        let indices = expr.indices.iter().map(|&index| self.index(index)).collect::<Result<Vec<_>>>()?;
        match name {
            "Bool" => Ok(Sort::BOOL),
            "Int" => Ok(Sort::INT),
            "Real" => Ok(Sort::REAL),
            "String" => Ok(Sort::STRING),
            "BitVec" => self.bit_vector_sort(indices[0].into(), token),
            "FloatingPoint" => self.float_sort(indices[0], indices[1], token),
            "Float16" => self.float_sort(5, 11, token),
            "Float32" => self.float_sort(8, 24, token),
            "Float64" => self.float_sort(11, 53, token),
            "Float128" => self.float_sort(15, 113, token),
            "RegEx" if args[0] == Sort::STRING => Ok(self.theory_sort("RegLan", &[])),
            "RegEx" => Err(token.fault("regular expressions are supported over `String` only")),
            _ => Ok(self.theory_sort(name, &args)),
        }
    }

    pub(super) fn is_small(&self, sort: Sort) -> bool {
        let mut open = vec![sort];
        for _ in 0..=MAX_SORT_SIZE {
            match open.pop().map(|sort| self.pool.sort_kind(sort)) {
                Some(SortKind::Theory { args, .. } | SortKind::Declared { args, .. }) => open.extend(args),
                Some(_) => {}
                None => return true,
            }
        }
        false
    }

    pub(super) fn theory_sort(&mut self, name: &str, args: &[Sort]) -> Sort {
        let name = self.pool.intern_name(name);
        self.pool.intern_sort(SortKind::Theory { name, indices: Vec::new(), args: args.into() })
    }

    pub(super) fn bit_vector_sort(&mut self, width: u64, at: Token) -> Result<Sort> {
        match u32::try_from(width) {
            Ok(width @ 1..) => Ok(self.pool.intern_sort(SortKind::BitVec(width))),
            _ => Err(at.fault(format!("a bit-vector has 1 to {} bits, not {width}", u32::MAX))),
        }
    }

    pub(super) fn float_sort(&mut self, exponent: u32, significand: u32, at: Token) -> Result<Sort> {
        if exponent < 2 || significand < 2 {
            return Err(at.fault("the exponent and the significand of a float each have at least 2 bits"));
        }
        let name = self.pool.intern_name("FloatingPoint");
        Ok(self.pool.intern_sort(SortKind::Theory { name, indices: vec![exponent, significand], args: Vec::new() }))
    }

    /// The indices and the arguments of a sort, if it is the theory sort of this name.
    pub(super) fn theory_parts(&self, sort: Sort, wanted: &str) -> Option<(&[u32], &[Sort])> {
        match self.pool.sort_kind(sort) {
            SortKind::Theory { name, indices, args } if self.pool.text(*name) == wanted => Some((indices, args)),
            _ => None,
        }
    }

    /// `term` as a term of `sort`. An Int may stand for a Real.
    #[inline]
    pub(super) fn convert(&mut self, term: Term, sort: Sort) -> Option<Term> {
        if self.pool.sort(term) == sort { Some(term) } else { self.convert_number(term, sort) }
    }

    fn convert_number(&mut self, term: Term, sort: Sort) -> Option<Term> {
        let value = self.pool.as_literal(term).and_then(Literal::to_rational);
        match (self.pool.sort(term), sort, value) {
            (Sort::INT, Sort::REAL, Some(value)) => Some(self.pool.number(value, sort)),
            (Sort::INT, Sort::REAL, None) => Some(self.pool.raw_app(Op::ToReal, &[term], sort)),
            // The logic said that there are no Ints, and the script has them all the same.
            (Sort::REAL, Sort::INT, Some(value)) if self.scope.real_numerals && value.is_integer() => {
                Some(self.pool.number(value, sort))
            }
            _ => None,
        }
    }

    /// [`Checker::convert`], or a sort error at the term's token.
    #[inline]
    pub(super) fn require(&mut self, term: Term, sort: Sort, at: Token) -> Result<Term> {
        self.convert(term, sort).ok_or_else(|| {
            let found = self.show_sort(self.pool.sort(term));
            at.fault(format!("expected a term of sort {}, found one of sort {found}", self.show_sort(sort)))
        })
    }

    /// The sort that all these terms can take, if they agree: Real if they mix Int and Real.
    pub(super) fn common_sort(&self, terms: &[Term]) -> Sort {
        match self.pool.sort(terms[0]) {
            Sort::INT if terms.iter().any(|&term| self.pool.sort(term) == Sort::REAL) => Sort::REAL,
            sort => sort,
        }
    }
}
