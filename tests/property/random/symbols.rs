//! The symbols of a random script, each made when a formula first wants one of its kind.

use super::sorts::Sort;
use super::tables::Table;
use super::{Generator, NAMES, Reach, Role, Variable, binders, call};

pub struct Symbol {
    pub name: String,
    pub domain: Vec<Sort>,
    pub range: Sort,
    pub kind: Kind,
    /// The commands that give it to the product, before the formula and after it.
    pub early: String,
    pub late: String,
    /// The commands that give it to the oracle.
    pub reference: String,
    pub pins: String,
}

#[derive(Clone, PartialEq)]
pub enum Kind {
    Unknown,
    Table(Table),
    /// A definition whose body has this reach, as the arguments may.
    Defined(Reach),
    /// One that is made for a single use.
    Other,
}

/// Total functions, each with its domain and its range.
const RECURSIVE: [(&str, Sort, Sort, &str); 4] = [
    ("sum", Sort::Int, Sort::Int, "(define-fun-rec sum ((n Int)) Int (ite (< 0 n 5) (+ n (sum (- n 1))) 0))"),
    (
        "even",
        Sort::Int,
        Sort::Bool,
        "(define-funs-rec ((even ((n Int)) Bool) (odd ((n Int)) Bool)) \
         ((ite (< 0 n 9) (odd (- n 1)) true) (and (< 0 n 9) (even (- n 1)))))",
    ),
    (
        "size",
        Sort::List,
        Sort::Int,
        "(define-fun-rec size ((l Chain)) Int (match l ((end 0) ((link a b) (+ 1 (size b))))))",
    ),
    (
        "down",
        Sort::Int,
        Sort::List,
        "(define-fun-rec down ((n Int)) Chain (ite (<= 1 n 3) (link n (down (- n 1))) end))",
    ),
];

impl Generator {
    pub(super) fn fresh(&self, prefix: &str) -> String {
        format!("{prefix}{}", self.symbols.len())
    }

    pub(super) fn add_constants(&mut self) {
        for (name, sort) in [("k", Sort::Int), ("c", self.sort())] {
            self.add(name.into(), Vec::new(), sort, Kind::Other);
            self.scope.push(Variable { name, sort, role: Role::Term(Reach::Unknown) });
        }
        let value = self.rng.u8(1..=4).to_string();
        let at = self.define("n".into(), &[], Sort::Int, &value, Kind::Other);
        self.symbols[at].pins = "(pin n)\n".into();
        if self.chance(4) {
            self.declare_with(at, format!("(x-interpret-const n {value})\n"));
        }
        self.scope.push(Variable { name: "n", sort: Sort::Int, role: Role::Small });
    }

    /// Adds a symbol that is only declared.
    pub(super) fn add(&mut self, name: String, domain: Vec<Sort>, range: Sort, kind: Kind) -> usize {
        let (late, pins) = Default::default();
        let mut symbol =
            Symbol { name, domain, range, kind, early: String::new(), late, reference: String::new(), pins };
        (symbol.early, symbol.reference) = (symbol.declaration(), symbol.declaration());
        self.symbols.push(symbol);
        self.symbols.len() - 1
    }

    /// Gives a symbol to the product as a declaration and a command, which may follow the formula.
    pub(super) fn declare_with(&mut self, at: usize, command: String) {
        let (is_late, symbol) = (self.chance(4), &mut self.symbols[at]);
        (symbol.early, symbol.late) = (symbol.declaration(), String::new());
        if is_late { &mut symbol.late } else { &mut symbol.early }.push_str(&command);
    }

    /// Adds a symbol that the product gets by `define-fun` or by a defining assertion.
    pub(super) fn define(&mut self, name: String, params: &[Variable], range: Sort, body: &str, kind: Kind) -> usize {
        let definition = format!("(define-fun {name} ({}) {range} {body})\n", binders(params));
        let head = call(&name, &params.iter().map(|param| param.name.into()).collect::<Vec<_>>());
        let at = self.add(name, params.iter().map(|param| param.sort).collect(), range, kind);
        (self.symbols[at].early, self.symbols[at].reference) = (definition.clone(), definition);
        if self.chance(3) {
            let (equation, mut params) = (self.either_way("=", &head, body), params.to_vec());
            self.rng.shuffle(&mut params);
            let closed =
                if params.is_empty() { equation } else { format!("(forall ({}) {equation})", binders(&params)) };
            self.declare_with(at, format!("(assert {closed})\n"));
        }
        at
    }

    /// Usually a symbol that passes the test, if there is one.
    pub(super) fn existing(&mut self, test: impl Fn(&Symbol) -> bool) -> Option<usize> {
        let found: Vec<usize> = (0..self.symbols.len()).filter(|&at| test(&self.symbols[at])).collect();
        (!self.chance(1 + 3 * found.len().pow(2) as u32)).then(|| self.pick(&found))
    }

    /// The name of an unknown function.
    pub(super) fn unknown(&mut self, domain: Vec<Sort>, range: Sort) -> String {
        let found = self.existing(|s| s.kind == Kind::Unknown && s.domain == domain && s.range == range);
        let at = found.unwrap_or_else(|| self.add(self.fresh("u"), domain, range, Kind::Unknown));
        self.symbols[at].name.clone()
    }

    /// Variables with different names.
    pub(super) fn params(&mut self, sorts: &[Sort], role: Role) -> Vec<Variable> {
        let mut names = NAMES;
        self.rng.shuffle(&mut names);
        sorts.iter().zip(names).map(|(&sort, name)| Variable { name, sort, role }).collect()
    }

    /// Generates the body of a definition, where only the constants and the parameters are in scope.
    pub(super) fn in_definition<T>(&mut self, params: &[Variable], generate: impl FnOnce(&mut Self) -> T) -> T {
        let (locals, loose) = (self.scope.split_off(3), std::mem::replace(&mut self.loose, false));
        let body = self.with(params, generate);
        self.scope.extend(locals);
        self.loose = loose;
        body
    }

    /// A call of a function that is defined by an arbitrary term.
    pub(super) fn defined_call(&mut self, range: Sort, depth: u32, reach: Reach) -> String {
        let at = self.existing(|s| s.kind == Kind::Defined(reach) && s.range == range).unwrap_or_else(|| {
            let sorts: Vec<Sort> = (0..self.rng.usize(1..=2)).map(|_| self.sort()).collect();
            let params = self.params(&sorts, Role::Term(reach));
            let body = self.in_definition(&params, |this| this.term(range, depth.min(2), reach));
            self.define(self.fresh("d"), &params, range, &body, Kind::Defined(reach))
        });
        self.call_on_terms(at, depth, reach)
    }

    pub(super) fn recursive_call(&mut self, range: Sort, depth: u32, reach: Reach) -> Option<String> {
        let &(name, domain, _, text) = self.rng.choice(&RECURSIVE).filter(|function| function.2 == range)?;
        let at = self.symbols.iter().position(|symbol| symbol.name == name).unwrap_or_else(|| {
            let at = self.add(name.into(), vec![domain], range, Kind::Other);
            (self.symbols[at].early, self.symbols[at].reference) = (format!("{text}\n"), format!("{text}\n"));
            at
        });
        Some(self.call_on_terms(at, depth, reach))
    }

    pub(super) fn call_on_terms(&mut self, at: usize, depth: u32, reach: Reach) -> String {
        let args: Vec<String> =
            self.symbols[at].domain.clone().into_iter().map(|sort| self.term(sort, depth, reach)).collect();
        call(&self.symbols[at].name, &args)
    }
}

impl Symbol {
    pub fn declaration(&self) -> String {
        let domain: Vec<String> = self.domain.iter().map(Sort::to_string).collect();
        format!("(declare-fun {} ({}) {})\n", self.name, domain.join(" "), self.range)
    }
}
