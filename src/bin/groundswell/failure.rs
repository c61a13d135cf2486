//! Failures, with the exit code of each kind.

use std::io::{ErrorKind, IsTerminal};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use groundswell_engine::Error;

#[derive(Clone, Copy)]
enum Code {
    Input = 1,
    Usage = 2,
    Limit = 3,
    Solver = 4,
}

pub struct Failure {
    code: Code,
    /// None if the reader of our output has gone, and wants no more.
    message: Option<String>,
    /// The number of the script's line that is to blame, its text, and the offset of the token in that.
    excerpt: Option<(u32, String, usize)>,
}

impl Failure {
    pub fn input(message: String) -> Self {
        Self { code: Code::Input, message: Some(message), excerpt: None }
    }

    pub fn usage(message: String) -> Self {
        Self { code: Code::Usage, message: Some(message), excerpt: None }
    }

    /// Says what went wrong, and returns the exit code.
    pub fn report(self) -> u8 {
        if let Some(message) = &self.message {
            crate::logging::say(&(self.render(message.trim_end()) + "\n"));
        }
        self.code as u8
    }

    fn render(&self, message: &str) -> String {
        let Some((line, text, at)) = &self.excerpt else { return format!("error: {message}") };
        let snippet =
            Snippet::source(text).line_start(*line as usize).annotation(AnnotationKind::Primary.span(*at..*at));
        let renderer = if wants_colour() { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[Group::with_title(Level::ERROR.primary_title(message)).element(snippet)])
    }
}

fn wants_colour() -> bool {
    let variable = |name| std::env::var_os(name).unwrap_or_default();
    std::io::stderr().is_terminal() && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb"
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let code = match error {
            _ if error.is_limit() => Code::Limit,
            Error::Solver(_) => Code::Solver,
            _ => Code::Input,
        };
        let (message, excerpt) = match &error {
            Error::Write(cause) if cause.kind() == ErrorKind::BrokenPipe => (None, None),
            Error::Script(error) => {
                (Some(error.summary()), error.excerpt().map(|(line, text, at)| (line, text.to_owned(), at)))
            }
            _ => (Some(error.to_string()), None),
        };
        Self { code, message, excerpt }
    }
}
