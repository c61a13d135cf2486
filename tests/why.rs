//! `groundswell why`, on problems whose conflict is known.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::common::{Files, run, shell};

/// The reply in JSON, for a script and the CSV text of each table.
#[track_caller]
fn why(script: &str, tables: &[(&str, &str)], flags: &[&str]) -> Value {
    let files = Files::default();
    let table = |(name, text): &(&str, &str)| format!("--table={name}={}", files.write(&format!("{name}.csv"), text));
    let tables: Vec<String> = tables.iter().map(table).collect();
    let args = [&["why", "--format=json", "--header=no"], flags].concat();
    let args: Vec<&str> = args.into_iter().chain(tables.iter().map(String::as_str)).collect();
    serde_json::from_str(&run(&args, script).success()).unwrap()
}

/// One key of each instance of a minimal conflict.
#[track_caller]
fn each(reply: &Value, key: &str) -> Value {
    assert_eq!((&reply["answer"], &reply["minimal"]), (&json!("unsat"), &json!(true)), "{reply}");
    reply["conflict"].as_array().unwrap().iter().map(|instance| instance[key].clone()).collect()
}

/// The rows of all instances, as `TABLE:LINE`.
fn lines(reply: &Value) -> Vec<String> {
    let rows = each(reply, "rows");
    let rows = rows.as_array().unwrap().iter().flat_map(|rows| rows.as_array().unwrap());
    rows.map(|row| format!("{}:{}", row["table"].as_str().unwrap(), row["line"])).collect()
}

#[test]
fn one_bad_edge_gives_an_odd_cycle_through_it() {
    let grid = (0..41 * 40)
        .flat_map(|node| [(node, node + 41), (node, if (node + 1) % 41 == 0 { node - 1 } else { node + 1 })]);
    let ring = (0..3000).map(|node| (node, node + 1));
    let node = "(define-fun node ((a Int)) Bool (exists ((b Int)) (or (edge a b) (edge b a))))";
    let bounds = format!("{node} (assert (forall ((a Int)) (=> (node a) (<= 0 (side a) 1))))");
    for (edges, bad, sort, bounds) in
        [(Vec::from_iter(grid), (500, 910), "Int", &*bounds), (ring.collect(), (0, 3000), "Bool", "")]
    {
        let table: String = edges.iter().chain([&bad]).map(|(a, b)| format!("{a},{b}\n")).collect();
        let script = format!(
            "(declare-fun edge (Int Int) Bool) (declare-fun side (Int) {sort}) {bounds}
             (assert (! (forall ((a Int) (b Int)) (=> (edge a b) (distinct (side a) (side b)))) :named apart))"
        );
        let reply = why(&script, &[("edge", &table)], &[]);
        let bindings = each(&reply, "bindings");
        let cycle: Vec<&Value> =
            bindings.as_array().unwrap().iter().filter(|values| values.get("b").is_some()).collect();
        let mut degrees = BTreeMap::new();
        cycle
            .iter()
            .flat_map(|edge| [&edge["a"], &edge["b"]])
            .for_each(|node| *degrees.entry(node.as_str()).or_insert(0) += 1);
        assert!(cycle.len() % 2 == 1 && degrees.values().all(|&degree| degree == 2), "{reply}");
        assert!(lines(&reply).contains(&format!("edge:{}", edges.len() + 1)));
    }
}

#[test]
fn a_rule_that_the_data_breaks_shows_its_rows() {
    let script =
        "(declare-fun holds (String Int) Bool) (declare-fun limit (String) Int) (declare-fun exempt (String) Bool)
        (assert (forall ((who String)) (=> (and (holds who 1) (not (exempt who)))
          (<= (x-count ((key Int)) (holds who key)) (limit who)))))";
    let tables = [("holds", "ann,1\nbob,2\nbob,1\nann,2\n"), ("limit", "ann,2\nbob,1\n"), ("exempt", "cat\n")];
    let reply = why(script, &tables, &[]);
    assert_eq!(each(&reply, "bindings"), json!([{"who": "bob"}]));
    assert_eq!((each(&reply, "formula"), each(&reply, "assertion")), (json!(["false"]), json!([null])));
    assert_eq!(lines(&reply), ["holds:3", "holds:2", "limit:2"]);
    assert_eq!(each(&reply, "absent"), json!([[{"table": "exempt", "values": ["bob"]}]]));
    assert_eq!(each(&reply, "position"), json!(["<stdin>:2:9"]));
    let text = run(&["why"], "(define-fun cap () Int 1) (assert (<= (x-count ((i Int)) (<= 1 i 2)) cap))").success();
    assert!(text.contains("it needs count(each i: 1 <= i <= 2) <= cap, that is, 2 <= 1\n"), "{text}");
}

#[test]
fn an_existential_rests_on_the_rows_that_exclude_its_tuples() {
    let script = "(declare-fun senior (Int) Bool) (declare-fun away (Int Int) Bool) (declare-fun works (Int Int) Bool)
        (assert (forall ((day Int)) (=> (<= 1 day 3) (exists ((n Int)) (and (senior n) (not (away n day)) (works n day))))))";
    let reply = why(script, &[("senior", "1\n2\n"), ("away", "1,1\n3,2\n2,2\n1,2\n")], &[]);
    assert_eq!(each(&reply, "bindings"), json!([{"day": "2"}]));
    assert_eq!(lines(&reply), ["away:4", "away:3"]);
}

#[test]
fn a_constant_is_data_only_if_it_restricts_a_quantifier() {
    let script = "(declare-const n Int) (declare-const cap Int) (declare-fun load (Int) Int)
        (assert (= n 3)) (assert (= cap 4)) (minimize cap) (assert-soft (= cap 9))
        (assert (forall ((i Int)) (=> (<= 1 i n) (<= (+ i 2) (load i) cap))))";
    let reply = why(script, &[], &[]);
    assert_eq!(each(&reply, "formula"), json!(["(= cap 4)", "(and (<= 5 (load 3)) (<= (load 3) cap))"]));
    assert_eq!(lines(&reply), ["n:2"]);
}

#[test]
fn an_unrestricted_variable_gets_the_values_that_the_others_speak_of() {
    let script = "(declare-fun f (Int) Real) (assert (forall ((x Int)) (<= (f x) (f (+ x 1)))))
        (declare-const p Bool) (assert (=> p (> (f 1) (f 3)))) (push 1) (check-sat) (check-sat-assuming (p)) (pop 1)";
    assert_eq!(each(&why(script, &[], &[]), "bindings"), json!([{"x": "1"}, {"x": "2"}, {}, {}]));
}

#[test]
fn symmetry_breaking_does_not_show() {
    let script = "(declare-datatype Hole ((h1) (h2) (h3))) (declare-fun at (Int) Hole)
        (assert (forall ((a Int) (b Int)) (=> (and (<= 1 a) (< a b) (<= b 6)) (distinct (at a) (at b)))))";
    for solver in ["builtin", "z3", "cvc5"] {
        assert_eq!(each(&why(script, &[], &["--solver", solver]), "formula").as_array().unwrap().len(), 6, "{solver}");
    }
}

#[test]
fn an_inductive_fact_rests_on_one_derivation() {
    let script = "(declare-fun road (Int Int) Bool) (declare-fun closed (Int) Bool)
        (x-define-inductive reach ((b Int)) Bool (or (= b 9) (exists ((a Int)) (and (reach a) (road a b)))))
        (assert (forall ((town Int)) (=> (closed town) (not (reach town)))))";
    let reply = why(script, &[("road", "1,2\n2,1\n2,3\n9,5\n5,2\n9,7\n"), ("closed", "3\n8\n")], &[]);
    assert_eq!(lines(&reply), ["closed:1", "road:4", "road:5", "road:3"]);
}

#[test]
fn an_inductive_predicate_over_unknowns_keeps_its_name() {
    let script = "(declare-fun road (Int Int) Bool) (declare-fun built (Int Int) Bool)
        (x-define-inductive reach ((b Int)) Bool (or (= b 1) (exists ((a Int)) (and (reach a) (road a b) (built a b)))))
        (assert (forall ((town Int)) (=> (<= 1 town 4) (reach town))))
        (assert (forall ((a Int)) (=> (and (road a 4) (< a 4)) (not (built a 4)))))";
    let reply = why(script, &[("road", "1,2\n1,3\n2,4\n3,4\n4,4\n")], &[]);
    assert_eq!(each(&reply, "formula"), json!(["(reach 4)", "(not (built 2 4))", "(not (built 3 4))"]));
}

#[test]
fn a_rule_with_too_many_instances_to_list_is_narrowed_all_the_same() {
    let script = "(declare-fun must (Int Int) Bool) (declare-fun before (Int Int) Bool)
        (define-fun item ((a Int)) Bool (<= 1 a 140))
        (assert (forall ((a Int) (b Int)) (=> (must a b) (before a b))))
        (assert (forall ((a Int)) (=> (item a) (not (before a a)))))
        (assert (forall ((a Int) (b Int) (c Int))
          (=> (and (item a) (item b) (item c) (before a b) (before b c)) (before a c))))";
    let reply = why(script, &[("must", "1,2\n7,90\n90,30\n2,3\n30,7\n")], &["--strategy=lazy"]);
    assert_eq!(lines(&reply), ["must:2", "must:5", "must:3"]);
    assert_eq!(each(&reply, "formula").as_array().unwrap().len(), 6);
}

#[test]
fn a_conflict_that_no_solver_can_narrow_says_so() {
    let files = Files::default();
    // It refutes the first check that it is given, and answers no other.
    let solver = "while read -r line; do case $line in *check-sat*) [ -e asked ] && sleep 60; touch asked; echo unsat;; esac; done";
    files.write("solver.sh", solver);
    files.write("script.smt2", "(declare-const x Real) (assert (> x 1)) (assert (> x 2)) (assert (< x 0))");
    let text = shell(&files, "groundswell why script.smt2 --solver 'sh solver.sh' --timeout 3").success();
    assert!(text.starts_with("unsat\nThese 3 rules cannot hold together. The conflict may not be minimal"), "{text}");
}

#[test]
fn there_is_no_conflict_after_sat() {
    let reply = why("(declare-const p Bool) (assert p) (check-sat) (assert (not p))", &[], &[]);
    assert_eq!(reply, json!({"answer": "sat", "minimal": false, "conflict": []}));
}

#[test]
fn a_cell_cannot_drive_the_terminal() {
    let script = "(declare-fun bad (String) Bool) (x-interpret-pred bad (x-set (\"\\u{1b}[2J\"))) (assert (forall ((s String)) (not (bad s))))";
    let text = run(&["why"], script).success();
    assert!(text.contains("given bad(\u{fffd}[2J)  [<stdin>:1]") && !text.contains('\x1b'), "{text}");
}
