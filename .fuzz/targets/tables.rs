//! Holds the table scanner equal to the smt2parser route.
//!
//! Random bytes hardly ever spell sixteen rows, so the input steers a generator of long tables, and
//! then edits the table's text. It starts with the number of edits, and four bytes for each.

#![no_main]

#[allow(dead_code)]
#[path = "../../crates/parser/tests/parser/support.rs"]
mod support;

#[allow(dead_code)]
#[path = "../../crates/parser/tests/parser/routes.rs"]
mod routes;

const PIECES: &[&str] =
    &["(", ")", "(or ", "(and ", "(ite ", "(= x ", " false", " x", " z", " k", "(! ", " :named n)", "(- ", ".0", "|"];

fn edit(body: &mut Vec<u8>, &[high, low, kind, byte]: &[u8; 4]) {
    let at = usize::from(u16::from_be_bytes([high, low])) % (body.len() + 1);
    let span = |length: usize| at..body.len().min(at + length);
    let (range, new) = match kind % 5 {
        0 => (span(1), vec![byte]),
        1 => (span(0), vec![byte]),
        2 => (span(1 + usize::from(byte % 32)), Vec::new()),
        3 => (span(0), body[span(usize::from(byte % 64))].to_vec()),
        _ => (span(0), PIECES[usize::from(byte) % PIECES.len()].into()),
    };
    body.splice(range, new);
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((count, rest)) = input.split_first() else { return };
    let Some((edits, choices)) = rest.split_at_checked(4 * usize::from(count % 4)) else { return };
    let mut choices = choices.iter().copied();
    let mut case = routes::Case::generate(&mut || choices.next().unwrap_or(0), 4);
    edits.as_chunks().0.iter().for_each(|how| edit(&mut case.body, how));
    case.compare();
});
