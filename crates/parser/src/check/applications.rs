//! Finds what a symbol means where it is applied: a variable, one of the script's overloads, an
//! instance of a parametric constructor, or else an operator of a theory.

use groundswell_logic::{Name, Sort, Term, Terms};
use smallvec::{SmallVec, smallvec};

use super::inductive::CLOSURE;
use super::overloads::Signature;
use super::{Checker, Hint, signatures};
use crate::error::{Fault, Result, count, quote, unknown};
use crate::lexer::Token;
use crate::scope::Symbol;
use crate::syntax::{Expr, Form, Qualifiers};

type Candidates = SmallVec<[Symbol; 2]>;
pub(super) type Hints = SmallVec<[Hint; 4]>;

/// An application whose arguments are checked.
pub(super) struct Call<'a> {
    pub expr: &'a Expr,
    pub name: &'a str,
    pub indices: &'a [Token],
    pub args: Terms,
    /// The sort after `as`, or else the one that the context wants.
    pub hint: Hint,
}

impl Call<'_> {
    /// Where an argument stands.
    pub fn at(&self, position: usize) -> Token {
        self.expr.children.get(position).map_or(self.expr.token, |arg| arg.token)
    }

    pub fn fault(&self, cause: impl std::fmt::Display) -> Fault {
        self.expr.token.fault(format!("{} {cause}", quote(self.name)))
    }

    pub fn takes(&self, wanted: usize) -> Result<()> {
        match self.args.len() {
            given if given == wanted => Ok(()),
            given => Err(self.fault(format!("takes {}, not {given}", count(wanted, "argument")))),
        }
    }

    pub fn takes_at_least(&self, wanted: usize) -> Result<()> {
        match self.args.len() {
            given if given >= wanted => Ok(()),
            given => Err(self.fault(format!("takes at least {}, not {given}", count(wanted, "argument")))),
        }
    }
}

impl Checker<'_> {
    /// The script's symbols of this name, with those from tables last.
    pub(super) fn candidates(&self, name: Name) -> Candidates {
        let mut all: Candidates = self.scope.symbols.all(name).filter(|&symbol| symbol != Symbol::Taken).collect();
        all.sort_by_key(|symbol| matches!(symbol, Symbol::Element(..)));
        all
    }

    /// The symbols that a token may mean.
    pub(super) fn candidates_of(&self, token: Token) -> Result<Candidates> {
        Ok(self.pool.find_name(&self.text.name(token)?).map(|name| self.candidates(name)).unwrap_or_default())
    }

    /// What a token means if it is a variable, or a name that `let` or `match` binds.
    #[inline]
    pub(super) fn local(&self, token: Token) -> Option<Term> {
        self.scope.locals.get(self.pool.find_name(&self.text.name(token).ok()?)?)
    }

    /// A bare symbol.
    pub(super) fn symbol(&mut self, expr: &Expr, hint: Hint) -> Result<Term> {
        self.local(expr.token).map_or_else(|| self.resolve(expr, &[], Terms::new(), hint, false), Ok)
    }

    #[inline(never)]
    pub(super) fn application(&mut self, expr: &Expr, qualifiers: Option<&Qualifiers>, hint: Hint) -> Result<Term> {
        let indices = qualifiers.map_or(&[][..], |qualifiers| &qualifiers.indices);
        let ascribed = qualifiers.and_then(|q| q.sort.as_ref()).map(|sort| self.sort(sort)).transpose()?;
        let hint = ascribed.or(hint);
        let mut hints = self.argument_hints(expr, &Hints::from_elem(None, expr.children.len()), hint)?;
        let (mut args, mut open) = (Terms::new(), SmallVec::<[usize; 2]>::new());
        let compares = matches!(self.text.raw(expr.token), b"=" | b"distinct");
        for (position, arg) in expr.children.iter().enumerate() {
            if hints[position].is_none() && self.is_open(arg) {
                open.push(position);
                args.push(Term::FALSE);
                continue;
            }
            let first = args.first().filter(|_| compares && open.is_empty()).map(|&first| self.pool.sort(first));
            args.push(self.term(arg, hints[position].or(first.filter(|&sort| sort != Sort::REAL)))?);
        }
        if !open.is_empty() {
            hints = args.iter().map(|&arg| Some(self.pool.sort(arg))).collect();
            self.settle(expr, &mut args, &open, hints, hint)?;
        }
        let term = match self.local(expr.token).filter(|_| args.is_empty() && indices.is_empty()) {
            Some(local) => local,
            None => self.resolve(expr, indices, args, hint, ascribed.is_some())?,
        };
        ascribed.map_or(Ok(term), |sort| self.require(term, sort, expr.token))
    }

    /// Checks the open arguments, now that the sorts of the others are `known`.
    #[inline(never)]
    fn settle(&mut self, expr: &Expr, args: &mut [Term], open: &[usize], mut known: Hints, hint: Hint) -> Result<()> {
        open.iter().for_each(|&position| known[position] = None);
        let mut hints = self.argument_hints(expr, &known, hint)?;
        for &position in open {
            args[position] = self.term(&expr.children[position], hints[position])?;
            if hints[position].is_none() {
                known[position] = Some(self.pool.sort(args[position]));
                hints = self.argument_hints(expr, &known, hint)?;
            }
        }
        Ok(())
    }

    /// Whether a term is a bare name whose sort only its context can tell.
    #[inline(never)]
    pub(super) fn is_open(&self, expr: &Expr) -> bool {
        if !matches!(expr.form, Form::Apply(None)) || !expr.children.is_empty() {
            return false;
        }
        let Ok(text) = self.text.name(expr.token) else { return false };
        let name = self.pool.find_name(&text);
        name.is_none_or(|name| self.scope.locals.get(name).is_none())
            && match name.map(|name| self.candidates(name)).unwrap_or_default()[..] {
                [] => text == "nil",
                [Symbol::Constructor(datatype, _)] if self.pool.sort_decl(datatype).arity > 0 => true,
                [_] => matches!(&*text, "true" | "false"),
                _ => true,
            }
    }

    /// The sort that each argument must have, as far as `known` argument sorts and `hint` tell.
    #[inline(never)]
    fn argument_hints(&mut self, expr: &Expr, known: &[Hint], hint: Hint) -> Result<Hints> {
        let (name, mut hints) = (self.text.name(expr.token)?, Hints::from_elem(None, known.len()));
        if name == "insert" && self.candidates_of(expr.token)?.is_empty() {
            self.declare_list();
        }
        let candidates = self.candidates_of(expr.token)?;
        let fits = |signature: &Signature| {
            let agree = |(&wanted, known): (&Sort, &Hint)| {
                known.is_none_or(|s| s == wanted || (s, wanted) == (Sort::INT, Sort::REAL))
            };
            signature.domain.iter().zip(known).all(agree)
        };
        let mut fitting = candidates.iter().filter_map(|&symbol| self.signature(symbol, known, hint)).filter(fits);
        let signature = fitting.next().filter(|_| fitting.next().is_none());
        match (signature, &*name, known) {
            // A theory's operator of the same name may still be meant.
            (Some(_), ..) if known.iter().all(Option::is_none) && signatures::is_operator(&name) => {}
            (Some(signature), ..) => hints = signature.domain.into_iter().map(Some).collect(),
            (_, "ite" | "if", &[_, a, b]) => hints = smallvec![Some(Sort::BOOL), a.or(b).or(hint), a.or(b).or(hint)],
            (_, "=" | "distinct", _) => hints.fill(known.iter().find_map(|&sort| sort)),
            (_, "select" | "store", &[Some(array), ..]) if let Some((_, sorts)) = self.theory_parts(array, "Array") => {
                hints[1..].iter_mut().zip(sorts).for_each(|(hint, &sort)| *hint = Some(sort));
            }
            (_, "const", [_]) => hints[0] = hint.and_then(|sort| self.theory_parts(sort, "Array")?.1.last().copied()),
            _ => {}
        }
        Ok(hints)
    }

    #[inline(never)]
    fn resolve(&mut self, expr: &Expr, indices: &[Token], args: Terms, hint: Hint, ascribed: bool) -> Result<Term> {
        let name = self.text.name(expr.token)?;
        // Z3 prints a call of a recursive function as `((_ f 0) x)`.
        let is_defined = |symbol: &Symbol| matches!(symbol, Symbol::Defined(_));
        let is_call = matches!(indices, &[index] if self.text.raw(index) == b"0")
            && !signatures::is_operator(&name)
            && self.candidates_of(expr.token)?.iter().any(is_defined);
        let indices = if is_call { &[] } else { indices };
        let mut call = Call { expr, name: &name, indices, args, hint };
        if let (CLOSURE, &[relation]) = (&*name, indices) {
            return self.transitive_closure(&mut call, relation);
        }
        let mut candidates = if indices.is_empty() { self.candidates_of(expr.token)? } else { Candidates::new() };
        if candidates.is_empty() && name == "nil" && self.declare_list() {
            candidates = self.candidates_of(expr.token)?;
        }
        if let Some(signature) = self.overload(&call, &candidates, ascribed)? {
            return self.apply(&mut call, &signature);
        }
        let operator = self.operator(&mut call);
        match (operator, &candidates[..]) {
            (Some(Ok(term)), _) => Ok(term),
            (Some(Err(fault)), []) => Err(fault),
            (None, []) => self.last_resort(&mut call),
            (None, &[Symbol::Declared(func) | Symbol::Defined(func)]) if self.pool.func(func).domain.is_empty() => {
                let constant = self.pool.call(func, &[]);
                self.select_from(constant, &mut call).unwrap_or_else(|| Err(self.misfit(&mut call, &candidates)))
            }
            _ => Err(self.misfit(&mut call, &candidates)),
        }
    }

    /// Converts an argument to the sort that it must have.
    #[inline]
    pub(super) fn argument(&mut self, call: &mut Call, position: usize, sort: Sort) -> Result<()> {
        let converted = self.convert(call.args[position], sort);
        call.args[position] =
            converted.ok_or_else(|| self.bad_argument(call, position, &format!("of sort {}", self.show_sort(sort))))?;
        Ok(())
    }

    #[cold]
    pub(super) fn bad_argument(&self, call: &Call, position: usize, expected: &str) -> Fault {
        let (name, found) = (quote(call.name), self.show_sort(self.pool.sort(call.args[position])));
        call.at(position).fault(format!("argument {} of {name} must be {expected}, but has sort {found}", position + 1))
    }

    /// The forms that Z3 reads when a name has no other meaning: `-1`, `(is-C x)`, `(array i)`.
    fn last_resort(&mut self, call: &mut Call) -> Result<Term> {
        if !call.indices.is_empty() {
            return Err(call.expr.token.fault(format!("the indexed operator {} is not supported", quote(call.name))));
        } else if call.args.is_empty()
            && let Some(number) = self.negative_number(call.expr.token)
        {
            return Ok(number);
        } else if let Some(local) = self.local(call.expr.token) {
            return self
                .select_from(local, call)
                .unwrap_or_else(|| Err(call.fault("is a variable, and takes no arguments")));
        }
        let tested = call.name.strip_prefix("is-").and_then(|name| self.pool.find_name(name));
        match tested.map(|name| self.candidates(name)).filter(|found| found.iter().any(|s| s.constructor().is_some())) {
            Some(candidates) => self.test(call, &candidates),
            None => Err(self.unknown_symbol(call.expr.token, call.name)),
        }
    }

    pub(super) fn unknown_symbol(&self, token: Token, name: &str) -> Fault {
        let usable = |&name: &Name| !self.candidates(name).is_empty();
        let names = self.scope.locals.names().chain(self.scope.symbols.names().filter(usable));
        // A word is no slip for an operator that starts with a sign, such as `+oo`.
        let is_word = |name: &str| name.starts_with(char::is_alphabetic);
        let operators = signatures::operators().filter(|operator| is_word(operator) || !is_word(name));
        token.fault(unknown("symbol", name, names.map(|name| self.pool.text(name)).chain(operators)))
    }

    /// Applies an array as if it were a function.
    fn select_from(&mut self, array: Term, call: &mut Call) -> Option<Result<Term>> {
        self.theory_parts(self.pool.sort(array), "Array").filter(|_| !call.args.is_empty())?;
        let args = std::iter::once(array).chain(call.args.iter().copied()).collect();
        self.operator(&mut Call { name: "select", args, ..*call })
    }
}
