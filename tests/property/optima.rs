//! Optima equal those that trying every assignment finds, with each back end and each stage.

use std::rc::Rc;

use fastrand::Rng;

use super::{assert_none, setting, trials};
use crate::common::{Solver, run};

/// The unknowns are `(p i)`, and `(x i)` from 0 to `TOP`, for each `i` below this.
const SIZE: usize = 4;
const TOP: i64 = 3;

struct Values {
    p: [bool; SIZE],
    x: [i64; SIZE],
}

/// A term as text and as a function, of the unknowns and of the variable `i`. A formula is 0 or 1.
#[derive(Clone)]
struct Term(String, Rc<Function>);
type Function = dyn Fn(&Values, usize) -> i64;

fn term(text: String, value: impl Fn(&Values, usize) -> i64 + 'static) -> Term {
    Term(text, Rc::new(value))
}

fn numeral(value: i64) -> String {
    if value < 0 { format!("(- {})", -value) } else { value.to_string() }
}

struct Maker {
    rng: Rng,
    /// The function `w`.
    table: [[i64; SIZE]; TOP as usize + 1],
}

impl Maker {
    /// An argument of `p` or `x`.
    fn index(&mut self, is_bound: bool) -> Term {
        let at = self.rng.usize(..SIZE);
        match self.rng.usize(..5) {
            0 if is_bound => term(format!("(mod (+ i {at}) {SIZE})"), move |_, i| ((i + at) % SIZE) as i64),
            1.. if is_bound => term("i".into(), |_, i| i as i64),
            _ => term(at.to_string(), move |_, _| at as i64),
        }
    }

    fn formula(&mut self, depth: u32, is_bound: bool) -> Term {
        let choice = self.rng.usize(..if depth == 0 { 3 } else { 8 });
        if choice < 2 {
            let (Term(text, at), sign) = (self.index(is_bound), self.rng.usize(..4) > 0);
            let text = if sign { format!("(p {text})") } else { format!("(not (p {text}))") };
            return term(text, move |v, i| (v.p[at(v, i) as usize] == sign).into());
        }
        let mut part = |is_number| match is_number {
            true => self.number(depth.saturating_sub(1), is_bound),
            false => self.formula(depth - 1, is_bound),
        };
        let (Term(left, a), Term(right, b)) = (part(choice < 6), part(choice < 6));
        let (op, apply): (_, fn(i64, i64) -> bool) = match choice {
            2 | 3 => ("<=", |a, b| a <= b),
            4 => ("=", |a, b| a == b),
            5 => ("distinct", |a, b| a != b),
            6 => ("and", |a, b| a & b == 1),
            _ => ("or", |a, b| a | b == 1),
        };
        term(format!("({op} {left} {right})"), move |v, i| apply(a(v, i), b(v, i)).into())
    }

    fn number(&mut self, depth: u32, is_bound: bool) -> Term {
        let (table, constant, Term(index, at)) = (self.table, self.rng.i64(-3..9), self.index(is_bound));
        match self.rng.usize(..if depth == 0 { 4 } else { 12 }) {
            0 => term(numeral(constant), move |_, _| constant),
            1 => term(format!("(x {index})"), move |v, i| v.x[at(v, i) as usize]),
            2 => term(format!("(w 1 {index})"), move |v, i| table[1][at(v, i) as usize]),
            3 => term(format!("(w (x {index}) {index})"), move |v, i| {
                table[v.x[at(v, i) as usize] as usize][at(v, i) as usize]
            }),
            4..=6 => {
                let (Term(left, a), Term(right, b)) =
                    (self.number(depth - 1, is_bound), self.number(depth - 1, is_bound));
                match self.rng.usize(..4) {
                    0 => term(format!("(ite (< {left} {right}) {right} {left})"), move |v, i| a(v, i).max(b(v, i))),
                    1 => term(format!("(abs (- {left} {right}))"), move |v, i| (a(v, i) - b(v, i)).abs()),
                    _ => term(format!("(+ {left} (* {} {right}))", numeral(constant)), move |v, i| {
                        a(v, i) + constant * b(v, i)
                    }),
                }
            }
            choice if choice == 7 || is_bound => {
                let (Term(test, c), Term(then, a)) =
                    (self.formula(depth - 1, is_bound), self.number(depth - 1, is_bound));
                let text = format!("(ite {test} {then} {})", numeral(constant));
                term(text, move |v, i| if c(v, i) == 1 { a(v, i) } else { constant })
            }
            choice => {
                let always = term("true".into(), |_, _| 1);
                let Term(test, c) = if self.rng.usize(..3) == 0 { always } else { self.formula(depth - 1, true) };
                let Term(value, a) = self.number(depth - 1, true);
                let (head, rest) = (format!("((i Int)) (and (<= 0 i {}) {test}) {value}", SIZE - 1), numeral(constant));
                let all = move |v: &Values| (0..SIZE).filter(|&i| c(v, i) == 1).map(|i| a(v, i)).collect::<Vec<_>>();
                match choice {
                    8 => {
                        term(format!("(x-min {head} {rest})"), move |v, _| all(v).into_iter().min().unwrap_or(constant))
                    }
                    9 => {
                        term(format!("(x-max {head} {rest})"), move |v, _| all(v).into_iter().max().unwrap_or(constant))
                    }
                    _ => term(format!("(x-sum {head})"), move |v, _| all(v).into_iter().sum()),
                }
            }
        }
    }

    fn constraint(&mut self) -> Term {
        match self.rng.usize(..4) {
            0 => {
                let Term(text, holds) = self.formula(2, true);
                let text = format!("(forall ((i Int)) (=> (<= 0 i {}) {text}))", SIZE - 1);
                term(text, move |v, _| (0..SIZE).all(|i| holds(v, i) == 1).into())
            }
            1 => {
                let (a, b) = (self.rng.usize(..SIZE / 2), self.rng.usize(SIZE / 2..SIZE));
                term(format!("(distinct (x {a}) (x {b}))"), move |v, _| (v.x[a] != v.x[b]).into())
            }
            _ => self.formula(3, false),
        }
    }

    /// Its commands, the cost to minimise, and the sign with which that is printed.
    fn objective(&mut self, rank: usize) -> (Term, i64) {
        if self.rng.usize(..4) > 0 {
            let (Term(text, value), sign) = (self.number(3, false), if self.rng.bool() { 1 } else { -1 });
            let command = if sign > 0 { "minimize" } else { "maximize" };
            return (term(format!("({command} {text})"), move |v, _| sign * value(v, 0)), sign);
        }
        let softs: Vec<_> = (0..self.rng.usize(1..9)).map(|_| (self.constraint(), self.rng.i64(-2..9))).collect();
        let text = softs.iter().map(|(soft, weight)| format!("(assert-soft {} :weight {weight} :id g{rank})", soft.0));
        let text = text.collect::<Vec<_>>().join("\n");
        (term(text, move |v, _| softs.iter().map(|(soft, weight)| weight * (1 - soft.1(v, 0))).sum()), 1)
    }
}

/// The answer and then the optima, as lines.
fn best(constraints: &[Term], objectives: &[(Term, i64)]) -> Vec<String> {
    let assignments = (0..(2 * (TOP as usize + 1)).pow(SIZE as u32)).map(|code| {
        let digit = |at: usize| code / (2 * (TOP as usize + 1)).pow(at as u32) % (2 * (TOP as usize + 1));
        Values { p: std::array::from_fn(|at| digit(at) % 2 == 1), x: std::array::from_fn(|at| digit(at) as i64 / 2) }
    });
    let models = assignments.filter(|values| constraints.iter().all(|holds| holds.1(values, 0) == 1));
    let least = models.map(|values| objectives.iter().map(|each| each.0.1(&values, 0)).collect::<Vec<_>>()).min();
    let Some(costs) = least else { return vec!["unsat".into()] };
    ["sat".into()].into_iter().chain(costs.iter().zip(objectives).map(|(cost, each)| numeral(cost * each.1))).collect()
}

/// A script with three checks: one at the base, one with more constraints and objectives, and one after those are popped.
fn problem(seed: u64, has_axiom: bool) -> (String, Vec<String>) {
    let mut rng = Rng::with_seed(seed);
    let table = std::array::from_fn(|_| std::array::from_fn(|_| rng.i64(-4..20)));
    let rows = table.iter().zip(0..).flat_map(|(row, a)| row.iter().zip(0..).map(move |(&w, b)| (a, b, numeral(w))));
    let chain = rows.fold("0".to_owned(), |rest, (a, b, w)| format!("(ite (and (= a {a}) (= b {b})) {w} {rest})"));
    let mut script = format!(
        "(declare-fun p (Int) Bool) (declare-fun x (Int) Int) (define-fun w ((a Int) (b Int)) Int {chain})
         (assert (forall ((i Int)) (=> (<= 0 i {}) (<= 0 (x i) {TOP}))))\n",
        SIZE - 1
    );
    if has_axiom {
        script +=
            "(declare-fun q (Int) Bool) (assert (forall ((k Int)) (=> (<= k 0) (not (q k))))) (assert (q (x 0)))\n";
    }
    let axiom = term(String::new(), move |v, _| (!has_axiom || v.x[0] > 0).into());
    let (mut maker, mut constraints, mut objectives, mut expected) =
        (Maker { rng, table }, vec![axiom], Vec::new(), Vec::new());
    let mut base = (0, 0);
    for round in 0..3 {
        match round {
            0 => {}
            1 => (script, base) = (script + "(push 1)\n", (constraints.len(), objectives.len())),
            _ => {
                script += "(pop 1)\n";
                constraints.truncate(base.0);
                objectives.truncate(base.1);
            }
        }
        for _ in 0..maker.rng.usize(0..3) {
            constraints.push(maker.constraint());
            script += &format!("(assert {})\n", constraints[constraints.len() - 1].0);
        }
        for _ in 0..maker.rng.usize(usize::from(round == 0)..3 - usize::from(round > 0)) {
            objectives.push(maker.objective(objectives.len()));
            script += &format!("{}\n", objectives[objectives.len() - 1].0.0);
        }
        let lines = best(&constraints, &objectives);
        script += if lines.len() > 1 { "(check-sat) (get-objectives)\n" } else { "(check-sat)\n" };
        expected.extend(lines);
        if round == 0 && maker.rng.bool() {
            break;
        }
    }
    (script, expected)
}

/// The answers, and the number that ends each entry of `objectives`.
fn results(output: &str) -> Vec<String> {
    let mut results = Vec::new();
    let (mut depth, mut entry) = (0, String::new());
    for line in output.lines().filter(|line| !matches!(*line, "(objectives" | ")")) {
        depth += line.matches('(').count() as i64 - line.matches(')').count() as i64;
        entry += line;
        if depth == 0 {
            let text = std::mem::take(&mut entry);
            let (before, last) = text.rsplit_once(' ').unwrap_or(("", &text));
            let digits = last.trim_end_matches(')');
            results.push(if before.ends_with("(-") { format!("(- {digits})") } else { digits.into() });
        }
    }
    results
}

fn check(count: u64, has_axiom: bool, solve: impl Fn(&str, u64) -> String + Sync) {
    let trial = |seed| {
        let (script, expected) = problem(seed, has_axiom && seed % 2 == 0);
        let output = solve(&script, seed);
        (results(&output) != expected).then(|| format!("seed {seed}: {expected:?}, not\n{output}\n{script}"))
    };
    assert_none(trials(setting("GROUNDSWELL_FORMULAS", count), trial).into_iter().flatten().collect());
}

fn solve(script: &str, flags: &[&str]) -> String {
    let run = run(&[&["solve", "--check-model"], flags].concat(), script);
    run.stdout + if run.code == Some(0) { "" } else { &run.stderr }
}

#[test]
fn the_builtin_solver_finds_them_with_each_stage() {
    const PASSES: [&str; 4] = ["tables", "tables,symmetry", "tables,sub,qe", "tables,qe,vgt,symmetry"];
    check(80, false, |script, seed| {
        let threads = if seed % 3 == 0 { "1" } else { "2" };
        solve(script, &["--solver", "builtin", "--passes", PASSES[seed as usize % 4], "--threads", threads])
    });
}

#[test]
fn any_solver_finds_them_after_vgt() {
    check(24, true, |script, seed| solve(script, &["--solver", ["auto", "z3", "cvc5"][seed as usize % 3]]));
}

#[test]
fn z3_finds_them_in_the_ground_script() {
    check(24, true, |script, _| Solver::Z3.output(&run(&["ground"], script).success(), 60_000));
}

/// WCNF as a script that prints each objective at the least cost.
fn read_wcnf(text: &str) -> String {
    let (mut script, mut costs, mut values, mut variables) = (String::new(), String::new(), Vec::new(), 0);
    for line in text.lines() {
        let (head, rest) = line.split_once(' ').unwrap();
        let mut clause = "(or false".to_owned();
        for lit in
            rest.split(' ').filter(|_| head != "c").map(|lit| lit.parse::<i32>().unwrap()).filter(|&lit| lit != 0)
        {
            clause += &format!(" (= v{} {})", lit.abs(), lit > 0);
            variables = variables.max(lit.abs());
        }
        match (head, rest.strip_prefix("objective ")) {
            ("c", Some(entry)) => {
                let is_whole = |&end: &usize| entry[..end].matches('(').count() == entry[..end].matches(')').count();
                values.push(&entry[..(1..).find(is_whole).unwrap()]);
            }
            ("c", None) => {}
            ("h", _) => script += &format!("(assert {clause}))\n"),
            (weight, _) => {
                script += &format!("(assert-soft {clause}) :weight {weight})\n");
                costs += &format!(" (ite {clause}) 0 {weight})");
            }
        }
    }
    let declared: String = (1..=variables).map(|var| format!("(declare-const v{var} Bool)")).collect();
    let queries: String = values.iter().map(|value| format!("(eval {value} :completion true)")).collect();
    format!("{declared}{script}(define-fun cost () Int (+ 0{costs})) (check-sat) {queries}")
}

#[test]
fn a_maxsat_solver_finds_them_in_wcnf() {
    let trial = |seed| {
        let (script, expected) = problem(seed, false);
        let wcnf = run(&["ground", "--format", "wcnf"], script.split("(check-sat)").next().unwrap()).success();
        let output = Solver::Z3.output(&read_wcnf(&wcnf), 60_000);
        let lines: Vec<&str> = output.lines().take(if expected[0] == "sat" { usize::MAX } else { 1 }).collect();
        let first = 1 + expected[1..].iter().take_while(|line| !line.ends_with("sat")).count();
        (lines != expected[..first]).then(|| format!("seed {seed}: {expected:?}, not\n{output}\n{script}"))
    };
    assert_none(trials(setting("GROUNDSWELL_FORMULAS", 24), trial).into_iter().flatten().collect());
}
