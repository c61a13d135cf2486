//! Grounds a script to DIMACS CNF.

use std::io::Write;
use std::sync::Arc;

use groundswell_logic::{Sort, Term, is_handle};
use groundswell_parser::Command;
use groundswell_solver::cnf::{Budget, Purpose};

use super::circuit::Problem;
use crate::grounder::Grounder;
use crate::script::Script;
use crate::{Error, Options, Pass, Stats};

/// Writes clauses that have a model exactly if the script's one check does, or with no check, the
/// assertions at its end. `name` is for messages.
pub fn dimacs(name: &str, script: Vec<u8>, options: &Options, out: &mut dyn Write) -> Result<Stats, Error> {
    let mut grounder = Grounder::new(name, options);
    let commands = grounder.read(script)?;
    if let Some((_, at)) = commands.iter().filter(|command| matches!(command.0, Command::CheckSat(_))).nth(1) {
        return Err(Error::Limit(format!(
            "{name}:{}:{}: this is a second check, and DIMACS holds one",
            at.line, at.column
        )));
    }
    let mut assumptions = Vec::new();
    for (command, position) in commands {
        if let Some(Command::CheckSat(assumed)) = grounder.apply(command, position)? {
            assumptions.extend(assumed.into_iter().flatten().map(|assumption| assumption.1));
            break;
        }
    }
    let facts = if options.runs(Pass::Tables) { find_definitions(&mut grounder) } else { Vec::new() };
    let problem = Problem::ground(&mut grounder, &assumptions, &facts, |_| false, Budget::generous(Arc::default()))?;
    let encoding = problem.circuit.encode(Purpose::Writing);
    let encoding = encoding.map_err(|halt| Error::Limit(format!("{name} cannot be written as DIMACS: {halt}")))?;
    let mut out = Script::new(out);
    encoding.write_dimacs(&grounder.stack.pool, &mut out)?;
    out.flush()?;
    Ok(Stats { bytes: out.bytes, ..grounder.stats })
}

/// Takes the defining assertions as definitions. Returns the equations that fix constants, so that
/// the map has their values.
fn find_definitions(grounder: &mut Grounder) -> Vec<Term> {
    let (stack, mut equations) = (&mut grounder.stack, Vec::new());
    for id in stack.items.keys().copied().collect::<Vec<_>>() {
        for func in stack.find_definitions(id, |_, _| true) {
            grounder.stats.definitions += 1;
            if stack.is_asserted_constant(func) {
                let (pool, definitions) = stack.parts();
                let constant = pool.call(func, &[]);
                let value = definitions.expand(pool, constant);
                if pool.sort(value) != Sort::INT || !is_handle(pool.cell(value)) {
                    equations.push(pool.eq(constant, value));
                }
            }
        }
    }
    equations
}
