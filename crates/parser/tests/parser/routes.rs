//! Generates definitions by long tables, and reads each with the table scanner and without it.
//!
//! Every choice is a byte, so that a fuzzer can make them as well as a random generator.

use groundswell_logic::{Definition, Op, Pool, Substitution, Term};
use groundswell_parser::{Command, Parser};

use crate::support::drain;

pub const SYMBOLS: &str =
    "(declare-datatype C (red blue |dark green| z))(declare-datatype P ((mk (i Int) (c C))))(declare-const k Int)";

/// Sorts, each with some of its values. Some values are spelled in two ways.
const SORTS: &[(&str, &[&str])] = &[
    ("Int", &["0", "7", "007", "(- 3)", "-3", "(- 0)", "99999999999999999999", "(- 9223372036854775807)"]),
    ("C", &["red", "|red|", "blue", "|dark green|", "(as blue C)", "z"]),
    ("Bool", &["true", "false"]),
    ("String", &["\"\"", "\"a\"", "\"\\u{61}\"", "\") ; \"\"\""]),
    ("Real", &["1", "1.0", "0.5", "(/ 1 2)", "(- 0.5)"]),
    ("(_ BitVec 4)", &["#x3", "#b0011", "(_ bv9 4)"]),
    ("P", &["(mk 1 red)", "(mk (- 1) blue)"]),
];

/// The last name hides a constructor.
const NAMES: [&str; 3] = ["x", "|y 1|", "z"];

struct Generator<'a> {
    bytes: &'a mut dyn FnMut() -> u8,
    sorts: Vec<usize>,
    /// How often a part is unusual, out of 256.
    noise: u8,
}

impl Generator<'_> {
    fn below(&mut self, bound: usize) -> usize {
        usize::from((self.bytes)()) % bound
    }

    fn odd(&mut self) -> bool {
        !(self.bytes)() < self.noise
    }

    fn value(&mut self, sort: usize) -> &'static str {
        let value = SORTS[sort].1[self.below(SORTS[sort].1.len())];
        if value == "z" && self.noise == 0 && self.sorts.len() == 3 { "red" } else { value }
    }

    fn equation(&mut self, column: usize) -> String {
        let (name, value) = (NAMES[column], self.value(self.sorts[column]));
        match (self.odd(), self.below(6)) {
            (true, 0) => format!("(not (= {name} {value}))"),
            (true, 1) => format!("(= {name} {name})"),
            (true, 2) => format!("(= {name} {value} {})", self.value(self.sorts[column])),
            (true, 3) => format!("(= {name} (ite (= {name} {value}) {value} {name}))"),
            (true, 4) => format!("(= {name} {})", ["k", "0.5", "true", "unknown"][self.below(4)]),
            (true, _) => "true".into(),
            (_, 1) => format!("(= {value} {name})"),
            (_, 2) => format!("( = ; ) (= x 1)\n\t{name} {value} )"),
            _ => format!("(= {name} {value})"),
        }
    }

    fn row(&mut self) -> String {
        let width = self.sorts.len();
        let mut columns: Vec<usize> = (0..width).collect();
        columns.rotate_left(self.below(width));
        columns.swap(0, self.below(width));
        if self.odd() {
            columns[0] = self.below(width);
            columns.resize(self.below(5), 0);
        }
        let parts: Vec<String> = columns.into_iter().map(|column| self.equation(column)).collect();
        if parts.len() == 1 && self.below(2) == 0 { parts.concat() } else { format!("(and {})", parts.join(" ")) }
    }

    /// A body and its sort.
    fn body(&mut self) -> (String, &'static str) {
        let rows = 16 + self.below(14);
        if self.below(2) == 0 {
            let rows: Vec<String> = (0..rows).map(|_| if self.odd() { "false".into() } else { self.row() }).collect();
            let or = format!("(or {}{})", rows.join("\n"), [" false", " ; no more\n"][self.below(2)]);
            return (if self.below(2) == 0 { or } else { format!("(not {or})") }, "Bool");
        }
        let range = self.below(SORTS.len());
        let links: String = (0..rows).map(|_| format!("(ite {} {} ", self.row(), self.value(range))).collect();
        (format!("{links}{}{}", self.value(range), ")".repeat(rows)), SORTS[range].0)
    }
}

pub fn has_table(pool: &Pool, term: Term) -> bool {
    pool.postorder(term, |_| true).into_iter().any(|part| matches!(pool.op(part), Some(Op::Table(_))))
}

/// A definition of `f`.
pub struct Case {
    sorts: Vec<usize>,
    range: &'static str,
    pub body: Vec<u8>,
}

/// What became of a body when the scanner was on.
#[derive(Debug)]
pub enum Route {
    Scanned,
    Parsed,
    /// Of two faults in one command, the routes may report different ones.
    Refused {
        has_same_cause: bool,
    },
}

/// A definition, and the terms of the `get-value` commands that end its script.
struct Reading {
    pool: Pool,
    definition: Definition,
    values: Vec<Vec<Term>>,
}

impl Case {
    pub fn generate(bytes: &mut dyn FnMut() -> u8, noise: u8) -> Self {
        let mut generator = Generator { bytes, sorts: Vec::new(), noise };
        generator.sorts = (0..=generator.below(3)).map(|_| generator.below(SORTS.len())).collect();
        let (body, range) = generator.body();
        Self { sorts: generator.sorts, range, body: body.into() }
    }

    /// Panics unless both routes refuse the body, or give functions that agree at every tuple of the
    /// values that the body or [`SORTS`] has.
    pub fn compare(&self) -> Route {
        let body = String::from_utf8_lossy(&self.body);
        let values = match self.read(false, &[]) {
            Ok(reading) => self.values(&reading),
            Err(plain) => {
                let scanned = self.read(true, &[]).err().unwrap_or_else(|| panic!("{plain}\n{body}"));
                return Route::Refused { has_same_cause: scanned == plain };
            }
        };
        // A comment that the body leaves open, or an `exit` in it, can hide the values.
        let Some(mut plain) = self.read(false, &values).ok().filter(|plain| plain.values.len() == values.len()) else {
            return Route::Refused { has_same_cause: false };
        };
        let mut scanned = self.read(true, &values).unwrap_or_else(|cause| panic!("{cause}\n{body}"));
        assert!(!has_table(&plain.pool, plain.definition.body), "{body}");
        assert_eq!(scanned.graph(), plain.graph(), "{body}");
        if has_table(&scanned.pool, scanned.definition.body) { Route::Scanned } else { Route::Parsed }
    }

    /// For each parameter, the values to try, as text.
    fn values(&self, Reading { pool, definition, .. }: &Reading) -> Vec<String> {
        let parts = pool.postorder(definition.body, |_| true);
        let of_param = |(&param, &sort): (_, &usize)| {
            let found = parts.iter().filter(|&&part| pool.is_value(part) && pool.sort(part) == pool.var_sort(param));
            let found: Vec<String> = found.map(|&value| pool.display(value)).collect();
            format!("{} {}", SORTS[sort].1.join(" ").replace("1 1.0", "2.0 1.0"), found.join(" "))
        };
        definition.params.iter().zip(&self.sorts).map(of_param).collect()
    }

    /// An error comes without its place: a table's place is its `(`, and a term's is its operator.
    fn read(&self, has_scanner: bool, values: &[String]) -> Result<Reading, String> {
        let param = |(name, &sort): (_, &usize)| format!("({name} {})", SORTS[sort].0);
        let params: String = NAMES.iter().zip(&self.sorts).map(param).collect();
        let before = format!("{SYMBOLS}(define-fun f ({params}) {} ", self.range);
        let after: String = values.iter().map(|values| format!("(get-value ({values}))")).collect();
        let parser = Parser::new("script", [before.as_bytes(), &self.body, b")", after.as_bytes()].concat());
        let mut pool = Pool::new();
        let commands = drain(if has_scanner { parser } else { parser.without_table_scanner() }, &mut pool);
        let commands: Result<Vec<Command>, _> = commands.into_iter().collect();
        let commands = commands.map_err(|error| error.summary().split_once(' ').unwrap().1.to_owned())?;
        let definition = commands.iter().find_map(|command| match command {
            Command::DefineFun(definition) => Some(definition.clone()),
            _ => None,
        });
        let values =
            commands[commands.len().saturating_sub(values.len())..].iter().filter_map(|command| match command {
                Command::GetValue(values) => Some(values.iter().map(|value| value.1).collect()),
                _ => None,
            });
        Ok(Reading { pool, definition: definition.expect("the script defines `f`"), values: values.collect() })
    }
}

impl Reading {
    /// The value at each tuple.
    fn graph(&mut self) -> Vec<String> {
        let mut graph = vec![self.definition.body];
        for (&param, values) in self.definition.params.iter().zip(&self.values) {
            let mut distinct: Vec<(String, Term)> = values.iter().map(|&v| (self.pool.display(v), v)).collect();
            distinct.sort();
            distinct.dedup();
            let mut fix = |(term, value)| {
                let term = self.pool.substitute(term, &Substitution::from_iter([(param, value)]));
                self.pool.simplify(term)
            };
            graph = graph.iter().flat_map(|&term| distinct.iter().map(move |v| (term, v.1))).map(&mut fix).collect();
        }
        // `k` may be left, in two forms that mean the same.
        let show = |value| if self.pool.is_value(value) { self.pool.display(value) } else { "open".into() };
        graph.into_iter().map(show).collect()
    }
}
