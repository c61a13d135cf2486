//! Exported files: what they hold, and that they load back.

use std::path::Path;

use groundswell_logic::Literal;

use super::*;
use crate::Export;

fn unnamed(columns: Vec<(String, Sort, Vec<Cell>)>) -> Export {
    Export { symbol: "p".into(), columns, is_named: false, default: None }
}

impl Bench {
    /// Exports the rows of a table, with `label` above each column.
    pub(super) fn export(&self, table: &Table, label: &str, name: &str) -> Vec<u8> {
        let sorts = table.domain.iter().chain([&table.range]);
        let column = |(cells, &sort): (&Vec<Cell>, _)| (label.to_string(), sort, cells.clone());
        let (columns, mut bytes) =
            (table.rows.to_vectors().iter().zip(sorts).map(column).collect::<Vec<_>>(), Vec::new());
        self.loader.export(&self.pool, Path::new(name), &unnamed(columns), &mut bytes).unwrap();
        bytes
    }

    /// The CSV that a table is exported as. It, the Parquet file and the workbook must all load as that table.
    #[track_caller]
    pub(super) fn round_trip(&mut self, table: &Table, label: &str) -> String {
        for name in ["out.parquet", "out.xlsx", "out.CSV"] {
            self.write(name, self.export(table, label, name));
            let definition = self.define(&table.domain, table.range, name, None).unwrap();
            assert_eq!(self.table(&definition).rows.columns(), table.rows.columns(), "{name}");
        }
        std::fs::read_to_string(self.path("out.CSV")).unwrap()
    }
}

#[test]
fn every_sort_comes_back() {
    let mut bench = Bench::new();
    let (byte, wide) = (bench.pool.intern_sort(SortKind::BitVec(8)), bench.pool.intern_sort(SortKind::BitVec(300)));
    let pair = bench.datatype("Pair", &[("pair", &[Some(REAL), Some(wide), Some(STRING)])]);
    let text = "x,x,x,x,x,x\n\
                -5,-0.015,true,255,1,\"(pair (- (/ 1.0 3.0)) (_ bv7 300) \"\"a\\u{a}\"\")\"\n\
                100000000000000000000,\"'-1/3\",false,0,2,\"(pair 2.0 (_ bv0 300) \"\"\"\")\"\n";
    bench.write("t.csv", text);
    let definition = bench.define(&[INT, REAL, BOOL, byte, wide], pair, "t.csv", None).unwrap();
    let exported = bench.round_trip(&bench.table(&definition), "x");
    let lines = |text: &str| text.lines().map(String::from).collect::<std::collections::BTreeSet<_>>();
    assert_eq!(lines(&exported), lines(text));
}

#[test]
fn names_come_back_unchanged() {
    let mut bench = Bench::new();
    let text = "name\n\" pad \"\n\"#1\"\n(x)\n007\nZoë\n\"a\"\"b\"\n\"a,b\"\n\"a|b\"\nlet\ntrue\n";
    bench.write("t.csv", text);
    let symbols = bench.names("name=t.csv").unwrap();
    let node = bench.enumeration("Node", &symbols);
    let table = Table::set(vec![node], vec![(0..symbols.len() as Cell).collect()], 1);
    assert_eq!(bench.round_trip(&table, "name"), text.replace("007\n", "").replace("name\n", "name\n007\n"));
    assert!(bench.round_trip(&table, "let").starts_with("let (Node)\n"));
}

#[test]
fn no_cell_is_a_formula() {
    let mut bench = Bench::new();
    let cases = [
        ("=1+1", "\"'=1+1\""),
        ("+a", "\"'+a\""),
        ("-2+3", "\"'-2+3\""),
        ("@SUM(A1)", "\"'@SUM(A1)\""),
        ("\tx", "\"'\tx\""),
        (" =x", "\"' =x\""),
        ("'=x", "\"''=x\""),
        ("'-5", "\"''-5\""),
        ("-5", "-5"),
        ("'a", "'a"),
        ("", "\"\""),
    ];
    for (text, written) in cases {
        let term = bench.pool.literal(Literal::string(text).unwrap());
        let table = Table::set(vec![STRING], vec![vec![bench.pool.cell(term)]], 1);
        assert_eq!(bench.round_trip(&table, "=x"), format!("\"'=x (String)\"\n{written}\n"));
    }
}

#[test]
fn an_empty_table_comes_back() {
    assert_eq!(Bench::new().round_trip(&Table::set(vec![INT, STRING], vec![Vec::new(); 2], 1), "x"), "x,x\n");
}

#[test]
fn failures_are_reported() {
    let mut bench = Bench::new();
    let half = bench.pool.literal(Literal::String([0xd800].into()));
    let export = |name: &str, sort, cell, out: &mut (dyn Write + Send)| {
        let result =
            bench.loader.export(&bench.pool, Path::new(name), &unnamed(vec![("x".into(), sort, vec![cell])]), out);
        result.map(|()| Vec::new()).map_err(|error| error.to_string())
    };
    refused(export("out.ods", INT, 1, &mut Vec::new()), &["out.ods", ".csv, .parquet or .xlsx"]);
    for name in ["out.csv", "out.parquet", "out.xlsx"] {
        refused(export(name, STRING, bench.pool.cell(half), &mut Vec::new()), &["surrogate"]);
        refused(export(name, INT, 1, &mut &mut [0u8; 3][..]), &[name]);
    }
}
