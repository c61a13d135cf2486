//! Writes a symbol's declaration or definition just before its first use, so that a table that
//! nothing refers to is never printed.

use groundswell_logic::print::{self, Printer};
use groundswell_logic::{Definition, Func, Op, Pool, Rest, Scratch, Table, Term, grow};
use groundswell_parser::Position;
use groundswell_planner::plan::Plan;
use groundswell_planner::tables::symbols;

use super::output::Output;
use super::state::Transcript;
use super::terms::{Frame, write_term};
use crate::error::Error;
use crate::formula::{Form, Job};
use crate::planning;
use crate::stack::Kind;
use crate::stage::Context;

impl<W: Output> Transcript<W> {
    /// Plans a job, and writes the symbols that its output uses.
    pub(super) fn prepare(&mut self, cx: &mut Context, job: Job) -> Result<Plan, Error> {
        let plan = planning::plan(cx, job)?;
        self.out.note(cx, job, &plan, None)?;
        self.lazy.sparse.note_plan(self.level, job, &plan);
        self.ensure_plan(cx, &plan).map(|()| plan)
    }

    pub(super) fn ensure_plan(&mut self, cx: &mut Context, plan: &Plan) -> Result<(), Error> {
        plan.templates().into_iter().try_for_each(|template| self.ensure_symbols(cx, template))
    }

    pub(super) fn ensure_symbols(&mut self, cx: &mut Context, term: Term) -> Result<(), Error> {
        symbols(&cx.stack.pool, term).into_iter().try_for_each(|func| grow(|| self.ensure(cx, func)))
    }

    /// Makes sure that the output knows a symbol.
    pub(super) fn ensure(&mut self, cx: &mut Context, func: Func) -> Result<(), Error> {
        if !self.mark(func) {
            return Ok(());
        }
        let (stack, mut text) = (&mut *cx.stack, String::new());
        let origin = stack.origin(func).filter(|_| !stack.is_asserted_constant(func)).cloned();
        let Some((item, mut definition)) = origin.zip(stack.definitions.get(func).cloned()) else {
            print::declare_fun(&stack.pool, func, &mut text);
            return self.put(&text);
        };
        if let Kind::Recursive(funcs) = &item.kind {
            return self.recursive(cx, funcs, item.position);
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
        let job = Job::new(definition.body, form, item.position);
        let plan = self.prepare(cx, job)?;
        let before = format!("(define-fun {} ", signature(&cx.stack.pool, &definition));
        write_term(cx, job, &plan, Frame { before: &before, after: ")\n", params: &definition.params }, &mut self.out)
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

    fn recursive(&mut self, cx: &mut Context, funcs: &[Func], position: Position) -> Result<(), Error> {
        let group: Vec<Definition> = funcs.iter().filter_map(|&func| cx.stack.definitions.get(func).cloned()).collect();
        funcs.iter().for_each(|&func| _ = self.mark(func));
        let (mut heads, mut bodies) = (Vec::new(), Vec::new());
        for definition in &group {
            self.prepare(cx, Job::new(definition.body, Form::Verbatim, position))?;
            let mut printer = Printer::new(&cx.stack.pool);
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

    pub(super) fn repair(&mut self, cx: &mut Context, definition: &Definition) -> Result<(), Error> {
        self.ensure_symbols(cx, definition.body)?;
        self.mark(definition.func);
        let mut printer = Printer::new(&cx.stack.pool);
        printer.out.push_str("(define-fun ");
        printer.signature(definition);
        printer.out.push(' ');
        printer.term(definition.body);
        self.put(&(printer.out + ")\n"))
    }
}

fn signature(pool: &Pool, definition: &Definition) -> String {
    let mut printer = Printer::new(pool);
    printer.signature(definition);
    printer.out
}
