//! Runs a session on a whole script or on a stream.

use std::io::{Read, Write};

use groundswell_parser::Parser;

use super::handover::{Handover, Reading};
use super::model::Model;
use super::options::{Protocol, SolveOptions};
use super::session::Session;
use crate::error::Error;
use crate::options::Options;
use crate::stats::Stats;

pub enum Script {
    /// Read and checked before anything is answered.
    Whole(Vec<u8>),
    /// Answered command by command. A command that fails gets an `(error ...)` reply, the session
    /// goes on, and the first such error is its result.
    Stream(Box<dyn Read + Send>),
}

pub struct Solved {
    pub stats: Stats,
    /// How many replies were errors.
    pub errors: usize,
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
    let mut session = Session::new(name, options, solving, out);
    let result = match script {
        Script::Whole(bytes) => whole(&mut session, bytes),
        Script::Stream(input) => {
            let tables = options.tables.iter().map(|table| table.name.clone());
            let exports = solving.exports.iter().map(|export| export.name.clone());
            let parser = Parser::streaming(name, input).following_z3(session.follows_z3());
            stream(&mut session, parser.expecting(tables.chain(exports)))
        }
    };
    session.clock.pause();
    session.solvers.end_processes();
    session.model.iter_mut().for_each(Model::end_solver);
    let result = result.and(session.out.flush().map_err(Error::Write));
    let solved =
        Solved { stats: session.grounder.take_stats(), errors: session.errors, exports: session.exports.take() };
    std::mem::forget(session);
    result.map(|()| solved)
}

fn whole(session: &mut Session, script: Vec<u8>) -> Result<(), Error> {
    session.clock.start();
    let steps = session.read_all(script)?;
    session.run_all(steps)
}

fn stream(session: &mut Session, mut parser: Parser) -> Result<(), Error> {
    let mut first_error = None;
    let mut handover =
        if let Protocol::Z3 { parameters } = &session.solving.protocol { Handover::new(parameters) } else { None };
    loop {
        let result = match session.read(&mut parser) {
            Ok(None) => return first_error.map_or_else(|| session.check_names(), Err),
            Ok(Some(step)) => {
                handover.iter_mut().for_each(|handover| handover.note(&parser, &step.command));
                session.clock.start();
                session.run(step)
            }
            Err(error) => match handover.as_ref().map_or(Reading::Refused, |handover| handover.probe(&parser)) {
                Reading::Taken if let Some(handover) = handover.take() => {
                    session.solvers.end_processes();
                    session.errors += usize::from(!handover.complete(parser, session.out)?);
                    return Ok(());
                }
                Reading::Unsupported => session.say("unsupported"),
                _ => Err(error),
            },
        };
        session.clock.pause();
        if let Err(error) = result {
            session.complain(&if let Error::Script(error) = &error { error.summary() } else { error.to_string() })?;
            // Without a table or a command, every later answer would be another problem's. Only a
            // client that reads a reply to each command knows which one was refused.
            let unheard = matches!(error, Error::Script(_)) && !session.settings.is_on("print-success");
            match error {
                Error::Data(_) | Error::Write(_) => return Err(error),
                _ if session.follows_z3() => {}
                _ if unheard || matches!(error, Error::Mismatch(_)) => return Err(error),
                _ => _ = first_error.get_or_insert(error),
            }
        }
        session.out.flush()?;
    }
}
