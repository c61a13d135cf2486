//! Snapshots of printed plans, one for each rule file. `INSTA_UPDATE=always` rewrites them.

use groundswell_logic::Pool;
use groundswell_parser::{Command, parse_script};

use crate::tables::Definitions;
use crate::{Budget, Planner, Trust};

const DECLARATIONS: &str = "
(declare-datatype Color ((red) (green) (blue)))
(declare-datatype Cell ((nowhere) (at (row Int) (col Int))))
(declare-datatype Move ((stay) (go (to Color) (fast Bool))))
(define-fun edge ((x Int) (y Int)) Bool (or (and (= x 1) (= y 2)) (and (= x 2) (= y 3)) (and (= x 1) (= y 3))))
(define-fun weight ((x Int)) Int (ite (= x 1) 5 (ite (= x 2) 7 0)))
(define-fun wall ((c Cell)) Bool (or (= c (at 1 2)) (= c nowhere)))
(declare-fun p (Int) Bool)
(declare-fun r (Int Int) Bool)
(declare-fun f (Int) Int)
(declare-fun ok (Move) Bool)";

/// Each formula, followed by its plan.
fn plans(formulas: &[&str]) -> String {
    let mut printed = String::new();
    for formula in formulas {
        let (mut pool, mut definitions) = (Pool::new(), Definitions::default());
        for command in parse_script(&mut pool, &format!("{DECLARATIONS} (assert {formula})")).unwrap() {
            match command {
                Command::DefineFun(definition) => definitions.define(&mut pool, definition, 0),
                Command::Assert { term, .. } => {
                    let plan =
                        Planner::new(&mut pool, &mut definitions, Budget::default(), Trust::Templates).assertion(term);
                    printed += &format!("; {formula}\n{}\n", plan.display(&pool));
                }
                _ => {}
            }
        }
    }
    printed
}

#[test]
fn table() {
    insta::assert_snapshot!(plans(&[
        "(forall ((x Int) (y Int) (z Int)) (=> (and (edge x y) (edge y z) (edge x z)) (r x (+ y z))))",
        "(forall ((x Int) (y Int)) (=> (and (edge x y) (not (edge y x))) (r x y)))",
        "(forall ((x Int)) (=> (edge x x) (p x)))",
        "(forall ((x Int)) (=> (edge x (f x)) (p x)))",
        "(forall ((x Int)) (=> (> (weight x) 5) (p x)))",
        "(forall ((x Int) (y Int)) (=> (and (<= 1 y 2) (> (weight x) y)) (r x y)))",
    ]));
}

#[test]
fn equation() {
    insta::assert_snapshot!(plans(&[
        "(forall ((x Int) (y Int)) (=> (wall (at (+ x 1) y)) (r x y)))",
        "(forall ((x Int) (y Int)) (=> (and (<= 1 x 9) (= (* 3 y) (- x 1))) (r x y)))",
        "(forall ((x Int) (y Int)) (=> (and (<= 1 x 9999) (<= 1 y 9999) (= (* x x) (* y y y))) (r x y)))",
    ]));
}

#[test]
fn range() {
    insta::assert_snapshot!(plans(&[
        "(forall ((x Int) (y Int)) (=> (< 0 x y 100) (r x y)))",
        "(forall ((x Int) (y Int)) (=> (<= (+ (abs x) (abs y)) 5) (r x y)))",
        "(forall ((x Int) (y Int)) (=> (and (<= 1 x 3) (<= 0 y (div 6 x))) (r x y)))",
        "(forall ((x Int) (y Int)) (=> (< 0 x y 1000000000) (r x y)))",
    ]));
}

#[test]
fn word() {
    let over =
        |guard| format!("(forall ((i (_ BitVec 32)) (j (_ BitVec 32))) (=> (and {guard}) (r (bv2nat i) (bv2nat j))))");
    insta::assert_snapshot!(plans(&[
        &over("(bvsle #x00000000 i) (bvslt i j) (bvslt j #x00000010)"),
        &over("(bvult i #x00000010) (bvult (bvsub j i) #x00000003)"),
    ]));
}

#[test]
fn subquery() {
    insta::assert_snapshot!(plans(&[
        "(forall ((x Int) (y Int)) (=> (or (edge x y) (edge y x)) (r x y)))",
        "(forall ((x Int)) (=> (exists ((y Int)) (edge x y)) (p x)))",
        "(forall ((x Int) (y Int)) (=> (and (<= 1 x 1000000) (<= 1 y 1000000)) (= (edge x y) (edge y x))))",
        "(forall ((x Int) (y Int)) (=> (and (<= 1 x 9) (not (exists ((z Int)) (edge x z))) (<= 1 y 99)) (r x y)))",
    ]));
}

#[test]
fn universe() {
    insta::assert_snapshot!(plans(&[
        "(forall ((c Color) (b Bool)) (ok (go c b)))",
        "(exists ((m Move)) (ok m))",
        "(forall ((c Cell)) (=> (and ((_ is at) c) (<= 1 (row c) (col c) 3)) (r (row c) (col c))))",
    ]));
}

#[test]
fn pieces() {
    insta::assert_snapshot!(plans(&[
        "(forall ((x Int) (y Int)) (and (=> (<= 1 x 3) (p x)) (=> (edge x y) (r x y))))",
        "(forall ((x Int)) (=> (<= 1 x 3) (forall ((y Int)) (=> (edge x y) (r x y)))))",
        "(forall ((x Int) (y Int)) (=> (and (<= 1 x 3) (<= 1 y 3)) (or (p x) (r y y))))",
        "(forall ((x Int) (v Int)) (=> (and (<= 1 x 3) (= v (f x))) (r x v)))",
    ]));
}

#[test]
fn template() {
    insta::assert_snapshot!(plans(&[
        "(forall ((x Int)) (=> (<= 1 x 3) (exists ((y Int)) (and (edge x y) (p (weight y))))))",
        "(forall ((x Int)) (=> (<= 0 x 3) (p (div 6 x))))",
        "(forall ((x Int) (y Int)) (=> (edge x y) (p x)))",
        "(forall ((x Int) (y Int)) (! (=> (<= 1 x 3) (r x y)) :pattern ((r x y))))",
    ]));
}
