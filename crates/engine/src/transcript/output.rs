//! Where a transcript goes.

use std::io::Write;

use groundswell_executor::shards::Assertion;

/// A writer that may take the instances of top-level ∀s later. Until a barrier, the order of
/// assertions makes no difference, so they can follow all that is written up to it.
pub(crate) trait Output: Write {
    /// Where to leave the ∀s that come now, if not to be written.
    fn deferred(&mut self) -> Option<&mut Vec<Assertion>> {
        None
    }

    /// Says that the next command is about the assertions so far, and whether it is the last check.
    fn barrier(&mut self, _is_last: bool) {}
}

impl Output for groundswell_solver::external::Process {}

impl<O: Output + ?Sized> Output for &mut O {
    fn deferred(&mut self) -> Option<&mut Vec<Assertion>> {
        O::deferred(self)
    }

    fn barrier(&mut self, is_last: bool) {
        O::barrier(self, is_last);
    }
}
