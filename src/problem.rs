//! A script with its tables and limits.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use groundswell_engine::memory::Memory;
use groundswell_engine::{self as engine, Deadline, Options, SolveOptions, TableOption};

use crate::worker::{gone, spawn};
use crate::{Conflict, Error, Models, Solution, Table};

/// An SMT-LIB script with its tables and limits. Nothing is checked until it is ground or solved.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) name: String,
    pub(crate) script: Arc<[u8]>,
    tables: Vec<TableOption>,
    catalogs: Vec<PathBuf>,
    encoding: Option<String>,
    threads: Option<usize>,
    memory_limit: Option<usize>,
    max_instances: Option<u64>,
    pub(crate) timeout: Option<Duration>,
    solver: String,
}

/// What [`Problem::ground`] has written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Grounded {
    /// How many instances of quantifiers.
    pub instances: u64,
    /// For each variable that stays quantified: where, which and why.
    pub kept: Vec<String>,
}

impl Problem {
    /// The problem of a script's text.
    pub fn new(script: impl AsRef<str>) -> Self {
        Self::named("script".into(), script.as_ref().as_bytes().into())
    }

    /// The problem of a script in a file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (name, script) = engine::read_script(Some(path.as_ref()), 1).map_err(Error)?;
        Ok(Self::named(name, script.into()))
    }

    fn named(name: String, script: Arc<[u8]>) -> Self {
        let (tables, catalogs, encoding, threads, memory_limit, max_instances, timeout) = Default::default();
        Self {
            name,
            script,
            tables,
            catalogs,
            encoding,
            threads,
            memory_limit,
            max_instances,
            timeout,
            solver: "auto".into(),
        }
    }

    /// Gives a symbol or a sort that the script declares the rows of a table, in place of any it had.
    #[must_use]
    pub fn table(mut self, name: impl Into<String>, table: impl Into<Table>) -> Self {
        let (name, Table { source, default }) = (name.into(), table.into());
        self.tables.retain(|table| table.name != name);
        self.tables.push(TableOption { name, source, default });
        self
    }

    /// Gives each declared symbol or sort that has no [`Problem::table`] the file, the sheet or the table of its
    /// name in a folder, a workbook or a SQLite file. Several calls add up.
    #[must_use]
    pub fn tables(mut self, path: impl Into<PathBuf>) -> Self {
        self.catalogs.push(path.into());
        self
    }

    /// The encoding of the text tables that have no byte-order mark, such as `windows-1251` or `shift_jis`.
    /// Without one, it is detected.
    #[must_use]
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// How many threads to use. The default is all cores, and the result is the same for any number.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads.clamp(1, u16::MAX.into())), ..self }
    }

    /// The bytes beyond which tables and buffers spill to disk. The default is 75% of the machine or container.
    #[must_use]
    pub fn memory_limit(self, bytes: usize) -> Self {
        Self { memory_limit: Some(bytes), ..self }
    }

    /// Leaves a quantifier alone if it would have more instances than this.
    #[must_use]
    pub fn max_instances(self, instances: u64) -> Self {
        Self { max_instances: Some(instances), ..self }
    }

    /// Stops queries and solvers after this long: grounding then fails, and solving answers unknown.
    /// Reading and planning are not interrupted.
    #[must_use]
    pub fn timeout(self, limit: Duration) -> Self {
        Self { timeout: Some(limit), ..self }
    }

    /// `auto` (the default), `builtin`, `z3`, `cvc5`, or a command that answers SMT-LIB on its standard input.
    #[must_use]
    pub fn solver(self, solver: impl Into<String>) -> Self {
        Self { solver: solver.into(), ..self }
    }

    /// Writes the script without the quantifiers that can be removed, as it is made.
    ///
    /// After an error, `out` has either nothing or a script that ends in something that no solver accepts.
    pub fn ground(&self, out: impl Write) -> Result<Grounded, Error> {
        let (options, mut out) = (self.options().map_err(Error)?, std::io::BufWriter::with_capacity(1 << 16, out));
        let _deadline = Deadline::after(self.timeout, options.stop.clone());
        let stats = engine::ground(&self.name, self.script.to_vec(), &options, &mut out).map_err(Error)?;
        Ok(Grounded { instances: stats.instances, kept: stats.kept })
    }

    /// Answers the script's last `check-sat`, or one at its end if it has none. Its other checks and
    /// its queries, such as `get-model`, are skipped.
    pub fn solve(&self) -> Result<Solution, Error> {
        Solution::of(self.clone())
    }

    /// Lists the models of the same check, the best ones if it has objectives. Any two differ in some of these
    /// symbols or, if there are none, in some unknown. They may be infinitely many. The time limit is for each.
    pub fn models(&self, symbols: &[&str]) -> Result<Models, Error> {
        Models::of(self.clone(), symbols.iter().map(|&symbol| symbol.into()).collect())
    }

    /// Finds a minimal conflict for the same check: instances of assertions that cannot hold together, with the
    /// rows that they rest on. When the time runs out, it is the conflict so far.
    pub fn why(&self) -> Result<Conflict, Error> {
        let problem = self.clone();
        let find = move || {
            let (options, solving) = (problem.options()?, problem.solving()?);
            engine::why(&problem.name, problem.script.to_vec(), &options, &solving, problem.timeout)
        };
        let found = spawn(find).and_then(|thread| thread.join().unwrap_or_else(|_| Err(gone())));
        Ok(Conflict::of(found.map_err(Error)?.0))
    }

    pub(crate) fn solving(&self) -> Result<SolveOptions, engine::Error> {
        Ok(SolveOptions { solver: self.solver.parse().map_err(engine::Error::Mismatch)?, ..SolveOptions::default() })
    }

    pub(crate) fn options(&self) -> Result<Options, engine::Error> {
        let default = Options::default();
        let parse =
            |label: &str| label.parse().map_err(|why| engine::Error::Mismatch(format!("--encoding {label}: {why}")));
        Ok(Options {
            catalogs: self.catalogs.clone(),
            encoding: self.encoding.as_deref().map(parse).transpose()?,
            tables: self.tables.clone(),
            threads: self.threads.unwrap_or(default.threads),
            memory: Memory::within(self.memory_limit),
            max_instances: self.max_instances,
            ..default
        })
    }
}
