//! Checks terms: binders and attributes here, applications in `applications.rs`.
//!
//! Each node of the syntax is visited once, and a `let` name stands for the term that it was given,
//! so a chain of `let`s takes linear time whatever the size of its tree.

use groundswell_logic::{Definition, Op, Quantifier, Sort, Term, Terms, grow};

use super::{Checker, Hint};
use crate::Command;
use crate::error::Result;
use crate::lexer::{Kind, Token};
use crate::scope::Symbol;
use crate::syntax::{Expr, Form, SortExpr};

impl Checker<'_> {
    pub(super) fn term(&mut self, expr: &Expr, hint: Hint) -> Result<Term> {
        self.annotated_term(expr, hint, None)
    }

    pub(super) fn term_of_sort(&mut self, expr: &Expr, sort: Sort) -> Result<Term> {
        let term = self.term(expr, Some(sort))?;
        self.require(term, sort, expr.token)
    }

    /// `attributes` takes those of the term, if it is the body of a quantifier. Elsewhere only
    /// `:named` has a meaning.
    fn annotated_term(&mut self, expr: &Expr, hint: Hint, mut attributes: Option<&mut Terms>) -> Result<Term> {
        match &expr.form {
            Form::Constant => self.constant(expr.token),
            Form::Empty => self.empty_application(expr.token),
            Form::Apply(None) if expr.children.is_empty() => self.symbol(expr, hint),
            Form::Apply(qualifiers) => grow(|| self.application(expr, qualifiers.as_deref(), hint)),
            Form::Let(names) => grow(|| self.let_term(names, &expr.children, hint, attributes)),
            Form::Quantified(quantifier, vars) => grow(|| self.quantified(*quantifier, vars, &expr.children[0])),
            Form::Match(patterns) => grow(|| self.match_term(expr, patterns, hint)),
            Form::Bulk => grow(|| self.aggregate(expr.token, hint).unwrap_or_else(|| self.bulk(expr.token, hint))),
            Form::Annotated(list) => {
                let term = grow(|| self.annotated_term(&expr.children[0], hint, attributes.as_deref_mut()))?;
                self.annotate(term, list, attributes).map(|()| term)
            }
        }
    }

    #[inline(never)]
    fn let_term(
        &mut self,
        names: &[Token],
        children: &[Expr],
        hint: Hint,
        attributes: Option<&mut Terms>,
    ) -> Result<Term> {
        let mut values = Terms::new();
        for value in &children[..names.len()] {
            values.push(self.term(value, None)?);
        }
        let height = self.scope.locals.height();
        names.iter().zip(values).try_for_each(|(&name, value)| self.bind(name, value, height))?;
        let body = self.annotated_term(&children[names.len()], hint, attributes);
        self.scope.locals.truncate(height);
        body
    }

    #[inline(never)]
    fn quantified(&mut self, quantifier: Quantifier, vars: &[(Token, SortExpr)], body: &Expr) -> Result<Term> {
        let (height, mut attributes) = (self.scope.locals.height(), Terms::new());
        let vars = self.bind_vars(vars)?;
        let term = self.annotated_term(body, Some(Sort::BOOL), Some(&mut attributes))?;
        let term = self.require(term, Sort::BOOL, body.token)?;
        self.scope.locals.truncate(height);
        Ok(if vars.is_empty() { term } else { self.pool.raw_quantified(quantifier, &vars, term, &attributes) })
    }

    #[inline(never)]
    fn annotate(
        &mut self,
        term: Term,
        list: &[(Token, Option<Token>)],
        mut attributes: Option<&mut Terms>,
    ) -> Result<()> {
        for &(keyword, value) in list {
            let (op, args) = match (self.text.word(keyword), value) {
                (":named", Some(name)) => {
                    self.label(name, term)?;
                    continue;
                }
                (":pattern", Some(pattern)) => (Op::Pattern, self.pattern(pattern)?),
                (":no-pattern", Some(item)) => (Op::NoPattern, Terms::from_elem(self.item_term(item, None)?, 1)),
                (word @ (":named" | ":pattern" | ":no-pattern"), None) => {
                    return Err(keyword.fault(format!("`{word}` needs a value")));
                }
                (_, value) => {
                    let text = self.text.verbatim(Token { end: value.unwrap_or(keyword).end, ..keyword })?;
                    (Op::Attribute(self.pool.intern_name(&text)), Terms::new())
                }
            };
            if let Some(attributes) = attributes.as_deref_mut().filter(|_| op != Op::Pattern || !args.is_empty()) {
                attributes.push(self.pool.raw_app(op, &args, Sort::BOOL));
            }
        }
        Ok(())
    }

    /// The terms of a pattern. Z3 also takes one application with no list around it.
    fn pattern(&mut self, pattern: Token) -> Result<Terms> {
        let mut items = self.text.enter(pattern, "a list of terms")?.items();
        if matches!(items[..], [head, _, ..] if head.kind != Kind::List && self.item_term(head, None).is_err()) {
            items = vec![pattern];
        }
        items.into_iter().map(|item| self.item_term(item, None)).collect()
    }

    fn label(&mut self, name: Token, body: Term) -> Result<()> {
        if let Some(&var) = self.pool.free_vars(body).first() {
            let var = self.pool.var_name(var);
            return Err(name.fault(format!("a `:named` term must be closed, and this one uses the variable `{var}`")));
        }
        let func = self.new_func(name, Vec::new(), self.pool.sort(body), Symbol::Defined)?;
        self.before.push_back(Command::Label(Definition { func, params: Vec::new(), body }));
        Ok(())
    }
}
