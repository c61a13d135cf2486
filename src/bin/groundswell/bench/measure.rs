//! Times `ground --stats` or `solve --stats` as a process of its own, so that each run has its own peak memory.

use std::ffi::OsString;
use std::num::NonZeroU16;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::failure::Failure;

/// The lines of `--stats` that are reported, first the phases and then the counts.
pub const PHASES: [&str; 4] = ["reading", "loading", "planning", "executing"];
pub const COUNTS: [&str; 5] = ["rows", "instances", "bytes", "variables kept", "peak memory"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Work {
    Ground,
    Solve,
}

pub struct Figures {
    pub seconds: f64,
    pub phases: [f64; 4],
    /// A count is missing if this system does not report it.
    pub counts: [Option<u64>; 5],
    /// Of a run that solves: the answer to its last check, and its lazy rounds.
    pub answer: Option<String>,
    pub rounds: u64,
}

pub enum Outcome {
    Done(Figures),
    TimedOut,
    /// A limit was hit, or the system ended the process.
    Stopped,
}

/// One script in one combination of settings, each as it is written on the command line.
pub struct Row {
    pub work: Work,
    pub script: String,
    pub strategy: String,
    pub join_order: String,
    pub threads: usize,
    pub passes: String,
    pub outcome: Outcome,
}

/// The run with the median time, or the first that does not finish. Bad input is a failure.
pub fn median(
    work: Work,
    script: &Path,
    flags: &[OsString],
    repeats: NonZeroU16,
    timeout: Duration,
) -> Result<Outcome, Failure> {
    let mut runs = Vec::new();
    for _ in 0..repeats.get() {
        match once(work, script, flags, timeout)? {
            Outcome::Done(figures) => runs.push(figures),
            unfinished => return Ok(unfinished),
        }
    }
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    Ok(Outcome::Done(runs.swap_remove((runs.len() - 1) / 2)))
}

fn once(work: Work, script: &Path, flags: &[OsString], timeout: Duration) -> Result<Outcome, Failure> {
    let started = Instant::now();
    let ended = std::env::current_exe().and_then(|program| {
        let mut command = Command::new(program);
        let (name, replies) = if work == Work::Solve { ("solve", Stdio::piped()) } else { ("ground", Stdio::null()) };
        command
            .args([name, "--stats", &format!("--timeout={}", timeout.as_secs_f64())])
            .args(flags)
            .arg("--")
            .arg(script);
        command.stdin(Stdio::null()).stdout(replies).output()
    });
    let (elapsed, ended) =
        (started.elapsed(), ended.map_err(|error| Failure::input(format!("cannot start a run: {error}")))?);
    let log = String::from_utf8_lossy(&ended.stderr);
    let cause = || log.find("error: ").map_or(log.trim(), |at| log[at + "error: ".len()..].trim());
    let replies = String::from_utf8_lossy(&ended.stdout);
    let answer = replies.lines().rfind(|line| ["sat", "unsat", "unknown"].contains(line));
    Ok(match ended.status.code() {
        Some(0) if answer == Some("unknown") && elapsed >= timeout => Outcome::TimedOut,
        Some(0) => Outcome::Done(Figures {
            seconds: elapsed.as_secs_f64(),
            phases: PHASES.map(|name| figure(&log, name).unwrap_or_default()),
            counts: COUNTS.map(|name| figure(&log, name)),
            answer: answer.map(String::from),
            rounds: figure(&log, "lazy rounds").unwrap_or_default(),
        }),
        Some(1 | 2) => return Err(Failure::input(cause().into())),
        _ if elapsed >= timeout => Outcome::TimedOut,
        _ => {
            tracing::warn!("{}: {} {}", script.display(), ended.status, cause());
            Outcome::Stopped
        }
    })
}

fn figure<T: std::str::FromStr>(log: &str, name: &str) -> Option<T> {
    log.lines()
        .rev()
        .find_map(|line| line.strip_prefix(name)?.strip_prefix("  ")?.split_whitespace().next()?.parse().ok())
}
