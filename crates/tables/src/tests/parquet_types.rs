//! The types that other writers use, and that Arrow's own does not write.

use std::sync::Arc;

use datafusion::arrow::array::{Date32Array, TimestampMicrosecondArray};
use datafusion::parquet::data_type::{DataType, FixedLenByteArrayType, Int96, Int96Type};
use datafusion::parquet::file::writer::SerializedFileWriter;
use datafusion::parquet::schema::parser::parse_message_type;

use super::*;

/// A file with two columns of this type, `x` and `y`, in one row group.
fn file<T: DataType>(kind: &str, annotation: &str, columns: [&[T::T]; 2]) -> Vec<u8> {
    let schema = format!("message m {{ required {kind} x {annotation}; required {kind} y {annotation}; }}");
    let schema = Arc::new(parse_message_type(&schema).unwrap());
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, Arc::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    for values in columns {
        let mut column = group.next_column().unwrap().unwrap();
        column.typed::<T>().write_batch(values, None, None).unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    writer.into_inner().unwrap()
}

#[test]
fn int96_timestamps_are_exact_in_any_year() {
    let at = |julian_day, nanos| Int96::from(vec![nanos, 0, julian_day]);
    let (far, near) = ([at(1_721_426, 0), at(5_373_484, 1_000_000_001)], [at(2_440_588, 1), at(2_440_588, 2)]);
    let (bench, bytes) = (&mut Bench::new(), file::<Int96Type>("int96", "", [&far, &near]));
    let near = rows(&[r#""1970-01-01T00:00:00.000000001""#, r#""1970-01-01T00:00:00.000000002""#]);
    let far = rows(&[r#""0001-01-01T00:00:00""#, r#""9999-12-31T00:00:01.000000001""#]);
    assert_eq!(bench.set(&[STRING], "y=t", &bytes), near);
    assert_eq!(bench.set(&[STRING], "x=t", &bytes), far);

    bench.add_source("t", "t.parquet", bytes);
    assert_eq!(bench.query(&[STRING], BOOL, "SELECT y FROM t"), near);
    refused(bench.query(&[STRING], BOOL, "SELECT x FROM t"), &["No field named x"]);
    assert!(bench.notices().contains("queries cannot use `x`"));
}

#[test]
fn intervals_are_refused_as_their_months_would_be_lost() {
    let months = [1, 2].map(|months| [vec![months], vec![0; 11]].concat().into());
    let bytes = file::<FixedLenByteArrayType>("fixed_len_byte_array(12)", "(INTERVAL)", [&months, &months]);
    refused(Bench::new().set(&[STRING], "x=t", bytes), &["INTERVAL", "cannot hold"]);
}

#[test]
fn a_uuid_is_its_usual_text() {
    let ids = [0x050e8400_e29b_41d4_a716_446655440000_u128.to_be_bytes().to_vec().into()];
    let bytes = file::<FixedLenByteArrayType>("fixed_len_byte_array(16)", "(UUID)", [&ids, &ids]);
    assert_eq!(Bench::new().set(&[STRING], "x=t", bytes), rows(&[r#""050e8400-e29b-41d4-a716-446655440000""#]));
}

#[test]
fn an_infinite_date_is_refused() {
    let dates: ArrayRef = Arc::new(Date32Array::from(vec![1, i32::MAX]));
    for array in [dates, Arc::new(TimestampMicrosecondArray::from(vec![1, i64::MAX]))] {
        refused(Bench::new().set(&[STRING], "t", parquet(&[("x", array)])), &["row 2", "out of range"]);
    }
}
