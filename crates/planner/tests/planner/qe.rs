//! Arithmetic quantifier elimination: the results as written, and their equivalence according to Z3.

use fastrand::Rng;
use groundswell_logic::{Node, Term};
use groundswell_planner::qe::{Outcome, eliminate};

use crate::support::{Z3, answers, read};

const DECLARATIONS: &str = "(set-logic ALL) (declare-const p Bool) (declare-fun f (Int) Int)
    (declare-const a Real) (declare-const b Real) (declare-const c Real)
    (declare-const i Int) (declare-const j Int) (declare-const k Int)";

fn outcome(formula: &str) -> (String, Outcome) {
    let (mut pool, formulas) = read(DECLARATIONS, &[formula]);
    let outcome = eliminate(&mut pool, formulas[0], |_| true);
    (pool.display(outcome.term), outcome)
}

#[track_caller]
fn gives(formula: &str, expected: &str) {
    assert_eq!(outcome(formula).0, expected);
}

#[test]
fn a_triangle_projects_to_an_interval() {
    let triangle = "(and (>= (- a y) 1) (<= (- (- a) (* 2 y)) (- 1)) (>= (- (* (- 2) a) y) (- 8)))";
    gives(&format!("(exists ((y Real)) {triangle})"), "(and (<= 1.0 a) (<= a 5.0))");
}

#[test]
fn two_regions_do_not_cover_the_line() {
    let regions = "(exists ((y Real)) (or
        (and (>= (- a y) 1) (<= (- (- a) (* 2 y)) (- 1)) (>= (- (* (- 2) a) y) (- 8)))
        (and (<= (- a y) 2) (>= (- (- a) (* 2 y)) 1))))";
    gives(regions, "(<= a 5.0)");
    gives(&format!("(forall ((a Real)) {regions})"), "false");
}

#[test]
fn a_double_is_even() {
    gives("(exists ((x Int)) (= (* 2 x) i))", "(= (mod i 2) 0)");
    gives("(forall ((x Int)) (distinct (* 6 x) (+ (* 2 i) 4)))", "(not (= (mod i 3) 1))");
}

#[test]
fn strictness_and_disequalities_are_exact() {
    gives("(exists ((x Real)) (and (< a x) (<= x b)))", "(< a b)");
    gives("(exists ((x Real)) (<= a x b))", "(<= a b)");
    gives("(exists ((x Real)) (and (<= a x b) (distinct x a)))", "(< a b)");
    gives("(exists ((x Int)) (< i x j))", "(<= (+ i 2) j)");
    gives("(exists ((x Int)) (< (* 3 i) (* 3 x) (+ (* 3 i) 3)))", "false");
}

#[test]
fn redundant_and_contradictory_constraints_go() {
    gives("(exists ((x Real)) (and (<= a x) (<= a b) (<= b x) (<= x c)))", "(and (<= a b) (<= b c))");
    gives("(exists ((x Real)) (and (< a x b) (< b c) (< c a)))", "false");
}

#[test]
fn ite_and_abs_are_split() {
    gives("(forall ((x Real)) (=> (< (abs x) 1) (< x a)))", "(<= 1.0 a)");
    gives("(exists ((x Int)) (= i (ite (> x 0) x 7)))", "(<= 1 i)");
}

#[test]
fn a_large_modulus_needs_no_case_split() {
    gives("(exists ((x Int)) (= i (mod x 4294967296)))", "(and (<= 0 i) (<= i 4294967295))");
    gives("(exists ((x Int)) (and (= (div x 1000) i) (> x j)))", "(<= j (+ (* 1000 i) 998))");
}

#[test]
fn coefficients_are_not_limited_to_a_word() {
    let huge = "340282366920938463463374607431768211457";
    gives(&format!("(exists ((x Int)) (= (* {huge} x) i))"), &format!("(= (mod i {huge}) 0)"));
}

#[test]
fn ints_and_reals_mix() {
    gives("(forall ((r Real)) (exists ((n Int)) (and (<= n r) (< r (+ n 1)))))", "true");
    gives("(exists ((r Real)) (and (is_int r) (< 0.25 r 0.75)))", "false");
    gives("(exists ((n Int)) (<= i n a))", "(<= i (to_int a))");
}

#[test]
fn terms_without_the_variable_are_parameters() {
    gives("(exists ((x Int)) (<= (f 1) x (* i j)))", "(<= (f 1) (* i j))");
    gives("(exists ((x Int)) (<= (div i 0) x j))", "(<= (div i 0) j)");
}

#[test]
fn a_variable_outside_linear_arithmetic_stays_and_the_others_go() {
    for use_of_y in ["(f y)", "(* y y)", "(div y 0)", "(mod i y)"] {
        let (text, outcome) = outcome(&format!("(exists ((x Int) (y Int)) (<= {use_of_y} x j))"));
        assert_eq!(text, format!("(exists ((y Int)) (<= {use_of_y} j))"));
        assert_eq!((outcome.eliminated, outcome.not_linear.len()), (1, 1));
    }
    gives("(exists ((x Int)) (exists ((y Int)) (<= (f y) x j)))", "(exists ((y Int)) (<= (f y) j))");
    let alternating = "(exists ((x Int)) (forall ((y Int)) (<= (f y) x)))";
    gives(alternating, alternating);
}

#[test]
fn a_quantifier_over_the_budget_stays() {
    let bounds: String = (1..200).map(|n| format!("(< (f {n}) x (f (- {n})))")).collect();
    let (text, outcome) = outcome(&format!("(exists ((x Int)) (and {bounds}))"));
    assert!(text.starts_with("(exists"));
    assert_eq!((outcome.eliminated, outcome.over_budget.len()), (0, 1));
}

/// Writes random formulas over variables of some sorts.
struct Generator {
    rng: Rng,
    sorts: &'static [&'static str],
    /// Each variable or constant, and whether it is an Int.
    vars: Vec<(String, bool)>,
}

fn numeral(value: i32) -> String {
    if value < 0 { format!("(- {})", -value) } else { value.to_string() }
}

impl Generator {
    fn sum(&mut self, whole: bool) -> String {
        let mut sum = format!("(+ {}", numeral(self.rng.i32(-4..=4)));
        let vars: Vec<&String> = self.vars.iter().filter(|var| var.1 || !whole).map(|var| &var.0).collect();
        for _ in 0..self.rng.usize(1..=2) {
            let var = vars[self.rng.usize(..vars.len()).max(self.rng.usize(..vars.len()))];
            sum += &format!(" (* {} {var})", numeral([1, 1, 1, -1, -1, 2, -2, 3][self.rng.usize(..8)]));
        }
        sum + ")"
    }

    fn term(&mut self) -> String {
        let (ints, divisor) = (self.sorts.contains(&"Int"), numeral([2, 3, -2, 4, 6][self.rng.usize(..5)]));
        match self.rng.u32(..20) {
            0 => format!("(abs {})", self.sum(false)),
            1 => format!("(ite {} {} {})", self.atom(), self.sum(false), self.sum(false)),
            2 if ints => format!("(div {} {divisor})", self.sum(true)),
            3 | 4 if ints => format!("(mod {} {divisor})", self.sum(true)),
            5 if self.sorts.len() > 1 => format!("(to_int (/ {} 2.0))", self.sum(false)),
            _ => self.sum(false),
        }
    }

    fn atom(&mut self) -> String {
        let relation = ["<", "<=", ">", ">=", "=", "distinct"][self.rng.usize(..6)];
        format!("({relation} {} {})", self.term(), if self.rng.bool() { self.sum(false) } else { "1".into() })
    }

    fn matrix(&mut self, atoms: u32) -> String {
        if atoms == 1 {
            return if self.rng.u32(..12) == 0 { "p".into() } else { self.atom() };
        }
        let (op, left) = (["and", "and", "or", "or", "=>", "="][self.rng.usize(..6)], self.rng.u32(1..atoms));
        format!("({op} {} {})", self.matrix(left), self.matrix(atoms - left))
    }

    /// A formula with this many blocks of quantifiers, which alternate.
    fn formula(&mut self, blocks: u32, exists: bool) -> String {
        if blocks == 0 {
            let atoms = self.rng.u32(2..=4);
            return self.matrix(atoms);
        }
        let (outer, mut binders) = (self.vars.len(), String::new());
        for _ in 0..1 + u32::from(self.rng.u32(..4) == 0) {
            let (name, sort) = (format!("x{}", self.vars.len()), self.sorts[self.rng.usize(..self.sorts.len())]);
            binders += &format!("({name} {sort})");
            self.vars.push((name, sort == "Int"));
        }
        // A guard keeps the formula from being trivially true or false.
        let (guard, body) = (self.atom(), self.formula(blocks - 1, !exists));
        self.vars.truncate(outer);
        match exists {
            true => format!("(exists ({binders}) (and {guard} {body}))"),
            false => format!("(forall ({binders}) (=> {guard} {body}))"),
        }
    }
}

/// `QE_SEED` picks other formulas.
fn seeded() -> Rng {
    Rng::with_seed(std::env::var("QE_SEED").map_or(1, |seed| seed.parse().expect("a number")))
}

/// Has Z3 compare random formulas with their results.
fn results_are_equivalent(sorts: &'static [&'static str], constants: [&str; 2], count: u32, max_blocks: u32) {
    let vars = constants.map(|name| (name.to_owned(), "ijk".contains(name))).to_vec();
    let (mut generator, mut checks) = (Generator { rng: seeded(), sorts, vars }, Vec::new());
    for at in 0..count {
        let exists = generator.rng.bool();
        let formula = generator.formula(1 + at % max_blocks, exists);
        let (result, outcome) = outcome(&formula);
        assert_eq!(result.contains("(exists") || result.contains("(forall"), !outcome.over_budget.is_empty());
        if outcome.over_budget.is_empty() {
            let check = "(check-sat-using (or-else (try-for (then simplify qsat) 300) (try-for smt 200) skip))";
            checks.push(format!("(push 1) (assert (distinct {formula} {result})) {check} (pop 1)\n"));
        }
    }
    let answers = answers(Z3, &format!("{DECLARATIONS}{}", checks.concat()));
    assert_eq!(answers.len(), checks.len());
    checks.iter().zip(&answers).for_each(|(check, answer)| assert_ne!(answer, "sat", "{check}"));
    let confirmed = answers.iter().filter(|answer| *answer == "unsat").count();
    println!("of {count} formulas, {} have a result, and Z3 confirms {confirmed}", checks.len());
    assert!(confirmed >= count as usize / 2);
}

#[test]
fn results_over_reals_are_equivalent() {
    results_are_equivalent(&["Real"], ["a", "b"], 120, 4);
}

#[test]
fn results_over_ints_are_equivalent() {
    results_are_equivalent(&["Int"], ["i", "j"], 80, 4);
}

#[test]
fn results_over_both_are_equivalent() {
    results_are_equivalent(&["Int", "Real"], ["i", "a"], 40, 2);
}

/// Z3 cannot decide the hardest formulas over Ints, so bounded ones are also compared with their expansion.
#[test]
fn results_over_bounded_ints_agree_with_enumeration() {
    let vars = ["i", "j", "x", "y"].map(|name| (name.to_owned(), true)).to_vec();
    let (mut generator, mut compared) = (Generator { rng: seeded(), sorts: &["Int"], vars }, 0);
    for _ in 0..60 {
        let mut formula = generator.matrix(4);
        let mut expansion = formula.clone();
        for (var, low) in [("y", "(- x j)"), ("x", "i")] {
            let (quantifier, guard, join) =
                [("exists", "and", "or"), ("forall", "=>", "and")][generator.rng.usize(..2)];
            let width = generator.rng.u32(2..6);
            formula = format!("({quantifier} (({var} Int)) ({guard} (<= {low} {var} (+ {low} {width})) {formula}))");
            let instances: String =
                (0..=width).map(|at| format!("(let (({var} (+ {low} {at}))) {expansion})")).collect();
            expansion = format!("({join} {instances})");
        }
        let (result, outcome) = outcome(&formula);
        if outcome.over_budget.is_empty() {
            let same = format!("(forall ((i Int) (j Int) (p Bool)) (= {expansion} {result}))");
            let (mut pool, terms) = read(DECLARATIONS, &[same]);
            let Node::Quantified { vars: &[i, j, p], body, .. } = pool.node(terms[0]) else { panic!("a quantifier") };
            let (body, rng) = (pool.simplify(body), &mut generator.rng);
            for _ in 0..12 {
                let values = [pool.int(rng.i32(-7..8)), pool.int(rng.i32(-7..8)), Term::from_bool(rng.bool())];
                let value = pool.substitute(body, &[i, j, p].into_iter().zip(values).collect());
                assert_eq!(value, Term::TRUE, "{formula} at {:?}", values.map(|value| pool.display(value)));
            }
            compared += 1;
        }
    }
    assert!(compared >= 50, "{compared}");
}
