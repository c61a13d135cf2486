//! Grounds a script to DIMACS CNF.

use std::io::Write;
use std::sync::Arc;

use groundswell_logic::{Sort, Term, is_handle};
use groundswell_parser::Command;
use groundswell_solver::cnf::{Budget, Purpose};

use super::circuit::Problem;
use crate::grounder::Grounder;
use crate::script::Script;
use crate::stages::tables;
use crate::{Error, Options, Stats};

/// Writes clauses that have a model exactly if the script's one check does, or with no check, the
/// assertions at its end. `name` is for messages.
pub fn dimacs(name: &str, script: Vec<u8>, options: &Options, out: &mut dyn Write) -> Result<Stats, Error> {
    let mut grounder = Grounder::new(name, options);
    let commands = grounder.read(script)?;
    if let Some((_, at)) = commands.iter().filter(|command| matches!(command.0, Command::CheckSat(_))).nth(1) {
        return Err(Error::Limit(format!("{}: this is a second check, and DIMACS holds one", grounder.place(*at))));
    }
    let mut assumptions = Vec::new();
    for (command, position) in commands {
        if let Some(Command::CheckSat(assumed)) = grounder.apply(command, position)? {
            assumptions.extend(assumed.into_iter().flatten().map(|assumption| assumption.1));
            break;
        }
    }
    let facts = find_definitions(&mut grounder);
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
    let items = grounder.stack.items.keys().copied().collect();
    let mut found = tables::find_definitions(grounder, items, tables::Precedence::First, false, |_, _| false);
    found.retain(|&func| grounder.stack.is_asserted_constant(func));
    let (pool, definitions) = grounder.stack.parts();
    let equation = |func| {
        let constant = pool.call(func, &[]);
        let value = definitions.expand(pool, constant);
        (pool.sort(value) != Sort::INT || !is_handle(pool.cell(value))).then(|| pool.eq(constant, value))
    };
    found.into_iter().filter_map(equation).collect()
}
