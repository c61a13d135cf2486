//! Ends the process when its time is up, whatever it is doing.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use groundswell_engine::{Error, GRACE};

use crate::failure::Failure;

pub fn seconds(text: &str) -> Result<Duration, String> {
    let limit = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    limit.filter(|limit| !limit.is_zero()).ok_or_else(|| "expected a number of seconds above 0".into())
}

/// Sets `stop` at the limit, and ends the process if that has not stopped the work soon after.
pub fn expire_after(limit: Option<Duration>, stop: Arc<AtomicBool>) {
    if let Some(limit) = limit {
        std::thread::spawn(move || {
            std::thread::sleep(limit);
            stop.store(true, Ordering::Relaxed);
            std::thread::sleep(GRACE);
            expire()
        });
    }
}

pub fn expire() -> ! {
    exit(Failure::from(Error::Timeout).report())
}

pub fn exit(code: u8) -> ! {
    groundswell_engine::unfinished::remove_all();
    crate::stdout::abandon();
    std::process::exit(code.into())
}
