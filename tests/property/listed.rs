//! A guard made of bit-vector bounds, listed sets or stores yields exactly the tuples that satisfy it.

use fastrand::Rng;

use super::{assert_none, setting, spell, trials};
use crate::common::{self, Solver};

/// Grounds `∀i j. guard → mark(i, j)`, and has the solver compare the instances with the guard.
/// Gives the number of instances.
fn judge(solver: Solver, definitions: &str, sort: &str, guard: &str, strategy: &str) -> Result<usize, String> {
    let script = format!(
        "{definitions} (declare-fun mark ({sort} {sort}) Bool)
         (assert (forall ((i {sort}) (j {sort})) (=> {guard} (mark i j))))"
    );
    let output = common::ground(&script, &["--passes", "tables", "--strategy", strategy]);
    let instances: Vec<&str> = output
        .lines()
        .filter_map(|line| line.strip_prefix("(assert ")?.strip_suffix(')'))
        .filter(|formula| !formula.starts_with("(= s "))
        .collect();
    if output.contains("(forall") {
        return if strategy == "guarded" { Err(format!("a variable stays\n{script}\n{output}")) } else { Ok(0) };
    }
    let question = format!(
        "(set-logic ALL) {definitions} (declare-const i {sort}) (declare-const j {sort})
         (define-fun mark ((a {sort}) (b {sort})) Bool (and (= i a) (= j b)))
         (assert (distinct {guard} (or false false {}))) (check-sat)",
        instances.join(" ")
    );
    if solver.answers(&question) == ["unsat"] { Ok(instances.len()) } else { Err(format!("{script}\n{output}")) }
}

fn hold(count: u64, trial: impl Fn(&mut Rng, &str) -> Result<usize, String> + Sync) {
    let results = trials(setting("GROUNDSWELL_FORMULAS", count), |seed| {
        let strategy = ["guarded", "guarded", "guarded", "bottom-up", "naive"][seed as usize % 5];
        trial(&mut Rng::with_seed(seed), strategy).map_err(|failure| format!("GROUNDSWELL_SEED={seed}: {failure}"))
    });
    let (total, filled) = (results.len(), results.iter().filter(|result| matches!(result, Ok(1..))).count());
    assert_none(results.into_iter().filter_map(Result::err).collect());
    assert!(2 * filled > total, "only {filled} of {total} guards have instances");
}

#[test]
fn bounds_on_words_give_exactly_their_range() {
    hold(80, |rng, strategy| {
        let width = [6, 32, 62, 64][rng.usize(..4)];
        let sign = if rng.bool() { "s" } else { "u" };
        // The guards lie around zero, or at either end of the order.
        let top = if sign == "s" { 1i128 << (width - 1) } else { 1 << width };
        let base = [if sign == "s" { -6 } else { 0 }, 3, top - 13, top - (1 << width)][rng.usize(..4)];
        let word = |value: i128, width: u32| format!("(_ bv{} {width})", value.rem_euclid(1 << width));
        let mut fill = |rng: &mut Rng, letter| match letter {
            'L' => word(base + rng.i128(0..5), width),
            'H' => word(base + rng.i128(4..13), width),
            'D' => word(rng.i128(1..7), width),
            'l' => word(base + rng.i128(0..5), width + 8),
            'h' => word(base + rng.i128(4..13), width + 8),
            'X' => format!("(_ {}_extend 8)", if sign == "s" { "sign" } else { "zero" }),
            'E' => format!("((_ extract {} 2) i) {}", width - 1, word(base >> 2, width - 2)),
            '<' => format!("bv{sign}l{}", if rng.bool() { 't' } else { 'e' }),
            '>' => format!("bv{sign}g{}", if rng.bool() { 't' } else { 'e' }),
            _ => unreachable!(),
        };
        let first = "($< $L i) ($< i $H) | (not ($> i $H)) ($> i $L) | (bvult (bvsub i $L) $D) | (= $E) | \
            (bvule (bvadd $D i) $D) | (bvult (bvsub $H i) $D) | ($< $l ($X i)) ($< ($X i) $h) | (< (bv2nat i) 5) | \
            (or (and ($< $L i) ($< i $H)) (bvult i $D)) | (bvult ((_ sign_extend 8) i) ((_ zero_extend 8) $D))";
        let second = "($< $L j) ($< j $H) | (bvult (bvsub j i) $D) | (= (bvadd j $D) i) | ($< $L j) ($< j i) ($< j $H)";
        let chain = "($< $L i) ($< i j) ($< j $H) | ($> $H j) (not ($< j i)) ($> i $L) (distinct (bvadd i $D) j)";
        let parts = match rng.u8(..3) {
            0 => spell(rng, chain, &mut fill),
            _ => spell(rng, first, &mut fill) + " " + &spell(rng, second, &mut fill),
        };
        judge(Solver::Z3, "", &format!("(_ BitVec {width})"), &format!("(and {parts})"), strategy)
    });
}

fn collection(rng: &mut Rng, letter: char, depth: u32) -> String {
    let choices = match (letter, depth) {
        ('K', _) => return rng.u8(..5).to_string(),
        ('B', _) => "true | true | false",
        ('S', 0) => "(as set.empty (Set Int)) | (set.singleton $K) | (set.insert $K $K (set.singleton $K))",
        ('S', _) => {
            "(set.insert $K $S) | (set.union $S $S) | (set.union $S $S) | (set.minus $S $S) | (set.inter $S $S)"
        }
        ('A', 0) => "((as const (Array Int Bool)) false) | (store ((as const (Array Int Bool)) false) $K true)",
        ('A', _) => "(store $A $K $B) | (store (store $A $K $B) $K true) | (union $A $A)",
        ('N', 0) => "((as const (Array Int Int)) 0)",
        ('N', _) => "(store $N $K $K)",
        ('M', 0) => "((as const (Array Int (Array Int Bool))) ((as const (Array Int Bool)) false))",
        ('M', _) => "(store $M $K $A)",
        _ => unreachable!(),
    };
    spell(rng, choices, &mut |rng, letter| collection(rng, letter, depth.saturating_sub(1)))
}

#[test]
fn listed_sets_give_exactly_their_members() {
    hold(30, |rng, strategy| {
        let mut fill = |rng: &mut Rng, letter| collection(rng, letter, 2);
        let named =
            spell(rng, "(define-fun s () (Set Int) $S) | (declare-const s (Set Int)) (assert (= s $S))", &mut fill);
        let guard = "(and (set.member i s) (set.member j $S)) | (and (set.member (+ i 1) $S) (<= 0 j 4) (not (set.member j s)))";
        judge(Solver::Cvc5, &named, "Int", &spell(rng, guard, &mut fill), strategy)
    });
}

#[test]
fn stores_give_exactly_their_indices() {
    hold(60, |rng, strategy| {
        let mut fill = |rng: &mut Rng, letter| collection(rng, letter, 3);
        let named =
            "(define-fun a () (Array Int Bool) $A) (define-fun m () (Array Int (Array Int Bool)) (store $M $K a))";
        let guard = "(select (select m i) j) | (and (select a i) (select (store a $K $B) j)) | \
            (and (> (select $N i) 0) (= j (select $N i))) | (and (select (select m $K) i) (select (store a i true) j))";
        let named = spell(rng, named, &mut fill);
        judge(Solver::Z3, &named, "Int", &spell(rng, guard, &mut fill), strategy)
    });
}
