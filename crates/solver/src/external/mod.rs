//! Talks to an SMT solver in another process, over pipes.

mod group;
mod process;
mod program;
mod relay;
mod replies;
pub mod syntax;

pub use process::{LENIENT, Process, STRICT};
pub use program::{Program, z3_version};
pub use relay::Relay;

/// Why a solver gave no answer.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Failure {
    #[error("was stopped")]
    Stopped,
    #[error("cannot be started: {0}")]
    Start(String),
    /// How the process ended, and the last of its standard error.
    #[error("ended without an answer ({status}){}{stderr}", if stderr.is_empty() { "" } else { ": " })]
    Ended { status: String, stderr: String },
    #[error("reported an error: {0}")]
    Error(String),
    #[error("gave an unexpected reply: {0}")]
    Unexpected(String),
}

impl Failure {
    pub fn unexpected(reply: &str) -> Self {
        Self::Unexpected(excerpt(reply))
    }
}

/// A solver's text, made short and harmless for a message of one line.
fn excerpt(text: &str) -> String {
    const MAX_CHARACTERS: usize = 400;
    let words = text.split_whitespace().flat_map(|word| std::iter::once(' ').chain(word.chars())).skip(1);
    let mut characters = words.map(|c| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c });
    let shown: String = characters.by_ref().take(MAX_CHARACTERS).collect();
    if characters.next().is_some() { shown + "..." } else { shown }
}
