//! Writes an encoding as DIMACS CNF, or with its objectives as WCNF, after a comment line `c LITERAL ATOM` for each atom.

use std::io::{self, Write};

use groundswell_logic::{Func, Pool, Sort};

use super::circuit::Circuit;
use super::describe::{print_application, print_value};
use super::encode::Encoder;
use super::encoding::Encoding;
use super::lit::{Lit, split};
use super::model::Free;
use super::weights::Weights;

const BUFFER_BYTES: usize = 1 << 16;

impl Encoding {
    /// The encoding must be for [`Purpose::Writing`](super::Purpose::Writing), and have no selector.
    pub fn write_dimacs(self, pool: &Pool, out: &mut dyn Write) -> io::Result<()> {
        self.encoder.write_dimacs(pool, None, out)
    }

    /// The same in the format of the MaxSAT Evaluations since 2022, which has no header.
    pub fn write_wcnf(self, pool: &Pool, weights: &Weights, out: &mut dyn Write) -> io::Result<()> {
        self.encoder.write_dimacs(pool, Some(weights), out)
    }
}

impl Encoder {
    fn write_dimacs(mut self, pool: &Pool, weights: Option<&Weights>, out: &mut dyn Write) -> io::Result<()> {
        let mut out = io::BufWriter::with_capacity(BUFFER_BYTES, out);
        self.circuit.clauses.propagate();
        if self.circuit.clauses.contradictory {
            return out
                .write_all(if weights.is_some() { b"h 0\n" } else { b"p cnf 0 1\n0\n" })
                .and_then(|()| out.flush());
        }
        self.write_atoms(pool, &mut out)?;
        let clauses = &self.circuit.clauses;
        let units: Vec<Lit> = clauses.units().collect();
        let count = units.len() + clauses.pairs.len() + split(&clauses.long).count();
        if weights.is_none() {
            writeln!(out, "p cnf {} {count}", clauses.variables())?;
        }
        let mut digits = itoa::Buffer::new();
        for clause in units.chunks(1).chain(clauses.pairs.as_flattened().chunks(2)).chain(split(&clauses.long)) {
            out.write_all(if weights.is_some() { b"h " } else { b"" })?;
            for lit in clause {
                out.write_all(digits.format(lit.dimacs()).as_bytes())?;
                out.write_all(b" ")?;
            }
            out.write_all(b"0\n")?;
        }
        for (weight, lit) in weights.into_iter().flat_map(|weights| &weights.softs) {
            writeln!(out, "{weight} {} 0", lit.dimacs())?;
        }
        out.flush()
    }

    fn write_atoms(&mut self, pool: &Pool, out: &mut impl Write) -> io::Result<()> {
        let (Circuit { applications, scratch, domains, clauses, .. }, codes) = (&mut self.circuit, &self.codes);
        let (mut application, mut atom) = (String::new(), String::new());
        // No symbol holds a backslash, so a line break in one can be written with it.
        let mut line = |lit: Lit, atom: &str| match atom.contains(['\n', '\r']) {
            true => writeln!(out, "c {} {}", lit.dimacs(), atom.replace('\n', "\\n").replace('\r', "\\r")),
            false => writeln!(out, "c {} {atom}", lit.dimacs()),
        };
        let mut always = None;
        for (func, applications) in applications.iter().enumerate().map(|(at, all)| (Func::at(at), all)) {
            let range = pool.func(func).range;
            for (args, id) in applications.iter() {
                application.clear();
                print_application(pool, scratch, func, args, &mut application);
                if range == Sort::BOOL {
                    line(Lit::of_var(id as usize), &application)?;
                    continue;
                }
                let code = &codes[id as usize];
                let free = Free::of(&domains[id as usize]).value(pool, range).filter(|_| code.values().is_empty());
                for (at, &value) in code.values().iter().chain(&free).enumerate() {
                    let lit = match code.is_at(at) {
                        Lit::TRUE => *always.get_or_insert_with(|| clauses.fresh(1)),
                        lit => lit,
                    };
                    atom.clear();
                    atom.extend(["(= ", &application, " "]);
                    print_value(pool, scratch, value, range, &mut atom);
                    atom.push(')');
                    line(lit, &atom)?;
                }
            }
        }
        always.into_iter().for_each(|lit| clauses.fix(lit));
        Ok(())
    }
}
