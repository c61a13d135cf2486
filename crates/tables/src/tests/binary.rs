//! Parquet, Arrow IPC and SQLite files, and folders and globs.

use std::sync::Arc;

use datafusion::arrow::array::{
    BooleanArray, Date32Array, Decimal128Array, DictionaryArray, Float32Array, Float64Array, Int32Array, ListArray,
    StringArray, UInt64Array,
};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Int32Type};
use datafusion::arrow::ipc::CompressionType;
use datafusion::arrow::ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use datafusion::parquet::basic::Compression;

use super::*;
use crate::files;

fn ipc_file(batch: &RecordBatch) -> Vec<u8> {
    let mut writer = FileWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    (0..batch.num_rows()).for_each(|row| writer.write(&batch.slice(row, 1)).unwrap());
    writer.into_inner().unwrap()
}

fn ipc_stream(batch: &RecordBatch) -> Vec<u8> {
    let mut writer = StreamWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

/// Loads one column from each format that holds Arrow's types. They must agree.
#[track_caller]
fn column(bench: &mut Bench, sort: Sort, array: ArrayRef) -> Outcome {
    let columns = [("x", array)];
    let outcome = bench.set(&[sort], "t", parquet(&columns));
    assert_eq!(bench.set(&[sort], "t", ipc_file(&batch(&columns))), outcome);
    assert_eq!(bench.set(&[sort], "t", gzip(ipc_stream(&batch(&columns)))), outcome);
    outcome
}

fn decimals(units: &[i128], scale: i8) -> ArrayRef {
    Arc::new(Decimal128Array::from(units.to_vec()).with_precision_and_scale(30, scale).unwrap())
}

fn texts(texts: &[Option<&str>]) -> ArrayRef {
    Arc::new(StringArray::from(texts.to_vec()))
}

#[test]
fn any_type_that_holds_an_int_will_do() {
    use DataType::*;
    let dictionary = |value| Dictionary(Box::new(Int8), Box::new(value));
    let integers = [Int8, Int16, Int32, Int64, UInt8, UInt16, UInt32, UInt64, Float32, Float64];
    let decimals = [Decimal32(9, 0), Decimal64(12, 1), Decimal128(20, 0), Decimal128(20, 3), Decimal256(50, 2)];
    let texts = [Utf8, LargeUtf8, Utf8View, dictionary(Int64), dictionary(Utf8)];
    for kind in [&integers[..], &decimals, &texts].concat() {
        let array = cast(&ints(&[100, 7, 100, 0, 7]), &kind).unwrap();
        assert_eq!(column(&mut Bench::new(), INT, array), rows(&["0", "7", "100"]), "{kind}");
    }
}

#[test]
fn typed_values_are_exact_or_refused() {
    let bench = &mut Bench::new();
    let floats = |values: &[f64]| Arc::new(Float64Array::from(values.to_vec()));
    assert_eq!(column(bench, INT, Arc::new(UInt64Array::from(vec![u64::MAX]))), rows(&["18446744073709551615"]));
    assert_eq!(column(bench, INT, ints(&[i64::MIN, 1])), rows(&["(- 9223372036854775808)", "1"]));
    assert_eq!(column(bench, REAL, decimals(&[1250, -1], 3)), rows(&["(- (/ 1.0 1000.0))", "(/ 5.0 4.0)"]));
    assert_eq!(column(bench, REAL, floats(&[0.1, 1e17])), rows(&["(/ 1.0 10.0)", "100000000000000000.0"]));
    assert_eq!(column(bench, REAL, Arc::new(Float32Array::from(vec![0.1]))), rows(&["(/ 1.0 10.0)"]));
    assert_eq!(column(bench, BOOL, Arc::new(BooleanArray::from(vec![true]))), rows(&["true"]));
    assert_eq!(column(bench, BOOL, ints(&[0, 1])), rows(&["false", "true"]));
    assert_eq!(column(bench, STRING, texts(&[Some("007"), Some("")])), rows(&[r#""""#, r#""007""#]));
    assert_eq!(column(bench, STRING, ints(&[7])), rows(&[r#""7""#]));
    assert_eq!(column(bench, STRING, Arc::new(Date32Array::from(vec![1]))), rows(&[r#""1970-01-02""#]));
    assert_eq!(column(bench, STRING, cast(&texts(&[Some("a")]), &DataType::Binary).unwrap()), rows(&[r#""a""#]));

    refused(column(bench, INT, floats(&[1.0, 2.0, 2.5])), &["t, row 3, column 1 (x)", "not whole"]);
    refused(column(bench, INT, floats(&[9007199254740992.0])), &["rounded"]);
    refused(column(bench, REAL, floats(&[f64::NAN])), &["`NaN`"]);
    refused(column(bench, INT, decimals(&[15], 1)), &["`1.5`", "not whole"]);
    refused(column(bench, STRING, decimals(&[15], 1)), &["cannot hold values of sort String"]);
    refused(column(bench, INT, Arc::new(Date32Array::from(vec![1]))), &["Date32"]);
    refused(column(bench, INT, Arc::new(Int64Array::from(vec![Some(1), Some(2), Some(3), None]))), &["row 4", "null"]);
    refused(column(bench, STRING, texts(&[Some("a"), None])), &["row 2", "null"]);
    let lists = Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>([Some([Some(1)])]));
    refused(bench.set(&[INT], "t", parquet(&[("x", lists)])), &["List", "cannot hold"]);
}

#[test]
fn unused_dictionary_entries_are_not_read() {
    let bench = &mut Bench::new();
    let color = bench.colors();
    let entries = texts(&[Some("blue"), Some("mauve"), Some("red")]);
    let array = |keys: &[i32]| Arc::new(DictionaryArray::new(Int32Array::from(keys.to_vec()), entries.clone()));
    assert_eq!(column(bench, color, array(&[2, 0, 2])), rows(&["red", "blue"]));
    assert_eq!(bench.names("t"), rows(&["blue", "red"]));
    refused(column(bench, color, array(&[2, 0, 2, 1])), &["row 4", "`mauve`"]);
}

#[test]
fn every_codec_and_encoding_is_read() {
    let names: Vec<String> = (0..20_000).map(|row| format!("n{:04}", row * 7 % 9001)).collect();
    let batch = batch(&[("x", Arc::new(StringArray::from(names)))]);
    let expected: Outcome = Ok((0..9001).map(|name| format!("\"n{name:04}\"")).collect());
    let builder = WriterProperties::builder;
    for builder in [
        builder().set_compression(Compression::SNAPPY),
        builder().set_compression(Compression::ZSTD(Default::default())).set_dictionary_enabled(false),
        builder().set_compression(Compression::GZIP(Default::default())).set_dictionary_page_size_limit(1000),
    ] {
        assert_eq!(Bench::new().set(&[STRING], "t.parquet", parquet_with(&batch, builder.build())), expected);
    }
}

#[test]
fn parquet_columns_are_picked_or_spare() {
    let (a, b) = (("a", ints(&[1, 3])), ("b", ints(&[2, 4])));
    let load =
        |spec, last: (&str, ArrayRef)| Bench::new().set(&[INT, INT], spec, parquet(&[a.clone(), b.clone(), last]));
    assert_eq!(load("t", ("__index_level_0__", ints(&[0, 1]))), rows(&["1 2", "3 4"]));
    assert_eq!(load("b,A=t", ("note", texts(&[None, None]))), rows(&["2 1", "4 3"]));
    assert_eq!(load("t", ("ok", Arc::new(BooleanArray::from(vec![true; 2])))), rows(&["1 2 true", "3 4 true"]));
    refused(load("t", ("w", ints(&[9, 9]))), &["column 3 (w)", "spare columns"]);
    refused(load("t", ("w", ints(&[1, 1]))), &["column 3 (w)", "spare columns"]);
}

#[test]
fn folders_and_globs_are_unions() {
    let mut bench = Bench::new();
    let part = |a: i64| parquet(&[("a", ints(&[a])), ("b", ints(&[0]))]);
    bench.write("d/1.parquet", part(1)).write("d/deep/2.parquet", part(2)).write("d/3.CSV.gz", gzip("A,B\n3,0\n"));
    bench.write("d/_SUCCESS", "done").write("d/.1.parquet.crc", "sum").write("d/empty.csv", "").write("[x].csv", "4,0");
    assert_eq!(bench.load(&[INT, INT], BOOL, "d"), rows(&["1 0", "2 0", "3 0"]));
    assert_eq!(bench.load(&[INT, INT], BOOL, "d/*"), rows(&["1 0", "2 0", "3 0"]));
    assert_eq!(bench.load(&[INT, INT], BOOL, "d/*.parquet"), rows(&["1 0"]));
    assert_eq!(bench.load(&[INT, INT], BOOL, "[x].csv"), rows(&["4 0"]));
    let found = files(&bench.path("d/**/*.parquet")).unwrap();
    assert_eq!(found, [bench.path("d/1.parquet"), bench.path("d/deep/2.parquet")]);
    refused(bench.load(&[INT, INT], BOOL, "d/*.tsv"), &["d/*.tsv: no file matches"]);
    refused(bench.load(&[INT, INT], BOOL, "missing.csv"), &["missing.csv: "]);

    bench.write("d/4.csv", "b,a\n0,4\n");
    refused(bench.load(&[INT, INT], BOOL, "d"), &["d/4.csv, line 1", "(b, a)", "(A, B)"]);
    assert_eq!(bench.load(&[INT, INT], BOOL, "a,b=d"), rows(&["1 0", "2 0", "3 0", "4 0"]));
    bench.write("d/_delta_log/0.json", "{}");
    refused(bench.load(&[INT, INT], BOOL, "a,b=d"), &["Delta Lake"]);
}

#[test]
fn truncated_files_are_refused() {
    let columns = [("a", ints(&[1, 2, 3])), ("b", ints(&[4, 5, 6]))];
    let mut bench = Bench::new();
    let (file, stream) = (ipc_file(&batch(&columns)), ipc_stream(&batch(&columns)));
    for (name, bytes) in [("t.parquet", parquet(&columns)), ("t.arrow", file), ("t.arrow", stream)] {
        assert_eq!(bench.set(&[INT, INT], name, &bytes), rows(&["1 4", "2 5", "3 6"]));
        for length in (0..bytes.len()).step_by(8) {
            refused(bench.set(&[INT, INT], name, &bytes[..length]), &[name, "truncated"]);
        }
    }
}

#[test]
fn a_damaged_size_does_not_end_the_process() {
    let columns = [("a", ints(&[1; 100]))];
    let (batch, mut bench) = (batch(&columns), Bench::new());
    let options = IpcWriteOptions::default().try_with_compression(Some(CompressionType::ZSTD)).unwrap();
    let mut writer = FileWriter::try_new_with_options(Vec::new(), &batch.schema(), options).unwrap();
    writer.write(&batch).unwrap();
    let small = batch.slice(0, 2);
    for bytes in [writer.into_inner().unwrap(), ipc_stream(&small), parquet_with(&small, WriterProperties::new())] {
        assert_eq!(bench.set(&[INT], "t", &bytes), rows(&["1"]));
        let is_refused =
            |&at: &usize| bench.set(&[INT], "t", [&bytes[..at], &[0x7f], &bytes[at + 1..]].concat()).is_err();
        assert!((0..bytes.len()).filter(is_refused).count() > 50);
    }
}

#[test]
fn a_sqlite_table_is_named_or_the_only_one() {
    let mut bench = Bench::new();
    let database = rusqlite::Connection::open(bench.path("t.db")).unwrap();
    let run = |sql| database.execute_batch(sql).unwrap();
    run(r#"CREATE TABLE "the ""edges"""(a, b); INSERT INTO "the ""edges""" VALUES (1, '2'), (3.0, 4)"#);
    assert_eq!(bench.load(&[INT, INT], BOOL, "t.db"), rows(&["1 2", "3 4"]));
    run("CREATE TABLE other(x, y); INSERT INTO other VALUES (5, 6), (7, NULL)");
    refused(bench.load(&[INT], BOOL, "t.db"), &["FILE#TABLE", "(other, the \"edges\")"]);
    assert_eq!(bench.load(&[INT], BOOL, "x=t.db#other"), rows(&["5", "7"]));
    refused(bench.load(&[INT], INT, "t.db#other"), &["t.db#other, row 2, column 2 (y)", "null"]);
    refused(bench.load(&[INT], BOOL, "t.db#nope"), &["no table `nope`"]);
    run("CREATE VIEW p AS SELECT x + 1 FROM other");
    assert_eq!(bench.load(&[INT], BOOL, "t.db"), rows(&["6", "8"]));
    assert_eq!(files(&bench.path("t.db#other")).unwrap(), [bench.path("t.db")]);

    let bytes = std::fs::read(bench.path("t.db")).unwrap();
    for length in [bytes.len() - 3, bytes.len() - 4096] {
        bench.write("cut.db", &bytes[..length]);
        refused(bench.load(&[INT], BOOL, "x=cut.db#other"), &["truncated"]);
    }
}
