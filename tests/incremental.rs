//! Random incremental scripts get the same answers after grounding.
//!
//! The reference keeps a stack of its own, and gives Z3 each check as a script with no levels, as
//! solvers disagree on what `reset-assertions` and `:global-declarations` keep.

use fastrand::Rng;

use crate::common::{self, Solver};
use crate::property::oracle::sexp::{self, Sexp};
use crate::property::{assert_none, setting, trials};

const PATIENCE_MS: u32 = 2000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Flag,
    Number,
    Predicate,
    Function,
    /// An enumeration `E` with this many constructors, and a function from it to Int.
    Enumeration(usize),
}

const NAMES: [(&str, Shape); 9] = [
    ("a", Shape::Flag),
    ("b", Shape::Flag),
    ("m", Shape::Number),
    ("n", Shape::Number),
    ("p", Shape::Predicate),
    ("q", Shape::Predicate),
    ("r", Shape::Predicate),
    ("f", Shape::Function),
    ("g", Shape::Function),
];
const LABELS: [&str; 4] = ["l1", "l2", "l3", "l4"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Declared(&'static str, Shape),
    Defined(&'static str, Shape),
    Interpreted(&'static str),
    Asserted { label: Option<&'static str> },
}

#[derive(Clone)]
struct Entry {
    level: u32,
    kind: Kind,
    /// In plain SMT-LIB.
    text: String,
}

struct Check {
    /// The commands since the last check, and this one.
    commands: String,
    stack: Vec<Entry>,
    /// The terms to ask for if it is satisfiable.
    terms: Vec<String>,
}

struct Session {
    rng: Rng,
    stack: Vec<Entry>,
    level: u32,
    global: bool,
    cores: bool,
    commands: String,
    checks: Vec<Check>,
}

impl Session {
    fn random(seed: u64) -> Self {
        let (mut rng, (stack, commands, checks)) = (Rng::with_seed(seed), Default::default());
        let mut session = Self { cores: rng.u8(..4) == 0, rng, stack, level: 0, global: false, commands, checks };
        session.start();
        while session.checks.len() < 8 {
            session.step();
        }
        session
    }

    fn start(&mut self) {
        self.global = self.rng.u8(..3) == 0;
        let (global, cores) = (self.global, self.cores);
        self.commands += &format!("(set-option :global-declarations {global})\n(set-option :produce-models true)\n");
        self.commands += &format!("(set-option :produce-unsat-cores {cores})\n(set-logic ALL)\n");
        (0..6).for_each(|_| self.introduce());
    }

    fn step(&mut self) {
        match self.rng.u8(..60) {
            0..=7 => self.introduce(),
            8..=19 => self.fix(),
            20..=31 => {
                let formula = self.formula(&[], 2);
                self.assert(formula);
            }
            32..=39 => {
                let levels = self.rng.u32(0..=4).div_ceil(3);
                self.level += levels;
                self.commands += &format!("(push {levels})\n");
            }
            40..=46 if self.level > 0 => {
                let levels = self.rng.u32(1..=self.level.min(2));
                self.level -= levels;
                self.stack.retain(|entry| entry.level <= self.level);
                self.commands += &format!("(pop {levels})\n");
            }
            47 if self.rng.bool() => {
                (self.level, self.stack) = (0, Vec::new());
                self.commands += "(reset)\n";
                self.start();
            }
            47 | 48 => {
                self.level = 0;
                self.stack.retain(|entry| self.global && matches!(entry.kind, Kind::Declared(..) | Kind::Defined(..)));
                self.commands += "(reset-assertions)\n";
            }
            49.. => self.check(),
            _ => {}
        }
    }

    fn record(&mut self, kind: Kind, text: String) {
        let outlives = self.global && matches!(kind, Kind::Declared(..) | Kind::Defined(..));
        self.stack.push(Entry { level: if outlives { 0 } else { self.level }, kind, text });
    }

    fn symbols(&self) -> impl Iterator<Item = (&'static str, Shape)> + use<'_> {
        let symbol = |entry: &Entry| match entry.kind {
            Kind::Declared(name, shape) | Kind::Defined(name, shape) => Some((name, shape)),
            _ => None,
        };
        self.stack.iter().filter_map(symbol)
    }

    fn is_free(&self, name: &str) -> bool {
        self.symbols().all(|symbol| symbol.0 != name)
    }

    fn symbol(&mut self, shape: Shape) -> Option<&'static str> {
        let names: Vec<&str> = self.symbols().filter(|symbol| symbol.1 == shape).map(|symbol| symbol.0).collect();
        self.rng.choice(names)
    }

    /// Declares or defines a name that is free, which may have had another meaning before.
    fn introduce(&mut self) {
        let (kind, text) = match NAMES.get(self.rng.usize(..=NAMES.len())) {
            Some(&(name, shape)) if self.is_free(name) => {
                let (unary, range) = shape.signature();
                match self.rng.u8(..4) {
                    0 => {
                        let (params, body) = (if unary { "(x Int)" } else { "" }, self.meaning(shape));
                        (Kind::Defined(name, shape), format!("(define-fun {name} ({params}) {range} {body})\n"))
                    }
                    _ => (
                        Kind::Declared(name, shape),
                        format!("(declare-fun {name} ({}) {range})\n", if unary { "Int" } else { "" }),
                    ),
                }
            }
            None if self.is_free("rank") => {
                let size = self.rng.usize(1..=3);
                let constructors: String = (0..size).map(|i| format!("(e{i})")).collect();
                let text = format!("(declare-datatype E ({constructors}))\n(declare-fun rank (E) Int)\n");
                (Kind::Defined("rank", Shape::Enumeration(size)), text)
            }
            _ => return,
        };
        self.commands += &text;
        self.record(kind, text);
    }

    /// A body for a symbol: mostly a table, and otherwise a term over other symbols, or over itself.
    fn meaning(&mut self, shape: Shape) -> String {
        let [a, b, c, d] = [(); 4].map(|()| self.rng.u8(..4));
        match (shape, self.rng.u8(..3) == 0) {
            (Shape::Flag, true) => self.formula(&[], 1),
            (Shape::Number, true) => self.number(&[], 1),
            (Shape::Predicate, true) => self.formula(&["x"], 1),
            (Shape::Function, true) => self.number(&["x"], 1),
            (Shape::Flag, _) => (a < 2).to_string(),
            (Shape::Predicate, _) => format!("(or (= x {a}) (= x {b}) (= x {c}))"),
            (Shape::Function, _) => format!("(ite (= x {a}) {b} (ite (= x {c}) {d} 1))"),
            _ => a.to_string(),
        }
    }

    /// Says what a declared symbol is, whether or not something has said so before.
    fn fix(&mut self) {
        let Some(&Entry { kind: Kind::Declared(name, shape), .. }) = self.rng.choice(&self.stack) else { return };
        let [a, b, c] = [(); 3].map(|()| self.rng.u8(..4));
        let equation = |body: &str| match shape.signature().0 {
            true => format!("(forall ((x Int)) (= ({name} x) {body}))"),
            false => format!("(= {name} {body})"),
        };
        if self.rng.u8(..3) > 0 || self.stack.iter().any(|entry| entry.kind == Kind::Interpreted(name)) {
            let formula = equation(&self.meaning(shape));
            let formula =
                if self.rng.u8(..5) == 0 { format!("(and {} {formula})", self.formula(&[], 1)) } else { formula };
            return self.assert(formula);
        }
        let (command, formula) = match shape {
            Shape::Predicate => {
                (format!("pred {name} (x-set ({a}) ({b}))"), equation(&format!("(or (= x {a}) (= x {b}))")))
            }
            Shape::Function if c == 0 => {
                (format!("fun {name} (x-mapping (({a}) {b})) ?"), format!("(= ({name} {a}) {b})"))
            }
            Shape::Function => {
                (format!("fun {name} (x-mapping (({a}) {b})) {c}"), equation(&format!("(ite (= x {a}) {b} {c})")))
            }
            Shape::Flag => (format!("const {name} {}", a < 2), equation(&(a < 2).to_string())),
            _ => (format!("const {name} {a}"), equation(&a.to_string())),
        };
        self.commands += &format!("(x-interpret-{command})\n");
        self.record(Kind::Interpreted(name), format!("(assert {formula})\n"));
    }

    /// Asserts a formula, or a disjunction that holds it. Either way it may get a label.
    fn assert(&mut self, formula: String) {
        let label = self.rng.choice(LABELS).filter(|label| self.is_free(label)).filter(|_| self.rng.u8(..3) == 0);
        let other = (self.rng.u8(..6) == 0).then(|| self.formula(&[], 0));
        let command = |part: &str| match &other {
            Some(other) => format!("(assert (or {part} {other}))\n"),
            None => format!("(assert {part})\n"),
        };
        self.commands += &command(&label.map_or(formula.clone(), |label| format!("(! {formula} :named {label})")));
        if let Some(label) = label {
            self.record(Kind::Defined(label, Shape::Flag), format!("(define-fun {label} () Bool {formula})\n"));
        }
        self.record(Kind::Asserted { label: label.filter(|_| other.is_none()) }, command(&formula));
    }

    fn number(&mut self, vars: &[&str], depth: u32) -> String {
        let found = match self.rng.u8(..6) {
            0 | 1 if depth > 0 => {
                self.symbol(Shape::Function).map(|name| format!("({name} {})", self.number(vars, depth - 1)))
            }
            2 => self.symbol(Shape::Number).map(String::from),
            _ => self.rng.choice(vars).map(|var| var.to_string()),
        };
        found.unwrap_or_else(|| self.rng.u8(..4).to_string())
    }

    fn formula(&mut self, vars: &[&str], depth: u32) -> String {
        let enumeration =
            self.symbols().find_map(|symbol| if let Shape::Enumeration(size) = symbol.1 { Some(size) } else { None });
        let found = match self.rng.u8(..12) {
            0..=3 if depth > 0 => {
                let var = ["x", "y", "z"][vars.len()];
                let guard = match (self.symbol(Shape::Predicate), self.symbol(Shape::Number), self.rng.u8(..4)) {
                    (Some(name), _, 0) => format!("({name} {var})"),
                    (Some(name), _, 1) => format!("(and (<= 0 {var} 3) ({name} {var}))"),
                    (_, Some(name), 2) => format!("(and (<= 0 {var} 3) (< {var} {name}))"),
                    _ => format!("(<= 1 {var} 2)"),
                };
                let (quantifier, connective) = if self.rng.bool() { ("forall", "=>") } else { ("exists", "and") };
                Some(format!(
                    "({quantifier} (({var} Int)) ({connective} {guard} {}))",
                    self.formula(&[vars, &[var]].concat(), depth - 1)
                ))
            }
            4 | 5 if depth > 0 => {
                let connective = ["or", "=>", "xor", "and"][self.rng.usize(..4)];
                Some(format!("({connective} {} {})", self.formula(vars, depth - 1), self.formula(vars, depth - 1)))
            }
            6 => self.symbol(Shape::Flag).map(String::from),
            7 => enumeration.map(|size| {
                format!("(forall ((e E)) (or (= e e{}) (<= (rank e) {} (rank e0))))", size - 1, self.number(vars, 0))
            }),
            8 | 9 => None,
            _ => self.symbol(Shape::Predicate).map(|name| format!("({name} {})", self.number(vars, 1))),
        };
        let formula = found.unwrap_or_else(|| format!("(<= {} {})", self.number(vars, 1), self.number(vars, 1)));
        if self.rng.u8(..4) == 0 { format!("(not {formula})") } else { formula }
    }

    fn check(&mut self) {
        let mut stack = self.stack.clone();
        let flag = self.symbol(Shape::Flag).filter(|_| self.rng.u8(..3) == 0);
        match flag.map(|flag| if self.rng.bool() { flag.into() } else { format!("(not {flag})") }) {
            Some(literal) => {
                self.commands += &format!("(check-sat-assuming ({literal}))\n");
                stack.push(Entry {
                    level: 0,
                    kind: Kind::Asserted { label: None },
                    text: format!("(assert {literal})\n"),
                });
            }
            None => self.commands += "(check-sat)\n",
        }
        let mut terms = Vec::new();
        for (name, shape) in NAMES {
            if !self.is_free(name) && self.rng.u8(..3) == 0 {
                terms.push(if shape.signature().0 { format!("({name} {})", self.rng.u8(..4)) } else { name.into() });
            }
        }
        // A solver gives no value for a term that has a quantifier in a definition.
        terms.retain(|_| {
            !stack.iter().any(|e| e.text.contains("(forall ((x Int)) (= ") && e.text.matches("Int)) ").count() > 1)
        });
        self.checks.push(Check { commands: std::mem::take(&mut self.commands), stack, terms });
    }
}

impl Shape {
    /// Whether it takes an argument, and its range.
    fn signature(self) -> (bool, &'static str) {
        (
            matches!(self, Shape::Predicate | Shape::Function),
            if matches!(self, Shape::Flag | Shape::Predicate) { "Bool" } else { "Int" },
        )
    }
}

impl Check {
    /// The check as a script of its own, with more assertions, and with only the labelled ones in `core`.
    fn flat(&self, more: &str, core: Option<&[String]>) -> String {
        let is_left_out = |entry: &Entry| match (entry.kind, core) {
            (Kind::Asserted { label: Some(label) }, Some(core)) => !core.iter().any(|name| name == label),
            _ => false,
        };
        let stack: String = self.stack.iter().filter(|entry| !is_left_out(entry)).map(|entry| &*entry.text).collect();
        format!("(push 1)\n{stack}{more}(check-sat)\n(pop 1)\n")
    }
}

#[derive(Default)]
struct Tally {
    checks: usize,
    sat: usize,
    unsat: usize,
}

#[test]
fn answers_values_and_cores_are_those_of_the_input() {
    let (mut total, mut failures) = (Tally::default(), Vec::new());
    for result in trials(setting("GROUNDSWELL_SCRIPTS", 40), trial) {
        match result {
            Ok(tally) => {
                total = Tally {
                    checks: total.checks + tally.checks,
                    sat: total.sat + tally.sat,
                    unsat: total.unsat + tally.unsat,
                }
            }
            Err(failure) => failures.push(failure),
        }
    }
    println!("{} checks: {} agree on sat, {} on unsat", total.checks, total.sat, total.unsat);
    assert_none(failures);
    assert!(total.sat.min(total.unsat) > total.checks / 8, "too few checks of either answer");
}

#[test]
fn a_global_label_keeps_its_meaning_once_its_assertion_is_gone() {
    for leave in ["(pop 1)", "(reset-assertions)"] {
        let script = format!(
            "(set-option :global-declarations true) (declare-const n Int)
             (push 1) (assert (! (> n 3) :named large)) (check-sat) {leave}
             (assert (= n 0)) (check-sat) (check-sat-assuming (large))"
        );
        assert_eq!(Solver::Z3.answers(&common::ground(&script, &[])), ["sat", "sat", "unsat"], "{leave}");
    }
}

fn trial(seed: u64) -> Result<Tally, String> {
    let Session { checks, cores, .. } = Session::random(seed);
    let expected = Solver::Z3.output(&checks.iter().map(|check| check.flat("", None)).collect::<String>(), PATIENCE_MS);
    let expected: Vec<&str> = expected.lines().collect();
    assert_eq!(expected.len(), checks.len(), "seed {seed}: {expected:?}");
    let query = |check: &Check, answer: &str| match answer {
        "sat" if !check.terms.is_empty() => format!("(get-value ({}))\n", check.terms.join(" ")),
        "unsat" if cores => "(get-unsat-core)\n".into(),
        _ => String::new(),
    };
    let script: String =
        checks.iter().zip(&expected).map(|(check, answer)| check.commands.clone() + &query(check, answer)).collect();
    let run = common::run(&["ground", "--passes", if seed % 8 == 7 { "none" } else { "tables" }], &script);
    let fail = |cause: String| {
        format!("GROUNDSWELL_SEED={seed}: {cause}\n--- input\n{script}--- output\n{}{}", run.stdout, run.stderr)
    };
    if run.code != Some(0) {
        return Err(fail("the run failed".into()));
    }
    let said = Solver::Z3.output(&run.stdout, PATIENCE_MS);
    let replies = sexp::read(&said);
    let mut replies = replies.iter();
    // Each value and each core makes a claim, which is a check with an answer that it must not get.
    let (mut tally, mut claims) = (Tally { checks: checks.len(), ..Tally::default() }, Vec::new());
    for (number, (check, &expected)) in (1..).zip(checks.iter().zip(&expected)) {
        let answer = replies.next().map(Sexp::to_string).unwrap_or_default();
        let reply = if query(check, expected).is_empty() { None } else { replies.next() };
        if answer == "unknown" || expected == "unknown" && matches!(&*answer, "sat" | "unsat") {
            continue;
        } else if answer != expected || reply.is_some_and(|reply| reply.form().0 == "error") {
            return Err(fail(format!("check {number} is {expected}, and Z3 says\n{said}")));
        }
        *if expected == "sat" { &mut tally.sat } else { &mut tally.unsat } += 1;
        claims.extend(reply.map(|reply| match expected {
            "sat" => {
                let values = check.terms.iter().zip(reply.items());
                let equations: String =
                    values.map(|(term, pair)| format!("(assert (= {term} {}))\n", pair.items()[1])).collect();
                (number, check.flat(&equations, None), "unsat")
            }
            _ => (number, check.flat("", Some(&reply.items().iter().map(Sexp::to_string).collect::<Vec<_>>())), "sat"),
        }));
    }
    let verdicts = Solver::Z3.output(&claims.iter().map(|claim| &*claim.1).collect::<String>(), PATIENCE_MS);
    match claims.iter().zip(verdicts.lines()).find(|(claim, verdict)| claim.2 == *verdict || verdict.starts_with('(')) {
        Some((claim, _)) => Err(fail(format!("the values or the core of check {} are wrong:\n{said}", claim.0))),
        None => Ok(tally),
    }
}
