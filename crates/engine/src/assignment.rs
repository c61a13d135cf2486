//! The values that a back end chose, and how to read them from a solver's reply to `get-model`.

use std::collections::BTreeSet;

use groundswell_logic::{Definition, Func, FuncDecl, Pool, Term};
use groundswell_parser::{Command, Parser};
use groundswell_planner::tables::{gaps, symbols};
use groundswell_solver::cnf;
use groundswell_solver::external::syntax;
use groundswell_solver::values::reply::{ENTRY, Entry, needed, script};
use groundswell_solver::values::{Elements, Witnesses, builtin};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::stack::Stack;

#[derive(Default)]
pub(crate) struct Assignment {
    pub definitions: FxHashMap<Func, Definition>,
    pub verbatim: FxHashMap<Func, Verbatim>,
    /// The symbols that the definitions use and the script does not have.
    pub auxiliary: Vec<Func>,
    pub elements: Elements,
    /// What is known of the elements.
    pub axioms: Vec<Term>,
}

/// An entry that we cannot read. It is printed as the solver wrote it, and its symbol stays undefined.
pub(crate) struct Verbatim {
    pub text: String,
    pub mentions: Vec<Func>,
}

/// A definition for a symbol that no solver was told of.
pub(crate) fn arbitrary(pool: &mut Pool, func: Func, witnesses: &mut Witnesses) -> Definition {
    let FuncDecl { domain, range, .. } = pool.func(func).clone();
    let params = domain.iter().map(|&sort| pool.auxiliary_var(sort)).collect();
    Definition { func, params, body: witnesses.of(pool, range) }
}

impl Assignment {
    /// Starts with the definitions of the symbols that the solver only knew by other names.
    fn repaired(stack: &Stack, repairs: Vec<Definition>) -> Self {
        let of_script: FxHashSet<Func> = stack.symbols().collect();
        let used = repairs.iter().flat_map(|repair| [vec![repair.func], symbols(&stack.pool, repair.body)].concat());
        let used = used.chain(stack.inductives().flat_map(|found| found.1.hidden()));
        let auxiliary = Vec::from_iter(used.filter(|func| !of_script.contains(func)).collect::<BTreeSet<_>>());
        Self { definitions: repairs.into_iter().map(|each| (each.func, each)).collect(), auxiliary, ..Self::default() }
    }

    pub fn of_builtin(stack: &mut Stack, model: &cnf::Model, repairs: Vec<Definition>, threads: usize) -> Self {
        let mut this = Self::repaired(stack, repairs);
        let mut open = [&stack.declared()[..], &this.auxiliary].concat();
        open.retain(|func| !this.definitions.contains_key(func));
        let chosen = builtin::definitions(stack.parts(), model, open, &mut this.elements, threads);
        this.definitions.extend(chosen.into_iter().map(|each| (each.func, each)));
        this
    }

    pub fn read(stack: &mut Stack, items: &[String], repairs: Vec<Definition>) -> Self {
        let mut this = Self::repaired(stack, repairs);
        let mut scope = Vec::from_iter(stack.symbols().collect::<BTreeSet<_>>());
        scope.extend(&this.auxiliary);
        let is_open = |func: &Func| {
            let known = stack.definitions.get(*func).filter(|known| gaps(&stack.pool, known).is_none());
            known.is_none() && !this.definitions.contains_key(func)
        };
        let wanted = scope.iter().filter(|func| is_open(func)).map(|&func| stack.pool.func_name(func).to_owned());
        let wanted: Vec<String> = wanted.collect();
        let (sorts, pool) =
            (Vec::from_iter(stack.items.values().flat_map(|item| item.kind.sorts()).copied()), stack.pool_mut());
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

    /// Gives those of some symbols that the solver has left out the values that a model will.
    pub fn complete(&mut self, pool: &mut Pool, funcs: &[Func]) {
        let mut witnesses = Witnesses::new(&mut self.elements);
        for &func in funcs.iter().filter(|func| !self.verbatim.contains_key(func)) {
            self.definitions.entry(func).or_insert_with(|| arbitrary(pool, func, &mut witnesses));
        }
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
