//! How a cell is read as a value of each sort.

use super::*;

/// The value of a cell, beside another in a file with this delimiter.
fn value(bench: &mut Bench, sort: Sort, delimiter: char, cell: &str) -> Outcome {
    let found = bench.set(&[INT, sort], "t.csv", format!("key{delimiter}value\n0{delimiter}{cell}\n"))?;
    Ok(found.iter().map(|row| row[2..].to_string()).collect())
}

#[track_caller]
fn check(bench: &mut Bench, sort: Sort, good: &[(&str, &str)], bad: &[(&str, &str)]) {
    for (cell, expected) in good {
        assert_eq!(value(bench, sort, ',', cell), rows(&[expected]), "{cell}");
    }
    for (cell, cause) in bad {
        refused(value(bench, sort, ',', cell), &["line 2, column 2 (value)", cause]);
    }
}

#[test]
fn ints_are_exact() {
    let good = [
        ("007", "7"),
        ("-0", "0"),
        ("3.0", "3"),
        ("3.", "3"),
        ("1.000", "1"),
        ("\u{2212}4\u{a0}", "(- 4)"),
        ("1.5E+2", "150"),
        ("1e20", "100000000000000000000"),
        ("9223372036854775807", "9223372036854775807"),
        ("9223372036854775808", "9223372036854775808"),
        ("-9223372036854775807", "(- 9223372036854775807)"),
        ("-9223372036854775808", "(- 9223372036854775808)"),
        ("123456789012345678901234567890", "123456789012345678901234567890"),
    ];
    let bad = [
        ("3.5", "not whole"),
        ("1e-1", "not whole"),
        ("\"1,000\"", "thousands"),
        ("1.23457E+11", "rounded"),
        ("1e999999999", "exponent"),
        ("1 000", "thousands separators"),
        ("1_000", "sort Int"),
        ("NaN", "sort Int"),
        ("-", "sort Int"),
        (".0.0", "sort Int"),
        ("true", "sort Int"),
    ];
    check(&mut Bench::new(), INT, &good, &bad);
}

#[test]
fn reals_are_exact() {
    let good = [
        ("0.1", "(/ 1.0 10.0)"),
        ("-.5", "(- (/ 1.0 2.0))"),
        ("2", "2.0"),
        ("1.250", "(/ 5.0 4.0)"),
        ("\"2,5\"", "(/ 5.0 2.0)"),
        ("25e-1", "(/ 5.0 2.0)"),
        ("-2/6", "(- (/ 1.0 3.0))"),
    ];
    check(&mut Bench::new(), REAL, &good, &[("1/0", "sort Real"), ("inf", "sort Real"), ("\"1,250\"", "thousands")]);
}

#[test]
fn a_mark_that_may_group_thousands_needs_evidence() {
    let mut bench = Bench::new();
    assert_eq!(value(&mut bench, REAL, ';', "1,250"), rows(&["(/ 5.0 4.0)"]));
    refused(value(&mut bench, REAL, ';', "1.250"), &["thousands"]);
    refused(value(&mut bench, INT, ';', "1.000"), &["thousands"]);
    refused(value(&mut bench, INT, ';', "1,000"), &["thousands"]);
    refused(value(&mut bench, REAL, '\t', "1,250"), &["thousands"]);
    assert_eq!(bench.set(&[REAL, REAL], "t.csv", "0.5;1.250\n"), rows(&["(/ 1.0 2.0) (/ 5.0 4.0)"]));
    assert_eq!(bench.set(&[REAL, REAL], "t.csv", "0,5\t1,250\n"), rows(&["(/ 1.0 2.0) (/ 5.0 4.0)"]));
    assert_eq!(bench.set(&[REAL], "t.csv", "weight\n0,5\n2\n"), rows(&["(/ 1.0 2.0)", "2.0"]));
    refused(bench.set(&[REAL], "t.csv", "0,5\n2,5\n"), &["spare columns"]);
}

#[test]
fn truth_values_have_many_spellings() {
    let yes = ["true", "TRUE", "Yes", "1", "t", "Y", "1.0"].map(|cell| (cell, "true"));
    let no = ["false", "False", "NO", "0", "f", "n", "0.0"].map(|cell| (cell, "false"));
    check(&mut Bench::new(), BOOL, &[yes, no].concat(), &[("2", "true or false"), ("ja", "true or false")]);
}

#[test]
fn strings_are_kept_as_written() {
    let good = [
        ("007", r#""007""#),
        ("1.50", r#""1.50""#),
        ("NA", r#""NA""#),
        ("  a b ", r#""a b""#),
        (r#"" a ""#, r#"" a ""#),
        (r#""""#, r#""""#),
        (r#""a""b,c""#, r#""a""b,c""#),
        (r"\u{41}", r#""\u{5c}u{41}""#),
        ("'tis", r#""'tis""#),
    ];
    check(&mut Bench::new(), STRING, &good, &[("", "empty"), ("\u{e0041}", "U+2FFFF")]);
}

#[test]
fn constructors_are_matched_exactly() {
    let mut bench = Bench::new();
    let sort = bench.enumeration("Color", &["red", "green", "sky blue", "a name of more than fifteen bytes"]);
    let good = [("red", "red"), ("\" red\"", "red"), ("sky blue", "|sky blue|"), ("|sky blue|", "|sky blue|")];
    let bad = [
        ("gren", "`gren` is not a value of sort Color; did you mean `green`?"),
        ("RED", "did you mean `red`?"),
        ("a name of more than sixteen bytes", "did you mean `a name of more than fifteen bytes`?"),
        ("\"red\0\"", "`red\\0`"),
    ];
    check(&mut bench, sort, &good, &bad);
    assert!(value(&mut bench, sort, ',', "purple").unwrap_err().ends_with("sort Color"));
}

#[test]
fn bit_vectors_are_unsigned_numbers() {
    let mut bench = Bench::new();
    let (byte, wide) = (bench.pool.intern_sort(SortKind::BitVec(8)), bench.pool.intern_sort(SortKind::BitVec(64)));
    let good = [("255", "#xff"), ("#x0A", "#x0a"), ("0b11", "#x03"), ("0", "#x00")];
    check(&mut bench, byte, &good, &[("256", "range"), ("-1", "range"), ("0010", "binary")]);
    check(&mut bench, wide, &[("1", "#x0000000000000001")], &[]);
}

#[test]
fn datatypes_are_terms() {
    let mut bench = Bench::new();
    let color = bench.colors();
    let item = bench.datatype("Item", &[("item", &[Some(color), Some(REAL), Some(STRING)]), ("n", &[Some(INT)])]);
    let list = bench.datatype("List", &[("nil", &[]), ("cons", &[Some(item), None])]);
    let good = [
        ("nil", "nil"),
        ("(cons (n (- 3))(as nil List))", "(cons (n (- 3)) nil)"),
        (r#""(cons (item |red| 0.5 ""a """"\u{e9})"") nil)""#, r#"(cons (item red (/ 1.0 2.0) "a ""\u{e9})") nil)"#),
    ];
    let bad = ["cons", "(nil)", "(cons (n 1))", "(cons (n 1.5) nil)", "(cons (n 1) nil) x", "(cons (n 1) nil"];
    check(&mut bench, list, &good, &bad.map(|cell| (cell, "SMT-LIB term")));

    let depth = 50_000;
    bench.write("deep.csv", format!("list\n{}nil{}\n", "(cons (n 1) ".repeat(depth), ")".repeat(depth)));
    let definition = bench.define(&[], list, "deep.csv", None).unwrap();
    assert_eq!(bench.pool.tree_size(definition.body) as usize, 3 * depth + 1);
}

#[test]
fn sorts_without_values_are_refused() {
    let mut bench = Bench::new();
    let unknown = bench.datatype("U", &[]);
    refused(bench.set(&[unknown], "t.csv", "a\n"), &["--table U=FILE"]);
    let name = bench.pool.intern_name("RegLan");
    let other = bench.pool.intern_sort(SortKind::Theory { name, indices: Vec::new(), args: Vec::new() });
    refused(bench.set(&[other], "t.csv", "a\n"), &["cannot hold values of sort RegLan"]);
}
