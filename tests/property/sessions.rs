//! Random sessions over `--table` files. Z3, given the tables as definitions, has the same verdict at each
//! check, and finds one model that has every value that was replied since that check.

use fastrand::Rng;

use super::oracle::sexp;
use super::{assert_none, setting, trials};
use crate::common::{Files, Solver, run};

const DECLARATIONS: &str = "(declare-fun f (Int) Int) (declare-fun p (Int) Bool) (declare-const n Int)
    (assert (<= 0 n 3)) (assert (forall ((x Int)) (=> (<= 0 x 4) (<= 0 (f x) 3))))\n";
const ELEMENTS: &str = "(declare-sort U 0) (declare-const a U) (declare-const b U) (declare-fun g (U) Int)\n";

struct Generator {
    rng: Rng,
    /// Whether to go beyond what the builtin solver takes.
    is_wide: bool,
    variables: Vec<String>,
}

impl Generator {
    /// A term with a value from 0 to 4.
    fn node(&mut self) -> String {
        match self.rng.u8(..6) {
            0 => "n".into(),
            1 => format!("(f {})", self.node()),
            2.. if !self.variables.is_empty() => self.rng.choice(&self.variables).unwrap().clone(),
            _ => self.rng.u8(..5).to_string(),
        }
    }

    fn number(&mut self, depth: u8) -> String {
        match self.rng.u8(..if self.is_wide { 8 } else { 5 }) {
            0 => format!("(weight {})", self.node()),
            1 if depth > 0 => format!("(ite {} {} {})", self.formula(depth - 1), self.number(depth - 1), self.node()),
            2 => format!("(+ {} {})", self.node(), self.node()),
            5 => format!("({} {} {})", self.rng.choice(["div", "mod"]).unwrap(), self.node(), self.node()),
            6 => format!("(div {} 0)", self.node()),
            7 => format!("(g {})", self.rng.choice(["a", "b"]).unwrap()),
            _ => self.node(),
        }
    }

    fn formula(&mut self, depth: u8) -> String {
        match self.rng.u8(..if depth == 0 { 5 } else { 9 }) {
            0 => format!("(p {})", self.node()),
            1 => format!("(link {} {})", self.node(), self.node()),
            2 if self.is_wide => "(= a b)".into(),
            2..5 => {
                format!("({} {} {})", self.rng.choice(["<", "=", "distinct"]).unwrap(), self.number(depth), self.node())
            }
            5 => format!("(not {})", self.formula(depth - 1)),
            6 => format!("(or {} {})", self.formula(depth - 1), self.formula(depth - 1)),
            _ => {
                let [x, y] = ["x", "y"].map(|name| format!("{name}{depth}"));
                self.variables.extend([x.clone(), y.clone()]);
                let (body, (quantifier, connective)) =
                    (self.formula(depth - 1), self.rng.choice([("forall", "=>"), ("exists", "and")]).unwrap());
                self.variables.truncate(self.variables.len() - 2);
                format!("({quantifier} (({x} Int) ({y} Int)) ({connective} (link {x} {y}) {body}))")
            }
        }
    }
}

#[test]
fn verdicts_and_values_after_push_and_pop_are_those_of_one_model() {
    let results = trials(setting("GROUNDSWELL_FORMULAS", 40), trial);
    let values: usize = results.iter().flatten().sum();
    assert_none(results.into_iter().filter_map(Result::err).collect());
    assert!(values > 100, "only {values} values were judged");
}

/// Gives how many values were judged.
fn trial(seed: u64) -> Result<usize, String> {
    let solver = ["builtin", "auto", "z3", "cvc5"][seed as usize % 4];
    let mut it = Generator { rng: Rng::with_seed(seed), is_wide: solver != "builtin", variables: Vec::new() };
    let links: Vec<[u8; 2]> = (0..it.rng.u8(1..5)).map(|_| [it.rng.u8(..5), it.rng.u8(..5)]).collect();
    // The table has no row for 4, where the solver chooses.
    let weights: Vec<u8> = (0..4).map(|_| it.rng.u8(..5)).collect();
    let files = Files::default();
    let link = files.write("link.csv", links.iter().map(|[a, b]| format!("{a},{b}\n")).collect::<String>());
    let weight = files.write("weight.csv", (0..).zip(&weights).map(|(a, b)| format!("{a},{b}\n")).collect::<String>());
    let shared = format!(
        "(declare-fun weight (Int) Int) (assert (<= 0 (weight 4) 4)) {DECLARATIONS}{}",
        if it.is_wide { ELEMENTS } else { "" }
    );
    let rows: String = links.iter().map(|[a, b]| format!(" (and (= s {a}) (= t {b}))")).collect();
    let known: String = (0..).zip(&weights).map(|(a, b)| format!("(assert (= (weight {a}) {b}))")).collect();
    let reference = format!("(define-fun link ((s Int) (t Int)) Bool (or false{rows})) {shared}{known}");

    let (mut script, mut levels, mut checks) =
        (format!("(declare-fun link (Int Int) Bool) {shared}"), vec![String::new()], Vec::new());
    for _ in 0..5 {
        if levels.len() > 1 && it.rng.bool() {
            script += "(pop 1)\n";
            levels.pop();
        } else {
            let assertion = format!("(assert {})\n", it.formula(2));
            script += &format!("(push 1) {assertion}");
            levels.push(assertion);
        }
        let terms = [it.formula(2), it.number(2), it.number(1), it.formula(1)];
        script +=
            &format!("(check-sat) (get-value ({})) (get-value ({}))\n", terms[..2].join(" "), terms[2..].join(" "));
        checks.push(levels.concat());
    }
    let tables = [format!("--table=link={link}"), format!("--table=weight={weight}")];
    let run = run(&["solve", "--solver", solver, "--header=no", &tables[0], &tables[1]], &script);
    let fail = |cause: &str| {
        format!("GROUNDSWELL_SEED={seed} ({solver}): {cause}\n{reference}\n{script}{}{}", run.stdout, run.stderr)
    };
    let replies = sexp::read(&run.stdout);
    if run.code != Some(0) || replies.len() != 3 * checks.len() {
        return Err(fail("the run failed"));
    }
    let (mut judged, mut expected, mut values) = (reference.clone(), Vec::new(), 0);
    for (assertions, replies) in checks.iter().zip(replies.chunks(3)) {
        let verdict = replies[0].to_string();
        let pairs = replies[1..].iter().filter(|_| verdict == "sat").flat_map(|reply| reply.items());
        let facts: Vec<String> =
            pairs.map(|pair| format!("(assert (= {} {}))", pair.items()[0], pair.items()[1])).collect();
        judged += &format!("(push 1) {assertions} {} (check-sat) (pop 1)\n", facts.concat());
        values += facts.len();
        expected.push(verdict);
    }
    if Solver::Z3.answers(&judged) == expected { Ok(values) } else { Err(fail("Z3 disagrees")) }
}
