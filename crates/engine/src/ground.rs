//! Grounds a whole script.

use std::io::Write;

use groundswell_logic::Term;
use groundswell_parser::{Command, Position};

use crate::back_end::Question;
use crate::data::Data;
use crate::error::Error;
use crate::feed::Feed;
use crate::grounder::Grounder;
use crate::intake;
use crate::options::Options;
use crate::outlook::Outlook;
use crate::script::Script;
use crate::stats::Stats;
use crate::transcript::{Output, Transcript};

/// Writes a script that is equivalent to `script`, without the quantifiers that can be removed.
/// The whole script is read and checked before anything is written. `name` is for messages.
pub fn ground(name: &str, script: Vec<u8>, options: &Options, out: &mut dyn Write) -> Result<Stats, Error> {
    let (grounder, out) = transcribe(name, script, options, Script::new(out))?;
    Ok(Stats { bytes: out.finish()?, ..grounder.take_stats() })
}

pub(crate) fn transcribe<W: Output>(
    name: &str,
    script: Vec<u8>,
    options: &Options,
    out: W,
) -> Result<(Grounder, W), Error> {
    let (mut grounder, mut data, mut outlook) = (Grounder::new(name, options), Data::new(options), Outlook::default());
    let mut commands = intake::read(&mut data, &mut grounder.stack, &grounder.runner, script)?.into_iter();
    commands.as_slice().iter().for_each(|command| outlook.note(&grounder.stack.pool, &command.0));
    let mut feed = Feed::new(Transcript::new(out), outlook);
    while let Some((command, position)) = commands.next() {
        match intake::apply(&mut data, &mut grounder.stack, &grounder.runner, (command, position))? {
            Some(Command::CheckSat(assumed)) => {
                let assumed: Option<Vec<Term>> = assumed.map(|all| all.into_iter().map(|each| each.1).collect());
                let (queried, is_followed) = (&queried(commands.as_slice()), checks_again(commands.as_slice()));
                feed.check(
                    &mut grounder,
                    &Question { assumptions: assumed.as_deref(), queried, goals: &[], position, is_followed },
                )?;
            }
            Some(command) => feed.command(&mut grounder, &command, position)?,
            None => {}
        }
    }
    feed.finish(&mut grounder)?;
    Ok((grounder, feed.back_end.out))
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
            | Command::GetObjectives
            | Command::GetInfo(_)
            | Command::GetOption(_)
            | Command::Echo(_) => {}
            _ => break,
        }
    }
    terms
}
