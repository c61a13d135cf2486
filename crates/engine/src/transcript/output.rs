//! Where a transcript goes.

use std::io::Write;

use groundswell_executor::shards::Assertion;
use groundswell_planner::plan::Plan;

use crate::error::Error;
use crate::formula::{Formula, Job};
use crate::stage::Context;

/// A writer that may make the instances itself, later or never.
pub(crate) trait Output: Write {
    /// Hears of each plan before it is written, and of the assertion if it is that of one.
    fn note(&mut self, _cx: &Context, _job: Job, _plan: &Plan, _of: Option<&Formula>) -> Result<(), Error> {
        Ok(())
    }

    /// Writes a command that has a reply.
    fn ask(&mut self, command: &str) -> std::io::Result<()> {
        self.write_all(command.as_bytes())
    }

    fn takes_logic(&self, _logic: &str) -> bool {
        true
    }

    /// Whether it takes Z3's commands for objectives.
    fn takes_objectives(&self) -> bool {
        true
    }

    fn takes_instances(&self) -> bool {
        true
    }

    /// Where to leave the top-level ∀s that come now, if not to be written. Until a barrier, the order
    /// of assertions makes no difference, so they can follow all that is written up to it.
    fn deferred(&mut self) -> Option<&mut Vec<Assertion>> {
        None
    }

    /// Says that the next command is about the assertions so far, and whether it is the last check.
    fn barrier(&mut self, _is_last: bool) {}
}

impl Output for Vec<u8> {}
