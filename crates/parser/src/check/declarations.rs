//! Declares and defines functions and sorts, giving each a name of its own in the pool.

use groundswell_logic::{Definition, Func, FuncDecl, Name, Op, Sort, SortKind, SortSymbol, Term, Var};

use super::{Checker, core};
use crate::Command;
use crate::error::{Result, count};
use crate::lexer::{Lexer, Token};
use crate::scope::{SortName, Symbol};
use crate::syntax::{Expr, Header, SortExpr};

/// How many parameters a sort may have.
const MAX_ARITY: u32 = 1000;

impl Checker<'_> {
    /// A name that starts like `base` and that nothing in scope has.
    fn distinct_name(&mut self, base: Name) -> Name {
        loop {
            self.scope.suffix += 1;
            let base = self.pool.text(base);
            // Solvers keep these first characters for themselves.
            let guard = if base.starts_with(['@', '.']) { "_" } else { "" };
            let name = self.pool.intern_name(&format!("{guard}{base}!{}", self.scope.suffix));
            if self.scope.symbols.get(name).is_none() && self.scope.sorts.get(name).is_none() {
                return name;
            }
        }
    }

    /// The name in the pool for a new symbol that the script calls `name`. It is another name if
    /// that one is in use, or means something in the terms that we write ourselves.
    #[inline]
    pub(super) fn pool_name(&mut self, name: Name) -> Name {
        let gave_way = |symbol| match symbol {
            Symbol::Element(datatype, position) => {
                self.pool.sort_decl(datatype).constructors[position as usize].name != name
            }
            _ => false,
        };
        let free = self.scope.symbols.all(name).all(gave_way) && !core::is_reserved(self.pool.text(name));
        if free { name } else { self.stand_in(name) }
    }

    /// Takes another name for a symbol that cannot have its own.
    pub(super) fn stand_in(&mut self, name: Name) -> Name {
        let distinct = self.distinct_name(name);
        tracing::debug!("`{}` is written `{}`", self.pool.text(name), self.pool.text(distinct));
        self.scope.symbols.push(distinct, Symbol::Taken);
        distinct
    }

    /// Brings a function into scope. It may overload one that has other sorts.
    pub(super) fn new_func(
        &mut self,
        token: Token,
        domain: Vec<Sort>,
        range: Sort,
        kind: fn(Func) -> Symbol,
    ) -> Result<Func> {
        let name = self.intern(token)?;
        let args: Vec<_> = domain.iter().copied().map(Some).collect();
        for other in self.candidates(name) {
            let same =
                self.signature(other, &args, Some(range)).is_some_and(|s| s.range == range && s.domain[..] == domain);
            if same && !matches!(other, Symbol::Element(..)) {
                return Err(token.fault(format!("{} is already declared", self.text.show(token))));
            }
        }
        let decl = FuncDecl { name: self.pool_name(name), domain, range };
        let func = self.pool.declare_func(decl);
        self.scope.symbols.push(name, kind(func));
        Ok(func)
    }

    pub(super) fn declare_fun(&mut self, name: Token, domain: &[SortExpr], range: &SortExpr) -> Result<Command> {
        let domain: Vec<Sort> = domain.iter().map(|sort| self.sort(sort)).collect::<Result<_>>()?;
        let (range, interned) = (self.sort(range)?, self.intern(name)?);
        if domain.is_empty() && self.is_element(interned, range) {
            tracing::info!("taking the constant {} as the loaded value of that name", self.text.show(name));
            return Ok(Command::Handled);
        }
        self.new_func(name, domain, range, Symbol::Declared).map(Command::DeclareFun)
    }

    /// Brings a fresh variable into scope for each name.
    #[inline(never)]
    pub(super) fn bind_vars(&mut self, vars: &[(Token, SortExpr)]) -> Result<Vec<Var>> {
        let height = self.scope.locals.height();
        let bind = |(token, sort): &(Token, SortExpr)| {
            let (name, sort) = (self.intern(*token)?, self.sort(sort)?);
            let var = self.pool.fresh_var(name, sort);
            let term = self.pool.var(var);
            self.bind(*token, term, height).map(|()| var)
        };
        vars.iter().map(bind).collect()
    }

    /// Binds a name, unless the binder that started at `height` has it already.
    pub(super) fn bind(&mut self, token: Token, term: Term, height: usize) -> Result<()> {
        let name = self.intern(token)?;
        if self.scope.locals.is_new_since(name, height) && self.text.raw(token) != b"_" {
            return Err(token.fault(format!("{} is bound twice here", self.text.show(token))));
        }
        self.scope.locals.push(name, term);
        Ok(())
    }

    fn header_sorts(&mut self, header: &Header) -> Result<(Vec<Sort>, Sort)> {
        let domain = header.parameters.iter().map(|(_, sort)| self.sort(sort)).collect::<Result<_>>()?;
        Ok((domain, self.sort(&header.result)?))
    }

    fn body(&mut self, header: &Header, body: &Expr, range: Sort) -> Result<(Vec<Var>, Term)> {
        let params = self.bind_vars(&header.parameters)?;
        let body = self.term_of_sort(body, range)?;
        self.scope.locals.truncate(0);
        Ok((params, body))
    }

    pub(super) fn define_fun(&mut self, header: &Header, body: &Expr) -> Result<Command> {
        let (domain, range) = self.header_sorts(header)?;
        let (params, body) = self.body(header, body, range)?;
        let func = self.new_func(header.name, domain, range, Symbol::Defined)?;
        Ok(Command::DefineFun(Definition { func, params, body }))
    }

    pub(super) fn define_const(&mut self, rest: &mut Lexer) -> Result<Command> {
        let name = rest.required("a name")?;
        let result = self.grammar.sort(self.text, rest.required("a sort")?)?;
        let body = self.grammar.term(self.text, rest.required("a term")?, self.bulk_from)?;
        rest.close()?;
        self.define_fun(&Header { name, parameters: Vec::new(), result }, &body)
    }

    pub(super) fn define_funs_rec(&mut self, rest: &mut Lexer) -> Result<Command> {
        let group = self.group(rest)?;
        self.define_recursively(&group)
    }

    /// Reads a list of headers, a list of their bodies, and the closing parenthesis.
    pub(super) fn group(&mut self, rest: &mut Lexer) -> Result<Vec<(Header, Expr)>> {
        let at = rest.clone().token();
        let (headers, bodies) = (self.list(rest, "a list of functions")?, self.list(rest, "a list of bodies")?);
        rest.close()?;
        if headers.is_empty() || headers.len() != bodies.len() {
            return Err(at.fault(format!(
                "{} named, but {} given",
                count(headers.len(), "function"),
                count(bodies.len(), "term")
            )));
        }
        let mut group = Vec::new();
        for (header, body) in headers.into_iter().zip(bodies) {
            group.push((self.header(header)?, self.grammar.term(self.text, body, self.bulk_from)?));
        }
        Ok(group)
    }

    /// Reads `(name ((name sort) ...) sort)`.
    fn header(&mut self, item: Token) -> Result<Header> {
        let mut header = self.text.enter(item, "a function such as `(f ((x Int)) Int)`")?;
        let signature = self.signature_of(&mut header)?;
        header.close().map(|()| signature)
    }

    /// Reads `name ((name sort) ...) sort`.
    pub(super) fn signature_of(&mut self, header: &mut Lexer) -> Result<Header> {
        let (name, mut parameters) = (header.required("a name")?, Vec::new());
        for parameter in self.list(header, "a list of parameters")? {
            let mut parts = self.text.enter(parameter, "a parameter such as `(x Int)`")?;
            parameters.push((parts.required("a name")?, self.grammar.sort(self.text, parts.required("a sort")?)?));
            parts.close()?;
        }
        let result = self.grammar.sort(self.text, header.required("a sort")?)?;
        Ok(Header { name, parameters, result })
    }

    pub(super) fn define_recursively(&mut self, group: &[(Header, Expr)]) -> Result<Command> {
        self.recursive_definitions(group).map(Command::DefineFunsRec)
    }

    pub(super) fn recursive_definitions(&mut self, group: &[(Header, Expr)]) -> Result<Vec<Definition>> {
        let mut funcs = Vec::new();
        for (header, _) in group {
            let (domain, range) = self.header_sorts(header)?;
            funcs.push(self.new_func(header.name, domain, range, Symbol::Defined)?);
        }
        let mut definitions = Vec::new();
        for ((header, body), &func) in group.iter().zip(&funcs) {
            let (params, body) = self.body(header, body, self.pool.func(func).range)?;
            definitions.push(Definition { func, params, body });
        }
        // A label or a closure comes before this command, where these functions do not exist yet.
        let is_call = |term| matches!(self.pool.op(term), Some(Op::Func(f)) if funcs.contains(&f));
        for command in self.before.iter() {
            let (body, cause) = match command {
                Command::Label(label) => (label.body, "a `:named` term cannot call the function that is being defined"),
                Command::DefineInductives(closure) => {
                    (closure[0].body, "a closure of the predicate that is being defined is no positive place for it")
                }
                _ => continue,
            };
            if self.pool.postorder(body, |_| true).into_iter().any(is_call) {
                return Err(group[0].0.name.fault(cause));
            }
        }
        Ok(definitions)
    }

    /// The name of a sort that is about to be declared or defined.
    fn unused_sort_name(&mut self, token: Token) -> Result<Name> {
        let name = self.intern(token)?;
        match self.scope.sorts.get(name) {
            None | Some(SortName::Taken) if self.pool.text(name) != "Bool" => Ok(name),
            _ => Err(token.fault(format!("the sort {} is already declared", self.text.show(token)))),
        }
    }

    /// Brings a sort into scope. It may hide a theory's sort, as that theory may not be in the logic.
    pub(super) fn new_sort(&mut self, token: Token, arity: u32) -> Result<SortSymbol> {
        if arity > MAX_ARITY {
            return Err(token.fault(format!("a sort can have at most {MAX_ARITY} parameters")));
        }
        let name = self.unused_sort_name(token)?;
        Ok(self.add_sort(name, arity))
    }

    pub(super) fn add_sort(&mut self, name: Name, arity: u32) -> SortSymbol {
        let mut pool_name = name;
        if self.scope.sorts.get(name).is_some() || matches!(self.pool.text(name), "Int" | "Real") {
            pool_name = self.distinct_name(name);
            self.scope.sorts.push(pool_name, SortName::Taken);
        }
        let symbol = self.pool.declare_sort(pool_name, arity);
        self.scope.sorts.push(name, SortName::Declared(symbol));
        symbol
    }

    pub(super) fn declare_sort(&mut self, rest: &mut Lexer) -> Result<Command> {
        let name = rest.required("a name")?;
        let arity = rest.next_item().map_or(Ok(0), |arity| self.index(arity))?;
        rest.close()?;
        let symbol = self.new_sort(name, arity)?;
        match (self.enumerations)(&self.text.name(name)?) {
            Some(elements) => self.enumerate(name, symbol, &elements, rest.at),
            None => Ok(Command::DeclareSort(symbol)),
        }
    }

    /// Brings sort parameters into scope.
    fn bind_sort_params(&mut self, params: &[Token]) -> Result<()> {
        let height = self.scope.sorts.height();
        for (position, &token) in (0..).zip(params) {
            let name = self.intern(token)?;
            if self.scope.sorts.is_new_since(name, height) {
                return Err(token.fault(format!("{} is bound twice here", self.text.show(token))));
            }
            let sort = self.pool.intern_sort(SortKind::Param(position));
            self.scope.sorts.push(name, SortName::Alias { arity: 0, sort });
        }
        Ok(())
    }

    /// Checks a sort in which `params` stand for parameters.
    pub(super) fn sort_with_params(&mut self, params: &[Token], sort: &SortExpr) -> Result<Sort> {
        self.declare_list_if_named(sort);
        let height = self.scope.sorts.height();
        self.bind_sort_params(params)?;
        let sort = self.sort(sort)?;
        self.scope.sorts.truncate(height);
        Ok(sort)
    }

    pub(super) fn define_sort(&mut self, token: Token, params: &[Token], sort: &SortExpr) -> Result<Command> {
        let sort = self.sort_with_params(params, sort)?;
        let name = self.unused_sort_name(token)?;
        self.scope.sorts.push(name, SortName::Alias { arity: params.len() as u32, sort });
        Ok(Command::Handled)
    }
}
