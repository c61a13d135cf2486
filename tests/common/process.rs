//! Runs a child process to its end, and stops one that hangs.

use std::io::{Read, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::bounds::{MAX_BYTES, bound, kill_descendants};

/// Far longer than any test needs on a busy machine.
const PATIENCE: Duration = Duration::from_secs(300);

/// What a process left behind.
#[derive(Debug)]
pub struct Run {
    /// None if a signal ended the process.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// The standard output of a run that must have succeeded.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self.stdout
    }

    /// The standard error of a run that must have failed with this exit code.
    #[track_caller]
    pub fn failure(self, code: i32) -> String {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        self.stderr
    }
}

/// Feeds `stdin` to the command and collects what it prints.
pub fn execute(command: &mut Command, stdin: &[u8]) -> Run {
    bound();
    let spawned = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut child = spawned.unwrap_or_else(|error| {
        panic!("cannot run {:?}: {error} (scripts/test installs the solvers)", command.get_program())
    });
    let mut input = child.stdin.take().expect("piped");
    let (output, errors) = (child.stdout.take().expect("piped"), child.stderr.take().expect("piped"));
    std::thread::scope(|scope| {
        // A process may end without reading all of its input, which is not the writer's failure.
        scope.spawn(move || drop(input.write_all(stdin)));
        let stderr = scope.spawn(move || text(errors));
        let (sender, receiver) = mpsc::channel();
        scope.spawn(move || sender.send(text(output)));
        let stdout = receiver.recv_timeout(PATIENCE);
        if stdout == Err(RecvTimeoutError::Timeout) {
            kill_descendants(child.id());
            child.kill().expect("a child that can be stopped");
        }
        let code = child.wait().expect("a child that can be awaited").code();
        let stdout = stdout.unwrap_or_else(|error| panic!("{command:?} did not finish: {error}"));
        Run { code, stdout, stderr: stderr.join().expect("a reader that does not panic") }
    })
}

/// Closing the pipe at the limit ends a child that would write for ever.
fn text(pipe: impl Read) -> String {
    let mut bytes = Vec::new();
    pipe.take(MAX_BYTES).read_to_end(&mut bytes).expect("a readable pipe");
    assert!((bytes.len() as u64) < MAX_BYTES, "a child wrote without end");
    String::from_utf8(bytes).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
}
