//! Takes datatypes apart: testers, and `match` and field updates as `ite`, testers and selectors.

use groundswell_logic::{Op, Sort, Term, Terms};
use rustc_hash::FxHashSet;

use super::applications::Call;
use super::{Checker, Hint};
use crate::error::{Fault, Result, count, quote};
use crate::lexer::{Kind, Token};
use crate::scope::Symbol;
use crate::syntax::Expr;

impl Checker<'_> {
    /// The position of the candidate that is a constructor of `sort`.
    fn constructor_in(&self, candidates: &[Symbol], sort: Sort) -> Option<u32> {
        let mut constructors = candidates.iter().filter_map(|symbol| symbol.constructor());
        constructors.find(|&(datatype, _)| self.datatype_of(sort) == Some(datatype)).map(|(_, position)| position)
    }

    fn not_a_constructor(&self, token: Token, sort: Sort) -> Fault {
        token.fault(format!("{} is not a constructor of {}", self.text.show(token), self.show_sort(sort)))
    }

    /// Each selector of a constructor, applied to `subject`.
    fn fields(&mut self, subject: Term, constructor: u32) -> Terms {
        let sorts = self.pool.field_sorts(self.pool.sort(subject), constructor);
        (0..)
            .zip(sorts)
            .map(|(field, sort)| self.pool.raw_app(Op::Select { constructor, field }, &[subject], sort))
            .collect()
    }

    fn if_built_by(&mut self, subject: Term, constructor: u32, then: Term, otherwise: Term) -> Term {
        let test = self.pool.raw_app(Op::Test(constructor), &[subject], Sort::BOOL);
        self.pool.raw_app(Op::Ite, &[test, then, otherwise], self.pool.sort(then))
    }

    pub(super) fn test(&mut self, call: &mut Call, candidates: &[Symbol]) -> Result<Term> {
        call.takes(1)?;
        match self.constructor_in(candidates, self.pool.sort(call.args[0])) {
            Some(constructor) => Ok(self.pool.raw_app(Op::Test(constructor), &call.args, Sort::BOOL)),
            None => Err(self.bad_argument(call, 0, "of the constructor's datatype")),
        }
    }

    /// The symbols that the one index of `(_ is C)` or `(_ update s)` may mean. Z3 prints that index
    /// as `(C (sorts) sort)`.
    pub(super) fn indexed_symbol(&self, call: &Call) -> Result<Vec<Symbol>> {
        let &[mut index] = call.indices else { return Err(call.fault("takes one name after `_`")) };
        if index.kind == Kind::List {
            index = self.text.enter(index, "a name")?.token();
        }
        match self.candidates_of(index)? {
            found if found.is_empty() => Err(self.unknown_symbol(index, &self.text.name(index)?)),
            found => Ok(found.into_vec()),
        }
    }

    /// An update leaves a value of another constructor as it is, in Z3 and in cvc5.
    pub(super) fn update(&mut self, call: &mut Call) -> Result<Term> {
        call.takes(2)?;
        let (subject, sort) = (call.args[0], self.pool.sort(call.args[0]));
        let of_subject = |symbol| match symbol {
            Symbol::Selector { datatype, constructor, field } if self.datatype_of(sort) == Some(datatype) => {
                Some((constructor, field))
            }
            _ => None,
        };
        let Some((constructor, field)) = self.indexed_symbol(call)?.into_iter().find_map(of_subject) else {
            return Err(self.bad_argument(call, 0, "of the selector's datatype"));
        };
        let mut fields = self.fields(subject, constructor);
        self.argument(call, 1, self.pool.sort(fields[field as usize]))?;
        fields[field as usize] = call.args[1];
        let updated = self.pool.raw_app(Op::Construct(constructor), &fields, sort);
        Ok(if self.pool.constructors(sort).len() == 1 {
            updated
        } else {
            self.if_built_by(subject, constructor, updated, subject)
        })
    }

    #[inline(never)]
    pub(super) fn match_term(&mut self, expr: &Expr, patterns: &[Vec<Token>], mut hint: Hint) -> Result<Term> {
        let subject = self.term(&expr.children[0], None)?;
        if self.pool.constructors(self.pool.sort(subject)).is_empty() {
            let sort = self.show_sort(self.pool.sort(subject));
            return Err(expr.children[0]
                .token
                .fault(format!("`match` needs a term of a datatype, not of sort {sort}")));
        }
        let (bodies, height) = (&expr.children[1..], self.scope.locals.height());
        let mut cases = vec![(None, Term::FALSE); bodies.len()];
        // A body such as `nil` comes after those that can tell its sort.
        let (open, plain): (Vec<usize>, Vec<usize>) = (0..bodies.len()).partition(|&i| self.is_open(&bodies[i]));
        for i in plain.into_iter().chain(open) {
            let constructor = self.bind_pattern(subject, &patterns[i])?;
            cases[i] = (constructor, self.term(&bodies[i], hint)?);
            self.scope.locals.truncate(height);
            hint = hint.or(Some(self.pool.sort(cases[i].1)));
        }
        self.join_cases(expr, subject, cases)
    }

    /// Binds the names of a pattern, and gives its constructor unless it matches everything.
    #[inline(never)]
    fn bind_pattern(&mut self, subject: Term, pattern: &[Token]) -> Result<Option<u32>> {
        let (head, names, sort, height) =
            (pattern[0], &pattern[1..], self.pool.sort(subject), self.scope.locals.height());
        let Some(constructor) = self.constructor_in(&self.candidates_of(head)?, sort) else {
            return match names {
                [] => self.bind(head, subject, height).map(|()| None),
                _ => Err(self.not_a_constructor(head, sort)),
            };
        };
        let fields = self.fields(subject, constructor);
        if fields.len() != names.len() {
            let fields = count(fields.len(), "field");
            return Err(head.fault(format!("{} has {fields}, not {}", self.text.show(head), names.len())));
        }
        names.iter().zip(fields).try_for_each(|(&name, field)| self.bind(name, field, height))?;
        Ok(Some(constructor))
    }

    #[inline(never)]
    fn join_cases(&mut self, expr: &Expr, subject: Term, cases: Vec<(Option<u32>, Term)>) -> Result<Term> {
        let sort = self.common_sort(&cases.iter().map(|case| case.1).collect::<Terms>());
        let all = self.pool.constructors(self.pool.sort(subject)).len();
        let (mut covered, mut tested, mut last) = (FxHashSet::default(), Vec::new(), None);
        for ((constructor, body), written) in cases.into_iter().zip(&expr.children[1..]) {
            let body = self.require(body, sort, written.token)?;
            match constructor {
                _ if last.is_some() => {}
                Some(constructor) if !covered.insert(constructor) => {}
                Some(constructor) if covered.len() < all => tested.push((constructor, body)),
                _ => last = Some(body),
            }
        }
        let Some(last) = last else {
            let missing = (0..).find(|constructor| !covered.contains(constructor)).unwrap_or(0);
            let name = self.pool.text(self.pool.constructors(self.pool.sort(subject))[missing as usize].name);
            return Err(expr.token.fault(format!("this `match` has no case for {}", quote(name))));
        };
        Ok(tested
            .into_iter()
            .rev()
            .fold(last, |rest, (constructor, body)| self.if_built_by(subject, constructor, body, rest)))
    }
}
