//! The state of a session, and the reply to each command.

use std::io::Write;

use groundswell_logic::Term;
use groundswell_parser::{Command, Parser, Position};
use groundswell_planner::tables::Level;
use groundswell_solver::external::syntax;

use super::SolveOptions;
use super::check::Answer;
use super::clock::Clock;
use super::external::External;
use super::model::Model;
use super::settings::Settings;
use crate::builtin::Builtin;
use crate::grounder::Grounder;
use crate::outlook::Outlook;
use crate::stack::{ItemId, Kind};
use crate::{Error, Options};

pub(super) struct Session<'a> {
    pub name: &'a str,
    pub grounder: Grounder<'a>,
    /// The options to evaluate in a model with.
    pub exact: &'a Options,
    pub solving: &'a SolveOptions,
    pub out: &'a mut dyn Write,
    /// The replies so far, while they are held back.
    pub held: Option<Vec<u8>>,
    pub clock: Clock,
    pub settings: Settings,
    pub outlook: Outlook,
    pub asks_assumptions: bool,
    /// How many checks are to come, unless the script is a stream.
    pub checks_left: Option<usize>,
    pub builtin: Builtin,
    pub external: Option<External>,
    /// The items before this one have been searched for definitions.
    pub searched: ItemId,
    /// A level that holds assertions that the builtin solver could not take.
    pub unfit_at: Option<Level>,
    /// The result of the last check, until the stack changes.
    pub answer: Option<Answer>,
    pub model: Option<Model<'a>>,
    pub exports: Option<Vec<Vec<u8>>>,
    /// For each export, whether the script has its symbol.
    exported: Vec<bool>,
}

pub(super) struct Step {
    pub command: Command,
    pub position: Position,
    /// Whether the parser made it for the command that follows, so that it gets no reply.
    pub is_implied: bool,
}

/// A reply other than `success`.
pub(super) enum Reply {
    Text(String),
    /// The command makes no sense now, as `get-model` after `unsat`. The run does not fail for it.
    Refusal(&'static str),
    Unsupported,
}

impl<'a> Session<'a> {
    pub fn new(
        name: &'a str,
        options: &'a Options,
        exact: &'a Options,
        solving: &'a SolveOptions,
        out: &'a mut dyn Write,
    ) -> Self {
        Self {
            name,
            grounder: Grounder::new(name, options),
            exact,
            solving,
            out,
            held: None,
            clock: Clock::new(solving.timeout, options.stop.clone()),
            settings: Settings::default(),
            outlook: Outlook::default(),
            asks_assumptions: false,
            checks_left: None,
            builtin: Builtin::default(),
            external: None,
            searched: ItemId::default(),
            unfit_at: None,
            answer: None,
            model: None,
            exports: None,
            exported: vec![false; solving.exports.len()],
        }
    }

    pub fn read(&mut self, parser: &mut Parser) -> Result<Option<Step>, Error> {
        let next = self.grounder.data.next_command(parser, self.grounder.stack.pool_mut())?;
        let Some((command, position)) = next else { return Ok(None) };
        let pool = &self.grounder.stack.pool;
        self.outlook.note(pool, &command);
        let funcs = match &command {
            Command::DeclareFun(func) => vec![*func],
            Command::DefineFun(definition) => vec![definition.func],
            Command::DefineFunsRec(group) => group.iter().map(|definition| definition.func).collect(),
            _ => Vec::new(),
        };
        for ((name, _), found) in self.solving.exports.iter().zip(&mut self.exported) {
            *found |= funcs.iter().any(|&func| pool.func_name(func) == name);
        }
        self.asks_assumptions |= command == Command::GetUnsatAssumptions;
        Ok(Some(Step { command, position, is_implied: parser.is_within_command() }))
    }

    /// Reads a whole script, and checks the names of the tables and exports against it.
    pub fn read_all(&mut self, parser: &mut Parser) -> Result<Vec<Step>, Error> {
        let steps = std::iter::from_fn(|| self.read(parser).transpose()).collect::<Result<_, _>>()?;
        self.check_names().map(|()| steps)
    }

    /// Fails if a table or an export names nothing in the script.
    pub fn check_names(&self) -> Result<(), Error> {
        self.grounder.data.check_all_used()?;
        match self.solving.exports.iter().zip(&self.exported).find(|(_, found)| !**found) {
            Some(((name, _), _)) => {
                Err(Error::Mismatch(format!("--export {name}: the script has no function or constant `{name}`")))
            }
            None => Ok(()),
        }
    }

    pub fn gives_table(&self, command: &Command) -> bool {
        match *command {
            Command::DeclareFun(func) => {
                self.grounder.options.tables.iter().any(|table| table.name == self.grounder.stack.pool.func_name(func))
            }
            Command::Interpret(_) | Command::InterpretSql { .. } => true,
            _ => false,
        }
    }

    pub fn run(&mut self, Step { command, position, is_implied }: Step) -> Result<(), Error> {
        // `reset` turns the option off, but its client still waits for the reply.
        let acknowledged = self.settings.is_on("print-success") && command == Command::Reset;
        let reply = self.execute(command, position);
        if reply.is_err() && self.external.as_ref().is_some_and(|external| !external.is_sound()) {
            self.external = None;
            self.answer.take_if(|answer| answer.is_external());
        }
        match reply? {
            Some(Reply::Text(text)) => self.say(&text),
            Some(Reply::Refusal(cause)) => self.complain(&format!("{}: {cause}", self.grounder.place(position))),
            Some(Reply::Unsupported) => self.say("unsupported"),
            None if acknowledged || self.settings.is_on("print-success") && !is_implied => self.say("success"),
            None => Ok(()),
        }
    }

    fn execute(&mut self, command: Command, position: Position) -> Result<Option<Reply>, Error> {
        let before = self.grounder.stack.next_id();
        // A definition does not change which models there are.
        let keeps_answer = matches!(command, Command::DefineFun(_) | Command::Label(_));
        let command = self.grounder.apply(command, position)?;
        if self.grounder.stack.next_id() != before {
            self.answer.take_if(|_| !keeps_answer);
            self.model = None;
        }
        let Some(command) = command else { return Ok(None) };
        Ok(Some(match command {
            Command::SetLogic(logic) => {
                self.settings.logic = Some(logic);
                return Ok(None);
            }
            Command::SetOption { keyword, value } if !self.settings.set(&keyword, &value) => Reply::Unsupported,
            Command::Push(_) | Command::Pop(_) | Command::Reset | Command::ResetAssertions => {
                self.change_level(&command, position);
                return Ok(None);
            }
            Command::CheckSat(assumptions) => self.check(assumptions.unwrap_or_default(), position)?,
            Command::GetValue(terms) => self.get_value(&terms, position)?,
            Command::GetModel => self.get_model()?,
            Command::GetAssignment => self.get_assignment(position)?,
            Command::GetUnsatCore => self.get_unsat_core()?,
            Command::GetUnsatAssumptions => self.get_unsat_assumptions()?,
            Command::GetAssertions => self.get_assertions(),
            Command::GetInfo(keyword) => self.get_info(&keyword)?,
            Command::GetOption(keyword) if keyword == "global-declarations" => {
                Reply::Text(self.grounder.stack.global_declarations.to_string())
            }
            Command::GetOption(keyword) => {
                self.settings.get(&keyword).map_or(Reply::Unsupported, |value| Reply::Text(value.into()))
            }
            Command::GetProof => Reply::Unsupported,
            Command::Echo(text) => Reply::Text(syntax::string(&text)),
            _ => return Ok(None),
        }))
    }

    fn change_level(&mut self, command: &Command, position: Position) {
        (self.answer, self.model) = (None, None);
        self.unfit_at.take_if(|level| *level > self.grounder.stack.level);
        match (command, &mut self.external) {
            (Command::Reset, _) => (self.external, self.unfit_at, self.settings) = Default::default(),
            (Command::ResetAssertions, _) => (self.external, self.unfit_at) = (None, None),
            // If this fails, the next check starts the solver anew.
            (_, external) => _ = external.take_if(|solver| solver.tell(&mut self.grounder, command, position).is_err()),
        }
    }

    /// The assertions as the script wrote them.
    pub fn assertions(&self) -> impl Iterator<Item = (Term, Position)> {
        self.grounder.stack.items.values().filter_map(|item| match &item.kind {
            Kind::Assertion(assertion) => Some((assertion.written, item.position)),
            _ => None,
        })
    }

    fn say(&mut self, line: &str) -> Result<(), Error> {
        let out: &mut dyn Write = if let Some(held) = &mut self.held { held } else { self.out };
        out.write_all(line.as_bytes())?;
        out.write_all(b"\n")?;
        Ok(out.flush()?)
    }

    /// Replies with an error, on one line.
    pub fn complain(&mut self, message: &str) -> Result<(), Error> {
        self.say(&format!("(error \"{}\")", message.trim_end().replace('"', "\"\"").replace(['\n', '\r'], " ")))
    }

    pub fn end_solvers(&mut self) {
        self.external = None;
        self.model.iter_mut().for_each(Model::end_solver);
    }
}
