//! The vGT stage: the paper's examples, each rule, checks and scopes, models, and limits.

mod properties;
mod random;

use std::collections::BTreeSet;

use crate::common::{Solver, ground, run};

const VGT: &[&str] = &["--passes", "vgt"];
const WITH_TABLES: &[&str] = &["--passes", "tables,vgt"];
const SYMBOLS: &str = "(declare-sort U 0) (declare-const a U) (declare-const b U) (declare-fun s (U) U)
    (declare-fun q (U) Bool) (declare-const c Int) (declare-const d Int) (declare-fun f (Int) Int)
    (declare-fun p (Int) Bool) (declare-fun r (Int Int) Bool)\n";

fn script(commands: &str) -> String {
    format!("(set-option :produce-models true) (set-logic ALL) {SYMBOLS}{commands}")
}

fn is_ground(output: &str) -> bool {
    !output.contains("(forall ") && !output.contains("(exists ")
}

fn assertions(output: &str) -> BTreeSet<&str> {
    output.lines().filter_map(|line| line.strip_prefix("(assert ")?.strip_suffix(')')).collect()
}

/// The output and the statistics.
fn with_stats(script: &str, flags: &[&str]) -> (String, String) {
    let run = run(&[&["ground", "--stats"], flags].concat(), script);
    let stats = run.stderr.clone();
    (run.success(), stats)
}

#[track_caller]
fn figure(stats: &str, name: &str) -> usize {
    let value = stats.lines().find_map(|line| line.strip_prefix(name)?.trim().parse().ok());
    value.unwrap_or_else(|| panic!("no `{name}` in\n{stats}"))
}

/// Checks that no quantifier stays, and that both solvers print these lines.
#[track_caller]
fn decides(script: &str, flags: &[&str], lines: &[&str]) -> String {
    let output = ground(script, flags);
    assert!(is_ground(&output), "{output}");
    for solver in [Solver::Z3, Solver::Cvc5] {
        assert_eq!(solver.answers(&output), lines, "{solver:?}\n{output}");
    }
    output
}

fn figure_1(relation: &str) -> String {
    format!(
        "(declare-const c1 Int) (declare-const c2 Int) (declare-fun f (Int) Int) (declare-fun p (Int Int) Bool)
         (assert (not (= c1 c2)))
         (assert (forall ((x Int)) (= (f x) (f c1))))
         (assert (exists ((z Int)) (forall ((y Int)) (or (not ({relation} y z)) (= (f y) c2)))))
         (assert (exists ((z Int)) (= (f z) c1)))
         (check-sat)"
    )
}

#[test]
fn figure_1_has_the_instances_of_the_paper() {
    let output = decides(&figure_1("p"), VGT, &["sat"]).replace("sk!1", "c3").replace("sk!2", "c4");
    let expected = [
        "(not (= c1 c2))",
        "(= (f c4) (f c1))",
        "(or (not (p c1 c3)) (= (f c1) c2))",
        "(or (not (p c4 c3)) (= (f c4) c2))",
        "(= (f c4) c1)",
    ];
    assert_eq!(assertions(&output), expected.into());
    decides(&figure_1("<="), VGT, &["unsat"]);
}

#[test]
fn figure_1_has_the_repaired_model_of_the_paper() {
    let asked = "(get-value ((= (f 1234567) c1))) (get-value ((= (f (- 7654321)) c1)))";
    let script = format!("(set-option :produce-models true) {} {asked}", figure_1("p"));
    let output = ground(&script, VGT);
    for solver in [Solver::Z3, Solver::Cvc5] {
        assert_eq!(solver.answers(&output).iter().filter(|line| line.ends_with(" true))")).count(), 2, "{output}");
    }
}

const EXAMPLE_1: &str = "(declare-fun psi (Int) Bool) (declare-fun phi (Int Int Int) Bool)
    (assert (phi 0 1 0)) (assert (phi 0 2 0)) (assert (phi 0 3 0))
    (assert (forall ((x Int)) (or (psi (* 2 x)) (forall ((y Int) (z Int)) (phi x y (* 2 z))))))
    (check-sat)";

#[test]
fn example_1_is_instantiated_in_the_smallest_subformula() {
    let expected = "(forall ((x Int)) (or (psi (* 2 x)) (forall ((z Int)) \
        (and (phi x 1 (* 2 z)) (phi x 2 (* 2 z)) (phi x 3 (* 2 z))))))";
    for cost in ["3", "unlimited"] {
        let output = ground(EXAMPLE_1, &["--passes", "vgt", "--vgt-max-cost", cost]);
        assert!(assertions(&output).contains(expected), "{output}");
    }
}

#[test]
fn the_cost_limit_applies_only_where_a_variable_stays() {
    let (output, stats) = with_stats(EXAMPLE_1, &["--passes", "vgt", "--vgt-max-cost", "2"]);
    assert_eq!(output, ground(EXAMPLE_1, &["--passes", "none"]));
    assert!(stats.contains("`y` stays quantified: in vgt, its cost is over --vgt-max-cost"), "{stats}");
    decides(&figure_1("p"), &["--passes", "vgt", "--vgt-max-cost", "0"], &["sat"]);
    assert!(run(&["ground", "--vgt-max-cost", "lots"], "").failure(2).contains("`unlimited`"));
}

#[test]
fn algorithm_1_keeps_the_variable_with_the_largest_set() {
    let facts: String = (0..12).map(|n| format!("(assert (t {n} {} 0))", n % 10)).collect();
    let axiom = "(assert (forall ((x Int) (y Int) (z Int)) (t x y (* 2 z))))";
    let (_, stats) = with_stats(&format!("(declare-fun t (Int Int Int) Bool) {facts} {axiom} (check-sat)"), VGT);
    assert!(stats.contains("`x` stays quantified: in vgt, its cost"), "{stats}");
    assert_eq!((figure(&stats, "vgt instantiated"), figure(&stats, "vgt largest set")), (1, 10));
}

#[test]
fn each_literal_adds_the_terms_that_falsify_it() {
    let cases: &[(&str, &[&str])] = &[
        ("(<= x 5)", &["6"]),
        ("(>= x 5)", &["4"]),
        ("(not (<= x 5))", &["5"]),
        ("(not (>= x 5))", &["5"]),
        ("(not (< x 5))", &["4"]),
        ("(not (> x 5))", &["6"]),
        ("(< x 5)", &["5"]),
        ("(> x 5)", &["5"]),
        ("(not (= x 5))", &["5"]),
        ("(= x 5)", &["4", "6"]),
        ("(<= 5 x)", &["4"]),
        ("(not (< 5 x))", &["6"]),
        ("(<= 3 x c)", &["2", "(+ c 1)"]),
        ("(distinct x 5 c)", &["5", "c"]),
        ("(xor (q a) (<= x 5))", &["5", "6"]),
        ("(q (ite (< x 5) a b))", &["4", "5"]),
        ("(ite (q a) (<= x 5) (q b))", &["6"]),
        ("(or (= x 1) (= x 11) (= x 21) (= x 31))", &["0", "2", "10", "12", "20", "22", "30", "32"]),
    ];
    for (literal, set) in cases {
        let output = ground(&script(&format!("(assert (forall ((x Int)) (or {literal} (p x)))) (check-sat)")), VGT);
        let member = |line: &str| Some(line.rsplit_once("(p ")?.1.trim_end_matches(')').to_owned());
        let found: BTreeSet<String> = assertions(&output).into_iter().filter_map(member).collect();
        assert_eq!(found, set.iter().map(|term| term.trim_end_matches(')').to_owned()).collect(), "{literal}");
    }
}

#[test]
fn sets_flow_through_nested_terms() {
    let commands = "(assert (forall ((x Int)) (r 0 (f x)))) (assert (forall ((y Int)) (=> (r 0 y) (p y))))
        (assert (= (f c) (f d))) (check-sat)";
    let output = decides(&script(commands), VGT, &["sat"]);
    let expected = [
        "(r 0 (f c))",
        "(r 0 (f d))",
        "(or (not (r 0 (f c))) (p (f c)))",
        "(or (not (r 0 (f d))) (p (f d)))",
        "(= (f c) (f d))",
    ];
    assert_eq!(assertions(&output), expected.into());
}

#[test]
fn a_variable_that_stays_is_left_alone_and_its_rule_is_named() {
    let cases = [
        ("(assert (forall ((x U)) (=> (q x) (q (s x)))))", "feeds itself (R3)"),
        ("(assert (forall ((x Int)) (p (+ x 1))))", "it is an argument of an interpreted symbol (R4)"),
        ("(assert (forall ((x Int)) (p (ite (q a) x 0))))", "(R4)"),
        ("(declare-const m (Array Int Int)) (assert (forall ((x Int)) (p (select m x))))", "(R4)"),
        ("(assert (forall ((x Int)) (p x))) (assert (forall ((y Int)) (p (f (* 2 y)))))", "depends on a variable"),
        ("(assert (forall ((x Int) (y Int)) (or (< x y) (r x y))))", "(R5)"),
        ("(assert (forall ((x Int)) (< x (f x))))", "(R5)"),
        ("(assert (forall ((x Real)) (or (<= x 0.0) (>= x 1.0))))", "need Int"),
        ("(assert (forall ((x U)) (or (= x a) (= x b))))", "(R14)"),
        ("(assert (p (ite (forall ((x U)) (q x)) 1 2)))", "it is bound inside a term"),
        ("(define-fun-rec g ((n Int)) Bool (or (p n) (g (- n 1)))) (assert (forall ((x Int)) (p x)))", "opaque"),
    ];
    for (commands, rule) in cases {
        let script = script(&format!("{commands} (check-sat)"));
        let (output, stats) = with_stats(&script, VGT);
        assert_eq!(output, ground(&script, &["--passes", "none"]));
        assert!(stats.lines().any(|line| line.contains("`x` stays") && line.contains(rule)), "{commands}\n{stats}");
    }
}

#[test]
fn definitions_are_read_through() {
    let commands = "(define-fun g ((n Int)) Bool (not (p (+ n 1)))) (define-fun all () Bool (forall ((x Int)) (p x)))
        (assert all) (assert (g c)) (check-sat)";
    for flags in [VGT, WITH_TABLES] {
        decides(&script(commands), flags, &["unsat"]);
    }
}

#[test]
fn sets_of_every_sort_are_printed() {
    let sorts = ["Bool", "Real", "String", "(_ BitVec 4)", "(_ BitVec 80)", "(Array Int Int)", "Color", "(Box Int)"];
    let mut script =
        "(declare-datatype Color ((red) (blue))) (declare-datatype Box (par (T) ((box (item T)))))".to_owned();
    for sort in sorts {
        script += &format!(
            "(push) (declare-fun p ({sort}) Bool) (declare-fun k (Int) {sort}) (assert (forall ((x {sort})) (p x)))
             (check-sat) (assert (not (p (k 1)))) (check-sat) (pop)"
        );
    }
    decides(&script, VGT, &["sat", "unsat"].repeat(sorts.len()));
}

#[test]
fn the_sets_of_one_check_do_not_serve_another() {
    let commands = "(assert (forall ((x Int)) (=> (> x 0) (p x)))) (check-sat)
        (push 2) (assert (not (p 12345))) (check-sat) (pop 1) (check-sat)
        (define-fun no () Bool (not (p 77))) (check-sat-assuming (no))
        (assert (not (p c))) (check-sat) (assert (> c 5)) (check-sat) (pop 1) (check-sat)";
    for flags in [VGT, WITH_TABLES] {
        decides(&script(commands), flags, &["sat", "unsat", "sat", "unsat", "sat", "unsat", "sat"]);
    }
}

#[test]
fn a_script_with_one_check_gets_no_push() {
    let once = script("(assert (forall ((x Int)) (p x))) (check-sat)");
    let output = decides(&format!("{once} (reset) {once}"), VGT, &["sat", "sat"]);
    assert!(!output.contains("(push"), "{output}");
}

#[test]
fn an_assertion_that_was_written_is_skolemized_when_a_set_needs_it() {
    let commands = "(assert (exists ((z Int)) (forall ((y Int)) (not (r z (* 2 y)))))) (check-sat)
        (assert (forall ((x Int) (y Int)) (r x y))) (check-sat)";
    let output = ground(&script(commands), VGT);
    assert_eq!(Solver::Z3.answers(&output), ["sat", "unsat"], "{output}");
}

#[test]
fn cores_name_the_instantiated_assertions() {
    let commands = "(assert (! (forall ((x Int)) (p x)) :named all)) (assert (! (forall ((x U)) (q x)) :named idle))
        (assert (! (exists ((z Int)) (not (p z))) :named some)) (check-sat) (get-unsat-core)";
    let output = ground(&format!("(set-option :produce-unsat-cores true) {}", script(commands)), VGT);
    assert!(is_ground(&output), "{output}");
    for solver in [Solver::Z3, Solver::Cvc5] {
        let answers = solver.answers(&output).join(" ");
        let words: BTreeSet<&str> = answers.split([' ', '(', ')']).filter(|word| !word.is_empty()).collect();
        assert_eq!(words, ["unsat", "all", "some"].into());
    }
}

#[test]
fn each_instance_keeps_its_patterns() {
    let commands = "(assert (forall ((x Int) (y Int)) (! (=> (p x) (r x (* 2 y))) :pattern ((p x) (r x (* 2 y))))))
        (assert (p c)) (check-sat)";
    let output = ground(&script(commands), VGT);
    let expected = "(forall ((y Int)) (! (or (not (p c)) (r c (* 2 y))) :pattern ((r c (* 2 y)))))";
    assert!(assertions(&output).contains(expected), "{output}");
}

#[test]
fn skolem_functions_stay_within_the_logic() {
    let commands = "(assert (forall ((x Int)) (exists ((y Int)) (and (> y 0) (or (< x 3) (< y 0)))))) (check-sat)";
    decides(&format!("(set-logic UFLIA) {commands}"), VGT, &["unsat"]);
    let output = ground(&format!("(set-logic LIA) {commands}"), VGT);
    assert!(output.starts_with("(set-logic LIA)") && !output.contains("(forall"), "{output}");
    assert_eq!(Solver::Cvc5.answers(&output), ["unsat"]);
}

#[test]
fn new_symbols_avoid_the_names_of_the_script() {
    let commands = "(assert (exists ((z Int)) (= z 1))) (declare-const sk!1 Int) (assert (= sk!1 2)) (check-sat)";
    decides(&script(commands), VGT, &["sat"]);
}

#[test]
fn values_are_those_of_a_repaired_model_at_every_check() {
    let commands = "(define-fun next ((n Int)) Int (+ (f n) 1)) (assert (= (f 0) 1)) (check-sat)
        (assert (forall ((x Int)) (=> (>= x 10) (= (f x) 7)))) (check-sat) (get-value ((next 5000)))
        (assert (forall ((x Int)) (=> (< x 0) (= (f x) 3)))) (check-sat) (get-value ((f (- 5000))))
        (get-value ((f 0)))";
    let lines = ["sat", "sat", "(((next 5000) 8))", "sat", "(((f (- 5000)) 3))", "(((f 0) 1))"];
    for flags in [VGT, WITH_TABLES] {
        decides(&script(commands), flags, &lines);
    }
    for solver in ["z3", "cvc5"] {
        let printed = run(&["solve", "--passes", "vgt", "--solver", solver], &script(commands)).success();
        assert_eq!(printed.lines().collect::<Vec<_>>(), lines, "{solver}");
    }
}

#[test]
fn a_printed_model_needs_no_repair() {
    let commands = "(assert (forall ((x Int)) (p x))) (assert (forall ((y Int)) (or (< y 3) (>= y c))))
        (check-sat) (get-model)";
    let (output, stats) = with_stats(&script(commands), VGT);
    assert!(assertions(&output).contains("(forall ((x Int)) (p x))") && !output.contains("(y Int)"), "{output}");
    assert!(stats.contains("`x` stays quantified: in vgt, the script asks for a model"), "{stats}");
}

/// A table's instances, which contradict an unguarded axiom at one row, and a second axiom.
fn with_expansion(rows: u32) -> String {
    script(&format!(
        "(assert (forall ((i Int)) (=> (<= 1 i {rows}) (= (p (* 3 i)) (distinct i 17)))))
         (assert (forall ((x Int)) (p x))) (assert (forall ((y U)) (q y))) (check-sat)"
    ))
}

#[test]
fn the_instances_of_tables_add_their_ground_terms() {
    let output = decides(&with_expansion(20), WITH_TABLES, &["unsat"]);
    assert!(assertions(&output).contains("(p 51)"), "{output}");
}

#[test]
fn a_large_expansion_pins_its_functions_only() {
    let (output, stats) = with_stats(&with_expansion(30_000), WITH_TABLES);
    assert!(assertions(&output).contains("(forall ((x Int)) (p x))") && !output.contains("(y U)"));
    assert!(stats.contains("`x` stays quantified: in vgt, its set depends on a function in a large"), "{stats}");
}

#[test]
fn the_stage_does_not_run_when_tables_leave_no_quantifier() {
    let script = script("(assert (forall ((i Int)) (=> (<= 1 i 9) (p i)))) (check-sat) (get-value ((p 1)))");
    let (output, stats) = with_stats(&script, WITH_TABLES);
    assert_eq!(output, ground(&script, &["--passes", "tables"]));
    assert!(!stats.contains("vgt"), "{stats}");
}

#[test]
fn the_budget_bounds_a_formula_whose_variables_could_all_go() {
    let facts: String = (0..100).map(|n| format!("(assert (t {n} {n} {n} {n}))")).collect();
    let axiom = "(assert (forall ((w Int) (x Int) (y Int) (z Int)) (t w x y z))) (assert (forall ((u U)) (q u)))";
    let script = script(&format!("(declare-fun t (Int Int Int Int) Bool) {facts} {axiom} (check-sat)"));
    let (output, stats) = with_stats(&script, VGT);
    assert!(
        stats.contains("over the budget") && figure(&stats, "instances") < 200 && !output.contains("(u U)"),
        "{stats}"
    );
    assert!(run(&["ground", "--passes", "vgt", "--require-ground"], &script).failure(3).contains("in vgt"));
    decides(&figure_1("p"), &["--passes", "vgt", "--require-ground"], &["sat"]);
}

#[test]
fn any_limit_on_instances_is_met_without_failing() {
    let commands = "(assert (r c d)) (assert (r d c)) (assert (p 0))
        (assert (or (q a) (forall ((x Int) (y Int)) (or (p x) (r x y))))) (check-sat)";
    for limit in 0..=10 {
        let (output, stats) =
            with_stats(&script(commands), &["--passes", "vgt", "--max-instances", &limit.to_string()]);
        assert!(figure(&stats, "instances") <= limit && is_ground(&output) == (limit == 10), "{limit}\n{stats}");
    }
}

#[test]
fn output_is_linear_in_the_axioms() {
    let axiom = |n| format!("(declare-fun p{n} (U) Bool) (assert (forall ((x U)) (or (q x) (p{n} x))))");
    let axioms: String = (0..1_000).map(axiom).collect();
    let (_, stats) = with_stats(&script(&format!("(assert (distinct (q a) (q b))) {axioms} (check-sat)")), VGT);
    assert_eq!((figure(&stats, "vgt instantiated"), figure(&stats, "instances")), (1_000, 2_000));
}

#[test]
fn a_clause_may_have_any_number_of_variables() {
    let variables: String = (0..1_000).map(|n| format!("(x{n} Int)")).collect();
    let literals: String = (1..1_000).map(|n| format!("(r x{} x{n})", n - 1)).collect();
    let commands = format!("(assert (forall ({variables}) (or {literals}))) (assert (not (r c c))) (check-sat)");
    decides(&script(&commands), VGT, &["unsat"]);
}

#[test]
fn deep_and_shared_formulas_are_bounded() {
    let depth = 20_000;
    let chain = format!("{}(p x){}", "(or (q a) (and (q b) ".repeat(depth), "))".repeat(depth));
    assert!(is_ground(&ground(&script(&format!("(assert (forall ((x Int)) {chain})) (check-sat)")), VGT)));
    // Each level has both polarities, so the Skolem form doubles forty times.
    let level = |inner, n| format!("(forall ((x{n} Int)) (= (r x{n} x{}) {inner}))", n + 1);
    let tower = (0..40).fold("(p x0)".to_owned(), level);
    let script = script(&format!("(assert (forall ((x40 Int)) {tower})) (check-sat)"));
    let (output, stats) = with_stats(&script, VGT);
    assert!(output == ground(&script, &["--passes", "none"]) && stats.contains("too large to analyse"), "{stats}");
}

#[test]
fn instances_are_simplified() {
    let commands = "(assert (forall ((x Int)) (=> (and (< 3 x) (< c x)) (p x)))) (assert (not (p 2))) (check-sat)";
    let output = decides(&script(commands), VGT, &["sat"]);
    let expected = ["(not (p 2))", "(or (not (< c 4)) (p 4))", "(or (not (< 3 (+ c 1))) (p (+ c 1)))"];
    assert_eq!(assertions(&output), expected.into());
}

#[test]
fn the_output_is_in_proportion_to_the_input() {
    let vars = ["u", "v", "w", "x", "y", "z"];
    let each = |spell: fn(&str) -> String| vars.map(spell).join(" ");
    let (binders, bounds) = (each(|x| format!("({x} Int)")), each(|x| format!("(< c {x}) (< {x} d) (> {x} 3)")));
    let declaration = format!("(declare-fun big ({}) Bool)", each(|_| "Int".into()));
    let formula = format!("(assert (forall ({binders}) (= (or {bounds}) (big {}))))", vars.join(" "));
    let size = |checks: usize| {
        ground(&script(&format!("{declaration} {formula} {}", "(check-sat)".repeat(checks))), VGT).len()
    };
    assert!(size(1) < 100_000 && size(200) < 3_000_000, "{} and {} bytes", size(1), size(200));
}
