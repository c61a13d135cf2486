//! Makes a declared sort the enumeration of names that come from a table.

use std::borrow::Cow;

use groundswell_logic::{Constructor, Name, Sort, SortKind, SortSymbol};
use rustc_hash::FxHashSet;

use super::{Checker, core, signatures};
use crate::Command;
use crate::error::{Result, quote};
use crate::lexer::{Kind, Text, Token};
use crate::scope::Symbol;
use crate::split::{Split, Splitter};

/// Names that cvc5 keeps for constants which we do not read.
const SOLVER_WORDS: &[&str] = &["sep.emp", "sep.nil", "tuple"];

/// The values that a table gives to a declared sort.
pub struct Elements {
    /// They must be distinct, and hold no `|` or `\`.
    pub names: Vec<String>,
    /// The names that have tables of their own. A constant with one of these is never taken for an element.
    pub tabled: Vec<String>,
}

impl Checker<'_> {
    /// Whether a constant with this name and sort is an element, which a script declares only to be plain SMT-LIB.
    pub(super) fn is_element(&self, name: Name, sort: Sort) -> bool {
        let Some(Symbol::Element(datatype, position)) = self.scope.symbols.get(name) else { return false };
        matches!(*self.pool.sort_kind(sort), SortKind::Declared { symbol, .. } if symbol == datatype)
            && self.pool.sort_decl(datatype).constructors[position as usize].name == name
    }

    /// `end` is where the declaration of the sort ends.
    pub(super) fn enumerate(
        &mut self,
        sort: Token,
        datatype: SortSymbol,
        Elements { names: elements, tabled }: &Elements,
        end: usize,
    ) -> Result<Command> {
        let fault = |cause: &str| Err(sort.fault(format!("the table for the sort {} {cause}", self.text.show(sort))));
        if self.pool.sort_decl(datatype).arity > 0 {
            return fault("does not fit: the sort has parameters");
        } else if elements.is_empty() {
            return fault("has no rows, and a sort cannot be empty");
        } else if let Some(element) = elements.iter().find(|element| element.contains(['|', '\\'])) {
            return fault(&format!("has {}, and a name cannot hold `|` or `\\`", quote(element)));
        }
        // How much of a stream has arrived is chance, and must not decide any name.
        let later = match self.expected {
            Some(names) => names.iter().chain(tabled).map(Cow::from).collect(),
            None => declared_names(self.text.bytes, end, self.text.raw(sort), tabled),
        };
        // The names come first, so that no suffix makes the name of a later element.
        let names: Vec<_> = elements.iter().map(|element| self.pool.intern_name(element)).collect();
        let in_use: Vec<bool> = names.iter().map(|&name| self.scope.symbols.get(name).is_some()).collect();
        (0..)
            .zip(&names)
            .for_each(|(position, &name)| self.scope.symbols.push(name, Symbol::Element(datatype, position)));
        let mut constructors = Vec::with_capacity(elements.len());
        for ((text, name), in_use) in elements.iter().zip(names).zip(in_use) {
            let solvers_own = text.is_empty() || text.starts_with(['@', '.']) || SOLVER_WORDS.contains(&text.as_str());
            let clashes = in_use
                || solvers_own
                || core::is_bound_in_models(text)
                || signatures::is_operator(text)
                || later.contains(text.as_str());
            constructors
                .push(Constructor { name: if clashes { self.stand_in(name) } else { name }, fields: Vec::new() });
        }
        self.pool.set_constructors(datatype, constructors);
        Ok(Command::DeclareDatatypes(vec![datatype]))
    }
}

/// The names that the commands from `offset` on may declare, but for the constants of `sort` that have no
/// table and no interpretation.
fn declared_names<'a>(bytes: &'a [u8], offset: usize, sort: &[u8], tabled: &[String]) -> FxHashSet<Cow<'a, str>> {
    let (mut splitter, mut names) = (Splitter::starting_at(offset), FxHashSet::default());
    while let Split::Command(span) = splitter.next(bytes, false) {
        let text = Text { bytes, long_lists: &[] };
        let mut lexer = text.lexer(Token { kind: Kind::List, start: span.start + 1, end: span.end });
        let head = text.word(lexer.token());
        let mut declaring = lexer.clone();
        let may_be_element = || {
            let mut rest = lexer.clone();
            let name = text.name(rest.token());
            let is_constant =
                head == "declare-const" || (text.raw(rest.token()), text.raw(rest.token())) == (b"(", b")");
            is_constant
                && text.raw(rest.token()) == sort
                && name.is_ok_and(|name| !tabled.iter().any(|own| *own == name))
        };
        let end = match head {
            "declare-const" | "declare-fun" if may_be_element() => span.start,
            "x-interpret-const" | "x-interpret-fun" => declaring.token().end,
            "declare-const" | "declare-fun" | "define-const" | "define-fun" | "define-fun-rec" => declaring.token().end,
            "define-funs-rec" => declaring.item().end,
            "declare-datatype" | "declare-datatypes" => span.end,
            _ => span.start,
        };
        let has_labels = memchr::memmem::find(&bytes[span.clone()], b":named").is_some();
        let mut is_label = false;
        while lexer.at < if has_labels { span.end } else { end } {
            let token = lexer.token();
            if token.is_symbol() && (token.end <= end || is_label) {
                names.extend(text.name(token).ok());
            }
            is_label = text.raw(token) == b":named";
        }
    }
    names
}
