//! Sets a run's stop flag when its time is up.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

/// Once this is dropped, the flag is clear and stays so.
pub struct Deadline(Option<(Sender<()>, JoinHandle<()>)>);

impl Deadline {
    pub fn after(limit: Option<Duration>, stop: Arc<AtomicBool>) -> Self {
        Self(limit.map(|limit| {
            let (cancel, cancelled) = mpsc::channel();
            let watch = move || {
                if cancelled.recv_timeout(limit) == Err(RecvTimeoutError::Timeout) {
                    stop.store(true, Ordering::Relaxed);
                    let _ = cancelled.recv();
                    stop.store(false, Ordering::Relaxed);
                }
            };
            (cancel, std::thread::spawn(watch))
        }))
    }
}

impl Drop for Deadline {
    fn drop(&mut self) {
        if let Some((cancel, thread)) = self.0.take() {
            drop(cancel);
            let _ = thread.join();
        }
    }
}
