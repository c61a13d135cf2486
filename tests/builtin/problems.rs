//! Problems with known answers, each aimed at one part of the encoding, and some that do not fit.

use super::solve;
use crate::common::{Files, run};

/// The verdict, with any model checked.
#[track_caller]
fn verdict(script: &str) -> String {
    let answer = run(&["solve", "--solver", "builtin", "--check-model"], &format!("{script}(check-sat)"));
    answer.success().trim().to_owned()
}

fn expected(is_sat: bool) -> &'static str {
    if is_sat { "sat" } else { "unsat" }
}

#[test]
fn queens() {
    for size in [2, 3, 4, 24] {
        let script = format!(
            "(declare-fun q (Int) Int) (assert (forall ((r Int)) (=> (<= 1 r {size}) (<= 1 (q r) {size}))))
             (assert (forall ((r Int) (s Int)) (=> (and (<= 1 r) (< r s) (<= s {size}))
               (and (distinct (q r) (q s)) (distinct (+ (q r) r) (+ (q s) s)) (distinct (- (q r) r) (- (q s) s))))))"
        );
        assert_eq!(verdict(&script), expected(size > 3), "{size}");
    }
}

/// Resolution alone could not refute this.
#[test]
fn numbers_that_all_differ_need_as_many_values() {
    for values in [39, 40] {
        let script = format!(
            "(declare-fun f (Int) Int) (assert (forall ((i Int)) (=> (<= 1 i 40) (<= 1 (f i) {values}))))
             (assert (forall ((i Int) (j Int)) (=> (and (<= 1 i 40) (<= 1 j 40) (= (f i) (f j))) (= i j))))"
        );
        assert_eq!(verdict(&script), expected(values == 40));
    }
}

/// The pairs are enough to be taken as cliques. Two rows can only use the first column.
#[test]
fn at_most_one_in_each_line() {
    for confined in [1, 2] {
        let script = format!(
            "(declare-fun p (Int Int) Bool) (define-fun in ((i Int)) Bool (<= 1 i 22))
             (assert (forall ((r Int)) (=> (in r) (exists ((c Int)) (and (in c) (p r c))))))
             (assert (forall ((r Int) (s Int) (c Int)) (=> (and (in r) (in s) (in c) (p r c) (p s c)) (= r s))))
             (assert (forall ((r Int) (c Int) (d Int)) (=> (and (in r) (in c) (in d) (p r c) (p r d)) (= c d))))
             (declare-const a Bool) (declare-const b Bool)
             (assert (forall ((r Int)) (=> (<= 1 r {confined}) (ite (xor a b) (p r 1) (and a (p r 1))))))"
        );
        assert_eq!(verdict(&script), expected(confined == 1));
    }
}

/// The pattern 2 1 3 is in the first text, and not in the second.
#[test]
fn a_table_applied_to_unknowns() {
    for (text, is_sat) in [([5, 3, 1, 2, 4], true), ([1, 2, 5, 4, 3], false)] {
        let chain =
            text.iter().zip(1..).fold("0".to_owned(), |rest, (value, at)| format!("(ite (= i {at}) {value} {rest})"));
        let script = format!(
            "(define-fun text ((i Int)) Int {chain}) (declare-fun at (Int) Int)
             (assert (< 0 (at 1) (at 2) (at 3) 6)) (assert (< (text (at 2)) (text (at 1)) (text (at 3))))"
        );
        assert_eq!(verdict(&script), expected(is_sat));
    }
}

#[test]
fn subset_sums_agree_with_trying_every_subset() {
    let weights = [3, 5, 9, 14, 20, 20, 33, -8];
    let sum: String = weights
        .iter()
        .zip(0..)
        .map(|(weight, at): (&i32, i32)| format!(" (ite (p {at}) (- {} 8) 0)", weight + 8))
        .collect();
    let (mut script, mut answers) = ("(declare-fun p (Int) Bool)".to_owned(), String::new());
    for total in 0..=106 {
        script += &format!("(push)(assert (= (+{sum}) {total}))(check-sat)(pop)");
        let sum = |subset: u32| (0..8).filter(|at| subset >> at & 1 == 1).map(|at| weights[at]).sum::<i32>();
        answers += &format!("{}\n", expected((0..256).any(|subset| sum(subset) == total)));
    }
    assert_eq!(solve(&script).success(), answers);
}

#[test]
fn the_solver_fills_the_gaps_of_a_table() {
    let files = Files::default();
    let table = format!("f={}", files.write("f.csv", "1,10\n3,30\n"));
    let script = "(declare-fun f (Int) Int) (declare-const x Int)
        (assert (<= 1 x 3)) (assert (< (f 1) (f 2) (f 3))) (assert (= (f x) 17)) (check-sat) (get-value (x (f 2) (f 3)))";
    let output = run(&["solve", "--solver", "builtin", "--check-model", "--table", &table], script).success();
    assert_eq!(output.split_whitespace().collect::<Vec<_>>().join(" "), "sat ((x 2) ((f 2) 17) ((f 3) 30))");
}

/// Computed arguments are the same application in every assertion, whether or not the script spells them.
#[test]
fn arguments_may_be_of_any_sort() {
    let declarations = "(declare-fun p (Int Real String) Bool)
        (define-fun at ((i Int)) Bool (p (* i 10000000000000000000000) (/ (to_real i) 7.0) (str.at \"abcdefgh\" i)))
        (assert (forall ((i Int)) (=> (<= 1 i 4) (at i))))";
    for (also, is_sat) in [
        ("(forall ((i Int)) (=> (<= 4 i 6) (not (at i))))", false),
        ("(forall ((i Int)) (=> (<= 5 i 6) (not (at i))))", true),
        ("(not (at 2))", false),
    ] {
        assert_eq!(verdict(&format!("{declarations}(assert {also})")), expected(is_sat), "{also}");
    }
}

#[test]
fn a_number_that_no_clause_needs_may_be_unbounded() {
    let script = "(declare-const x Int) (declare-const y Int) (assert (> x 1000000000000)) (assert (distinct y 0))";
    assert_eq!(verdict(script), "sat");
    assert_eq!(verdict(&format!("{script} (assert (< (+ x 5) 7))")), "unsat");
}

#[test]
fn grounding_alone_decides_whatever_else_there_is() {
    let hard = "(declare-const r Real) (declare-fun g (Int) Int) (assert (> (* r r) 2.0))
        (assert (forall ((i Int)) (> (g i) i))) (define-fun-rec f ((i Int)) Int (f (+ i 1)))";
    assert_eq!(verdict(&format!("{hard} (assert (forall ((i Int)) (=> (<= 1 i 9) (distinct (* i i) 49))))")), "unsat");
    assert_eq!(
        verdict("(declare-const r Real) (assert (exists ((i Int)) (and (<= 1 i 9) (or (= i 7) (> r 1.0)))))"),
        "sat"
    );
}

#[test]
fn what_does_not_fit_gets_no_answer() {
    let declarations = "(declare-const x Int) (declare-const y Int) (declare-const r Real) (declare-fun f (Int) Int)";
    for (script, cause) in [
        ("(assert (> r 1.0))", "`>` is applied to an unknown of sort Real"),
        ("(assert (<= 0 x 3)) (assert (distinct (f 2) x))", "do not confine `(f 2)`"),
        ("(assert (< 0 x y)) (assert (< y x))", "to finitely many values"),
        (
            "(assert (<= 0 x 4000000000000)) (assert (<= 0 y 3)) (assert (distinct x y))",
            "`x` has too many possible values",
        ),
        ("(assert (distinct r 0.0))", "do not confine `r`"),
        (
            "(declare-datatype Box ((box (it Bool)))) (declare-const b Box) (assert (distinct b (box true) (box false)))",
            "do not confine `b`",
        ),
        ("(assert (forall ((i Int)) (> (f i) i)))", "`i` stays quantified"),
        ("(assert (<= 0 x 3)) (assert (= (div 6 x) 7))", "a divisor may be zero"),
        ("(assert (= (mod 6 0) 7))", "a divisor may be zero"),
        ("(assert (<= 0 x 3)) (assert (< (+ x y) 100000000000000000000000))", "a number is too large"),
        ("(define-fun-rec g ((i Int)) Int (+ (g i) 1))", "`g` is defined recursively"),
    ] {
        let refused = solve(&format!("{declarations}{script}(check-sat)"));
        assert!(!refused.stdout.contains("sat") && refused.stderr.contains(cause), "{script}: {}", refused.stderr);
    }
}

#[test]
fn deep_and_shared_terms_take_linear_time() {
    let depth = 5_000;
    let lets: String = (0..depth).map(|at| format!("(let ((c (ite (p {at}) (and c (p 1)) (or c (p 2)))))")).collect();
    let script = format!("(declare-fun p (Int) Bool) (declare-const c Bool) (assert {lets} c {})", ")".repeat(depth));
    assert_eq!(verdict(&script), "sat");
    assert_eq!(verdict(&format!("{script} (assert (not c)) (assert (not (p 2)))")), "unsat");
}

#[test]
fn a_core_names_the_bounds_that_it_needs_and_no_bystander() {
    let script = "(set-option :produce-unsat-cores true) (declare-const x Int) (declare-const a Bool)
        (assert (! (<= 0 x 3) :named range)) (assert (! (or a (= x 1)) :named bystander))
        (assert (! (= (* x x) 5) :named square)) (check-sat) (get-unsat-core)";
    assert_eq!(solve(script).success(), "unsat\n(range square)\n");
}

#[test]
fn bounds_may_follow_from_an_assumption() {
    let script = "(declare-const x Int) (declare-const y Int) (declare-const a Bool)
        (assert (=> a (<= 0 x y 3))) (assert (= (* x y) 6)) (check-sat-assuming (a)) (get-value (y))";
    assert_eq!(solve(script).success(), "sat\n((y 3))\n");
}

const PRODUCT: &str = "(declare-const x Int) (declare-const y Int) (declare-const a Bool)
(assert (and (<= 1 x 9000) (<= 1 y 9000)))
(assert (or a (> (* x y) (+ x 5))))
(assert (or (not a) (< x y)))
(check-sat)";

#[test]
fn an_encoding_that_is_too_large_names_its_assertion_and_subterm() {
    let cause = ":3:1 needs at least 810";
    for said in [solve(PRODUCT).stderr, run(&["ground", "--format", "dimacs"], PRODUCT).stderr] {
        assert!(said.contains(cause) && said.contains(" of them for `(* x y)`"), "{said}");
    }
    let explained = run(&["explain", "--analyze"], PRODUCT).success();
    let entry = explained.split("\n\n").find(|entry| entry.contains("too large")).expect("an entry is too large");
    assert!(entry.contains(":3:1") && entry.contains("`(* x y)`"), "{explained}");
}

/// The sizes add up to those of the DIMACS file, which here has no unit to simplify it.
#[test]
fn each_assertion_has_its_size() {
    let script = "(declare-fun p (Int) Bool) (declare-fun q (Int) Bool)
(assert (forall ((i Int)) (=> (<= 1 i 10) (or (p i) (q i)))))
(assert (forall ((i Int)) (=> (<= 1 i 20) (or (not (p i)) (p (+ i 1)) (q 1)))))
(check-sat)";
    assert!(run(&["ground", "--format", "dimacs"], script).success().contains("p cnf 31 30\n"));
    let stats = run(&["solve", "--solver", "builtin", "--stats"], script).stderr;
    let explained = run(&["explain", "--analyze"], script).success();
    for (line, size) in [(2, "20 variables, 20 literals"), (3, "11 variables, 60 literals")] {
        assert!(stats.contains(&format!(" {line}:1: {size}\n")), "{stats}");
        assert!(explained.contains(&format!("as clauses: {size}\n")), "{explained}");
    }
}

/// No one table confines `action`: the join does.
#[test]
fn a_join_confines_strings() {
    let files = Files::default();
    let member: String = (0..300).map(|at| format!("user{at},group{}\n", at % 70)).collect();
    let allow: String = (0..140).map(|at| format!("group{},act{}\n", at / 2, at % 9)).collect();
    let tables = [("member", member), ("allow", allow)]
        .map(|(name, rows)| format!("--table={name}={}", files.write(&format!("{name}.csv"), format!("a,b\n{rows}"))));
    for (user, is_sat) in [("user4", true), ("user5", false)] {
        let script = format!(
            "(declare-fun member (String String) Bool) (declare-fun allow (String String) Bool)
             (declare-const who String) (declare-const action String) (declare-const a Bool)
             (assert (exists ((g String)) (and (member who g) (allow g action))))
             (assert (or (= who \"{user}\") (= who \"nobody\"))) (assert (distinct action \"act1\" \"act2\")) (check-sat)"
        );
        let flags = ["solve", "--solver=builtin", "--check-model", "--header=yes", &tables[0], &tables[1]];
        assert_eq!(run(&flags, &script).success().trim(), expected(is_sat), "{user}");
    }
}

/// There are enough triangles to be looked through for repeats. Betweenness of three in every way has no order.
#[test]
fn a_total_order_keeps_every_triangle() {
    for (middles, is_sat) in [(&[1][..], true), (&[1, 2], false)] {
        let between = |middle: &i32| {
            format!("(assert (= (r {} {middle}) (r {middle} {})))", middle % 3 + 1, (middle + 1) % 3 + 1)
        };
        let script = format!(
            "(declare-fun r (Int Int) Bool) (define-fun in ((i Int)) Bool (<= 1 i 26))
             (assert (forall ((i Int)) (=> (in i) (not (r i i)))))
             (assert (forall ((i Int) (j Int)) (=> (and (in i) (in j) (< i j)) (or (r i j) (r j i)))))
             (assert (forall ((i Int) (j Int) (k Int)) (=> (and (in i) (in j) (in k) (r i j) (r j k)) (r i k))))
             (assert (= (r 26 3) (r 5 26))) {}",
            middles.iter().map(between).collect::<String>()
        );
        assert_eq!(verdict(&script), expected(is_sat));
    }
}

/// Eight pigeons outlast the first attempt, and twenty queens do not.
#[test]
fn threads_change_no_answer_and_no_model_of_the_first_attempt() {
    let pigeons = "(declare-fun p (Int Int) Bool) (declare-const a Bool)
        (assert (forall ((i Int)) (=> (<= 0 i 7) (or a (exists ((h Int)) (and (<= 1 h 7) (p i h)))))))
        (assert (forall ((i Int) (j Int) (h Int)) (=> (and (<= 0 i) (< i j 8) (<= 1 h 7)) (not (and (p i h) (p j h))))))
        (set-option :produce-unsat-assumptions true) (check-sat-assuming ((not a))) (get-unsat-assumptions) (check-sat)";
    let queens = "(declare-fun q (Int) Int) (assert (forall ((r Int)) (=> (<= 1 r 20) (<= 1 (q r) 20))))
        (assert (forall ((r Int) (s Int)) (=> (and (<= 1 r) (< r s 21)) (distinct 0 (abs (- (q r) (q s))) (- s r)))))
        (check-sat) (get-model)";
    let outputs = ["1", "4"].map(|threads| {
        [pigeons, queens].map(|script| run(&["solve", "--solver", "builtin", "--threads", threads], script).success())
    });
    assert_eq!(outputs[0][0], "unsat\n((not a))\nsat\n");
    assert_eq!(outputs[0], outputs[1]);
}

/// Each check after the first adds to the same solver, whether it blocks a model, pops, or fixes a constant.
#[test]
fn later_checks_encode_only_what_is_new() {
    let script = "(declare-const x Int) (declare-const y Int) (declare-const z Int)
        (assert (and (<= 0 x 9) (<= 0 y 9) (<= 0 z 9) (= (+ x y z) 25) (<= x y z))) (check-sat)
        (push) (assert (= x 6)) (check-sat) (pop) (push) (assert (= x 7)) (check-sat) (get-value (x y)) (pop)
        (assert (not (and (= x 7) (= y 9)))) (check-sat) (get-value (x y z)) (assert (distinct y 8)) (check-sat)";
    let output = run(&["solve", "--solver", "builtin", "--check-model", "-vv"], script);
    let replies = output.stdout.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(replies, "sat unsat sat ((x 7) (y 9)) sat ((x 8) (y 8) (z 9)) unsat");
    assert_eq!(output.stderr.matches("encoding only what is new").count(), 4, "{}", output.stderr);
}

/// Every bound up to and past the ends of the range, under both signs, on every assignment. The sums are
/// encoded before the assignment is known, and some have a term twice.
#[test]
fn short_sums_agree_with_adding_up_at_every_bound() {
    let (mut script, mut answers) = (String::new(), String::new());
    for terms in
        [&[(0u32, 1i32), (1, 1), (2, 1)][..], &[(0, 2), (1, 3), (2, 7)], &[(0, 1), (1, -2), (2, 2), (0, 1), (1, -1)]]
    {
        let numeral = |value: i32| if value < 0 { format!("(- {})", -value) } else { value.to_string() };
        let sum: String = terms.iter().map(|&(at, weight)| format!(" (ite p{at} {} 0)", numeral(weight))).collect();
        let value = |bits: u32| terms.iter().filter(|term| (bits >> term.0) % 2 == 1).map(|term| term.1).sum::<i32>();
        script +=
            "(reset) (declare-const a Bool) (declare-const p0 Bool) (declare-const p1 Bool) (declare-const p2 Bool)";
        for bound in (0..8).map(value).min().unwrap() - 1..=(0..8).map(value).max().unwrap() + 1 {
            for (relation, holds) in [("=", i32::eq as fn(&i32, &i32) -> bool), ("<=", i32::le), (">=", i32::ge)] {
                script += &format!("(push) (assert (xor (not a) ({relation} (+{sum}) {})))", numeral(bound));
                for bits in 0..16u32 {
                    let literal =
                        |(at, name)| if bits >> at & 1 == 1 { format!(" {name}") } else { format!(" (not {name})") };
                    let assumed: String = (0..4u32).zip(["p0", "p1", "p2", "a"]).map(literal).collect();
                    script += &format!("(check-sat-assuming ({assumed}))\n");
                    answers += &format!("{}\n", expected(holds(&value(bits), &bound) == (bits >= 8)));
                }
                script += "(pop)";
            }
        }
    }
    assert_eq!(solve(&script).success(), answers);
}
