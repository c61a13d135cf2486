//! The interface of a back end: a stack of declarations and planned formulas, on which checks are posed.
//!
//! It is told only of changes, so it may keep whatever it has built or learnt. To pose a check and to wait
//! for its verdict are two calls, so that two solvers can work at once.

use std::rc::Rc;

use groundswell_logic::{Definition, Func, Term};
use groundswell_parser::{Command, Position};
use groundswell_planner::tables::Level;

use crate::assignment::Assignment;
use crate::error::Error;
use crate::formula::{Form, Formula};
use crate::objective::{Goal, Standing};
use crate::stack::{Assertion, Item, Stack};
use crate::stage::Context;

pub(crate) trait BackEnd {
    /// How an assertion is to be planned.
    fn form(&self, stack: &Stack, assertion: &Assertion) -> Form;

    /// What it takes to give a declared symbol a definition now.
    fn redefinition(&self, stack: &Stack, func: Func) -> Redefinition;

    fn add(&mut self, cx: &mut Context, entry: Entry) -> Result<(), Error>;

    /// Pushes or pops until `level` is the top.
    fn go_to(&mut self, level: Level) -> Result<(), Error>;

    /// Forgets every entry.
    fn restart(&mut self) -> Result<(), Error>;

    fn pose(&mut self, cx: &mut Context, question: &Question) -> Result<(), Error>;

    /// Takes a command that neither changes the stack nor checks it.
    fn command(&mut self, _cx: &mut Context, _command: &Command, _position: Position) -> Result<(), Error> {
        Ok(())
    }
}

pub(crate) enum Entry<'a> {
    /// Any item but an assertion.
    Item(&'a Item),
    Formula(&'a Rc<Formula>),
    /// A symbol that the instances of later formulas may hold.
    Symbol(Func),
    /// A definition that the stack does not have.
    Repair(&'a Definition),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Redefinition {
    Free,
    Restart,
    /// Only a table is worth the restart.
    CostlyRestart,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Question<'a> {
    /// Those of `check-sat-assuming`.
    pub assumptions: Option<&'a [Term]>,
    /// The terms whose values will be asked for.
    pub queried: &'a [Term],
    /// What to optimise, by rank. With none, any model will do.
    pub goals: &'a [Goal],
    pub position: Position,
    /// Whether another check is known to follow, before any `reset`.
    pub is_followed: bool,
}

/// A back end that answers.
pub(crate) trait Answers: BackEnd {
    /// Waits for the answer to the check that was posed.
    fn verdict(&mut self, cx: &mut Context) -> Result<Verdict, Error>;

    /// After `sat`, the values that it chose. `repairs` define the symbols that it knew by other names.
    fn assignment(&mut self, cx: &mut Context, repairs: Vec<Definition>) -> Result<Assignment, Error>;

    /// After `sat`, the values of some terms as text, if it can evaluate terms.
    fn values(&mut self, _cx: &mut Context, _terms: &[Term], _at: Position) -> Result<Option<Vec<String>>, Error> {
        Ok(None)
    }

    /// Whether [`Answers::values`] can be asked about a symbol, with nothing to be asserted first.
    fn has(&self, _func: Func) -> bool {
        false
    }

    /// After `unsat`, the names of the assertions that the refutation uses, if it kept track.
    fn core(&mut self, stack: &Stack) -> Result<Option<Vec<String>>, Error>;

    /// Likewise, the positions of the assumptions.
    fn failed(&mut self, stack: &Stack, assumptions: &[Term]) -> Result<Option<Vec<usize>>, Error>;

    /// How far it has come with each goal, if it optimises by itself. It then answers `sat` only for a model that
    /// is proven best, and may have a model after `unknown` too.
    fn standings(&self) -> Option<&[Standing]> {
        None
    }

    /// After `unknown`, the reason that it gives.
    fn reason(&mut self) -> Option<String> {
        None
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Sat,
    Unsat,
    Unknown,
}
