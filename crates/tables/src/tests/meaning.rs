//! What a table means for a predicate, a function, a constant and a sort.

use groundswell_logic::{Rest, print};

use super::*;

#[test]
fn a_predicate_is_false_off_its_rows() {
    let mut bench = Bench::new();
    bench.write("t.csv", "1,2\n");
    for default in [None, Some("false")] {
        let definition = bench.define(&[INT, INT], BOOL, "t.csv", default).unwrap();
        let table = bench.table(&definition);
        assert_eq!((table.get([1, 2]), table.get([2, 1])), (Some(1), Some(0)));
        assert_eq!((table.rest, table.symbol), (Rest::False, Some(definition.func)));
        let args: Vec<_> = bench.pool.children(definition.body).iter().map(|&arg| bench.pool.as_var(arg)).collect();
        assert_eq!(args, [Some(definition.params[0]), Some(definition.params[1])]);
    }
    let definition = bench.define(&[INT, INT], BOOL, "t.csv", Some("true"));
    refused(bench.show(definition), &["default cannot be true"]);
}

#[test]
fn a_function_has_its_default_or_is_unknown() {
    let mut bench = Bench::new();
    let color = bench.colors();
    bench.write("t.csv", "node,color\n1,blue\n1,blue\n");
    for (default, rest) in [(None, None), (Some("green"), Some(1))] {
        let definition = bench.define(&[INT], color, "t.csv", default).unwrap();
        let table = bench.table(&definition);
        assert_eq!((table.get([1]), table.get([2])), (Some(2), rest));
    }
    let definition = bench.define(&[INT], color, "t.csv", Some("grean"));
    refused(bench.show(definition), &["--default p: `grean`", "did you mean `green`?"]);
    let definition = bench.define(&[INT], STRING, "t.csv", Some("blue")).unwrap();
    assert_eq!(bench.table(&definition).get([1]), bench.table(&definition).get([2]));
}

#[test]
fn two_values_are_refused_with_both_places() {
    let mut bench = Bench::new();
    bench.write("t.csv", "name,age\nada,3\n\nben,4\nada,3.0\n# note\nada,5\n");
    let message = "t.csv, line 7, column 2 (age): two values for `p` at (`ada`): `5` here, and `3` at t.csv, line 2";
    assert_eq!(bench.load(&[STRING], INT, "t.csv"), Err(message.into()));
    bench.write("parts/a.csv", "x,y\n1,1\n2,2\n");
    bench.write("parts/b.parquet", parquet(&[("x", ints(&[7])), ("y", ints(&[7]))]));
    bench.write("parts/c.parquet", parquet(&[("x", ints(&[3, 4, 2])), ("y", ints(&[3, 4, 5]))]));
    refused(bench.load(&[INT], INT, "parts"), &["parts/c.parquet, row 3, column 2 (y)", "at parts/a.csv, line 3"]);
}

#[test]
fn an_extra_column_is_a_truth_value_only_if_it_shows_so() {
    let load = |spec: &str, text: &str, default| {
        let mut bench = Bench::new();
        bench.write("t.csv", text);
        let definition = bench.define(&[INT], BOOL, spec, default);
        let rest = definition.as_ref().ok().map(|definition| bench.table(definition).get([9]));
        (bench.show(definition), rest, bench.notices().contains("as the truth value"))
    };
    let both = rows(&["1 true", "2 false"]);
    assert_eq!(load("t.csv", "x,ok\n1,yes\n2,no\n", None), (both.clone(), Some(None), true));
    assert_eq!(load("t.csv", "1,1\n2,0\n", None), (both.clone(), Some(None), true));
    assert_eq!(load("t.csv", "1,1\n2,0\n", Some("no")), (both, Some(Some(0)), false));
    assert_eq!(load("t.csv", "1,true\n", None).0, rows(&["1 true"]));
    assert_eq!(load("t.csv", "x,p\n1,1\n", None).0, rows(&["1 true"]));
    assert_eq!(load("x,w=t.csv", "x,w\n1,1\n", None).0, rows(&["1 true"]));
    refused(load("t.csv", "x,w\n1,1\n2,1\n", None).0, &["line 1, column 2 (w)", "spare columns", "pick it too"]);
    refused(load("t.csv", "x,w\n1,0\n2,7\n", None).0, &["line 3, column 2", "`7` is not a truth value", "spare"]);
    refused(load("t.csv", "1,true\n1,false\n", None).0, &["line 2", "two values"]);
}

#[test]
fn a_constant_takes_one_value() {
    let mut bench = Bench::new();
    bench.write("one.csv", "n\n8\n8\n").write("two.csv", "8\n9\n").write("none.csv", "n\n").write("yes.csv", "yes\n");
    assert_eq!(bench.load(&[], INT, "one.csv"), rows(&["8"]));
    assert_eq!(bench.load(&[], BOOL, "yes.csv"), rows(&["true"]));
    refused(bench.load(&[], INT, "two.csv"), &["line 2", "two values for `p`: `9` here"]);
    refused(bench.load(&[], INT, "none.csv"), &["no row"]);
    let definition = bench.define(&[], INT, "none.csv", Some("-1"));
    assert_eq!(bench.show(definition), rows(&["(- 1)"]));
}

#[test]
fn a_sort_is_the_set_of_its_names() {
    let mut bench = Bench::new();
    bench.write("t.csv", "from,to\nb,10\n9,b\n007,a\n").write("none.csv", "name\n").write("blank.csv", "name\n\"\"\n");
    assert_eq!(bench.names("from=t.csv"), rows(&["9", "007", "b"]));
    assert_eq!(bench.names("from,to=t.csv"), rows(&["9", "10", "007", "a", "b"]));
    refused(bench.names("t.csv"), &["spare columns"]);
    refused(bench.names("none.csv"), &["--header yes"]);
    refused(bench.names("name=none.csv"), &["none.csv", "needs at least one"]);
    refused(bench.names("name=blank.csv"), &["line 2", "empty"]);
}

#[test]
fn awkward_names_become_distinct_symbols() {
    let names = ["a b", "Zoë", "a|b", "a\\b", "a_b", "a_b_2", "true", "true_", "let", "_", "(x)", "@x", "str.len", "+"];
    let mut bench = Bench::with(Header::No, 2);
    bench.write("t.csv", names.join("\n") + "\n\"a\nb\"\n");
    let symbols = bench.names("t.csv").unwrap();
    let printed = symbols.iter().map(|symbol| {
        let mut text = String::new();
        print::symbol(symbol, &mut text);
        text
    });
    let expected = "|(x)| +_ _@x |Zoë| __ a_b_3 |a b| a_b_4 a_b a_b_2 a_b_5 let_ _str.len true__2 true_";
    assert_eq!(printed.collect::<Vec<_>>().join(" "), expected);
}

#[test]
fn no_name_becomes_a_tester_or_a_command() {
    let mut bench = Bench::with(Header::No, 1);
    bench.write("t.csv", "a\nis-a\nblock-model\n");
    assert_eq!(bench.names("t.csv"), rows(&["a", "block-model_", "_is-a"]));
}

#[test]
fn cells_name_a_loaded_sort_whatever_its_constructors_became() {
    let mut bench = Bench::with(Header::No, 2);
    bench.write("nodes.csv", "true\na|b\n");
    assert_eq!(bench.names("nodes.csv"), rows(&["a_b", "true_"]));
    let node = bench.enumeration("Node", &["first", "second"]);
    assert_eq!(bench.set(&[node, node], "t.csv", "true,a|b\n"), rows(&["second first"]));
    refused(bench.set(&[node], "t.csv", "a_b\n"), &["did you mean `a|b`?"]);
}
