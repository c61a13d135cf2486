//! Simplification by unification. The numbered examples are those of Fontaine and Schurr.

use fastrand::Rng;
use groundswell_logic::{Pool, Term};
use groundswell_planner::sub::{Conclusion, Simplifier, Variant, clauses};

use crate::support::{CVC5, Z3, answers, read};

const DECLARATIONS: &str = "(set-logic ALL) (declare-sort U 0) (declare-const c U) (declare-const d U)
    (declare-fun P (U) Bool) (declare-fun Q (U) Bool) (declare-fun R (U U) Bool) (declare-fun S (U U) Bool)
    (declare-fun f (U U) U) (declare-fun g (U) U) (declare-fun N (Int) Bool)";

fn run(pool: &mut Pool, formulas: &[Term], variant: Variant) -> Vec<Conclusion> {
    let mut simplifier = Simplifier::new(variant);
    add(pool, &mut simplifier, formulas);
    simplifier.derive(pool)
}

fn add(pool: &mut Pool, simplifier: &mut Simplifier, formulas: &[Term]) {
    for &formula in formulas {
        for clause in clauses(pool, formula) {
            simplifier.add(pool, clause);
        }
    }
}

fn derived(variant: Variant, formulas: &[&str]) -> Vec<String> {
    let (mut pool, formulas) = read(DECLARATIONS, formulas);
    run(&mut pool, &formulas, variant).iter().map(|conclusion| pool.display(conclusion.formula)).collect()
}

#[track_caller]
fn derives(formulas: &[&str], expected: &[&str]) {
    assert_eq!(derived(Variant::Normal, formulas), expected);
}

const LEMMA: &str = "(forall ((x U)) (=> (P x) (P (f x c))))";
const USES_LEMMA: &str = "(forall ((y U)) (=> (forall ((z U)) (=> (P z) (P (f z y)))) (not (P y))))";

#[test]
fn example_1_simplifies_a_universal_inside_a_clause() {
    derives(&[LEMMA, &format!("(or (not (P c)) {USES_LEMMA})"), "(P c)"], &["(not (P c))"]);
    derives(&[LEMMA, &format!("(or (Q d) {USES_LEMMA})")], &["(or (Q d) (not (P c)))"]);
}

#[test]
fn example_3_uses_a_lemma_as_an_antecedent() {
    derives(&[LEMMA, USES_LEMMA], &["(not (P c))"]);
    derives(&[USES_LEMMA, LEMMA], &["(not (P c))"]);
}

#[test]
fn example_4_binds_a_variable_of_the_lemma_to_a_strong_one_and_never_the_reverse() {
    let user = "(forall ((y U)) (=> (forall ((z U)) (=> (P z) (P (f z y)))) (R y y)))";
    derives(&[LEMMA, user], &["(R c c)"]);
    derives(&["(forall ((x U)) (=> (P (g x)) (P (f (g x) c))))", user], &[]);
}

#[test]
fn example_5_has_no_conclusion() {
    derives(&["(forall ((x U)) (R x x))", "(forall ((y U)) (or (P y) (not (forall ((z U)) (R y (g z))))))"], &[]);
    derives(&["(forall ((x U)) (R x x))", "(forall ((y U)) (not (forall ((z U)) (R y (g z)))))"], &[]);
}

#[test]
fn example_6_keeps_variables_of_both_premises() {
    derives(
        &["(forall ((x U)) (R (g x) c))", "(forall ((y1 U) (y2 U)) (and (forall ((z U)) (R y1 z)) (R y1 y2)))"],
        &["(forall ((x U) (y2 U)) (R (g x) y2))"],
    );
}

#[test]
fn example_7_puts_false_for_the_opposite_polarity() {
    derives(&["(forall ((x U)) (not (R x x)))", "(forall ((y U)) (and (P c) (forall ((z U)) (R y z))))"], &["false"]);
}

#[test]
fn a_quantifier_of_both_polarities_is_not_weak() {
    let user = "(forall ((y U)) (= (P y) (forall ((z U)) (R y z))))";
    derives(&["(forall ((x U)) (R x c))", user], &[]);
    derives(&["(forall ((x U)) (R c x))", user], &["(P c)"]);
    let shared = "(forall ((y U)) (let ((all (forall ((z U)) (R y z)))) (and (or all (Q y)) (or (not all) (P y)))))";
    derives(&["(forall ((x U)) (R x c))", shared], &[]);
}

#[test]
fn inner_binders_match_up_to_renaming_without_capture() {
    let lemma = "(forall ((x U)) (exists ((u U)) (R x u)))";
    let user = |atom| format!("(forall ((y U)) (=> (forall ((z U)) (exists ((v U)) {atom})) (P y)))");
    derives(&[lemma, &user("(R (f y z) v)")], &["(forall ((y U)) (P y))"]);
    derives(&[lemma, &user("(R v v)")], &[]);
    derives(&[lemma, &user("(R z y)")], &[]);
}

#[test]
fn unification_respects_sorts_and_has_an_occurs_check() {
    let lemma = "(forall ((x U) (w U)) (= x w))";
    derives(&[lemma, "(forall ((i Int)) (=> (forall ((j Int)) (= i j)) (N i)))"], &[]);
    derives(&["(forall ((x U)) (R x x))", "(forall ((y U)) (=> (exists ((z U)) (R z (f z y))) (P y)))"], &[]);
}

#[test]
fn premises_that_share_variables_are_renamed_apart() {
    let both = "(let ((all (forall ((x U)) (R x c)))) (and all (forall ((y U)) (=> all (P y)))))";
    derives(&[both], &["(forall ((y U)) (P y))"]);
}

#[test]
fn the_variable_of_an_outer_existential_is_a_constant() {
    let user = "(exists ((e U)) (forall ((y U)) (=> (forall ((z U)) (R z e)) (S e y))))";
    derives(&["(forall ((x U)) (R x c))", user], &[]);
    derives(&["(forall ((x U) (w U)) (R x w))", user], &["(exists ((e U)) (forall ((y U)) (S e y)))"]);
}

#[test]
fn a_conclusion_is_simplified_in_turn() {
    let user = "(forall ((y U) (w U)) (=> (forall ((z U)) (R z y)) (forall ((z U)) (S z w)) (P (f y w))))";
    let all = derived(Variant::Normal, &["(forall ((x U)) (R x c))", "(forall ((x U)) (S x d))", user]);
    assert_eq!(all, ["(forall ((w U)) (or (not (forall ((z U)) (S z w))) (P (f c w))))", "(P (f c d))"]);
}

#[test]
fn the_variants_differ_on_subformulas_with_no_quantifier() {
    let shared = ["(forall ((x U)) (P (g x)))", "(forall ((y U)) (=> (P y) (Q y)))"];
    assert_eq!(derived(Variant::Normal, &shared), [""; 0]);
    assert_eq!(derived(Variant::Solitary, &shared), [""; 0]);
    assert_eq!(derived(Variant::Eager, &shared), ["(forall ((x U)) (Q (g x)))"]);
    let solitary = ["(forall ((x U)) (R x c))", "(forall ((y U) (w U)) (=> (R w y) (Q y)))"];
    assert_eq!(derived(Variant::Normal, &solitary), [""; 0]);
    assert_eq!(derived(Variant::Solitary, &solitary), ["(Q c)"]);
    assert_eq!(derived(Variant::Solitary, &[LEMMA, USES_LEMMA]), ["(not (P c))"]);
}

#[test]
fn a_later_lemma_simplifies_an_earlier_premise_each_time_it_comes() {
    let (mut pool, formulas) = read(DECLARATIONS, &[USES_LEMMA, LEMMA]);
    let mut simplifier = Simplifier::new(Variant::Normal);
    add(&mut pool, &mut simplifier, &formulas[..1]);
    for _ in 0..3 {
        assert!(simplifier.derive(&mut pool).is_empty());
        add(&mut pool, &mut simplifier, &formulas[1..]);
        let [conclusion] = simplifier.derive(&mut pool)[..] else { panic!("one conclusion") };
        assert_eq!((conclusion.source, conclusion.latest), (0, 1));
        assert!(simplifier.derive(&mut pool).is_empty());
        simplifier.truncate(1);
    }
}

#[test]
fn each_of_many_axioms_finds_its_lemma() {
    let pair = |i| {
        let lemma = format!("(forall ((x Int)) (N (+ x {i})))");
        [lemma, format!("(forall ((y U)) (=> (forall ((z Int)) (N (+ z {i}))) (or (P y) (N {i}))))")]
    };
    let (mut pool, formulas) = read(DECLARATIONS, &(1..=3000).flat_map(pair).collect::<Vec<_>>());
    assert_eq!(run(&mut pool, &formulas, Variant::Normal).len(), 3000);
}

fn term(rng: &mut Rng, vars: &[String], depth: u32) -> String {
    match rng.u32(..if depth == 0 { 8 } else { 10 }) {
        0 => "c".into(),
        1..8 => vars[rng.usize(..vars.len())].clone(),
        _ => format!("(g {})", term(rng, vars, depth - 1)),
    }
}

fn quantified(rng: &mut Rng, quantifier: &str, vars: &[String], depth: u32) -> String {
    let new: Vec<String> = (0..rng.usize(1..=2)).map(|i| format!("v{}", vars.len() + i)).collect();
    let binders: String = new.iter().map(|var| format!("({var} U)")).collect();
    format!("({quantifier} ({binders}) {})", formula(rng, &[vars, &new].concat(), depth))
}

fn formula(rng: &mut Rng, vars: &[String], depth: u32) -> String {
    let part = |rng: &mut Rng| formula(rng, vars, depth - 1);
    match rng.u32(..if depth == 0 { 1 } else { 9 }) {
        0 => {
            let atom = format!("({} {} {})", ["R", "S"][rng.usize(..2)], term(rng, vars, 1), term(rng, vars, 1));
            if rng.bool() { atom } else { format!("(not {atom})") }
        }
        1..5 => format!("({} {} {})", ["and", "or", "=>", "="][rng.usize(..4)], part(rng), part(rng)),
        5 => format!("(ite {} {} {})", part(rng), part(rng), part(rng)),
        _ => {
            let quantifier = ["forall", "exists"][rng.usize(..2)];
            quantified(rng, quantifier, vars, depth - 1)
        }
    }
}

#[test]
fn conclusions_follow_from_their_premises() {
    let (mut rng, mut checks) = (Rng::with_seed(5), Vec::new());
    while checks.len() < 240 {
        let premises = [rng.u32(..2), 0, 2].map(|depth| quantified(&mut rng, "forall", &[], depth));
        let (mut pool, formulas) = read(DECLARATIONS, &premises);
        let variant = [Variant::Normal, Variant::Normal, Variant::Eager, Variant::Solitary][checks.len() % 4];
        for conclusion in run(&mut pool, &formulas, variant) {
            let (premises, conclusion) = (premises.join(" "), pool.display(conclusion.formula));
            checks.push(format!("(push 1) (assert (and {premises} (not {conclusion}))) (check-sat) (pop 1)\n"));
        }
    }
    let script = format!("{DECLARATIONS}{}", checks.concat());
    let (z3, cvc5) = (answers(Z3, &script), answers(CVC5, &script));
    assert_eq!((z3.len(), cvc5.len()), (checks.len(), checks.len()));
    for (check, answers) in checks.iter().zip(z3.iter().zip(&cvc5).map(|(a, b)| [a.as_str(), b.as_str()])) {
        assert!(answers.contains(&"unsat") && !answers.contains(&"sat"), "{answers:?} for {check}");
    }
}
