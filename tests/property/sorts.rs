//! The builtin solver answers as Z3 does on problems over declared sorts, closed by an axiom or ground,
//! and its models satisfy them.

use fastrand::Rng;

use super::{assert_none, setting, spell, trials};
use crate::common::{Solver, run};

const SYMBOLS: &str = "(declare-sort S 0) (declare-sort T 0) (declare-const a S) (declare-const b S) (declare-const c S)
    (declare-const d S) (declare-const t T) (declare-const u T) (declare-fun f (S) S) (declare-fun g (S S) T)
    (declare-fun at (Int) S) (declare-fun p (S) Bool) (declare-fun r (S T) Bool) (define-fun twice ((x S)) S (f (f x)))\n";

/// `bound` says whether `x` and `y` are.
fn part(rng: &mut Rng, letter: char, depth: u32, bound: bool) -> String {
    let choices = match (letter, depth) {
        ('S', 0) if bound => "x | x | y | y | a | d",
        ('S', 0) => "a | b | c | d | (at 1)",
        ('S', _) => "$S | $S | $S | (f $S) | (twice $S) | (ite (p $S) $S $S)",
        ('T', _) => "t | u | (g $S $S)",
        ('A', _) => {
            "(= $S $S) | (not (= $S $S)) | (distinct $S $S $S) | (p $S) | (not (p $S)) | (r $S $T) | (distinct $T $T)"
        }
        ('F', _) => "$A | $A | (or $A $A) | (= $A $A)",
        ('Q', _) => {
            return spell(
                rng,
                "(forall ((x S) (y S)) $F) | (forall ((x S)) (exists ((y S)) $F)) | (exists ((x S)) (forall ((y S)) $F)) | \
             (forall ((x S) (y S)) (=> (= (f x) (f y)) (= x y)))",
                &mut |rng, letter| part(rng, letter, 3, true),
            );
        }
        _ => unreachable!(),
    };
    spell(rng, choices, &mut |rng, letter| part(rng, letter, depth.saturating_sub(1), bound))
}

fn script(seed: u64) -> String {
    let (rng, is_closed) = (&mut Rng::with_seed(seed), !seed.is_multiple_of(3));
    let mut say = |choices: &str| spell(rng, choices, &mut |rng, letter| part(rng, letter, 3, false)) + "\n";
    let mut script = SYMBOLS.to_owned();
    if is_closed {
        script += &say("(assert (forall ((x S)) (or (= x a) (= b x) (= x c)))) | \
            (assert (not (exists ((x S)) (and (distinct x a) (distinct x b) (distinct x (f a)) (distinct x d)))))");
        script += &say("(assert (distinct a b c)) | (assert (not (= a b))) | (assert true)");
    }
    let formula = if is_closed { "(assert $Q) | (assert $Q) | (assert $F)" } else { "(assert $F) (assert $F)" };
    for step in [formula, "(push 1)", formula, formula, "(check-sat)", "(pop 1)", formula] {
        script += &say(step);
    }
    script + &say("(check-sat) | (define-fun h () Bool $F) (check-sat-assuming (h))") + &say("(assert $F) (check-sat)")
}

#[test]
fn answers_agree_with_z3_and_models_hold() {
    let results = trials(setting("GROUNDSWELL_FORMULAS", 90), |seed| {
        let script = script(seed);
        let ours = run(&["solve", "--solver", "builtin", "--check-model"], &script);
        let theirs = Solver::Z3.output(&script, 2000);
        let agrees = |(ours, theirs): (&str, &str)| ours == theirs || theirs == "unknown";
        let is_clean = ours.code == Some(0) && !ours.stderr.contains("checked") && ours.stdout.lines().count() == 3;
        match is_clean && ours.stdout.lines().zip(theirs.lines()).all(agrees) {
            true => Ok(ours.stdout),
            false => Err(format!("GROUNDSWELL_SEED={seed}: {ours:?}, but Z3 says {theirs}\n{script}")),
        }
    });
    let count = |word| results.iter().flatten().flat_map(|said| said.lines()).filter(|line| *line == word).count();
    let rarer = count("sat").min(count("unsat"));
    let scripts = results.len();
    assert_none(results.into_iter().filter_map(Result::err).collect());
    assert!(3 * rarer > scripts, "one answer is given only {rarer} times");
}
