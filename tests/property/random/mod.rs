//! Generates formulas, and the tables, definitions and declarations that they use.
//!
//! The oracle cannot try every Int, so each quantifier tells it, in brackets, a finite domain that
//! holds every value that passes the guards. The product never sees the brackets. A variable with no
//! such guard is *loose*: its name starts with `w`, and it is used only where nothing outside its
//! sort's window can matter, so that the input and the output can both be read on that window.

mod guards;
mod quantifiers;
mod sorts;
mod symbols;
mod tables;
mod terms;

use fastrand::Rng;

use self::sorts::{DATATYPES, Sort, Windows};
use self::symbols::Symbol;
use super::oracle::sexp::{self, Sexp};

/// What a term may depend on. Each level includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    /// Values that the grounder can compute.
    Known,
    /// Also division by zero, selectors on other constructors, and gaps in tables.
    Partial,
    /// Also unknown symbols and quantifiers.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    /// A known Int near zero, which can bound a range.
    Small,
    /// Usable in terms of this reach.
    Term(Reach),
    /// Usable only as a whole argument of a table, an unknown symbol or a comparison with a literal.
    Loose,
    /// Hides outer variables of its name, and has no guard yet.
    Pending,
}

#[derive(Clone, Copy, Debug)]
struct Variable {
    name: &'static str,
    sort: Sort,
    role: Role,
}

/// The names of the variables that must not stay. `k` is also a declared constant.
const NAMES: [&str; 8] = ["x", "y", "z", "v", "X", "x.y", "|x y|", "k"];
const LOOSE_NAMES: [&str; 2] = ["w", "w2"];

pub fn is_loose(name: &str) -> bool {
    name.starts_with('w')
}

pub struct Generator {
    rng: Rng,
    /// The sorts in use, the more frequent ones several times.
    palette: Vec<Sort>,
    windows: Windows,
    symbols: Vec<Symbol>,
    scope: Vec<Variable>,
    /// How many more variables the formula may bind.
    allowance: usize,
    /// Whether the formula may have loose variables.
    loose: bool,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut palette = vec![Sort::Int; rng.usize(1..=5)];
        palette.extend(rng.choose_multiple(Sort::all(), 3));
        let large_ints = rng.u8(..4) == 0;
        let windows = Windows::new(&mut rng, large_ints);
        let mut generator =
            Self { rng, palette, windows, symbols: Vec::new(), scope: Vec::new(), allowance: 0, loose: false };
        generator.add_constants();
        generator
    }

    /// A closed formula with a quantifier, and with brackets.
    pub fn formula(&mut self) -> String {
        (self.allowance, self.loose) = (self.rng.usize(1..=6), self.chance(5));
        let quantified = self.quantified(3);
        if self.chance(3) { self.around(quantified, 2, Reach::Unknown) } else { quantified }
    }

    /// The oracle's script for all the symbols so far.
    pub fn reference(&self) -> String {
        let symbols = self.symbols.iter().map(|symbol| symbol.reference.clone() + &symbol.pins);
        [DATATYPES.to_owned(), self.windows.commands()].into_iter().chain(symbols).collect()
    }

    /// Declarations and definitions, in plain SMT-LIB, of the symbols that some formulas need.
    pub fn definitions(&self, formulas: &[&str]) -> String {
        let symbols = self.needed(formulas).into_iter().map(|symbol| without_brackets(&symbol.reference));
        [DATATYPES.to_owned()].into_iter().chain(symbols).collect()
    }

    /// The product's input: one check for each formula, on a level of its own if there are several.
    pub fn script(&self, formulas: &[&str]) -> String {
        let symbols = self.needed(formulas);
        let early: String = symbols.iter().map(|symbol| &*symbol.early).collect();
        let late: String = symbols.iter().map(|symbol| &*symbol.late).collect();
        let (push, pop) = if formulas.len() > 1 { ("(push 1)\n", "(pop 1)\n") } else { ("", "") };
        let checks: String = formulas.iter().map(|f| format!("{push}(assert {f})\n{late}(check-sat)\n{pop}")).collect();
        without_brackets(&format!("(set-logic ALL)\n{DATATYPES}{early}{checks}"))
    }

    fn needed(&self, formulas: &[&str]) -> Vec<&Symbol> {
        let mut names = std::collections::HashSet::new();
        let mut needed = Vec::new();
        fn note<'a>(text: &'a str, names: &mut std::collections::HashSet<&'a str>) {
            Sexp::List(sexp::read(text))
                .walk(&mut |part| names.extend(if let Sexp::Atom(name) = part { Some(*name) } else { None }));
        }
        formulas.iter().for_each(|formula| note(formula, &mut names));
        for symbol in self.symbols.iter().rev() {
            if names.contains(&*symbol.name) {
                note(&symbol.reference, &mut names);
                needed.insert(0, symbol);
            }
        }
        needed
    }

    /// True one time in `n`.
    fn chance(&mut self, n: u32) -> bool {
        self.rng.u32(..n) == 0
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn sort(&mut self) -> Sort {
        self.palette[self.rng.usize(..self.palette.len())]
    }

    fn literal(&mut self, sort: Sort) -> String {
        let index = self.rng.usize(..self.windows.size(sort));
        self.windows.spell(&mut self.rng, sort, index)
    }

    /// One of the visible variables that pass a test. The inner ones are the likelier.
    fn variable(&mut self, test: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let visible = |at: &usize| !self.scope[at + 1..].iter().any(|later| later.name == self.scope[*at].name);
        let found: Vec<usize> = (0..self.scope.len()).filter(visible).filter(|&at| test(&self.scope[at])).collect();
        let last = found.len().checked_sub(1)?;
        Some(self.scope[found[self.rng.usize(..=last).max(self.rng.usize(..=last))]])
    }

    /// Generates something with more variables in scope.
    fn with<T>(&mut self, variables: &[Variable], generate: impl FnOnce(&mut Self) -> T) -> T {
        let height = self.scope.len();
        self.scope.extend(variables);
        let result = generate(self);
        self.scope.truncate(height);
        result
    }

    /// `(operator a b)`, with the operands in either order.
    fn either_way(&mut self, operator: &str, a: &str, b: &str) -> String {
        if self.rng.bool() { format!("({operator} {a} {b})") } else { format!("({operator} {b} {a})") }
    }
}

impl Variable {
    fn fits(&self, reach: Reach) -> bool {
        self.role == Role::Small || matches!(self.role, Role::Term(own) if own <= reach)
    }
}

fn call(name: &str, args: &[String]) -> String {
    if args.is_empty() { name.into() } else { format!("({name} {})", args.join(" ")) }
}

/// An `and` or an `or` of any number of formulas.
fn junction(operator: &str, parts: &[String]) -> String {
    match parts {
        [] => (operator == "and").to_string(),
        [only] => only.clone(),
        _ => call(operator, parts),
    }
}

/// `(name sort) ...`
fn binders(variables: &[Variable]) -> String {
    variables.iter().map(|var| format!("({} {})", var.name, var.sort)).collect::<Vec<_>>().join(" ")
}

pub fn without_brackets(text: &str) -> String {
    let mut depth = 0;
    let outside = |&c: &char| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        depth == 0 && c != ']'
    };
    text.chars().filter(outside).collect()
}
