//! Reads each command, and gives it its reply.

use std::time::Instant;

use groundswell_parser::{Command, Parser, Position};
use groundswell_solver::external::syntax;

use super::options::ExportOption;
use super::session::{Reply, Session};
use super::settings::Settings;
use crate::error::Error;
use crate::inductive::Inductive;
use crate::intake;
use crate::stack::Kind;
use crate::transcript::SUFFIX;

#[derive(Clone)]
pub(super) struct Step {
    pub command: Command,
    pub position: Position,
    /// Whether the parser made it for the command that follows, so that it gets no reply.
    pub is_implied: bool,
}

impl Session<'_> {
    pub fn read(&mut self, parser: &mut Parser) -> Result<Option<Step>, Error> {
        let next = self.data.next_command(parser, self.grounder.stack.pool_mut())?;
        let Some((command, position)) = next else { return Ok(None) };
        let pool = &self.grounder.stack.pool;
        self.outlook.note(pool, &command);
        let funcs = match &command {
            Command::DeclareFun(func) => vec![*func],
            Command::DefineFun(definition) => vec![definition.func],
            Command::DefineFunsRec(group) | Command::DefineInductives(group) => {
                group.iter().map(|definition| definition.func).collect()
            }
            _ => Vec::new(),
        };
        for (export, found) in self.solving.exports.iter().zip(&mut self.exported) {
            if let Some(&func) = funcs.iter().find(|&&func| pool.func_name(func) == export.name) {
                export.check_labels(pool.func(func).domain.len())?;
                *found = true;
            }
        }
        self.outlook.asks_core |= self.settings.is_on("unsat_core");
        self.asks_assumptions |= command == Command::GetUnsatAssumptions;
        Ok(Some(Step { command, position, is_implied: parser.is_within_command() }))
    }

    /// Reads a whole script, and checks the names of the tables and exports against it.
    pub fn read_all(&mut self, script: Vec<u8>) -> Result<Vec<Step>, Error> {
        let (started, runner) = (Instant::now(), &self.grounder.runner);
        let mut parser = Parser::new(&runner.script, script).on_threads(runner.threads);
        let steps = std::iter::from_fn(|| self.read(&mut parser).transpose()).collect::<Result<_, _>>()?;
        self.grounder.runner.stats.get_mut().reading = started.elapsed();
        self.check_names().map(|()| steps)
    }

    /// Fails if a table or an export names nothing in the script.
    pub fn check_names(&self) -> Result<(), Error> {
        self.data.check_all_used()?;
        match self.solving.exports.iter().zip(&self.exported).find(|(_, found)| !**found) {
            Some((ExportOption { name, .. }, _)) => {
                Err(Error::Mismatch(format!("--export {name}: the script has no function or constant `{name}`")))
            }
            None => Ok(()),
        }
    }

    fn gives_table(&self, command: &Command) -> bool {
        match *command {
            Command::DeclareFun(func) => self.data.has_table(self.grounder.stack.pool.func_name(func)),
            Command::Interpret(_) | Command::InterpretSql { .. } => true,
            _ => false,
        }
    }

    /// Runs the commands of a whole script.
    pub fn run_all(&mut self, steps: Vec<Step>) -> Result<(), Error> {
        self.checks_left = Some(steps.iter().filter(|step| matches!(step.command, Command::CheckSat(_))).count());
        // A table is read where its symbol is declared, and may turn out to be bad after a check.
        let until_last_table = steps.iter().rposition(|step| self.gives_table(&step.command)).map_or(0, |at| at + 1);
        let mut steps = steps.into_iter();
        self.held = Some(Vec::new());
        steps.by_ref().take(until_last_table).try_for_each(|step| self.run(step))?;
        self.out.write_all(&self.held.take().unwrap_or_default())?;
        steps.try_for_each(|step| self.run(step))
    }

    pub fn run(&mut self, Step { command, position, is_implied }: Step) -> Result<(), Error> {
        // `reset` turns the option off, but its client still waits for the reply.
        let acknowledged = self.settings.is_on("print-success") && command == Command::Reset;
        match self.execute(command, position)? {
            Some(Reply::Text(text)) if text.contains(SUFFIX) => self.say(&syntax::without_suffix(&text, SUFFIX)),
            Some(Reply::Text(text)) => self.say(&text),
            Some(Reply::Refusal(cause)) => self.complain(&format!("{}: {cause}", self.grounder.runner.place(position))),
            Some(Reply::Unsupported) => self.say("unsupported"),
            None if acknowledged || self.settings.is_on("print-success") && !is_implied => self.say("success"),
            None => Ok(()),
        }
    }

    fn execute(&mut self, command: Command, position: Position) -> Result<Option<Reply>, Error> {
        if command == Command::ResetAssertions && self.follows_z3() {
            self.grounder.stack.drop_assertions();
            self.change_level(&command, position);
            return Ok(None);
        }
        let before = self.grounder.stack.next_id();
        // A definition does not change which models there are.
        let defined = match &command {
            Command::DefineFun(definition) | Command::Label(definition) => {
                Some((Kind::Definition(definition.func), vec![definition.clone()]))
            }
            Command::DefineInductives(group) => Some((Kind::Inductive(Inductive::new(group.clone())), Vec::new())),
            _ => None,
        };
        let command =
            intake::apply(&mut self.data, &mut self.grounder.stack, &self.grounder.runner, (command, position))?;
        match defined {
            Some((kind, definitions)) if self.model.is_some() => self.in_model(|model| {
                model.grounder.stack.add(kind, definitions, position);
                Ok(())
            })?,
            None if self.grounder.stack.next_id() != before => (self.answer, self.model) = (None, None),
            _ => {}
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
            Command::GetObjectives => self.get_objectives(),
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
        match command {
            Command::Reset => {
                (self.solvers, self.settings) = (Default::default(), Settings::new(&self.solving.protocol))
            }
            Command::ResetAssertions => self.solvers = Default::default(),
            _ => self.solvers.change_level(&mut self.grounder, command, position),
        }
    }
}
