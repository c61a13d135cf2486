//! Random sessions have the same replies lazily as with every assertion ground in full. Z3 judges the verdicts, the
//! cores and the models on the quantified script.

use fastrand::Rng;

use super::oracle::sexp::{self, Sexp};
use super::{assert_none, setting, spell, trials};
use crate::common::{Solver, run};

const DECLARATIONS: &str = "(declare-fun p (Int Int) Bool) (declare-fun q (Int) Bool) (declare-fun f (Int) Int)
    (declare-const c Bool) (define-fun node ((n Int)) Bool (<= 0 n 3))
    (define-fun near ((a Int) (b Int)) Bool (or (p a b) (p b a)))";
const RANGE: &str = "(assert (forall ((x Int)) (=> (node x) (<= 0 (f x) 3))))";

/// `$L` is a literal on `x`, `y` and `z`, `$M` one on `x` and `y`, and `$G` a ground one.
const ASSERTIONS: &str = "(forall ((x Int) (y Int) (z Int)) (=> (and (node x) (node y) (node z) $L $L) $L)) \
    | (forall ((x Int) (y Int) (z Int)) (=> (and (node x) (node y) (node z) (p x y) (p y z)) (p x z))) \
    | (forall ((x Int) (y Int)) (=> (edge x y) $M)) \
    | (forall ((x Int) (y Int)) (=> (and (node x) (node y) $M) (and $M $M))) \
    | (forall ((x Int) (y Int)) (=> (and (node x) (node y) $M) (= $M $M))) \
    | (forall ((x Int)) (=> (node x) (exists ((y Int)) (and (node y) $M $M)))) \
    | (forall ((x Int) (y Int)) (=> (and (edge x y) $M) (forall ((z Int)) (=> (and (node z) $L) $L)))) \
    | (forall ((x Int) (y Int)) (=> (edge x y) (or $M (exists ((z Int)) (and (edge y z) $L))))) \
    | (or $G (forall ((x Int) (y Int)) (=> (and (node x) (node y)) (or $M $M)))) \
    | (forall ((x Int)) (=> (node x) ($R (x-count ((y Int)) (and (node y) $M)) $N))) \
    | (and $G (or $G $G))";

fn fill(rng: &mut Rng, what: char, is_wide: bool) -> String {
    let terms = match what {
        'R' => return rng.choice(["<=", "<=", ">=", "="]).unwrap().into(),
        'N' => return rng.u8(1..3).to_string(),
        'L' => "x | y | z | z",
        'M' => "x | y | x | y | x | y | 0",
        _ => "0 | 1 | 2 | 3",
    };
    let atoms = "(p $V $V) | (p $V $V) | (p $V $V) | (p $V $V) | (near $V $V) | (q $V) | (q $V) | (q (f $V)) | c \
        | (< (f $V) (f $V)) | (= (f $V) $V) | (edge $V $V) | (reach $V) | (distinct $V $V)";
    let atoms = if is_wide && rng.u8(..12) == 0 { "(= (div 4 $V) (f $V))" } else { atoms };
    let atom = spell(rng, atoms, &mut |rng, _| spell(rng, terms, &mut |_, _| String::new()));
    if rng.u8(..3) == 0 { format!("(not {atom})") } else { atom }
}

/// The definition of `reach`, and the same for Z3.
fn reach(is_inductive: bool) -> (String, String) {
    let rule = |name: &str| format!("(or (= b 0) (exists ((a Int)) (and (node a) (node b) ({name} a) (p a b))))");
    let define = |name: &str, body: &str| format!("(define-fun {name} ((b Int)) Bool {body})\n");
    if !is_inductive {
        return (define("reach", "(p 0 b)"), define("reach", "(p 0 b)"));
    }
    let steps = [("r1", "r0"), ("r2", "r1"), ("reach", "r2")].map(|(name, earlier)| define(name, &rule(earlier)));
    (
        format!("(x-define-inductive reach ((b Int)) Bool {})\n", rule("reach")),
        define("r0", "(= b 0)") + &steps.concat(),
    )
}

/// The formula with each count written out, for Z3.
fn plain(formula: &Sexp) -> String {
    match (formula, formula.form()) {
        (Sexp::List(_), ("x-count", [_, condition])) => {
            let one = |y| format!("(let ((y {y})) (ite {condition} 1 0))");
            format!("(+ {})", (0..4).map(one).collect::<String>())
        }
        (Sexp::List(items), _) => format!("({})", items.iter().map(plain).collect::<Vec<_>>().join(" ")),
        _ => formula.to_string(),
    }
}

#[test]
fn lazy_equals_guarded() {
    let results = trials(setting("GROUNDSWELL_FORMULAS", 60), trial);
    let total = |at: usize| results.iter().flatten().map(|counts| counts[at]).sum::<usize>();
    let [sat, unsat, refined] = [0, 1, 2].map(total);
    assert_none(results.into_iter().filter_map(Result::err).collect());
    assert!(sat > 40 && unsat > 15 && refined > 15, "{sat} sat, {unsat} unsat, {refined} sessions with many rounds");
}

/// Gives how many checks were `sat` and `unsat`, and whether they took more rounds than one each.
fn trial(seed: u64) -> Result<[usize; 3], String> {
    let (rng, solver) = (&mut Rng::with_seed(seed), ["builtin", "z3", "builtin", "auto", "cvc5"][seed as usize % 5]);
    let (is_wide, has_goal, has_cores) = (solver != "builtin", rng.u8(..4) == 0, rng.bool());
    let rows: String = (0..5).map(|_| format!(" (and (= a {}) (= b {}))", rng.u8(..4), rng.u8(..4))).collect();
    let start = format!("{DECLARATIONS} (define-fun edge ((a Int) (b Int)) Bool (or{rows})) {RANGE}\n");
    let (reach, unrolled) = reach(rng.u8(..3) == 0);
    let mut script = format!("(set-option :produce-unsat-cores {has_cores}) {start}{reach}");
    if has_goal {
        let aim = rng.choice(["minimize", "maximize"]).unwrap();
        script += &format!("({aim} (+ (f 1) (x-count ((x Int) (y Int)) (and (node x) (node y) (p x y)))))\n");
    }
    let atoms: String = (0..4).map(|a| format!("(f {a}) (q {a}) (p {a} 0) (p {a} 1) (p {a} 2) (p {a} 3) ")).collect();
    let (mut levels, mut checks) = (vec![Vec::new()], Vec::new());
    for step in 0..4 {
        if levels.len() > 1 && rng.bool() {
            script += "(pop 1)\n";
            levels.pop();
        } else if step > 0 {
            script += "(push 1)\n";
            levels.push(Vec::new());
        }
        for at in 0..rng.u8(1..4) {
            let formula = spell(rng, ASSERTIONS, &mut |rng, what| fill(rng, what, is_wide));
            script += &format!("(assert (! {formula} :named a{step}{at}))\n");
            levels.last_mut().unwrap().push((format!("a{step}{at}"), plain(&sexp::read(&formula)[0])));
        }
        let assumed = if rng.u8(..3) == 0 { fill(rng, 'G', false) } else { String::new() };
        script += &format!("(check-sat-assuming ({assumed})) (get-value (c {atoms})) (get-objectives)\n");
        script += if has_cores { "(get-unsat-core)\n" } else { "(echo \"none\")\n" };
        checks.push((levels.concat(), assumed));
    }

    // A small limit makes the default lazy, in batches of a few instances.
    let how = if seed.is_multiple_of(3) { "--max-instances=40" } else { "--strategy=lazy" };
    let [lazy, guarded] =
        [how, "--strategy=guarded"].map(|how| run(&["solve", "--stats", "--solver", solver, how], &script));
    let fail = |cause: &str| {
        format!("GROUNDSWELL_SEED={seed} ({solver} {how}): {cause}\n{script}{}{}", lazy.stdout, lazy.stderr)
    };
    let (replies, expected) = (sexp::read(&lazy.stdout), sexp::read(&guarded.stdout));
    if lazy.code != Some(0) || replies.len() != 4 * checks.len() || expected.len() != replies.len() {
        return Err(fail("the run failed"));
    }
    let (mut judged, mut verdicts) = (start + &unrolled, Vec::new());
    for (((formulas, assumed), replies), expected) in checks.iter().zip(replies.chunks(4)).zip(expected.chunks(4)) {
        if [0, 2].iter().any(|&at| replies[at].to_string() != expected[at].to_string()) {
            return Err(fail(&format!("guarded says {} {}", expected[0], expected[2])));
        }
        let verdict = replies[0].to_string();
        let is_used = |name: &str| {
            verdict == "sat" || !has_cores || replies[3].items().iter().any(|used| used.to_string() == name)
        };
        let used = formulas.iter().filter(|formula| is_used(&formula.0)).map(|formula| formula.1.clone());
        let values = replies[1].items().iter().filter(|_| verdict == "sat");
        let facts = values.map(|pair| format!("(= {} {})", pair.items()[0], pair.items()[1]));
        let all = used.chain(facts).collect::<Vec<_>>().join(" ");
        judged += &format!("(push 1) (assert (and true {assumed} {all})) (check-sat) (pop 1)\n");
        verdicts.push(verdict);
    }
    if Solver::Z3.answers(&judged) != verdicts {
        return Err(fail("Z3 disagrees"));
    }
    let rounds = lazy.stderr.lines().find_map(|line| line.strip_prefix("lazy rounds")?.trim().parse().ok());
    let count = |word: &str| verdicts.iter().filter(|verdict| *verdict == word).count();
    Ok([count("sat"), count("unsat"), usize::from(rounds > Some(checks.len()))])
}
