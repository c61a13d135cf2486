//! Random tables, in each of the ways that a script can write one.

use super::sorts::Sort;
use super::symbols::{Kind, Symbol};
use super::{Generator, Reach, Role, Variable, binders, call, junction};

/// Values are positions in their sort's window.
#[derive(Clone, PartialEq)]
pub struct Table {
    /// The first row for some arguments hides the later ones.
    pub rows: Vec<(Vec<usize>, usize)>,
    /// With none, the table has gaps.
    pub default: Option<usize>,
}

impl Symbol {
    pub fn table(&self) -> Option<&Table> {
        if let Kind::Table(table) = &self.kind { Some(table) } else { None }
    }
}

impl Generator {
    /// A table with a column of the given sort.
    pub(super) fn table(&mut self, column: Sort, range: Sort, gaps: bool) -> usize {
        let fits = |s: &Symbol| {
            s.range == range && s.domain.contains(&column) && s.table().is_some_and(|t| t.default.is_none() == gaps)
        };
        self.existing(fits).unwrap_or_else(|| {
            let arity = self.pick(if range == Sort::Bool { &[1, 1, 2, 2, 2, 3][..] } else { &[1, 1, 1, 2] });
            let mut domain: Vec<Sort> = (1..arity).map(|_| self.sort()).chain([column]).collect();
            self.rng.shuffle(&mut domain);
            self.new_table(domain, range, gaps)
        })
    }

    fn new_table(&mut self, domain: Vec<Sort>, range: Sort, gaps: bool) -> usize {
        let table = self.rows(&domain, range, gaps);
        let (name, params) = (self.fresh("t"), self.params(&domain, Role::Term(Reach::Known)));
        let at = match table.default {
            Some(default) => {
                let body = match range == Sort::Bool && !self.chance(5) {
                    true => self.disjunction(&params, &table, default),
                    false => {
                        let default = self.spell(range, default);
                        self.chain(&params, range, &table, &default)
                    }
                };
                self.define(name.clone(), &params, range, &body, Kind::Table(table.clone()))
            }
            None => {
                let at = self.add(name.clone(), domain.clone(), range, Kind::Table(table.clone()));
                let gap = call(&format!("{name}?"), &params.iter().map(|param| param.name.into()).collect::<Vec<_>>());
                let body = self.chain(&params, range, &table, &gap);
                let declaration = self.symbols[at].declaration().replacen(&name, &format!("{name}?"), 1);
                self.symbols[at].reference =
                    format!("{declaration}(define-fun {name} ({}) {range} {body})\n", binders(&params));
                at
            }
        };
        if gaps || self.chance(5) {
            let command = self.interpretation(&name, &domain, range, &table);
            self.declare_with(at, command);
        }
        for (key, _) in table.rows.iter().take(8) {
            let pin = format!("(pin ({name} {}))\n", self.tuple(&domain, key));
            self.symbols[at].pins.push_str(&pin);
        }
        at
    }

    fn rows(&mut self, domain: &[Sort], range: Sort, gaps: bool) -> Table {
        let sizes: Vec<usize> = domain.iter().map(|&sort| self.windows.size(sort)).collect();
        let (tuples, values) = (sizes.iter().product::<usize>(), self.windows.size(range));
        let count = match self.rng.u8(..16) {
            0 => 0,
            1 => 1,
            2..=4 => (3 * tuples).min(150),
            _ => self.rng.usize(tuples / 4..=tuples).clamp(2, 60),
        };
        let default = if range == Sort::Bool { usize::from(self.chance(4)) } else { self.rng.usize(..values) };
        let row = |_| {
            let value =
                if range == Sort::Bool && !gaps && !self.chance(8) { 1 - default } else { self.rng.usize(..values) };
            (sizes.iter().map(|&size| self.rng.usize(..size)).collect(), value)
        };
        Table { rows: (0..count).map(row).collect(), default: (!gaps).then_some(default) }
    }

    pub(super) fn spell(&mut self, sort: Sort, index: usize) -> String {
        self.windows.spell(&mut self.rng, sort, index)
    }

    fn tuple(&mut self, domain: &[Sort], key: &[usize]) -> String {
        domain.iter().zip(key).map(|(&sort, &index)| self.spell(sort, index)).collect::<Vec<_>>().join(" ")
    }

    /// The formula that holds on one row. An `untidy` one has its equations in any order.
    fn row(&mut self, params: &[Variable], key: &[usize], untidy: bool) -> String {
        let mut equations = Vec::new();
        for (&Variable { name, sort, .. }, &index) in params.iter().zip(key) {
            let value = self.spell(sort, index);
            equations.push(match sort {
                Sort::Bool if untidy && self.chance(2) => {
                    if index == 1 {
                        name.into()
                    } else {
                        format!("(not {name})")
                    }
                }
                _ if untidy => self.either_way("=", name, &value),
                _ => format!("(= {name} {value})"),
            });
        }
        if untidy {
            self.rng.shuffle(&mut equations);
        }
        junction("and", &equations)
    }

    fn disjunction(&mut self, params: &[Variable], table: &Table, default: usize) -> String {
        let untidy = self.chance(2);
        let listed = table.rows.iter().filter(|row| table.value(&row.0) != Some(default));
        let mut rows: Vec<String> = listed.map(|row| self.row(params, &row.0, untidy)).collect();
        if untidy && self.chance(3) {
            let inner = junction("or", &rows.split_off(rows.len() / 2));
            rows.push(inner);
        }
        let set = junction("or", &rows);
        if default == 0 { set } else { format!("(not {set})") }
    }

    fn chain(&mut self, params: &[Variable], range: Sort, table: &Table, otherwise: &str) -> String {
        let untidy = self.chance(2);
        let branch = |(key, value): &(Vec<usize>, usize)| {
            format!("(ite {} {} ", self.row(params, key, untidy), self.spell(range, *value))
        };
        table.rows.iter().map(branch).collect::<String>() + otherwise + &")".repeat(table.rows.len())
    }

    fn interpretation(&mut self, name: &str, domain: &[Sort], range: Sort, table: &Table) -> String {
        let rows = table.rows.iter().filter(|row| table.value(&row.0) == Some(row.1));
        if range == Sort::Bool && table.default == Some(0) {
            let tuples: String =
                rows.filter(|row| row.1 == 1).map(|row| format!(" ({})", self.tuple(domain, &row.0))).collect();
            return format!("(x-interpret-pred {name} (x-set{tuples}))\n");
        }
        let rows: String =
            rows.map(|row| format!(" (({}) {})", self.tuple(domain, &row.0), self.spell(range, row.1))).collect();
        let default = table.default.map_or("?".into(), |default| self.spell(range, default));
        format!("(x-interpret-fun {name} (x-mapping{rows}) {default})\n")
    }
}

impl Table {
    pub fn value(&self, key: &[usize]) -> Option<usize> {
        self.rows.iter().find(|row| row.0 == key).map(|row| row.1).or(self.default)
    }
}
