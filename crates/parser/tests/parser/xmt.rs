//! xmt-lib's dialect.

use groundswell_logic::{Op, Rest};
use groundswell_parser::{Command, Shape};

use crate::support::{last_term, parse, refused, reprint, z3};

const SYMBOLS: &str = "(declare-datatype N (a b c))(declare-datatype P ((mk (n N) (flag Bool))))(declare-const k Real)\
    (declare-const q Bool)(declare-fun e (N Int) Bool)(declare-fun row (Int) Bool)(declare-fun f (N) Int)(declare-fun g (P) Int)";

/// Checks that `commands` say exactly `meaning`.
#[track_caller]
fn means(commands: &str, meaning: &str) {
    let printed = reprint(&format!("{SYMBOLS}{commands}"));
    let ours: String = printed.lines().filter_map(|line| line.strip_prefix("(assert ")?.strip_suffix(')')).collect();
    assert_eq!(
        z3(&format!("{SYMBOLS}(assert (distinct (and true {ours}) {meaning}))(check-sat)")),
        "unsat\n",
        "{ours}"
    );
}

#[test]
fn constants() {
    means("(x-interpret-const k -2)", "(= k (- 2.0))");
    means("(x-interpret-const q false)", "(not q)");
    means("(x-interpret-const k ?)", "true");
    means("(x-interpret-pred q (x-set ()))", "q");
    means("(x-interpret-pred q (x-set))", "(not q)");
    means("(x-interpret-fun k (x-mapping) 1)", "(= k 1.0)");
    means("(x-interpret-fun k (x-mapping (() (/ 1 3))))", "(= (* 3.0 k) 1.0)");
}

#[test]
fn predicates() {
    let row = |body: &str| format!("(forall ((x Int)) (= (row x) {body}))");
    means("(x-interpret-pred row (x-set))", &row("false"));
    means("(x-interpret-pred row (x-set (1) -2 ((- 3)) (1)))", &row("(or (= x 1) (= x (- 2)) (= x (- 3)))"));
    means("(x-interpret-pred row (x-range -1 3 7 7 9 8))", &row("(or (<= (- 1) x 3) (= x 7))"));
    means(
        "(x-interpret-pred e (x-set (b 1) ; a comment\n (|a| 99999999999999999999)))",
        "(forall ((x N) (y Int)) (= (e x y) (or (and (= x b) (= y 1)) (and (= x a) (= y 99999999999999999999)))))",
    );
}

#[test]
fn functions() {
    means("(x-interpret-fun f (x-mapping ((b) 1)) 0)", "(and (= (f a) (f c) 0) (= (f b) 1))");
    means("(x-interpret-fun f (x-mapping ((b) 1) ((c) ?)) ?)", "(= (f b) 1)");
    means("(x-interpret-fun f (x-mapping ((b) 1) ((c) ?)) 0)", "(and (= (f a) 0) (= (f b) 1))");
    means("(x-interpret-fun row (x-mapping ((1) true) ((2) false)))", "(and (row 1) (not (row 2)))");
    means(
        "(x-interpret-fun g (x-mapping (((mk a true)) ?) (((mk c false)) 2)) 5)",
        "(and (= (g (mk c false)) 2) (= 5 (g (mk a false)) (g (mk b false)) (g (mk b true)) (g (mk c true))))",
    );
}

#[test]
fn a_table_prints_as_its_symbol() {
    let (pool, commands) = parse(&format!("{SYMBOLS}(x-interpret-fun f (x-mapping ((a) 1) ((b) 1) ((c) 2)))"));
    let Some(Op::Table(id)) = pool.op(last_term(&commands)) else { panic!("{commands:?}") };
    assert_eq!(pool.table(id).rest, Rest::Covered);
    assert_eq!(pool.display(last_term(&commands)), "(f v)");
}

#[test]
fn queries_and_directives() {
    let (pool, commands) = parse(&format!(
        "{SYMBOLS}(set-option :backend none)(x-ground :debug)(x-debug solver groundings)(x-duration \"t\")\
        (x-interpret-pred e (x-sql \"SELECT \"\"a\"\" FROM t\"))(x-interpret-fun f (x-sql \"q\") 3)"
    ));
    let [handled @ .., set, mapping] = &commands[8..] else { panic!("{commands:?}") };
    assert_eq!(handled, vec![Command::Handled; 4]);
    assert!(
        matches!(set, Command::InterpretSql { query, shape: Shape::Set, default: None, .. } if query == "SELECT \"a\" FROM t")
    );
    assert!(
        matches!(mapping, Command::InterpretSql { shape: Shape::Mapping, default: Some(term), .. } if pool.display(*term) == "3")
    );
}

#[test]
fn an_interpretation_lasts_until_its_level_is_popped() {
    let again = "(push)(x-interpret-const k 1)(pop)(x-interpret-const k 2)";
    parse(&format!("{SYMBOLS}{again}"));
    parse(&format!("(set-option :global-declarations true){SYMBOLS}{again}"));
    refused(&format!("{SYMBOLS}(x-interpret-const k 1)(push)(x-interpret-const ‸k 1)"), "already interpreted");
}

#[test]
fn bad_interpretations_are_refused() {
    for (command, cause) in [
        ("(define-const d Int 1)(x-interpret-const ‸d 1)", "has a meaning already"),
        ("(x-interpret-const ‸a b)", "has a meaning already"),
        ("(x-interpret-pred ‸rows (x-set))", "did you mean `row`?"),
        ("(x-interpret-const ‸f 1)", "takes arguments"),
        ("(x-interpret-pred ‸f (x-set))", "not a predicate"),
        ("(x-interpret-pred e (x-set (a 1) (b‸)))", "a tuple of 2 values"),
        ("(x-interpret-pred e (x-set (a 1 ‸2)))", "a tuple of 2 values"),
        ("(x-interpret-pred e (x-set (‸1 a)))", "sort `N`"),
        ("(x-interpret-pred e (x-set (a ‸(f a))))", "expected a value"),
        ("(x-interpret-pred e (x-set (a ‸[)))", "stray character"),
        ("(x-interpret-pred e (‸x-range 1 2))", "of one Int"),
        ("(x-interpret-pred row (x-range 1 2 ‸3))", "no upper bound"),
        ("(x-interpret-pred row (‸x-mapping))", "expected `(x-set"),
        ("(x-interpret-fun f (x-mapping ((a) 1) ‸((a) 2) ((b) 1)))", "two values at `(a)`"),
        ("(x-interpret-fun f (x-mapping ((a) 1) ‸((a) ?)))", "two values at `(a)`"),
        ("(x-interpret-fun ‸row (x-mapping ((1) ?)) true)", "at most 10000000 tuples"),
    ] {
        refused(&format!("{SYMBOLS}{command}"), cause);
    }
}
