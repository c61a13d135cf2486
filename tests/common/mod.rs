//! Runs the binary and the solvers that judge it.

mod bounds;
mod process;

use std::path::PathBuf;
use std::process::Command;

pub use bounds::bound;
pub use process::{Run, execute};

/// The binary under test: `GROUNDSWELL_BINARY`, or else the one that Cargo built.
pub fn binary() -> Command {
    bound();
    Command::new(std::env::var_os("GROUNDSWELL_BINARY").unwrap_or_else(|| env!("CARGO_BIN_EXE_groundswell").into()))
}

/// Runs `groundswell` with these arguments and this standard input.
pub fn run(args: &[&str], stdin: &str) -> Run {
    execute(binary().args(args), stdin.as_bytes())
}

/// Runs a bash script in a directory, with the binary under test as `groundswell`. It stops at the first failure.
pub fn shell(directory: &Files, script: &str) -> Run {
    let script = format!("set -e -o pipefail\ngroundswell() {{ \"$GROUNDSWELL_BINARY\" \"$@\"; }}\n{script}");
    let program = std::path::absolute(binary().get_program()).expect("a current directory");
    let mut bash = Command::new("bash");
    execute(bash.args(["-c", &script]).env("GROUNDSWELL_BINARY", program).current_dir(directory.path("")), b"")
}

/// The output of `groundswell ground`, which must succeed.
#[track_caller]
pub fn ground(script: &str, flags: &[&str]) -> String {
    run(&[&["ground"], flags].concat(), script).success()
}

/// A solver on the `PATH`. A test that needs one fails without it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solver {
    Z3,
    Cvc5,
}

impl Solver {
    /// What the solver prints, errors included. A check that outlasts `milliseconds` answers `unknown`.
    pub fn output(self, script: &str, milliseconds: u32) -> String {
        let mut command = Command::new(if self == Solver::Z3 { "z3" } else { "cvc5" });
        match self {
            Solver::Z3 => command.args(["-in", &format!("-t:{milliseconds}")]),
            Solver::Cvc5 => command.args(["--lang=smt2", "--incremental", &format!("--tlimit-per={milliseconds}")]),
        };
        execute(&mut command, script.as_bytes()).stdout
    }

    /// The lines that the solver prints for a script that it must accept.
    #[track_caller]
    pub fn answers(self, script: &str) -> Vec<String> {
        let output = self.output(script, 60_000);
        assert!(!output.contains("(error"), "{self:?} refuses the script:\n{output}\n{script}");
        output.lines().map(str::to_owned).collect()
    }
}

/// A temporary directory, removed when dropped.
pub struct Files(tempfile::TempDir);

impl Default for Files {
    fn default() -> Self {
        bound();
        Self(tempfile::tempdir().expect("a temporary directory"))
    }
}

impl Files {
    /// The path of a file in the directory, ready to be an argument.
    pub fn path(&self, name: &str) -> String {
        let path: PathBuf = self.0.path().join(name);
        path.into_os_string().into_string().expect("a temporary path in UTF-8")
    }

    /// Writes a file and returns its path.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        let path = self.path(name);
        std::fs::write(&path, content).expect("a writable temporary directory");
        path
    }
}
