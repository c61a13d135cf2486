//! Prints a model: a definition for each declared symbol, after whatever that refers to.

use groundswell_logic::print::{self, Printer};
use groundswell_logic::{Definition, Func, Op, Pool, Rest, Table, Term, grow};
use groundswell_planner::tables::symbols;
use groundswell_planner::unfold::Inliner;
use rustc_hash::{FxHashMap, FxHashSet};

use super::state::Model;
use crate::stack::Kind;

impl Model {
    pub fn print(&mut self) -> String {
        let (mut out, mut printed) = ("(\n".to_owned(), FxHashSet::default());
        let pool = &self.grounder.stack.pool;
        for sort in pool.sized_sorts().iter().map(|&sort| pool.sort_decl(sort)) {
            for element in sort.constructors.iter() {
                out.push_str("  (declare-fun ");
                print::symbol(pool.text(element.name), &mut out);
                out.push_str(" () ");
                print::symbol(pool.text(sort.name), &mut out);
                out.push_str(")\n");
            }
        }
        for func in self.declared.clone() {
            self.print_symbol(func, &mut printed, &mut out);
        }
        out + ")"
    }

    fn print_symbol(&mut self, func: Func, printed: &mut FxHashSet<Func>, out: &mut String) {
        let stack = &mut self.grounder.stack;
        if !printed.insert(func) || stack.origin(func).is_some_and(|item| matches!(item.kind, Kind::Recursive(_))) {
            return;
        }
        let (pool, definitions) = stack.parts();
        let mut text = String::new();
        let mentions = if let Some(verbatim) = self.verbatim.get(&func) {
            text.extend([&verbatim.text, "\n"]);
            verbatim.mentions.clone()
        } else if let Some(definition) = definitions.get(func).cloned() {
            let body = definitions.expand(pool, definition.body);
            // What is too large to be written out keeps its auxiliary symbols, which are then printed too.
            let body = match self.auxiliary.is_empty() {
                true => body,
                false => Inliner::new(stack.parts()).only(&self.auxiliary).term(body).unwrap_or(body),
            };
            let pool = stack.pool_mut();
            let body = self.elements.show(pool, body);
            let body = spell_out_tables(pool, body);
            text = define_fun(pool, Definition { body, ..definition });
            symbols(pool, body)
        } else {
            print::declare_fun(pool, func, &mut text);
            Vec::new()
        };
        mentions.into_iter().for_each(|func| grow(|| self.print_symbol(func, printed, out)));
        out.extend(["  ", &text]);
    }
}

/// The term with each table to be printed as its rows, and not as a symbol.
pub(super) fn spell_out_tables(pool: &mut Pool, term: Term) -> Term {
    let mut tables = FxHashMap::default();
    pool.rewrite(term, |pool, part, children| match pool.op(part) {
        Some(Op::Table(id)) if pool.table(id).rest != Rest::Unknown => {
            let nameless = || pool.add_table(Table { symbol: None, ..Table::clone(pool.table(id)) });
            let id = *tables.entry(id).or_insert_with(nameless);
            pool.raw_app(Op::Table(id), children, pool.sort(part))
        }
        _ => pool.raw_rebuild(part, children),
    })
}

fn define_fun(pool: &mut Pool, definition: Definition) -> String {
    // Whoever chose the parameters, they print as `x1`, `x2` and so on.
    let (mut params, mut renaming) = (Vec::new(), groundswell_logic::Substitution::default());
    for (at, &old) in definition.params.iter().enumerate() {
        let name = pool.intern_name(&format!("x{}", at + 1));
        params.push(pool.fresh_var(name, pool.var_sort(old)));
        renaming.insert(old, pool.var(params[at]));
    }
    let body = pool.substitute(definition.body, &renaming);
    let mut printer = Printer::new(pool);
    printer.out.push_str("(define-fun ");
    printer.signature(&Definition { func: definition.func, params, body });
    let vars: Option<Vec<_>> = pool.children(body).iter().map(|&arg| pool.as_var(arg)).collect();
    match (pool.op(body), vars) {
        (Some(Op::Table(id)), Some(vars)) if pool.table(id).rows.len() > 1 && pool.table(id).symbol.is_none() => {
            let names: Vec<String> = vars.iter().map(|&var| printer.var_name(var).to_owned()).collect();
            print::table_lines(pool, pool.table(id), &names, &mut printer.out);
        }
        _ => {
            printer.out.push(' ');
            printer.term(body);
        }
    }
    printer.out + ")\n"
}
