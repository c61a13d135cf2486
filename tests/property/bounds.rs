//! Where quantifiers take their bounds from other assertions, the output's stack is equivalent to the
//! input's at every check, however the bounds come and go.

use fastrand::Rng;

use super::oracle::{self, sexp};
use super::{assert_none, setting, spell, trials};
use crate::common::{self, Solver};

const SYMBOLS: &str = "(declare-datatype Box ((box (size Int)))) (declare-fun b () Box) (declare-fun n () Int)
    (declare-fun m () Int) (declare-fun f (Int) Int) (declare-fun p (Int) Bool) (declare-fun r (Int Int) Bool)
    (declare-fun w () (_ BitVec 32)) (declare-fun q ((_ BitVec 32)) Bool)\n";

fn part(rng: &mut Rng, letter: char) -> String {
    let choices = match letter {
        'K' => return rng.u8(..7).to_string(),
        'W' => return format!("(_ bv{} 32)", rng.u8(..7)),
        'U' => "n | n | n | m | (f 0) | (size b)",
        'T' => "$U | $U | $U | (+ $U 1) | (* 2 $U) | (div $U 2) | (- $U m) | (ite (p 9) $U $K) | (abs $U) | (* n m)",
        'B' => {
            "(<= $U $K) | (<= 0 $U $K) | (<= (- $K) n 5) | (not (> n $K)) | (and (< m n) (>= m 0)) | (= $U $K) | \
             (<= (+ n m) $K) | (<= (* 3 n) (+ m $K)) | (or (<= n $K) (p 0)) | (not (<= n $K)) | (bvule w $W) | \
             (and (bvsle (_ bv0 32) w) (bvslt w $W)) | (bvsle w $W) | (and (<= 0 n 4) (<= 0 m 3) (<= (f 0) n) (< (size b) 3))"
        }
        'Q' => {
            "(forall ((k Int)) (=> (<= 0 k $T) (p k))) | (exists ((k Int)) (and (< $U k 6) (p k))) | \
             (forall ((k Int)) (or (< k 1) (>= k $T) (p k))) | (forall ((k Int)) (=> (and (<= 0 k 90) (< k $U)) (p k))) | \
             (forall ((i Int) (j Int)) (=> (< (- 1) i j $U) (r i j))) | (= (p 8) (exists ((k Int)) (and (<= 0 k $U) (p k)))) | \
             (forall ((k (_ BitVec 32))) (=> (bvult k w) (q k))) | \
             (exists ((k (_ BitVec 32))) (and (bvsle (_ bv0 32) k) (bvsle k (bvadd w $W)) (q k)))"
        }
        _ => unreachable!(),
    };
    spell(rng, choices, &mut part)
}

fn script(rng: &mut Rng) -> String {
    let (mut script, mut level) = (SYMBOLS.to_owned(), 0);
    for _ in 0..4 {
        if level > 0 && rng.bool() {
            (script, level) = (script + "(pop 1)\n", level - 1);
        }
        for _ in 0..rng.u8(1..4) {
            if rng.u8(..3) == 0 {
                (script, level) = (script + "(push 1)\n", level + 1);
            }
            script += &spell(rng, "(assert $B)\n | (assert $B)\n | (assert $Q)\n | (assert (and $B $Q))\n", &mut part);
        }
        script += "(check-sat)\n";
    }
    script
}

/// The conjunction of the assertions at each check.
fn conjunctions(script: &str) -> Vec<String> {
    let conjoin = |stack: Vec<&sexp::Sexp>| {
        let asserted = stack.into_iter().filter(|command| command.form().0 == "assert");
        asserted.fold("(and true".to_owned(), |all, command| format!("{all} {}", command.form().1[0])) + ")"
    };
    oracle::stacks(&sexp::read(script)).into_iter().map(conjoin).collect()
}

#[test]
fn the_stack_is_equivalent_at_every_check() {
    let results = trials(setting("GROUNDSWELL_FORMULAS", 60), |seed| {
        let script = script(&mut Rng::with_seed(seed));
        let output = common::ground(&script, &["--passes", "tables"]);
        let pairs: Vec<_> = conjunctions(&script).into_iter().zip(conjunctions(&output)).collect();
        let ask = |(a, b): &(String, String)| format!("(push) (assert (distinct {a} {b})) (check-sat) (pop)");
        let said = Solver::Z3.output(&(SYMBOLS.to_owned() + &pairs.iter().map(ask).collect::<String>()), 300);
        let answers: Vec<&str> = said.lines().collect();
        if answers.len() != 4 || answers.iter().any(|answer| !["unsat", "unknown"].contains(answer)) {
            return Err(format!("GROUNDSWELL_SEED={seed}: Z3 says {said}\n{script}\n{output}"));
        }
        let is_quantified = |text: &str| text.contains("(forall") || text.contains("(exists");
        let proved = pairs.iter().zip(answers).filter(|pair| pair.1 == "unsat");
        Ok(proved.filter(|((input, output), _)| is_quantified(input) && !is_quantified(output)).count())
    });
    let (scripts, ground): (_, usize) = (results.len(), results.iter().flatten().sum());
    assert_none(results.into_iter().filter_map(Result::err).collect());
    assert!(3 * ground > scripts, "only {ground} checks of {scripts} scripts lost their quantifiers");
}
