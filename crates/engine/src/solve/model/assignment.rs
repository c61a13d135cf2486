//! The values that a back end chose, and how to read them from a solver's reply to `get-model`.

use groundswell_logic::{Definition, Func, Pool, SortSymbol, Term};
use groundswell_parser::{Command, Parser};
use groundswell_planner::tables::symbols;
use groundswell_solver::cnf;
use groundswell_solver::external::syntax;
use rustc_hash::{FxHashMap, FxHashSet};

use super::elements::Elements;
use super::reply::{ENTRY, Entry, needed, script};
use crate::stack::{Kind, Stack};

#[derive(Default)]
pub(in crate::solve) struct Assignment {
    pub(super) definitions: FxHashMap<Func, Definition>,
    pub(super) verbatim: FxHashMap<Func, Verbatim>,
    /// The symbols that the definitions use and the script does not have.
    pub(super) auxiliary: Vec<Func>,
    pub(super) elements: Elements,
    /// What is known of the elements.
    pub(super) axioms: Vec<Term>,
}

/// An entry that we cannot read. It is printed as the solver wrote it, and its symbol stays undefined.
pub(super) struct Verbatim {
    pub text: String,
    pub mentions: Vec<Func>,
}

impl From<Vec<Definition>> for Assignment {
    fn from(definitions: Vec<Definition>) -> Self {
        Self { definitions: definitions.into_iter().map(|each| (each.func, each)).collect(), ..Self::default() }
    }
}

impl Assignment {
    pub fn of_builtin(stack: &mut Stack, model: &cnf::Model, threads: usize) -> Self {
        let mut elements = Elements::default();
        let definitions = super::builtin::definitions(stack, model, &mut elements, threads);
        Self { elements, ..definitions.into() }
    }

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
        let is_entry: FxHashSet<&str> = entries.iter().map(|entry| syntax::symbol(entry.name)).collect();
        while let Some(next) = parser.next_command(pool).transpose() {
            match next.map(|next| next.0) {
                Ok(Command::DeclareFun(func)) => {
                    funcs.insert(pool.func_name(func).into(), func);
                    if is_entry.contains(pool.func_name(func)) {
                        this.auxiliary.push(func);
                    } else if pool.func(func).domain.is_empty() {
                        this.elements.add(pool, func);
                    }
                }
                Ok(Command::DefineFun(read)) => this.take(pool, read, &entries, &funcs),
                Ok(Command::Assert { term, .. }) => this.axioms.push(term),
                Ok(_) => {}
                Err(error) => tracing::debug!("part of the solver's model cannot be read: {error}"),
            }
        }
        this.axioms.extend(this.elements.distinctions(pool));
        for entry in &entries {
            let Some(&func) = funcs.get(syntax::symbol(entry.name)) else { continue };
            if !this.definitions.contains_key(&func) {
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
