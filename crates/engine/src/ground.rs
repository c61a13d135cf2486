//! Grounds a whole script.

use std::io::Write;

use groundswell_logic::Term;
use groundswell_parser::{Command, Position};

use crate::grounder::Grounder;
use crate::outlook::Outlook;
use crate::script::Script;
use crate::transcript::{Output, Transcript};
use crate::{Error, Options, Stats};

/// Writes a script that is equivalent to `script`, without the quantifiers that can be removed.
/// The whole script is read and checked before anything is written. `name` is for messages.
pub fn ground(name: &str, script: Vec<u8>, options: &Options, out: &mut dyn Write) -> Result<Stats, Error> {
    run(&mut Grounder::new(name, options), script, out)
}

pub(crate) fn run(grounder: &mut Grounder, script: Vec<u8>, out: &mut dyn Write) -> Result<Stats, Error> {
    let mut out = Script::new(out);
    transcribe(grounder, script, &mut out).inspect_err(|_| out.abandon())?;
    Ok(Stats { bytes: out.bytes, ..std::mem::take(&mut grounder.stats) })
}

pub(crate) fn transcribe(grounder: &mut Grounder, script: Vec<u8>, out: &mut dyn Output) -> Result<(), Error> {
    let (commands, mut outlook) = (grounder.read(script)?, Outlook::default());
    commands.iter().for_each(|command| outlook.note(&grounder.stack.pool, &command.0));
    tracing::info!("read {} commands in {:.1?}", commands.len(), grounder.stats.reading);
    let mut transcript = Transcript::new(out, outlook);
    let mut commands = commands.into_iter();
    while let Some((command, position)) = commands.next() {
        if let Some(command) = grounder.apply(command, position)? {
            let queried =
                if matches!(command, Command::CheckSat(_)) { queried(commands.as_slice()) } else { Vec::new() };
            if matches!(command, Command::CheckSat(_)) {
                transcript.outlook.checks_again = checks_again(commands.as_slice());
            }
            transcript.command(grounder, &command, position, &queried)?;
        }
    }
    transcript.finish(grounder)?;
    Ok(transcript.out.flush()?)
}

fn checks_again(upcoming: &[(Command, Position)]) -> bool {
    let next = upcoming.iter().find(|(command, _)| matches!(command, Command::CheckSat(_) | Command::Reset));
    matches!(next, Some((Command::CheckSat(_), _)))
}

/// The terms whose values are asked for before the stack next changes.
fn queried(upcoming: &[(Command, Position)]) -> Vec<Term> {
    let mut terms = Vec::new();
    for (command, _) in upcoming {
        match command {
            Command::GetValue(asked) => terms.extend(asked.iter().map(|asked| asked.1)),
            Command::GetModel
            | Command::GetAssignment
            | Command::GetInfo(_)
            | Command::GetOption(_)
            | Command::Echo(_) => {}
            _ => break,
        }
    }
    terms
}
