//! The table scanner against the smt2parser route.

use fastrand::Rng;
use groundswell_logic::{Op, Pool, Substitution, Term};
use groundswell_parser::{Command, Error, Parser};

use crate::support::{drain, last_term, parse, refused};

const SYMBOLS: &str =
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

struct Generator {
    random: Rng,
    sorts: Vec<usize>,
    /// How often a part is unusual, in thousandths.
    noise: u32,
}

impl Generator {
    fn odd(&mut self) -> bool {
        self.random.u32(..1000) < self.noise
    }

    fn value(&mut self, sort: usize) -> &'static str {
        let value = *self.random.choice(SORTS[sort].1).unwrap();
        if value == "z" && self.noise == 0 && self.sorts.len() == 3 { "red" } else { value }
    }

    fn equation(&mut self, column: usize) -> String {
        let (name, value) = (NAMES[column], self.value(self.sorts[column]));
        match (self.odd(), self.random.u8(..6)) {
            (true, 0) => format!("(not (= {name} {value}))"),
            (true, 1) => format!("(= {name} {name})"),
            (true, 2) => format!("(= {name} {value} {})", self.value(self.sorts[column])),
            (true, 3) => format!("(= {name} (ite (= {name} {value}) {value} {name}))"),
            (true, 4) => format!("(= {name} {})", ["k", "0.5", "true", "unknown"][self.random.usize(..4)]),
            (true, _) => "true".into(),
            (_, 0) => format!("(= {value} {name})"),
            (_, 1) => format!("( = ; ) (= x 1)\n\t{name} {value} )"),
            _ => format!("(= {name} {value})"),
        }
    }

    fn row(&mut self) -> String {
        let mut columns: Vec<usize> = (0..self.sorts.len()).collect();
        self.random.shuffle(&mut columns);
        if self.odd() {
            columns[0] = self.random.usize(..columns.len());
            columns.resize(self.random.usize(..5), 0);
        }
        let parts: Vec<String> = columns.into_iter().map(|column| self.equation(column)).collect();
        if parts.len() == 1 && self.random.bool() { parts.concat() } else { format!("(and {})", parts.join(" ")) }
    }

    /// A body and its sort.
    fn body(&mut self) -> (String, &'static str) {
        let rows = self.random.usize(16..30);
        if self.random.bool() {
            let rows: Vec<String> = (0..rows).map(|_| if self.odd() { "false".into() } else { self.row() }).collect();
            let or = format!("(or {}{})", rows.join("\n"), ["", " false"][self.random.usize(..2)]);
            return (if self.random.bool() { format!("(not {or})") } else { or }, "Bool");
        }
        let range = self.random.usize(..SORTS.len());
        let links: String = (0..rows).map(|_| format!("(ite {} {} ", self.row(), self.value(range))).collect();
        (format!("{links}{}{}", self.value(range), ")".repeat(rows)), SORTS[range].0)
    }
}

fn has_table(pool: &Pool, term: Term) -> bool {
    pool.postorder(term, |_| true).into_iter().any(|part| matches!(pool.op(part), Some(Op::Table(_))))
}

/// An error without its place: a table's place is its `(`, and a term's is its operator.
fn cause(error: &Error) -> String {
    error.summary().split_once(' ').unwrap().1.into()
}

/// The value of a definition at each tuple of the values that follow it, and whether it has a table.
fn graph(parser: Parser) -> Result<(Vec<String>, bool), String> {
    let mut pool = Pool::new();
    let commands: Vec<Command> =
        drain(parser, &mut pool).into_iter().collect::<Result<_, _>>().map_err(|error| cause(&error))?;
    let Command::DefineFun(definition) = &commands[3] else { panic!("{commands:?}") };
    let mut points = vec![Substitution::default()];
    for (&var, command) in definition.params.iter().zip(&commands[4..]) {
        let Command::GetValue(values) = command else { panic!("{command:?}") };
        let mut values: Vec<Term> = values.iter().map(|value| value.1).collect();
        values.dedup();
        let extend = |point: &Substitution, value| point.clone().into_iter().chain([(var, value)]).collect();
        points = points.iter().flat_map(|point| values.iter().map(|&value| extend(point, value))).collect();
    }
    let value = |point| {
        let value = pool.substitute(definition.body, point);
        let value = pool.simplify(value);
        // `k` may be left, in two forms that mean the same.
        if pool.is_value(value) { pool.display(value) } else { "open".into() }
    };
    Ok((points.iter().map(value).collect(), has_table(&pool, definition.body)))
}

#[test]
fn both_routes_give_the_same_function_or_the_same_error() {
    let (mut fallbacks, mut errors) = (0, 0);
    for seed in 0..std::env::var("TABLES").map_or(300, |count| count.parse().unwrap()) {
        let mut random = Rng::with_seed(seed);
        let sorts: Vec<usize> = (0..random.usize(1..=3)).map(|_| random.usize(..SORTS.len())).collect();
        let noise = [0, 10, 60][random.usize(..3)];
        let (body, range) = Generator { random, sorts: sorts.clone(), noise }.body();
        let params: String =
            NAMES.iter().zip(&sorts).map(|(name, &sort)| format!("({name} {})", SORTS[sort].0)).collect();
        let mut script = format!("{SYMBOLS}(define-fun f ({params}) {range} {body})");
        for &sort in &sorts {
            script += &format!("(get-value ({}))", SORTS[sort].1.join(" ").replace("1 1.0", "2.0 1.0"));
        }
        let parser = || Parser::new("script", script.clone().into());
        match (graph(parser()), graph(parser().without_table_scanner())) {
            (Ok((scanned, found)), Ok((plain, false))) => {
                assert_eq!(scanned, plain, "{script}");
                assert!(found || noise > 0, "no table was found in {script}");
                fallbacks += usize::from(!found);
            }
            (scanned, plain) => {
                assert!(scanned.is_err() && scanned == plain, "{scanned:?}\n{plain:?}\n{script}");
                errors += 1;
            }
        }
    }
    assert!(fallbacks > 20 && errors > 10, "{fallbacks} fallbacks, {errors} errors");
}

fn rows(row: impl Fn(usize) -> String) -> String {
    (0..20).map(row).collect()
}

#[test]
fn tables_are_found_anywhere_in_a_term() {
    let or = format!("(or {})", rows(|i| format!("(= x {i})")));
    let chain = format!("{}0{}", rows(|i| format!("(ite (= x {i}) {i} ")), ")".repeat(20));
    for body in [
        format!("(= (p x) {or})"),
        format!("(let ((x y)) (not {or}))"),
        format!("(or (= y 0) {or})"),
        format!("(= y (ite (= y 0) 1 {chain}))"),
        format!("(> (ite (= y 0) {chain} 1) 0.5)"),
    ] {
        let (pool, commands) = parse(&format!("(declare-fun p (Int) Bool)(assert (forall ((x Int) (y Int)) {body}))"));
        let tables =
            pool.postorder(last_term(&commands), |_| true).into_iter().filter_map(|term| match pool.op(term) {
                Some(Op::Table(id)) => Some(pool.table(id).rows.len()),
                _ => None,
            });
        assert_eq!(tables.collect::<Vec<_>>(), [20], "{body}");
    }
}

#[test]
fn names_that_the_script_has_taken_are_respected() {
    let or = format!("(or {} false)", rows(|i| format!("(= x (- {i}))")));
    for script in [
        format!("(declare-const x Int)(assert {or})"),
        format!("(assert (let ((x 1)) {or}))"),
        format!("(assert (forall ((x Int) (false Bool)) {or}))"),
        format!("(declare-fun - (Int) Int)(assert (forall ((x Int)) {or}))"),
        format!("(declare-fun = (Int Int) Bool)(assert (forall ((x Int)) {or}))"),
        format!("(assert (let ((or (= {}))) or))", rows(|_| "1234567 ".into())),
    ] {
        let (pool, commands) = parse(&script);
        assert!(!has_table(&pool, last_term(&commands)), "{script}");
    }
}

#[test]
fn constructors_in_order_and_out_of_it() {
    let ordinals: Vec<i64> = (0..10).map(|i| 2 * i).chain([3, 3, 3, 3, 19, 13, 7, 1, 0]).collect();
    let or: String = ordinals.iter().map(|i| format!("(= x n{i})")).collect();
    let script = |params| {
        format!("(declare-datatype N ({}))(define-fun f ({params}) Bool (or {or}))", rows(|i| format!("(n{i})")))
    };
    let (pool, commands) = parse(&script("(x N)"));
    let Some(Op::Table(id)) = pool.op(last_term(&commands)) else { panic!("{commands:?}") };
    assert!((0..20).all(|i| pool.table(id).get([i]) == Some(ordinals.contains(&i).into())));
    let (pool, commands) = parse(&script("(x N) (n12 N)"));
    assert!(!has_table(&pool, last_term(&commands)));
}

#[test]
fn an_error_in_a_row_has_its_place() {
    let good = rows(|_| "(= x red)".into());
    refused(&format!("{SYMBOLS}(define-fun f ((x C)) Bool (or {good} (= x ‸rad) {good}))"), "did you mean `red`?");
    refused(&format!("{SYMBOLS}(define-fun f ((x C)) Bool (or {good} (= x red) ‸\u{1} {good}))"), "stray character");
}
