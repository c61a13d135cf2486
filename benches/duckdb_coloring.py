"""Ground graph colouring by hand in DuckDB: duckdb_coloring.py EDGES.parquet OUT"""

import sys

import duckdb


def quoted(text):
    return "'" + text.replace("'", "''") + "'"


def main(edges, out):
    connection = duckdb.connect()
    # DuckDB may write the lines in any order, although Groundswell may not.
    connection.execute("SET preserve_insertion_order = false")
    connection.execute(f"""
        COPY (
            SELECT concat('(assert (not (= (colorOf ', x, ') (colorOf ', y, '))))')
            FROM (SELECT DISTINCT x, y FROM read_parquet({quoted(edges)}))
        ) TO {quoted(out)} (FORMAT csv, HEADER false, QUOTE '', ESCAPE '')
    """)


if __name__ == "__main__":
    main(*sys.argv[1:])
