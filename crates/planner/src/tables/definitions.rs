//! The definitions in force, and what each depends on.

use std::sync::Arc;

use groundswell_logic::eval::Functions;
use groundswell_logic::{Definition, Func, Node, Op, Pool, Rest, Table, Term, Terms, Var, grow};
use rustc_hash::{FxHashMap, FxHashSet};

use super::collections::Listings;
use super::discover;

/// A depth of the assertion stack. The base is 0.
pub type Level = u32;

#[derive(Default)]
pub struct Definitions {
    pub(super) entries: FxHashMap<Func, Entry>,
    /// The distinct subterms of all the bodies ever given.
    pub(super) total_size: usize,
    /// Every symbol that some body has ever mentioned.
    mentioned: FxHashSet<Func>,
    /// What the written body of each inductive predicate mentions. Its definition, if it has one yet, does not show that.
    inductive: FxHashMap<Func, Vec<Func>>,
    /// These depend on other definitions, and are emptied when one comes or goes.
    pub(super) constants: FxHashMap<Func, Term>,
    pub(super) listings: Listings,
    summaries: FxHashMap<Func, Summary>,
    functions: Functions,
}

pub(super) struct Entry {
    pub written: Definition,
    /// The body with its tables found, and its distinct subterms.
    pub tabulated: Term,
    pub size: usize,
    pub recursive: bool,
    symbols: Vec<Func>,
    quantified: bool,
    level: Level,
}

/// What holds of a definition together with all that it depends on.
#[derive(Clone, Copy)]
pub(super) struct Summary {
    level: Level,
    /// No undefined symbol is mentioned.
    pub known: bool,
    pub quantified: bool,
}

/// The symbol that a term applies, by name or through its table.
pub fn head(pool: &Pool, term: Term) -> Option<Func> {
    match pool.op(term)? {
        Op::Func(func) => Some(func),
        Op::Table(table) => pool.table(table).symbol,
        _ => None,
    }
}

/// The functions and constants that a term mentions, by name or through a named table.
pub fn symbols(pool: &Pool, term: Term) -> Vec<Func> {
    let mut seen = FxHashSet::default();
    pool.postorder(term, |part| !pool.is_value(part))
        .into_iter()
        .filter_map(|part| head(pool, part))
        .filter(|&f| seen.insert(f))
        .collect()
}

/// The table that a definition is, if it leaves some values to the solver.
pub fn gaps(pool: &Pool, definition: &Definition) -> Option<Arc<Table>> {
    let Some(Op::Table(id)) = pool.op(definition.body) else { return None };
    Some(pool.table(id).clone()).filter(|table| table.rest == Rest::Unknown && table.symbol == Some(definition.func))
}

impl Definitions {
    /// Adds a definition that does not depend on itself. It holds until `level` is popped.
    pub fn define(&mut self, pool: &mut Pool, definition: Definition, level: Level) {
        self.insert(pool, definition, level, false);
    }

    /// Adds a definition that may depend on itself.
    pub fn define_recursive(&mut self, pool: &mut Pool, definition: Definition, level: Level) {
        self.insert(pool, definition, level, true);
    }

    fn insert(&mut self, pool: &mut Pool, written: Definition, level: Level, recursive: bool) {
        let func = written.func;
        let body = discover(pool, written.body);
        let tabulated = name_table(pool, &written, body);
        let mut symbols = symbols(pool, written.body);
        symbols.retain(|&symbol| recursive || symbol != func);
        if self.mentioned.contains(&func) {
            self.forget();
        }
        if self.listings.unlisted.remove(&func) {
            self.listings.tables.clear();
        }
        self.mentioned.extend(&symbols);
        let (size, quantified) = (pool.postorder(tabulated, |_| true).len(), pool.has_quantifier(tabulated));
        self.total_size += size;
        self.entries.insert(func, Entry { written, tabulated, size, symbols, recursive, quantified, level });
    }

    /// Notes that the predicates of an inductive definition depend on all that their bodies mention.
    pub fn note_inductive(&mut self, pool: &Pool, group: &[Definition]) {
        for member in group {
            let symbols = symbols(pool, member.body);
            self.mentioned.extend(&symbols);
            self.inductive.insert(member.func, symbols);
        }
    }

    pub fn remove(&mut self, func: Func) {
        if self.entries.remove(&func).is_some() {
            self.constants.remove(&func);
            self.listings.tables.clear();
            self.summaries.remove(&func);
            self.functions.remove(&func);
            if self.mentioned.contains(&func) {
                self.forget();
            }
        }
    }

    fn forget(&mut self) {
        (self.constants, self.summaries, self.functions) = Default::default();
    }

    /// The definition as it was given.
    pub fn get(&self, func: Func) -> Option<&Definition> {
        self.entries.get(&func).map(|entry| &entry.written)
    }

    /// The definition that has a variable for a parameter, and its position there.
    pub(crate) fn parameter(&self, var: Var) -> Option<(Func, usize)> {
        let position = |entry: &Entry| entry.written.params.iter().position(|&param| param == var);
        self.entries.iter().find_map(|(&func, entry)| Some((func, position(entry)?)))
    }

    pub(crate) fn is_recursive(&self, func: Func) -> bool {
        self.entries.get(&func).is_some_and(|entry| entry.recursive)
    }

    /// The symbols that the definition of `func` mentions.
    pub fn mentioned_by(&self, func: Func) -> &[Func] {
        self.entries.get(&func).map_or(&[], |entry| &entry.symbols)
    }

    /// The defined and undefined symbols that `roots` lead to, not going past those that fail `enter`.
    fn closure(&self, roots: Vec<Func>, enter: impl Fn(Func) -> bool) -> Vec<Func> {
        closure(roots, |func| if enter(func) { self.mentioned_by(func) } else { &[] })
    }

    /// Some symbols and all those that their definitions lead to, the inductive ones as they were written.
    pub fn reached(&self, roots: Vec<Func>) -> Vec<Func> {
        closure(roots, |func| self.inductive.get(&func).map_or(self.mentioned_by(func), Vec::as_slice))
    }

    /// Whether `term` mentions `func`, itself or through definitions.
    pub fn depends_on(&self, pool: &Pool, term: Term, func: Func) -> bool {
        let symbols = symbols(pool, term);
        symbols.contains(&func) || self.mentioned.contains(&func) && self.reached(symbols).contains(&func)
    }

    pub(super) fn summary(&mut self, func: Func) -> Summary {
        let Some(entry) = self.entries.get(&func) else { return Summary { level: 0, known: false, quantified: false } };
        if let Some(&summary) = self.summaries.get(&func) {
            return summary;
        }
        // Only recursive definitions form cycles, so those that reach each other are taken as one.
        let is_recursive = |func| self.is_recursive(func);
        let (mut level, quantified) = (entry.level, entry.quantified);
        let mut parts = if entry.recursive { self.closure(vec![func], is_recursive) } else { entry.symbols.clone() };
        if entry.recursive {
            level = parts.iter().filter_map(|part| self.entries.get(part)).map(|e| e.level).fold(level, Level::max);
            parts.retain(|&part| !is_recursive(part));
        }
        let mut summary = grow(|| self.summary_of(&parts));
        summary.level = summary.level.max(level);
        summary.quantified |= quantified;
        self.summaries.insert(func, summary);
        summary
    }

    fn summary_of(&mut self, funcs: &[Func]) -> Summary {
        funcs.iter().map(|&func| self.summary(func)).fold(
            Summary { level: 0, known: true, quantified: false },
            |a, b| Summary {
                level: a.level.max(b.level),
                known: a.known && b.known,
                quantified: a.quantified || b.quantified,
            },
        )
    }

    /// The deepest level of any definition that these symbols depend on.
    pub fn level(&mut self, funcs: &[Func]) -> Level {
        self.summary_of(funcs).level
    }

    /// Whether every symbol that `term` depends on is defined.
    pub fn is_known(&mut self, pool: &Pool, term: Term) -> bool {
        self.summary_of(&symbols(pool, term)).known
    }

    /// Whether calls of `func` can be tried on values.
    pub(crate) fn is_computable(&mut self, func: Func) -> bool {
        self.summary(func).known
    }

    /// The definitions that evaluating a call of `func` may need, among others.
    pub fn functions(&mut self, func: Func) -> &Functions {
        let missing = |func| !self.functions.contains_key(&func);
        for func in self.closure(vec![func], missing) {
            if !self.functions.contains_key(&func)
                && let Some(written) = self.get(func).cloned()
            {
                self.functions.insert(func, Definition { body: self.entries[&func].tabulated, ..written });
            }
        }
        &self.functions
    }
}

fn closure<'a>(mut found: Vec<Func>, parts: impl Fn(Func) -> &'a [Func]) -> Vec<Func> {
    let (mut seen, mut next): (FxHashSet<Func>, _) = (found.iter().copied().collect(), 0);
    while let Some(&func) = found.get(next) {
        found.extend(parts(func).iter().filter(|&&symbol| seen.insert(symbol)));
        next += 1;
    }
    found
}

/// If a body is one look-up on all the parameters, makes the table print as the defined symbol.
fn name_table(pool: &mut Pool, definition: &Definition, body: Term) -> Term {
    let Node::App(Op::Table(id), args) = pool.node(body) else { return body };
    let table = pool.table(id);
    let column = |&param| args.iter().position(|&arg| pool.as_var(arg) == Some(param));
    let Some(mut columns) = definition.params.iter().map(column).collect::<Option<Vec<usize>>>() else { return body };
    if table.symbol.is_some() || columns.len() != args.len() {
        return body;
    }
    let args: Terms = columns.iter().map(|&column| args[column]).collect();
    columns.extend(args.len()..table.rows.columns().len());
    let named = Table {
        domain: pool.func(definition.func).domain.clone(),
        rows: table.rows.project_anyhow(&columns),
        symbol: Some(definition.func),
        ..**table
    };
    let (range, id) = (named.range, pool.add_table(named));
    pool.raw_app(Op::Table(id), &args, range)
}
