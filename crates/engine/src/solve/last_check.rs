//! Decides only the last check of a script, and keeps its model for questions.

use groundswell_logic::Term;
use groundswell_parser::{Command, Position};
use groundswell_tables::{Export, RecordBatch};

use super::commands::Step;
use super::models::Lister;
use super::options::SolveOptions;
use super::session::Session;
use crate::back_end::Verdict;
use crate::error::Error;
use crate::objective::Standing;
use crate::options::Options;

/// A session that has just answered a check.
pub struct Checked<'a> {
    session: Session<'a>,
}

/// Runs `then` on the result. A script with no check gets one at its end. Queries are skipped.
pub fn last_check<T>(
    name: &str,
    script: Vec<u8>,
    options: &Options,
    solving: &SolveOptions,
    then: impl FnOnce(&mut Checked) -> T,
) -> Result<T, Error> {
    let mut replies = std::io::sink();
    let mut session = Session::new(name, options, solving, &mut replies);
    let check = session.run_to_last_check(script)?;
    session.run(check)?;
    Ok(then(&mut Checked { session }))
}

impl Session<'_> {
    /// Runs the commands that make the stack of the last check, and returns that check.
    pub(super) fn run_to_last_check(&mut self, script: Vec<u8>) -> Result<Step, Error> {
        let mut steps = self.read_all(script)?;
        let check = match steps.iter().rposition(|step| matches!(step.command, Command::CheckSat(_))) {
            Some(last) => steps.split_off(last).swap_remove(0),
            None => Step { command: Command::CheckSat(None), position: Position::default(), is_implied: false },
        };
        (self.checks_left, self.outlook.asks_values) = (Some(1), true);
        // With no check before them, the queries have nothing to do.
        steps.retain(|step| !matches!(step.command, Command::CheckSat(_)));
        steps.into_iter().try_for_each(|step| self.run(step)).map(|()| check)
    }
}

impl Checked<'_> {
    /// Whether there is a model, unless that is unknown.
    pub fn is_sat(&self) -> Option<bool> {
        let verdict = self.session.answer.as_ref()?.verdict;
        (verdict != Verdict::Unknown).then_some(verdict == Verdict::Sat)
    }

    /// How far the check has come with each objective. There are none after `unsat`.
    pub fn standings(&self) -> &[Standing] {
        self.session.answer.as_ref().map_or(&[], |answer| &answer.standings)
    }

    /// After `sat`, the means to list the models that differ in some symbols or, with none, in any unknown.
    pub fn lister(&mut self, symbols: &[String]) -> Result<Option<Lister>, Error> {
        symbols.iter().try_for_each(|name| self.session.exported_symbol(name).map(drop))?;
        (self.is_sat() == Some(true)).then(|| Lister::new(&mut self.session, symbols, false)).transpose()
    }

    /// The table of each of those symbols in one more model.
    pub fn next_model(&mut self, lister: &mut Lister) -> Result<Option<Vec<RecordBatch>>, Error> {
        let Some(tables) = lister.next(&mut self.session)? else { return Ok(None) };
        let batch = |(mut table, columns): (Export, Vec<_>)| {
            table.columns.iter_mut().zip(columns).for_each(|(column, cells)| column.2 = cells);
            self.session.data.loader.batch(&self.session.grounder.stack.pool, &table)
        };
        Ok(Some(lister.shapes().into_iter().zip(tables).map(batch).collect::<Result<_, _>>()?))
    }

    /// The table that `--export` would write.
    pub fn values(&mut self, symbol: &str) -> Result<RecordBatch, Error> {
        let answer = self.session.answer.as_ref().filter(|answer| answer.has_model());
        let answer =
            answer.ok_or_else(|| Error::Mismatch(format!("`{symbol}` has no values, as there is no model")))?;
        let assumptions: Vec<Term> = answer.assumptions.iter().map(|assumption| assumption.1).collect();
        let table = self.session.table(symbol, &assumptions)?;
        Ok(self.session.data.loader.batch(&self.session.grounder.stack.pool, &table)?)
    }
}
