//! A naive evaluator of SMT-LIB scripts, which shares no code with the product.
//!
//! A *reference* script fixes the interpretations: what it defines is known, and what it declares
//! is arbitrary. It has two commands of its own. `(window Sort values)` lists the values that stand
//! for a sort, and `(pin call)` marks a call whose value the input fixes.

mod compile;
mod evaluate;
mod lanes;
pub mod sexp;
mod theories;

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use self::compile::{Compiler, Expr};
pub use self::lanes::Mask;
use self::lanes::{ALL, Lanes};
use self::sexp::Sexp;
use self::theories::Value;

/// The lanes in which every symbol has the meaning that the input gives it. In each of the others,
/// a symbol that the output only declares departs from its pinned values, which it must not allow.
pub const FAITHFUL: Mask = ALL << 12;

#[derive(Clone, Copy)]
enum Symbol {
    Function(usize),
    Constructor(usize),
    Selector { constructor: usize, field: usize },
}

type Symbols = HashMap<String, Symbol>;

struct Function {
    name: String,
    range: String,
    meaning: Meaning,
    pins: Vec<Vec<Value>>,
    calls: RefCell<HashMap<Vec<Value>, Lanes>>,
}

enum Meaning {
    Unknown,
    Body(Expr),
    /// The output declares this function of the reference.
    Redeclared(usize),
}

#[derive(Default)]
pub struct Oracle {
    seed: u64,
    windows: HashMap<String, Rc<[Value]>>,
    /// The name and the sort of each field.
    constructors: Vec<Vec<(String, String)>>,
    functions: Vec<Function>,
    reference: Symbols,
}

/// What a script's stack says at one check.
#[derive(Clone, Copy)]
pub struct Stack {
    pub holds: Mask,
    /// The lanes in which a declared symbol departs from a pinned value.
    pub departs: Mask,
}

impl Oracle {
    pub fn new(seed: u64, reference: &str) -> Self {
        let (mut oracle, mut symbols) = (Self { seed, ..Self::default() }, Symbols::new());
        for command in sexp::read(reference) {
            match command.form() {
                ("window", [sort, values @ ..]) => {
                    let values = values.iter().map(|value| oracle.value(value, &symbols)).collect();
                    oracle.windows.insert(sort.to_string(), values);
                }
                ("pin", [call]) => {
                    let (name, args) = if let Sexp::Atom(name) = call { (*name, &[][..]) } else { call.form() };
                    let args = args.iter().map(|arg| oracle.value(arg, &symbols)).collect();
                    let Symbol::Function(number) = symbols[name] else { panic!("{name} is not a function") };
                    oracle.functions[number].pins.push(args);
                }
                ("declare-datatype", [_, constructors]) => oracle.datatype(constructors, &mut symbols),
                ("declare-datatypes", [_, group]) => {
                    group.items().iter().for_each(|each| oracle.datatype(each, &mut symbols))
                }
                ("declare-fun", [name, _, range]) => _ = oracle.declare(name, range, Meaning::Unknown, &mut symbols),
                _ => oracle.define(&command, &mut symbols),
            }
        }
        Self { reference: symbols, ..oracle }
    }

    /// The lanes in which a formula over the reference's symbols holds.
    pub fn holds(&self, formula: &str) -> Mask {
        self.closed(&sexp::read(formula)[0], &self.reference).truth()
    }

    /// Evaluates the commands on an output's stack. Panics if they use a symbol that they lack.
    pub fn stack(&mut self, commands: &[&Sexp]) -> Stack {
        let (mut stack, height) = (Stack { holds: ALL, departs: 0 }, self.functions.len());
        let mut symbols = self.reference.clone();
        symbols.retain(|_, symbol| !matches!(symbol, Symbol::Function(_)));
        for command in commands {
            match command.form() {
                ("assert", [formula]) => stack.holds &= self.closed(formula, &symbols).truth(),
                ("declare-fun", [name, _, range]) => {
                    let Some(&Symbol::Function(original)) = self.reference.get(name.atom()) else {
                        panic!("{name} is not a symbol of the input")
                    };
                    for pin in &self.functions[original].pins {
                        stack.departs |= self.departure(original, pin);
                    }
                    self.declare(name, range, Meaning::Redeclared(original), &mut symbols);
                }
                ("declare-datatype" | "declare-datatypes", _) => {}
                _ => self.define(command, &mut symbols),
            }
        }
        self.functions.truncate(height);
        stack
    }

    fn window(&self, sort: &str) -> Rc<[Value]> {
        self.windows.get(sort).unwrap_or_else(|| panic!("no window for {sort}")).clone()
    }

    fn compile(&self, params: &[Sexp], term: &Sexp, symbols: &Symbols) -> Expr {
        let locals = params.iter().map(|param| param.form().0).collect();
        Compiler { oracle: self, globals: &|name| symbols.get(name).copied(), locals }.term(term)
    }

    fn closed(&self, term: &Sexp, symbols: &Symbols) -> Lanes {
        self.evaluate(&self.compile(&[], term, symbols), &mut Vec::new())
    }

    fn value(&self, term: &Sexp, symbols: &Symbols) -> Value {
        let mut values = Vec::new();
        self.closed(term, symbols).each(ALL, &mut |_, value| values.push(value.clone()));
        assert_eq!(values.len(), 1, "{term} is not a value");
        values.remove(0)
    }

    fn datatype(&mut self, declaration: &Sexp, symbols: &mut Symbols) {
        let constructors = if let ("par", [_, constructors]) = declaration.form() { constructors } else { declaration };
        for (name, fields) in constructors.items().iter().map(Sexp::form) {
            let constructor = self.constructors.len();
            symbols.insert(name.into(), Symbol::Constructor(constructor));
            let fields: Vec<(String, String)> =
                fields.iter().map(|f| (f.form().0.into(), f.items()[1].to_string())).collect();
            symbols.extend(
                fields.iter().zip(0..).map(|(f, field)| (f.0.clone(), Symbol::Selector { constructor, field })),
            );
            self.constructors.push(fields);
        }
    }

    fn declare(&mut self, name: &Sexp, range: &Sexp, meaning: Meaning, symbols: &mut Symbols) -> usize {
        let (number, (pins, calls)) = (self.functions.len(), Default::default());
        assert!(symbols.insert(name.to_string(), Symbol::Function(number)).is_none(), "{name} is declared twice");
        self.functions.push(Function { name: name.to_string(), range: range.to_string(), meaning, pins, calls });
        number
    }

    fn define(&mut self, command: &Sexp, symbols: &mut Symbols) {
        let group: Vec<(&[Sexp], &Sexp)> = match command.form() {
            ("define-fun" | "define-fun-rec", [head @ .., body]) => vec![(head, body)],
            ("define-funs-rec", [heads, bodies]) => heads.items().iter().map(Sexp::items).zip(bodies.items()).collect(),
            _ => panic!("unexpected command {command}"),
        };
        let numbers: Vec<usize> =
            group.iter().map(|(head, _)| self.declare(&head[0], &head[2], Meaning::Unknown, symbols)).collect();
        for (number, (head, body)) in numbers.into_iter().zip(group) {
            self.functions[number].meaning = Meaning::Body(self.compile(head[1].items(), body, symbols));
        }
    }

    /// The one lane in which a pinned call has a wrong value.
    fn departure(&self, function: usize, args: &[Value]) -> Mask {
        1 << lanes::seeded((function, args)).u32(..FAITHFUL.trailing_zeros())
    }

    fn with_departures(&self, original: usize, args: &[Value]) -> Lanes {
        let (function, right) = (&self.functions[original], self.apply(Symbol::Function(original), args));
        if !function.pins.iter().any(|pin| pin == args) {
            return right;
        }
        let window = self.window(&function.range);
        let wrong = Lanes::apply(std::slice::from_ref(&right), &|right| {
            window[usize::from(window[0] == right[0])].clone().into()
        });
        let lane = self.departure(original, args);
        Lanes::merge(&[(!lane, right), (lane, wrong)])
    }
}

/// The declarations, definitions and assertions that are in force at each check of a script.
pub fn stacks<'a>(script: &'a [Sexp<'a>]) -> Vec<Vec<&'a Sexp<'a>>> {
    let (mut levels, mut stacks) = (vec![Vec::new()], Vec::new());
    let count = |levels: &Sexp| levels.atom().parse::<usize>().expect("a number of levels");
    for command in script {
        match command.form() {
            ("push", [more]) => levels.resize(levels.len() + count(more), Vec::new()),
            ("pop", [fewer]) => levels.truncate(levels.len() - count(fewer)),
            ("reset", []) => levels = vec![Vec::new()],
            ("check-sat", []) => stacks.push(levels.concat()),
            ("set-logic" | "set-option" | "set-info", _) => {}
            _ => levels.last_mut().expect("the base level").push(command),
        }
    }
    stacks
}
