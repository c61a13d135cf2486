//! `ground --format dimacs`.

use std::collections::BTreeSet;

use super::random::{Random, SORTS, Style, UNKNOWNS};
use super::{asserted, rounds};
use crate::common::{Files, Solver, ground, run};

/// A DIMACS file, read with no code of the product.
struct Cnf {
    variables: usize,
    clauses: Vec<Vec<i64>>,
    atoms: Vec<(i64, String)>,
}

impl Cnf {
    fn of(script: &str) -> Self {
        let (text, mut header) = (ground(script, &["--format", "dimacs"]), Vec::new());
        let (mut clauses, mut atoms) = (Vec::new(), Vec::new());
        for line in text.lines() {
            if let Some((lit, atom)) = line.strip_prefix("c ").and_then(|rest| rest.split_once(' ')) {
                atoms.push((lit.parse().unwrap(), atom.to_owned()));
            } else if let Some(counts) = line.strip_prefix("p cnf ") {
                header = counts.split(' ').map(|count| count.parse::<usize>().unwrap()).collect();
            } else {
                let mut clause: Vec<i64> = line.split(' ').map(|lit| lit.parse().unwrap()).collect();
                assert_eq!(clause.pop(), Some(0));
                assert!(clause.iter().all(|lit| (1..=header[0]).contains(&(lit.unsigned_abs() as usize))), "{line}");
                clauses.push(clause);
            }
        }
        assert_eq!(header[1], clauses.len());
        Self { variables: header[0], clauses, atoms }
    }

    fn lit(lit: i64) -> String {
        if lit > 0 { format!("l{lit}") } else { format!("(not l{})", -lit) }
    }

    /// The clauses in SMT-LIB.
    fn script(&self) -> String {
        let declare = |var| format!("(declare-const l{var} Bool)");
        let assert = |clause: &Vec<i64>| {
            format!("(assert (or false {}))\n", clause.iter().map(|&lit| Self::lit(lit)).collect::<Vec<_>>().join(" "))
        };
        (1..=self.variables).map(declare).chain(self.clauses.iter().map(assert)).collect()
    }

    /// The true atoms of each model, found by trying every assignment.
    fn models(&self) -> BTreeSet<Vec<&str>> {
        assert!(self.variables <= 16);
        let holds = |bits: u32, lit: i64| (bits >> (lit.abs() - 1) & 1 == 1) == (lit > 0);
        let is_model = |&bits: &u32| self.clauses.iter().all(|clause| clause.iter().any(|&lit| holds(bits, lit)));
        let atoms = |bits| self.atoms.iter().filter(|atom| holds(bits, atom.0)).map(|atom| &atom.1[..]).collect();
        (0..1 << self.variables).filter(is_model).map(atoms).collect()
    }
}

/// The clauses have a model if the script has, and every model of them, read through the map, is one.
#[test]
fn random_scripts_agree_with_z3_through_the_map() {
    let (mut questions, mut scripts) = (String::new(), Vec::new());
    for seed in 0..rounds(20) {
        let [(signature, formulas), (_, expanded)] = [Style::Quantified, Style::Expanded].map(|style| {
            let mut random = Random::new(seed, style);
            let signature = format!("{SORTS}{UNKNOWNS}{}", random.definitions());
            (signature, random.bounds().into_iter().chain((0..3).map(|_| random.formula())).collect::<Vec<_>>())
        });
        let script = format!("{signature}{}", asserted(&expanded));
        // The map leaves out a function that an assertion defines, so here none may look like that.
        let hidden: Vec<String> = formulas.iter().map(|formula| format!("(or false {formula})")).collect();
        let cnf = Cnf::of(&format!("{signature}{}", asserted(&hidden)));
        let map: String =
            cnf.atoms.iter().map(|(lit, atom)| format!("(assert (= {} {atom}))\n", Cnf::lit(*lit))).collect();
        let (clauses, all) = (cnf.script(), expanded.join(" "));
        questions += &format!("(push){script}(check-sat)(pop)(push){clauses}(check-sat)");
        questions += &format!("{signature}{map}(assert (not (and {all})))(check-sat)(pop)\n");
        scripts.push(script);
    }
    let answers = Solver::Z3.answers(&questions);
    assert_eq!(answers.len(), 3 * scripts.len());
    for (answers, script) in answers.chunks(3).zip(&scripts) {
        assert_eq!([&answers[1][..], &answers[2]], [&answers[0], "unsat"], "{script}");
    }
    assert!(["sat", "unsat"].iter().all(|verdict| answers.iter().step_by(3).any(|answer| answer == verdict)));
}

#[test]
fn clause_shaped_templates_need_no_auxiliary_variables() {
    let cnf = Cnf::of(
        "(declare-datatype N ((a) (b) (c))) (declare-fun p (N) Bool) (declare-fun e (N N) Bool)
         (assert (forall ((x N)) (=> (p x) (exists ((y N)) (e x y)))))
         (assert (forall ((x N)) (or (p x) (forall ((y N)) (not (e y x))))))
         (assert (exists ((x N)) (p x)))",
    );
    assert_eq!((cnf.variables, cnf.atoms.len(), cnf.clauses.len()), (12, 12, 3 + 9 + 1));
}

#[test]
fn the_map_gives_exactly_the_models() {
    let cnf = Cnf::of(
        "(declare-const x Int) (declare-const y Int) (declare-const z Int) (declare-fun p (String) Bool)
         (assert (<= (- 1) x y 1)) (assert (< 6 z 8)) (assert (distinct x y)) (assert (= (p \"s\") (= y 0)))",
    );
    let models = [
        vec!["(= x (- 1))", "(= y 0)", "(= z 7)", "(p \"s\")"],
        vec!["(= x (- 1))", "(= y 1)", "(= z 7)"],
        vec!["(= x 0)", "(= y 1)", "(= z 7)"],
    ];
    assert_eq!(cnf.models(), models.into());
}

#[test]
fn a_line_break_in_a_symbol_stays_in_its_comment() {
    let cnf = Cnf::of("(declare-const |a\n-1 0| Bool) (assert |a\n-1 0|)");
    assert_eq!(cnf.models(), [vec!["|a\\n-1 0|"]].into());
}

#[test]
fn the_clauses_are_those_of_the_check() {
    let script = "(declare-const a Bool) (declare-const b Bool) (assert (or a b))
                  (push) (assert false) (pop) (check-sat-assuming ((not a))) (assert false)";
    assert_eq!(Cnf::of(script).models(), [vec!["b"]].into());
    assert!(Cnf::of("(assert (exists ((x Int)) (and (< 0 x 9) (= (* x x) 5))))").models().is_empty());
    assert_eq!(Cnf::of("(declare-const r Real)").models().len(), 1);
}

#[test]
fn an_asserted_constant_bounds_a_quantifier_and_is_in_the_map() {
    let cnf = Cnf::of(
        "(declare-const n Int) (declare-fun p (Int) Bool)
         (assert (= n 2)) (assert (forall ((i Int)) (=> (<= 1 i n) (p i))))",
    );
    assert_eq!(cnf.models(), [vec!["(= n 2)", "(p 1)", "(p 2)"]].into());
}

#[test]
fn what_cannot_be_written_is_refused_and_leaves_no_file() {
    let files = Files::default();
    for (script, cause) in [
        ("(check-sat)\n(check-sat)", "<stdin>:2:1: this is a second check"),
        ("(declare-const x Int) (declare-const y Int) (assert (< x y))", "to finitely many values"),
    ] {
        let refused = run(&["ground", "--format", "dimacs", "-o", &files.path("out.cnf")], script);
        assert!(refused.code == Some(3) && refused.stderr.contains(cause), "{}", refused.stderr);
        assert!(!std::fs::exists(files.path("out.cnf")).unwrap());
    }
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    let script = "(declare-fun p (Int Int) Bool) (declare-fun f (Real) Bool) (declare-fun g (Int) Int)
        (assert (forall ((x Int) (y Int) (z Int)) (=> (and (<= 1 x 45) (<= 1 y 45) (<= 1 z 45))
          (or (not (p x y)) (p y z) (= (g z) 2)))))
        (assert (forall ((x Int)) (=> (<= 1 x 45) (and (<= 1 (g x) 3) (or (p x x) (f (/ (to_real x) 7.0)))))))";
    let [one, three] = ["1", "3"].map(|threads| ground(script, &["--format", "dimacs", "--threads", threads]));
    assert!(one.lines().count() > 80_000 && one == three);
}

#[test]
fn a_transitive_order_costs_what_its_chain_does() {
    let clauses = |order: &str| {
        let bounds = "(declare-fun f (Int) Int) (assert (forall ((i Int)) (=> (<= 1 i 20) (<= 1 (f i) 30))))";
        let pairs = format!("(forall ((i Int) (j Int)) (=> (and (<= 1 i 20) (<= 1 j 20) {order}) (< (f i) (f j))))");
        Cnf::of(&format!("{bounds} (assert {pairs})")).clauses.len()
    };
    assert_eq!(clauses("(< i j)"), clauses("(= (+ i 1) j)"));
}

#[test]
fn the_map_keeps_a_symbol_that_only_equals_a_table() {
    let script = "(declare-datatype E ((a) (b))) (declare-fun p (E) Bool) (declare-fun q (E) Bool)
        (assert (forall ((x E)) (= (p x) (q x)))) (assert (forall ((x E)) (= (p x) (= x a))))";
    let output = ground(script, &["--format", "dimacs"]);
    assert_eq!(output, "c 1 (q a)\nc 2 (q b)\np cnf 2 2\n1 0\n-2 0\n");
}
