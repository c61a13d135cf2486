//! Writes an encoding as DIMACS CNF, after a comment line `c LITERAL ATOM` for each atom.

use std::io::{self, Write};

use groundswell_logic::{Cell, Func, Literal, Pool, Sort, print};

use super::encode::{Encoding, Unknowns, print_application};
use super::lit::{Lit, split};

const BUFFER_BYTES: usize = 1 << 16;

impl Encoding {
    /// The encoding must be for [`Purpose::Writing`](super::Purpose::Writing), and have no selector.
    pub fn write_dimacs(mut self, pool: &Pool, out: &mut dyn Write) -> io::Result<()> {
        let mut out = io::BufWriter::with_capacity(BUFFER_BYTES, out);
        self.clauses.propagate();
        if self.clauses.contradictory {
            return out.write_all(b"p cnf 0 1\n0\n").and_then(|()| out.flush());
        }
        self.write_atoms(pool, &mut out)?;
        let clauses = &self.clauses;
        let units: Vec<Lit> = clauses.units().collect();
        let count = units.len() + clauses.pairs.len() + split(&clauses.long).count();
        writeln!(out, "p cnf {} {count}", clauses.variables())?;
        let mut digits = itoa::Buffer::new();
        for clause in units.chunks(1).chain(clauses.pairs.as_flattened().chunks(2)).chain(split(&clauses.long)) {
            for lit in clause {
                out.write_all(digits.format(lit.dimacs()).as_bytes())?;
                out.write_all(b" ")?;
            }
            out.write_all(b"0\n")?;
        }
        out.flush()
    }

    fn write_atoms(&mut self, pool: &Pool, out: &mut impl Write) -> io::Result<()> {
        let (unknowns, mut application, mut atom) = (&self.unknowns, String::new(), String::new());
        // No symbol holds a backslash, so a line break in one can be written with it.
        let mut line = |lit: Lit, atom: &str| match atom.contains(['\n', '\r']) {
            true => writeln!(out, "c {} {}", lit.dimacs(), atom.replace('\n', "\\n").replace('\r', "\\r")),
            false => writeln!(out, "c {} {atom}", lit.dimacs()),
        };
        let mut always = None;
        for (func, applications) in unknowns.applications.iter().enumerate().map(|(at, all)| (Func::at(at), all)) {
            let range = pool.func(func).range;
            for (args, id) in applications.iter() {
                application.clear();
                print_application(pool, &unknowns.scratch, func, args, &mut application);
                if range == Sort::BOOL {
                    line(Lit::of_var(id as usize), &application)?;
                    continue;
                }
                let code = &unknowns.codes[id as usize];
                let free = unknowns.free_value(pool, id as usize, range).filter(|_| code.values().is_empty());
                for (at, &value) in code.values().iter().chain(&free).enumerate() {
                    let lit = match code.is_at(at) {
                        Lit::TRUE => *always.get_or_insert_with(|| self.clauses.fresh(1)),
                        lit => lit,
                    };
                    atom.clear();
                    atom.extend(["(= ", &application, " "]);
                    print_value(pool, unknowns, value, range, &mut atom);
                    atom.push(')');
                    line(lit, &atom)?;
                }
            }
        }
        always.into_iter().for_each(|lit| self.clauses.fix(lit));
        Ok(())
    }
}

fn print_value(pool: &Pool, unknowns: &Unknowns, value: Cell, sort: Sort, out: &mut String) {
    match sort {
        Sort::INT => print::literal(&Literal::Int(value.into()), out),
        _ => print::cell(pool, &unknowns.scratch, value, sort, out),
    }
}
