//! Reads any bytes as a text table. The first line says how, in five bytes: the header flag, the
//! file's name, the picks, the number of columns, and what to do with the rest; then a byte a sort.

#![no_main]
#![allow(dead_code, unused_imports)]

mod load;
mod untidy;

// The part of the `tables` crate that reads text, compiled without DataFusion.
#[path = "../../../crates/tables/src/error.rs"]
mod error;
#[path = "../../../crates/tables/src/files.rs"]
mod files;
#[path = "../../../crates/tables/src/formula.rs"]
mod formula;
#[path = "../../../crates/tables/src/naming.rs"]
mod naming;
#[path = "../../../crates/tables/src/partition.rs"]
mod partition;
#[path = "../../../crates/tables/src/request.rs"]
mod request;
#[path = "../../../crates/tables/src/rows.rs"]
mod rows;
#[path = "../../../crates/tables/src/symbols.rs"]
mod symbols;
#[path = "../../../crates/tables/src/text/mod.rs"]
mod text;
#[path = "../../../crates/tables/src/value/mod.rs"]
mod value;

use std::collections::BTreeSet;

use load::{Header, Kind, LoadOptions, Question};

const PICKS: &[&[&str]] = &[&[], &[], &["2", "1", "3"], &["a", "b", "c"]];

fn pick<T: Copy>(items: &[T], byte: u8) -> T {
    items[usize::from(byte) % items.len()]
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[header, name, picks, width, mode, a, b, c, _], bytes)) = input.split_first_chunk() else { return };
    let sorts = &[a, b, c][..1 + usize::from(width % 3)];
    let question = Question {
        header: pick(&[Header::Auto, Header::Yes, Header::No], header),
        name: pick(&["t.csv", "t.tsv", "t.txt"], name),
        picks: pick(PICKS, picks).iter().take(sorts.len()).map(|pick| pick.to_string()).collect(),
        sorts,
        is_predicate: mode & 2 == 0,
    };
    if mode & 1 == 1 {
        return untidy::check(question, bytes);
    }
    // A few rows, repeated, make a text that is cut into chunks.
    let bytes = bytes.repeat(if mode & 12 == 12 && bytes.len() < 100 { 40 } else { 1 });
    let outcome = question.answer(&bytes, 1);
    if bytes.len() > 2048 {
        assert_eq!(question.answer(&bytes, 3), outcome);
    }
    match outcome {
        Ok(rows) => no_row_is_lost(&question, &bytes, &rows),
        Err(message) => assert!(message.starts_with(question.name) && !message.contains('\n'), "{message}"),
    }
});

/// Below the first row of a file without quotes, a line of small numbers is a row.
fn no_row_is_lost(question: &Question, bytes: &[u8], rows: &[Vec<String>]) {
    let is_plain = bytes.iter().all(|&byte| byte != b'"' && byte != 0 && byte.is_ascii());
    if !is_plain || !question.picks.is_empty() || question.sorts.iter().any(|&sort| Kind::of(sort) != Kind::Int) {
        return;
    }
    let rows: BTreeSet<&[String]> = rows.iter().map(|row| &row[..question.sorts.len().min(row.len())]).collect();
    let numbers = |line: &str| {
        let cells = line.split([',', ';', '\t', ' ']).map(|cell| cell.parse::<u8>().ok().filter(|_| cell.len() == 1));
        cells.map(|cell| Some(cell?.to_string())).collect::<Option<Vec<String>>>()
    };
    let text = String::from_utf8_lossy(bytes);
    let lines = text.split(['\n', '\r']).filter_map(numbers).filter(|cells| cells.len() == question.sorts.len());
    for cells in lines.skip(1) {
        assert!(rows.contains(&cells[..]), "{cells:?} is missing from {rows:?}");
    }
}
