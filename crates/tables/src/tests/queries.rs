//! Queries, on SQLite and on files.

use groundswell_logic::Rest;

use super::*;

impl Bench {
    pub(super) fn query(&mut self, domain: &[Sort], range: Sort, sql: &str) -> Outcome {
        let func = self.declare(domain, range);
        let definition = self.loader.query(&mut self.pool, func, sql, range != BOOL, None);
        self.show(definition)
    }

    pub(super) fn add_source(&mut self, name: &str, file: &str, bytes: impl AsRef<[u8]>) {
        self.write(file, bytes);
        self.loader.options.sources.push((name.into(), self.path(file)));
    }
}

/// The same two tables, in a database and in files.
fn benches() -> [Bench; 2] {
    let (mut database, mut files) = (Bench::new(), Bench::new());
    let sql = "CREATE TABLE Edges(src, dst, w); INSERT INTO Edges VALUES (1, 2, 0.5), (2, 10, 10.25), (10, 1, 9);
               CREATE TABLE nodes(id, code); INSERT INTO nodes VALUES (1, '007'), (2, '12'), (10, NULL);";
    rusqlite::Connection::open(database.path("t.db")).unwrap().execute_batch(sql).unwrap();
    database.loader.options.database = Some(database.path("t.db"));
    files.add_source("edges", "edges.csv", "Roads;;\nsrc;dst;w\n1;2;0,5\n2;10;10,25\n10;1;9\n");
    files.add_source("nodes", "nodes.csv", ",id,code\n0,1,007\n1,2,12\n2,10,\n");
    [database, files]
}

#[test]
fn a_query_gives_the_rows() {
    for mut bench in benches() {
        assert_eq!(
            bench.query(&[INT, INT], BOOL, "SELECT src, dst FROM Edges WHERE src < dst;"),
            rows(&["1 2", "2 10"])
        );
        assert_eq!(bench.query(&[INT], REAL, "SELECT src, w FROM edges WHERE w > 9.5"), rows(&["2 (/ 41.0 4.0)"]));
        let join = "WITH e AS (SELECT * FROM edges) SELECT dst, code FROM e JOIN nodes ON src = id WHERE id < 5";
        assert_eq!(bench.query(&[INT], STRING, join), rows(&[r#"2 "007""#, r#"10 "12""#]));
        assert_eq!(bench.query(&[], INT, "SELECT COUNT(*) FROM edges"), rows(&["3"]));
        assert_eq!(bench.query(&[INT], BOOL, "SELECT src FROM edges WHERE src > 99"), rows(&[]));
        let named = "SELECT src AS G, 0 AS other, dst AS a_2, 7 AS a_1 FROM edges WHERE src = 1";
        assert_eq!(bench.query(&[INT, INT], INT, named), rows(&["7 2 1"]));

        let (func, default) = (bench.declare(&[INT], INT), bench.pool.int(5));
        let definition = bench.loader.query(&mut bench.pool, func, "SELECT src, dst FROM edges", true, Some(default));
        assert_eq!(bench.table(&definition.unwrap()).rest, Rest::Default(5));
    }
}

#[test]
fn a_bad_result_is_refused() {
    for mut bench in benches() {
        refused(
            bench.query(&[INT], STRING, "SELECT * FROM nodes"),
            &["query for `p`", "row 3, column 2 (code)", "null"],
        );
        refused(bench.query(&[INT, INT], BOOL, "SELECT * FROM edges"), &["takes 2 columns but finds 3"]);
        refused(bench.query(&[INT], INT, "SELECT 1, src FROM edges"), &["row 2", "two values"]);
        refused(bench.query(&[STRING], BOOL, "SELECT w FROM edges"), &["sort String"]);
        refused(bench.query(&[STRING], BOOL, "SELECT \"cod\" FROM nodes"), &["query for `p`", "cod"]);
        refused(bench.query(&[INT], BOOL, "SELECT x FROM nope"), &["nope"]);
        refused(bench.query(&[INT], BOOL, "SELEC 1"), &["SELEC"]);
    }
}

#[test]
fn a_query_can_neither_write_nor_read_other_files() {
    for mut bench in benches() {
        bench.write("other.csv", "a\n1\n");
        let (other, new) = (bench.path("other.csv").display().to_string(), bench.path("new.csv").display().to_string());
        let statements = [
            "DELETE FROM edges RETURNING src".into(),
            "INSERT INTO edges VALUES (4, 5, 6)".into(),
            "DROP TABLE edges".into(),
            "SELECT 1; DELETE FROM edges".into(),
            "SELECT src INTO copied FROM edges".into(),
            "SET datafusion.execution.batch_size = 1".into(),
            format!("SELECT * FROM '{other}'"),
            format!("CREATE EXTERNAL TABLE t STORED AS CSV LOCATION '{other}'"),
            format!("COPY (SELECT 1) TO '{new}'"),
            format!("EXPLAIN ANALYZE COPY (SELECT 1) TO '{new}'"),
            format!("ATTACH '{new}' AS other"),
            format!("VACUUM INTO '{new}'"),
        ];
        for sql in statements {
            refused(bench.query(&[INT], BOOL, &sql), &["query for `p`"]);
        }
        assert!(!bench.path("new.csv").exists());
        assert_eq!(bench.query(&[], INT, "SELECT COUNT(*) FROM edges"), rows(&["3"]));
    }
}

#[test]
fn a_missing_database_is_not_created() {
    let mut bench = Bench::new();
    refused(bench.query(&[INT], BOOL, "SELECT a FROM t"), &["no table `t`", "--source", "--database"]);
    bench.loader.options.database = Some(bench.path("missing.db"));
    refused(bench.query(&[INT], BOOL, "SELECT 1"), &["missing.db"]);
    assert!(!bench.path("missing.db").exists());
}

#[test]
fn sources_come_in_every_format() {
    let mut bench = Bench::new();
    let columns = [("A", ints(&[1, 2, 3])), ("__index_level_0__", ints(&[7, 8, 9]))];
    bench.add_source("p", "odd [1] #%20é*/data", parquet(&columns));
    bench.add_source("list", "list.txt.gz", gzip("# edges\n1 2\n3 4\n"));
    bench.add_source("names", "names.csv", "first,last\nAda,Lovelace\n");
    bench.add_source("unused", "broken.csv", "\"");
    assert_eq!(bench.query(&[INT], BOOL, "SELECT * FROM p WHERE A > 1"), rows(&["2", "3"]));
    assert_eq!(bench.query(&[INT], BOOL, "SELECT column2 FROM list JOIN p ON column1 = A"), rows(&["2", "4"]));
    assert_eq!(bench.query(&[STRING], BOOL, "SELECT last FROM names"), rows(&[r#""Lovelace""#]));
    refused(bench.query(&[STRING, STRING], BOOL, "SELECT * FROM names"), &["names.csv, line 1", "--header"]);
}

#[test]
fn a_stray_cell_does_not_change_a_comparison_unnoticed() {
    let mut bench = Bench::new();
    bench.add_source("t", "t.csv", "id,w\n1,9\n2,10\n3,1O\n");
    refused(bench.query(&[INT], BOOL, "SELECT id FROM t WHERE w > 5"), &["1O"]);
    assert!(bench.notices().contains("t.csv, column 2 (w): the query sees this column as text"));
    assert!(bench.notices().contains("because of `1O`"));
}

#[test]
fn a_long_query_works_inside_a_runtime() {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let sql = format!("SELECT src FROM edges WHERE {}", ["src + 0 = 2"; 300].join(" OR "));
    for mut bench in benches() {
        assert_eq!(runtime.block_on(async { bench.query(&[INT], BOOL, &sql) }), rows(&["2"]));
    }
}
