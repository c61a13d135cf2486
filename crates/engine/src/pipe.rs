//! The way to an SMT solver in another process.
//!
//! A solver that *stands by* is not started until a reply is wanted. Its commands go to a log, from which it
//! is started again if it has been called off.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use groundswell_solver::external::{Failure, Process, Program, syntax};

use crate::back_end::Verdict;
use crate::error::Error;
use crate::transcript::Output;

pub(crate) const INSTALL: &str = "install Z3 (`pip install z3-solver`) or cvc5, or name a solver with --solver";

/// What a solver is told before the script. It cannot be changed later.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Preamble {
    pub keeps_core: bool,
    pub keeps_assumptions: bool,
    /// The commands that set the script's own options.
    pub options: String,
    /// The logic that the script names, if that covers it.
    pub logic: Option<String>,
}

pub(crate) struct Pipe {
    pub program: Program,
    pub preamble: Preamble,
    /// The bound on the work of a check that it was last given.
    pub work: u64,
    stop: Arc<AtomicBool>,
    process: Option<Process>,
    log: Option<Log>,
}

#[derive(Default)]
struct Log {
    text: Vec<u8>,
    /// How much of it the process has.
    sent: usize,
    /// The last command, which has a reply, if that has not been asked for yet. It is not sent again.
    question: Option<Vec<u8>>,
}

impl Pipe {
    /// Every wait ends soon after `stop` is set.
    pub fn start(program: &Program, preamble: Preamble, stop: Arc<AtomicBool>) -> Result<Self, Error> {
        let process = Process::start(program, stop.clone()).map_err(|failure| error(program, &failure))?;
        Ok(Self { program: program.clone(), preamble, work: 0, stop, process: Some(process), log: None })
    }

    pub fn standing_by(program: &Program, preamble: Preamble, stop: Arc<AtomicBool>) -> Self {
        Self { program: program.clone(), preamble, work: 0, stop, process: None, log: Some(Log::default()) }
    }

    pub fn stop_flag(&self) -> Arc<AtomicBool> {
        self.stop.clone()
    }

    pub fn stands_by(&self) -> bool {
        self.log.is_some()
    }

    pub fn is_running(&self) -> bool {
        self.process.is_some()
    }

    /// Why the solver can take no more commands.
    pub fn failure(&self) -> Option<&Failure> {
        self.process.as_ref()?.failure()
    }

    pub fn unexpected(&self, reply: &str) -> Error {
        error(&self.program, &Failure::unexpected(reply))
    }

    /// The reply to the last command.
    pub fn reply(&mut self) -> Result<String, Error> {
        let process = self.process.take().map_or_else(|| Process::start(&self.program, self.stop.clone()), Ok);
        let process = self.process.insert(process.map_err(|failure| error(&self.program, &failure))?);
        if let Some(Log { text, sent, question }) = &mut self.log {
            // The cause of a failed write is what `reply` returns.
            let _ = process
                .write_all(&text[*sent..])
                .and_then(|()| process.write_all(&question.take().unwrap_or_default()));
            *sent = text.len();
        }
        let reply = process.reply();
        if let (Err(Failure::Stopped), Some(log)) = (&reply, &mut self.log) {
            (self.process, log.sent) = (None, 0);
        }
        reply.map_err(|failure| error(&self.program, &failure))
    }

    pub fn verdict(&mut self) -> Result<Verdict, Error> {
        match self.reply()?.as_str() {
            "sat" => Ok(Verdict::Sat),
            "unsat" => Ok(Verdict::Unsat),
            "unknown" | "timeout" => Ok(Verdict::Unknown),
            other => Err(self.unexpected(other)),
        }
    }

    /// The members of the list that a command gets in reply.
    pub fn list(&mut self, command: &str) -> Result<Vec<String>, Error> {
        self.ask(&format!("{command}\n"))?;
        let reply = self.reply()?;
        let items = syntax::items(&reply).ok_or_else(|| self.unexpected(&reply))?;
        Ok(items.into_iter().map(str::to_owned).collect())
    }
}

impl Output for Pipe {
    fn ask(&mut self, command: &str) -> io::Result<()> {
        match &mut self.log {
            Some(log) => log.question = Some(command.into()),
            None => self.write_all(command.as_bytes())?,
        }
        Ok(())
    }

    /// They are put to a solver one at a time, after it has found a model.
    fn takes_objectives(&self) -> bool {
        false
    }

    /// Z3 has every theory unless it is told a logic, and searches differently if it is told any.
    fn takes_logic(&self, logic: &str) -> bool {
        !self.program.is_z3() || self.preamble.logic.as_deref() == Some(logic)
    }
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = match (&mut self.log, &mut self.process) {
            (Some(log), _) => return log.text.write(bytes),
            (None, process) => process.as_mut().ok_or(io::ErrorKind::BrokenPipe)?.write(bytes),
        };
        self.failure().map_or(written, |failure| Err(io::Error::other(error(&self.program, failure))))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn error(Program { name, .. }: &Program, failure: &Failure) -> Error {
    match failure {
        Failure::Stopped => Error::Timeout,
        Failure::Start(_) => Error::Solver(format!("the solver `{name}` {failure}; {INSTALL}")),
        _ => Error::Solver(format!("the solver `{name}` {failure}")),
    }
}
