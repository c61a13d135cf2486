//! The definitions in force, and their expansion in terms.
//!
//! Expansion replaces a defined symbol with its body, so that the tables and bounds inside it can
//! guard, and evaluates what is closed. It yields an equivalent term under the definitions.

use groundswell_logic::eval::{Functions, Interpreter};
use groundswell_logic::{Definition, Func, Node, Op, Pool, Rest, Scratch, Sort, Table, Term, Terms, grow};
use rustc_hash::{FxHashMap, FxHashSet};

use super::discover;

/// A body with more distinct subterms than this stays a call, so that a tower of definitions
/// cannot grow exponentially. One with a quantifier cannot be ground as a call, and gets more room.
const MAX_INLINED: usize = 10_000;
const MAX_INLINED_QUANTIFIED: usize = 200_000;

/// A depth of the assertion stack. The base is 0.
pub type Level = u32;

#[derive(Default)]
pub struct Definitions {
    entries: FxHashMap<Func, Entry>,
    /// Every symbol that some body has ever mentioned.
    mentioned: FxHashSet<Func>,
    /// These depend on other definitions, and are emptied when one comes or goes.
    bodies: FxHashMap<Func, Body>,
    summaries: FxHashMap<Func, Summary>,
    functions: Functions,
}

struct Entry {
    written: Definition,
    /// The body with its tables found.
    tabulated: Term,
    symbols: Vec<Func>,
    recursive: bool,
    level: Level,
}

#[derive(Clone, Copy)]
struct Body {
    term: Term,
    inline: bool,
}

/// What holds of a definition together with all that it depends on.
#[derive(Clone, Copy)]
struct Summary {
    level: Level,
    /// No undefined symbol is mentioned.
    known: bool,
}

/// The functions and constants that a term mentions, by name or through a named table.
pub fn symbols(pool: &Pool, term: Term) -> Vec<Func> {
    let symbol = |part| match pool.op(part)? {
        Op::Func(func) => Some(func),
        Op::Table(table) => pool.table(table).symbol,
        _ => None,
    };
    let mut seen = FxHashSet::default();
    pool.postorder(term, |part| !pool.is_value(part))
        .into_iter()
        .filter_map(symbol)
        .filter(|&f| seen.insert(f))
        .collect()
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
        self.mentioned.extend(&symbols);
        self.entries.insert(func, Entry { written, tabulated, symbols, recursive, level });
    }

    pub fn remove(&mut self, func: Func) {
        if self.entries.remove(&func).is_some() {
            self.bodies.remove(&func);
            self.summaries.remove(&func);
            self.functions.remove(&func);
            if self.mentioned.contains(&func) {
                self.forget();
            }
        }
    }

    fn forget(&mut self) {
        (self.bodies, self.summaries, self.functions) = Default::default();
    }

    /// The definition as it was given.
    pub fn get(&self, func: Func) -> Option<&Definition> {
        self.entries.get(&func).map(|entry| &entry.written)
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
        let mut seen: FxHashSet<Func> = roots.iter().copied().collect();
        let (mut found, mut next) = (roots, 0);
        while let Some(&func) = found.get(next) {
            if enter(func) {
                found.extend(self.mentioned_by(func).iter().filter(|&&symbol| seen.insert(symbol)));
            }
            next += 1;
        }
        found
    }

    /// Whether `term` mentions `func`, itself or through definitions.
    pub fn depends_on(&self, pool: &Pool, term: Term, func: Func) -> bool {
        self.closure(symbols(pool, term), |_| self.mentioned.contains(&func)).contains(&func)
    }

    fn summary(&mut self, func: Func) -> Summary {
        let Some(entry) = self.entries.get(&func) else { return Summary { level: 0, known: false } };
        if let Some(&summary) = self.summaries.get(&func) {
            return summary;
        }
        // Only recursive definitions form cycles, so those that reach each other are taken as one.
        let is_recursive = |func| self.is_recursive(func);
        let mut level = entry.level;
        let mut parts = if entry.recursive { self.closure(vec![func], is_recursive) } else { entry.symbols.clone() };
        if entry.recursive {
            level = parts.iter().filter_map(|part| self.entries.get(part)).map(|e| e.level).fold(level, Level::max);
            parts.retain(|&part| !is_recursive(part));
        }
        let mut summary = grow(|| self.summary_of(&parts));
        summary.level = summary.level.max(level);
        self.summaries.insert(func, summary);
        summary
    }

    fn summary_of(&mut self, funcs: &[Func]) -> Summary {
        funcs.iter().map(|&func| self.summary(func)).fold(Summary { level: 0, known: true }, |a, b| Summary {
            level: a.level.max(b.level),
            known: a.known && b.known,
        })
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

    /// `term` with tables found, definitions put in place, and closed parts evaluated.
    pub fn expand(&mut self, pool: &mut Pool, term: Term) -> Term {
        let tabulated = discover(pool, term);
        self.inline(pool, tabulated)
    }

    fn inline(&mut self, pool: &mut Pool, term: Term) -> Term {
        let mut done = FxHashMap::default();
        for part in pool.postorder(term, |part| !pool.is_value(part)) {
            let children: Terms = pool.children(part).iter().map(|child| *done.get(child).unwrap_or(child)).collect();
            let result = match pool.op(part) {
                Some(Op::Func(func)) if self.entries.contains_key(&func) => self.call(pool, func, &children),
                Some(Op::Table(table)) if let Some(range) = as_range(pool, table, &children) => range,
                _ if children[..] == *pool.children(part) => part,
                _ => pool.rebuild(part, &children),
            };
            done.insert(part, result);
        }
        *done.get(&term).unwrap_or(&term)
    }

    fn call(&mut self, pool: &mut Pool, func: Func, args: &[Term]) -> Term {
        let on_values = args.iter().all(|&arg| pool.is_value(arg));
        if !self.entries[&func].recursive {
            let body = self.body(pool, func);
            // A call on unknown constants gains nothing from its body, which the solver can share.
            let gains = on_values && !args.is_empty()
                || args.iter().any(|&arg| !pool.free_vars(arg).is_empty())
                || pool.is_value(body.term)
                || pool.has_quantifier(body.term);
            if body.inline && gains {
                let params = self.entries[&func].written.params.iter().copied();
                let inlined = pool.substitute(body.term, &params.zip(args.iter().copied()).collect());
                // The arguments may have closed a call that the body leaves open.
                let closes = args.iter().any(|&arg| pool.is_value(arg)) && !self.mentioned_by(func).is_empty();
                return if closes { grow(|| self.inline(pool, inlined)) } else { inlined };
            }
        }
        let call = pool.call(func, args);
        if on_values && self.is_computable(func) {
            let (scratch, functions) = (Scratch::default(), self.functions(func));
            if let Some(cell) = Interpreter::new(pool, &scratch, functions).evaluate(call, &[], &[]) {
                return scratch.adopt(pool, cell, pool.sort(call));
            }
        }
        call
    }

    fn body(&mut self, pool: &mut Pool, func: Func) -> Body {
        if let Some(&body) = self.bodies.get(&func) {
            return body;
        }
        let term = grow(|| self.inline(pool, self.entries[&func].tabulated));
        let limit = if pool.has_quantifier(term) { MAX_INLINED_QUANTIFIED } else { MAX_INLINED };
        let closed = self.entries[&func].written.params.is_empty();
        let inline = closed || pool.tree_size(term) as usize <= limit || pool.postorder(term, |_| true).len() <= limit;
        self.bodies.insert(func, Body { term, inline });
        Body { term, inline }
    }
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
        rows: table.rows.project(&columns, 1),
        symbol: Some(definition.func),
        ..**table
    };
    let (range, id) = (named.range, pool.add_table(named));
    pool.raw_app(Op::Table(id), &args, range)
}

/// A set of consecutive Ints as two bounds, which both the planner and solvers use better.
fn as_range(pool: &mut Pool, table: groundswell_logic::TableId, args: &[Term]) -> Option<Term> {
    let table = pool.table(table);
    let cells = &table.rows.columns()[0];
    if table.rest != Rest::False || table.domain != [Sort::INT] || cells.len() < 4 {
        return None;
    }
    let (first, last) = (cells[0], cells[cells.len() - 1]);
    (!groundswell_logic::is_handle(first) && last.abs_diff(first) == cells.len() as u64 - 1).then(|| {
        let chain = [pool.int(first), args[0], pool.int(last)];
        pool.app(Op::Le, &chain, Sort::BOOL)
    })
}
