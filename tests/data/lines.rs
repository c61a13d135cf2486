//! A line that could be a row is read or refused, and whatever is passed over is named.

use super::{load, load_bytes, loaded, refused};

#[test]
fn a_failed_formula_is_refused_in_any_language() {
    let marks = ["#N/A", "#NV", "#WERT!", "#FIELD!", "#¡VALOR!", "#¿NOMBRE?", "#Н/Д", "#HIÁNYZIK", "#名前?", "######"];
    for mark in marks {
        for (sorts, text, line) in [
            ("Int Int", format!("von;nach\n1;2\n{mark};3\n6;7\n"), "line 3"),
            ("Int Int", format!("1,2\n{mark},{mark}\n"), "line 2"),
            ("Int Int", format!("1 2\n{mark} 3\n"), "line 2"),
            ("Int Int", format!("{mark},3\n1,2\n"), "line 1"),
            ("Int Int", format!("{mark},3\n"), "line 1"),
            ("Int String", format!("{mark},a\n1,b\n"), "line 1"),
            ("String Int", format!("a,{mark}\nb,1\n"), "line 1"),
            ("Int", format!("n\n1\n{mark}\n"), "line 3"),
        ] {
            refused(load_bytes(sorts, "t.csv", text, &[]), &[line, mark]);
        }
    }
}

#[test]
fn a_comment_that_could_be_a_row_is_refused() {
    let undecided = |run, line| refused(run, &[line, "comment or a row"]);
    undecided(load("String", "(s)=hash-pandas.csv", &[]), "line 3");
    undecided(load_bytes("Lang Int", "t.csv", "c,2\n#rust,1\n", &[]), "line 2");
    undecided(load_bytes("Lang Int", "t.csv", "#rust,1\nc,2\n", &[]), "line 1");
    undecided(load_bytes("Lang", "t.csv", "c\n#rust\n", &[]), "line 2");
    undecided(load_bytes("String Int", "t.csv", "# b,1\na,2\n", &[]), "line 1");
    undecided(load_bytes("String", "t.csv", "#\na\n", &["--header", "no"]), "line 1");
}

#[test]
fn other_comments_are_named() {
    let text = "# roads\n#a,b\n1,2\n\n# more, below\n#SRC/DST list\n3,4\n";
    loaded(load_bytes("Int Int", "t.csv", text, &[]), &["1 2", "3 4"], &[]);
    let logged = ["skipping lines 1, 2, 5, 6 as a comment", "skipping line 4 as blank"];
    loaded(load_bytes("Int Int", "t.csv", text, &["-v"]), &["1 2", "3 4"], &logged);
    loaded(load_bytes("Int", "(n)=t.csv", "n\n# odd\n1\n", &[]), &["1"], &[]);
    for text in ["1,2\n# 3,4\n", "1 2\n#3 4\n"] {
        loaded(load_bytes("Int Int", "t.txt", text, &[]), &["1 2"], &["warning: t.txt: skipping line 2 as a comment"]);
    }
}

#[test]
fn a_row_of_nulls_is_named() {
    let (a, b) = (r#""a""#, r#""b""#);
    loaded(load("String", "(s)=null-polars.csv", &[]), &[a, b], &["warning", "lines 3, 5", "null"]);
    loaded(load("String", "(s)=null-pandas.csv", &[]), &[a, b, r#""""#], &["warning", "line 3", "null"]);
    loaded(load("Int Int", "=null-row.csv", &[]), &["1 2", "3 4"], &["warning", "lines 3, 5", "null"]);
    loaded(load("Int Int", "=null-row.xlsx", &[]), &["1 2", "3 4"], &["warning", "row 3", "null"]);
    loaded(load_bytes("Int", "t.csv", "\n1\n", &[]), &["1"], &["line 1", "null"]);
    let many = format!("a,b\n{}", "1,2\n,\n".repeat(900));
    let run = load_bytes("Int Int", "t.csv", many, &["--threads", "3"]);
    loaded(run, &["1 2"], &["lines 3, 5, 7, 9, 11 and 895 more"]);
    let run = load("Int Int", "SELECT * FROM t", &["--source", "t=null-row.csv"]);
    loaded(run, &["1 2", "3 4"], &["lines 3, 5"]);
}

#[test]
fn only_a_doubtful_header_is_a_warning() {
    for header in ["lang", "Language", "name"] {
        loaded(load_bytes("Lang", "t.csv", format!("{header}\nc\n"), &[]), &["c"], &[]);
    }
    loaded(load_bytes("Lang", "t.csv", "java\nc\n", &[]), &["c"], &["warning: t.csv: taking line 1 as a header"]);
    loaded(load_bytes("Int Int", "t.csv", "one,2x\n3,4\n", &[]), &["3 4"], &["taking line 1 as a header"]);
}

#[test]
fn an_id_that_a_spreadsheet_has_shortened_is_refused() {
    for id in ["9.78123E+12", "9.78E+12", "9.8E+12", "1E+12", "\"9,78E+12\"", "9.78123e12"] {
        refused(load_bytes("Int Int", "t.csv", format!("1,{id}\n"), &[]), &["line 1, column 2", "rounded"]);
    }
    let exact = "1,2.5e12\n2,1e+12\n3,1.234567890123E+12\n";
    loaded(load_bytes("Int Int", "t.csv", exact, &[]), &["1 2500000000000", "2 1000000000000", "3 1234567890123"], &[]);
}

#[test]
fn damage_in_a_column_of_texts_is_named() {
    for text in ["9.78E+12", "#NV", "#REF!"] {
        let run = load_bytes("Int String", "t.csv", format!("1,a\n2,{text}\n"), &[]);
        loaded(run, &["1 \"a\"", &format!("2 \"{text}\"")], &["line 2, column 2", text, "spreadsheet"]);
    }
    for (cell, value, cause) in
        [("e\u{301}", r"e\u{301}", "accent"), ("a\u{a0}b", r"a\u{a0}b", "invisible"), ("\"a \"", "a ", "space")]
    {
        loaded(
            load_bytes("Int String", "t.csv", format!("1,{cell}\n"), &[]),
            &[&format!("1 \"{value}\"")],
            &["line 1", cause],
        );
    }
    loaded(load_bytes("Int String", "t.csv", "1,#FF0000\n", &[]), &["1 \"#FF0000\""], &[]);
}
