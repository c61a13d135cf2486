//! Starts the thread that a solver lives on.

use std::thread::JoinHandle;

use groundswell_engine as engine;

const STACK_BYTES: usize = 8 << 20;

pub(crate) fn spawn<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>, engine::Error> {
    let thread = std::thread::Builder::new().name("groundswell".into()).stack_size(STACK_BYTES).spawn(work);
    thread.map_err(|error| engine::Error::Limit(format!("cannot start a thread: {error}")))
}

pub(crate) fn gone() -> engine::Error {
    engine::Error::Solver("the solver's thread has panicked".into())
}
