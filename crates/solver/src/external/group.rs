//! A child process that cannot outlive us, and nor can the processes that it starts.
//!
//! On Unix the child leads a process group of its own. A *guard* waits for the end of a pipe that
//! only we hold, and then kills that group. The kernel closes the pipe however we end, so this also
//! covers `SIGKILL` and a crash, which no signal handler could. The guard is a fixed line of `sh`
//! that is given nothing but the number of the group.

use std::io;
use std::process::{Child, Command, ExitStatus};

pub(super) struct Group {
    pub child: Child,
    guard: Option<Child>,
}

impl Group {
    #[cfg(unix)]
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        use std::os::unix::process::CommandExt;
        use std::process::Stdio;

        let child = command.process_group(0).spawn()?;
        let guard = Command::new("/bin/sh")
            .args(["-c", r#"read -r line; kill -s KILL -- "-$0""#, &child.id().to_string()])
            .env_clear()
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn();
        let guard = guard.inspect_err(|error| tracing::debug!("the solver runs without a guard: {error}")).ok();
        Ok(Self { child, guard })
    }

    #[cfg(not(unix))]
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        Ok(Self { child: command.spawn()?, guard: None })
    }

    /// Kills whatever still runs, and gives the child's status.
    pub fn end(&mut self) -> io::Result<ExitStatus> {
        // Waiting closes the guard's pipe first.
        let _ = self.guard.take().map(|mut guard| guard.wait());
        let _ = self.child.kill();
        self.child.wait()
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        let _ = self.end();
    }
}
