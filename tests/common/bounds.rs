//! What every test and its children run under: default signals, and limits on time and on bytes written.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Once};
use std::time::Duration;

use rustix::process::{self, Pid, Resource, Rlimit, Signal};
use signal_hook::consts::{SIGINT, SIGTERM};

/// The most that may go to one file or one pipe.
pub const MAX_BYTES: u64 = 1 << 30;
/// Far longer than any test needs on a busy machine.
const MAX_TIME: Duration = Duration::from_secs(1200);

thread_local! {
    /// Dropped when the test's thread ends.
    static RUNNING: Sender<()> = watch();
}

/// Bounds the calling test. Every helper that starts a process or makes a file calls this.
pub fn bound() {
    static PROCESS: Once = Once::new();
    PROCESS.call_once(|| {
        // An ignored signal stays ignored in a child, as in a background job. One with a handler gets its default.
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register_conditional_default(signal, Arc::new(true.into())).expect("a signal handler");
        }
        let Rlimit { current, maximum } = process::getrlimit(Resource::Fsize);
        let current = Some(current.map_or(MAX_BYTES, |bytes| bytes.min(MAX_BYTES)));
        process::setrlimit(Resource::Fsize, Rlimit { current, maximum }).expect("a limit that can be lowered");
    });
    RUNNING.with(|_| ());
}

/// A thread cannot be stopped, so one that overruns ends the whole run.
fn watch() -> Sender<()> {
    let ((running, ended), test) = (mpsc::channel(), std::thread::current());
    let limit = if std::env::var_os("GROUNDSWELL_FORMULAS").is_some() { Duration::MAX } else { MAX_TIME };
    std::thread::spawn(move || {
        if ended.recv_timeout(limit) == Err(RecvTimeoutError::Timeout) {
            // The harness would keep what `eprintln!` writes to itself.
            let message = format!("\nerror: {} did not end in {limit:?}\n", test.name().unwrap_or("a test"));
            let _ = std::io::Write::write_all(&mut std::io::stderr(), message.as_bytes());
            kill_descendants(std::process::id());
            std::process::exit(101);
        }
    });
    running
}

/// Kills all that a process has started, where the system lists it.
pub fn kill_descendants(parent: u32) {
    for task in std::fs::read_dir(format!("/proc/{parent}/task")).into_iter().flatten().flatten() {
        let children = std::fs::read_to_string(task.path().join("children")).unwrap_or_default();
        for child in children.split_whitespace().filter_map(|id| Pid::from_raw(id.parse().ok()?)) {
            kill_descendants(child.as_raw_nonzero().get() as u32);
            let _ = process::kill_process(child, Signal::KILL);
        }
    }
}

#[test]
fn a_child_heeds_an_interrupt_and_cannot_fill_the_disk() {
    let files = super::Files::default();
    assert_eq!(super::shell(&files, "kill -INT $$; echo ignored").code, None);
    let sparse = format!("dd if=/dev/zero of=big bs=1 count=1 seek={MAX_BYTES}");
    assert_ne!(super::shell(&files, &format!("ulimit -c 0; {sparse}")).code, Some(0));
}
