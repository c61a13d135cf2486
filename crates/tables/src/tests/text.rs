//! Delimited text: dialects, encodings, headers and columns.

use super::*;

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn untidy_files_give_the_clean_table() {
    let texts = [
        "a,b\n5,6\n7,80\n",
        "5,6\n7,80",
        "\u{feff}5,6\r\n7,80\r\n",
        "a,b\r5,6\r7,80\r",
        "a,b\r\r\n5,6\r\r\n7,80\n",
        "a;b\n5;6\n7;80\n",
        "a\tb\n5\t6\n7\t80\n",
        "a|b\n5|6\n7|80\n",
        "a;b\n5,0;6,0\n7,00;80,0\n",
        "5,0;6,0\n7,0;80,0\n",
        "a,b\n\"5,0\",6\n7,80\n",
        " a , b \n 5 ,\t6\n7 , 80 \n",
        "\"a\" , \"b\"\n\"5\", \" 6\"\n\"7\",\"80\"\n\"\",\"\"\n",
        "\n\na,b\n\n5,6\n   \n,\n7,80\n,\n,,,\n",
        "Roads, 2024; final\n\nfrom,to\n5,6\n7,80\n",
        "Roads,\n,\nfrom,to\n5,6\n7,80\n",
        "\"Roads\" of 2024\nfrom,to\n5,6\n7,80\n",
        "Roads\nExported by,Ada\n\nfrom,to\n5,6\n7,80\n",
        "sep=;\na;b\n5;6\n7;80\n",
        "\"SEP=:\"\r\n5:6\r\n7:80\r\n",
        ",a,b\n0,5,6\n1,7,80\n",
        "\"\",\"a\",\"b\"\n\"1\",5,6\n\"2\",7,80\n",
        "Unnamed: 0,a,b\n0,5,6\n1,7,80\n",
        "a,b,\n5,6,\n7,80,\n",
        "a,b\n5,6,\n7,80,\n",
        "a,b\n5.0,6.000\n+7,8e1\n",
        "a,b\n7,80\n5,6\n7,80\n5,6\n",
        "# A graph, with \"2\n#nodes: 4\n5 6\n  7   80  # the last\n#1 2\n",
        "# From\tTo\n5\t6\n7\t80\n",
        "5\t6\n7 80\n5\t6\n",
        "from to\n5 6\n7 80\n",
        "#a,b\n5,6\n# more, below\n7,80\n",
    ];
    for text in texts {
        assert_eq!(edges(text), rows(&["5 6", "7 80"]), "{text:?}");
        assert_eq!(edges(gzip(text)), rows(&["5 6", "7 80"]), "{text:?} in gzip");
    }
}

#[test]
fn encodings_give_the_same_strings() {
    let text = "name\tage\r\nZoë €\t3\r\n";
    let marked = format!("\u{feff}{text}");
    let files = [
        text.into(),
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        b"name\tage\r\nZo\xeb \x80\t3\r\n".to_vec(),
    ];
    for (at, bytes) in files.iter().enumerate() {
        let mut bench = Bench::new();
        assert_eq!(bench.set(&[STRING, INT], "t.txt", bytes), rows(&[r#""Zo\u{eb} \u{20ac}" 3"#]), "file {at}");
        assert_eq!(bench.notices().contains("line 2: this is not UTF-8"), at == files.len() - 1);
    }
}

#[test]
fn damaged_encodings_are_refused() {
    refused(edges(b"\xc3\xa9,b\n1,2\n\xe9,3\n"), &["t.csv, line 3", "not valid UTF-8"]);
    refused(edges(b"\xef\xbb\xbfa,\xe9\n1,2\n"), &["line 1", "not valid UTF-8"]);
    let wide = utf16("\u{feff}1,2\n3,4", u16::to_le_bytes);
    refused(edges(&wide[..wide.len() - 1]), &["line 2", "UTF-16"]);
    refused(edges(b"\xff\xfe\0\x001\0\0\0"), &["UTF-32"]);
    refused(edges(b"PK\x03\x04rest"), &["workbook"]);
    refused(Bench::new().set(&[INT, STRING], "t.csv", "1,a\n2,b\0\0\0"), &["line 2, column 2", "NUL"]);
}

#[test]
fn bad_rows_are_refused_with_their_place() {
    let cases: &[(&str, &[&str])] = &[
        ("a,b\n1,2\n2,\n", &["t.csv, line 3, column 2 (b): the cell is empty"]),
        ("a,b\n1,2\n,2\n", &["line 3, column 1 (a)", "empty"]),
        ("a,b\n1,2\n3,\"\"\n", &["line 3, column 2", "empty"]),
        ("1,\n2,3\n4,5\n", &["line 1, column 2", "empty"]),
        (",1\n2,3\n4,5\n", &["line 1, column 1", "empty"]),
        ("a,b\n1,2\n2,3.5\n", &["line 3, column 2", "`3.5` is not a value of sort Int: it is not whole"]),
        ("a,b\n1,2\n2,3,4\n", &["line 3, column 3", "ragged", "3 cells"]),
        ("a,b\n1,2\n2\n", &["line 3, column 2", "ragged", "1 cell "]),
        ("a,b\n1\n2\n3\n", &["line 2", "ragged"]),
        ("1\n2,3\n4,5\n", &["line 1", "ragged"]),
        ("Roads\n2,3\n4,5\n", &["line 1", "ragged"]),
        ("1,2x\n2,3\n", &["line 1, column 2", "`2x`", "--header yes"]),
        ("1x,2x\n2,3\n", &["line 1, column 1", "`1x`", "--header yes"]),
        ("NA,NA\n2,3\n", &["line 1, column 1", "`NA`"]),
        ("a,b\nkm,km\n2,3\n", &["line 2, column 1", "`km`"]),
        ("a,b\n1,2\nTotal,2\n", &["line 3, column 1", "`Total`"]),
        ("a,b\n1,2\n#N/A,3\n", &["line 3, column 1", "`#N/A`"]),
        ("a,b\n1,2\n####,3\n", &["line 3, column 1"]),
        ("#1,#2\n#2,#3\n", &["line 1, column 1", "`#1`"]),
        ("a,b\n1,2\n3,\"4\n5,6\n", &["line 3, column 2", "truncated"]),
        ("a,b\n1,2\n\"3\"4,5\n", &["line 3, column 1", "closing quote"]),
        ("a,b\n1,x\ny,2\n3\n", &["line 2, column 2"]),
        ("a,b,w\n1,2,9\n", &["line 1, column 3", "spare columns", "3 (a, b, w)", "'p(a,b)=...'"]),
        ("1,2,3,4\n", &["line 1", "spare columns", "'p(1,2)=...'"]),
        ("a,b,c,d\n1,2,3,4\n", &["line 1", "spare columns"]),
        ("a\n1\n2\n", &["line 1", "takes 2 columns but finds 1 (a)"]),
        (",a\n0,1\n1,2\n", &["line 1", "finds 1 (a)", "row index"]),
        ("", &["t.csv: the file is empty"]),
        ("\n \n", &["the file is empty"]),
    ];
    for (text, parts) in cases {
        refused(edges(text), parts);
    }
    let packed = gzip("a,b\n1,2\n3,4\n");
    refused(edges(&packed[..packed.len() - 5]), &["t.csv", "gzip file is truncated"]);
}

#[test]
fn a_header_alone_is_an_empty_table() {
    for text in ["a,b\n", "# no edges\n"] {
        let mut bench = Bench::new();
        assert_eq!(bench.set(&[INT, INT], "t.csv", text), rows(&[]));
        assert!(bench.notices().contains("t.csv: the table has no rows"));
    }
}

#[test]
fn what_is_passed_over_is_announced() {
    let mut bench = Bench::new();
    bench.set(&[INT, INT], "t.csv", "1,2\n").unwrap();
    assert_eq!(bench.notices(), "");
    bench.set(&[INT, INT], "t.csv", "Roads\n\na,b\n1,2\n").unwrap();
    assert!(bench.notices().contains("t.csv: taking line 1 as a title (`Roads`)"));
    assert!(!bench.notices().contains("header"));
}

#[test]
fn a_header_that_cannot_be_told_is_asked_for() {
    let load = |header, spec| Bench::with(header, 1).set(&[STRING, STRING], spec, "from,to\na,b\n");
    refused(load(Header::Auto, "t.csv"), &["line 1", "`from, to`", "--header yes", "--header no"]);
    assert_eq!(load(Header::Yes, "t.csv"), rows(&[r#""a" "b""#]));
    assert_eq!(load(Header::No, "t.csv"), rows(&[r#""a" "b""#, r#""from" "to""#]));
    assert_eq!(load(Header::No, "to,from=t.csv"), rows(&[r#""b" "a""#]));
    assert_eq!(Bench::new().set(&[STRING], "t.csv", ",name\n0,a\n"), rows(&[r#""a""#]));
    assert_eq!(Bench::new().set(&[STRING, INT], "t.csv", "name,age\nada,3\n"), rows(&[r#""ada" 3"#]));
    refused(Bench::new().set(&[STRING, INT], "t.csv", "ada,3x\nben,4\n"), &["line 1, column 2"]);
}

#[test]
fn the_header_flag_is_obeyed() {
    let load = |header, text| Bench::with(header, 1).set(&[INT, INT], "t.csv", text);
    assert_eq!(load(Header::Yes, "0,1\n5,6\n"), rows(&["5 6"]));
    assert_eq!(load(Header::Yes, "Roads\na,b\n5,6\n"), rows(&["5 6"]));
    refused(load(Header::No, "a,b\n5,6\n"), &["line 1, column 1", "`a`"]);
    refused(load(Header::Yes, "# a,b\n5,6\n7,8\n"), &["line 2", "reads as a row"]);
    refused(load(Header::Yes, "a,\n5,6\n7,8\n"), &["line 2", "reads as a row"]);
}

#[test]
fn a_misspelled_first_row_is_not_a_header() {
    let mut bench = Bench::new();
    let color = bench.colors();
    assert_eq!(bench.set(&[color], "t.csv", "color\nred\n"), rows(&["red"]));
    refused(bench.set(&[color], "t.csv", "gren\nred\n"), &["line 1", "did you mean `green`?"]);
    refused(bench.set(&[color], "t.csv", "color\npurple\nred\n"), &["line 2", "`purple`"]);
    let node = bench.enumeration("Node", &["node1", "node2"]);
    assert_eq!(bench.set(&[node], "t.csv", "node\nnode2\n"), rows(&["node2"]));
    bench.write("t.csv", "x,y\n1,y\n2,n\n");
    assert_eq!(bench.load(&[INT, BOOL], BOOL, "t.csv"), rows(&["1 true", "2 false"]));
}

#[test]
fn columns_are_picked_by_name_or_position() {
    let load = |spec, text| Bench::new().set(&[INT, INT], spec, text);
    let text = "Roads,,,\nnote,Dst ,src,\nfine,2,1,\n,4,3,late\n";
    assert_eq!(load("src,dst=t.csv", text), rows(&["1 2", "3 4"]));
    assert_eq!(load("3,2=t.csv", "note,dst,src\nfine,2,1\n"), rows(&["1 2"]));
    assert_eq!(load("1,2=t.txt", "#weights\n1 2 {}\n3 4 {}\n"), rows(&["1 2", "3 4"]));
    assert_eq!(load("1,2=t.csv", ",a\n0,7\n"), rows(&["0 7"]));
    assert_eq!(load("b,a=t.txt", "a b c\n1 2 3\n"), rows(&["2 1"]));
    refused(load("src,dts=t.csv", "src,dst\n1,2\n"), &["line 1", "no column `dts`", "(src, dst)"]);
    refused(load("a,b=t.csv", "a,b,a\n1,2,3\n"), &["more than one column is named `a`"]);
    refused(load("1,3=t.csv", "1,2\n"), &["no column `3`"]);
    refused(load("0,1=t.csv", "1,2\n"), &["no column `0`"]);
    refused(load("a=t.csv", "a,b\n1,2\n"), &["takes 2 columns but finds 1"]);
    refused(load("a,b=t.csv", "a,b\n0,1,2\n1,3,4\n"), &["line 1", "ragged"]);
}

#[test]
fn texts_are_not_split_on_a_guess() {
    let load = |domain: &[Sort], name, text| Bench::with(Header::No, 1).set(domain, name, text);
    assert_eq!(load(&[STRING], "t.txt", "a b\nc d\n"), rows(&[r#""a b""#, r#""c d""#]));
    assert_eq!(load(&[STRING], "t.txt", "a|b\nc|d\n"), rows(&[r#""a|b""#, r#""c|d""#]));
    assert_eq!(load(&[STRING], "t.tsv", "a, b\nc\n"), rows(&[r#""a, b""#, r#""c""#]));
    assert_eq!(load(&[STRING, STRING], "t.txt", "a b\n"), rows(&[r#""a" "b""#]));
    assert_eq!(load(&[STRING, STRING], "t.txt", "a b,c\n"), rows(&[r#""a b" "c""#]));
    assert_eq!(load(&[STRING, STRING], "t.txt", "a,b\tc\n"), rows(&[r#""a,b" "c""#]));
    assert_eq!(load(&[STRING], "name=t.txt", "name\na b\nc d\n"), rows(&[r#""a b""#, r#""c d""#]));
    assert_eq!(load(&[STRING], "name=t.csv", "name\na|b\nc|d\n"), rows(&[r#""a|b""#, r#""c|d""#]));
    refused(load(&[STRING, STRING], "t.txt", "name\na b\nc d\n"), &["finds 1"]);
    refused(load(&[STRING, STRING], "t.csv", "a b\nc d\n"), &["finds 1"]);
    refused(load(&[STRING, STRING], "t.txt", "a b,c\nd e\nf g,h\n"), &["line 2", "ragged"]);
    refused(load(&[STRING, STRING], "t.csv", "a;b,c\n"), &["sep=;"]);
    refused(load(&[STRING], "t.csv", "a\nb, c\nd\n"), &["line 2", "ragged"]);
}

#[test]
fn a_delimiter_in_a_text_does_not_make_the_last_row_a_header() {
    for header in [Header::Auto, Header::Yes] {
        let load = |spec, text: &str| Bench::with(header, 1).set(&[STRING, INT], spec, text);
        for text in ["from  to\n007  1\n\na;b  -2", "from to\na,b c\n", "007 1\na 1\na;b 2.0\n", "a;b,1\n", "a,b 1"] {
            refused(load("t.csv", text), &["line 1", "over a table with no rows"]);
        }
        assert_eq!(load("t.csv", "sep= \nfrom  to\n007  1\n\na;b  -2"), rows(&[r#""007" 1"#, r#""a;b" (- 2)"#]));
        assert_eq!(load("t.csv", "sep=,\nAges\nname,age\n"), rows(&[]));
        assert_eq!(load("t.csv", "Ages,\nname,age\n"), rows(&[]));
        assert_eq!(load("name,age=t.csv", "Ages\nname,age\n"), rows(&[]));
    }
}

#[test]
fn a_hash_may_start_a_name() {
    let load = |text| Bench::new().set(&[STRING, INT], "t.csv", text);
    assert_eq!(load("# tags\n#a,1\n# more\n\"# b\",2\n"), rows(&[r##""# b" 2"##, r##""#a" 1"##]));
    refused(load("a,1\n# b,2\n"), &["line 2", "comment or a row"]);
}

#[test]
fn lines_are_counted_through_quotes_and_chunks() {
    let text = format!("a,b\r\n{}\"x\",oops\r\n", "\"two\r\nlines\",1\r\n\r\n".repeat(500));
    refused(Bench::with(Header::Auto, 3).set(&[STRING, INT], "t.csv", text), &["line 1502, column 2"]);
}

#[test]
fn a_cut_inside_a_quoted_cell_is_undone() {
    let text = format!("5\" disk,0\n\"{}\",1\n", "x,2\n".repeat(400));
    let found = Bench::with(Header::Auto, 3).set(&[STRING, INT], "t.csv", text);
    assert_eq!(found, rows(&[r#""5"" disk" 0"#, &format!("\"{}\" 1", r"x,2\u{a}".repeat(400))]));
}
