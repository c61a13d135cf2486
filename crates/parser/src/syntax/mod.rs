//! Syntax trees, built by smt2parser.
//!
//! smt2parser's lexer stops silently at a byte that it does not know, and its visitors are told no
//! positions. So it reads a respelling of our tokens (`spell.rs`), and the visitor (`visitor.rs`)
//! puts our tokens at the leaves of the tree.

mod spell;
mod visitor;

use std::io::{self, BufRead, Read};
use std::ops::Deref;
use std::sync::{Arc, Mutex, PoisonError};

use groundswell_logic::{Quantifier, grow};
use smt2parser::CommandStream;
use smt2parser::visitors::FunctionDec;

use crate::Command;
use crate::error::Result;
use crate::lexer::{Text, Token};
pub(crate) use spell::AGGREGATES;
use spell::Speller;
use visitor::Builder;

/// The children of a node. Dropping them grows the stack as needed.
pub(crate) struct Children<T>(pub Vec<T>);

impl<T> Drop for Children<T> {
    fn drop(&mut self) {
        if !self.0.is_empty() {
            grow(|| self.0.clear());
        }
    }
}

impl<T> Deref for Children<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

pub(crate) struct SortExpr {
    pub name: Token,
    pub indices: Vec<Token>,
    pub args: Children<SortExpr>,
}

impl SortExpr {
    pub fn named(name: Token) -> Self {
        Self { name, indices: Vec::new(), args: Children(Vec::new()) }
    }
}

pub(crate) struct Expr {
    /// The constant, the operator, or the word that opens the form.
    pub token: Token,
    pub form: Form,
    pub children: Children<Expr>,
}

impl Expr {
    pub fn leaf(token: Token, form: Form) -> Self {
        Self { token, form, children: Children(Vec::new()) }
    }
}

pub(crate) enum Form {
    Constant,
    /// A symbol, applied to the children if there are any.
    Apply(Option<Box<Qualifiers>>),
    /// An operator alone in a list, such as `(or)`.
    Empty,
    /// The children are a value for each name, then the body.
    Let(Vec<Token>),
    Quantified(Quantifier, Vec<(Token, SortExpr)>),
    /// The children are the subject, then a term for each pattern.
    Match(Vec<Vec<Token>>),
    /// Each keyword with its value, which is not looked into.
    Annotated(Vec<(Token, Option<Token>)>),
    /// A long `or` or `ite` that may be a table, or an aggregate, not looked into. The token is the whole list.
    Bulk,
}

/// What `_` and `as` add to a symbol.
pub(crate) struct Qualifiers {
    pub indices: Vec<Token>,
    pub sort: Option<SortExpr>,
}

pub(crate) type Header = FunctionDec<Token, SortExpr>;

pub(crate) enum Statement {
    Assert(Expr),
    Declare(Box<(Token, Vec<SortExpr>, SortExpr)>),
    Define(Box<(Header, Expr)>),
    DefineRecursive(Box<(Header, Expr)>),
    DefineSort(Box<(Token, Vec<Token>, SortExpr)>),
    SetLogic(Token),
    GetInfo(Token),
    GetOption(Token),
    /// A command with no arguments.
    Plain(Command),
}

/// Hands smt2parser one command at a time, so that one stream serves a whole script: making a
/// stream costs as much as reading hundreds of commands.
#[derive(Default)]
struct Feed {
    next: Arc<Mutex<Vec<u8>>>,
    current: Vec<u8>,
    at: usize,
}

impl Feed {
    #[cold]
    fn take_next(&mut self) {
        self.current.clear();
        std::mem::swap(&mut self.current, &mut self.next.lock().unwrap_or_else(PoisonError::into_inner));
        self.at = 0;
    }
}

impl Read for Feed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Feed {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.at == self.current.len() {
            self.take_next();
        }
        Ok(&self.current[self.at..])
    }

    #[inline]
    fn consume(&mut self, count: usize) {
        self.at += count;
    }
}

struct Stream {
    commands: CommandStream<Feed, Builder>,
    next: Arc<Mutex<Vec<u8>>>,
    /// How many lines the stream has been given. Each token has a line of its own.
    lines: usize,
}

impl Stream {
    fn new() -> Self {
        #[cfg(fuzzing)]
        if let Some(stream) = SPARE.take() {
            return stream;
        }
        let feed = Feed::default();
        Self { next: feed.next.clone(), commands: CommandStream::new(feed, Builder::default(), None), lines: 0 }
    }
}

/// Makes its stream when it first needs one.
#[derive(Default)]
pub(crate) struct Grammar(Option<Stream>);

// A fuzzer reads many small scripts, and would spend most of its time making streams.
#[cfg(fuzzing)]
thread_local!(static SPARE: std::cell::Cell<Option<Stream>> = const { std::cell::Cell::new(None) });

#[cfg(fuzzing)]
impl Drop for Grammar {
    fn drop(&mut self) {
        self.0.take().into_iter().for_each(|stream| SPARE.set(Some(stream)));
    }
}

impl Grammar {
    /// Parses a standard command. A list that starts at `bulk_from` or later may be a [`Form::Bulk`].
    pub fn statement(&mut self, text: Text, command: Token, bulk_from: usize) -> Result<Statement> {
        self.parse(text, "", command, bulk_from)
    }

    pub fn term(&mut self, text: Text, item: Token, bulk_from: usize) -> Result<Expr> {
        match self.parse(text, "(assert", item, bulk_from)? {
            Statement::Assert(term) => Ok(term),
            _ => Err(text.unexpected(item, "a term")),
        }
    }

    pub fn sort(&mut self, text: Text, item: Token) -> Result<SortExpr> {
        match self.parse(text, "(declare-const", item, usize::MAX)? {
            Statement::Declare(declaration) => Ok(declaration.2),
            _ => Err(text.unexpected(item, "a sort")),
        }
    }

    /// Parses `item`, as the last argument of the command that `wrapper` opens if there is one.
    fn parse(&mut self, text: Text, wrapper: &str, item: Token, bulk_from: usize) -> Result<Statement> {
        let stream = self.0.get_or_insert_with(Stream::new);
        let words = stream.commands.visitor_mut().restart();
        let mut out = stream.next.lock().unwrap_or_else(PoisonError::into_inner);
        let spelled = Speller { text, out: &mut out, words, bulk_from }.spell(wrapper, item);
        spelled.inspect_err(|_| out.clear())?;
        drop(out);
        let first_line = stream.lines + 2;
        stream.lines += words.len();
        let line = match stream.commands.next() {
            Some(Ok(statement)) => return Ok(statement),
            Some(Err(line)) => line,
            None => first_line,
        };
        let fault = spell::syntax_fault(text, &stream.commands.visitor().words, line.saturating_sub(first_line));
        // The stream still holds the rest of the command.
        self.0 = None;
        Err(fault)
    }
}
