//! Attaches the user's files to the symbols and sorts of a script.

use std::cell::Cell;

use groundswell_logic::{Definition, Func, FuncDecl, Pool};
use groundswell_parser::{Command, Elements, Parser, Position, suggestion};
use groundswell_tables::{Catalog, LoadOptions, Loader, Origin, Source};

use crate::error::Error;
use crate::options::{Options, TableOption};

/// The target of the notices that are always shown, though nothing is wrong.
pub const NOTE: &str = "groundswell::note";

pub(crate) struct Data<'a> {
    pub loader: Loader,
    options: &'a Options,
    /// Those of `--table`, and then those that `--tables` has given to a name.
    tables: Vec<TableOption>,
    /// For each `--table`, whether the script has declared its name.
    used: Vec<bool>,
    /// The tables of `--tables`, which are listed when the first command is read.
    catalog: Option<Catalog>,
    /// The names declared without a table while some table was unused, which that may be a slip for.
    others: Vec<String>,
    /// How many tables and other names there were when the user was last told of them.
    told: Cell<Option<(usize, usize)>>,
}

impl<'a> Data<'a> {
    pub fn new(options: &'a Options) -> Self {
        let Options { threads, header, encoding, .. } = *options;
        let (memory, database, sources) = (options.memory.clone(), options.database.clone(), options.sources.clone());
        Self {
            loader: Loader::new(LoadOptions { threads, memory, header, encoding, database, sources }),
            options,
            tables: options.tables.clone(),
            used: vec![false; options.tables.len()],
            catalog: None,
            others: Vec::new(),
            told: Cell::default(),
        }
    }

    /// The next command, with a declared sort made the set of names in its table.
    pub fn next_command(&mut self, parser: &mut Parser, pool: &mut Pool) -> Result<Option<(Command, Position)>, Error> {
        if self.catalog.is_none() && !self.options.catalogs.is_empty() {
            self.catalog = Some(Catalog::of(&self.options.catalogs, &self.options.memory)?);
        }
        let mut failure = None;
        let next =
            parser.next_command_with(pool, &mut |sort| self.elements(sort).map_err(|e| failure = Some(e)).ok()?);
        let next = failure.map_or(Ok(next), Err)??;
        if let Some((Command::DeclareFun(func), _)) = next
            && self.declare(pool.func_name(func))?.is_none()
        {
            self.warn_if_shadowing(pool, func);
        }
        Ok(next)
    }

    fn elements(&mut self, sort: &str) -> Result<Option<Elements>, Error> {
        let Some(at) = self.declare(sort)? else { return Ok(None) };
        let listed = self.catalog.iter().flat_map(|catalog| &catalog.entries).map(|entry| &entry.name);
        let tabled = self.options.tables.iter().map(|table| &table.name).chain(listed).cloned().collect();
        Ok(Some(Elements { names: self.loader.sort_names(sort, &self.tables[at].source)?, tabled }))
    }

    /// Notes that the script declares a name, and finds its table.
    fn declare(&mut self, name: &str) -> Result<Option<usize>, Error> {
        if let Some(at) = self.position(name) {
            self.used.get_mut(at).into_iter().for_each(|used| *used = true);
            return Ok(Some(at));
        }
        let Some(path) = self.catalog.as_mut().map(|catalog| catalog.claim(name)).transpose()?.flatten() else {
            self.others.extend((self.catalog.is_some() || self.used.contains(&false)).then(|| name.to_owned()));
            return Ok(None);
        };
        let read: Vec<_> =
            groundswell_tables::files(path)?.iter().filter_map(|file| file.canonicalize().ok()).collect();
        if let Some(output) =
            self.options.outputs.iter().find(|out| out.canonicalize().is_ok_and(|out| read.contains(&out)))
        {
            let output = output.display();
            return Err(Error::Mismatch(format!("{output} is to be written, but --tables reads it as `{name}`")));
        }
        let source = Source { origin: Origin::Path(path.into()), columns: None };
        let default = self.options.defaults.iter().find(|(own, _)| own == name).map(|(_, value)| value.clone());
        self.tables.push(TableOption { name: name.into(), source, default });
        Ok(Some(self.tables.len() - 1))
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.tables.iter().position(|table| table.name == name)
    }

    /// Whether a name that the script has declared has a table.
    pub fn has_table(&self, name: &str) -> bool {
        self.position(name).is_some()
    }

    /// The parser takes a constant for the loaded value of its name, unless that value needs another symbol.
    fn warn_if_shadowing(&self, pool: &Pool, func: Func) {
        let (FuncDecl { domain, range, .. }, symbol) = (pool.func(func), pool.func_name(func));
        if !domain.is_empty() || !pool.is_enumeration(*range) {
            return;
        }
        let stem = symbol.rsplit_once('!').filter(|(_, suffix)| suffix.parse::<u64>().is_ok()).map(|(stem, _)| stem);
        let find = |name| Some((name, self.loader.ordinal(pool, *range, name)?));
        if let Some((name, ordinal)) = find(symbol).or_else(|| find(stem?)) {
            tracing::warn!(
                "the constant `{name}` is not the loaded value of that name, whose symbol is `{}`",
                pool.text(pool.constructors(*range)[ordinal].name)
            );
        }
    }

    /// Fails if a table or a default names nothing that the script declares, and says what `--tables` has given.
    pub fn check_all_used(&self) -> Result<(), Error> {
        if let Some((TableOption { name, .. }, _)) = self.tables.iter().zip(&self.used).find(|(_, used)| !**used) {
            let hint = suggestion(name, self.others.iter().map(String::as_str));
            return Err(Error::Mismatch(format!(
                "--table {name}: the script has no declare-fun, declare-const or declare-sort for `{name}`{hint}"
            )));
        }
        self.catalog.iter().for_each(|catalog| self.tell(catalog));
        match self.options.defaults.iter().find(|(name, _)| !self.has_table(name)) {
            Some((name, _)) => Err(Error::Mismatch(format!("--default {name}: --tables gives `{name}` no table"))),
            None => Ok(()),
        }
    }

    /// Names what has been declared since the last time, and the first time, the tables that are left over.
    fn tell(&self, catalog: &Catalog) {
        let told = self.told.replace(Some((self.tables.len(), self.others.len())));
        let (tables, others) = told.unwrap_or((self.used.len(), 0));
        let bound = |table: &TableOption| Some(format!("{}={}", table.name, table.source.path()?.display()));
        let bound: Vec<String> = self.tables[tables..].iter().filter_map(bound).collect();
        if !bound.is_empty() {
            tracing::warn!(target: NOTE, "--tables gives {}", bound.join(", "));
        }
        if others < self.others.len() {
            tracing::warn!(target: NOTE, "--tables has no table for {}", listed(&self.others[others..]));
        }
        let overridden: Vec<usize> =
            self.options.tables.iter().flat_map(|table| catalog.matches(&table.name)).collect();
        let explicit: Vec<_> =
            self.options.tables.iter().filter_map(|table| table.source.path()?.canonicalize().ok()).collect();
        for (at, entry) in
            catalog.entries.iter().enumerate().filter(|(_, entry)| told.is_none() && entry.owner.is_none())
        {
            let path = entry.path.display();
            if overridden.contains(&at) || entry.path.canonicalize().is_ok_and(|path| explicit.contains(&path)) {
                tracing::info!("--tables leaves {path} to --table");
            } else {
                let hint = suggestion(&entry.name, self.others.iter().map(String::as_str));
                tracing::warn!("--tables: {path} matches no declaration{hint}");
            }
        }
    }

    /// The meaning that a file gives to a symbol that has just been declared.
    pub fn interpretation(&mut self, pool: &mut Pool, func: Func) -> Result<Option<Definition>, Error> {
        let Some(table) = self.position(pool.func_name(func)).map(|at| &self.tables[at]) else {
            return Ok(None);
        };
        Ok(Some(self.loader.interpret(pool, func, &table.source, table.default.as_deref())?))
    }
}

/// The first names of what may be thousands.
fn listed(names: &[String]) -> String {
    const SHOWN: usize = 20;
    let more = if names.len() > SHOWN { format!(" and {} more", names.len() - SHOWN) } else { String::new() };
    names[..names.len().min(SHOWN)].join(", ") + &more
}
