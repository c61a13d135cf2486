//! Sends each command its way: to smt2parser, or to our reader if it has a lenient form, is only
//! text, or is one that smt2parser misreads (`get-value`, `define-funs-rec`) or does not know.

use groundswell_logic::print::COMMANDS;
use groundswell_logic::{Sort, Term};

use super::Checker;
use crate::error::{Result, count, unknown};
use crate::lexer::{Kind, Lexer, Token};
use crate::scope::{Mark, Scope};
use crate::syntax::{Expr, Statement};
use crate::{Aim, Command};

/// How many levels may be pushed.
const MAX_LEVELS: usize = 1_000_000;

/// Solver commands that print something and change nothing.
const SKIPPED: &[&str] = &["apply", "display", "get-consequences", "help", "labels", "simplify"];

/// Solver commands whose meaning we cannot carry.
const REFUSED: &[&str] = &[
    "assert-not",
    "block-model",
    "block-model-values",
    "check-synth",
    "constraint",
    "declare-codatatype",
    "declare-codatatypes",
    "declare-heap",
    "declare-pool",
    "declare-rel",
    "declare-sort-parameter",
    "declare-type-var",
    "declare-var",
    "get-abduct",
    "get-interpolant",
    "get-qe",
    "include",
    "query",
    "rule",
    "synth-fun",
];

/// Reads what follows a command's name, and the closing parenthesis.
type Reader = fn(&mut Checker, &mut Lexer) -> Result<Command>;

const READERS: &[(&str, Reader)] = &[
    ("check-sat", |checker, rest| checker.check_sat(rest)),
    ("push", |checker, rest| checker.push(rest)),
    ("pop", |checker, rest| checker.pop(rest)),
    ("assert-soft", |checker, rest| checker.assert_soft(rest)),
    ("check-sat-assuming", |checker, rest| checker.check_sat_assuming(rest)),
    ("check-sat-using", |checker, rest| checker.skip(rest, Command::CheckSat(None))),
    ("declare-datatype", |checker, rest| checker.declare_datatype(rest)),
    ("declare-datatypes", |checker, rest| checker.declare_datatypes(rest)),
    ("declare-sort", |checker, rest| checker.declare_sort(rest)),
    ("define-const", |checker, rest| checker.define_const(rest)),
    ("define-funs-rec", |checker, rest| checker.define_funs_rec(rest)),
    ("echo", |checker, rest| checker.echo(rest)),
    ("eval", |checker, rest| checker.eval(rest)),
    ("get-objectives", |_, rest| rest.close().map(|()| Command::GetObjectives)),
    ("get-value", |checker, rest| checker.get_value(rest)),
    ("maximize", |checker, rest| checker.objective(rest, Aim::Maximize)),
    ("minimize", |checker, rest| checker.objective(rest, Aim::Minimize)),
    // Z3 prints these for the symbols that it has simplified away. They constrain nothing.
    ("model-add", |checker, rest| checker.skip(rest, Command::Handled)),
    ("model-del", |checker, rest| checker.skip(rest, Command::Handled)),
    ("set-info", |checker, rest| checker.attribute(rest).map(|(keyword, value)| Command::SetInfo { keyword, value })),
    ("set-option", |checker, rest| checker.set_option(rest)),
    ("x-define-inductive", |checker, rest| checker.define_inductive(rest)),
    ("x-define-inductives", |checker, rest| checker.define_inductives(rest)),
    ("x-interpret-const", |checker, rest| checker.interpret_const(rest)),
    ("x-interpret-fun", |checker, rest| checker.interpret_fun(rest)),
    ("x-interpret-pred", |checker, rest| checker.interpret_pred(rest)),
    ("x-ground", |checker, rest| checker.skip(rest, Command::Handled)),
    ("x-debug", |checker, rest| checker.skip(rest, Command::Handled)),
    ("x-duration", |checker, rest| checker.skip(rest, Command::Handled)),
];

impl Checker<'_> {
    pub fn command(&mut self, list: Token) -> Result<Command> {
        let mut rest = self.text.enter(list, "a command")?;
        let head = rest.token();
        let name = self.text.word(head);
        if head.kind != Kind::Symbol {
            Err(self.text.unexpected(head, "the name of a command"))
        } else if self.scope.follows_z3 && (SKIPPED.contains(&name) || name == "get-proof") {
            Err(head.fault(format!("only Z3 itself can answer `{name}`")))
        } else if let Some((_, read)) = READERS.iter().find(|reader| reader.0 == name) {
            read(self, &mut rest)
        } else if COMMANDS.contains(&name) {
            let statement = self.grammar.statement(self.text, list, self.bulk_from)?;
            self.statement(statement)
        } else if SKIPPED.contains(&name) {
            tracing::warn!("`{name}` is skipped: it only prints what a solver computes");
            self.skip(&mut rest, Command::Handled)
        } else if REFUSED.contains(&name) {
            Err(head.fault(format!("the command `{name}` is not supported")))
        } else {
            let known = COMMANDS.iter().copied().chain(READERS.iter().map(|reader| reader.0));
            Err(head.fault(unknown("command", name, known)))
        }
    }

    fn statement(&mut self, statement: Statement) -> Result<Command> {
        match statement {
            Statement::Assert(formula) => self.assert(&formula),
            Statement::Declare(parts) => self.declare_fun(parts.0, &parts.1, &parts.2),
            Statement::Define(parts) => self.define_fun(&parts.0, &parts.1),
            Statement::DefineRecursive(parts) => self.define_recursively(&[*parts]),
            Statement::DefineSort(parts) => self.define_sort(parts.0, &parts.1, &parts.2),
            Statement::SetLogic(name) => {
                let logic = self.text.name(name)?.into_owned();
                // Strings bring Ints with them.
                self.scope.real_numerals =
                    (logic.contains("RA") || logic.contains("RDL")) && !logic.contains(['I', 'S']);
                Ok(Command::SetLogic(logic))
            }
            Statement::GetInfo(keyword) => Ok(Command::GetInfo(self.text.word(keyword)[1..].into())),
            Statement::GetOption(keyword) => Ok(Command::GetOption(self.text.word(keyword)[1..].into())),
            Statement::Plain(Command::Reset) => {
                *self.scope = Scope { follows_z3: self.scope.follows_z3, ..Scope::default() };
                Ok(Command::Reset)
            }
            Statement::Plain(Command::ResetAssertions) if !self.scope.follows_z3 => {
                self.scope.levels.clear();
                self.scope.leave(Mark::default());
                Ok(Command::ResetAssertions)
            }
            Statement::Plain(command) => Ok(command),
        }
    }

    fn assert(&mut self, formula: &Expr) -> Result<Command> {
        let term = self.term_of_sort(formula, Sort::BOOL)?;
        let label = match self.before.back() {
            Some(Command::Label(definition)) if definition.body == term => Some(definition.func),
            _ => None,
        };
        if label.is_some() {
            self.before.pop_back();
        }
        Ok(Command::Assert { term, label })
    }

    /// Passes over the arguments, which must still be tokens.
    fn skip(&mut self, rest: &mut Lexer, command: Command) -> Result<Command> {
        rest.items().into_iter().try_for_each(|item| self.text.verbatim(item).map(drop))?;
        Ok(command)
    }

    /// The number of levels of a `push` or a `pop`, and where it stands.
    fn levels(&mut self, rest: &mut Lexer) -> Result<(usize, Token)> {
        let Some(number) = rest.next_item() else { return Ok((1, rest.token())) };
        let levels = self.index(number)?;
        rest.close()?;
        Ok((levels as usize, number))
    }

    fn push(&mut self, rest: &mut Lexer) -> Result<Command> {
        let (levels, at) = self.levels(rest)?;
        if levels > MAX_LEVELS - self.scope.levels.len() {
            return Err(at.fault(format!("at most {MAX_LEVELS} levels can be pushed")));
        }
        let mark = self.scope.mark();
        self.scope.levels.extend(std::iter::repeat_n(mark, levels));
        Ok(Command::Push(levels as u32))
    }

    fn pop(&mut self, rest: &mut Lexer) -> Result<Command> {
        let (levels, at) = self.levels(rest)?;
        let pushed = self.scope.levels.len();
        let Some(left) = pushed.checked_sub(levels) else {
            return Err(at.fault(format!("cannot pop {} with {pushed} pushed", count(levels, "level"))));
        };
        if let Some(&mark) = self.scope.levels.get(left) {
            self.scope.levels.truncate(left);
            self.scope.leave(mark);
        }
        Ok(Command::Pop(levels as u32))
    }

    /// Z3 takes assumptions here too.
    fn check_sat(&mut self, rest: &mut Lexer) -> Result<Command> {
        let assumptions = self.written_terms(&rest.items(), Some(Sort::BOOL))?;
        Ok(Command::CheckSat((!assumptions.is_empty()).then_some(assumptions)))
    }

    fn check_sat_assuming(&mut self, rest: &mut Lexer) -> Result<Command> {
        let items = self.list(rest, "a list of assumptions")?;
        rest.close()?;
        Ok(Command::CheckSat(Some(self.written_terms(&items, Some(Sort::BOOL))?)))
    }

    fn get_value(&mut self, rest: &mut Lexer) -> Result<Command> {
        let mut list = self.text.enter(rest.required("a list of terms")?, "a list of terms")?;
        let items = [vec![list.required("a term")?], list.items()].concat();
        rest.close()?;
        Ok(Command::GetValue(self.written_terms(&items, None)?))
    }

    /// Z3's `(eval term :option value ...)`.
    fn eval(&mut self, rest: &mut Lexer) -> Result<Command> {
        let mut terms = self.written_terms(&[rest.required("a term")?], None)?;
        terms.iter_mut().filter(|_| self.scope.follows_z3).for_each(|term| term.0.clear());
        self.skip(rest, Command::GetValue(terms))
    }

    /// The items of the list that comes next.
    pub(super) fn list(&self, rest: &mut Lexer, expected: &str) -> Result<Vec<Token>> {
        Ok(self.text.enter(rest.required(expected)?, expected)?.items())
    }

    fn written_terms(&mut self, items: &[Token], sort: Option<Sort>) -> Result<Vec<(String, Term)>> {
        let written = |&item: &Token| {
            let term = self.item_term(item, sort)?;
            Ok((self.text.verbatim(item)?, sort.map_or(Ok(term), |sort| self.require(term, sort, item))?))
        };
        items.iter().map(written).collect()
    }

    fn echo(&mut self, rest: &mut Lexer) -> Result<Command> {
        let message = rest.required("a string")?;
        if message.kind != Kind::String {
            return Err(self.text.unexpected(message, "a string"));
        }
        rest.close()?;
        Ok(Command::Echo(self.text.verbatim(message)?))
    }

    fn attribute(&mut self, rest: &mut Lexer) -> Result<(String, String)> {
        let keyword = rest.token();
        if keyword.kind != Kind::Keyword {
            return Err(self.text.unexpected(keyword, "a keyword such as `:name`"));
        }
        let value = rest.next_item().map(|value| self.text.verbatim(value)).transpose()?;
        rest.close()?;
        Ok((self.text.word(keyword)[1..].into(), value.unwrap_or_default()))
    }

    fn set_option(&mut self, rest: &mut Lexer) -> Result<Command> {
        let at = rest.clone().token();
        let (mut keyword, value) = self.attribute(rest)?;
        match keyword.as_str() {
            "backend" => return Ok(Command::Handled),
            "opt.priority" if value != "lex" => {
                return Err(at.fault("objectives rank in the order given, so this option can only be `lex`"));
            }
            "global-declarations" | "global-decls" => {
                let global = value.parse().map_err(|_| at.fault("this option is `true` or `false`"))?;
                let scope = &mut *self.scope;
                if global != scope.global_declarations
                    && scope.symbols.height() + scope.sorts.height() + scope.levels.len() > 0
                {
                    return Err(at.fault("this option must be set before any declaration or `push`"));
                }
                scope.global_declarations = global;
                keyword = "global-declarations".into();
            }
            _ => {}
        }
        Ok(Command::SetOption { keyword, value })
    }
}
