//! The back end that is an SMT solver in another process, which reads a transcript through a pipe.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use groundswell_logic::{Definition, Term};
use groundswell_parser::{Command, Position};
use groundswell_solver::external::{Failure, LENIENT, Process, Program, STRICT, syntax};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::assignment::Assignment;
use crate::back_end::{Answers, BackEnd, Verdict};
use crate::error::Error;
use crate::feed::Feed;
use crate::grounder::Grounder;
use crate::outlook::Outlook;
use crate::stack::Stack;
use crate::stage::Context;
use crate::transcript::{Output, Transcript};

pub(crate) const INSTALL: &str = "install Z3 (`pip install z3-solver`) or cvc5, or name a solver with --solver";

pub(crate) type External = Transcript<Pipe>;

/// What a solver is told before the script. It cannot be changed later.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Preamble {
    pub keeps_core: bool,
    pub keeps_assumptions: bool,
    /// The commands that set the script's own options.
    pub options: String,
    pub logic: String,
}

pub(crate) struct Pipe {
    process: Process,
    name: String,
    pub preamble: Preamble,
}

pub(crate) fn start(program: &Program, preamble: Preamble, grounder: &mut Grounder) -> Result<Feed<External>, Error> {
    let mut settings = LENIENT.to_owned();
    for (what, is_on) in
        [("models", true), ("unsat-cores", preamble.keeps_core), ("unsat-assumptions", preamble.keeps_assumptions)]
    {
        settings.extend(is_on.then(|| format!("(set-option :produce-{what} true)\n")));
    }
    settings.push_str(&preamble.options);
    let logic = Command::SetLogic(preamble.logic.clone());
    let pipe = Pipe::start(program, preamble, &grounder.runner.stop)?;
    let mut feed = Feed::new(Transcript::new(pipe), Outlook::default());
    feed.back_end.setting(&settings)?;
    feed.command(grounder, &logic, Position::default())?;
    feed.back_end.setting(STRICT).map(|()| feed)
}

impl Pipe {
    fn start(program: &Program, preamble: Preamble, stop: &Arc<AtomicBool>) -> Result<Self, Error> {
        let process = Process::start(program, stop.clone()).map_err(|failure| error(&program.name, &failure))?;
        Ok(Self { process, name: program.name.clone(), preamble })
    }

    /// Whether the solver can take more commands.
    pub fn is_sound(&self) -> bool {
        self.process.failure().is_none()
    }

    fn unexpected(&self, reply: &str) -> Error {
        error(&self.name, &Failure::unexpected(reply))
    }

    fn reply(&mut self) -> Result<String, Error> {
        self.process.reply().map_err(|failure| error(&self.name, &failure))
    }

    /// The members of the list that a command gets in reply.
    fn list(&mut self, command: &str) -> Result<Vec<String>, Error> {
        writeln!(self, "{command}")?;
        let reply = self.reply()?;
        let items = syntax::items(&reply).ok_or_else(|| self.unexpected(&reply))?;
        Ok(items.into_iter().map(str::to_owned).collect())
    }
}

impl Output for Pipe {}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.process.write(bytes);
        self.process.failure().map_or(written, |failure| Err(io::Error::other(error(&self.name, failure))))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.process.flush()
    }
}

impl Answers for External {
    fn verdict(&mut self, _: &mut Context) -> Result<Verdict, Error> {
        match self.out.reply()?.as_str() {
            "sat" => Ok(Verdict::Sat),
            "unsat" => Ok(Verdict::Unsat),
            "unknown" | "timeout" => Ok(Verdict::Unknown),
            other => Err(self.out.unexpected(other)),
        }
    }

    fn assignment(&mut self, cx: &mut Context, repairs: Vec<Definition>) -> Result<Assignment, Error> {
        Ok(Assignment::read(cx.stack, &self.out.list("(get-model)")?, repairs))
    }

    fn values(&mut self, cx: &mut Context, terms: &[Term], at: Position) -> Result<Option<Vec<String>>, Error> {
        self.command(cx, &Command::GetValue(terms.iter().map(|&term| (String::new(), term)).collect()), at)?;
        let reply = self.out.reply()?;
        let value = |pair| if let [_, value] = syntax::items(pair)?[..] { Some(syntax::one_line(value)) } else { None };
        let values = syntax::items(&reply).and_then(|pairs| pairs.into_iter().map(value).collect::<Option<Vec<_>>>());
        values.filter(|values| values.len() == terms.len()).map(Some).ok_or_else(|| self.out.unexpected(&reply))
    }

    fn core(&mut self, _: &Stack) -> Result<Option<Vec<String>>, Error> {
        let names = self.out.preamble.keeps_core.then(|| self.out.list("(get-unsat-core)")).transpose()?;
        Ok(names.map(|names| names.iter().map(|name| syntax::symbol(name).into()).collect()))
    }

    /// A solver may spell an assumption its own way, and then there is no telling which it means.
    fn failed(&mut self, stack: &Stack, assumptions: &[Term]) -> Result<Option<Vec<usize>>, Error> {
        if !self.out.preamble.keeps_assumptions || assumptions.is_empty() {
            return Ok(None);
        }
        let spelling = |text: &str| syntax::tokens(text).map(|t| syntax::symbol(t).to_owned()).collect::<Vec<_>>();
        let sent: FxHashMap<_, _> =
            assumptions.iter().map(|&term| spelling(&stack.pool.display(term))).zip(0..).collect();
        let mut failed = self.out.list("(get-unsat-assumptions)")?;
        // Z3 lists named assertions too.
        let names: FxHashSet<&str> = stack.labels().map(|label| stack.pool.func_name(label)).collect();
        failed.retain(|text| sent.contains_key(&spelling(text)) || !names.contains(syntax::symbol(text)));
        Ok(failed.iter().map(|text| sent.get(&spelling(text)).copied()).collect())
    }

    /// The solver may have ended at its own time limit, or not know the command.
    fn reason(&mut self) -> Option<String> {
        self.out.list("(get-info :reason-unknown)").ok()?.into_iter().nth(1)
    }
}

fn error(name: &str, failure: &Failure) -> Error {
    match failure {
        Failure::Stopped => Error::Timeout,
        Failure::Start(_) => Error::Solver(format!("the solver `{name}` {failure}; {INSTALL}")),
        _ => Error::Solver(format!("the solver `{name}` {failure}")),
    }
}
