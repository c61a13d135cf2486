//! Lets a solver read commands as they were written, and go on with a session in our place.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{ChildStdout, Stdio};

use super::group::Group;
use super::program::Program;

/// The replies before this one were given already.
const MARK: &str = "groundswell: caught up";

/// A solver that has read the commands of a session so far, and now reads the rest.
pub struct Relay {
    group: Group,
    replies: BufReader<ChildStdout>,
}

impl Relay {
    /// It fails if the solver refuses any of the `earlier` commands.
    pub fn start(program: &Program, earlier: &[u8], mut rest: impl Read + Send + 'static) -> io::Result<Self> {
        let mut group =
            Group::spawn(program.command()?.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()))?;
        let pipes = group.child.stdin.take().zip(group.child.stdout.take());
        let ((mut input, output), earlier) = (pipes.ok_or(io::ErrorKind::BrokenPipe)?, earlier.to_vec());
        std::thread::Builder::new().spawn(move || {
            input.write_all(&earlier)?;
            writeln!(input, "(echo \"{MARK}\")")?;
            io::copy(&mut rest, &mut input)
        })?;
        let mut relay = Self { group, replies: BufReader::new(output) };
        loop {
            match relay.line()? {
                Some(line) if line.contains(MARK) => return Ok(relay),
                Some(line) if !line.starts_with("(error") => {}
                line => return Err(io::Error::other(line.unwrap_or("it has ended".into()))),
            }
        }
    }

    /// The next line of its replies.
    pub fn line(&mut self) -> io::Result<Option<String>> {
        let mut line = Vec::new();
        Ok((self.replies.read_until(b'\n', &mut line)? > 0).then(|| String::from_utf8_lossy(&line).into_owned()))
    }

    /// Passes on its replies until it ends, and returns whether it ended well.
    pub fn pass_on(mut self, out: &mut dyn Write) -> io::Result<bool> {
        while let Some(line) = self.line()? {
            out.write_all(line.as_bytes())?;
            out.flush()?;
        }
        Ok(self.group.child.wait()?.success())
    }
}
