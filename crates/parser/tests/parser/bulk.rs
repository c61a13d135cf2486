//! The table scanner against the smt2parser route.

use fastrand::Rng;
use groundswell_logic::Op;

use crate::routes::{Case, Route, SYMBOLS, has_table};
use crate::support::{last_term, parse, refused};

#[test]
fn both_routes_give_the_same_function_or_the_same_error() {
    let (mut fallbacks, mut errors) = (0, 0);
    for seed in 0..300 {
        let mut random = Rng::with_seed(seed);
        let noise = [0, 3, 15][random.usize(..3)];
        let case = Case::generate(&mut || random.u8(..), noise);
        match case.compare() {
            Route::Scanned => {}
            route if noise == 0 => panic!("{route:?} for {}", String::from_utf8_lossy(&case.body)),
            Route::Parsed => fallbacks += 1,
            Route::Refused { has_same_cause } => {
                assert!(has_same_cause, "seed {seed}");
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
