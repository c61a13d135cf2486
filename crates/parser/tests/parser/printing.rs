//! Printing: no capture, shared subterms, and the same meaning to Z3.

use fastrand::Rng;

use crate::support::{last_term, parse, read, z3};

const SYMBOLS: &str = "(declare-const a Bool)(declare-const b Bool)(declare-const ?v1 Bool)(declare-const a!1 Bool)\
    (declare-fun f (Bool Bool) Bool)";

/// A formula whose binders reuse a few names, some of which the printer would like for itself.
fn formula(random: &mut Rng, depth: u32) -> String {
    let name = ["a", "b", "?v1", "a!1"][random.usize(..4)];
    let choice = if depth == 0 { 0 } else { random.u8(1..12) };
    let mut part = || formula(random, depth - 1);
    match choice {
        0 => name.into(),
        1 => format!("(forall (({name} Bool)) {})", part()),
        2 => format!("(exists (({name} Bool)) {})", part()),
        3..=5 => format!("(let (({name} {})) (f {} (xor {name} {})))", part(), part(), part()),
        6 => format!("(ite {} {} {})", part(), part(), part()),
        7 => format!("(=> {} {} {})", part(), part(), part()),
        _ => format!("({} {} (not {}))", ["and", "or", "=", "distinct"][usize::from(choice) - 8], part(), part()),
    }
}

#[test]
fn printed_and_simplified_formulas_mean_the_same() {
    let (mut script, mut with_lets) = (SYMBOLS.to_owned(), 0);
    const FORMULAS: usize = 150;
    for seed in 0..FORMULAS {
        let written = formula(&mut Rng::with_seed(seed as u64), 4);
        let (mut pool, commands) = parse(&format!("{SYMBOLS}(assert {written})"));
        let simplified = pool.simplify(last_term(&commands));
        let (printed, simplified) = (pool.display(last_term(&commands)), pool.display(simplified));
        with_lets += usize::from(printed.contains("(let"));
        script +=
            &format!("(push)(assert (not (= {written} {printed} {simplified})))(check-sat-using (then qe smt))(pop)\n");
    }
    assert!(with_lets > FORMULAS / 4, "{with_lets}");
    assert_eq!(z3(&script), "unsat\n".repeat(FORMULAS));
}

#[test]
fn a_variable_hides_no_symbol_and_no_other_variable() {
    assert_eq!(
        read(
            SYMBOLS,
            "(forall ((x Bool)) (let ((y x) (c a)) (exists ((x Bool) (a Bool) (not Bool)) (and x y a c not))))"
        ),
        "(forall ((x Bool)) (exists ((x!1 Bool) (a!2 Bool) (not!3 Bool)) (and x!1 x a!2 a not!3)))"
    );
}

#[test]
fn a_let_stands_where_its_variables_are_bound() {
    let large = |x: &str| format!("(f (f {x} b) (f (f b b) (f b {x})))");
    let (closed, open) = (large("a"), large("x"));
    assert_eq!(
        read(SYMBOLS, &format!("(forall ((x Bool)) (and {closed} {open} (or {closed} {open})))")),
        format!("(let ((?v2 {closed})) (forall ((x Bool)) (let ((?v3 {open})) (and ?v2 ?v3 (or ?v2 ?v3)))))")
    );
}

#[test]
fn sharing_under_nested_binders_is_linear() {
    let size = |depth: usize| {
        let level = "(forall ((x Bool)) (let ((a (f (f a x) (f x a)))) (let ((a (f a a))) (and a ";
        read(SYMBOLS, &format!("{}a{}", level.repeat(depth), "))))".repeat(depth))).len()
    };
    assert!(size(120) < 5 * size(30));
}

#[test]
fn a_scanned_table_prints_as_the_formula_that_it_was() {
    let rows: String = (0..20).map(|i| format!("(and (= x {}) (= y \"{}\"))", i % 7, i % 3)).collect();
    let links: String = (0..20).map(|i| format!("(ite (= x (- {})) {i}.5 ", i % 17)).collect();
    for body in [format!("(or {rows})"), format!("(= r {links}0.0{})", ")".repeat(20))] {
        let (pool, commands) = parse(&format!("(define-fun t ((x Int) (y String) (r Real)) Bool {body})"));
        let printed = pool.display(last_term(&commands));
        let symbols = "(declare-const x Int)(declare-const y String)(declare-const r Real)";
        assert_eq!(z3(&format!("{symbols}(assert (distinct {body} {printed}))(check-sat)")), "unsat\n");
    }
}
