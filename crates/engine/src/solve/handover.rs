//! Gives the rest of a session to Z3 itself, at the first command that Z3 reads and we do not.
//!
//! Z3 goes on after an error. If we did so after an assertion that is no error to Z3, our next `sat` would be wrong.

use std::io::{Cursor, Read, Write};

use groundswell_parser::{Command, Parser};
use groundswell_solver::external::{Program, Relay, syntax};

use crate::error::Error;

/// The commands that are about the last check, which Z3 then has to repeat.
const ABOUT_THE_CHECK: &[&str] = &["get-proof", "labels"];
/// How many seconds Z3 gets to refuse a command.
const PROBE: &str = "-T:2";

pub(super) struct Handover {
    z3: Program,
    /// The commands that have made the session what it is, as they were written.
    history: Vec<u8>,
    last_check: Vec<u8>,
}

pub(super) enum Reading {
    Refused,
    Unsupported,
    Taken,
}

impl Handover {
    pub fn new(parameters: &[(String, String)]) -> Option<Self> {
        let mut z3 = Program::installed().into_iter().find(Program::is_z3)?;
        z3.args.extend(parameters.iter().map(|(keyword, value)| format!("{keyword}={value}")));
        Some(Self { z3, history: Vec::new(), last_check: Vec::new() })
    }

    /// Notes the command that the parser has just read.
    pub fn note(&mut self, parser: &Parser, command: &Command) {
        match command {
            Command::Reset => self.history.clear(),
            Command::CheckSat(_) => self.last_check = parser.command_text().into(),
            _ if parser.is_within_command() || matches!(command, Command::Echo(_) | Command::GetValue(_)) => {}
            _ if name(parser).starts_with("get-") => {}
            _ => self.history.extend([parser.command_text(), b"\n"].concat()),
        }
    }

    /// What Z3 makes of the command that the parser has just refused.
    pub fn probe(&self, parser: &Parser) -> Reading {
        match name(parser).as_str() {
            // They change nothing, so an error is a safe reply.
            "" | "get-value" | "eval" => return Reading::Refused,
            name if ABOUT_THE_CHECK.contains(&name) => return Reading::Taken,
            _ => {}
        }
        let z3 = Program { args: [&self.z3.args[..], &[PROBE.into()]].concat(), ..self.z3.clone() };
        let relay = Relay::start(&z3, &self.history, Cursor::new(parser.command_text().to_vec()));
        match relay.and_then(|mut relay| relay.line()) {
            Ok(Some(line)) if line.trim() == "unsupported" => Reading::Unsupported,
            Ok(line) if line.as_ref().is_none_or(|line| !line.starts_with("(error")) => Reading::Taken,
            _ => Reading::Refused,
        }
    }

    /// Has Z3 answer that command and all that follow. Returns whether it met no error.
    pub fn complete(mut self, parser: Parser, out: &mut dyn Write) -> Result<bool, Error> {
        tracing::info!("Z3 takes over at `{}`", name(&parser));
        if ABOUT_THE_CHECK.contains(&name(&parser).as_str()) {
            self.history.extend(&self.last_check);
        }
        let rest = Cursor::new(parser.command_text().to_vec()).chain(parser.into_rest());
        let relay = Relay::start(&self.z3, &self.history, rest);
        Ok(relay.map_err(|error| Error::Solver(format!("Z3 cannot take over: {error}")))?.pass_on(out)?)
    }
}

fn name(parser: &Parser) -> String {
    let text = parser.command_text();
    syntax::tokens(&String::from_utf8_lossy(&text[..text.len().min(256)])).nth(1).unwrap_or_default().into()
}
