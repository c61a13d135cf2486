//! Runs a script, and goes through the models of its last check.

use std::io::Write;
use std::time::{Duration, Instant};

use groundswell_logic::{Cell, Sort, Term};
use groundswell_parser::Command;
use groundswell_tables::{Export, ExportStream};

use super::lister::Lister;
use crate::back_end::Verdict;
use crate::error::Error;
use crate::options::Options;
use crate::solve::commands::Step;
use crate::solve::options::{ExportOption, SolveOptions};
use crate::solve::session::Session;
use crate::stats::Stats;

/// The label of the first column.
const MODEL: &str = "model";
/// The rows of an export are written once there are so many, or they have waited so long.
const BATCH: (usize, Duration) = (1 << 13, Duration::from_millis(100));

pub struct Listed {
    pub stats: Stats,
    /// With none, nothing has been written for the exports.
    pub models: u64,
    pub end: End,
}

/// Why there are no more models in a list.
pub enum End {
    /// The check has no others.
    All,
    /// There are as many as were asked for.
    Enough,
    /// The check itself was not decided.
    Unknown,
    /// A limit was reached.
    Cut(Error),
}

/// An export on its way.
struct Outlet<'a> {
    stream: ExportStream,
    pending: Export,
    written: Instant,
    file: &'a mut dyn Write,
}

/// Answers a script as `solve` does, and lists up to `most` models of its last check, or of one at its end. The
/// queries about the model that follow the check are answered for each. `files` get the exports.
pub fn solve_models<'a>(
    name: &str,
    script: Vec<u8>,
    (options, solving): (&Options, &SolveOptions),
    most: Option<u64>,
    out: &mut dyn Write,
    files: Vec<&'a mut (dyn Write + 'a)>,
) -> Result<Listed, Error> {
    let quiet = SolveOptions { exports: Vec::new(), ..solving.clone() };
    let mut session = Session::new(name, options, solving, out);
    session.clock.start();
    let mut steps = session.read_all(script)?;
    solving.exports.iter().try_for_each(check_label)?;
    // From here on, the session exports nothing by itself.
    (session.solving, session.outlook.asks_values) = (&quiet, true);
    let is_check = |step: &Step| matches!(step.command, Command::CheckSat(_));
    if !steps.iter().any(is_check) {
        steps.push(Step { command: Command::CheckSat(None), position: Default::default(), is_implied: true });
    }
    let mut queries = steps.split_off(steps.iter().rposition(is_check).map_or(0, |at| at + 1));
    // Whatever changes the stack comes too late to matter, and no query has an answer after it.
    queries.truncate(queries.iter().position(|step| !keeps_model(&step.command)).unwrap_or(queries.len()));
    session.run_all(steps)?;
    let (models, end) = match session.answer.as_ref().map(|answer| answer.verdict) {
        Some(Verdict::Sat) => list(&mut session, &solving.exports, most, queries, files)?,
        verdict => {
            queries.into_iter().try_for_each(|step| session.run(step))?;
            (0, if verdict == Some(Verdict::Unsat) { End::All } else { End::Unknown })
        }
    };
    session.clock.pause();
    session.out.flush()?;
    Ok(Listed { stats: session.grounder.take_stats(), models, end })
}

fn check_label(ExportOption { name, labels, .. }: &ExportOption) -> Result<(), Error> {
    let is_taken = labels.as_ref().map_or(name == MODEL, |labels| labels.iter().any(|label| label == MODEL));
    match is_taken {
        true => Err(Error::Mismatch(format!(
            "--export {name}: --models adds a column `{MODEL}`, so name the others otherwise, as in {name}(a,b)=FILE"
        ))),
        false => Ok(()),
    }
}

fn is_about_model(command: &Command) -> bool {
    matches!(command, Command::GetModel | Command::GetValue(_) | Command::GetAssignment)
}

fn keeps_model(command: &Command) -> bool {
    use Command::{
        DefineFun, Echo, GetInfo, GetObjectives, GetOption, GetUnsatAssumptions, GetUnsatCore, Label, SetOption,
    };
    is_about_model(command)
        || matches!(command, DefineFun(_) | Label(_) | Echo(_) | GetInfo(_) | GetOption(_) | SetOption { .. })
        || matches!(command, GetObjectives | GetUnsatCore | GetUnsatAssumptions | Command::Handled)
}

fn list<'a>(
    session: &mut Session,
    exports: &[ExportOption],
    most: Option<u64>,
    mut queries: Vec<Step>,
    files: Vec<&'a mut (dyn Write + 'a)>,
) -> Result<(u64, End), Error> {
    let assumed = session.answer.iter().flat_map(|answer| &answer.assumptions);
    let formulas: Vec<(Term, _)> = session.assertions().chain(assumed.map(|one| (one.1, Default::default()))).collect();
    let names: Vec<String> = exports.iter().map(|export| export.name.clone()).collect();
    let mut lister = Lister::new(session, &names, most.is_none())?;
    let outlets = lister.shapes().into_iter().zip(exports).zip(files);
    let mut outlets: Vec<Outlet> =
        outlets.map(|((shape, export), file)| Outlet::new(shape, export, file)).collect::<Result<_, _>>()?;
    let mut models = 0;
    let end = loop {
        if Some(models) == most {
            break End::Enough;
        }
        let tables = match lister.next(session) {
            Ok(Some(tables)) => tables,
            Ok(None) => break End::All,
            Err(error) if error.is_limit() => break End::Cut(error),
            Err(error) => return Err(error),
        };
        models += 1;
        if session.solving.check_model || !queries.is_empty() {
            lister.show(session);
        }
        if session.solving.check_model {
            session.in_model(|model| model.verify(&formulas))?;
        }
        queries.iter().try_for_each(|step| session.run(step.clone()))?;
        queries.retain(|step| is_about_model(&step.command));
        for (outlet, table) in outlets.iter_mut().zip(tables) {
            outlet.add(session, models, table)?;
        }
    };
    session.clock.pause();
    outlets.iter_mut().filter(|_| models > 0).try_for_each(|outlet| outlet.write(session, true))?;
    Ok((models, end))
}

impl<'a> Outlet<'a> {
    fn new(mut pending: Export, export: &ExportOption, file: &'a mut dyn Write) -> Result<Self, Error> {
        export.label(&mut pending);
        pending.columns.insert(0, (MODEL.into(), Sort::INT, Vec::new()));
        Ok(Self { stream: ExportStream::new(&export.path)?, pending, written: Instant::now(), file })
    }

    fn add(&mut self, session: &Session, model: u64, table: Vec<Vec<Cell>>) -> Result<(), Error> {
        let numbers = vec![model as Cell; table[0].len()];
        self.pending
            .columns
            .iter_mut()
            .zip([numbers].into_iter().chain(table))
            .for_each(|(all, more)| all.2.extend(more));
        let is_due = self.pending.columns[0].2.len() >= BATCH.0 || self.written.elapsed() >= BATCH.1;
        if is_due { self.write(session, false) } else { Ok(()) }
    }

    fn write(&mut self, session: &Session, is_last: bool) -> Result<(), Error> {
        let pool = &session.grounder.stack.pool;
        session.data.loader.export_batch(pool, &mut self.stream, &self.pending, is_last, self.file)?;
        self.pending.columns.iter_mut().for_each(|column| column.2.clear());
        self.written = Instant::now();
        Ok(())
    }
}
