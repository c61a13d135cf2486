//! Turns the panics that Arrow's and Parquet's decoders raise on damaged files into errors.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use super::error::{LoadError, Problem};

thread_local! {
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a decoder on this thread. If it panics, the message goes to the log and not to the user.
pub(super) fn contain<T>(format: &'static str, decode: impl FnOnce() -> Result<T, LoadError>) -> Result<T, LoadError> {
    // A message is printed before the panic can be caught, so only a hook can hold it back.
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(
            move |info| {
                if IS_CONTAINED.get() { tracing::debug!("a decoder {info}") } else { earlier(info) }
            },
        ));
    });
    let was_contained = IS_CONTAINED.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_CONTAINED.set(was_contained);
    result.unwrap_or_else(|_| Err(Problem::damaged(format, "it cannot be decoded").into()))
}
