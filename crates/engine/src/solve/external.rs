//! An external solver whose stack follows ours, by way of the transcript.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use groundswell_logic::Term;
use groundswell_parser::{Command, Position};
use groundswell_solver::external::{Failure, LENIENT, Process, Program, STRICT, syntax};

use crate::Error;
use crate::grounder::Grounder;
use crate::outlook::Outlook;
use crate::transcript::Transcript;

pub(super) const INSTALL: &str = "install Z3 (`pip install z3-solver`) or cvc5, or name a solver with --solver";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Sat,
    Unsat,
    Unknown,
}

/// What a solver is told before the script. It cannot be changed later.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Preamble {
    pub options: String,
    pub logic: String,
}

pub(super) struct External {
    pub transcript: Transcript<Process>,
    pub preamble: Preamble,
    name: String,
}

impl External {
    pub fn start(program: &Program, preamble: Preamble, stop: &Arc<AtomicBool>) -> Result<Self, Error> {
        let process = Process::start(program, stop.clone()).map_err(|failure| error(&program.name, &failure))?;
        let mut transcript = Transcript::new(process, Outlook::default());
        transcript.open_with(&[LENIENT, &preamble.options].concat(), &preamble.logic, STRICT)?;
        Ok(Self { transcript, preamble, name: program.name.clone() })
    }

    /// Whether the solver can take more commands.
    pub fn is_sound(&self) -> bool {
        self.transcript.out.failure().is_none()
    }

    pub fn unexpected(&self, reply: &str) -> Error {
        error(&self.name, &Failure::unexpected(reply))
    }

    /// Sends a command that has no reply, or whose reply is read next.
    pub fn tell(&mut self, grounder: &mut Grounder, command: &Command, position: Position) -> Result<(), Error> {
        let result = self.transcript.command(grounder, command, position, &[]);
        self.transcript.out.failure().map_or(result, |failure| Err(error(&self.name, failure)))
    }

    fn reply(&mut self) -> Result<String, Error> {
        self.transcript.out.reply().map_err(|failure| error(&self.name, &failure))
    }

    /// The reply to a command that leaves the stack alone.
    pub fn ask(&mut self, command: &str) -> Result<String, Error> {
        // The cause of a failed write is what `reply` returns.
        let _ = writeln!(self.transcript.out, "{command}");
        self.reply()
    }

    pub fn check(
        &mut self,
        grounder: &mut Grounder,
        assumptions: &[Term],
        position: Position,
    ) -> Result<Verdict, Error> {
        let assumptions = (!assumptions.is_empty()).then(|| untitled(assumptions));
        self.tell(grounder, &Command::CheckSat(assumptions), position)?;
        match self.reply()?.as_str() {
            "sat" => Ok(Verdict::Sat),
            "unsat" => Ok(Verdict::Unsat),
            "unknown" | "timeout" => Ok(Verdict::Unknown),
            other => Err(self.unexpected(other)),
        }
    }

    /// The value of each term in the solver's model, as text.
    pub fn values(
        &mut self,
        grounder: &mut Grounder,
        terms: &[Term],
        position: Position,
    ) -> Result<Vec<String>, Error> {
        self.tell(grounder, &Command::GetValue(untitled(terms)), position)?;
        let reply = self.reply()?;
        let value = |pair| if let [_, value] = syntax::items(pair)?[..] { Some(syntax::one_line(value)) } else { None };
        let values = syntax::items(&reply).and_then(|pairs| pairs.into_iter().map(value).collect::<Option<Vec<_>>>());
        values.filter(|values| values.len() == terms.len()).ok_or_else(|| self.unexpected(&reply))
    }

    /// The members of the list that a command gets in reply.
    pub fn list(&mut self, command: &str) -> Result<Vec<String>, Error> {
        let reply = self.ask(command)?;
        let items = syntax::items(&reply).ok_or_else(|| self.unexpected(&reply))?;
        Ok(items.into_iter().map(str::to_owned).collect())
    }
}

fn untitled(terms: &[Term]) -> Vec<(String, Term)> {
    terms.iter().map(|&term| (String::new(), term)).collect()
}

fn error(name: &str, failure: &Failure) -> Error {
    match failure {
        Failure::Stopped => Error::Timeout,
        Failure::Start(_) => Error::Solver(format!("the solver `{name}` {failure}; {INSTALL}")),
        _ => Error::Solver(format!("the solver `{name}` {failure}")),
    }
}
