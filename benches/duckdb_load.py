"""Load the distinct rows of a CSV file in DuckDB, and print their number: duckdb_load.py FILE TYPE"""

import sys

import duckdb


def main(path, column_type):
    connection = duckdb.connect()
    connection.execute("SET enable_progress_bar = false")
    connection.execute(
        "CREATE TABLE edge AS SELECT DISTINCT * FROM read_csv(?, header = true, columns = ?)",
        [path, {"x": column_type, "y": column_type}],
    )
    print(connection.execute("SELECT count(*) FROM edge").fetchall()[0][0])


if __name__ == "__main__":
    main(*sys.argv[1:])
