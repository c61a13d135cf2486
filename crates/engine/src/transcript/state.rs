//! What the output holds so far.

use groundswell_logic::Func;
use groundswell_planner::tables::Level;
use rustc_hash::FxHashSet;

use super::output::Output;
use crate::error::Error;
use crate::lazy::Dialogue;

pub(crate) struct Transcript<W> {
    pub out: W,
    /// The options and the logic so far, to write again after a `(reset)`.
    pub(super) preamble: String,
    pub(super) logic: Option<String>,
    pub(super) level: Level,
    /// The symbols that the output has, in order of level.
    symbols: Vec<(Level, Func)>,
    printed: FxHashSet<Func>,
    /// What a solver that reads it lacks of the assertions.
    pub lazy: Dialogue,
}

impl<W: Output> Transcript<W> {
    pub fn new(out: W) -> Self {
        let (preamble, logic, level, symbols, printed, lazy) = Default::default();
        Self { out, preamble, logic, level, symbols, printed, lazy }
    }

    /// Writes a text that is written again after each `(reset)`.
    pub fn setting(&mut self, text: &str) -> Result<(), Error> {
        self.preamble.push_str(text);
        self.put(text)
    }

    pub(super) fn put(&mut self, text: &str) -> Result<(), Error> {
        Ok(self.out.write_all(text.as_bytes())?)
    }

    pub fn has(&self, func: Func) -> bool {
        self.printed.contains(&func)
    }

    /// Notes that a symbol is being written. Returns whether it is new to the output.
    pub(super) fn mark(&mut self, func: Func) -> bool {
        let new = self.printed.insert(func);
        self.symbols.extend(new.then_some((self.level, func)));
        new
    }

    /// Notes that the output no longer holds what is above a level or, with none, anything.
    pub(super) fn forget_above(&mut self, level: Option<Level>) {
        while let Some((_, func)) = self.symbols.pop_if(|symbol| Some(symbol.0) > level) {
            self.printed.remove(&func);
        }
        self.lazy.go_to(level);
        self.level = level.unwrap_or(0);
    }
}
