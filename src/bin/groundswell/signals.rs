//! Removes the unfinished files before a signal ends the process. Ctrl-C first ends only the search for an optimum.

use std::sync::{Arc, OnceLock};

use groundswell_engine::Progress;

static INTERRUPTIBLE: OnceLock<Arc<Progress>> = OnceLock::new();

/// Has Ctrl-C interrupt this run's checks with objectives.
pub fn interrupt_first(progress: &Arc<Progress>) {
    INTERRUPTIBLE.get_or_init(|| progress.clone());
}

#[cfg(unix)]
pub fn clean_up_first() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    // A signal that the process was started to ignore, as under `nohup`, stays ignored.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let heeded = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|signal| mask.unwrap_or(0) >> (signal - 1) & 1 == 0);
    let Ok(mut signals) = signal_hook::iterator::Signals::new(heeded) else { return };
    std::thread::spawn(move || {
        let is_taken = |signal| signal == SIGINT && INTERRUPTIBLE.get().is_some_and(|progress| progress.interrupt());
        if let Some(signal) = signals.forever().find(|&signal| !is_taken(signal)) {
            groundswell_engine::unfinished::remove_all();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}

#[cfg(not(unix))]
pub fn clean_up_first() {}
