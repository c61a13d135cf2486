//! Writes a symbol's declaration or definition just before its first use, so that a table that
//! nothing refers to is never printed.

use groundswell_logic::print::{self, Printer};
use groundswell_logic::{Definition, Func, Op, Pool, Rest, Scratch, SortSymbol, Table, Term, grow};
use groundswell_planner::plan::Plan;
use groundswell_planner::tables::symbols;

use super::formulas::{Frame, write_term};
use super::{Due, Entry, Output, Transcript};
use crate::grounder::{Form, Grounder, Job};
use crate::stack::Kind;
use crate::{Error, Pass};

/// A table with more rows than this is printed only if the ground formulas need it.
const SMALL_TABLE: usize = 256;

impl<W: Output> Transcript<W> {
    /// Notes that a symbol is being written. Returns whether it is new to the output.
    pub(super) fn mark(&mut self, func: Func) -> bool {
        let new = self.printed.insert(func);
        self.written.extend(new.then_some((self.level, Entry::Symbol(func))));
        new
    }

    /// A long enumeration is a table too, and slow for a solver to read. If grounding decides all
    /// the formulas that are due, nothing can refer to a sort, and the sorts wait for a later check.
    pub(super) fn defer_unused_sorts(&mut self, grounder: &Grounder, due: &mut Vec<Due>) {
        let kind = |due: &Due| &grounder.stack.items[&due.1].kind;
        let is_long = |&symbol: &SortSymbol| grounder.stack.pool.sort_decl(symbol).constructors.len() > SMALL_TABLE;
        let names_nothing = |due: &Due| match (kind(due), &due.2) {
            (Kind::Sort(_) | Kind::Datatypes(_) | Kind::Definition(_) | Kind::Interpretation(_), _) => true,
            (Kind::Assertion(assertion), Some((_, plan))) => {
                assertion.defines.is_empty() && plan.templates().iter().all(|template| template.as_bool().is_some())
            }
            _ => false,
        };
        if grounder.options.runs(Pass::Tables)
            && !self.outlook.asks_values
            && due.iter().any(|due| matches!(kind(due), Kind::Datatypes(group) if group.iter().any(is_long)))
            && due.iter().all(names_nothing)
        {
            self.pending.extend(
                due.extract_if(.., |due| matches!(kind(due), Kind::Sort(_) | Kind::Datatypes(_))).map(|due| due.1),
            );
        }
    }

    pub(super) fn ensure_plan(&mut self, grounder: &mut Grounder, plan: &Plan) -> Result<(), Error> {
        plan.templates().into_iter().try_for_each(|template| self.ensure_symbols(grounder, template))
    }

    pub(super) fn ensure_symbols(&mut self, grounder: &mut Grounder, term: Term) -> Result<(), Error> {
        symbols(&grounder.stack.pool, term).into_iter().try_for_each(|func| grow(|| self.ensure(grounder, func)))
    }

    /// Makes sure that the output knows a symbol.
    pub(super) fn ensure(&mut self, grounder: &mut Grounder, func: Func) -> Result<(), Error> {
        if !self.mark(func) {
            return Ok(());
        }
        let (stack, mut text) = (&mut grounder.stack, String::new());
        let origin = stack.origin(func).filter(|_| !stack.is_asserted_constant(func)).cloned();
        let Some((item, mut definition)) = origin.zip(stack.definitions.get(func).cloned()) else {
            print::declare_fun(&stack.pool, func, &mut text);
            return self.put(&text);
        };
        if let Kind::Recursive(funcs) = &item.kind {
            return self.recursive(grounder, funcs, item.position);
        }
        let pool = stack.pool_mut();
        if let Some(Op::Table(table)) = pool.op(definition.body)
            && pool.table(table).symbol == Some(func)
        {
            if pool.table(table).rest == Rest::Unknown {
                return self.known_values(pool, func, pool.table(table));
            }
            let spelled_out = pool.add_table(Table { symbol: None, ..Table::clone(pool.table(table)) });
            definition.body =
                pool.raw_app(Op::Table(spelled_out), &pool.args(definition.body), pool.sort(definition.body));
        }
        let form = if pool.has_quantifier(definition.body) { Form::Term } else { Form::Verbatim };
        let (job, plan) = self.prepare(grounder, Job { term: definition.body, form, position: item.position })?;
        let before = format!("(define-fun {} ", signature(&grounder.stack.pool, &definition));
        write_term(
            grounder,
            job,
            &plan,
            Frame { before: &before, after: ")\n", params: &definition.params },
            &mut self.out,
        )
    }

    /// Declares a function whose table has gaps, and asserts each row.
    fn known_values(&mut self, pool: &Pool, func: Func, table: &Table) -> Result<(), Error> {
        let (mut text, scratch) = (String::new(), Scratch::default());
        print::declare_fun(pool, func, &mut text);
        for row in 0..table.rows.len() {
            text.push_str("(assert (= (");
            print::symbol(pool.func_name(func), &mut text);
            for (at, column) in table.rows.columns().iter().enumerate() {
                text.push_str(if at < table.domain.len() { " " } else { ") " });
                print::cell(pool, &scratch, column[row], *table.domain.get(at).unwrap_or(&table.range), &mut text);
            }
            text.push_str("))\n");
            self.put(&text)?;
            text.clear();
        }
        self.put(&text)
    }

    fn recursive(
        &mut self,
        grounder: &mut Grounder,
        funcs: &[Func],
        position: groundswell_parser::Position,
    ) -> Result<(), Error> {
        let group: Vec<Definition> =
            funcs.iter().filter_map(|&func| grounder.stack.definitions.get(func).cloned()).collect();
        funcs.iter().for_each(|&func| _ = self.mark(func));
        let (mut heads, mut bodies) = (Vec::new(), Vec::new());
        for definition in &group {
            self.prepare(grounder, Job { term: definition.body, form: Form::Verbatim, position })?;
            let mut printer = Printer::new(&grounder.stack.pool);
            printer.signature(definition);
            heads.push(std::mem::take(&mut printer.out));
            printer.term(definition.body);
            bodies.push(printer.out);
        }
        self.put(&match (&heads[..], &bodies[..]) {
            ([head], [body]) => format!("(define-fun-rec {head} {body})\n"),
            _ => format!("(define-funs-rec (({})) ({}))\n", heads.join(") ("), bodies.join(" ")),
        })
    }

    /// Whether to print a definition that an assertion gave, though nothing uses it. A table is
    /// left out. Anything else constrains its symbol, and stays unless it drags in a quantifier or a large table.
    pub(super) fn is_worth_printing(&self, grounder: &mut Grounder, body: Term) -> bool {
        let (pool, definitions) = grounder.stack.parts();
        if definitions.is_known(pool, body) {
            return false;
        }
        let expanded = definitions.expand(pool, body);
        let is_large =
            |part| matches!(pool.op(part), Some(Op::Table(table)) if pool.table(table).rows.len() > SMALL_TABLE);
        let is_small = || !pool.postorder(expanded, |_| true).into_iter().any(is_large);
        !pool.has_quantifier(expanded) && is_small()
    }
}

fn signature(pool: &Pool, definition: &Definition) -> String {
    let mut printer = Printer::new(pool);
    printer.signature(definition);
    printer.out
}
