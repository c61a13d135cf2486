//! JSON Lines, and arrays of objects.

use super::{load, load_bytes, loaded, refused};

#[test]
fn every_writer_gives_the_same_table() {
    let rows = ["1 7 10", "2 8 20", "5 9 30"];
    for file in ["pandas.json", "pandas.jsonl", "polars.json", "duckdb.ndjson.gz"] {
        loaded(load("Int Int Int", &format!("={file}"), &[]), &rows, &[]);
        loaded(load("Int Int Int", "SELECT node, day, cost FROM t", &["--source", &format!("t={file}")]), &rows, &[]);
    }
    refused(load("Int Int Int", "=by-columns.json", &[]), &["line 1, column 1 (node)", "orient=\"records\""]);
}

#[test]
fn values_are_exact_and_found_by_key() {
    let text = "\u{feff}{\"n\": 123456789012345678901, \"x\": 0.1, \"s\": \"\\u00e9\\\"\", \"b\": true}\r\n\r\n\
        {\"b\": false, \"s\": 7, \"x\": \"1/3\", \"n\": -2.0}";
    let rows = [r#"123456789012345678901 (/ 1.0 10.0) "\u{e9}""" true"#, r#"(- 2) (/ 1.0 3.0) "7" false"#];
    loaded(load_bytes("Int Real String Bool", "(n,x,s,b)=t", text, &[]), &rows, &[]);
    loaded(load_bytes("Int Real String Bool", "t", text, &[]), &rows, &["line 3", "another order"]);
    loaded(load_bytes("Int", "(a)=t", r#"[{"a": 1, "b": [null]}, {"c": {}, "a": 2}]"#, &[]), &["1", "2"], &[]);
    loaded(load_bytes("Int Int", "t.json", " [ ]\n", &[]), &[], &["no rows"]);
}

#[test]
fn a_bad_object_is_refused_with_its_place() {
    for (rest, parts) in [
        (r#"{"a": 3}"#, &["line 2, column 2 (b)", "lacks this key"]),
        (r#"{"a": 3, "b": null}"#, &["line 2, column 2 (b)", "null"]),
        (r#"{"a": 3, "b": 4.5}"#, &["line 2, column 2 (b)", "not whole"]),
        (r#"{"a": 3, "b": 4, "c": 5}"#, &["line 2", "`c` is not in the first object"]),
        (r#"{"a": 3, "b": 4, "a": 5}"#, &["line 2", "`a` occurs twice"]),
        (r#"{"a": 3, "b": 4"#, &["line 2", "truncated"]),
        ("[3, 4]", &["line 2", "an object for each row"]),
    ] {
        refused(load_bytes("Int Int", "t.jsonl", format!("{{\"a\": 1, \"b\": 2}}\n{rest}"), &[]), parts);
    }
    let array = r#"[{"a": 1}, {"a": 2}]"#;
    for length in 1..array.len() {
        refused(load_bytes("Int", "t.json", &array[..length], &[]), &["t.json", "truncated"]);
    }
    for text in [format!("{array}{array}"), array.replace(']', ",]"), array.replace(',', "")] {
        refused(load_bytes("Int", "t.json", text, &[]), &["t.json, line 1"]);
    }
    refused(load_bytes("Int", "t.json", array.replace('2', "\"x\""), &[]), &["row 2, column 1 (a)"]);
    refused(load_bytes("Int", "t.json", format!("{{\"a\": {}", "[".repeat(1 << 20)), &[]), &["truncated"]);
}
