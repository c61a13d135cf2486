//! Very deep terms, and terms whose tree is exponential, pass through every stage.

use crate::common::ground;

const DEPTH: usize = 20_000;
const DECLARATIONS: &str = "(declare-fun p (Int) Bool) (declare-fun f (Int) Int) (declare-fun r (Int Int) Bool)";

/// `open(0) open(1) ... innermost`, with the parentheses closed.
fn nest(depth: usize, open: impl Fn(usize) -> String, innermost: &str) -> String {
    let opened: String = (0..depth).map(open).collect();
    let unclosed = opened.matches('(').count() - opened.matches(')').count();
    format!("{opened}{innermost}{}", ")".repeat(unclosed))
}

/// The assertions that come of a matrix over `x` in 1..=2. Their size must be linear in the input's.
fn instances(matrix: &str) -> Vec<String> {
    let script = format!("{DECLARATIONS} (assert (forall ((x Int)) (=> (<= 1 x 2) {matrix})))");
    let output = ground(&script, &["--require-ground"]);
    assert!(output.len() < 4 * script.len());
    output.lines().filter(|line| line.starts_with("(assert")).map(str::to_owned).collect()
}

#[test]
fn a_deep_unknown_term_is_instantiated() {
    let chain = |x| format!("(p {})", nest(10 * DEPTH, |_| "(f ".into(), x));
    assert!(instances(&chain("x")) == ["1", "2"].map(|x| format!("(assert {})", chain(x))));
}

#[test]
fn deep_and_exponential_known_terms_are_evaluated() {
    let sum = nest(DEPTH, |_| "(+ 1 ".into(), "x");
    assert_eq!(instances(&format!("(p {sum})")), [1, 2].map(|x| format!("(assert (p {}))", x + DEPTH)));
    let doubled = |x| (0..DEPTH).fold(x, |x, _| 2 * x % 1001);
    let lets = nest(DEPTH, |_| "(let ((x (mod (+ x x) 1001))) ".into(), "(p x)");
    assert_eq!(instances(&lets), [1, 2].map(|x| format!("(assert (p {}))", doubled(x))));
}

#[test]
fn deep_connectives_and_shared_terms_stay_linear() {
    let shapes: [fn(usize) -> String; 5] = [
        |i| format!("(or (r x {i}) "),
        |i| format!("({} (r x {i}) ", ["or", "and"][i % 2]),
        |i| format!("(= (r x {i}) "),
        |i| format!("(ite (< x (- {i})) (p {i}) "),
        |_| "(let ((x (+ (f x) x))) ".into(),
    ];
    for shape in shapes {
        assert_eq!(instances(&nest(DEPTH / 4, shape, "(p x)")).len(), 2, "{}", shape(0));
    }
}

#[test]
fn a_tower_of_definitions_is_not_unfolded_whole() {
    let floor = |i: usize| format!("(define-fun g{} ((x Int)) Int (+ (g{i} (f x)) (g{i} (* 2 x))))", i + 1);
    let tower: String = (0..60).map(floor).collect();
    let script = format!(
        "{DECLARATIONS} (define-fun g0 ((x Int)) Int x) {tower} (assert (forall ((x Int)) (=> (<= 1 x 2) (p (g60 x)))))"
    );
    assert!(ground(&script, &["--require-ground"]).len() < 2 * script.len());
}

#[test]
fn deep_quantifiers_that_stay_pass_through() {
    let formula = nest(DEPTH / 4, |i| format!("(forall ((x{i} Int)) (or (p x{i}) "), "(p 0)");
    let output = ground(&format!("{DECLARATIONS} (assert {formula})"), &["--passes", "tables"]);
    assert!(output.ends_with(&format!("(assert {formula})\n")));
}
