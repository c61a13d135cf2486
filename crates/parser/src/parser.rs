//! The parser's front door: one sort-checked command at a time.

use std::collections::VecDeque;
use std::io::Read;
use std::ops::Range;

use groundswell_logic::{Func, Pool, SortSymbol};

use crate::check::{Checker, Elements};
use crate::error::Fault;
use crate::lexer::{Kind, Text, Token};
use crate::scope::Scope;
use crate::source::Source;
use crate::split::{Split, Splitter};
use crate::syntax::Grammar;
use crate::{Command, Error, Position};

/// Reads a script, and keeps its scopes. Every call must be given the same pool.
///
/// No two symbols that are in scope together have the same name in the pool: an overloaded symbol,
/// or one that hides an operator of Core or arithmetic, gets a suffix such as `!1`.
pub struct Parser {
    name: String,
    source: Source,
    splitter: Splitter,
    grammar: Grammar,
    scope: Scope,
    /// Where the latest command starts.
    position: Position,
    /// Its bytes, unless it could not be told from its neighbours.
    span: Range<usize>,
    /// What that command gave and the caller has not taken yet.
    ready: VecDeque<Command>,
    scan_tables: bool,
    threads: usize,
    /// `None` for a whole file.
    expected: Option<Vec<String>>,
    is_empty: bool,
    ended: bool,
}

impl Parser {
    /// A parser for a whole file. `name` is what errors call it.
    pub fn new(name: &str, bytes: Vec<u8>) -> Self {
        Self::over(name, Source::whole(bytes))
    }

    /// A parser that gives each command as soon as its last byte arrives.
    pub fn streaming(name: &str, input: Box<dyn Read + Send>) -> Self {
        Self::over(name, Source::streaming(input))
    }

    /// A parser for text that uses sorts and functions of the pool, by the names that they print as.
    pub fn resuming(name: &str, bytes: Vec<u8>, pool: &Pool, sorts: &[SortSymbol], funcs: &[Func]) -> Self {
        let mut parser = Self::new(name, bytes);
        parser.scope.resume(pool, sorts, funcs);
        Self { is_empty: false, ..parser }
    }

    fn over(name: &str, source: Source) -> Self {
        Self {
            name: name.into(),
            expected: (!source.is_complete()).then(Vec::new),
            source,
            splitter: Splitter::default(),
            grammar: Grammar::default(),
            scope: Scope::default(),
            position: Position::default(),
            span: 0..0,
            ready: VecDeque::new(),
            scan_tables: true,
            threads: 1,
            is_empty: true,
            ended: false,
        }
    }

    /// Names symbols that a stream will declare, so that no element of a sort takes their names first.
    pub fn expecting(mut self, symbols: impl IntoIterator<Item = String>) -> Self {
        if let Some(expected) = &mut self.expected {
            expected.extend(symbols);
        }
        self
    }

    /// Has `reset-assertions` leave the names and the levels, as Z3 does, and skips no command that has a reply.
    pub fn following_z3(mut self, follows: bool) -> Self {
        self.scope.follows_z3 = follows;
        self
    }

    /// Reads long commands on this many threads.
    pub fn on_threads(mut self, threads: usize) -> Self {
        self.splitter.scan_ahead(&self.source.bytes, threads);
        Self { threads: threads.max(1), ..self }
    }

    /// Sends long tables through smt2parser like any other term, to test the scanner against it.
    #[doc(hidden)]
    pub fn without_table_scanner(self) -> Self {
        Self { scan_tables: false, ..self }
    }

    /// The next command and where it starts, or `None` at the end and after `exit`.
    ///
    /// A command that fails leaves the scopes as they were, and the next call goes on after it.
    pub fn next_command(&mut self, pool: &mut Pool) -> Result<Option<(Command, Position)>, Error> {
        self.next_command_with(pool, &mut |_| None)
    }

    /// Like [`Parser::next_command`], but `(declare-sort name 0)` is the enumeration of the
    /// constructors that `elements` gives for the name, if it gives any.
    ///
    /// A constant that is declared with an element's name and sort is that element. An element that clashes
    /// with any other symbol of the script or of a theory gets a suffix.
    /// A stream is not searched for the symbols that it declares
    /// later: such a symbol still wins in the script, but gets the suffix unless [`Parser::expecting`] has it.
    pub fn next_command_with(
        &mut self,
        pool: &mut Pool,
        elements: &mut dyn FnMut(&str) -> Option<Elements>,
    ) -> Result<Option<(Command, Position)>, Error> {
        while self.ready.is_empty() && !self.ended {
            self.read(pool, elements).map_err(|fault| {
                let (offset, cause) = *fault.0;
                self.error_at(self.position.advance(&self.source.bytes, offset), cause)
            })?;
        }
        Ok(self.ready.pop_front().map(|command| (command, self.position)))
    }

    /// Whether the last command is one that the next one implies, such as a label.
    pub fn is_within_command(&self) -> bool {
        !self.ready.is_empty()
    }

    /// The last command as it was written, whether or not it was good.
    pub fn command_text(&self) -> &[u8] {
        &self.source.bytes[self.span.clone()]
    }

    /// The input after the last command.
    pub fn into_rest(self) -> impl Read + Send + use<> {
        self.source.into_rest(self.span.end)
    }

    /// An error that the caller found in the command at `position`.
    pub fn error_at(&self, position: Position, message: String) -> Error {
        Error::new(&self.name, &self.source.bytes, position, &message)
    }

    /// Reads one command, or else some more bytes.
    fn read(&mut self, pool: &mut Pool, elements: &mut dyn FnMut(&str) -> Option<Elements>) -> Result<(), Fault> {
        let split = self.splitter.next(&self.source.bytes, self.source.is_complete());
        self.span = if let Split::Command(span) = &split { span.clone() } else { 0..0 };
        self.is_empty &= matches!(split, Split::Exhausted);
        let span = match split {
            Split::Command(span) => span,
            Split::Fault(fault) => {
                self.position = self.position.advance(&self.source.bytes, fault.0.0);
                return Err(fault);
            }
            Split::Exhausted => {
                self.ended = self.source.is_complete();
                if self.ended && self.is_empty {
                    tracing::warn!("{}: the script has no commands", self.name);
                }
                return self.source.read_more().map_err(|error| {
                    self.ended = true;
                    Fault::new(self.source.bytes.len(), format!("cannot read the script: {error}"))
                });
            }
        };
        self.position = self.position.advance(&self.source.bytes, span.start);
        let mark = self.scope.mark();
        let mut checker = Checker {
            pool,
            text: Text { bytes: &self.source.bytes, long_lists: &self.splitter.long_lists },
            grammar: &mut self.grammar,
            scope: &mut self.scope,
            enumerations: elements,
            before: &mut self.ready,
            bulk_from: if self.scan_tables { 0 } else { usize::MAX },
            threads: self.threads,
            aggregates: 0,
            expected: self.expected.as_deref(),
        };
        let command = checker.command(Token { kind: Kind::List, start: span.start, end: span.end });
        let command = command.inspect_err(|_| {
            self.scope.undo(mark);
            self.ready.clear();
        })?;
        self.ended = command == Command::Exit;
        self.ready.push_back(command);
        Ok(())
    }
}

/// All the commands of a script.
pub fn parse_script(pool: &mut Pool, text: &str) -> Result<Vec<Command>, Error> {
    let mut parser = Parser::new("script", text.into());
    std::iter::from_fn(|| parser.next_command(pool).transpose()).map(|next| Ok(next?.0)).collect()
}
