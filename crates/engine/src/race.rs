//! Has an SMT solver work on a check while this thread tries another way, and takes the first answer.
//!
//! Whatever this thread does watches the run's stop flag, so the rival ends it by setting that.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::back_end::Verdict;
use crate::error::Error;
use crate::pipe::Pipe;

const POLL: Duration = Duration::from_millis(10);

pub(crate) enum Winner {
    Ours(Result<Verdict, Error>),
    Rival(Verdict),
}

pub(crate) struct Race<'a> {
    /// It stands by, and has been posed the check.
    pub rival: &'a mut Pipe,
    pub stop: &'a AtomicBool,
    /// How long this thread works alone.
    pub head_start: Duration,
    /// If given, the rival has only so long, and is not waited for.
    pub patience: Option<Duration>,
}

impl Race<'_> {
    /// The stop flag may be left set.
    pub fn run(self, ours: impl FnOnce() -> Result<Verdict, Error>) -> Winner {
        let Self { rival, stop, head_start, patience } = self;
        // A rival that is running has won before.
        let (called_off, delay) = (rival.stop_flag(), if rival.is_running() { Duration::ZERO } else { head_start });
        let ((wake, woken), (report, reported)) = (mpsc::channel::<()>(), mpsc::channel());
        let (finished, finishing) = mpsc::channel::<()>();
        let winner = std::thread::scope(|scope| {
            let (called_off, rival) = (&*called_off, &mut *rival);
            scope.spawn(move || {
                let _ = woken.recv_timeout(delay);
                let verdict = (!called_off.load(Ordering::Relaxed)).then(|| rival.verdict());
                match verdict {
                    Some(Ok(verdict)) if verdict != Verdict::Unknown => {
                        let _ = report.send(verdict);
                        stop.store(true, Ordering::Relaxed);
                    }
                    Some(Err(error @ Error::Solver(_))) => tracing::info!("the rival has dropped out: {error}"),
                    _ => {}
                }
            });
            if let Some(patience) = patience {
                scope.spawn(move || {
                    let _ = finishing.recv_timeout(patience);
                    called_off.store(true, Ordering::Relaxed);
                });
            }
            let (started, ours) = (Instant::now(), ours());
            let waits = patience.is_none() && !matches!(ours, Ok(Verdict::Sat | Verdict::Unsat) | Err(Error::Data(_)));
            called_off.fetch_or(!waits, Ordering::Relaxed);
            drop((wake, finished));
            loop {
                match reported.recv_timeout(POLL) {
                    Ok(verdict) if !matches!(ours, Ok(Verdict::Sat | Verdict::Unsat)) => {
                        tracing::info!("the rival has answered first, in {:.1?}", started.elapsed());
                        return Winner::Rival(verdict);
                    }
                    Err(RecvTimeoutError::Timeout) => {
                        _ = called_off.fetch_or(stop.load(Ordering::Relaxed), Ordering::Relaxed)
                    }
                    _ => return Winner::Ours(ours),
                }
            }
        });
        called_off.store(false, Ordering::Relaxed);
        winner
    }
}
