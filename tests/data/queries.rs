//! `x-sql`, over a database and over files.

use super::{batch, parquet, refused, run_in, sqlite};
use crate::common::{Files, Run};

const ENGINES: [&[&str]; 2] =
    [&["--database", "t.db"], &["--source", "roads=roads.csv", "--source", "tolls=tolls.parquet"]];

fn files() -> Files {
    let files = Files::default();
    files.write("roads.csv", "\u{feff}id;code;km\r\n1;007;5\r\n2;B;80\r\n3;C;20\r\n4;D;\r\n");
    files.write("tolls.parquet", parquet(&batch(&[(1, Some(9)), (2, Some(8)), (3, Some(7))])));
    let statements = "CREATE TABLE roads(id, code, km); CREATE TABLE tolls(a, b);
        INSERT INTO roads VALUES (1, '007', 5), (2, 'B', 80), (3, 'C', 20), (4, 'D', NULL);
        INSERT INTO tolls VALUES (1, 9), (2, 8), (3, 7)";
    sqlite(&files, "t.db", statements);
    files
}

fn query(files: &Files, flags: &[&str], sql: &str) -> Run {
    let script = format!(
        "(declare-fun toll (String) Int) (declare-fun pay (String Int) Bool) (x-interpret-fun toll (x-sql \"{sql}\") 0)
        (assert (pay \"007\" (toll \"007\"))) (assert (pay \"B\" (toll \"B\"))) (assert (pay \"C\" (toll \"C\")))"
    );
    run_in(files, &[&["ground"], flags].concat(), script)
}

#[test]
fn a_database_and_files_give_the_same_rows() {
    let files = files();
    for flags in ENGINES {
        let output = query(&files, flags, "SELECT code, b FROM roads JOIN tolls ON id = a WHERE km < 50").success();
        assert!(
            output.ends_with("(assert (pay \"007\" 9))\n(assert (pay \"B\" 0))\n(assert (pay \"C\" 7))\n"),
            "{output}"
        );
    }
}

#[test]
fn bad_queries_are_refused_and_write_nothing() {
    let files = files();
    let database = std::fs::read(files.path("t.db")).unwrap();
    for flags in ENGINES {
        refused(query(&files, flags, "SELECT code, km FROM roads"), &["`toll`", "row 4, column 2 (km)", "null"]);
        refused(query(&files, flags, "SELECT code, km FROM streets"), &["`toll`", "streets"]);
        refused(query(&files, flags, "DELETE FROM roads"), &["only a query"]);
    }
    refused(query(&files, &[], "SELECT code, km FROM roads"), &["--source", "--database"]);
    assert_eq!(std::fs::read(files.path("t.db")).unwrap(), database);
}
