//! Inputs that would overflow the stack, or never finish, if any step were recursive or quadratic.

use groundswell_logic::Op;

use crate::support::{error, last_term, parse};

const DEEP: usize = 200_000;

fn nest(open: &str, inner: &str, close: &str, depth: usize) -> String {
    [open.repeat(depth), inner.into(), close.repeat(depth)].concat()
}

#[test]
fn deep_terms_are_read_printed_and_dropped() {
    let term = nest("(not ", "p", ")", DEEP);
    let (pool, commands) = parse(&format!("(declare-const p Bool)(assert {term})"));
    assert!(pool.display(last_term(&commands)) == term);
    assert!(error(&format!("(assert (and {term} ()))")).contains("unexpected `)`"));
}

#[test]
fn every_form_nests() {
    for (open, close) in [
        ("(let ((p (not p))) ", ")"),
        ("(let ((q ", ")) q)"),
        ("(forall ((x Int)) (and (> x 0) ", "))"),
        ("(! ", " :k)"),
        ("(match u ((unit ", ")))"),
        ("(or (= x 1) ", ")"),
        ("(ite (= x 1) p ", ")"),
        ("(ite (= x 1) true ", ")"),
    ] {
        let term = nest(open, "p", close, DEEP / 10);
        let (pool, commands) =
            parse(&format!("(declare-datatype U (unit))(define-fun f ((x Int) (p Bool) (u U)) Bool {term})"));
        assert!(pool.display(last_term(&commands)).len() < 2 * term.len());
    }
    parse(&format!("(declare-const a {})", nest("(Array Int ", "Int", ")", DEEP / 10)));
}

#[test]
fn exponential_lets_stay_small() {
    for (step, start) in [("(+ x x)", "k"), ("(/ x (/ 1 x))", "3.0")] {
        let term = nest(&format!("(let ((x {step})) "), "(> x 0)", ")", 2000);
        let (pool, commands) = parse(&format!("(declare-const k Int)(assert (let ((x {start})) {term}))"));
        assert_eq!(pool.tree_size(last_term(&commands)), u32::MAX);
        assert!(pool.display(last_term(&commands)).len() < 2 * term.len());
    }
}

#[test]
fn sorts_cannot_explode() {
    let aliases: String = (0..40).map(|i| format!("(define-sort S{} (T) (S{i} (S{i} T)))", i + 1)).collect();
    assert!(error(&format!("(define-sort S0 (T) (Array T T)){aliases}")).contains("more than 10000 parts"));
    let pairs = nest("(let ((x (pair x x))) ", "true", ")", 40);
    let script = format!("(declare-datatype P (par (A B) ((pair (a A) (b B)))))(assert (let ((x 1)) {pairs}))");
    assert!(error(&script).contains("needs its sort"));
}

#[test]
fn long_tables_and_enumerations_make_no_terms() {
    let each = |part: fn(usize) -> String| (0..DEEP / 2).map(part).collect::<String>();
    let symbols = format!("(declare-datatype N ({}))(declare-fun p (N Int) Bool)", each(|i| format!("(n{i})")));
    for command in [
        format!("(define-fun f ((x N)) Int {}0{})", each(|i| format!("(ite (= x n{i}) {i} ")), ")".repeat(DEEP / 2)),
        format!("(x-interpret-pred p (x-set {}))", each(|i| format!("(n{i} {i})"))),
    ] {
        let (pool, commands) = parse(&format!("{symbols}{command}"));
        let body = last_term(&commands);
        assert!(matches!(pool.op(body), Some(Op::Table(id)) if pool.table(id).rows.len() == DEEP / 2));
        assert!(body.index() < 10);
    }
}

#[test]
fn many_commands_on_one_line() {
    let script = "(assert true)".repeat(DEEP / 2) + "(assert 1)";
    assert!(error(&script).starts_with(&format!("script:1:{}: ", script.len() - 1)));
}
