//! What pandas, polars and DuckDB keep outside the columns: indexes, types and partition keys.

use super::{load, loaded, refused};

const THREE: &str = "Int Int Int";
const COSTS: &[&str] = &["1 7 10", "2 8 20", "5 9 30"];
const WORK: &[&str] = &[r#"1 "a b/c" 8"#, r#"2 "zoo" 6"#];

#[test]
fn a_frame_is_the_same_table_in_every_format() {
    for format in ["csv", "parquet", "feather", "xlsx"] {
        for index in ["named", "levels", "unnamed"] {
            loaded(load(THREE, &format!("=index-{index}.{format}"), &[]), COSTS, &[]);
        }
        loaded(load(THREE, &format!("=index-range.{format}"), &[]), &["9 7 10", "5 8 20", "1 9 30"], &[]);
        loaded(load("Int Int", &format!("(cost,node)=index-range.{format}"), &[]), &["10 9", "20 5", "30 1"], &[]);
        refused(load("Int", &format!("=index-range.{format}"), &[]), &["spare columns", "(node, day, cost)"]);
        loaded(load(THREE, "SELECT * FROM t", &["--source", &format!("t=index-levels.{format}")]), COSTS, &[]);
    }
}

#[test]
fn an_index_that_cannot_be_placed_is_named() {
    let run = load(THREE, "(3,1,2)=index-named.parquet", &[]);
    loaded(run, COSTS, &["(node, day, cost)", "pandas stores its index last"]);
    refused(load(THREE, "=index-lost.parquet", &[]), &["(node)", "a range of 3 numbers, but there are 2 rows"]);
    loaded(load("Int", "(day)=index-lost.parquet", &[]), &["8", "9"], &[]);
    refused(load(THREE, "=index-merged.xlsx", &[]), &["row 3, column 1 (node)", "merged"]);
    let run = load("Int", "SELECT day FROM t", &["--source", "t=index-range.parquet"]);
    loaded(run, &["7", "8", "9"], &["queries cannot use the index `node`"]);
}

#[test]
fn a_duration_or_a_period_is_no_number() {
    for file in ["types.parquet", "types.feather", "types-polars.parquet"] {
        let table = format!("(duration)={file}");
        refused(load("Int", &table, &[]), &["(duration)", "Duration", "cannot hold values of sort Int"]);
        loaded(load("String", &table, &[]), &[r#""PT3600S""#], &["spelling these values"]);
    }
    for file in ["types.parquet", "types.feather"] {
        for sort in ["Int", "String"] {
            refused(load(sort, &format!("(period)={file}"), &[]), &["pandas.period", "cannot hold"]);
        }
        loaded(load("String", &format!("(zoned)={file}"), &[]), &[r#""2024-01-02T02:00:00Z""#], &["spelling"]);
        loaded(load("Int", &format!("(n)={file}"), &[]), &["1"], &[]);
        let query = |sql| load("Int", sql, &["--source", &format!("t={file}")]);
        refused(query("SELECT period FROM t"), &["queries cannot use `period`"]);
        refused(query("SELECT duration FROM t"), &["Duration"]);
    }
}

#[test]
fn partition_keys_are_columns() {
    for folder in ["parts-pandas", "parts-polars", "parts-duckdb", "parts-csv", "parts-pandas/*/*.parquet"] {
        loaded(load("Int String Int", &format!("(emp,site,hours)={folder}"), &[]), WORK, &[]);
        loaded(load("String", &format!("(site)={folder}"), &[]), &[r#""a b/c""#, r#""zoo""#], &[]);
        refused(load("Int", &format!("={folder}"), &[]), &["spare columns", "site"]);
        let run = load("Int String Int", "SELECT emp + 0, site, hours FROM t", &["--source", &format!("t={folder}")]);
        loaded(run, WORK, &[]);
    }
    // polars keeps the key in its files as well.
    loaded(load("Int String Int", "=parts-polars", &[]), WORK, &[]);
    for folder in ["=parts-pandas", "=parts-csv"] {
        let rows = [r#"1 8 "a b/c""#, r#"2 6 "zoo""#];
        loaded(load("Int Int String", folder, &[]), &rows, &["(emp, hours, site)", "pick them by name"]);
        refused(load("Int Int", folder, &[]), &["spare columns"]);
    }
}

#[test]
fn a_key_that_the_path_spells_out_is_read_only_if_it_is_picked() {
    loaded(load("Int Int", "=parts-pandas/site=zoo", &[]), &["2 6"], &[]);
    loaded(load("String Int", "(site,emp)=parts-pandas/site=zoo/0.parquet", &[]), &[r#""zoo" 2"#], &[]);
}

#[test]
fn a_null_key_is_refused() {
    refused(load("String", "(site)=parts-null", &[]), &["(site)", "null"]);
    loaded(load("Int", "(emp)=parts-null", &[]), &["1", "2"], &[]);
}
