//! Resolves names and checks sorts, turning one command's syntax into terms of the pool.

mod aggregates;
mod applications;
mod bulk;
mod cells;
mod commands;
mod core;
mod datatypes;
mod declarations;
mod enumerations;
mod inductive;
mod literals;
mod matching;
mod objectives;
mod overloads;
mod printed;
mod signatures;
mod sorts;
mod stencil;
mod terms;
mod theories;
mod xmt;

use std::collections::VecDeque;

use groundswell_logic::{Name, Pool, Sort, Term};

pub use self::enumerations::Elements;
use crate::Command;
use crate::error::{Result, quote};
use crate::lexer::{Text, Token};
use crate::scope::Scope;
use crate::syntax::{Expr, Form, Grammar};

pub(crate) struct Checker<'a> {
    pub pool: &'a mut Pool,
    pub text: Text<'a>,
    pub grammar: &'a mut Grammar,
    pub scope: &'a mut Scope,
    pub enumerations: &'a mut dyn FnMut(&str) -> Option<Elements>,
    /// The commands that must come before this one: its labels, and Z3's `List`.
    pub before: &'a mut VecDeque<Command>,
    /// No table is looked for before this offset, where the scanner last gave up.
    pub bulk_from: usize,
    pub threads: usize,
    /// How many aggregates enclose the term being checked.
    pub aggregates: u32,
    /// For a stream, the names that it is expected to declare. A file is searched for them.
    pub expected: Option<&'a [String]>,
}

/// The sort that the context will ask of a term, if that is known. It settles what the term leaves
/// open, such as the sort of `nil`. The context still checks the result.
type Hint = Option<Sort>;

impl Checker<'_> {
    fn intern(&mut self, token: Token) -> Result<Name> {
        Ok(self.pool.intern_name(&self.text.name(token)?))
    }

    /// A sort for a message.
    fn show_sort(&self, sort: Sort) -> String {
        quote(&self.pool.display_sort(sort))
    }

    /// Parses and checks an item that the reader has left whole.
    fn item_term(&mut self, item: Token, hint: Hint) -> Result<Term> {
        let expr = match item {
            _ if item.is_constant() => Expr::leaf(item, Form::Constant),
            _ if item.is_symbol() => Expr::leaf(item, Form::Apply(None)),
            _ => self.grammar.term(self.text, item, self.bulk_from)?,
        };
        self.term(&expr, hint)
    }
}
