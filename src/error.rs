//! The library's error.

use std::fmt;

use groundswell_engine as engine;

/// Why a call failed. It prints as the command line reports it: file, position and cause.
#[derive(Debug)]
pub struct Error(pub(crate) engine::Error);

/// What went wrong, broadly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The script or a table is bad, or a request does not fit them.
    Input,
    /// A limit on time, memory or instances was hit.
    Limit,
    /// No solver can take the problem, or the solver failed.
    Solver,
    /// The writer failed. Its error is the [`source`](std::error::Error::source).
    Output,
}

impl Error {
    /// What went wrong, broadly.
    pub fn kind(&self) -> ErrorKind {
        match self.0 {
            _ if self.0.is_limit() => ErrorKind::Limit,
            engine::Error::Solver(_) => ErrorKind::Solver,
            engine::Error::Write(_) => ErrorKind::Output,
            _ => ErrorKind::Input,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        if let engine::Error::Write(cause) = &self.0 { Some(cause) } else { None }
    }
}
