//! Failures, with the exit code of each kind.

use std::io::ErrorKind;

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
}

impl Failure {
    pub fn input(message: String) -> Self {
        Self { code: Code::Input, message: Some(message) }
    }

    pub fn usage(message: String) -> Self {
        Self { code: Code::Usage, message: Some(message) }
    }

    /// Says what went wrong, and returns the exit code.
    pub fn report(self) -> u8 {
        if let Some(message) = self.message {
            crate::logging::say(&format!("error: {}\n", message.trim_end()));
        }
        self.code as u8
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let code = match error {
            _ if error.is_limit() => Code::Limit,
            Error::Solver(_) => Code::Solver,
            _ => Code::Input,
        };
        let silent = matches!(&error, Error::Write(cause) if cause.kind() == ErrorKind::BrokenPipe);
        Self { code, message: (!silent).then(|| error.to_string()) }
    }
}
