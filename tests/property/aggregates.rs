//! Random formulas with all five aggregates, nested and under both signs, have the truth values that counting gives.
//!
//! Each term is generated together with the closure that computes it, over the Ints from 0 to 3.

use std::rc::Rc;

use fastrand::Rng;

use super::{assert_none, setting, trials};
use crate::common::{Solver, run};

const EDGES: [(i64, i64); 6] = [(0, 1), (0, 2), (0, 3), (1, 2), (2, 2), (2, 0)];
const WEIGHTS: [i64; 4] = [3, -2, 0, 3];

/// The values of the unknowns, and of the variables in scope.
#[derive(Clone)]
struct World {
    on: [bool; 4],
    level: [i64; 4],
    variables: Vec<i64>,
}

/// A formula's value is 0 or 1.
#[derive(Clone)]
struct Term(String, Rc<dyn Fn(&World) -> i64>);

type Values = Box<dyn Fn(&World) -> Vec<i64>>;

fn term(text: String, value: impl Fn(&World) -> i64 + 'static) -> Term {
    Term(text, Rc::new(value))
}

fn binary(name: &str, Term(a, x): Term, Term(b, y): Term, op: fn(i64, i64) -> i64) -> Term {
    term(format!("({name} {a} {b})"), move |world| op(x(world), y(world)))
}

struct Generator {
    rng: Rng,
    variables: usize,
    uses_unknowns: bool,
}

impl Generator {
    fn variable(at: usize) -> Term {
        term(format!("v{at}"), move |world| world.variables[at])
    }

    fn node(&mut self) -> Term {
        match self.rng.i64(0..4) {
            _ if self.variables > 0 && self.rng.u8(..5) > 0 => {
                Self::variable(self.rng.usize(self.variables.saturating_sub(2)..self.variables))
            }
            value => term(value.to_string(), move |_| value),
        }
    }

    fn edge(a: Term, b: Term) -> Term {
        binary("edge", a, b, |a, b| EDGES.contains(&(a, b)).into())
    }

    /// Brings a variable into scope, with a known formula that keeps it between 0 and 3.
    fn bind(&mut self) -> Term {
        let (other, own) = (self.node(), Self::variable(self.variables));
        self.variables += 1;
        let from_zero = binary("<=", term("0".into(), |_| 0), own.clone(), |a, b| (a <= b).into());
        let up_to = |last: Term| {
            binary("and", from_zero.clone(), binary("<=", own.clone(), last, |a, b| (a <= b).into()), |a, b| a & b)
        };
        match self.rng.u8(..6) {
            0 => up_to(term("3".into(), |_| 3)),
            1 => up_to(other),
            2 => binary("or", Self::edge(other.clone(), own.clone()), Self::edge(own, other), |a, b| a | b),
            3 => {
                let Term(name, value) = own;
                term(format!("(exists ((w Int)) (edge w {name}))"), move |world| {
                    EDGES.iter().any(|edge| edge.1 == value(world)).into()
                })
            }
            _ => Self::edge(other, own),
        }
    }

    /// A binder's variables and condition, what `inside` makes in their scope, and the values of that over its tuples.
    fn over(&mut self, depth: u8, inside: impl FnOnce(&mut Self) -> Term) -> (String, String, Values) {
        let (first, count, uses_unknowns) =
            (self.variables, if self.rng.u8(..4) == 0 { 2 } else { 1 }, self.uses_unknowns);
        self.uses_unknowns &= self.rng.u8(..4) > 0;
        let mut condition = (0..count).map(|_| self.bind()).reduce(|a, b| binary("and", a, b, |a, b| a & b)).unwrap();
        if self.rng.u8(..3) > 0 {
            condition = binary("and", condition, self.formula(depth), |a, b| a & b);
        }
        let Term(text, value) = inside(self);
        (self.variables, self.uses_unknowns) = (first, uses_unknowns);
        let binders: String = (first..first + count).map(|at| format!("(v{at} Int)")).collect();
        let head = format!("({binders}) {}", condition.0);
        let values = move |world: &World| {
            let tuple = |code: i64| World {
                variables: [&world.variables[..first], &[code % 4, code / 4][..count]].concat(),
                ..world.clone()
            };
            (0..4i64.pow(count as u32))
                .map(tuple)
                .filter(|inner| condition.1(inner) == 1)
                .map(|inner| value(&inner))
                .collect()
        };
        (head, text, Box::new(values))
    }

    fn number(&mut self, depth: u8) -> Term {
        match self.rng.u8(..if depth == 0 { 4 } else { 10 }) {
            0 => self.node(),
            1 | 2 if self.uses_unknowns => {
                let Term(text, node) = self.node();
                term(format!("(level {text})"), move |world| world.level[node(world) as usize])
            }
            1..4 => {
                let Term(text, node) = self.node();
                term(format!("(weight {text})"), move |world| WEIGHTS[node(world) as usize])
            }
            4 => binary("-", self.number(depth), self.number(depth - 1), |a, b| a - b),
            5 | 6 => {
                let (head, _, values) = self.over(depth - 1, |it| it.node());
                term(format!("(x-count {head})"), move |world| values(world).len() as i64)
            }
            7 => {
                let (head, value, values) = self.over(depth - 1, |it| it.number(depth - 1));
                term(format!("(x-sum {head} {value})"), move |world| values(world).iter().sum())
            }
            kind => {
                let ((head, value, values), Term(text, otherwise)) =
                    (self.over(depth - 1, |it| it.number(depth - 1)), self.number(depth - 1));
                let (name, pick): (_, fn(i64, i64) -> i64) =
                    if kind == 8 { ("x-min", i64::min) } else { ("x-max", i64::max) };
                term(format!("({name} {head} {value} {text})"), move |world| {
                    values(world).into_iter().reduce(pick).unwrap_or_else(|| otherwise(world))
                })
            }
        }
    }

    fn formula(&mut self, depth: u8) -> Term {
        match self.rng.u8(if depth == 0 { 0..4 } else { 3..11 }) {
            0..3 if self.uses_unknowns => {
                let Term(text, node) = self.node();
                term(format!("(on {text})"), move |world| world.on[node(world) as usize].into())
            }
            0..3 => Self::edge(self.node(), self.node()),
            3..7 => {
                let (mut a, mut b) = (self.number(depth), self.number(depth.saturating_sub(1)));
                if self.rng.bool() {
                    std::mem::swap(&mut a, &mut b);
                }
                match self.rng.u8(..4) {
                    0 => binary("=", a, b, |a, b| (a == b).into()),
                    1 => binary("<", a, b, |a, b| (a < b).into()),
                    _ => binary(">=", a, b, |a, b| (a >= b).into()),
                }
            }
            7 => binary("xor", self.formula(depth), self.formula(depth - 1), |a, b| a ^ b),
            8 => {
                let (head, value, values) = self.over(depth - 1, |it| it.number(depth - 1));
                let differ = |all: Vec<i64>| all.iter().enumerate().all(|(at, value)| !all[..at].contains(value));
                term(format!("(x-distinct {head} {value})"), move |world| differ(values(world)).into())
            }
            _ => {
                let (head, body, values) = self.over(0, |it| it.formula(depth));
                let (binders, condition) = head.split_at(head.find(")) ").unwrap() + 2);
                term(format!("(forall {binders} (=>{condition} {body}))"), move |world| {
                    values(world).iter().all(|&value| value == 1).into()
                })
            }
        }
    }
}

#[test]
fn every_strategy_and_back_end_counts_right() {
    let results = trials(setting("GROUNDSWELL_FORMULAS", 300).div_ceil(10), trial);
    let contingent: usize = results.iter().flatten().sum();
    let total = 10 * results.len();
    assert_none(results.into_iter().filter_map(Result::err).collect());
    assert!(4 * contingent > total, "only {contingent} of {total} formulas depend on the unknowns");
}

/// Gives how many of its ten formulas take both truth values.
fn trial(seed: u64) -> Result<usize, String> {
    let mut it = Generator { rng: Rng::with_seed(seed), variables: 0, uses_unknowns: true };
    let rows: String = EDGES.iter().map(|(a, b)| format!(" (and (= a {a}) (= b {b}))")).collect();
    let start = format!(
        "(define-fun edge ((a Int) (b Int)) Bool (or{rows})) (declare-fun on (Int) Bool) (declare-fun level (Int) Int)
         (define-fun weight ((a Int)) Int (ite (= a 1) (- 2) (ite (= a 2) 0 3)))
         (assert (forall ((a Int)) (=> (<= 0 a 3) (<= 0 (level a) 2))))\n"
    );
    let (mut contingent, mut cases) = (0, Vec::new());
    for _ in 0..10 {
        let Term(text, truth) = std::iter::repeat_with(|| it.formula(2)).find(|formula| formula.0.len() < 900).unwrap();
        let (sign, mut checks, mut expected) = (it.rng.bool(), String::new(), Vec::new());
        for _ in 0..4 {
            let world = World {
                on: [(); 4].map(|()| it.rng.bool()),
                level: [(); 4].map(|()| it.rng.i64(0..3)),
                variables: Vec::new(),
            };
            let pins: String = (0..4)
                .map(|at| format!("(= (on {at}) {}) (= (level {at}) {})", world.on[at], world.level[at]))
                .collect();
            checks += &format!("(push 1) (assert (and {pins})) (check-sat) (pop 1)\n");
            expected.push(if (truth(&world) == 1) == sign { "sat" } else { "unsat" });
        }
        contingent += usize::from(expected.contains(&"sat") && expected.contains(&"unsat"));
        cases.push((
            format!("(push 1) (assert {})\n{checks}(pop 1)\n", if sign { text } else { format!("(not {text})") }),
            expected,
        ));
    }
    let strategy = ["--strategy", ["guarded", "guarded", "bottom-up", "naive"][seed as usize / 3 % 4]];
    let answers = |body: &str| {
        let command: &[&str] =
            [&["solve", "--solver", "builtin", "--check-model"][..], &["solve", "--solver", "z3"], &["ground"]]
                [seed as usize % 3];
        let run = run(&[command, &strategy].concat(), &format!("{start}{body}"));
        let said = if command == ["ground"] && run.code == Some(0) {
            Solver::Z3.output(&run.stdout, 60_000)
        } else {
            run.stdout
        };
        said + &run.stderr
    };
    let lines = |expected: &[&str]| expected.iter().map(|word| format!("{word}\n")).collect::<String>();
    if answers(&cases.iter().map(|case| &*case.0).collect::<String>())
        == cases.iter().map(|case| lines(&case.1)).collect::<String>()
    {
        return Ok(contingent);
    }
    let alone =
        cases.iter().map(|(body, expected)| (body, lines(expected), answers(body))).find(|case| case.1 != case.2);
    Err(format!(
        "GROUNDSWELL_SEED={seed} {strategy:?}\n{start}{}",
        alone.map_or("only together".into(), |(body, expected, said)| format!("{body}{expected}--\n{said}"))
    ))
}
