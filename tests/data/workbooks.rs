//! Workbooks of Excel and LibreOffice.

use super::{load, load_bytes, loaded, python, refused};
use crate::common::Files;

const BOOKS: [&str; 3] = ["ward.xlsx", "ward.xls", "ward.ods"];

fn saved(name: &str) -> String {
    format!("{}/tests/data/files/{name}", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn every_format_gives_the_same_cells() {
    let rows = [
        r#""007" 3 (/ 1.0 10.0) true "2024-02-29" "2024-03-01T08:30:00""#,
        r##""# Zo\u{eb}" 40 (/ 617.0 500.0) false "1999-12-31" "2024-03-02""##,
    ];
    for book in BOOKS {
        let title = ["#staff: taking row 1 as a title (`Staff of the ward`)"];
        loaded(load("String Int Real Bool String String", &format!("={book}#staff"), &[]), &rows, &title);
        let run = load("Int String", &format!("(max_shifts,lastSeen)={book}#STAFF"), &[]);
        loaded(run, &[r#"3 "2024-03-01T08:30:00""#, r#"40 "2024-03-02""#], &title);
        let run = load("Int", "SELECT Edge.to FROM Edge", &["--source", &format!("Edge={book}")]);
        loaded(run, &["2", "4"], &[]);
    }
}

#[test]
fn a_sheet_is_named_or_the_only_one() {
    loaded(load("Int Int", "=spare-sheets.xlsx", &[]), &["1 2", "3 4"], &[]);
    for book in BOOKS {
        loaded(load("Int Int", &format!("={book}#Edge"), &[]), &["1 2", "3 4"], &[]);
        refused(load("Int Int", &format!("={book}"), &[]), &["FILE#SHEET", "(staff, Edge, Sheet3)"]);
        refused(load("Int Int", &format!("={book}#roads"), &[]), &["no sheet `roads`"]);
        refused(load("Int Int", &format!("={book}#Sheet3"), &[]), &["#Sheet3: the sheet is empty"]);
    }
}

#[test]
fn a_bad_cell_is_refused_with_its_sheet_and_row() {
    for (sheet, sorts, place, cause) in [
        ("failure", "Int Int", "row 3, column 1 (a)", "`#N/A`"),
        ("failure", "String Int", "row 3, column 1 (a)", "`#N/A`"),
        ("formula", "Int Int", "row 3, column 1 (a)", "without its result"),
        ("long id", "Int Int", "row 2, column 2 (b)", "rounded"),
        ("date", "Int Int", "row 2, column 2 (b)", "`2024-01-02` is not a value of sort Int"),
        ("note", "Int Int", "row 252, column 3", "outside"),
    ] {
        refused(load(sorts, &format!("=faults.xlsx#{sheet}"), &[]), &[&format!("faults.xlsx#{sheet}, {place}"), cause]);
    }
}

#[test]
fn a_truncated_workbook_is_refused() {
    for book in BOOKS {
        let bytes = std::fs::read(saved(book)).unwrap();
        for length in [10, bytes.len() / 2, bytes.len() - 30] {
            refused(load_bytes("Int Int", book, &bytes[..length], &[]), &[book, "truncated"]);
        }
    }
}

#[test]
fn a_small_workbook_that_is_huge_inside_is_refused() {
    let files = Files::default();
    let program = r#"
import struct, zipfile
def change(source, name, part, edit):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(name, 'w', zipfile.ZIP_DEFLATED) as new:
        for entry in old.namelist():
            new.writestr(entry, edit(old.read(entry)) if entry == part else old.read(entry))
sheet = 'xl/worksheets/sheet1.xml'
change(xlsx, 'padded.xlsx', sheet, lambda xml: xml + b' ' * (80 << 20))
padded = open('padded.xlsx', 'rb').read()
size = struct.pack('<I', zipfile.ZipFile('padded.xlsx').getinfo(sheet).file_size)
open('lying.xlsx', 'wb').write(padded.replace(size, struct.pack('<I', 1000)))
row = b'''<table:table-row table:number-rows-repeated="6000"><table:table-cell table:number-columns-repeated="16000"
    office:value-type="float" office:value="1"/></table:table-row></table:table>'''
change(ods, 'repeated.ods', 'content.xml', lambda xml: xml.replace(b'</table:table>', row, 1))
cell = b'\xfd\x00\x0a\x00'
open('far.xls', 'wb').write(open(xls, 'rb').read().replace(cell + b'\x02\0\x02\0', cell + b'\xff\xff\xff\0'))
"#;
    python(&files, &format!("xlsx, xls, ods = {:?}{program}", BOOKS.map(saved)));
    for path in [files.path("padded.xlsx"), files.path("repeated.ods"), files.path("far.xls"), saved("shared-text.xls")]
    {
        let message = load("Int Int", &format!("={path}#Edge"), &[]).failure(3);
        assert!(message.contains("unpacks to more than"), "{message}");
    }
    refused(load("Int Int", &format!("={}#Edge", files.path("lying.xlsx")), &[]), &["damaged"]);
}
