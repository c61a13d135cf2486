//! `--table`: untidy files, other formats, and refusals.

use std::io::Write;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::ipc::writer::FileWriter;
use datafusion::parquet::arrow::ArrowWriter;
use datafusion::parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataWriter};

use super::{batch, latin1, parquet, refused, run_in, sqlite, utf16};
use crate::common::{Files, Run};

const ROADS: &str = "(declare-datatype Town ((|Genève|) (Ulm)))
    (declare-fun road (Int Town String Real Bool) Bool) (declare-fun use (Int Town String Real Bool) Bool)
    (assert (forall ((n Int) (t Town) (s String) (r Real) (b Bool)) (=> (road n t s r b) (use n t s r b))))";

const EDGES: &str = "(declare-fun edge (Int Int) Bool) (declare-fun r (Int Int) Bool)
    (assert (forall ((x Int) (y Int)) (=> (edge x y) (r x y)))) (check-sat)";

const PAINT: &str = "(declare-datatype Color ((red) (green))) (declare-fun paint (Int) Color) (check-sat)";

const PAIRS: &[(i32, Option<i32>)] = &[(1, Some(2)), (3, Some(4))];

/// Grounds a script with one table, whose flag ends in the name of a file with these bytes.
fn load(script: &str, table: &str, bytes: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    let files = Files::default();
    files.write(table.rsplit('=').next().unwrap(), bytes);
    run_in(&files, &[&["ground", "--table", table], flags].concat(), script)
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn arrow(batch: &RecordBatch) -> Vec<u8> {
    let mut writer = FileWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

#[test]
fn untidy_files_give_the_bytes_of_the_clean_one() {
    const HEADER: &str = "id,town,code,km,open\n";
    const ROWS: &str = "3,Genève,007,2.5,true\n40,Ulm,A 1,10.25,false\n";
    let clean = format!("{HEADER}{ROWS}");
    let expected = load(ROADS, "road=t.csv", &clean, &[]).success();
    let instances =
        "(assert (use 3 |Genève| \"007\" (/ 5.0 2.0) true))\n(assert (use 40 Ulm \"A 1\" (/ 41.0 4.0) false))\n";
    assert!(expected.ends_with(instances), "{expected}");

    let quoted = |line: &str| format!("\"{}\"\n", line.replace(',', "\",\""));
    let indexed = |(index, line)| format!("{index},{line}\n");
    let variants: [(&str, Vec<u8>); 21] = [
        ("no header", ROWS.into()),
        ("a byte-order mark", format!("\u{feff}{ROWS}").into()),
        ("UTF-16LE", utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes)),
        ("UTF-16BE", utf16(&clean, u16::to_be_bytes)),
        ("Windows-1252", latin1(&clean)),
        ("CRLF", clean.replace('\n', "\r\n").into()),
        ("no last line end", clean.trim_end().into()),
        ("semicolons", clean.replace(',', ";").into()),
        ("tabs", clean.replace(',', "\t").into()),
        ("decimal commas", clean.replace(',', ";").replace('.', ",").into()),
        ("padding", clean.replace(',', " ,  ").replace('\n', " \n ").into()),
        ("quotes", clean.lines().map(quoted).collect::<String>().into()),
        ("blank rows", clean.replace('\n', "\n\n,,,,\n").into()),
        ("a title", format!("Roads of 2024\n\n{clean}").into()),
        ("a `sep=` line", format!("sep=:\n{}", clean.replace(',', ":")).into()),
        ("an index", ["", "0", "1"].into_iter().zip(clean.lines()).map(indexed).collect::<String>().into()),
        ("floats for Ints", clean.replace("3,", "3.0,").replace("40,", "40.0,").into()),
        ("TRUE and no", clean.replace("true", "TRUE").replace("false", "no").into()),
        ("yes and 0", clean.replace("true", "yes").replace("false", "0").into()),
        ("rows again, in another order", format!("{HEADER}40,Ulm,A 1,10.25,false\n{ROWS}{ROWS}").into()),
        ("gzip", gzip(&clean)),
    ];
    for (name, bytes) in variants {
        let run = load(ROADS, "road=t.csv", bytes, &[]);
        assert_eq!((run.code, &run.stdout), (Some(0), &expected), "{name}: {}", run.stderr);
    }
}

#[test]
fn every_format_gives_the_same_bytes() {
    let files = Files::default();
    files.write("t.csv", "1,2\n3,4\n");
    files.write("t.txt.gz", gzip("# from to\n1 2\n3\t4 # the last\n"));
    files.write("wide.tsv", "note\tb\ta\nx\t2\t1\ny\t4\t3\n");
    files.write("t.arrow", arrow(&batch(PAIRS)));
    std::fs::create_dir(files.path("parts")).unwrap();
    files.write("parts/1.parquet", parquet(&batch(&PAIRS[1..])));
    files.write("parts/2.parquet", parquet(&batch(&PAIRS[..1])));
    sqlite(&files, "t.db", "CREATE TABLE t(a, b); INSERT INTO t VALUES (1, 2), (3, 4)");
    let ground = |table: &str| run_in(&files, &["ground", "--table", &format!("edge{table}")], EDGES).success();
    let expected = ground("=t.csv");
    assert!(expected.ends_with("(assert (r 1 2))\n(assert (r 3 4))\n(check-sat)\n"), "{expected}");
    for table in ["=t.txt.gz", "(a,b)=wide.tsv", "=t.arrow", "=parts", "=parts/*.parquet", "=t.db#t"] {
        assert_eq!(ground(table), expected, "{table}");
    }
}

#[test]
fn a_header_is_logged_or_asked_for() {
    assert_eq!(load(EDGES, "edge=t.csv", "1,2\n", &[]).stderr, "");
    assert_eq!(load(EDGES, "edge=t.csv", "a,b\n1,2\n", &[]).stderr, "");
    let logged = load(EDGES, "edge=t.csv", "a,b\n1,2\n", &["-v"]).stderr;
    assert!(logged.contains("info: t.csv: taking line 1 as a header (`a, b`)\n"), "{logged}");
    let load = |flags| load(&EDGES.replace("Int", "String"), "edge=t.csv", "a,b\nc,d\n", flags);
    refused(load(&[]), &["t.csv, line 1", "--header yes", "--header no"]);
    assert_eq!(load(&["--header", "yes"]).success().matches("(assert").count(), 1);
    assert_eq!(load(&["--header", "no"]).success().matches("(assert").count(), 2);
}

#[test]
fn bad_rows_are_refused_with_file_line_column_and_cause() {
    for (text, place, cause) in [
        ("a,b\n1,2\n3,\n", "line 3, column 2 (b)", "the cell is empty"),
        ("a,b\n1,2\n3.5,4\n", "line 3, column 1 (a)", "`3.5` is not a value of sort Int"),
        ("1,2x\n3,4\n", "line 1, column 2", "`2x` is not a value"),
        ("a,b\n1,2\n\n3,4,5\n", "line 4, column 3", "ragged row"),
        ("a,b\n1,2\n3\n", "line 3, column 2", "ragged row"),
        ("a,b,km\n1,2,70\n", "line 1, column 3", "spare columns"),
        ("a,b\n1,2\n3,\"4", "line 3, column 2", "truncated"),
    ] {
        refused(load(EDGES, "edge=t.csv", text, &[]), &[&format!("error: t.csv, {place}"), cause]);
    }
    for (text, cause) in [
        ("1,red\n2,gren\n", "did you mean `green`?"),
        ("1,red\n1,green\n", "two values for `paint` at (`1`): `green` here, and `red` at t.csv, line 1"),
    ] {
        refused(load(PAINT, "paint=t.csv", text, &[]), &["error: t.csv, line 2, column 2", cause]);
    }
    let with_null = parquet(&batch(&[(1, Some(2)), (3, None)]));
    refused(load(EDGES, "edge=t.parquet", with_null, &[]), &["error: t.parquet, row 2, column 2 (b)", "null"]);
}

#[test]
fn a_misspelt_table_name_gets_a_suggestion() {
    refused(load(EDGES, "edges=t.csv", "1,2\n", &[]), &["--table edges", "did you mean `edge`?"]);
    refused(load("(declare-sort Node 0)", "node=t.csv", "a\n", &[]), &["--table node", "did you mean `Node`?"]);
    assert!(load(EDGES, "roads=t.csv", "1,2\n", &[]).stderr.ends_with("for `roads`\n"));
}

#[test]
fn truncated_files_are_refused() {
    let pairs = batch(PAIRS);
    for (name, bytes) in [("t.parquet", parquet(&pairs)), ("t.arrow", arrow(&pairs)), ("t.csv.gz", gzip("1,2\n3,4\n"))]
    {
        let run = load(EDGES, &format!("edge={name}"), &bytes[..bytes.len() - 5], &[]);
        refused(run, &[&format!("error: {name}: "), "truncated"]);
    }
}

/// A Parquet file whose columns have a negative size.
fn damaged_parquet() -> Vec<u8> {
    let mut writer = ArrowWriter::try_new(Vec::new(), batch(PAIRS).schema(), None).unwrap();
    writer.write(&batch(PAIRS)).unwrap();
    let (footer, mut bytes) = (writer.finish().unwrap(), writer.inner().clone());
    let damage = |column: &ColumnChunkMetaData| column.clone().into_builder().set_total_compressed_size(-1).build();
    let columns = footer.row_group(0).columns().iter().map(damage).collect::<Result<_, _>>().unwrap();
    let group = footer.row_group(0).clone().into_builder().set_column_metadata(columns).build().unwrap();
    let footer = ParquetMetaData::new(footer.file_metadata().clone(), vec![group]);
    ParquetMetaDataWriter::new(&mut bytes, &footer).finish().unwrap();
    bytes
}

/// An Arrow file with a column that is longer than its mask of nulls.
fn damaged_arrow() -> Vec<u8> {
    let mut bytes = arrow(&batch(&[(1, Some(2)), (3, Some(4)), (5, None)]));
    let length_and_nulls = [3u64, 1].map(u64::to_le_bytes).concat();
    let at = bytes.windows(16).position(|window| window == length_and_nulls).unwrap();
    bytes[at + 1] = 0x7f;
    bytes
}

#[test]
fn a_panic_of_a_decoder_shows_only_as_our_error() {
    let files = Files::default();
    let query = format!("{EDGES} (x-interpret-pred edge (x-sql \"SELECT b, a FROM t\"))");
    for (format, bytes) in [("Parquet", damaged_parquet()), ("Arrow", damaged_arrow())] {
        files.write("t.bin", bytes);
        for (flag, value, script) in [("--table", "edge=t.bin", EDGES), ("--source", "t=t.bin", &query)] {
            assert_eq!(
                run_in(&files, &["ground", flag, value], script).failure(1),
                format!("error: t.bin: the {format} file is truncated or damaged: it cannot be decoded\n")
            );
        }
    }
}

/// The files are exports from before Parquet recorded a default.
#[test]
fn an_export_that_records_nothing_loads_whole() {
    let rows = [r#""" 100000000000000000000"#, r##""# a" 1"##, r#""=1" (- 2)"#];
    for format in ["csv", "parquet"] {
        let load = |flags| super::load("String Int", &format!("=../unstamped/p.{format}"), flags);
        super::loaded(load(&["--default", "p=false"]), &rows, &[]);
        assert!(load(&[]).stderr.contains("`--default p=false`"));
    }
}
