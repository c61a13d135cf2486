//! Core and arithmetic, binders, overloading, and sort errors.

use groundswell_logic::{Literal, Node, Op};

use crate::support::{last_term, parse, read, refused, reprint, z3};

const SYMBOLS: &str = "(declare-const p Bool)(declare-const i Int)(declare-const r Real)(declare-fun f (Real) Int)";

#[track_caller]
fn reads_as(cases: &[(&str, &str)]) {
    for (written, standard) in cases {
        assert_eq!(read(SYMBOLS, written), *standard, "{written}");
    }
}

#[test]
fn terms_stay_as_written() {
    for term in [
        "(and p true p)",
        "(=> p p p)",
        "(< 1 i 3)",
        "(+ 1 2)",
        "(not (not p))",
        "(- i)",
        "(- i 1 2)",
        "(/ r 0.0)",
        "(/ 1.0 0.0)",
    ] {
        assert_eq!(read(SYMBOLS, term), term);
    }
}

#[test]
fn degenerate_forms_and_other_names() {
    reads_as(&[
        ("(and)", "true"),
        ("(not (or ))", "(not false)"),
        ("(+ (*) (+))", "(+ 1 0)"),
        ("(and (or (xor (=> p))))", "p"),
        ("(+ (* i))", "i"),
        ("(and (= i) (distinct i) (< i))", "(and true true true)"),
        ("(iff p (implies p (if p p p)))", "(= p (=> p (ite p p p)))"),
        ("((_ divisible 3) i)", "(= (mod i 3) 0)"),
        ("(let () (forall () p))", "p"),
        ("(+ 007 -1)", "(+ 7 (- 1))"),
        ("(+ 1. -0.50)", "(+ 1.0 (- (/ 1.0 2.0)))"),
        ("(to_int (to_int (to_real r)))", "(to_int r)"),
    ]);
}

#[test]
fn signs_and_fractions_are_literals() {
    for (written, value) in [
        ("(- 5)", "-5"),
        ("(- 0.5)", "-1/2"),
        ("(/ 2 6)", "1/3"),
        ("(/ (- 1) 3.0)", "-1/3"),
        ("(- (/ 1 3))", "-1/3"),
        ("-99999999999999999999", "-99999999999999999999"),
    ] {
        let (pool, commands) = parse(&format!("(get-value ({written}))"));
        assert_eq!(pool.as_literal(last_term(&commands)).and_then(Literal::to_rational), value.parse().ok());
    }
    let (pool, commands) = parse("(define-fun f ((x Int)) Int (- x))");
    assert_eq!(pool.op(last_term(&commands)), Some(Op::Neg));
}

#[test]
fn an_int_stands_for_a_real() {
    reads_as(&[
        ("(+ i r 1)", "(+ (to_real i) r 1.0)"),
        ("(= 1 r i)", "(= 1.0 r (to_real i))"),
        ("(f (f 1))", "(f (to_real (f 1.0)))"),
        ("(ite p 1 r)", "(ite p 1.0 r)"),
        ("(f (ite p 1 2))", "(f (ite p 1.0 2.0))"),
        ("(/ i 2)", "(/ (to_real i) 2.0)"),
        ("(is_int i)", "(is_int (to_real i))"),
    ]);
    assert_eq!(read("(set-logic QF_LRA)", "(< (+ 1 2) 4)"), "(< (+ 1.0 2.0) 4.0)");
    assert_eq!(read("(set-logic QF_LIRA)", "(< (+ 1 2) 4)"), "(< (+ 1 2) 4)");
    assert_eq!(read("(set-logic QF_LRA)(reset)", "1"), "1");
}

#[test]
fn let_binds_in_parallel_and_ends() {
    reads_as(&[
        ("(let ((i 1) (j i)) (+ i j))", "(+ 1 i)"),
        ("(+ (let ((i 1)) (let ((i (+ i i))) i)) i)", "(+ (+ 1 1) i)"),
        ("(let ((true false) (|-1| 5)) (= true (> |-1| 0)))", "(= false (> 5 0))"),
        ("(let ((x i)) (exists ((i Int)) (> i x)))", "(exists ((i!1 Int)) (> i!1 i))"),
    ]);
}

#[test]
fn each_binder_has_its_own_variables() {
    let (pool, commands) = parse("(assert (and (forall ((x Bool)) x) (forall ((x Bool)) x)))");
    let vars = |term| if let Node::Quantified { vars, .. } = pool.node(term) { vars } else { panic!() };
    let parts = pool.children(last_term(&commands));
    assert_ne!(vars(parts[0]), vars(parts[1]));
}

#[test]
fn quantifiers_keep_their_attributes() {
    let kept =
        "(forall ((x Real)) (! (> (f x) 0) :pattern ((f x) (f (- x))) :no-pattern (f r) :weight 2 :qid |a b| :flag))";
    reads_as(&[
        (kept, kept),
        (
            "(forall ((x Real)) (let ((y (f x))) (! (! (> y 0) :pattern (y)) :qid q)))",
            "(forall ((x Real)) (! (> (f x) 0) :pattern ((f x)) :qid q))",
        ),
        ("(forall ((x Real)) (! p :pattern (f x) :pattern ()))", "(forall ((x Real)) (! p :pattern ((f x))))"),
        ("(forall ((x Int)) (! p :pattern ((f (as x Int)))))", "(forall ((x Int)) (! p :pattern ((f (to_real x)))))"),
        ("(forall ((x Real)) (not (! p :pattern ((f x)))))", "(forall ((x Real)) (not p))"),
    ]);
}

#[test]
fn overloads_get_names_of_their_own() {
    let script = "(declare-const x Int)(declare-const x Bool)(declare-const x!1 Int)\
        (declare-fun g (Real) Int)(declare-fun g (Int) Int)(declare-fun g (Bool) Int)\
        (assert (as x Bool))(assert (= x (g 1) (g 1.0) (g true) x!1))";
    let printed = reprint(script);
    assert!(printed.ends_with("(assert x!1)\n(assert (= x (g!3 1) (g 1.0) (g!4 true) x!1!2))\n"), "{printed}");
    z3(&printed);
    refused("(declare-const x Int)(declare-const x Bool)(assert (= ‸x x))", "several meanings");
    refused(
        "(declare-fun g (Int) Bool)(declare-fun g (Bool) Bool)(assert (‸g \"\"))",
        "no declaration for the arguments `(String)`",
    );
}

#[test]
fn the_scripts_symbols_hide_those_of_theories() {
    let symbols = "(declare-fun map (Int) Int)(declare-fun str.len (String) Int)(declare-fun sqrt (Real) Real)\
        (declare-fun select (Int) Int)(declare-const a (Array Int Int))(declare-fun abs (Int) Int)(declare-fun + (Bool Bool) Int)";
    let (mut pool, commands) = parse(&format!("{symbols}(assert (= (str.len \"ab\") (sqrt 4) (abs 1)))"));
    let simplified = pool.simplify(last_term(&commands));
    assert_eq!(
        pool.display(simplified),
        "(and (= (to_real (str.len \"ab\")) (sqrt 4.0)) (= (sqrt 4.0) (to_real (abs!1 1))))"
    );
    assert_eq!(
        read(symbols, "(+ (map (select 1)) (select a 1) (+ true false))"),
        "(+ (map (select 1)) (select a 1) (+!2 true false))"
    );
    let truth = "(declare-datatype Truth (true false maybe))(declare-const t Truth)";
    assert_eq!(read(truth, "(ite true (= true t) (= false (= t t)))"), "(ite true (= true!1 t) (= false (= t t)))");
}

#[test]
fn sort_errors_point_at_the_argument() {
    let refused = |term: &str, cause| refused(&format!("{SYMBOLS}(declare-const color Int)(assert {term})"), cause);
    refused("(and p ‸i)", "argument 2 of `and` must be of sort `Bool`, but has sort `Int`");
    refused("(= i (‸not p))", "argument 2 of `=`");
    refused("(> (+ 1 ‸p) 0)", "must be a number");
    refused("(= (div ‸r 2) 0)", "of sort `Int`");
    refused("(= (f ‸p) 0)", "argument 1 of `f`");
    refused("(= (‸f r r) 0)", "takes 1 argument, not 2");
    refused("(= ‸f 0)", "takes 1 argument, not 0");
    refused("(‸p 1)", "takes 0 arguments");
    refused("(‸ite p p)", "takes 3 arguments");
    refused("(or p ‸xor)", "takes at least 1 argument");
    refused("(iff ‸1 1)", "`Bool`");
    refused("(forall ((x Int)) (‸x 1))", "is a variable");
    refused("(forall ((x Int)) ‸x)", "sort `Bool`");
    refused("(as ‸i Bool)", "sort `Bool`");
    refused("((_ ‸divisible 0) i)", "positive numeral");
    refused("(> ‸colour 0)", "unknown symbol `colour`; did you mean `color`?");
    refused("(exists ((node Int)) (> ‸Node 0))", "did you mean `node`?");
    refused("(let ((a 1) (‸a 2)) p)", "bound twice");
    refused("(select (‸lambda ((x Int)) p) 1)", "`lambda` is not supported");
}
