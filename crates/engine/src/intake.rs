//! Takes a script's commands onto the stack, with the tables that go with them.

use std::time::Instant;

use groundswell_logic::{Definition, Op};
use groundswell_parser::{Command, Parser, Position, Shape};

use crate::data::Data;
use crate::error::Error;
use crate::inductive::Inductive;
use crate::runner::Runner;
use crate::stack::{Assertion, Kind, Stack};

/// Reads and checks a whole script.
pub(crate) fn read(
    data: &mut Data,
    stack: &mut Stack,
    runner: &Runner,
    script: Vec<u8>,
) -> Result<Vec<(Command, Position)>, Error> {
    let started = Instant::now();
    let mut parser = Parser::new(&runner.script, script).on_threads(runner.threads);
    let commands = std::iter::from_fn(|| data.next_command(&mut parser, stack.pool_mut()).transpose());
    let commands = commands.collect::<Result<Vec<_>, _>>()?;
    drop(parser);
    data.check_all_used()?;
    runner.stats.borrow_mut().reading = started.elapsed();
    tracing::info!("read {} commands in {:.1?}", commands.len(), started.elapsed());
    Ok(commands)
}

/// Applies a command that changes the stack. Any other command is handed back.
pub(crate) fn apply(
    data: &mut Data,
    stack: &mut Stack,
    runner: &Runner,
    (command, position): (Command, Position),
) -> Result<Option<Command>, Error> {
    let (kind, definitions) = match command {
        Command::DeclareSort(symbol) => (Kind::Sort(symbol), Vec::new()),
        Command::DeclareDatatypes(group) => (Kind::Datatypes(group), Vec::new()),
        Command::DeclareFun(func) => {
            stack.add(Kind::Declaration(func), Vec::new(), position);
            let started = Instant::now();
            let Some(definition) = data.interpretation(stack.pool_mut(), func)? else { return Ok(None) };
            loaded(stack, runner, &definition, started);
            (Kind::Definition(func), vec![definition])
        }
        Command::InterpretSql { func, query, shape, default } => {
            let started = Instant::now();
            let definition = data.loader.query(stack.pool_mut(), func, &query, shape == Shape::Mapping, default)?;
            loaded(stack, runner, &definition, started);
            return apply(data, stack, runner, (Command::Interpret(definition), position));
        }
        Command::Interpret(definition) => {
            if let Some(Kind::Definition(_) | Kind::Interpretation(_)) =
                stack.origin(definition.func).map(|item| &item.kind)
            {
                let name = stack.pool.func_name(definition.func);
                return Err(Error::Mismatch(format!("{}: `{name}` already has a table", runner.place(position))));
            }
            (Kind::Interpretation(definition.func), vec![definition])
        }
        Command::DefineFun(definition) => (Kind::Definition(definition.func), vec![definition]),
        Command::Label(definition) => (Kind::Label(definition.func), vec![definition]),
        Command::DefineFunsRec(group) => (Kind::Recursive(group.iter().map(|member| member.func).collect()), group),
        Command::DefineInductives(group) => (Kind::Inductive(Inductive::new(group)), Vec::new()),
        Command::Assert { term, label } => {
            runner.stats.borrow_mut().assertions += 1;
            let named = label.map(|func| Definition { func, params: Vec::new(), body: term });
            (Kind::Assertion(Assertion { label, ..term.into() }), named.into_iter().collect())
        }
        Command::Objective(objective) => (Kind::Objective(objective), Vec::new()),
        Command::SetOption { keyword, value } if keyword == "global-declarations" => {
            stack.global_declarations = value == "true";
            return Ok(None);
        }
        Command::Handled => return Ok(None),
        other => {
            match other {
                Command::Push(levels) => stack.level += levels,
                Command::Pop(levels) => stack.pop(levels),
                Command::Reset => {
                    stack.global_declarations = false;
                    stack.clear(|_| false);
                }
                Command::ResetAssertions => {
                    let global = stack.global_declarations;
                    stack.clear(|kind| global && !kind.is_scoped());
                }
                _ => {}
            }
            return Ok(Some(other));
        }
    };
    stack.add(kind, definitions, position);
    Ok(None)
}

fn loaded(Stack { pool, .. }: &Stack, runner: &Runner, definition: &Definition, started: Instant) {
    let rows = if let Some(Op::Table(table)) = pool.op(definition.body) { pool.table(table).rows.len() } else { 1 };
    let (name, mut stats) = (pool.func_name(definition.func), runner.stats.borrow_mut());
    tracing::info!("loaded {rows} rows for {name}");
    stats.tables.push((name.to_owned(), rows));
    stats.loading += started.elapsed();
}
