//! Attaches the user's files to the symbols and sorts of a script.

use groundswell_logic::{Definition, Func, Pool};
use groundswell_parser::{Command, Parser, Position, suggestion};
use groundswell_tables::{LoadOptions, Loader};

use crate::error::Error;
use crate::options::Options;

pub(crate) struct Data<'a> {
    pub loader: Loader,
    options: &'a Options,
    /// For each `--table`, whether the script has declared its name.
    used: Vec<bool>,
    /// The names declared without a table while some table was unused, which that may be a slip for.
    others: Vec<String>,
}

impl<'a> Data<'a> {
    pub fn new(options: &'a Options) -> Self {
        let (threads, header, database, sources) =
            (options.threads, options.header, options.database.clone(), options.sources.clone());
        let loader = Loader::new(LoadOptions { threads, memory: options.memory.clone(), header, database, sources });
        Self { loader, options, used: vec![false; options.tables.len()], others: Vec::new() }
    }

    /// The next command, with a declared sort made the set of names in its table.
    pub fn next_command(&mut self, parser: &mut Parser, pool: &mut Pool) -> Result<Option<(Command, Position)>, Error> {
        let mut failure = None;
        let next = parser.next_command_with(pool, &mut |sort| {
            let at = self.declare(sort)?;
            self.loader.sort_names(sort, &self.options.tables[at].source).map_err(|error| failure = Some(error)).ok()
        });
        let next = failure.map_or(Ok(next), Err)??;
        if let Some((Command::DeclareFun(func), _)) = next {
            self.declare(pool.func_name(func));
        }
        Ok(next)
    }

    /// Notes that the script declares a name, and finds its table.
    fn declare(&mut self, name: &str) -> Option<usize> {
        let found = self.position(name);
        match found {
            Some(at) => self.used[at] = true,
            None if self.used.contains(&false) => self.others.push(name.to_owned()),
            None => {}
        }
        found
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.options.tables.iter().position(|table| table.name == name)
    }

    /// Fails if a table names nothing that the script declares.
    pub fn check_all_used(&self) -> Result<(), Error> {
        let Some((table, _)) = self.options.tables.iter().zip(&self.used).find(|(_, used)| !**used) else {
            return Ok(());
        };
        let name = &table.name;
        let hint = suggestion(name, self.others.iter().map(String::as_str));
        Err(Error::Mismatch(format!(
            "--table {name}: the script has no declare-fun, declare-const or declare-sort for `{name}`{hint}"
        )))
    }

    /// The meaning that a file gives to a symbol that has just been declared.
    pub fn interpretation(&mut self, pool: &mut Pool, func: Func) -> Result<Option<Definition>, Error> {
        let Some(table) = self.position(pool.func_name(func)).map(|at| &self.options.tables[at]) else {
            return Ok(None);
        };
        Ok(Some(self.loader.interpret(pool, func, &table.source, table.default.as_deref())?))
    }
}
