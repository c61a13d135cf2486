//! The values that a back end chose, and how to read them from a solver's reply to `get-model`.

use std::fmt::Write;

use groundswell_logic::{Definition, Func, Op, Pool, Sort, SortSymbol, Term};
use groundswell_parser::{Command, Parser};
use groundswell_planner::tables::symbols;
use groundswell_solver::external::syntax;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::stack::{Kind, Stack};

/// An entry is parsed under this name and its number, as its own name is in scope already.
const ENTRY: &str = "model entry ";

#[derive(Default)]
pub(in crate::solve) struct Assignment {
    pub(super) definitions: FxHashMap<Func, Definition>,
    pub(super) verbatim: FxHashMap<Func, Verbatim>,
    /// The symbols that the definitions use and the script does not have.
    pub(super) auxiliary: Vec<Func>,
    /// What is known of the elements of uninterpreted sorts.
    pub(super) axioms: Vec<Term>,
}

/// An entry that is printed as the solver wrote it. If we cannot read it, its symbol stays undefined.
pub(super) struct Verbatim {
    pub text: String,
    pub mentions: Vec<Func>,
}

impl From<Vec<Definition>> for Assignment {
    fn from(definitions: Vec<Definition>) -> Self {
        Self { definitions: definitions.into_iter().map(|each| (each.func, each)).collect(), ..Self::default() }
    }
}

/// `(define-fun name params sort body)`.
struct Entry<'a> {
    text: &'a str,
    name: &'a str,
    rest: [&'a str; 3],
}

impl Assignment {
    /// `repairs` define the symbols that the solver only knew by other names.
    pub fn read(stack: &mut Stack, items: &[String], repairs: Vec<Definition>) -> Self {
        let (sorts, mut scope) = in_scope(stack);
        let of_script: FxHashSet<Func> = scope.iter().copied().collect();
        let used = repairs.iter().flat_map(|repair| [vec![repair.func], symbols(&stack.pool, repair.body)].concat());
        let mut auxiliary: Vec<Func> = used.filter(|func| !of_script.contains(func)).collect();
        auxiliary.sort_unstable();
        auxiliary.dedup();
        scope.extend(&auxiliary);
        let mut this = Self { auxiliary, ..Self::from(repairs) };

        let is_open = |func: &Func| {
            let known = stack.definitions.get(*func).filter(|known| super::gaps(&stack.pool, known).is_none());
            known.is_none() && !this.definitions.contains_key(func)
        };
        let wanted = scope.iter().filter(|func| is_open(func)).map(|&func| stack.pool.func_name(func).to_owned());
        let wanted: Vec<String> = wanted.collect();
        let pool = stack.pool_mut();
        let mut funcs: FxHashMap<String, Func> =
            scope.iter().map(|&func| (pool.func_name(func).into(), func)).collect();
        let entries = needed(items, &wanted, &funcs);
        let mut parser = Parser::resuming("model", script(items, &entries, &funcs).into_bytes(), pool, &sorts, &scope);
        let mut elements: FxHashMap<Sort, Vec<Term>> = FxHashMap::default();
        let is_entry: FxHashSet<&str> = entries.iter().map(|entry| syntax::symbol(entry.name)).collect();
        while let Some(next) = parser.next_command(pool).transpose() {
            match next.map(|next| next.0) {
                Ok(Command::DeclareFun(func)) => {
                    funcs.insert(pool.func_name(func).into(), func);
                    if is_entry.contains(pool.func_name(func)) {
                        this.auxiliary.push(func);
                    } else if pool.func(func).domain.is_empty() {
                        elements.entry(pool.func(func).range).or_default().push(pool.call(func, &[]));
                    }
                }
                Ok(Command::DefineFun(read)) => this.take(pool, read, &entries, &funcs),
                Ok(Command::Assert { term, .. }) => this.axioms.push(term),
                Ok(_) => {}
                Err(error) => tracing::debug!("part of the solver's model cannot be read: {error}"),
            }
        }
        for elements in elements.into_values().filter(|elements| elements.len() > 1) {
            this.axioms.push(pool.raw_app(Op::Distinct, &elements, Sort::BOOL));
        }
        for entry in &entries {
            let Some(&func) = funcs.get(syntax::symbol(entry.name)) else { continue };
            if !this.definitions.contains_key(&func) || syntax::tokens(entry.text).any(is_abstract) {
                let mentions = syntax::tokens(entry.rest[2]).filter_map(|token| funcs.get(syntax::symbol(token)));
                this.verbatim.insert(func, Verbatim { text: entry.text.into(), mentions: mentions.copied().collect() });
            }
        }
        this
    }

    /// Takes an entry that has been parsed, if it has the sorts of its symbol.
    fn take(&mut self, pool: &Pool, read: Definition, entries: &[Entry], funcs: &FxHashMap<String, Func>) {
        let number = pool.func_name(read.func).strip_prefix(ENTRY).and_then(|number| number.parse::<usize>().ok());
        let func = number.and_then(|number| funcs.get(syntax::symbol(entries.get(number)?.name)));
        let sorts = |func| (&pool.func(func).domain, pool.func(func).range);
        if let Some(&func) = func.filter(|&&func| sorts(func) == sorts(read.func)) {
            self.definitions.insert(func, Definition { func, ..read });
        }
    }
}

fn in_scope(stack: &Stack) -> (Vec<SortSymbol>, Vec<Func>) {
    let (mut sorts, mut funcs) = (Vec::new(), Vec::new());
    for item in stack.items.values() {
        match &item.kind {
            Kind::Sort(sort) => sorts.push(*sort),
            Kind::Datatypes(group) => sorts.extend(group),
            Kind::Declaration(func) | Kind::Definition(func) | Kind::Label(func) => funcs.push(*func),
            Kind::Recursive(group) => funcs.extend(group),
            Kind::Assertion(assertion) => funcs.extend(assertion.label),
            Kind::Interpretation(_) => {}
        }
    }
    funcs.sort_unstable();
    funcs.dedup();
    (sorts, funcs)
}

/// The entries for the wanted symbols, and for the solver's own symbols that those use.
fn needed<'a>(items: &'a [String], wanted: &[String], known: &FxHashMap<String, Func>) -> Vec<Entry<'a>> {
    let entry = |text: &'a String| match syntax::items(text)?[..] {
        ["define-fun", name, params, sort, body] => {
            Some((syntax::symbol(name), Entry { text, name, rest: [params, sort, body] }))
        }
        _ => None,
    };
    let mut all: FxHashMap<&str, Entry> = items.iter().filter_map(entry).collect();
    let mut needed: Vec<Entry> = wanted.iter().filter_map(|name| all.remove(name.as_str())).collect();
    all.retain(|name, _| !known.contains_key(*name));
    let mut next = 0;
    while let Some(body) = needed.get(next).map(|entry| entry.rest[2]).filter(|_| !all.is_empty()) {
        needed.extend(syntax::tokens(body).filter_map(|token| all.remove(syntax::symbol(token))));
        next += 1;
    }
    needed
}

/// Whether a token is cvc5's name for an element of an uninterpreted sort.
fn is_abstract(token: &str) -> bool {
    syntax::symbol(token).starts_with('@')
}

/// The model as a script: first the declarations that it needs, as its entries come in any order.
fn script(items: &[String], entries: &[Entry], known: &FxHashMap<String, Func>) -> String {
    let (mut declarations, mut definitions, mut elements) = (String::new(), String::new(), FxHashSet::default());
    for item in items {
        // This is how Z3 lists the elements of a sort, and says that they are all.
        let _ = match syntax::tokens(item).nth(1) {
            Some("declare-fun") => writeln!(declarations, "{item}"),
            Some("forall") => writeln!(definitions, "(assert {item})"),
            _ => Ok(()),
        };
    }
    for (number, Entry { name, rest: [params, sort, body], .. }) in entries.iter().enumerate() {
        if !known.contains_key(syntax::symbol(name)) {
            let params = syntax::items(params).unwrap_or_default();
            let domain: Vec<&str> = params.iter().filter_map(|param| syntax::items(param)?.pop()).collect();
            let _ = writeln!(declarations, "(declare-fun {name} ({}) {sort})", domain.join(" "));
        }
        let _ = write!(definitions, "(define-fun |{ENTRY}{number}| {params} {sort}");
        let mut rest = syntax::tokens(body);
        while let Some(token) = rest.next() {
            if !is_abstract(token) || known.contains_key(syntax::symbol(token)) {
                definitions.extend([" ", token]);
                continue;
            }
            // It stands in `(as name sort)`. No script may declare a name that starts with `@`.
            let (name, mut depth) = (format!("|element {}|", syntax::symbol(token)), 1);
            let in_sort = |token: &&str| {
                depth += i32::from(*token == "(") - i32::from(*token == ")");
                depth > 0
            };
            let sort = rest.by_ref().take_while(in_sort).collect::<Vec<_>>().join(" ");
            let _ = write!(definitions, " {name} {sort})");
            if elements.insert(token) {
                let _ = writeln!(declarations, "(declare-const {name} {sort})");
            }
        }
        definitions.push_str(")\n");
    }
    declarations + &definitions
}
