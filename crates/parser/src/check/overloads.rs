//! Chooses among the script's symbols of one name, and infers the sorts of parametric ones.

use groundswell_logic::{Op, Sort, SortKind, SortSymbol, Term, grow};
use smallvec::{SmallVec, smallvec};

use super::applications::{Call, Hints};
use super::{Checker, Hint};
use crate::error::{Fault, Result, quote};
use crate::scope::Symbol;

type Sorts = SmallVec<[Sort; 4]>;

/// A symbol at one choice of sorts.
pub(super) struct Signature {
    op: Op,
    pub domain: Sorts,
    pub range: Sort,
}

impl Checker<'_> {
    /// The sorts that a symbol would have with arguments of the sorts `args`, where they are known.
    /// Whether the arguments then fit is left to the caller.
    pub(super) fn signature(&mut self, symbol: Symbol, args: &[Hint], hint: Hint) -> Option<Signature> {
        let signature = match symbol {
            Symbol::Declared(func) | Symbol::Defined(func) => {
                let decl = self.pool.func(func);
                Signature { op: Op::Func(func), domain: Sorts::from_slice(&decl.domain), range: decl.range }
            }
            Symbol::Constructor(datatype, position) | Symbol::Element(datatype, position) => {
                let range = self.instance(datatype, position, args, hint)?;
                Signature { op: Op::Construct(position), domain: self.pool.field_sorts(range, position).into(), range }
            }
            Symbol::Selector { datatype, constructor, field } => {
                let sort = match self.pool.sort_decl(datatype).arity {
                    0 => self.pool.intern_sort(SortKind::Declared { symbol: datatype, args: Vec::new() }),
                    _ => args.first().copied().flatten().filter(|&sort| self.datatype_of(sort) == Some(datatype))?,
                };
                let range = self.pool.field_sorts(sort, constructor)[field as usize];
                Signature { op: Op::Select { constructor, field }, domain: smallvec![sort], range }
            }
            Symbol::Taken => return None,
        };
        (signature.domain.len() == args.len()).then_some(signature)
    }

    pub(super) fn datatype_of(&self, sort: Sort) -> Option<SortSymbol> {
        if let SortKind::Declared { symbol, .. } = self.pool.sort_kind(sort) { Some(*symbol) } else { None }
    }

    /// The sort that a constructor builds, with its parameters inferred.
    fn instance(&mut self, datatype: SortSymbol, position: u32, args: &[Hint], hint: Hint) -> Option<Sort> {
        if hint.and_then(|sort| self.datatype_of(sort)) == Some(datatype) {
            return hint;
        }
        let decl = self.pool.sort_decl(datatype);
        let mut params = vec![None; decl.arity as usize];
        for (field, arg) in decl.constructors[position as usize].fields.iter().zip(args) {
            arg.inspect(|&actual| self.infer(field.sort, actual, &mut params));
        }
        let args = params.into_iter().collect::<Option<_>>()?;
        let is_parametric = decl.arity > 0;
        let sort = self.pool.intern_sort(SortKind::Declared { symbol: datatype, args });
        (!is_parametric || self.is_small(sort)).then_some(sort)
    }

    /// Reads the parameters in `pattern` off `actual`. Real wins over Int, which converts to it.
    fn infer(&self, pattern: Sort, actual: Sort, params: &mut [Hint]) {
        use SortKind::{Declared, Param, Theory};
        match (self.pool.sort_kind(pattern), self.pool.sort_kind(actual)) {
            (&Param(i), _) if params[i as usize].is_none_or(|sort| (sort, actual) == (Sort::INT, Sort::REAL)) => {
                params[i as usize] = Some(actual);
            }
            (Declared { args: a, .. }, Declared { args: b, .. }) | (Theory { args: a, .. }, Theory { args: b, .. }) => {
                a.iter().zip(b).for_each(|(&a, &b)| grow(|| self.infer(a, b, params)));
            }
            _ => {}
        }
    }

    /// The one candidate that fits best, if any fits.
    pub(super) fn overload(&mut self, call: &Call, candidates: &[Symbol], ascribed: bool) -> Result<Option<Signature>> {
        if candidates.is_empty() {
            return Ok(None);
        }
        let sorts: Hints = call.args.iter().map(|&arg| Some(self.pool.sort(arg))).collect();
        let (mut best, mut tied) = (None, false);
        for &symbol in candidates {
            let Some(signature) = self.signature(symbol, &sorts, call.hint) else { continue };
            let wanted = call.hint == Some(signature.range);
            // The Boolean constants give way only where the context asks for the other sort.
            if !wanted && call.args.is_empty() && matches!(call.name, "true" | "false")
                || !call.args.iter().zip(&signature.domain).all(|(&arg, &sort)| self.convert(arg, sort).is_some())
            {
                continue;
            }
            let exact = signature.domain.iter().zip(&sorts).all(|(&sort, &given)| given == Some(sort));
            let rank = (wanted && ascribed, exact, wanted, !matches!(symbol, Symbol::Element(..)));
            match &best {
                Some((top, _)) if rank <= *top => tied |= rank == *top,
                _ => (best, tied) = (Some((rank, signature)), false),
            }
        }
        match tied {
            true => Err(call.fault(format!("has several meanings here: choose one with `(as {} sort)`", call.name))),
            false => Ok(best.map(|(_, signature)| signature)),
        }
    }

    pub(super) fn apply(&mut self, call: &mut Call, signature: &Signature) -> Result<Term> {
        for (position, &sort) in signature.domain.iter().enumerate() {
            self.argument(call, position, sort)?;
        }
        Ok(self.pool.raw_app(signature.op, &call.args, signature.range))
    }

    /// Says why no candidate fits.
    #[cold]
    pub(super) fn misfit(&mut self, call: &mut Call, candidates: &[Symbol]) -> Fault {
        let sorts: Hints = call.args.iter().map(|&arg| Some(self.pool.sort(arg))).collect();
        let &[only] = candidates else {
            let sorts: Vec<String> = call.args.iter().map(|&arg| self.pool.display_sort(self.pool.sort(arg))).collect();
            return call
                .fault(format!("has no declaration for the arguments {}", quote(&format!("({})", sorts.join(" ")))));
        };
        let arity = match only {
            Symbol::Declared(func) | Symbol::Defined(func) => self.pool.func(func).domain.len(),
            _ => only
                .constructor()
                .map_or(1, |(datatype, i)| self.pool.sort_decl(datatype).constructors[i as usize].fields.len()),
        };
        let applied = call.takes(arity).and_then(|()| match self.signature(only, &sorts, call.hint) {
            Some(signature) => self.apply(call, &signature),
            None if only.constructor().is_none() => Err(self.bad_argument(call, 0, "of its datatype")),
            None => Ok(Term::FALSE),
        });
        applied.err().unwrap_or_else(|| call.fault(format!("needs its sort here: write `(as {} sort)`", call.name)))
    }
}
