//! Text in a code page.

use super::{load, load_bytes, loaded, python, refused, run_in};
use crate::common::{Files, Run};

/// A name as a string of SMT-LIB.
fn literal(name: &str) -> String {
    let escape = |c: char| if c.is_ascii() { c.to_string() } else { format!("\\u{{{:x}}}", u32::from(c)) };
    format!("\"{}\"", name.chars().map(escape).collect::<String>())
}

#[track_caller]
fn has_names(run: Run, names: &str, notices: &[&str]) {
    let literals: Vec<String> = names.split(' ').map(literal).collect();
    loaded(run, &literals.iter().map(String::as_str).collect::<Vec<_>>(), notices);
}

#[test]
fn a_code_page_is_given_or_guessed_aloud() {
    for (label, name, names) in [
        ("cp1251", "windows-1251", "Иван Мария Пётр"),
        ("shift_jis", "Shift_JIS", "東京 さくら カタカナ"),
        ("cp1252", "windows-1252", "Zoë Genève Åse"),
    ] {
        let table = format!("(name)=names-{label}.csv");
        has_names(load("String", &table, &["--encoding", label]), names, &[]);
        has_names(load("String", &table, &[]), names, &["line 2", name, "--encoding"]);
    }
    has_names(load("String", "(name)=names-cp1250.csv", &["--encoding", "windows-1250"]), "Dvořák", &[]);
    assert!(load("String", "(name)=names-cp1250.csv", &[]).stderr.contains("--encoding"));
}

#[test]
fn with_enough_text_the_guess_needs_no_warning() {
    let files = Files::default();
    for (codec, names) in [
        ("cp1251", "Москва Новосибирск Екатеринбург Казань Челябинск Самара Ростов Красноярск Воронеж Пермь Волгоград"),
        ("cp932", "東京都 大阪府 さいたま市 横浜市 名古屋市 札幌市 ふじみ野市 神戸市 つくば市 京都府 ニセコ町 北海道"),
        ("cp1253", "Αθήνα Θεσσαλονίκη Πάτρα Ηράκλειο Λάρισα Βόλος Ιωάννινα Τρίκαλα Χαλκίδα Σέρρες Καλαμάτα"),
    ] {
        python(&files, &format!("open('t.csv', 'w', encoding='{codec}').write('\\n'.join('name {names}'.split()))"));
        has_names(load("String", &format!("(name)={}", files.path("t.csv")), &[]), names, &[]);
    }
}

#[test]
fn a_wrong_encoding_is_refused_or_named() {
    refused(load("String", "(name)=names-cp1251.csv", &["--encoding", "utf-8"]), &["line 2", "not valid UTF-8"]);
    let run = load_bytes("String", "(s)=t.csv", "s\né\n", &["--encoding", "latin-1"]);
    has_names(run, "Ã©", &["looks like UTF-8"]);
    has_names(load_bytes("String", "(s)=t.csv", "\u{feff}s\né\n", &["--encoding", "latin-1"]), "é", &[]);
    let mixed = [b"s\n\xc8\xe2\xe0\xed\n\xcc\xe0\xf0\xe8\xff\n", "Иван\n".as_bytes()].concat();
    refused(load_bytes("String", "(s)=t.csv", mixed, &[]), &["line 2", "other parts of the file are"]);
    assert!(run_in(&Files::default(), &["ground", "--encoding", "klingon"], "").failure(2).contains("not the label"));
}
