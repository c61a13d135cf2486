//! Saves a table as people do. It may be refused, but must never be read as another table.

use crate::load::{Header, Kind, Question};
use crate::pick;

/// Spellings, each with the value that it stands for. A `.` stands for the file's decimal mark.
fn spellings(sort: u8) -> &'static [(&'static str, &'static str)] {
    match Kind::of(sort) {
        Kind::Int => &[("1", "1"), ("007", "7"), ("3.0", "3"), ("-2", "(- 2)"), ("1e2", "100"), ("0", "0")],
        Kind::Real => &[("1", "1.0"), ("2.0", "2.0"), ("30.00", "30.0"), ("4.000", "4.0"), ("0", "0.0")],
        Kind::Bool => &[("TRUE", "true"), ("yes", "true"), ("1", "true"), ("false", "false"), ("0", "false")],
        Kind::String => &[
            ("007", "\"007\""),
            ("a b", "\"a b\""),
            ("a,b", "\"a,b\""),
            ("a;b", "\"a;b\""),
            ("a|b", "\"a|b\""),
            ("#1", "\"#1\""),
            ("a\"b", "\"a\"\"b\""),
            ("a\nb", "\"a\\u{a}b\""),
            ("a", "\"a\""),
        ],
        Kind::BitVec => &[("#x3", "#x3"), ("#b1001", "#x9"), ("5", "#x5")],
        Kind::Enumeration => &[("red", "red"), ("dark green", "|dark green|"), ("|red|", "red"), ("n1", "n1")],
    }
}

pub fn check(mut question: Question, choices: &[u8]) {
    let Some((&[delimiter, line_end, encoding, flags, more], cells)) = choices.split_first_chunk() else { return };
    let [has_header, has_title, has_sep, is_padded, is_quoted, has_blanks, has_comma, has_index] =
        std::array::from_fn(|bit| flags >> bit & 1 == 1);
    let (delimiter, line_end) = (pick(&[",", ";", "\t", " "], delimiter), pick(&["\n", "\r\n", "\r"], line_end));
    let (width, has_index) = (question.sorts.len(), has_index && has_header && delimiter != " ");
    let write = |cell: &str| match is_quoted || cell.contains(delimiter) || cell.contains(['"', '\n']) {
        true => format!("\"{}\"", cell.replace('"', "\"\"")),
        false => cell.to_owned(),
    };
    let line = |index: String, cells: Vec<String>| {
        let cells = has_index.then_some(index).into_iter().chain(cells.iter().map(|cell| write(cell)));
        cells.collect::<Vec<_>>().join(&format!("{delimiter}{}", if is_padded { " " } else { "" }))
    };

    let (mut lines, mut expected) = (Vec::new(), Vec::new());
    lines.extend(has_sep.then(|| format!("sep={delimiter}")));
    lines.extend((more & 1 == 1).then(|| "# exported".to_owned()));
    lines.extend((has_title && has_header && width > 1).then(|| "Report".to_owned()));
    lines.extend(
        has_header.then(|| line(String::new(), ["from", "to", "via"][..width].iter().map(|&n| n.into()).collect())),
    );
    for (index, row) in cells.chunks_exact(width).enumerate() {
        let row = || row.iter().zip(question.sorts).map(|(&byte, &sort)| pick(spellings(sort), byte));
        let mark = if has_comma && (delimiter != "," || has_header) { "," } else { "." };
        lines.push(line(index.to_string(), row().map(|cell| cell.0.replace('.', mark)).collect()));
        lines.extend((has_blanks && index % 3 == 0).then(String::new));
        expected.push(row().map(|cell| cell.1.to_owned()).collect::<Vec<_>>());
    }
    let text = lines.join(line_end) + if more & 2 == 0 { line_end } else { "" };
    let bytes: Vec<u8> = match encoding % 3 {
        0 => text.clone().into(),
        1 => format!("\u{feff}{text}").into(),
        _ => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    };

    question.picks.clear();
    if question.header != Header::Auto {
        question.header = if has_header { Header::Yes } else { Header::No };
    }
    if let Ok(rows) = question.answer(&bytes, 1) {
        assert_eq!(rows, expected, "{text:?} as {question:?}");
    }
}
