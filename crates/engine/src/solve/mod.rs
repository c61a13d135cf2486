//! Answers a script's commands, as an SMT solver does.
//!
//! `session` takes each command, `check` has a back end decide the stack, and `queries` answers what
//! is asked afterwards. Whichever back end found a model, `model` holds it as definitions.

mod check;
mod clock;
mod export;
mod external;
mod last_check;
mod mentions;
mod model;
mod options;
mod queries;
mod session;
mod settings;

use std::io::{Read, Write};
use std::time::Instant;

use groundswell_parser::{Command, Parser};

pub use self::clock::GRACE;
pub use self::last_check::{Checked, last_check};
pub use self::options::{SolveOptions, Solver, Task, Timeout};
use self::session::Session;
use crate::{Error, Options, Pass, Stats};

pub enum Script {
    /// Read and checked before anything is answered.
    Whole(Vec<u8>),
    /// Answered command by command. A command that fails gets an `(error ...)` reply, the session
    /// goes on, and the first such error is its result.
    Stream(Box<dyn Read + Send>),
}

pub struct Solved {
    pub stats: Stats,
    /// The content of each export, if the last check found a model.
    pub exports: Option<Vec<Vec<u8>>>,
}

/// Writes the reply to each command of a script. `name` is for messages.
///
/// This is the last work of a process: memory is not freed, as that can take longer than solving.
pub fn solve(
    name: &str,
    script: Script,
    options: &Options,
    solving: &SolveOptions,
    out: &mut dyn Write,
) -> Result<Solved, Error> {
    let exact = exact(options);
    let mut session = Session::new(name, options, &exact, solving, out);
    let result = match script {
        Script::Whole(bytes) => whole(&mut session, Parser::new(name, bytes).on_threads(options.usable_threads())),
        Script::Stream(input) => {
            let tables = options.tables.iter().map(|table| table.name.clone());
            let exports = solving.exports.iter().map(|export| export.0.clone());
            stream(&mut session, Parser::streaming(name, input).expecting(tables.chain(exports)))
        }
    };
    session.clock.pause();
    session.end_solvers();
    let result = result.and(session.out.flush().map_err(Error::Write));
    let solved = Solved { stats: std::mem::take(&mut session.grounder.stats), exports: session.exports.take() };
    std::mem::forget(session);
    result.map(|()| solved)
}

/// A model is judged with no stage that only keeps satisfiability.
fn exact(options: &Options) -> Options {
    let (threads, memory, stop) = (options.threads, options.memory.clone(), options.stop.clone());
    Options { passes: vec![Pass::Tables], threads, memory, stop, ..Options::default() }
}

fn whole(session: &mut Session, mut parser: Parser) -> Result<(), Error> {
    session.clock.start();
    let started = Instant::now();
    let steps = session.read_all(&mut parser)?;
    std::mem::forget(parser);
    session.grounder.stats.reading = started.elapsed();
    session.checks_left = Some(steps.iter().filter(|step| matches!(step.command, Command::CheckSat(_))).count());
    // A table is read where its symbol is declared, and may turn out to be bad after a check.
    let until_last_table = steps.iter().rposition(|step| session.gives_table(&step.command)).map_or(0, |at| at + 1);
    let mut steps = steps.into_iter();
    session.held = Some(Vec::new());
    steps.by_ref().take(until_last_table).try_for_each(|step| session.run(step))?;
    session.out.write_all(&session.held.take().unwrap_or_default())?;
    steps.try_for_each(|step| session.run(step))
}

fn stream(session: &mut Session, mut parser: Parser) -> Result<(), Error> {
    let mut first_error = None;
    loop {
        let result = match session.read(&mut parser) {
            Ok(None) => return first_error.map_or_else(|| session.check_names(), Err),
            Ok(Some(step)) => {
                session.clock.start();
                session.run(step)
            }
            Err(error) => Err(error),
        };
        session.clock.pause();
        if let Err(error) = result {
            session.complain(&if let Error::Script(error) = &error { error.summary() } else { error.to_string() })?;
            // Without a table or a command, every later answer would be another problem's. Only a
            // client that reads a reply to each command knows which one was refused.
            let unheard = matches!(error, Error::Script(_)) && !session.settings.is_on("print-success");
            if unheard || matches!(error, Error::Data(_) | Error::Mismatch(_) | Error::Write(_)) {
                return Err(error);
            }
            first_error.get_or_insert(error);
        }
        session.out.flush()?;
    }
}
